"""Kernels for packing and partitioning orbitopes, each in O(pq) for p rows and q columns.

Faenza and Kaibel, "Extended formulations for packing and partitioning orbitopes". A sorted matrix is a path
through their digraph D: its *state* before a row is the number of columns that have been opened. A row either
opens the next column (a diagonal arc), or uses an open column or none (a vertical arc). Indices start at 0.
"""

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym.polytopes._batch import TOLERANCE
from scipsym.polytopes._lex_propagation import CHANGED, INFEASIBLE, UNCHANGED

_NO_COLUMN = -1


@kernel
def longest_path(weights: Reals, may_be_empty: bool) -> Indices:
    """The column of each row's 1 in an optimal matrix, or -1 for an empty row."""
    rows, columns = weights.shape
    value = np.zeros(columns + 1)  # of the rows below, by state
    opens = np.zeros((rows, columns + 1), np.bool_)
    for i in range(rows - 1, -1, -1):
        staying = 0.0 if may_be_empty else -np.inf
        for state in range(columns + 1):
            value[state] += staying
            if state < columns:
                if weights[i, state] + value[state + 1] > value[state]:
                    value[state], opens[i, state] = weights[i, state] + value[state + 1], True
                staying = max(staying, weights[i, state])
    chosen, state = np.full(rows, _NO_COLUMN, np.int64), 0
    for i in range(rows):
        if opens[i, state]:
            chosen[i] = state
            state += 1
            continue
        staying = 0.0 if may_be_empty else -np.inf
        for j in range(state):
            if weights[i, j] > staying:
                staying, chosen[i] = weights[i, j], j
    return chosen


@kernel
def _read_options(row: Indices, lower: Reals, upper: Reals, may_be_empty: bool, allowed: Flags) -> int:
    """Mark the columns that may hold the row's 1. Return the first state in which it can stay."""
    ones = 0
    for j in range(len(row)):
        ones += 1 if lower[row[j]] > 0.5 else 0
    staying = 0 if may_be_empty and ones == 0 else len(row) + 1
    for j in range(len(row)):
        allowed[j] = upper[row[j]] > 0.5 and (ones == 0 or (ones == 1 and lower[row[j]] > 0.5))
        if allowed[j]:
            staying = min(staying, j + 1)
    return staying


@kernel
def _fix_row(row: Indices, usable: Flags, can_be_empty: bool, lower: Reals, upper: Reals) -> int:
    outcome, options, last = UNCHANGED, 0, 0
    for j in range(len(row)):
        if usable[j]:
            options, last = options + 1, j
        elif upper[row[j]] > 0.5:
            upper[row[j]], outcome = 0.0, CHANGED
    if options == 1 and not can_be_empty and lower[row[last]] < 0.5:
        lower[row[last]], outcome = 1.0, CHANGED
    for j in range(len(row)):
        if lower[row[j]] > upper[row[j]]:  # a variable that the matrix holds twice
            return INFEASIBLE
    return outcome


@kernel
def propagate_packed(entries: Indices, columns: int, may_be_empty: bool, lower: Reals, upper: Reals) -> int:
    """Complete orbitopal fixing of a matrix that ``entries`` lists row by row. Return its outcome.

    An entry can be 1 exactly if it lies on a path, which a pass in each direction finds out.
    """
    rows = len(entries) // columns
    allowed, staying = np.empty(len(entries), np.bool_), np.empty(rows, np.int64)
    reached = np.zeros((rows + 1, columns + 1), np.bool_)
    reached[0, 0] = True
    for i in range(rows):
        at = i * columns
        staying[i] = _read_options(entries[at : at + columns], lower, upper, may_be_empty, allowed[at:])
        for state in range(columns + 1):
            opened = state > 0 and reached[i, state - 1] and allowed[at + state - 1]
            reached[i + 1, state] = opened or (reached[i, state] and state >= staying[i])
    outcome = UNCHANGED
    for i in range(rows - 1, -1, -1):
        at, can_stay, any_path = i * columns, False, False
        # From here on, reached[i + 1] holds only the states that lie on a complete path.
        for state in range(columns, -1, -1):
            opens = False
            if state < columns:
                opens = reached[i, state] and allowed[at + state] and reached[i + 1, state + 1]
                allowed[at + state] = opens or (allowed[at + state] and can_stay)
            stays = reached[i, state] and state >= staying[i] and reached[i + 1, state]
            reached[i, state] = opens or stays
            can_stay, any_path = can_stay or stays, any_path or opens or stays
        if not any_path:
            return INFEASIBLE
        row = entries[at : at + columns]
        outcome = max(outcome, _fix_row(row, allowed[at:], can_stay and staying[i] == 0, lower, upper))
    return outcome


@kernel
def _lightest_columns(entries: Indices, columns: int, values: Reals) -> Reals:
    """``[d + 1, c]`` is the weight of the lightest shifted column on diagonals 0 to d and columns 0 to c."""
    rows = len(entries) // columns
    lightest = np.zeros((rows + 1, columns))
    for d in range(rows):
        best = np.inf
        for c in range(min(columns, rows - d)):
            best = min(best, lightest[d, c] + values[entries[(d + c) * columns + c]])
            lightest[d + 1, c] = best
    return lightest


@kernel
def score_bars(entries: Indices, columns: int, values: Reals, violations: Reals, bars: Indices) -> Reals:
    """Per row, the most violated shifted-column inequality: its violation and the first column of its bar.

    The bar that starts just above the diagonal has an empty shifted column, which fixes the upper triangle.
    """
    lightest = _lightest_columns(entries, columns, values)
    for i in range(len(entries) // columns):
        violations[i], bar = 0.0, 0.0
        for j in range(columns - 1, 0, -1):
            bar += values[entries[i * columns + j]]
            if j <= i + 1 and bar - lightest[i - j + 1, j - 1] > max(violations[i], TOLERANCE):
                violations[i], bars[i] = bar - lightest[i - j + 1, j - 1], j
    return lightest


@kernel
def shifted_column_cut(entries: Indices, lightest: Reals, i: int, j: int) -> Indices:
    """The variables of the bar from ``(i, j)`` to the end of its row, then those of its shifted column."""
    columns = lightest.shape[1]
    cut = np.empty(columns - j + i - j + 1, np.int64)
    for c in range(j, columns):
        cut[c - j] = entries[i * columns + c]
    c = j - 1
    for d in range(i - j, -1, -1):
        while c > 0 and lightest[d + 1, c - 1] <= lightest[d + 1, c]:
            c -= 1
        cut[columns - j + d] = entries[(d + c) * columns + c]
    return cut
