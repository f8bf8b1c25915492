"""The user's edits and plugins never meet our order, however the solve is called."""

import gc
import inspect
import sys

import pytest
from pyscipopt import (
    SCIP_HEURTIMING,
    SCIP_PROPTIMING,
    SCIP_RESULT,
    Branchrule,
    Heur,
    Model,
    Presol,
    Prop,
    Sepa,
    quicksum,
)

from scipsym import handle_symmetry
from scipsym._ordering.execution import Execution
from scipsym._scip import api, calls
from scipsym._scip.library import scip_pointer
from tests.handling.interruptions import stop_at_random, stop_when
from tests.handling.machines import best_makespan, machines_model
from tests.handling.test_state import parameters_of

LENGTHS = [237, 682, 967, 921, 882, 164, 361, 220, 607]
BEST = best_makespan(LENGTHS)
SEARCHING = {"merge_blocks": False, "symmetric_solutions": False}


def unwrapped(model):
    """As through an alias of the method that is older than our wrapper."""
    inspect.unwrap(Model.optimize)(model)


each_call = pytest.mark.parametrize("optimize", [lambda model: model.optimize(), unwrapped])


def _load(model):
    return next(row for row in model.getConss() if row.isLinear() and model.getConsNVars(row) > 3)


EDITS = {
    "row": lambda model, x, z: model.addCons(x[2][0] == 0),
    "unchecked row": lambda model, x, z: model.addCons(z >= 1800, check=False),
    "set": lambda model, x, z: model.addConsSOS1([*map(model.getTransformedVar, (x[3][0], x[4][1]))]),
    "bound": lambda model, x, z: model.chgVarLbGlobal(model.getTransformedVar(z), BEST),
    "variable": lambda model, x, z: model.addVar(vtype="B", obj=-100),
    "side": lambda model, x, z: model.chgRhs(_load(model), -50),
    "original side": lambda model, x, z: model.chgRhs(model.getConss(transformed=False)[0], 2),
}
PAUSED_EDITS = EDITS | {
    "deletion": lambda model, x, z: model.delCons(_load(model)),
    "coefficient": lambda model, x, z: model.addCoefLinear(_load(model), model.getTransformedVar(x[8][2]), 9),
}


def _machines(**options):
    model, x, makespan = machines_model(LENGTHS)
    model.setParams({"constraints/linear/upgrade/knapsack": False, "presolving/maxrestarts": 0})
    return model, x, makespan, handle_symmetry(model, **options)


def _stop(model, optimize, where):
    stops = [True]
    stop_when(model, lambda: stops and stops.pop(), [where])
    optimize(model)
    assert model.getStatus() == "userinterrupt"


@each_call
@pytest.mark.parametrize("edit", ["row", "unchecked row", "variable", "side", "original side"])
def test_an_edit_after_presolving_is_refused_until_the_solve_is_freed(edit, optimize):
    model, x, makespan, _ = _machines()
    model.presolve()
    EDITS[edit](model, x, makespan)
    for _ in range(2):
        with pytest.raises(ValueError, match=r"freeTransform\(\)"):
            optimize(model)
    model.freeTransform()
    optimize(model)
    assert model.getObjVal() == pytest.approx(BEST)


@each_call
@pytest.mark.parametrize(
    ("edit", "where"),
    [(edit, "PRESOLVEROUND") for edit in ("row", "bound", "side", "deletion", "coefficient")]
    + [(edit, "NODEBRANCHED") for edit in ("row", "bound", "side", "set", "variable")],
)
def test_an_edit_in_a_pause_is_refused(edit, where, optimize):
    model, x, makespan, _ = _machines(**SEARCHING)
    _stop(model, optimize, where)
    PAUSED_EDITS[edit](model, x, makespan)
    with pytest.raises(ValueError, match="freeTransform"):
        optimize(model)


@pytest.mark.parametrize("allocations", [0, 1, 2, 5])
def test_a_call_is_seen_to_end_although_another_model_is_freed_as_it_starts(allocations, monkeypatch):
    on_return, thresholds, tracer = calls._on_return, gc.get_threshold(), sys.gettrace()

    def with_collection(*arguments):
        monkeypatch.setattr(calls, "_on_return", on_return)
        gc.set_threshold(gc.get_count()[0] + allocations)
        gc.enable()
        on_return(*arguments)

    gc.disable()
    try:
        _stop(_machines(**SEARCHING)[0], unwrapped, "PRESOLVEROUND")
        model = _machines(**SEARCHING)[0]
        monkeypatch.setattr(calls, "_on_return", with_collection)
        _stop(model, unwrapped, "PRESOLVEROUND")
    finally:
        gc.set_threshold(*thresholds)
        gc.enable()
    assert not calls.is_running(model)
    assert sys.gettrace() is tracer


