"""handle_symmetry through SCIP's life cycle, and the models that it must leave alone."""

import gc
import itertools
import json
import subprocess
import sys
import textwrap
import weakref

import numpy as np
import psutil
import pytest
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Model, Pricer, quicksum

from scipsym import add_orbisack, handle_symmetry, problems
from scipsym._ordering.execution import Execution
from scipsym._scip.library import Pointer, bound, scip_pointer
from tests.handling.machines import LENGTHS, best_makespan, machines_model
from tests.handling.planted import Collector, Ring

pytestmark = pytest.mark.usefixtures("only_ordering")

ACTIVE = ["auto", "symre-sp", "isp-nst"]


def SCIPgetNRuns(scip: Pointer) -> int: ...


@pytest.mark.parametrize("setting", ACTIVE)
@pytest.mark.parametrize("name", ["x", ""])
def test_the_optimum_is_kept_whatever_the_names(setting, name):
    model, _, _ = machines_model(name=name)
    handling = handle_symmetry(model, setting)
    model.optimize()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS))
    assert handling.report().as_dict()["active"]


@pytest.mark.parametrize("setting", ACTIVE)
def test_an_edit_between_solves_is_seen_and_the_model_is_left_as_it_was(setting):
    model, x, _ = machines_model()
    before = model.getParams(), model.getNVars(), model.getNConss()
    handle_symmetry(model, setting)
    model.optimize()
    model.freeTransform()
    assert (model.getNVars(), model.getNConss()) == before[1:]
    assert {name: model.getParam(name) for name in before[0]} == before[0]
    for job in (0, 1, 2):
        model.addCons(x[job][2] == 1)
    model.optimize()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS, allowed=lambda c: c[:3] == (2, 2, 2)))


@pytest.mark.parametrize("setting", ACTIVE)
@pytest.mark.parametrize("instance", ["sts:27", "scheduling:10,3,4,1"])
def test_a_solve_that_is_resumed_after_every_few_nodes(setting, instance):
    reference, _ = problems.load(instance)
    reference.setParam("misc/usesymmetry", 0)
    reference.optimize()
    model, _ = problems.load(instance)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    handle_symmetry(model, setting)
    model.presolve()
    for nodes in itertools.count(1, 2):
        model.setParam("limits/totalnodes", nodes)
        model.optimize()
        if model.getStatus() != "totalnodelimit":
            break
    assert model.getObjVal() == pytest.approx(reference.getObjVal())


@pytest.mark.parametrize("setting", ACTIVE)
@pytest.mark.parametrize("parameter", ["limits/autorestartnodes", "lp/solvefreq"])
def test_restarts_and_solves_without_an_lp(setting, parameter):
    model, _, _ = machines_model()
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParam(parameter, 2 if "restart" in parameter else -1)
    handle_symmetry(model, setting)
    model.optimize()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS))
    runs = bound(SCIPgetNRuns)(scip_pointer(model))
    assert runs > 1 if "restart" in parameter else model.getNLPIterations() == 0


@pytest.mark.parametrize("setting", [*ACTIVE, "s-orbitmin"])
def test_a_start_solution_that_is_not_canonical_counts(setting):
    model, x, makespan = machines_model()
    choice = [2, 1, 0, 2, 1, 0, 0, 1]
    start = model.createSol()
    for row, machine in zip(x, choice, strict=True):
        start[row[machine]] = 1
    start[makespan] = value = np.bincount(choice, LENGTHS).max()
    model.addSol(start)
    handle_symmetry(model, setting)
    model.presolve()
    assert model.getPrimalbound() == pytest.approx(value)
    model.optimize()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS))


@pytest.mark.parametrize("setting", [*ACTIVE, "s-orbitmin"])
@pytest.mark.parametrize("presolving", [SCIP_PARAMSETTING.DEFAULT, SCIP_PARAMSETTING.OFF])
def test_a_partial_solution_that_is_not_canonical_is_completed(setting, presolving):
    model, x, _ = machines_model()
    model.setPresolve(presolving)
    model.setParam("heuristics/completesol/freq", 0)
    start = model.createPartialSol()
    for row, machine in zip(x, [2, 1, 0, 2, 1, 0, 0, 1], strict=True):
        for column, variable in enumerate(row):
            model.setSolVal(start, variable, column == machine)
    model.addSol(start)
    handle_symmetry(model, setting)
    model.presolve()
    assert model.getNSols()
    model.optimize()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS))


@pytest.mark.parametrize("setting", ["auto", "symre-sp", "s-orbitmin", "isp-nst"])
@pytest.mark.parametrize("sign", [1, -1])
def test_dual_presolving_cannot_contradict_the_order(setting, sign):
    # The columns dominate each other, and a presolver would choose some of them to be 1.
    model = Model()
    model.hideOutput()
    x = [model.addVar(vtype="B", obj=sign) for _ in range(6)]
    model.addCons(sign * quicksum(x) >= sign * 2)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    handling = handle_symmetry(model, setting)
    model.optimize()
    assert model.getObjVal() == pytest.approx(2 * sign)
    assert handling.report().as_dict()["active"]


