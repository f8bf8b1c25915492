"""The user's parameters and rows stay the user's, in every way of running a solve."""

import signal
import threading

import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

import scipsym
from scipsym import handle_symmetry, problems
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.overrides import is_fixed
from tests.handling.interruptions import solve_to_the_end, stop_when
from tests.handling.machines import LENGTHS, best_makespan, machines_model

pytestmark = pytest.mark.usefixtures("only_ordering")

ACTIVE = ["auto", "symre-sp", "isp-nst"]


def parameters_of(model):
    # SCIP itself changes this one in every solve.
    return model.getParams() | {"propagating/genvbounds/timingmask": None}


@pytest.mark.parametrize("setting", ACTIVE)
@pytest.mark.parametrize("method", ["optimize", "optimizeNogil", "presolve"])
@pytest.mark.parametrize("nodes", [-1, 1])
def test_no_parameter_outlives_the_call(setting, method, nodes):
    model, _ = problems.load("sts:27")
    model.setParam("limits/nodes", nodes)
    handle_symmetry(model, setting)
    before = parameters_of(model)
    getattr(model, method)()
    assert parameters_of(model) == before
    copied = parameters_of(Model(sourceModel=model, origcopy=True))
    assert {name: value for name, value in copied.items() if before[name] != value} == {}


def test_our_values_hold_again_when_the_solve_is_resumed_unless_the_user_has_chosen_since():
    model, _ = problems.load("sts:27")
    names, seen = ["misc/allowstrongdualreds", "separating/gomory/freq", "separating/zerohalf/freq"], []
    stop_when(model, lambda: seen.append([*map(model.getParam, names)]) or True, ["NODEBRANCHED"])
    handle_symmetry(model)
    model.optimize()
    model.setParam("separating/gomory/freq", 3)
    model.optimize()
    assert seen == [[False, -1, -1], [False, 3, -1]]


def test_values_that_equal_ours_stand_after_a_solve():
    model, _, _ = machines_model()
    handle_symmetry(model)
    model.optimize()
    chosen = {"misc/usesymmetry": 0, "misc/allowstrongdualreds": False, "separating/gomory/freq": -1}
    model.setParams(chosen)
    model.freeTransform()
    assert {name: model.getParam(name) for name in chosen} == chosen


@pytest.mark.parametrize(
    ("name", "active"),
    [("separating/gomory/freq", True), ("misc/usesymmetry", True), ("misc/allowstrongdualreds", False)],
)
def test_a_fixed_parameter_stands_throughout(name, active):
    model, _, _ = machines_model()
    value, seen = model.getParam(name), set()
    api.SCIPfixParam(scip_pointer(model), name.encode())
    stop_when(model, lambda: seen.add(model.getParam(name)))
    handling = handle_symmetry(model)
    model.optimize()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS))
    assert (seen, is_fixed(model, name), handling.report().as_dict()["active"]) == ({value}, True, active)
    assert "Gomory" not in handling.report().details() or "gomory" not in name


def test_a_baseline_is_refused_if_its_parameter_is_fixed():
    model, _, _ = machines_model()
    api.SCIPfixParam(scip_pointer(model), b"misc/usesymmetry")
    with pytest.raises(ValueError, match="misc/usesymmetry = 0, but that parameter is fixed"):
        handle_symmetry(model, "none")


@pytest.mark.parametrize("setting", [*ACTIVE, "scip-static"])
@pytest.mark.parametrize("original", [True, False])
def test_a_copy_of_a_model_in_mid_solve_has_its_optimum(setting, original):
    model, _ = problems.load("sts:27")
    model.setParam("limits/nodes", 3)
    handle_symmetry(model, setting)
    model.optimize()
    copy = Model(sourceModel=model, origcopy=original)
    copy.hideOutput()
    copy.setParam("limits/nodes", -1)
    handle_symmetry(copy, setting)
    copy.optimize()
    offset = 0 if original else model.getObjoffset(original=False)
    assert min(copy.getPrimalbound() + offset, model.getPrimalbound()) == pytest.approx(18)


def test_the_users_rows_keep_their_duals():
    model, _, _ = machines_model([23, 23, 17, 17, 17, 11, 11, 7])
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.disablePropagation()
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParam("limits/nodes", 1)
    loads = model.getConss()[-3:]
    handle_symmetry(model)
    model.optimize()
    assert sum(abs(model.getDualsolLinear(row)) for row in loads) == pytest.approx(1)


