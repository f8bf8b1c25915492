"""How a side solver shares the work with the solve. Nothing here reads a clock.

A side solver starts on trial, and stays on it until it has worked for longer than its stall budget without a
gain. After that it earns credit from the solve's work, and much of it only while it has the better bound.
All side solvers that have not shown a better bound or solution also share one stake, which bounds the harm.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from scipsym._common.numerics import EPSILON, FEASIBILITY
from scipsym._common.progress import Progress, Search

_CLEAR_SHARE = 0.01  # of the gap, by which a bound must lead
_CLEAR_LEAD = 1e-3  # of the bound, while there is no gap
_CLOSE_GAP = 0.03  # of a solution's value. So near its own bound, even a first solution is a merit
_FULL_GAIN = 0.25  # of the gap. Closing that much renews the whole stall budget
_SLOW_STALL = 0.6  # what is left of the stall budget once a search turns out to be slow
_MOST_STALLING = 600.0  # in work. After that, a search is freed


@dataclass(frozen=True)
class Stake:
    """What the side solvers may spend together while they have nothing to show."""

    head_start: float = 0.8  # of work. Nine in ten searches that end a solve need less
    early_start: float = 0.1  # and the work of presolving, until SCIP's first heuristics have run
    before_root: float = 0.5  # and twice the work of presolving, even with solutions. Those wait for the root
    rate: float = 1 / 3  # of the solve's work, and of the side solvers' work that has paid
    time_share: float = 0.25  # of the time limit
    early_time_share: float = 0.1  # until SCIP's first heuristics have run
    promising: float = 1.5  # the stall budget of diagrams, of many classes, and of sums that should split
    doubtful_share: float = 0.5  # of the stake, for all the searches that have found none of those

    def work(self, standing: "Standing", presolving: float, paid: float) -> float:
        early = math.inf if standing.has_tried_heuristics else self.early_start + presolving
        return min(self.head_start, early) + self.rate * (standing.work + paid)


STAKE = Stake()


@dataclass(frozen=True)
class Budget:
    """The work that a side solver may do. A rate is a multiple of the solve's own work."""

    stall: float  # without a gain, on trial. The search may raise it once it has found structure
    head_start: float = 1.5  # of the trial, before the solve has done any work
    trial_rate: float = 8.0  # a search that will end the solve mostly does so on trial
    look_rate: float | None = None  # in place of both, until the search has found structure
    idle_rate: float = 0.01  # after the trial
    leading_rate: float = 1 / 3  # while it has the better bound, but has stalled
    winning_rate: float = 8.0  # while it has the best solution too
    leading_stall: float = 3.0  # more stall budget while it has the better bound
    reward: float = 0.1  # more stall budget for each solution that is clearly better
    rate_without_incumbent: float = 0.01
    stall_without_incumbent: float = 0.0
    # A better bound of its own is mostly followed by a solution, so that counts even while there is none.
    dives: bool = False
    needs_incumbent: bool = False
    urgency: int = 0  # the most urgent has the first turn
    # It solves the model as the solve does. So it waits for the end of the root, and its bound is kept back
    # until that ends the solve, since it would blur SCIP's choice of nodes.
    has_own_tree: bool = False
    opens_root: bool = False  # it waits for the root, and has the first turn there

    @property
    def is_insisting(self) -> bool:
        """Whether no stake holds it back, as when the user has asked for the method by name."""
        return self.head_start == math.inf


INSISTING = Budget(10.0, head_start=math.inf)


class Standing(NamedTuple):
    """The state of the solve, in steps of its objective."""

    work: float
    root_bound: float  # of its own LP
    bound: float
    cutoff: float
    lacks_incumbent: bool  # finding any solution has proved hard
    has_branched: bool = True
    has_tried_heuristics: bool = True
    has_incumbent: bool = True
    in_tree: bool = True


