"""When a rival enters a race, and which share of the work each runner gets. Nothing here reads a clock.

The runner with the best bound leads, and gets nearly all. Another gets more only while it is clearly quicker
than the leader was: to finish first it has to make up for the leader's start.
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

from scipsym._common.numerics import EPSILON

_FIRST_ENTRY, _ROOTS_BEFORE_ENTRY = 4.0, 4.0  # in work, and in the work of the solve's own root node
_NEXT_ENTRY = 4.0  # times the work before the last
_LONG_WAY = 1.5  # times the work so far
_LEADING, _CATCHING_UP, _TRAILING = 1.0, 2.0, 0.06
_CLEARLY_QUICKER, _CLEARLY_SOONER = 1.5, 3.0
_KEEP_EVERY = 1.02


def _is_level(bound: float, other: float) -> bool:
    """Whether a bound is as good as another. This only shares out work, so a rough answer will do."""
    return bound >= other or math.isclose(bound, other, abs_tol=EPSILON)


class Mark(NamedTuple):
    work: float
    bound: float  # on a minimum
    done: float  # an estimate of the share of its tree


@dataclass
class Record:
    """How far one runner had come, from the end of its root node on."""

    marks: list[Mark] = field(default_factory=list)

    @property
    def work(self) -> float:
        return self.marks[-1].work if self.marks else 0.0

    @property
    def bound(self) -> float:
        return self.marks[-1].bound if self.marks else -math.inf

    def add(self, mark: Mark) -> None:
        mark = Mark(max(mark.work, self.work), max(mark.bound, self.bound), mark.done)
        if len(self.marks) > 1 and self.work < _KEEP_EVERY * self.marks[-2].work:
            self.marks.pop()
        self.marks.append(mark)

    def work_to_reach(self, bound: float) -> float:
        place = bisect_left(self.marks, True, key=lambda mark: _is_level(mark.bound, bound))
        return self.marks[place].work if place < len(self.marks) else math.inf

    def work_left(self) -> float:
        """At the pace of the second half of its work. The tree's first leaves promise too much."""
        if not self.marks:
            return math.inf
        half = max(bisect_right(self.marks, self.work / 2, key=lambda mark: mark.work) - 1, 0)
        then, now = self.marks[half], self.marks[-1]
        return (
            (1 - now.done) * (now.work - then.work) / (now.done - then.done)
            if now.done > then.done
            else math.inf
        )


def is_time_for_rival(records: list[Record], number: int) -> bool:
    """Whether the solve, whose record comes first, has proved hard enough for one more after ``number``."""
    work = sum(record.work for record in records)
    entry = max(_FIRST_ENTRY, _ROOTS_BEFORE_ENTRY * records[0].marks[0].work) * _NEXT_ENTRY**number
    return work >= entry and max(records, key=lambda record: record.work).work_left() >= _LONG_WAY * work


def shares_of(records: list[Record], known: float) -> list[float]:
    """Relative shares of the work. A bound that is ``known`` from elsewhere is nobody's merit."""
    best = max(known, *(record.bound for record in records))
    level = [record for record in records if _is_level(max(record.bound, known), best)]
    leader = max(level, key=lambda record: record.work)

    def share(record: Record) -> float:
        if record is leader:
            return _LEADING
        if any(record is other for other in level):
            is_better = _CLEARLY_SOONER * record.work_left() < leader.work_left()
        else:
            is_better = _CLEARLY_QUICKER * record.work < leader.work_to_reach(record.bound)
        return _CATCHING_UP if is_better else _TRAILING

    return [share(record) for record in records]
