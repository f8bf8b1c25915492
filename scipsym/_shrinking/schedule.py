"""How the searches share the work with the main solve. Nothing here reads a clock.

A search runs freely while it is on trial: until it has worked for longer than its patience without a gain.
After that it earns credit from the main solve's work, and much of it only while it has the better bound.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from scipsym._common.numerics import EPSILON, FEASIBILITY
from scipsym._shrinking.search import Progress, Search

_LEAD = 8.0  # on trial, a search may have worked this many times as much as the main solve
_USUAL_RATE, _HUNGRY_RATE, _LEADING_RATE = 0.01, 0.04, 1.0
_HUNGRY_PATIENCE = 1.0  # of a heuristic, while there is no solution
_LEADING_PATIENCE = 3.0
_REWARD = 0.1  # in patience, for each better solution
_CLEAR_SHARE = 0.01  # of the gap
_CLEAR_LEAD = 1e-3  # of the bound, while there is no gap
_MOST_WORK = 600.0


class Standing(NamedTuple):
    """The main solve, in steps of its objective."""

    work: float
    root_bound: float  # of its own LP
    bound: float
    cutoff: float
    hungry: bool  # finding any solution has proved hard


@dataclass
class Attempt:
    name: str
    search: Search
    patience: float
    heuristic: bool = False
    head_start: float = 1.5  # the work that a trial may take before the main solve has done any
    work: float = 0.0
    bound: float = -math.inf
    solutions: int = 0
    best: float = math.nan
    sizes: dict[str, str] = field(default_factory=dict)
    finished: bool = False
    failure: str = ""
    _credit: float = 0.0
    _idle: float = 0.0  # the work since its last gain

    def _leads(self, standing: Standing) -> bool:
        """Whether the solve's bound is this search's, and clearly above what the solve's own LP gave."""
        overtaken = self.bound < standing.bound - FEASIBILITY * max(1, abs(self.bound))
        gap = standing.cutoff - standing.root_bound
        margin = _CLEAR_SHARE * gap if gap < math.inf else _CLEAR_LEAD * abs(self.bound) + FEASIBILITY
        return not overtaken and margin < self.bound - standing.root_bound < math.inf

    def _trial_left(self, standing: Standing) -> float:
        extra = _HUNGRY_PATIENCE * (self.heuristic and standing.hungry)
        return self.patience + extra + _LEADING_PATIENCE * self._leads(standing) - self._idle

    def earn(self, work: float, standing: Standing) -> None:
        if self._leads(standing):
            self._credit += work * (_LEAD if self.best <= standing.cutoff else _LEADING_RATE)
        else:
            self._credit += work * (_HUNGRY_RATE if self.heuristic and standing.hungry else _USUAL_RATE)

    def is_due(self, standing: Standing) -> bool:
        if self.is_on_trial(standing):
            return self.work < _LEAD * standing.work + min(self.patience, self.head_start)
        return not self.finished and self._credit > 0

    def is_on_trial(self, standing: Standing) -> bool:
        return not self.finished and self._trial_left(standing) > 0

    def step(self, standing: Standing) -> Progress | None:
        progress = next(self.search, None) if self._idle < _MOST_WORK else None
        if progress is None:
            self.stop()
            return None
        self.patience = max(self.patience, progress.trial)
        self._credit -= max(progress.work - max(self._trial_left(standing), 0), 0)
        self.work, self._idle = self.work + progress.work, self._idle + progress.work
        if progress.note:
            self.sizes[progress.note[0]] = progress.note[1]
        if progress.bound > max(self.bound, standing.bound) and standing.cutoff - standing.bound < math.inf:
            self._gain(progress.bound - standing.bound, standing)
        self.bound = max(self.bound, progress.bound)
        return progress

    def succeed(self, value: float, standing: Standing) -> None:
        """One of its points has become the best solution."""
        self.solutions, self.best = self.solutions + 1, value
        if standing.hungry or standing.cutoff < math.inf:  # or else the solve would soon have had one too
            self.patience += _REWARD * self._gain(standing.cutoff - value, standing)

    def _gain(self, amount: float, standing: Standing) -> float:
        """It counts by the share of the gap that it closes, so that a crawl is no reason to go on."""
        gap = min(standing.cutoff - standing.bound, 2 * abs(standing.cutoff) + EPSILON)
        share = 1.0 if amount >= gap / 4 else 4 * amount / gap
        self._idle *= 1 - share
        return share

    def stop(self) -> None:
        """Free what the search holds."""
        self.finished, self.search = True, iter(())
