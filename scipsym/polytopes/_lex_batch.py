"""Many lexicographic comparisons over one list of variables, as a batch."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices, Reals
from scipsym._common.rows import Rows
from scipsym.polytopes._comparisons import NO_ROW, make_comparisons
from scipsym.polytopes._covers import separate_comparisons
from scipsym.polytopes._lex_propagation import comparisons_hold, propagate_comparisons

MAX_CUTS = 20


class SymresackBatch:
    """Each of the ``pairs`` of index arrays says ``x[left] >=lex x[right]``.

    ``integral`` and ``binary`` have a flag per variable.
    Cuts use each pair up to its first position that is not binary.
    """

    def __init__(
        self,
        pairs: Sequence[tuple[ArrayLike, ArrayLike]],
        integral: ArrayLike,
        binary: ArrayLike,
        *,
        max_cuts: int = MAX_CUTS,
    ) -> None:
        is_binary = np.array(binary, dtype=np.bool_)
        self._integral = np.array(integral, dtype=np.bool_) | is_binary
        self.table = table = make_comparisons(pairs, len(is_binary))
        self._max_cuts = int(max_cuts)
        others = np.append(np.flatnonzero(~(is_binary[table.left] & is_binary[table.right])), len(table.left))
        self._binary_stops = np.minimum(others[np.searchsorted(others, table.starts[:-1])], table.starts[1:])
        self._longest = int(np.diff(table.starts).max(initial=0))
        self._saved = np.empty(2 * self._longest)

    @cached_property
    def _row_sums(self) -> Reals:
        return np.zeros(self.table.row.max(initial=NO_ROW) + 1)

    def contains(self, values: Reals) -> bool:
        return comparisons_hold(self.table.starts, self.table.left, self.table.right, values)

    def propagate(self, lower: Reals, upper: Reals) -> bool:
        return propagate_comparisons(self.table, lower, upper, self._integral, self._saved)

    def separate(self, values: Reals) -> Rows:
        return upper_bounded_rows(
            *separate_comparisons(
                self.table, self._binary_stops, values, self._max_cuts, self._longest, self._row_sums
            )
        )

    def initial_rows(self) -> Rows:
        """At the first position, left is at least right, whatever the types."""
        table = self.table
        first = table.starts[:-1][np.diff(table.starts) > 0]
        pairs = np.unique(np.column_stack([table.left[first], table.right[first]]), axis=0)
        starts = np.arange(0, pairs.size + 1, 2, dtype=np.int64)
        return upper_bounded_rows(
            starts, pairs.ravel(), np.tile([-1.0, 1.0], len(pairs)), np.zeros(len(pairs))
        )


def upper_bounded_rows(starts: Indices, indices: Indices, coefficients: Reals, rhs: Reals) -> Rows:
    return Rows(starts, indices, coefficients, np.full(len(rhs), -np.inf), rhs)
