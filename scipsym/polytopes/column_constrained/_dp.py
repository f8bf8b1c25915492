"""Optimisation over column-constrained orbitopes.

After section 2 of Hojny, Pfetsch and Schmitt, "Extended formulations for column constrained orbitopes".
Columns that agree above a row form a block ``a:b``, and have the same number of ones so far. The row gives a
one to the columns ``a:t`` and so splits the block in two. The paper states no base cases: an empty block is
worth 0, and below the last row a block is feasible if it has enough ones.

Packing rows tie the blocks together, so there the state is the number of ones in every column.
"""

import numpy as np
from numpy.typing import NDArray

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym.polytopes.column_constrained._sums import ColumnSums

MAX_STATES = 200_000_000
MAX_PACKING_STATES = 50_000_000


def best_columns(weights: Reals, sums: ColumnSums) -> Indices:
    """A vertex of largest weight. The polytope must not be empty."""
    matrix = np.zeros(weights.shape, dtype=np.int64)
    counted = max(sums.fewest, 1) if sums.unlimited else sums.most
    if sums.most:
        (_place_packing if sums.packing else _place_blocks)(weights, sums, counted, matrix)
    return matrix


def _refuse(states: int, limit: int) -> None:
    if states > limit:
        size = f"{states:,}" if states < 10**15 else "over 10^15"
        raise ValueError(
            f"weights need {size} states of the dynamic program, past {limit:,}; "
            "solve a model with add_column_constrained_orbitope instead"
        )


def _place_blocks(weights: Reals, sums: ColumnSums, counted: int, matrix: Indices) -> None:
    shape = (sums.rows, counted + 1, sums.columns + 1, sums.columns + 1)
    _refuse(sums.rows * (counted + 1) * (sums.columns + 1) ** 2, MAX_STATES)
    splits = np.zeros(shape, dtype=np.int16)
    prefix = np.zeros((sums.rows, sums.columns + 1))
    np.cumsum(weights, axis=1, out=prefix[:, 1:])
    _choose_splits(prefix, sums.fewest, sums.unlimited, splits)
    _follow_splits(splits, matrix)


@kernel
def _choose_splits(prefix: Reals, fewest: int, unlimited: bool, splits: NDArray[np.int16]) -> None:
    rows, counts, ends, _ = splits.shape
    # Blocks are stored under both orders of their ends, so that the inner loop reads along memory.
    below, here = np.zeros((counts, ends, ends)), np.zeros((counts, ends, ends))
    for ones in range(fewest):
        for a in range(ends):
            for b in range(a):
                below[ones, a, b] = below[ones, b, a] = -np.inf
    for row in range(rows - 1, -1, -1):
        for ones in range(counts):
            more = min(ones + 1, counts - 1)
            for a in range(ends):
                for b in range(a + 1, ends):
                    best, split = below[ones, a, b], a
                    for t in range(a + 1, b + 1 if unlimited or more > ones else 0):
                        value = prefix[row, t] - prefix[row, a] + below[more, a, t] + below[ones, b, t]
                        if value > best:
                            best, split = value, t
                    here[ones, a, b] = here[ones, b, a] = best
                    splits[row, ones, a, b] = split
        below, here = here, below


@kernel
def _follow_splits(splits: NDArray[np.int16], matrix: Indices) -> None:
    rows, columns = matrix.shape
    # Both are kept for the first column of each block.
    ones, ends = np.zeros(columns, np.int64), np.full(columns, columns)
    for row in range(rows):
        a = 0
        while a < columns:
            b = ends[a]
            t = splits[row, ones[a], a, b]
            for column in range(a, t):
                matrix[row, column] = 1
            if a < t < b:
                ones[t], ends[t], ends[a] = ones[a], b, t
            if a < t:
                ones[a] = min(ones[a] + 1, splits.shape[1] - 1)
            a = b


def _place_packing(weights: Reals, sums: ColumnSums, counted: int, matrix: Indices) -> None:
    columns = min(sums.columns, sums.rows)
    _refuse(sums.rows * sum(counted**used for used in range(columns + 1)), MAX_PACKING_STATES)
    moves, accepted = _packing_moves(sums, columns, counted)
    # The last value stands for a forbidden move, and the last move leaves the row empty.
    values = np.append(np.where(accepted, 0.0, -np.inf), -np.inf)
    choices = np.empty((sums.rows, len(moves)), dtype=np.int16)
    for row in reversed(range(sums.rows)):
        options = values[moves] + np.append(weights[row, :columns], 0.0)
        choices[row], values[:-1] = options.argmax(axis=1), options.max(axis=1)
    state = 0
    for row in range(sums.rows):
        column = choices[row, state]
        if column < columns:
            matrix[row, column] = 1
        state = moves[state, column]


def _packing_moves(sums: ColumnSums, columns: int, counted: int) -> tuple[Indices, Flags]:
    """The state after a one in each column or in none, and which states may be final.

    Columns are sorted exactly if they get their first one from left to right. So a state is a number of used
    columns, with one digit for each: its ones less 1.
    """
    starts = np.cumsum([0, *(counted**used for used in range(columns + 1))])
    moves = np.full((starts[-1], columns + 1), -1, dtype=np.int64)
    moves[:, -1] = np.arange(starts[-1])
    accepted = np.empty(starts[-1], dtype=np.bool_)
    for used in range(columns + 1):
        digits = np.arange(counted**used)
        states = starts[used] + digits
        accepted[states] = used == columns or not sums.fewest
        for column in range(used):
            ones = digits // counted**column % counted + 1
            accepted[states] &= ones >= sums.fewest
            full = states if sums.unlimited else -1
            moves[states, column] = np.where(ones < counted, states + counted**column, full)
        if used < columns:
            moves[states, used] = starts[used + 1] + digits
    return moves, accepted