def _assert_every_orbit_is_reached(ring, setting, seed, **branching):
    """Without an objective every orbit is optimal, so none may be lost. Return whether any point was."""
    collector = Collector(ring, seed, **branching)
    handle_symmetry(ring.model, setting, **({"step_aside": False} if setting == "auto" else {}))
    collector.join_after_presolving()
    ring.model.optimize()
    assert ring.orbits(collector.reached) == ring.orbits(ring.points), seed
    return len(collector.reached) < len(ring.points)


@pytest.mark.parametrize(
    ("setting", "partner"),
    # The symresacks of the paper leave integers to dual presolving.
    [*itertools.product(ACTIVE, [None, "complement"]), ("auto", "integer"), ("isp-nst", "integer")],
)
def test_the_search_reaches_every_orbit(setting, partner):
    rings = (Ring(5 if partner == "integer" else 7, partner).add({0: 1, 1: 1, 2: 1}, 0, 2) for _ in range(4))
    assert sum(_assert_every_orbit_is_reached(ring, setting, seed) for seed, ring in enumerate(rings))


def test_the_path_order_loses_no_orbit_to_a_branching_on_two_variables():
    for seed in range(8):
        ring, edges = Ring(8).add({0: 1, 1: 1}, 0, 1), [(k, (k + 1) % 8) for k in range(8)]
        _assert_every_orbit_is_reached(ring, "isp-nst", seed, conflicts=edges)


def test_the_path_order_loses_no_orbit_to_a_restart():
    for seed in range(8):
        ring = Ring(7).add({0: 1, 1: 1, 2: 1}, 0, 2)
        _assert_every_orbit_is_reached(ring, "isp-nst", seed, restart_at=2 + seed)


@pytest.mark.parametrize("setting", ACTIVE)
def test_conflict_analysis_loses_no_orbit(setting):
    for seed in range(4):
        ring = Ring(13).add({0: 1, 1: 1, 2: 1, 4: 1}, 1, 3)
        ring.model.setParams({"conflict/maxvarsfac": 1.0, "conflict/useprop": True})
        _assert_every_orbit_is_reached(ring, setting, seed)


def test_coefficients_that_are_nearly_equal_are_no_symmetry():
    model = Model()
    model.hideOutput()
    x = [model.addVar(vtype="B", obj=1e4 - k * 1e-4) for k in range(4)]
    model.addCons(quicksum(x) == 1)
    handle_symmetry(model, step_aside=False)
    model.optimize()
    assert model.getVal(x[3]) == 1


@pytest.mark.parametrize("kind", ["sos", "indicator", "nonlinear", "orbisack"])
def test_constraints_that_tell_the_machines_apart(kind):
    model, x, _ = machines_model()
    # Each keeps the first job off the first machine, where an order would put it.
    one = model.addVar(vtype="B", lb=1)
    if kind == "sos":
        model.addConsSOS1([x[0][0], one])
    elif kind == "indicator":
        model.addConsIndicator(x[0][0] <= 0, one)
    elif kind == "nonlinear":
        model.addCons(x[0][0] * one <= 0)
    else:
        add_orbisack(model, [model.addVar(vtype="B", ub=0)], [x[0][0]])
    handle_symmetry(model, step_aside=False)
    model.optimize()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS))


def test_counting_sees_every_solution():
    model = Model()
    model.hideOutput()
    x = [model.addVar(vtype="B") for _ in range(6)]
    model.addCons(quicksum(x) == 2)
    handling = handle_symmetry(model)
    model.setParamsCountsols()
    model.count()
    assert model.getNCountedSols() == 15
    assert not handling.report().as_dict()["active"]


class _IdlePricer(Pricer):
    def pricerredcost(self):
        return {"result": SCIP_RESULT.SUCCESS}

    pricerfarkas = pricerredcost


@pytest.mark.parametrize("mode", ["dual reductions", "reoptimisation", "pricer", "Benders"])
def test_modes_in_which_nothing_may_be_cut_off(mode):
    model, _, _ = machines_model(name="")
    if mode == "dual reductions":
        model.setParam("misc/allowstrongdualreds", False)
    elif mode == "reoptimisation":
        model.enableReoptimization()
    elif mode == "pricer":
        model.includePricer(_IdlePricer(), "idle", "")
    else:
        subproblem = Model()
        subproblem.hideOutput()
        subproblem.addCons(subproblem.addVar(obj=1) >= subproblem.addVar("makespan"))
        model.initBendersDefault(subproblem)
    usesymmetry = model.getParam("misc/usesymmetry")
    handling = handle_symmetry(model)
    model.presolve()
    assert not handling.report().as_dict()["active"]
    assert mode in handling.report().details()
    assert model.getParam("misc/usesymmetry") == usesymmetry


