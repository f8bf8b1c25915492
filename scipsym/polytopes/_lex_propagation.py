"""Propagation of lexicographic comparisons on the bounds of binary, integer and continuous variables.

Hojny and Pfetsch, "Polytopes associated with symmetry handling", give the walk along the ties. It misses
fixings, so we also try a tie at the first open position, which makes it complete for integer variables.
"""

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym.polytopes._batch import TOLERANCE
from scipsym.polytopes._comparisons import Comparisons

# What a step did. The largest outcome of several steps is the outcome of all.
UNCHANGED, CHANGED, INFEASIBLE = 0, 1, 2
# A round that changes something fixes a binary variable. Wide integer domains could go on far longer.
EXTRA_ROUNDS = 100


@kernel
def exceeds(a: float, b: float, integral: bool) -> bool:
    """Whether ``a > b`` by more than the error that the bound of a continuous variable may carry."""
    return a > b and (integral or a - b > TOLERANCE * max(1.0, min(abs(a), abs(b))))


@kernel
def restrict(variable: int, least: float, most: float, lower: Reals, upper: Reals, integral: Flags) -> int:
    """Intersect a variable's domain with an interval, never leaving the bounds crossed."""
    whole = integral[variable]
    if whole:
        least, most = np.ceil(least - TOLERANCE) + 0.0, np.floor(most + TOLERANCE)
    if exceeds(least, upper[variable], whole) or exceeds(lower[variable], most, whole):
        return INFEASIBLE
    outcome = UNCHANGED
    if exceeds(least, lower[variable], whole):
        lower[variable], outcome = min(least, upper[variable]), CHANGED
    if exceeds(upper[variable], most, whole):
        upper[variable], outcome = max(most, lower[variable]), CHANGED
    return outcome


@kernel
def comparisons_hold(starts: Indices, left: Indices, right: Indices, values: Reals) -> bool:
    for p in range(len(starts) - 1):
        for k in range(starts[p], starts[p + 1]):
            difference = values[left[k]] - values[right[k]]
            if difference < -TOLERANCE:
                return False
            if difference > TOLERANCE:
                break
    return True


@kernel
def _is_feasible(
    table: Comparisons, first: int, stop: int, lower: Reals, upper: Reals, integral: Flags, saved: Reals
) -> bool:
    """Whether positions ``first`` to ``stop`` can compare correctly. The bounds end as they began."""
    left, right = table.left, table.right
    feasible, k = True, first
    while k < stop:
        a, b = left[k], right[k]
        if upper[a] != lower[b]:
            feasible = not exceeds(lower[b], upper[a], integral[a] and integral[b])
            break
        saved[2 * (k - first)], saved[2 * (k - first) + 1] = lower[a], upper[b]
        lower[a] = upper[b] = upper[a]
        k += 1
    while k > first:
        k -= 1
        lower[left[k]], upper[right[k]] = saved[2 * (k - first)], saved[2 * (k - first) + 1]
    return feasible


@kernel
def _exclude_ties(
    table: Comparisons, k: int, stop: int, lower: Reals, upper: Reals, integral: Flags, saved: Reals
) -> int:
    """Position ``k`` can be critical, which supports every bound but those that only a tie here attains."""
    a, b = table.left[k], table.right[k]
    outcome = UNCHANGED
    if integral[a] and lower[a] == lower[b] and lower[a] > -np.inf:
        most, upper[a] = upper[a], lower[a]
        feasible = _is_feasible(table, k, stop, lower, upper, integral, saved)
        upper[a] = most
        if not feasible:
            outcome = restrict(a, lower[a] + 1, np.inf, lower, upper, integral)
    if integral[b] and upper[b] == upper[a] and upper[b] < np.inf:
        least, lower[b] = lower[b], upper[b]
        feasible = _is_feasible(table, k, stop, lower, upper, integral, saved)
        lower[b] = least
        if not feasible:
            outcome = max(outcome, restrict(b, -np.inf, upper[b] - 1, lower, upper, integral))
    return outcome


@kernel
def _walk(
    table: Comparisons, p: int, resume: Indices, lower: Reals, upper: Reals, integral: Flags, saved: Reals
) -> int:
    """Pass the positions that must be ties. At each, and at the next one, left is at least right."""
    outcome, stop = UNCHANGED, table.starts[p + 1]
    for k in range(resume[p], stop):
        a, b = table.left[k], table.right[k]
        if lower[a] < lower[b] or upper[b] > upper[a]:
            outcome = max(outcome, restrict(b, -np.inf, upper[a], lower, upper, integral))
            outcome = max(outcome, restrict(a, lower[b], np.inf, lower, upper, integral))
            if outcome == INFEASIBLE:
                return outcome
        # Only exactly equal bounds prove a tie: nearly equal ones leave room for a critical position.
        if upper[a] != lower[b]:
            resume[p] = stop if lower[a] > upper[b] else k
            if upper[a] < lower[b] or lower[a] > upper[b]:
                return outcome
            return max(outcome, _exclude_ties(table, k, stop, lower, upper, integral, saved))
    resume[p] = stop
    return outcome


@kernel
def _next_busy(table: Comparisons, start: int, resume: Indices, lower: Reals, upper: Reals) -> int:
    """The first comparison from ``start`` on that may have something to deduce, or their number.

    Most have nothing, and this loop without calls finds that out several times faster than the walk.
    """
    starts, left, right = table.starts, table.left, table.right
    for p in range(start, len(starts) - 1):
        open_left = open_right = -1
        for k in range(resume[p], starts[p + 1]):
            a, b = left[k], right[k]
            if lower[a] > upper[b]:
                break
            if lower[a] == upper[a] and lower[b] == upper[b] and lower[a] == lower[b]:
                continue
            if upper[a] <= lower[b]:
                return p
            if open_left >= 0:
                # A tie at the first open position is harmless if this one can be critical all the same.
                if a in (open_left, open_right) or b in (open_left, open_right):
                    return p
                break
            if lower[a] < lower[b] or upper[b] > upper[a]:
                return p
            open_left, open_right = a, b
    return len(starts) - 1


@kernel
def propagate_comparisons(
    table: Comparisons, lower: Reals, upper: Reals, integral: Flags, saved: Reals
) -> bool:
    """Tighten the bounds until nothing changes. ``saved`` has two entries per position of any comparison."""
    resume = table.starts.copy()
    for _ in range(len(lower) + EXTRA_ROUNDS):
        outcome, p = UNCHANGED, -1
        while True:
            p = _next_busy(table, p + 1, resume, lower, upper)
            if p == len(resume) - 1:
                break
            outcome = max(outcome, _walk(table, p, resume, lower, upper, integral, saved))
            if outcome == INFEASIBLE:
                return False
        if outcome == UNCHANGED:
            break
    return True
