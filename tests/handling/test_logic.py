"""Constraints on which valid rows of ours make SCIP go wrong, or whose meaning is easily misread."""

from itertools import permutations

import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scipsym import detect, handle_symmetry
from scipsym.problems import load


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
    assert _solved(model, step_aside=False) == (-6, has_markers)


def test_a_cardinality_constraint_of_binaries_beside_gates():
    model = _model()
    x, y, both = (model.addMatrixVar(3, vtype="B", obj=cost) for cost in (0, 2, -2))
    for k in range(3):
        model.addConsAnd([x[k], y[k]], both[k])
    model.addCons(quicksum(x) == 1)
    model.addConsCardinality(list(y), 2)
    assert _solved(model, step_aside=False) == (0, True)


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
