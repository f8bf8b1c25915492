"""What side solvers may cost while they have nothing to show."""

import math
import time
from dataclasses import dataclass, field

import numpy as np
import pytest
from pyscipopt import quicksum

from scipsym import handle_symmetry, problems
from scipsym._common.progress import Progress
from scipsym._model.new import quiet_model
from scipsym._side.budget import Budget
from scipsym._side.summary import Wording
from scipsym._side.work import cut_work, work_done

STEP = 0.01


@dataclass(frozen=True)
class _Insatiable:
    """A side solver that asks for all the work there is."""

    name: str
    bound: float = -math.inf
    pause: float = 0.0
    stall: float = 1e3
    is_slow: bool = False
    points: tuple = ()
    early: list = field(default_factory=list)  # its steps before the root
    steps: list = field(default_factory=list)  # whether SCIP had a solution at each

    @property
    def wording(self):
        return Wording(self.name, self.name, self.name)

    def applies(self, _problem):
        return True

    def budget(self, _problem):
        return Budget(self.stall, head_start=20.0)

    def search(self, _problem, context):
        yield Progress(is_slow=self.is_slow)
        yield from (Progress(point=point) for point in self.points)
        while True:
            self.early.extend([STEP] * (not context.exchange.in_tree))
            time.sleep(self.pause)
            self.steps.append(context.exchange.cutoff() < math.inf)
            yield Progress(0.0 if self.pause else STEP, self.bound)


def _solve(monkeypatch, solvers, parameters):
    monkeypatch.setattr("scipsym._side.solvers.SIDE_SOLVERS", solvers)
    model = problems.load("sts:81")[0]
    model.setParams(parameters)
    handle_symmetry(model)
    model.optimize()
    return work_done(model, thorough=True) + cut_work(model)


def test_side_solvers_without_a_gain_share_one_stake(monkeypatch):
    solvers = [_Insatiable("first"), _Insatiable("second")]
    work = _solve(monkeypatch, solvers, {"limits/nodes": 50})
    assert 0.8 < STEP * sum(len(each.steps) for each in solvers) <= 0.8 + work / 3 + STEP


def test_a_promising_search_does_not_starve_a_doubtful_one(monkeypatch):
    _solve(
        monkeypatch, [_Insatiable("promising"), late := _Insatiable("late", stall=0.2)], {"limits/nodes": 50}
    )
    assert STEP * len(late.steps) >= 0.2


def test_a_better_bound_lifts_the_stake_only_once_there_is_a_solution(monkeypatch):
    work = _solve(monkeypatch, [solver := _Insatiable("leading", bound=55.0)], {"limits/nodes": 50})
    assert STEP * solver.steps.count(False) < 0.3
    assert STEP * len(solver.steps) > 2 * (0.8 + work / 3)


def test_a_slow_search_keeps_to_the_stake_even_with_a_better_bound(monkeypatch):
    work = _solve(monkeypatch, [solver := _Insatiable("slow", 55.0, is_slow=True)], {"limits/nodes": 50})
    assert 0.8 < STEP * len(solver.steps) <= 0.8 + work / 3 + STEP


def test_solutions_from_before_presolving_soon_reach_the_root(monkeypatch):
    covers = np.ones(81), np.sign(np.arange(81.0))  # The second is a merit, which lifts the stake.
    _solve(monkeypatch, [solver := _Insatiable("good", 55.0, points=covers)], {"limits/nodes": 1})
    assert 0.5 < sum(solver.early) < 1 < 2 < STEP * len(solver.steps)


@pytest.mark.parametrize("limit", [0.4, 0.8])
def test_work_that_is_not_counted_still_gets_only_a_quarter_of_the_time_limit(monkeypatch, limit):
    _solve(monkeypatch, [solver := _Insatiable("slow", pause=0.02)], {"limits/time": limit})
    assert len(solver.steps) <= limit / 4 / 0.02 + 1


def test_the_first_solution_does_not_wait_for_merged_blocks():
    model = quiet_model("balance")
    x, peak = model.addMatrixVar((30, 5), "x", "B"), model.addVar("peak", lb=None, obj=1)
    model.addMatrixCons(x.sum(axis=1) == 1)
    for loads in np.random.default_rng(0).integers(1, 10, (40, 30)):
        model.addConss(quicksum(loads * column) <= peak for column in x.T)
    model.setParam("limits/solutions", 1)
    handling = handle_symmetry(model)
    model.optimize()
    assert model.getStatus() == "sollimit"
    assert sum(search["work"] for search in handling.report().as_dict()["searches"]) < 0.5
