"""Constraints on which valid rows of ours make SCIP go wrong, or whose meaning is easily misread."""

import math
from itertools import permutations, product
from typing import get_args

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scipsym import detect, handle_symmetry
from scipsym._decomposition.solver import Effort
from scipsym.problems import load
from tests.decomposition.programs import LoneSolver
from tests.detection.mirrored import Planted
from tests.handling.interruptions import stop_when
from tests.handling.machines import LENGTHS, best_makespan, machines_model
from tests.side.test_terms import product_model


def _model():
    model = Model()
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    return model


def _solved(model, *arguments, **options):
    handling = handle_symmetry(model, *arguments, **options)
    model.optimize()
    assert model.checkSol(model.getBestSol(), printreason=False, original=True)
    return pytest.approx(model.getObjVal()), handling.report().as_dict()["active"]


@pytest.mark.parametrize("has_markers", [False, True])
def test_a_cardinality_constraint_with_some_binaries(has_markers):
    model = _model()
    members = [*model.addMatrixVar(3, lb=-1, ub=1, obj=-1), *model.addMatrixVar(3, vtype="B", obj=-3)]
    model.addConsCardinality(members, 2, list(model.addMatrixVar(6, vtype="B")) if has_markers else None)
    assert _solved(model, step_aside=False) == (-6, True)


def test_a_cardinality_constraint_of_which_only_some_members_can_be_negative():
    model = _model()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    members = [*model.addMatrixVar(3, lb=-1, ub=1, obj=2), *model.addMatrixVar(4, ub=3, obj=-0.5)]
    model.addConsCardinality(members, 2)
    model.addCons(quicksum(members[3:]) <= 5)
    assert _solved(model, step_aside=False) == (-4, True)


@pytest.mark.parametrize(("seed", "optimum"), [(30002649, 2 / math.e - 8), (30003010, -7)])
def test_binaries_that_mark_themselves_may_be_ordered(seed, optimum):
    model = Planted(seed).build()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    assert _solved(model, step_aside=False) == (optimum, True)


def test_a_cardinality_constraint_of_binaries_beside_gates():
    model = _model()
    x, y, both = (model.addMatrixVar(3, vtype="B", obj=cost) for cost in (0, 2, -2))
    for k in range(3):
        model.addConsAnd([x[k], y[k]], both[k])
    model.addCons(quicksum(x) == 1)
    model.addConsCardinality(list(y), 2)
    assert _solved(model, step_aside=False) == (0, True)


_CARDINALITIES = ("cardinality", "cardinality", "cardinality", "linear", "and", "xor")


@pytest.mark.parametrize("seed", [70, 165, 242, 371, 1137, 1303])
def test_an_order_of_the_members_of_cardinality_constraints(seed):
    """SCIP's handler fails on these: the order makes two members equal, or fixes a marker."""
    model, reference = (Planted(seed, None, _CARDINALITIES).build() for _ in range(2))
    for each in model, reference:
        each.setHeuristics(SCIP_PARAMSETTING.OFF)
    assert _solved(model, step_aside=False, merge_blocks=False, symmetric_solutions=False) == (
        _solved(reference, "none")[0].expected,
        True,
    )


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        ("bounddisjunction", 3),
        ("cardinality", 3),
        ("cardinality", 84),
        ("cardinality", 192),
        ("bounddisjunction", 307),
    ],
)
@pytest.mark.usefixtures("only_ordering")
def test_scips_own_handling_is_withheld_where_it_crashes(kind, seed):
    model, reference = (Planted(seed, None, (kind, kind, "linear")).build() for _ in range(2))
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setPresolve(SCIP_PARAMSETTING.DEFAULT if seed % 4 else SCIP_PARAMSETTING.OFF)
    handling = handle_symmetry(model, detection_memory_limit=1e-9)
    model.optimize()
    assert model.getObjVal() == _solved(reference, "none")[0]
    assert f"unsafe with {kind} constraints" in handling.report().details()


@pytest.mark.usefixtures("only_ordering")
def test_aggressive_heuristics_with_cardinality_constraints():
    """SCIP's heuristic twoopt crashes on this model. The optimum is that of its form with big-M rows."""
    model, weights = _model(), [3, 5, 5, 3]
    model.setHeuristics(SCIP_PARAMSETTING.AGGRESSIVE)
    x = [[model.addVar(vtype="I", ub=2, obj=-profit) for _ in range(3)] for profit in (5, 6, 5, 5)]
    for column in zip(*x, strict=True):
        model.addCons(quicksum(weight * item for weight, item in zip(weights, column, strict=True)) <= 12)
    for row, most in zip(x, (2, 2, 2, 3), strict=True):
        model.addCons(quicksum(row) <= most)
        model.addConsCardinality(row, 1)
    assert _solved(model, step_aside=False) == (-42, True)


def test_a_bound_that_is_relaxed_by_scips_epsilon_fixes_no_binary():
    assert _solved(product_model(1666), step_aside=False) == (-1211 / 30, True)


