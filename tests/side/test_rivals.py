"""The rival against the setting none. It enters at once here, where auto waits for a hard solve."""

import random
import signal

import pytest
from pyscipopt import SCIP_PARAMSETTING

from scipsym import add_orbisack, handle_symmetry
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._side import rival, scheduler, slices, solvers
from scipsym.planning import _admission, _auto
from tests.handling.interruptions import solve_to_the_end, stop_at_random, stop_when
from tests.handling.machines import LastMachineOnly, best_makespan, machines_model
from tests.handling.planted import planted_model
from tests.seeds import model_seeds

SEEDS = model_seeds(100)
BLOCK = 100
LENGTHS = [237, 682, 967, 921, 882, 164, 361, 220, 607]
BEST = best_makespan(LENGTHS)
UNIT = 2**-10  # of the objective, so that an error of 1 in a bound shows
ENDED = "the bound from a copy ended the solve"


@pytest.fixture(autouse=True)
def set_rate(monkeypatch):
    """Set the rival's rate. It is high unless a test changes it."""

    def choose(rate):
        monkeypatch.setattr(solvers, "SIDE_SOLVERS", [rival.Rival(rate, rate, 0.0)])

    choose(1000.0)
    monkeypatch.setattr(scheduler, "_LONGEST_STRIDE", 1)
    monkeypatch.setattr(slices, "_SLICE", 0.0)
    return choose


def _handled(model, setting="auto"):
    options = {"merge_blocks": False, "symmetric_solutions": False} if setting == "auto" else {}
    return handle_symmetry(model, setting, **options)


def _outcome(model):
    if model.getStatus() != "optimal":
        return model.getStatus(), None
    assert model.checkSol(model.getBestSol(), printreason=False, original=True)
    return "optimal", model.getObjVal()


def _rivals(handling):
    return handling.report().as_dict()["rivals"]


def _machines(sense="minimize"):
    """The objective is 7 plus the makespan, or 7 less the makespan."""
    model, x, makespan = machines_model(LENGTHS)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParam("branching/random/priority", 100_000)
    sign = 1 if sense == "minimize" else -1
    model.setObjective(sign * makespan + 7, sense)
    return model, x, sign


def _planted(seed):
    model = planted_model(seed)
    model.addObjoffset(seed % 5)
    return model


def _race(seed, set_rate, monkeypatch):
    source, expected, model = random.Random(seed), _planted(seed), _planted(seed)
    _handled(expected, "none")
    expected.optimize()
    set_rate(source.choice([1, 30, 1000]))
    with monkeypatch.context() as patch:
        patch.setattr(_auto, "doubt_about", lambda _case: "")
        patch.setattr(_admission, "_NEARLY_ALL", 2.0 * (seed % 4 == 0))
        handling = _handled(model)
        if seed % 3 == 0:
            stop_at_random(model, seed)
        solve_to_the_end(model)
    assert _outcome(model) == pytest.approx(_outcome(expected), abs=1e-4), seed
    return handling


@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_a_race_finds_the_optimum_of_none(first, set_rate, monkeypatch):
    ended = helped = 0
    for seed in range(first, first + BLOCK):
        handling = _race(seed, set_rate, monkeypatch)
        ended += ENDED in handling.report().details()
        helped += any(entry["solutions"] for entry in _rivals(handling))
    assert min(ended, helped) > BLOCK // 20


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("room", [-0.5, 0.5, 40])
def test_an_objective_limit(sense, room):
    model, _, sign = _machines(sense)
    model.setObjlimit(sign * (BEST + room) + 7)
    handling = _handled(model)
    model.optimize()
    assert _outcome(model) == (
        ("optimal", pytest.approx(sign * BEST + 7)) if room > 0 else ("infeasible", None)
    )
    assert ENDED in handling.report().details()


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_the_bound_holds_at_every_pause(sense, set_rate):
    set_rate(1.0)
    model, _, sign = _machines(sense)
    model.setObjective(UNIT * model.getObjective() + 7, sense)
    handling = _handled(model)
    stop_when(model, lambda: True, ["NODEBRANCHED"])
    pauses = 0
    while model.getStatus() != "optimal":
        model.optimize()
        theirs = [sign * entry["bound"] for entry in _rivals(handling) if entry["bound"] is not None]
        assert max([sign * model.getDualbound(), *theirs]) <= UNIT * (BEST + 1e-6) + sign * 7
        pauses += bool(theirs)
    assert (model.getObjVal() - 7) / UNIT == pytest.approx(sign * BEST)
    assert pauses > 1


def test_a_gap_limit_ends_the_race():
    model, _, _ = _machines()
    model.setParam("limits/absgap", 200)
    handling = _handled(model)
    model.optimize()
    assert model.getStatus() == "gaplimit"
    assert model.getObjVal() - 200 <= model.getDualbound() <= BEST + 7 <= model.getObjVal()
    assert _rivals(handling)


