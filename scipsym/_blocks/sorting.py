"""The way back into a model's order rows, fixings and tilted costs: permute the blocks of a point.

An assignment problem gives each pattern a block whose bounds it keeps, at the least cost. Then two blocks
change places wherever an order row between them is violated, as in a bubble sort.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from scipsym._blocks.partition import Partition
from scipsym._blocks.shapes import Shape, traits_of
from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.progress import Progress, Search, Steps, array_work

_ROUNDS_PER_BLOCK = 3  # a chain of order rows needs one


class Sorter:
    """Permutes the blocks within each group. ``wholes`` are the groups' cells in the relaxation."""

    def __init__(
        self, split: Partition, groups: list[Shape], wholes: list[Indices], ordering: Flags, tolerance: float
    ) -> None:
        self._split, self._groups, self._wholes, self._tolerance = split, groups, wholes, tolerance
        self._rows, self._sides = split.program.only_rows(np.flatnonzero(ordering)).inequalities()
        each = ((number, blocks.tolist()) for number, (blocks, _) in enumerate(groups))
        self._places = {block: (number, k) for number, blocks in each for k, block in enumerate(blocks)}

    def way_back(self, relaxed: Reals) -> Search:
        """Give the permuted point, unless it still violates an order row or a bound."""
        program, patterns = self._split.program, []
        yield Progress(sum(array_work(whole.size, 3 * whole.shape[1]) for whole in self._wholes))
        for (_, cells), whole in zip(self._groups, self._wholes, strict=True):
            patterns.append(self._assigned(relaxed[whole], traits_of(program, cells)))
        point = relaxed[: program.size].copy()
        is_sorted = yield from self._sort(point, patterns)
        each = zip(self._groups, patterns, strict=True)
        if is_sorted and all(
            self._fit(own, *traits_of(program, cells)[:2]).all() for (_, cells), own in each
        ):
            yield Progress(point=point)

    def _fit(self, patterns: Reals, lower: Reals, upper: Reals) -> Flags:
        return np.asarray((np.abs(np.clip(patterns, lower, upper) - patterns) <= self._tolerance).all(axis=0))

    def _assigned(self, patterns: Reals, traits: Reals) -> Reals:
        """Reorder the columns of ``patterns``, so that they fit their blocks if they can."""
        differing = (traits != traits[:, :, :1]).any(axis=(0, 2))
        if not differing.any():
            return patterns
        values, (lower, upper, costs) = patterns[differing], traits[:, differing]
        fits = np.array([self._fit(values, lower[:, [k]], upper[:, [k]]) for k in range(patterns.shape[1])])
        if (costs == costs[:, :1]).all():
            chosen = maximum_bipartite_matching(csr_array(fits), "column")
            return patterns[:, chosen] if (chosen >= 0).all() else patterns
        from scipy.optimize import linear_sum_assignment  # It is slow to load.

        prices = costs.T @ values
        return patterns[:, linear_sum_assignment(np.where(fits, prices, 1 + 2 * np.abs(prices).sum()))[1]]

    def _sort(self, point: Reals, patterns: list[Reals]) -> Steps[bool]:
        """Exchange patterns until the order rows hold, and keep ``point`` in step. Return whether they do."""
        rows = self._rows
        for _ in range(_ROUNDS_PER_BLOCK * self._split.count):
            for (_, cells), own in zip(self._groups, patterns, strict=True):
                point[cells[cells >= 0]] = own[cells >= 0]
            violated = np.flatnonzero(rows @ point > self._sides + self._tolerance)
            if not len(violated):
                return True
            yield Progress(array_work(rows.nnz + len(point), 3) + array_work(0, 5 * len(violated)))
            moved = set[int]()
            for row in violated.tolist():
                first, second = self._culprits(row, point)
                (group, left), (other, right) = (self._places.get(k, (-1, 0)) for k in (first, second))
                if group == other >= 0 and moved.isdisjoint((first, second)):
                    patterns[group][:, [left, right]] = patterns[group][:, [right, left]]
                    moved |= {first, second}
            if not moved:
                break
        return False

    def _culprits(self, row: int, point: Reals) -> tuple[int, int]:
        """The block that adds most to a row, and the one that could take most off it."""
        span = slice(*self._rows.indptr[row : row + 2])
        variables, values = self._rows.indices[span], self._rows.data[span]
        blocks = self._split.labels[variables]
        weights, terms = np.bincount(blocks, values), np.bincount(blocks, values * point[variables])
        return int(np.argmax(np.where(weights > 0, terms, -np.inf))), int(np.argmin(weights))
