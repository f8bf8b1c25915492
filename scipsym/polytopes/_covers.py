"""Separation of minimal cover inequalities, and of ordering inequalities where packing rows allow them.

Hojny and Pfetsch, "Polytopes associated with symmetry handling", Lemma 30. Call a variable *rising* if it
comes first on the left of a comparison, and *falling* otherwise. A cover gives a value to each class before a
critical position that reads (0, 1). It lists the rising variables of the classes at 0 and the falling ones of
the classes at 1. A feasible point that agreed with the list would tie at each earlier position, by induction,
and so reach the (0, 1). Hence the distance from the list is at least 1.

While both variables of each position share a packing row, all ties are (0, 0), and the first 1 must be
rising. So the falling variables of a row add up to at most the earlier rising variables of the other rows.
"""

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel
from scipsym.polytopes._batch import TOLERANCE
from scipsym.polytopes._comparisons import NEW, NO_ROW, Comparisons

# Each listed variable costs this much more, so that the cheapest cover is a minimal one.
_ENTRY_COST = 1e-12
_OPEN = -1


@kernel
def _best_cover(
    table: Comparisons, first: int, stop: int, values: Reals, at_zero: Reals, at_one: Reals
) -> tuple[float, int]:
    """The largest violation and its critical position. Fills in the cost of each class at 0 and at 1."""
    best, critical, total = 0.0, first, 0.0
    for k in range(first, stop):
        a, b = table.left_class[k], table.right_class[k]
        left_zero, left_one, right_zero, right_one = 0.0, 0.0, 0.0, 0.0
        if a == NEW:
            left_zero = max(values[table.left[k]], 0.0) + _ENTRY_COST
        else:
            left_zero, left_one = at_zero[a], at_one[a]
        if b == NEW:
            right_one = max(1.0 - values[table.right[k]], 0.0) + _ENTRY_COST
        else:
            right_zero, right_one = at_zero[b], at_one[b]
        total -= min(left_zero, left_one) + min(right_zero, right_one)
        violation = 1.0 - (total + left_zero + right_one)
        if violation > best:
            best, critical = violation, k
        at_zero[k - first], at_one[k - first] = left_zero + right_zero, left_one + right_one
        total += min(at_zero[k - first], at_one[k - first])
        if 1.0 - total <= best:  # merging classes never lowers the total
            break
    return best, critical


@kernel
def _best_ordering(
    table: Comparisons, first: int, stop: int, values: Reals, sums: Reals
) -> tuple[float, int]:
    """The largest violation and the last position of that inequality. ``sums`` is zero before and after."""
    best, last, rising, k = 0.0, first, 0.0, first
    while k < stop and table.row[k] != NO_ROW and rising < 1.0:
        row = table.row[k]
        if table.left_class[k] == NEW:
            rising += values[table.left[k]]
            sums[row] += values[table.left[k]]
        if table.right_class[k] == NEW:
            sums[row] += values[table.right[k]]
            if sums[row] - rising > best:
                best, last = sums[row] - rising, k
        k += 1
    for used in range(first, k):
        sums[table.row[used]] = 0.0
    return best, last


@kernel
def _write_cover(
    table: Comparisons, first: int, critical: int, at_zero: Reals, at_one: Reals, out: Indices, signs: Reals
) -> int:
    """List the cover, with -1 for a variable at 0 and +1 for one at 1. Return its length."""
    value = np.full(critical - first + 1, _OPEN, np.int64)
    count = 0
    for k in range(critical, first - 1, -1):
        own = value[k - first]
        if own == _OPEN and k != critical:
            own = 0 if at_zero[k - first] <= at_one[k - first] else 1
        left_value, right_value = (0, 1) if k == critical else (own, own)
        if table.left_class[k] != NEW:
            value[table.left_class[k]] = left_value
        elif left_value == 0:
            out[count], signs[count] = table.left[k], -1.0
            count += 1
        if table.right_class[k] != NEW:
            value[table.right_class[k]] = right_value
        elif right_value == 1:
            out[count], signs[count] = table.right[k], 1.0
            count += 1
    return count


@kernel
def _write_ordering(table: Comparisons, first: int, last: int, out: Indices, signs: Reals) -> int:
    count = 0
    for k in range(first, last + 1):
        if table.row[k] == table.row[last]:
            if table.right_class[k] == NEW:
                out[count], signs[count] = table.right[k], 1.0
                count += 1
        elif table.left_class[k] == NEW:
            out[count], signs[count] = table.left[k], -1.0
            count += 1
    return count


@kernel
def _pop_largest(scores: Reals, candidates: Indices, count: int) -> int:
    """Take the best of the first ``count`` candidates out, and fill its place with the last of them."""
    best = 0
    for k in range(1, count):
        if scores[candidates[k]] > scores[candidates[best]]:
            best = k
    chosen, candidates[best] = candidates[best], candidates[count - 1]
    return chosen


@kernel
def _is_repeated(keys: Indices, cut: int, indices: Indices, signs: Reals, start: int, stop: int) -> bool:
    """Record a hash of the cut that ignores its order. A collision only costs a cut."""
    keys[cut] = 0
    for k in range(start, stop):
        code = (2 * indices[k] + (1 if signs[k] > 0 else 2)) * 1_103_515_245 % 2_147_483_647
        keys[cut] += code * code % 1_099_511_627_689
    earlier = 0
    while keys[earlier] != keys[cut]:
        earlier += 1
    return earlier < cut


@kernel
def separate_comparisons(
    table: Comparisons, stops: Indices, values: Reals, max_cuts: int, longest: int, sums: Reals
) -> tuple[Indices, Indices, Reals, Reals]:
    """The most violated distinct cuts, one per comparison at most, as starts, indices, signs and right sides.

    Comparison ``p`` is read up to ``stops[p]``, which is at most ``longest`` positions.
    """
    at_zero, at_one = np.empty(longest), np.empty(longest)
    scores, candidates, waiting = np.empty(len(stops)), np.empty(len(stops), np.int64), 0
    for p in range(len(stops)):
        scores[p] = _best_cover(table, table.starts[p], stops[p], values, at_zero, at_one)[0]
        if len(sums):
            scores[p] = max(scores[p], _best_ordering(table, table.starts[p], stops[p], values, sums)[0])
        if scores[p] > TOLERANCE:
            candidates[waiting] = p
            waiting += 1
    room = min(max_cuts, waiting)
    starts, keys, rhs = np.zeros(room + 1, np.int64), np.empty(room, np.int64), np.zeros(room)
    indices, signs = np.empty(2 * longest * room, np.int64), np.empty(2 * longest * room)
    cuts = 0
    while cuts < room and waiting:
        p = _pop_largest(scores, candidates, waiting)
        waiting -= 1
        first, start = table.starts[p], starts[cuts]
        violation, last = _best_ordering(table, first, stops[p], values, sums)
        if violation >= scores[p]:
            stop = start + _write_ordering(table, first, last, indices[start:], signs[start:])
            rhs[cuts] = 0.0
        else:
            critical = _best_cover(table, first, stops[p], values, at_zero, at_one)[1]
            stop = start + _write_cover(
                table, first, critical, at_zero, at_one, indices[start:], signs[start:]
            )
            rhs[cuts] = -1.0
            for k in range(start, stop):
                rhs[cuts] += max(signs[k], 0.0)
        if not _is_repeated(keys, cuts, indices, signs, start, stop):
            cuts += 1
            starts[cuts] = stop
    return starts[: cuts + 1], indices[: starts[cuts]], signs[: starts[cuts]], rhs[:cuts]
