"""Matrices with lexicographically non-increasing columns over one list of variables, as a batch."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.rows import Row, Rows, join_rows, make_rows
from scipsym.polytopes._batch import TOLERANCE
from scipsym.polytopes._checks import require_choice
from scipsym.polytopes._comparisons import flatten
from scipsym.polytopes._lex_batch import MAX_CUTS, SymresackBatch, upper_bounded_rows
from scipsym.polytopes._lex_propagation import EXTRA_ROUNDS, INFEASIBLE, UNCHANGED
from scipsym.polytopes.orbitope._full import propagate_full
from scipsym.polytopes.orbitope._packing import propagate_packed, score_bars, shifted_column_cut

KINDS = ("full", "packing", "partitioning")
_FULL, _PACKING, _PARTITIONING = range(3)


class OrbitopeBatch:
    """Each of the index ``matrices`` has sorted columns, and rows that add up as its entry of ``kinds`` says.

    ``integral`` and ``binary`` have a flag per variable. Only a full matrix may hold other than binary ones.
    The batch checks and propagates the row sums, but leaves it to the model to put them in the LP. A call
    of ``separate`` gives up to ``max_cuts`` covers, and as many shifted-column inequalities per matrix.
    """

    def __init__(
        self,
        matrices: Sequence[ArrayLike],
        kinds: Sequence[str],
        integral: ArrayLike,
        binary: ArrayLike,
        *,
        max_cuts: int = MAX_CUTS,
    ) -> None:
        is_binary = np.array(binary, dtype=np.bool_)
        self._integral = np.array(integral, dtype=np.bool_) | is_binary
        self._max_cuts = int(max_cuts)
        for kind in kinds:
            require_choice(kind, "kind", KINDS)
        arrays = [np.asarray(matrix, dtype=np.int64) for matrix in matrices]
        self.orbitopes = [(matrix, kind) for matrix, kind in zip(arrays, kinds, strict=True) if matrix.size]
        listed = [(matrix, KINDS.index(kind)) for matrix, kind in self.orbitopes]
        self._packed = [(matrix, kind) for matrix, kind in listed if kind != _FULL]
        # The kernels read a full matrix column by column, and the others row by row.
        layouts = [matrix.T if kind == _FULL else matrix for matrix, kind in listed]
        starts, self._entries = flatten(layouts, len(is_binary))
        widths = np.array([layout.shape[1] for layout in layouts], dtype=np.int64)
        self.layout = starts, self._entries, widths, np.array([kind for _, kind in listed], dtype=np.int64)
        if not (is_binary.all() or all(is_binary[matrix].all() for matrix, _ in self._packed)):
            raise ValueError("matrices of kind 'packing' or 'partitioning' must be binary")
        self._binary = is_binary
        self._neighbours = [pair for matrix, kind in listed if kind == _FULL for pair in pairwise(matrix.T)]

    @cached_property
    def _covers(self) -> SymresackBatch | None:
        if not self._neighbours:
            return None
        return SymresackBatch(self._neighbours, self._integral, self._binary, max_cuts=self._max_cuts)

    @cached_property
    def _rounds(self) -> int:
        """One pass is complete for one matrix, so only a shared variable calls for another."""
        used = np.zeros(len(self._binary), dtype=np.bool_)
        used[self._entries] = True
        return 1 if np.count_nonzero(used) == len(self._entries) else len(used) + EXTRA_ROUNDS

    def contains(self, values: Reals) -> bool:
        return (self._covers is None or self._covers.contains(values)) and all(
            _is_sorted_and_packed(values[matrix], kind) for matrix, kind in self._packed
        )

    def propagate(self, lower: Reals, upper: Reals) -> bool:
        return propagate_orbitopes(*self.layout, self._rounds, lower, upper, self._integral)

    def separate(self, values: Reals) -> Rows:
        if not self._packed and self._covers is not None:
            return self._covers.separate(values)
        cuts = upper_bounded_rows(*_separate(*self.layout, values, self._max_cuts))
        return cuts if self._covers is None else join_rows([cuts, self._covers.separate(values)])

    def initial_rows(self) -> Rows:
        """The order in the first row of a full matrix; the upper triangle and the diagonal of the others."""
        rows = make_rows(row for matrix, _ in self._packed for row in _diagonal_rows(matrix))
        return rows if self._covers is None else join_rows([rows, self._covers.initial_rows()])


def single_orbitope(shape: tuple[int, ...], kind: str, *, max_cuts: int = MAX_CUTS) -> OrbitopeBatch:
    """The batch of one binary matrix, on its entries row by row."""
    matrix = np.arange(shape[0] * shape[1]).reshape(shape)
    flags = np.ones(matrix.size, dtype=np.bool_)
    return OrbitopeBatch([matrix], [kind], flags, flags, max_cuts=max_cuts)


def _diagonal_rows(matrix: Indices) -> list[Row]:
    above = matrix[np.arange(matrix.shape[1]) > np.arange(len(matrix))[:, None]]
    rows: list[Row] = [
        ([earlier, later], [-1.0, 1.0], -np.inf, 0.0) for earlier, later in pairwise(matrix.diagonal())
    ]
    return [*rows, (above, np.ones(len(above)), -np.inf, 0.0)] if len(above) else rows


@kernel
def _is_sorted_and_packed(point: Reals, kind: int) -> bool:
    """Each row may use a column that an earlier row has opened, or open the next one."""
    opened = 0
    for i in range(len(point)):
        ones = 0
        for j in range(point.shape[1]):
            if point[i, j] > 0.5:
                if j > opened:
                    return False
                ones, opened = ones + 1, max(opened, j + 1)
        if ones > 1 or (kind == _PARTITIONING and not ones):
            return False
    return True


@kernel
def propagate_orbitopes(
    starts: Indices,
    entries: Indices,
    widths: Indices,
    kinds: Indices,
    rounds: int | np.int64,
    lower: Reals,
    upper: Reals,
    integral: Flags,
) -> bool:
    for _ in range(rounds):
        outcome = UNCHANGED
        for m in range(len(kinds)):
            matrix = entries[starts[m] : starts[m + 1]]
            if kinds[m] == _FULL:
                outcome = max(outcome, propagate_full(matrix, widths[m], lower, upper, integral))
            else:
                outcome = max(
                    outcome, propagate_packed(matrix, widths[m], kinds[m] == _PACKING, lower, upper)
                )
            if outcome == INFEASIBLE:
                return False
        if outcome == UNCHANGED:
            break
    return True


@kernel
def _separate(
    starts: Indices, entries: Indices, widths: Indices, kinds: Indices, values: Reals, max_cuts: int
) -> tuple[Indices, Indices, Reals, Reals]:
    """The most violated shifted-column inequalities of each matrix, one per row at most."""
    room, capacity = 0, 0
    for m in range(len(kinds)):
        if kinds[m] != _FULL:
            rows = (starts[m + 1] - starts[m]) // widths[m]
            room += min(max_cuts, rows)
            capacity += min(max_cuts, rows) * (rows + widths[m])
    cut_starts, indices, signs = (
        np.zeros(room + 1, np.int64),
        np.empty(capacity, np.int64),
        np.empty(capacity),
    )
    cuts = 0
    for m in range(len(kinds)):
        if kinds[m] == _FULL:
            continue
        matrix, columns = entries[starts[m] : starts[m + 1]], widths[m]
        violations, bars = np.empty(len(matrix) // columns), np.empty(len(matrix) // columns, np.int64)
        lightest = score_bars(matrix, columns, values, violations, bars)
        for _ in range(min(max_cuts, len(bars))):
            i = 0
            for other in range(len(bars)):
                if violations[other] > violations[i]:
                    i = other
            if violations[i] <= TOLERANCE:
                break
            violations[i] = 0.0
            cut, at = shifted_column_cut(matrix, lightest, i, bars[i]), cut_starts[cuts]
            for k in range(len(cut)):
                indices[at + k], signs[at + k] = cut[k], 1.0 if k < columns - bars[i] else -1.0
            cuts += 1
            cut_starts[cuts] = at + len(cut)
    return cut_starts[: cuts + 1], indices[: cut_starts[cuts]], signs[: cut_starts[cuts]], np.zeros(cuts)
