"""Searches: generators that report their work, bounds and points, and can be paused after each report."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple, TypeVar

from scipsym._common.arrays import Reals


class Progress(NamedTuple):
    """One report. Work is counted from sizes and steps, never from a clock; a unit takes about a second.

    A search reports a large piece of work before it does it, and so waits until it can afford it.
    A report with a point has no work.
    """

    work: float = 0.0
    bound: float = -math.inf  # no point of the program that is searched has a lower value
    point: Reals | None = None  # a candidate, which only SCIP's check in the user's model makes a solution
    note: tuple[str, str] | None = None  # for the report: a key, and words that replace the last with it
    stall_budget: float = 0.0  # how much work without a gain the structure found so far deserves
    is_slow: bool = False  # From now on each step is a solve by SCIP. Such a search seldom ends in time.


Search = Iterator[Progress]
_Result = TypeVar("_Result")
Steps = Generator[Progress, None, _Result]  # a search that also returns something


def outcome(search: Search) -> Steps[tuple[float, list[Reals]]]:
    """Run a search and report only its work. Return its bound and its points."""
    bound, points = -math.inf, []
    for progress in search:
        bound = max(bound, progress.bound)
        points += [] if progress.point is None else [progress.point]
        yield Progress(progress.work)
    return bound, points


def result_of(steps: Steps[_Result]) -> _Result:
    """Run some steps to their end, however much work that takes."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def array_work(entries: float, calls: int = 100) -> float:
    """The work of some calls of numpy, each on an array of this size."""
    return calls * (4e-6 + 4e-9 * entries)