@pytest.mark.parametrize("limit", ["nodes", "totalnodes"])
def test_a_node_limit_holds_for_the_rivals_too(limit):
    model, _, _ = _machines()
    model.setParam(f"limits/{limit}", 6)
    handling = _handled(model)
    model.optimize()
    assert model.getStatus() in ("nodelimit", "totalnodelimit")
    assert 0 < sum(entry["nodes"] for entry in _rivals(handling)) <= 6
    model.setParam(f"limits/{limit}", -1)
    model.optimize()
    assert model.getObjVal() == pytest.approx(BEST + 7)


def test_a_rival_has_the_user_s_parameters_and_priorities_but_not_ours(monkeypatch):
    model, x, _ = _machines()
    model.setParams({"numerics/feastol": 1e-8, "limits/solutions": 1000})
    model.chgVarBranchPriority(x[3][1], 5)
    copies, run = [], slices.SlicedSolve.run

    def note(self, *arguments, **keywords):
        names = [
            "numerics/feastol",
            "limits/solutions",
            "misc/allowstrongdualreds",
            "separating/scipsym/freq",
        ]
        priorities = read_each(api.SCIPvarGetBranchPriority, self.variables)
        copies.append(([self.model.getParam(name) for name in names], priorities.nonzero()[0].tolist()))
        return run(self, *arguments, **keywords)

    monkeypatch.setattr(slices.SlicedSolve, "run", note)
    expected = [1e-8, -1, True, -1], [10]
    _handled(model)
    model.optimize()
    assert copies
    assert all(copy == expected for copy in copies)


def test_a_rival_keeps_the_user_s_own_order():
    model, x, _ = _machines()
    add_orbisack(model, [x[2][0], x[3][0]], [x[4][0], x[5][0]])
    model.addCons(x[4][0] + x[5][0] >= 2)
    handling = _handled(model)
    model.optimize()
    best = best_makespan(LENGTHS, allowed=lambda machines: machines[2:6] == (0, 0, 0, 0))
    assert (model.getStatus(), _rivals(handling)) == ("optimal", [])
    assert model.getObjVal() == pytest.approx(best + 7)


def test_a_constraint_that_cannot_be_copied_rules_out_a_race():
    model, x, _ = _machines()
    handler = LastMachineOnly(x[0][-1])
    model.includeConshdlr(handler, "last", "", enfopriority=-1, chckpriority=-1)
    model.addPyCons(model.createCons(handler, "last"))
    handling = _handled(model)
    model.optimize()
    assert model.getObjVal() == pytest.approx(BEST + 7)
    assert model.getVal(x[0][-1]) > 0.5
    assert not _rivals(handling)


def test_a_rival_keeps_coefficients_that_the_user_s_tolerances_keep():
    model, _, _ = _machines()
    model.setParams({"numerics/epsilon": 1e-12, "numerics/sumepsilon": 1e-9, "numerics/dualfeastol": 1e-9})
    model.addCons(0.1 * model.addVar(ub=100, obj=-100) <= 5e-10 * model.addVar(ub=1e9))
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    handling = _handled(model)
    model.optimize()
    assert model.getObjVal() == pytest.approx(BEST + 7 - 500)
    assert _rivals(handling)


def test_ctrl_c_stays_with_scip_after_a_rival_s_turn(set_rate):
    set_rate(1.0)
    model, _, _ = _machines()
    handling, presses = _handled(model), iter([False, False, False, True])
    stop_when(model, lambda: next(presses, False) and signal.raise_signal(signal.SIGINT), ["NODEBRANCHED"])
    try:
        model.optimize()
    except KeyboardInterrupt:
        pytest.fail("Python's handler has displaced SCIP's")
    assert model.getStatus() == "userinterrupt"
    assert _rivals(handling)
    solve_to_the_end(model)
    assert model.getObjVal() == pytest.approx(BEST + 7)


def test_the_same_seed_gives_the_same_race(set_rate):
    set_rate(1.0)
    runs = []
    for _ in range(2):
        model, _, _ = _machines()
        handling = _handled(model)
        model.optimize()
        runs.append([model.getNTotalNodes(), *((r["nodes"], r["work"]) for r in _rivals(handling))])
    assert runs[0] == runs[1]
    assert len(runs[0]) == 2


def test_a_solve_outlives_a_rival_that_fails(monkeypatch):
    monkeypatch.setattr(slices.SlicedSolve, "run", lambda *_, **__: 1 / 0)
    model, _, _ = _machines()
    handling = _handled(model)
    with pytest.warns(UserWarning, match="gave up its search .*ZeroDivisionError"):
        model.optimize()
    assert model.getObjVal() == pytest.approx(BEST + 7)
    assert "failed with ZeroDivisionError" in handling.report().details()
