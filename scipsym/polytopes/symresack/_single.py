"""One symresack on binary variables: its batch and linear optimisation, with and without cycle sums.

Hojny and Pfetsch, "Polytopes associated with symmetry handling", Algorithm 1, with the case added that no
position is critical. In the packing and partitioning case each cycle holds at most, or exactly, one 1. Then
all ties are (0, 0), and a point is feasible exactly if its earliest 1, the *leader*, comes first on the left.
"""

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym.polytopes._checks import require_choice
from scipsym.polytopes._comparisons import NEW, Comparisons, make_comparisons, permutation_pair
from scipsym.polytopes._lex_batch import SymresackBatch
from scipsym.polytopes.orbitope._batch import KINDS


class Symresack(SymresackBatch):
    """The binary points with ``x >= g(x)``."""

    def __init__(self, images: Indices) -> None:
        flags = np.ones(len(images), dtype=np.bool_)
        super().__init__([permutation_pair(images)], flags, flags)

    def optimize(self, weights: Reals) -> Indices:
        return _best_point(self.table, weights)


class PackedSymresack(Symresack):
    """Those of its points with at most one 1 in each cycle, or exactly one. Fixed points are free."""

    def __init__(self, images: Indices, may_be_empty: bool) -> None:
        super().__init__(images)
        table, self._may_be_empty = self.table, may_be_empty
        table.row[:] = _final_classes(table)  # the cycles are the packing rows
        # The moved variables by the position at which they first come, with their cycle and their side.
        self._time, side = np.nonzero(np.column_stack([table.left_class, table.right_class]) == NEW)
        self._rising = side == 0
        self._moved = np.where(self._rising, table.left[self._time], table.right[self._time])
        self._cycle = table.row[self._time]

    def contains(self, values: Reals) -> bool:
        ones = np.bincount(self._cycle, values[self._moved] > 0.5)
        return bool(((ones == 1) | (self._may_be_empty & (ones == 0))).all()) and super().contains(values)

    def propagate(self, lower: Reals, upper: Reals) -> bool:
        """Complete: a variable can be 1 if it can lead, or if another cycle has a leader before it."""
        cycle, time, fixed = self._cycle, self._time, lower[self._moved] > 0.5
        ones = np.bincount(cycle, fixed)
        allowed = (upper[self._moved] > 0.5) & (ones[cycle] == fixed)
        emptiable = (ones == 0) & self._may_be_empty
        latest = np.where(emptiable, np.inf, -1.0)
        np.maximum.at(latest, cycle[allowed], time[allowed].astype(np.float64))
        leading = allowed & self._rising & (time <= latest.min())
        earliest_elsewhere = np.full(len(ones), np.inf)
        if leading.any():
            first = leading.argmax()
            others = time[leading & (cycle != cycle[first])]
            earliest_elsewhere[:] = time[first]
            earliest_elsewhere[cycle[first]] = others[0] if len(others) else np.inf
        usable = leading | (allowed & (time > earliest_elsewhere[cycle]))
        options = np.bincount(cycle, usable) + (emptiable & ((earliest_elsewhere < np.inf) | emptiable.all()))
        lower[self._moved], upper[self._moved] = usable & (options[cycle] == 1), usable
        return bool(options.all())

    def optimize(self, weights: Reals) -> Indices:
        point = (weights > 0).astype(np.int64)
        point[self._moved] = _best_packed(weights[self._moved], self._cycle, self._rising, self._may_be_empty)
        return point


def make_symresack(images: Indices, kind: str) -> Symresack:
    require_choice(kind, "kind", KINDS)
    if kind == "full" or (images == np.arange(len(images))).all():
        return Symresack(images)
    return PackedSymresack(images, kind == "packing")


def cycles_of(images: Indices) -> list[Indices]:
    """The cycles of more than one point, each as a set in no particular order."""
    table = make_comparisons([permutation_pair(images)], len(images))
    cycle = np.full(len(images), -1)
    cycle[table.left] = cycle[table.right] = _final_classes(table)
    order = np.argsort(cycle, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(cycle[order], prepend=-1)))[1:]


@kernel
def _final_classes(table: Comparisons) -> Indices:
    """Number the classes that remain in the end, which are the cycles, and give each position its number."""
    numbers, count = np.full(len(table.left), -1, np.int64), 0
    for k in range(len(numbers) - 1, -1, -1):
        if numbers[k] < 0:
            numbers[k] = count
            count += 1
        for earlier in (table.left_class[k], table.right_class[k]):
            if earlier != NEW:
                numbers[earlier] = numbers[k]
    return numbers


@kernel
def _best_critical_position(table: Comparisons, weights: Reals, merged: Reals) -> int:
    """The number of positions stands for none. Fills in the weight of the class that each position forms."""
    best, critical, loss = np.inf, 0, 0.0  # losses are relative to the best point without any constraint
    for k in range(len(merged)):
        a, b = table.left_class[k], table.right_class[k]
        left = weights[table.left[k]] if a == NEW else merged[a]
        right = weights[table.right[k]] if b == NEW else merged[b]
        if loss + max(-left, 0.0) + max(right, 0.0) < best:
            best, critical = loss + max(-left, 0.0) + max(right, 0.0), k
        merged[k] = left + right
        if (left > 0) != (right > 0):
            loss += min(abs(left), abs(right))
    return len(merged) if loss < best else critical


@kernel
def _best_point(table: Comparisons, weights: Reals) -> Indices:
    merged, point = np.empty(len(table.left)), np.empty(len(weights), np.int64)
    critical = _best_critical_position(table, weights, merged)
    for variable in range(len(weights)):
        point[variable] = weights[variable] > 0
    for k in range(min(critical, len(merged) - 1), -1, -1):
        # A class takes the sign of its weight, unless a later position has overwritten that with its value.
        left, right = (True, False) if k == critical else (merged[k] > 0, merged[k] > 0)
        if table.left_class[k] == NEW:
            point[table.left[k]] = left
        else:
            merged[table.left_class[k]] = left
        if table.right_class[k] == NEW:
            point[table.right[k]] = right
        else:
            merged[table.right_class[k]] = right
    return point


@kernel
def _best_packed(weights: Reals, cycle: Indices, rising: Flags, may_be_empty: bool) -> Flags:
    """Try each leader, from the last to the first. Every other cycle then takes its best later variable."""
    cycles = cycle.max() + 1
    later, settled = np.zeros(cycles), np.full(cycles, may_be_empty)
    total, unsettled = 0.0, 0 if may_be_empty else cycles
    best, leader = 0.0 if may_be_empty else -np.inf, len(weights)
    for k in range(len(weights) - 1, -1, -1):
        c = cycle[k]
        if not settled[c] or weights[k] > later[c]:
            unsettled -= 0 if settled[c] else 1
            total += weights[k] - later[c]
            later[c], settled[c] = weights[k], True
        if rising[k] and unsettled == 0 and total - later[c] + weights[k] > best:
            best, leader = total - later[c] + weights[k], k
    chosen, point = np.full(cycles, -1, np.int64), np.zeros(len(weights), np.bool_)
    for k in range(leader, len(weights)):
        c = cycle[k]
        is_better = weights[k] > 0 or not may_be_empty if chosen[c] < 0 else weights[k] > weights[chosen[c]]
        if k == leader or (c != cycle[leader] and is_better):
            chosen[c] = k
    for k in chosen:
        if k >= 0:
            point[k] = True
    return point