def test_no_call_begins_when_a_paused_model_is_collected():
    """Inside a debugger's trace function, Python would never tell us that the call has ended."""

    def collect(*_event):
        gc.collect()

    tracer, running = sys.gettrace(), set(calls._running)
    _stop(_machines(**SEARCHING)[0], Model.optimize, "PRESOLVEROUND")
    sys.settrace(collect)
    try:
        (lambda: None)()
    finally:
        sys.settrace(tracer)
    assert set(calls._running) == running


@each_call
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_from_an_event_handler_is_refused(edit, optimize):
    model, x, makespan, _ = _machines(**SEARCHING)
    edits = [EDITS[edit]]
    stop_when(model, lambda: edits and edits.pop()(model, x, makespan) and False, ["NODEFOCUSED"])
    with pytest.raises(ValueError, match="freeTransform"):
        optimize(model)


def _cut(model, x):
    row = model.createEmptyRowUnspec(lhs=1, rhs=1, local=False, removable=False)
    model.addVarToRow(row, model.getTransformedVar(x[4][2]), 1)
    return row


def _fix_after_probing(model, x):
    model.startProbing()
    model.fixVarProbing(model.getTransformedVar(x[5][0]), 0)
    model.propagateProbing(-1)
    model.endProbing()
    model.tightenVarUbGlobal(model.getTransformedVar(x[4][1]), 0)


TREE_EDITS = {
    "cut": ("FIRSTLPSOLVED", lambda model, x: model.addCut(_cut(model, x), True)),
    "pool": ("NODEFOCUSED", lambda model, x: model.addPoolCut(_cut(model, x))),
    "child's bound": (
        "NODEBRANCHED",
        lambda model, x: model.chgVarUbNode(model.getChildren()[0], model.getTransformedVar(x[8][1]), 0),
    ),
    "child's row": (
        "NODEBRANCHED",
        lambda model, x: model.addConsNode(model.getChildren()[0], x[8][1] >= 1, check=False),
    ),
    "bound after probing": ("FIRSTLPSOLVED", _fix_after_probing),
}


@pytest.mark.parametrize("name", TREE_EDITS)
def test_an_edit_of_the_tree_or_the_lp_is_refused(name):
    model, x, _, _ = _machines(**SEARCHING)
    where, *edits = TREE_EDITS[name]
    stop_when(model, lambda: edits and edits.pop()(model, x) and False, [where])
    with pytest.raises(ValueError, match="freeTransform"):
        model.optimize()


def test_a_heuristic_may_set_the_variables_that_our_order_fixes():
    class LastMachine(Heur):
        def heurexec(self, *_):
            solution = model.createSol(self)
            for row in x:
                solution[row[-1]] = 1
            model.trySol(solution, False)
            return {"result": SCIP_RESULT.DIDNOTFIND}

    model, x, _, handling = _machines(**SEARCHING)
    model.includeHeur(LastMachine(), "last", "", "l", timingmask=SCIP_HEURTIMING.BEFORENODE)
    model.optimize()
    assert model.getObjVal() == pytest.approx(BEST)
    assert handling.report().as_dict()["fixings"]


def test_a_declared_symmetry_vouches_for_the_edits_of_a_callback():
    model, x, makespan = machines_model(LENGTHS)
    handle_symmetry(model, interchangeable=[x])
    sides = [1800]
    stop_when(model, lambda: sides and model.addCons(makespan >= sides.pop()) and False, ["NODEFOCUSED"])
    model.optimize()
    assert model.getObjVal() == pytest.approx(1800)


def test_a_model_without_symmetry_may_be_edited():
    model = Model()
    model.hideOutput()
    x = [model.addVar(vtype="I", ub=9, obj=-price) for price in (5, 7, 11)]
    model.addCons(quicksum(w * v for w, v in zip((4, 6, 9), x, strict=True)) <= 31)
    model.setParam("presolving/maxrounds", 0)
    handle_symmetry(model)
    model.presolve()
    model.addCons(x[0] + x[2] <= 0)
    model.optimize()
    assert model.getObjVal() == pytest.approx(-35)


class _Diver(Heur):
    """It lets SCIP propagate and solve LPs, and offers a solution, as heuristics do."""

    def __init__(self, x, makespan):
        self.x, self.makespan, self.calls = x, makespan, 0

    def heurexec(self, *_):
        model = self.model
        self.calls += 1
        if self.calls % 2:
            model.startProbing()
            for variable in model.getVars(transformed=True)[:: self.calls % 5 + 1]:
                if variable.getLbLocal() < variable.getUbLocal() == 1:
                    model.newProbingNode()
                    model.fixVarProbing(variable, 1)
                    if model.propagateProbing(-1)[0]:
                        break
            model.endProbing()
        solution = model.createOrigSol(self)
        for job, row in enumerate(self.x):
            solution[row[job % 3]] = 1
        solution[self.makespan] = sum(LENGTHS) - self.calls
        return {"result": SCIP_RESULT.FOUNDSOL if model.trySol(solution, False) else SCIP_RESULT.DIDNOTFIND}


