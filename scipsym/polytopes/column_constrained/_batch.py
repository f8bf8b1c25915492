"""A column-constrained orbitope as a batch.

The cuts of adjacent columns reach the bound of the extended formulation. Shifted-column inequalities look at
all columns at once, and neither family implies the other, so packing rows get both.
"""

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices, Reals
from scipsym._common.rows import Rows, join_rows, make_rows
from scipsym.polytopes._batch import TOLERANCE
from scipsym.polytopes._lex_batch import upper_bounded_rows
from scipsym.polytopes.column_constrained._capacity import capacity_cuts
from scipsym.polytopes.column_constrained._hull import HullSeparator
from scipsym.polytopes.column_constrained._propagation import propagate_columns, supply_table
from scipsym.polytopes.column_constrained._sums import column_sums
from scipsym.polytopes.orbitope._batch import OrbitopeBatch


class ColumnConstrainedBatch:
    """The index ``matrix`` of binary variables has sorted columns, whose sums compare to ``k`` by ``sense``.

    The batch checks and propagates the sums and the packing rows, but leaves it to the model to put them in
    the LP. Without ``packing`` and for k > 1, ``separate`` solves linear programs and is for the root node.
    """

    def __init__(self, matrix: ArrayLike, k: int, sense: str, packing: bool) -> None:
        self._matrix = np.ascontiguousarray(matrix, dtype=np.int64)
        self._sums = sums = column_sums(self._matrix.shape, k, sense, packing)
        kind = "partitioning" if sums.partitioning else "packing" if packing else "full"
        binary = np.ones(self._matrix.max() + 1, dtype=np.bool_)
        self._orbitope = OrbitopeBatch([self._matrix], [kind], binary, binary)
        self.parts = [self._orbitope]
        self._supply = supply_table(packing)
        self._limits = sums.fewest, sums.most, int(sums.partitioning), 1 if packing else sums.columns
        self._hull = HullSeparator(sums)

    def contains(self, values: Reals) -> bool:
        ones = (values[self._matrix] > 0.5).sum(axis=0)
        within = self._sums.fewest <= ones.min() and ones.max() <= self._sums.most
        return bool(within) and self._orbitope.contains(values)

    def propagate(self, lower: Reals, upper: Reals) -> bool:
        # Each of the two is at its own fixed point after a call, and the second sees all columns at once.
        while not self._sums.empty and self._orbitope.propagate(lower, upper):
            fixings = propagate_columns(self._matrix, lower, upper, self._supply, *self._limits)
            if fixings <= 0:
                return fixings == 0
        return False

    def separate(self, values: Reals) -> Rows:
        cuts, sums, point = self._orbitope.separate(values), self._sums, values[self._matrix]
        if sums.empty or not sums.most:
            return cuts
        if not sums.packing:
            return join_rows([cuts, self._prefix_cuts(point) if sums.most == 1 else self._hull_cuts(point)])
        k = sums.fewest or sums.most
        return join_rows([cuts, self._as_rows(*capacity_cuts(point, k, 0 < sums.fewest < sums.most))])

    def initial_rows(self) -> Rows:
        return self._orbitope.initial_rows()

    def _prefix_cuts(self, point: Reals) -> Rows:
        """The most violated inequality (1b) of each two columns."""
        excess = np.cumsum(np.diff(point, axis=1), axis=0)
        pairs = np.flatnonzero(excess.max(axis=0) > TOLERANCE)
        included = np.arange(len(point)) <= excess.argmax(axis=0)[pairs, None]
        return self._as_rows(pairs, included[:, :, None] * np.array([-1.0, 1.0]), np.zeros(len(pairs)))

    def _hull_cuts(self, point: Reals) -> Rows:
        cuts = []
        fractional = np.abs(point - np.rint(point)).max(axis=0) > TOLERANCE
        # Two integral columns that are out of order violate a cover.
        for column in np.flatnonzero(fractional[:-1] | fractional[1:]):
            found = self._hull.separate(point[:, column : column + 2])
            if found is not None:
                used = found[0] != 0
                cuts.append((self._matrix[:, column : column + 2][used], found[0][used], -np.inf, found[1]))
        return make_rows(cuts)

    def _as_rows(self, pairs: Indices, coefficients: Reals, bounds: Reals) -> Rows:
        """Inequality ``k`` has the dense ``coefficients[k]`` on column ``pairs[k]`` and the next."""
        cuts, rows, sides = np.nonzero(coefficients)
        starts = np.searchsorted(cuts, np.arange(len(pairs) + 1))
        variables = self._matrix[rows, pairs[cuts] + sides]
        return upper_bounded_rows(starts, variables, coefficients[cuts, rows, sides], bounds)
