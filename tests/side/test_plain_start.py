"""SCIP's first heuristics on a plain copy, against SCIP alone."""

import pytest
from pyscipopt import SCIP_PARAMSETTING

from scipsym import handle_symmetry, problems
from scipsym._side import plain_start, slices, solvers
from scipsym.problems._shuffle import shuffled
from tests.handling.interruptions import stop_when


def _routing(setting):
    """SCIP's heuristic locks finds a solution, but not in the ordered model."""
    model = shuffled(*problems.load("routing:12,3,3,1"), 7)[0]
    stop_when(model, lambda: True, ["FIRSTLPSOLVED"])
    return model, handle_symmetry(model, setting)


def _start(setting):
    model, handling = _routing(setting)
    model.optimize()
    return model, handling.report().as_dict()["rivals"]


def test_the_default_has_the_first_solution_of_scip_before_the_root_lp():
    (alone, _), (model, [copy]) = _start("scip"), _start("auto")
    assert copy["solutions"] > 0
    assert model.getObjVal() <= alone.getObjVal()
    assert model.checkSol(model.getBestSol(), original=True)


def test_the_copy_stops_before_its_root_lp_and_gives_no_bound(monkeypatch):
    bounds, run = [], slices.SlicedSolve.run

    def noting_bounds(solve, *arguments, **keywords):
        yield from run(solve, *arguments, **keywords)
        bounds.append(solve.model.getDualbound())

    monkeypatch.setattr(slices.SlicedSolve, "run", noting_bounds)
    monkeypatch.setattr(solvers, "SIDE_SOLVERS", [plain_start.PlainStart()])
    (alone, _), (model, [copy]) = _start("scip"), _start("auto")
    assert (model.getObjVal(), copy["bound"]) == (alone.getObjVal(), None)
    assert bounds == [0]  # The root LP has a value over 200.


@pytest.mark.parametrize("reason", ["a start solution", "no heuristics"])
def test_no_copy_is_presolved_in_vain(reason):
    model, handling = _routing("auto")
    if reason == "no heuristics":
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
    else:
        alone, start = _start("scip")[0], model.createSol()
        for variable, known in zip(model.getVars(), alone.getVars(), strict=True):
            start[variable] = alone.getVal(known)
        model.addSol(start)
    model.optimize()
    assert handling.report().as_dict()["rivals"] == []


def test_a_time_limit_that_ends_in_the_copy_ends_the_solve_which_can_be_resumed(monkeypatch):
    model, handling = _routing("auto")
    pass_on, slices_run = slices.Limits.pass_on, []

    def without_time(limits, copy, *arguments):
        if not slices_run:
            model.setParam("limits/time", 0)
        slices_run.append(copy)
        assert len(slices_run) < 100
        pass_on(limits, copy, *arguments)

    monkeypatch.setattr(solvers, "SIDE_SOLVERS", [plain_start.PlainStart()])
    monkeypatch.setattr(slices.Limits, "pass_on", without_time)
    model.optimize()
    assert (model.getStatus(), model.getNSols()) == ("timelimit", 0)
    model.setParam("limits/time", 1000)
    model.optimize()
    assert handling.report().as_dict()["rivals"][0]["solutions"] > 0