@each_call
@pytest.mark.parametrize("seed", range(3))
def test_pauses_heuristics_and_solutions_are_no_edits(seed, optimize):
    model, x, makespan, handling = _machines(**SEARCHING)
    diver, before = _Diver(x, makespan), parameters_of(model)
    model.includeHeur(diver, "diver", "", "d", timingmask=SCIP_HEURTIMING.BEFORENODE)
    stop_at_random(model, seed)
    while model.getStatus() in ("unknown", "userinterrupt"):
        optimize(model)
        assert before.items() <= parameters_of(model).items()
        Model(sourceModel=model).free()
    assert model.getObjVal() == pytest.approx(BEST)
    assert diver.calls > 2 and handling.report().as_dict()["fixings"]
    model.freeTransform()
    assert "heurexec" not in vars(diver)


def test_an_unwrapped_call_makes_the_same_run_and_report():
    runs = []
    for optimize in (lambda model: model.optimize(), unwrapped):
        for options in ({}, SEARCHING):
            model, _, _, handling = _machines(**options)
            model.presolve()
            optimize(model)
            report = handling.report().as_dict()
            runs.append((model.getNTotalNodes(), report["fixings"], len(report["searches"]), report["note"]))
    assert runs[:2] == runs[2:]


def test_an_unwrapped_call_raises_what_a_callback_raised(monkeypatch):
    monkeypatch.setattr(Execution, "propagate", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        unwrapped(_machines(**SEARCHING)[0])


def test_no_editing_method_is_wrapped():
    _machines()
    wrapped = {name for name, method in vars(Model).items() if hasattr(method, "__wrapped__")}
    assert wrapped - {"from_ptr"} == {"optimize", "optimizeNogil", "presolve", "count", "solveConcurrent"}


def _with_plugin(kind, model, variable):
    """The plugin breaks the symmetry its own way, with the first job on the last machine."""

    def fix(success, failure):
        empty, changed = model.tightenVarLb(model.getTransformedVar(variable), 1)
        return {"result": SCIP_RESULT.CUTOFF if empty else success if changed else failure}

    def reduce(*_):
        return fix(SCIP_RESULT.REDUCEDDOM, SCIP_RESULT.DIDNOTRUN)

    def plugin(base, **callbacks):
        return type("Mine", (base,), callbacks)()

    if kind == "propagator":
        model.includeProp(
            plugin(Prop, propexec=reduce), "mine", "", 0, 0, SCIP_PROPTIMING.BEFORELP, delay=False
        )
    elif kind == "separator":
        model.includeSepa(plugin(Sepa, sepaexeclp=reduce), "mine", "", priority=10**6, freq=1)
    elif kind == "branching rule":
        model.includeBranchrule(plugin(Branchrule, branchexeclp=reduce), "mine", "", 10**6, -1, 1)
    else:
        presolver = plugin(Presol, presolexec=lambda *_: fix(SCIP_RESULT.SUCCESS, SCIP_RESULT.DIDNOTFIND))
        model.includePresol(presolver, "mine", "", 10**6, -1)


@pytest.mark.parametrize("setting", ["auto", "symre-sp"])
@pytest.mark.parametrize("kind", ["propagator", "separator", "branching rule", "presolver"])
def test_a_plugin_that_may_cut_off_solutions_keeps_all_handling_out(kind, setting):
    model, x, _ = machines_model(LENGTHS)
    handling = handle_symmetry(model, setting)
    _with_plugin(kind, model, x[0][2])
    model.optimize()
    assert model.getObjVal() == pytest.approx(BEST)
    report = handling.report().as_dict()
    assert not report["active"]
    assert f"the {kind} 'mine' may restrict any variable" in report["note"]
    assert "SCIP's own symmetry handling is switched off" in report["note"]


def test_a_declared_symmetry_is_used_beside_a_plugin():
    model, x, _ = machines_model(LENGTHS)
    _with_plugin("propagator", model, model.addVar(vtype="B", obj=-1))
    handling = handle_symmetry(model, interchangeable=[x])
    model.optimize()
    assert model.getObjVal() == pytest.approx(BEST - 1)
    assert handling.report().as_dict()["active"]


@pytest.mark.parametrize("setting", ["symre-sp", "orbi-max-sp", "isp-nst", "s-orbitmin"])
def test_the_papers_settings_never_leave_the_solve_to_scips_handling(setting):
    """They order only binaries, and this model has none."""

    def generators(setting):
        model = Model()
        model.hideOutput()
        x = model.addMatrixVar(6, vtype="I", ub=5, obj=1)
        model.addConss(2 * x[k] + 3 * x[k - 1] + 2 * x[k - 2] >= 9 for k in range(6))
        handle_symmetry(model, setting)
        model.presolve()
        return api.SCIPgetSymmetryNGenerators(scip_pointer(model))

    assert generators(setting) <= 0 < generators("scip")
