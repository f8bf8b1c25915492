"""Integer rows in lexicographically increasing order: check, propagation and cuts.

Going down, each row is at least the smallest row within its bounds that can follow its predecessor's, and
going up it is at most the largest. Every row between the two extends to a feasible matrix. They agree up to
some column, which they bound, and each bound of a later column is attained: so the propagation is complete.
"""

from itertools import pairwise

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.rows import Rows, make_rows
from scipsym.polytopes._batch import TOLERANCE
from scipsym.polytopes.ordered_rows._cuts import order_cuts


@kernel
def _raise_to_smallest(lower: Reals, upper: Reals, strict: bool) -> bool:
    """Turn ``lower`` into the smallest feasible matrix, if there is one."""
    rows, columns = lower.shape
    for row in range(1, rows):
        # The last column in which this row can pass the one before, having matched it until there.
        passing, matches = -1, True
        for column in range(columns):
            before = lower[row - 1, column]
            if before < upper[row, column]:
                passing = column
            if not lower[row, column] <= before <= upper[row, column]:
                matches = False
                break
        if matches and not strict:
            passing = columns
        elif passing < 0:
            return False
        else:
            lower[row, passing] = max(lower[row, passing], lower[row - 1, passing] + 1)
        for column in range(passing):
            lower[row, column] = lower[row - 1, column]
    return True


class OrderedRowsBatch:
    """The variables are the entries of a matrix, row by row. The bounds have the matrix's shape."""

    def __init__(self, lower: Reals, upper: Reals, strict: bool) -> None:
        self._matrix: Indices = np.arange(lower.size, dtype=np.int64).reshape(lower.shape)
        self._strict = strict
        self.set_domain(lower.ravel(), upper.ravel())

    def set_domain(self, lower: Reals, upper: Reals) -> None:
        least, most = np.floor(lower[self._matrix]), np.ceil(upper[self._matrix])
        self._least, self._most = np.minimum(least[:-1], least[1:]), np.maximum(most[:-1], most[1:])

    def contains(self, values: Reals) -> bool:
        return not len(self.suspects(values))

    def suspects(self, values: Reals) -> Indices:
        """The first two rows that are out of order, column by column."""
        steps = np.diff(values[self._matrix], axis=0)
        first = steps[np.arange(len(steps)), (np.abs(steps) > TOLERANCE).argmax(axis=1)]
        wrong = np.flatnonzero(first <= (TOLERANCE if self._strict else -TOLERANCE))[:1]
        return self._matrix[np.append(wrong, wrong + 1)].T.ravel()

    def propagate(self, lower: Reals, upper: Reals) -> bool:
        smallest, mirrored = lower[self._matrix], -upper[self._matrix[::-1]]
        if not _raise_to_smallest(smallest, upper[self._matrix], self._strict):
            return False
        _raise_to_smallest(mirrored, -lower[self._matrix[::-1]], self._strict)
        largest = -mirrored[::-1]
        apart = smallest != largest
        decided = np.cumsum(apart, axis=1) == apart
        lower[self._matrix[decided]], upper[self._matrix[decided]] = smallest[decided], largest[decided]
        return True

    def separate(self, values: Reals) -> Rows:
        found = order_cuts(values[self._matrix], self._least, self._most, self._strict)
        return make_rows(
            (self._matrix[row : row + 2][dense != 0], dense[dense != 0], -np.inf, bound)
            for row, dense, bound in zip(*found, strict=True)
        )

    def initial_rows(self) -> Rows:
        gap = float(self._strict and self._matrix.shape[1] == 1)
        return make_rows((pair, [-1, 1], gap, np.inf) for pair in pairwise(self._matrix[:, 0]))
