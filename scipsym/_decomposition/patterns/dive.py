"""A solution from the master: round a pattern up, generate patterns for what is left, and repeat."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.numerics import FEASIBILITY, round_down
from scipsym._common.progress import Progress, Search, Steps, array_work
from scipsym._decomposition.patterns.master import Master
from scipsym._decomposition.subproblems import Decomposition
from scipsym._model.program import tightened

_ROUNDS = 30  # of pricing, after each step
_BACKTRACKS = 4


def dive(parts: Decomposition, master: Master, is_enough: Callable[[float], bool]) -> Search:
    """Dive, and take a step back a few times if it leaves no room below the cutoff."""
    start = master.bounds.copy()
    barred: list[int] = []
    while (column := _next_column(parts, master, barred)) is not None:
        before, point = master.bounds.copy(), master.solution.point
        bounds, busy = before.copy(), _busy_patterns(master)
        bounds[0, busy] = round_down(point[busy])
        if np.array_equal(bounds, before):
            bounds[0, column] = math.ceil(point[column])
        if (yield from _reoptimise(parts, master, bounds, is_enough)):
            continue
        barred.append(column)
        if len(barred) > _BACKTRACKS or not (yield from _reoptimise(parts, master, before, is_enough)):
            break
    else:
        if not master.is_violated and (found := _solution(parts, master)) is not None:
            yield Progress(point=found)
    master.restrict(start)


def _fractions(parts: Decomposition, master: Master) -> Reals:
    point = master.solution.point
    fractions = point - round_down(point)
    fractions[len(master.outside) : master.first_pattern] = 0
    fractions[: len(master.outside)] *= parts.master.integral[master.outside]
    return fractions


def _busy_patterns(master: Master) -> Indices:
    """The columns of the solution that are not all 0. Those that are settle by themselves."""
    used = np.flatnonzero(master.solution.point[master.first_pattern :] > FEASIBILITY).tolist()
    return master.first_pattern + np.array([k for k in used if master.patterns[k].any()], np.int64)


def _next_column(parts: Decomposition, master: Master, barred: list[int]) -> int | None:
    """The pattern that is nearest to one more copy, or else such a variable outside."""
    fractions = _fractions(parts, master)
    fractions[barred] = 0
    for columns in (_busy_patterns(master), np.arange(len(master.outside))):
        if fractions[columns].max(initial=0) > FEASIBILITY:
            return int(columns[np.argmax(fractions[columns])])
    return None


def _reoptimise(
    parts: Decomposition, master: Master, bounds: Reals, is_enough: Callable[[float], bool]
) -> Steps[bool]:
    """Solve the master within new bounds. Return whether a point below the cutoff may still be there."""
    master.restrict(bounds)
    yield Progress(array_work(len(master.patterns) * 10 + parts.master.matrix.nnz, 200))
    if not _bar_oversized_patterns(parts, master):
        return False
    for _ in range(_ROUNDS):
        if not (yield from master.solve()):
            return False
        prices, added = yield from master.price(master.duals)
        if is_enough(prices.bound):
            return False
        if not added:
            break
    return not master.is_violated


def _bar_oversized_patterns(parts: Decomposition, master: Master) -> bool:
    """Bar the patterns that have more of a variable than the taken ones have left of its total."""
    lower, bounds = parts.master.lower.copy(), master.bounds.copy()
    pools = [master.patterns_of(kind) for kind in range(len(parts.classes))]
    with np.errstate(invalid="ignore"):
        for blocks, (columns, patterns) in zip(parts.classes, pools, strict=True):
            left = blocks.count - bounds[0, columns].sum()
            lower[blocks.totals] = bounds[0, columns] @ patterns + (
                left * blocks.program.lower if left else 0
            )
    totals = tightened(replace(parts.master, lower=lower), FEASIBILITY)
    limits = parts.upper_bounds(lower, totals.upper)
    for most, (columns, patterns) in zip(limits, pools, strict=True):
        large = columns[(patterns > most).any(axis=1)]
        bounds[1, large] = bounds[0, large]
    master.restrict(bounds, limits)
    return not totals.is_empty


def _solution(parts: Decomposition, master: Master) -> Reals | None:
    if _fractions(parts, master).max() > FEASIBILITY:
        return None
    values = np.append(master.solution.point, np.zeros(master.bounds.shape[1] - len(master.solution.point)))
    point, outside = np.zeros(parts.master.size), values[: len(master.outside)]
    point[master.outside] = np.where(parts.master.integral[master.outside], np.round(outside), outside)
    pools = (master.patterns_of(kind) for kind in range(len(parts.classes)))
    return parts.assembled(
        point, [np.repeat(pool, np.round(values[k]).astype(int), axis=0) for k, pool in pools]
    )