@pytest.mark.parametrize("setting", ACTIVE)
@pytest.mark.parametrize("presolved", [False, True])
def test_a_concurrent_solve(setting, presolved):
    model, _, _ = machines_model()
    model.setParam("parallel/maxnthreads", 2)
    handling = handle_symmetry(model, setting)
    if presolved:
        model.presolve()
    model.solveConcurrent()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS))
    assert presolved or "concurrent" in handling.report().details()
    model.free()  # SCIP has one pool of threads for all models, and each frees it


def test_reoptimisation_with_an_objective_that_tells_the_machines_apart():
    model, x, makespan = machines_model()
    model.enableReoptimization()
    handle_symmetry(model)
    model.optimize()
    model.freeReoptSolve()
    model.chgReoptObjective(makespan - 100 * x[0][2])
    model.optimize()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS) - 100)


@pytest.mark.parametrize("setting", ["auto", "isp-nst"])
@pytest.mark.parametrize("event", ["NODEFOCUSED", "FIRSTLPSOLVED"])
def test_the_path_order_goes_on_after_a_stop_inside_the_root(setting, event):
    model, _ = problems.load("sts:27")
    handling, stops = handle_symmetry(model, setting), [True, True]
    stop_when(model, lambda: stops and stops.pop(), [event])
    assert solve_to_the_end(model) == 2
    assert model.getObjVal() == pytest.approx(18)
    assert handling.report().as_dict()["fixings"] > 50
    assert model.getNTotalNodes() < 300  # without symmetry handling it takes about 2,000


@pytest.mark.parametrize("error", [TimeoutError, KeyboardInterrupt])
@pytest.mark.parametrize("moment", ["detection", "PRESOLVEROUND", "NODEBRANCHED"])
def test_an_exception_from_a_signal_handler_reaches_the_user_and_the_solve_can_go_on(
    error, moment, monkeypatch
):
    def handler(*_):
        raise error

    model, _, _ = machines_model()
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    handling, signals = handle_symmetry(model), [signal.SIGUSR1]

    def send():
        return signals and signal.raise_signal(signals.pop())

    if moment == "detection":
        monkeypatch.setattr("scipsym._handling.preparation.working_clock", lambda: send() or 0.0)
    else:
        stop_when(model, send, [moment])
    before = signal.signal(signal.SIGUSR1, handler)
    try:
        with pytest.raises(error):
            model.optimize()
        assert signal.getsignal(signal.SIGUSR1) is handler
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert model.getStatus() == "userinterrupt"
    model.optimize()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS))
    assert handling.report().as_dict()["active"]


def test_a_solve_on_another_thread_and_a_model_of_a_subclass():
    class Mine(Model):
        def optimize(self):
            super().optimize()

    model = Mine()
    model.hideOutput()
    model.addCons(quicksum(2 * model.addVar(vtype="B", obj=-1) for _ in range(7)) <= 7)
    handling = handle_symmetry(model, "symre-sp")
    before = parameters_of(model)
    thread = threading.Thread(target=model.optimize)
    thread.start()
    thread.join()
    assert (model.getObjVal(), parameters_of(model), handling.report().as_dict()["active"]) == (
        -3,
        before,
        True,
    )


def test_variables_that_were_kept_fixed_are_no_proof_of_no_symmetry():
    model = Model()
    model.hideOutput()
    model.addCons(quicksum(v * v for v in model.addMatrixVar(3, obj=-1)) <= 1, check=False)
    handling = handle_symmetry(model, detection_memory_limit=1e-9)
    model.presolve()
    assert not handling.report().as_dict()["complete"]
    model.freeTransform()
    handling = handle_symmetry(model)
    model.presolve()
    assert not handling.report().as_dict()["complete"]
    assert "no symmetry" not in handling.report().details()


@pytest.mark.parametrize(
    "parameters", [{"limits/nodes": 0}, {"propagating/maxrounds": 0, "propagating/maxroundsroot": 0}]
)
def test_a_plan_that_never_acts_is_not_active(parameters):
    model, _ = problems.load("sts:15")
    model.setParams(parameters)
    handling = handle_symmetry(model, "isp-nst")
    model.optimize()
    assert not handling.report().as_dict()["active"]
    assert "none of the planned methods was used" in handling.report().details()


def test_the_report_says_when_a_restart_ends_the_path_order():
    model, _ = problems.load("sts:27")
    model.setParam("limits/autorestartnodes", 5)
    handling = handle_symmetry(model, "isp-nst")
    model.optimize()
    assert model.getObjVal() == pytest.approx(18)
    assert "a restart ended" in handling.report().details()


@pytest.mark.parametrize("function", ["handle_symmetry", "detect", "distinct_solutions"])
def test_a_freed_model_is_refused(function):
    (model := Model()).free()
    with pytest.raises(ValueError, match="model has been freed"):
        getattr(scipsym, function)(model)