@pytest.mark.usefixtures("only_ordering")
def test_presolvers_that_ignore_the_ban_on_dual_reductions_are_off_once_the_locks_are_gone():
    """By SCIP's source they would act in a restart. No model is known on which that loses the optimum."""
    off = {
        "presolving/implint/maxrounds": 0,
        "constraints/cumulative/maxprerounds": 0,
        "constraints/nonlinear/checkvarlocks": "d",
    }
    model = load("sts:9")[0]
    model.setParam("presolving/implint/maxrounds", -1)  # it is off by default
    seen = []
    stop_when(model, lambda: seen.append({name: model.getParam(name) for name in off}), ["NODEFOCUSED"])
    assert _solved(model, step_aside=False) == (5, True)
    assert seen[-1] == off
    assert all(model.getParam(name) != value for name, value in off.items())


@pytest.mark.parametrize("idle", [0, 8])  # with idle variables, the order comes after presolving
def test_sorted_integers_in_sets(idle):
    model = _model()
    b, n = model.addMatrixVar(4, vtype="B", obj=-3), model.addMatrixVar(4, vtype="I", ub=3, obj=-3)
    c = model.addMatrixVar(4, lb=-1, ub=1, obj=-1)
    for _ in range(idle):
        model.addVar(vtype="B", obj=1)
    for i, j in permutations(range(4), 2):
        model.addConsSOS1([n[i], c[j]])
    model.addCons(quicksum(b) - 2 * quicksum(c) <= 1)
    assert _solved(model) == (-39, True)


@pytest.mark.usefixtures("only_ordering")
@pytest.mark.parametrize("earlier", [None, "without us", "without an order"])
@pytest.mark.parametrize("cuts_from_sets", [False, True])
def test_sorted_members_of_disjoint_sets(earlier, cuts_from_sets):
    """Three sets take 2 from their first member, and the last must take 1 from its second."""
    model = _model()
    first, second = model.addMatrixVar(4, ub=2, obj=-3), model.addMatrixVar(4, lb=-1, ub=1, obj=-1)
    for pair in zip(first, second, strict=True):
        model.addConsSOS1(list(pair))
    model.addCons(quicksum(second) + model.addVar(vtype="I", obj=7) == 1)
    model.addCons(quicksum(first) >= 3)
    model.setParam("limits/maxorigsol", 0)  # or the second solve would start from the optimum
    model.setParam("constraints/SOS1/boundcutsfromsos1", cuts_from_sets)
    if earlier == "without an order":
        handle_symmetry(model, "none")
    if earlier:
        model.optimize()
        model.freeTransform()
    assert _solved(model, step_aside=False) == (-19, True)


@pytest.mark.parametrize("setting", ["auto", "symre-sp"])
def test_soft_pseudoboolean_constraints_are_not_alike_for_having_one_weight(setting, tmp_path):
    rows = ["[3] +1 x1 x3 +2 x2 >= 2", "[3] +1 x1 x2 +1 x3 >= 1", "-1 x3 >= 0", "-1 x1 >= 0"]
    (path := tmp_path / "soft.wbo").write_text(" ;\n".join(["* #variable= 3\nsoft: 100", *rows, ""]))
    model = _model()
    model.readProblem(str(path))
    assert detect(model).order == 1
    assert _solved(model, setting)[0] == 3


def test_implied_binaries_with_a_cost_lose_no_optimum():
    """Presolving gives this model one for each product. With SCIP's objective propagator it ends at 63."""
    model, reference = (load("teams:16,4,1")[0] for _ in range(2))
    reference.setParam("conflict/enable", False)
    assert _solved(model, merge_blocks=False)[0] == 62
    assert _solved(reference, "scip")[0] == 62


@pytest.mark.parametrize("effort", get_args(Effort))
def test_smaller_models_do_without_the_objective_propagator(effort):
    with LoneSolver()._model(effort) as model:
        assert model.getParam("propagating/pseudoobj/freq") == -1


def test_weighted_products_in_a_pseudoboolean_file(tmp_path):
    """SCIP's own handling crashes on it, and plain SCIP calls it infeasible."""
    rows = [(7, 5, 4, 6, 4, 3), (6, 4, 6, 3, 3, 7)]
    costs, pairs = (5, 9, 8, 7, 5, 8, 5, 5), [(k, 6 + k % 2) for k in range(6)]
    lines = ["min: " + " ".join(f"+{cost} x{k + 1}" for k, cost in enumerate(costs))]
    for row in rows:
        terms = (f"+{weight} x{a + 1} x{b + 1}" for weight, (a, b) in zip(row, pairs, strict=True))
        lines.append(f"{' '.join(terms)} >= 9")
    (path := tmp_path / "products.opb").write_text(";\n".join([*lines, ""]))
    points = np.array(list(product((0, 1), repeat=8)))
    products = np.stack([points[:, a] * points[:, b] for a, b in pairs])
    feasible = (np.array(rows) @ products >= 9).all(axis=0)
    model = _model()
    model.readProblem(str(path))
    assert _solved(model)[0] == (points[feasible] @ costs).min()


@pytest.mark.parametrize("setting", ["auto", "symre-sp"])
def test_a_variable_that_is_only_for_relaxations(setting):
    """SCIP's copies leave it out."""
    model = machines_model()[0]
    model.addVar(ub=1, deletable=True).markRelaxationOnly()
    assert _solved(model, setting)[0] == best_makespan(LENGTHS)