@dataclass
class Account:
    """One search in progress: what it has spent, earned and gained."""

    search: Search
    budget: Budget
    work: float = 0.0
    nodes: int = 0
    seconds: float = 0.0
    bound: float = -math.inf
    solutions: int = 0
    sizes: dict[str, str] = field(default_factory=dict)
    finished: bool = False
    failure: str = ""
    staked_work: float = 0.0  # since it last had something to show
    staked_seconds: float = 0.0
    _best: float = math.nan
    _credit: float = 0.0
    _has_structure: bool = False
    _is_slow: bool = False
    _has_merit: bool = False  # it has found a solution that the solve would not soon have had
    _stalled: float = 0.0  # the work since its last gain

    def __post_init__(self) -> None:
        self.stall_budget = self.budget.stall

    def _leads(self, standing: Standing) -> bool:
        """Whether it has the best bound, and that is clearly above what the solve has shown by itself."""
        overtaken = self.bound < standing.bound - FEASIBILITY * max(1, abs(self.bound))
        own = standing.bound if self.budget.has_own_tree else standing.root_bound
        gap = standing.cutoff - own
        margin = _CLEAR_SHARE * gap if gap < math.inf else _CLEAR_LEAD * abs(self.bound) + FEASIBILITY
        return not overtaken and margin < self.bound - own < math.inf

    def needs_stake(self, standing: Standing) -> bool:
        """Whether it is slow or has nothing to show. A bound alone must not delay the first solution."""
        if self.budget.is_insisting:
            return False
        is_close = self._best - self.bound <= _CLOSE_GAP * abs(self._best)
        has_best = (self._has_merit or is_close) and self._best <= standing.cutoff
        has_bound = self._leads(standing) and (self.budget.dives or standing.cutoff < math.inf)
        return self._is_slow or not (has_best or has_bound)

    def is_promising(self, standing: Standing) -> bool:
        return self._leads(standing) if self._is_slow else self.stall_budget >= STAKE.promising

    def is_on_its_way(self, standing: Standing) -> bool:
        """Whether it has solutions and a bound, and only waits for the solve to do its share."""
        has_both = self.solutions > 0 and self.bound > -math.inf
        return has_both and self.is_on_trial(standing) and not self.budget.has_own_tree

    def _trial_left(self, standing: Standing) -> float:
        extra = self.budget.stall_without_incumbent * standing.lacks_incumbent
        return self.stall_budget + extra + self.budget.leading_stall * self._leads(standing) - self._stalled

    def earn(self, work: float, standing: Standing) -> None:
        budget = self.budget
        if self._leads(standing):
            rate = budget.winning_rate if self._best <= standing.cutoff else budget.leading_rate
        else:
            rate = budget.rate_without_incumbent if standing.lacks_incumbent else budget.idle_rate
        self._credit += rate * work

    def is_due(self, standing: Standing) -> bool:
        if self.budget.has_own_tree and not standing.has_branched:
            return False
        if self.budget.opens_root and not standing.in_tree:
            return False
        if self.budget.needs_incumbent and not standing.has_incumbent:
            return False
        if self.budget.look_rate and not self._has_structure:
            return not self.finished and self.work < self.budget.look_rate * standing.work
        if self.is_on_trial(standing):
            rate = max(self.budget.trial_rate, self.budget.leading_rate * self._leads(standing))
            return self.work < rate * standing.work + min(self.stall_budget, self.budget.head_start)
        return not self.finished and self._credit > 0

    def is_on_trial(self, standing: Standing) -> bool:
        return not self.finished and self._trial_left(standing) > 0

    def step(self, standing: Standing) -> Progress | None:
        """Let the search go on to its next report."""
        progress = next(self.search, None) if self._stalled < _MOST_STALLING else None
        if progress is None:
            self.stop()
            return None
        self.stall_budget = max(self.stall_budget, progress.stall_budget)
        if progress.is_slow and not self.budget.is_insisting:
            self._is_slow, self.stall_budget = True, min(self.stall_budget, self._stalled + _SLOW_STALL)
        self._has_structure |= progress.stall_budget > 0
        self._credit -= max(progress.work - max(self._trial_left(standing), 0), 0)
        self.work, self._stalled = self.work + progress.work, self._stalled + progress.work
        self.staked_work += progress.work
        if progress.note:
            self.sizes[progress.note[0]] = progress.note[1]
        known = max(self.bound, standing.bound)
        if progress.bound > known and standing.cutoff - standing.bound < math.inf:
            self._gain(progress.bound - known, standing)
        self.bound = max(self.bound, progress.bound)
        return progress

    def succeed(self, value: float, standing: Standing) -> None:
        """Note that one of its points has become the best solution."""
        self.solutions, self._best = self.solutions + 1, value
        # The very first solution is no merit if the solve would soon have had one too.
        if standing.lacks_incumbent or standing.cutoff < math.inf:
            self._has_merit = True
            self.stall_budget += self.budget.reward * self._gain(standing.cutoff - value, standing)

    def _gain(self, amount: float, standing: Standing) -> float:
        """Renew the stall budget by the share of the gap that a gain closes. A crawl renews little."""
        gap = min(standing.cutoff - standing.bound, 2 * abs(standing.cutoff) + EPSILON)
        share = 1.0 if amount >= _FULL_GAIN * gap else amount / (_FULL_GAIN * gap)
        self._stalled *= 1 - share
        return share

    def stop(self) -> None:
        """Free what the search holds."""
        self.finished, self.search = True, iter(())