def test_a_model_that_is_left_to_scip_is_solved_as_by_scip():
    outcomes = []
    for setting in ("scip", "auto"):
        model, _, _ = machines_model(sorted(set(LENGTHS) | {29, 31, 37, 41}), machines=2)
        handling = handle_symmetry(model, setting)
        model.optimize()
        outcomes.append((model.getNTotalNodes(), model.getNLPIterations()))
    assert outcomes[0] == outcomes[1]
    assert "its group is small" in handling.report().details()
    assert "SCIP's own symmetry handling stays on" in handling.report().details()


def test_the_users_branching_priorities_and_cut_settings_stand():
    model, x, _ = machines_model()
    for variable in x[0]:
        model.chgVarBranchPriority(variable, 5)
    model.setParam("separating/gomory/freq", 3)
    handling = handle_symmetry(model)
    model.optimize()
    assert model.getParam("separating/gomory/freq") == 3
    assert "branching" not in handling.report().details()


def test_a_second_call_replaces_the_first():
    model, _, _ = machines_model()
    default = model.getParam("misc/usesymmetry")
    handle_symmetry(model, "none")
    assert model.getParam("misc/usesymmetry") == 0
    handling = handle_symmetry(model, "scip")
    assert model.getParam("misc/usesymmetry") == default
    assert "not been solved" in handling.report().details()
    handling = handle_symmetry(model)
    model.optimize()
    assert json.loads(json.dumps(handling.report().as_dict()))["setting"] == "auto"


@pytest.mark.parametrize(
    ("arguments", "options", "error", "words"),
    [
        (["fast"], {}, ValueError, "unknown setting 'fast'"),
        ([3], {}, TypeError, "setting"),
        (["auto"], {"frequency": 2}, ValueError, "no option 'frequency'"),
        (["auto"], {"cuts": "no"}, TypeError, "cuts"),
        (["symre-p"], {"frequency": 0}, ValueError, "frequency"),
        (["auto"], {"detection_time_limit": float("nan")}, ValueError, "detection_time_limit"),
    ],
)
def test_wrong_arguments_leave_the_model_unchanged(arguments, options, error, words):
    model, _, _ = machines_model()
    before = model.getParams()
    with pytest.raises(error, match=words):
        handle_symmetry(model, *arguments, **options)
    assert model.getParams() == before


def test_wrong_models_are_refused():
    with pytest.raises(TypeError, match="model"):
        handle_symmetry("model.mps")
    model, _, _ = machines_model()
    model.optimize()
    with pytest.raises(ValueError, match="freeTransform"):
        handle_symmetry(model)


@pytest.mark.parametrize("method", ["__init__", "propagate", "separate"])
def test_an_exception_in_a_callback_is_raised_until_the_solve_is_freed(method, monkeypatch):
    def fail(*_arguments, **_options):
        raise KeyError("the real cause")

    monkeypatch.setattr(Execution, method, fail)
    model, _ = problems.load("wagon:16,4,16,0")
    handling = handle_symmetry(model)
    for _ in range(2):
        with pytest.raises(KeyError, match="the real cause"):
            model.optimize()
        monkeypatch.undo()
    with pytest.raises(RuntimeError, match="the real cause"):
        handling.report()
    model.freeTransform()
    model.setParam("limits/nodes", 1)
    model.optimize()
    assert model.getNTotalNodes() == 1


def test_the_interpreter_exits_cleanly_in_every_stage():
    program = """
        import sys, scipsym
        sys.kept = []
        for setting in ("auto", "isp-nst"):
            for nodes in (None, 0, 2, -1):
                model, _ = scipsym.problems.load("sts:27")
                sys.kept.append((model, scipsym.handle_symmetry(model, setting)))
                if nodes is not None:
                    model.setParam("limits/nodes", nodes)
                    model.optimize()
    """
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(program)], capture_output=True, text=True)
    assert (done.returncode, [line for line in done.stderr.splitlines() if "compiling" not in line]) == (
        0,
        [],
    )


def test_200_solves_do_not_grow_memory():
    def solve_and_measure(count):
        for number in range(count):
            model, _, _ = machines_model(LENGTHS[:5])
            handle_symmetry(model, ACTIVE[number % 3])
            model.optimize()
            alive = weakref.ref(model)
            del model
            if number % 20 == 19:
                gc.collect()
                assert alive() is None
        return psutil.Process().memory_info().rss

    # One model that is not freed takes about 5 MB.
    settled = solve_and_measure(40)
    assert solve_and_measure(200) - settled < 30 * 2**20
