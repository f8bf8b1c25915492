"""A solve that a smaller model ends looks like any other to the caller."""

import math
from dataclasses import dataclass

import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Eventhdlr

from scipsym import handle_symmetry, problems
from scipsym._common.progress import Progress
from scipsym._handling.solve import solve_model
from scipsym._scip.dual_bound import end_search
from scipsym._side.budget import Budget
from scipsym._side.summary import Wording
from tests.handling.interruptions import stop_when


class _Log(Eventhdlr):
    def __init__(self):
        self.solutions, self.bounds = [], []

    def eventinitsol(self):
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.DUALBOUNDIMPROVED, self)

    def eventexec(self, event):
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.solutions.append(self.model.getSolObjVal(self.model.getBestSol()))
        else:
            self.bounds.append(self.model.getDualbound())


def _solve(instance, parameters=(), setting="auto"):
    model, log = problems.load(instance)[0], _Log()
    model.includeEventhdlr(log, "log", "")
    model.setParams(dict(parameters))
    handling = handle_symmetry(model, setting)
    model.optimize()
    return model, log, handling.report()


def _assert_rows_can_be_read(model):
    for row in model.getConss(transformed=False):
        terms = zip(model.getConsVals(row), model.getConsVars(row), strict=True)
        activity = sum(value * model.getVal(variable) for value, variable in terms)
        assert model.getActivity(row, model.getBestSol()) == pytest.approx(activity, abs=1e-6)
        assert model.getSlack(row, model.getBestSol()) >= -1e-6


@pytest.mark.parametrize("instance", ["cutstock:4,1", "knapsacks:14,3,1", "scheduling:11,4,5,1"])
def test_an_optimal_end(instance):
    model, log, report = _solve(instance)
    assert "ended the solve" in str(report)
    assert (model.getStatus(), model.getGap()) == ("optimal", 0)
    assert log.solutions[-1] == model.getObjVal() == pytest.approx(log.bounds[-1])
    assert model.getObjVal() == pytest.approx(_solve(instance, setting="none")[0].getObjVal())
    _assert_rows_can_be_read(model)


@pytest.mark.parametrize(
    ("parameters", "status"),
    [
        ({"limits/gap": 0.02}, "gaplimit"),
        ({"limits/absgap": 20_000}, "gaplimit"),
        ({"limits/solutions": 1}, "sollimit"),
        ({"limits/primal": 2e6}, "primallimit"),
    ],
)
def test_a_limit_that_a_smaller_model_reaches_stops_the_solve_in_the_tree(parameters, status):
    # Under auto, SCIP's own heuristics are the first to find a solution.
    model, log, report = _solve(
        "commitment:4,4,1", parameters, "auto" if status == "gaplimit" else "merge-blocks"
    )
    assert (model.getStatus(), model.getStage()) == (status, SCIP_STAGE.SOLVING)
    assert log.solutions[-1] == model.getObjVal()
    assert any(search["solutions"] for search in report.as_dict()["searches"])
    assert status != "gaplimit" or model.getGap() <= 0.02
    _assert_rows_can_be_read(model)


@dataclass(frozen=True)
class _LateBound:
    """A side solver that works for as long as 20 nodes take, and then proves a bound."""

    bound: float
    wording = Wording("late", "a late bound", "waiting")

    def applies(self, _problem):
        return True

    def budget(self, _problem):
        return Budget(0)

    def search(self, _problem, context):
        while not context.exchange.in_tree or context.exchange.model.getNNodes() < 20:
            yield Progress(1e-4)
        yield Progress(bound=self.bound, note=("late", "a late bound"))


def _with_late_bound(monkeypatch, bound):
    monkeypatch.setattr("scipsym._side.solvers.SIDE_SOLVERS", [_LateBound(bound)])


@pytest.mark.parametrize("restarts", [0, -1])
def test_a_bound_that_comes_deep_in_the_tree_reaches_the_gap_limit(monkeypatch, restarts):
    _with_late_bound(monkeypatch, 29)
    model, log, _ = _solve("sts:45", {"limits/gap": 0.07, "presolving/maxrestarts": restarts})
    assert (model.getStatus(), model.getStage()) == ("gaplimit", SCIP_STAGE.SOLVING)
    assert model.getDualbound() == pytest.approx(29) == log.bounds[-1]
    model.setParam("limits/gap", 0)
    model.optimize()
    assert (model.getStatus(), model.getObjVal()) == ("optimal", pytest.approx(30))


def test_a_bound_that_comes_deep_in_the_tree_ends_the_solve(monkeypatch):
    _with_late_bound(monkeypatch, 30)
    model, _, report = _solve("sts:45")
    assert (model.getStatus(), model.getObjVal(), model.getGap()) == ("optimal", pytest.approx(30), 0)
    assert "ended the solve" in str(report)


def test_a_solve_that_was_stopped_inside_its_only_node_can_be_ended():
    model, stops = problems.load("sts:27")[0], [True]
    stop_when(model, lambda: stops and stops.pop(), ["FIRSTLPSOLVED"])
    model.optimize()
    end_search(model)
    model.optimize()
    assert (model.getStatus(), model.getNTotalNodes()) == ("optimal", 1)


def test_an_infeasible_end():
    model, _ = problems.load("binpacking:12,5,1")
    model.addCons(model.getObjective() <= math.floor(_solve("binpacking:12,5,1")[0].getObjVal() - 0.5))
    handle_symmetry(model, "merge-blocks")
    model.optimize()
    assert (model.getStatus(), model.getNSols()) == ("infeasible", 0)


def test_a_solve_that_stops_before_its_root_has_what_was_found():
    model, _, _ = _solve("cutstock:4,1", {"limits/nodes": 1})
    best, stops = model.getObjVal(), [True]
    model, _ = problems.load("cutstock:4,1")
    model.setParam("limits/gap", 0.5)
    model.attachEventHandlerCallback(
        lambda *_: stops and stops.pop() and model.interruptSolve(), [SCIP_EVENTTYPE.PRESOLVEROUND]
    )
    handle_symmetry(model)
    model.optimize()
    assert model.getStage() < SCIP_STAGE.SOLVING or model.getStatus() == "optimal"
    assert model.getDualbound() <= best <= model.getObjVal() <= 1.5 * best


def test_the_command_line_reports_a_bound_that_the_open_nodes_lack(monkeypatch):
    _with_late_bound(monkeypatch, 29)
    model = problems.load("sts:45")[0]
    result = solve_model(model, "auto", parameters={"limits/nodes": 100, "presolving/maxrestarts": 0})
    assert model.getDualbound() < 29 == result["dual_bound"] == result["symmetry"]["bound"]
