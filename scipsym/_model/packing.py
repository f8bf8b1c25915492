"""What the model's rows prove about the sums in a matrix of variables, and which binaries conflict."""

from collections.abc import Iterator

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel, poll, stoppable_kernel
from scipsym._common.limits import checkpoint
from scipsym._common.rows import Rows
from scipsym._common.sparse import columns_of, owners_of, positions_of, starts_of
from scipsym._model.snapshot import Snapshot

PACKING, PARTITIONING = 1, 2
_FEW_MEMBERS = 100  # Their pairs are compared in a moment.


class Conflicts:
    """The pairs of binaries that one row forbids to be 1 together, in space linear in the model.

    Two variables conflict if their coefficients in one of ``rows`` sum to more than its right side.
    ``columns`` lists the same entries by variable.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        rows = snapshot.inequalities.rows
        owners = owners_of(rows.starts)
        heaviest = np.zeros(rows.size)
        np.maximum.at(heaviest, owners, rows.coefficients)
        kept = (rows.coefficients > 0) & (rows.coefficients + heaviest[owners] > rows.rhs[owners])
        kept &= np.bincount(owners[kept], minlength=rows.size)[owners] > 1
        starts = starts_of(kept)[rows.starts]
        self.rows = Rows(starts, rows.indices[kept], rows.coefficients[kept], rows.lhs, rows.rhs)
        self.columns = columns_of(self.rows, len(snapshot.lower))

    def neighbours(self, variable: int) -> Indices:
        """The variables in conflict with one, in increasing order."""
        span = slice(self.columns.starts[variable], self.columns.starts[variable + 1])
        rows, starts = self.columns.rows[span], self.rows.starts
        room = np.repeat(
            self.rows.rhs[rows] - self.columns.coefficients[span], starts[rows + 1] - starts[rows]
        )
        positions = positions_of(starts, rows)
        found = np.unique(self.rows.indices[positions[self.rows.coefficients[positions] > room]])
        return found[found != variable]


@kernel
def _conflict(starts: Indices, rows: Indices, values: Reals, slack: Reals, first: int, second: int) -> bool:
    a, b = starts[first], starts[second]
    while a < starts[first + 1] and b < starts[second + 1]:
        if rows[a] == rows[b] and min(values[a], values[b]) > 0 and values[a] + values[b] > slack[rows[a]]:
            return True
        if rows[a] < rows[b]:
            a += 1
        else:
            b += 1
    return False


@stoppable_kernel
def _pairwise(starts: Indices, rows: Indices, values: Reals, slack: Reals, members: Indices) -> bool:
    for k in range(len(members)):
        if k >= _FEW_MEMBERS:
            poll()
        for other in range(k):
            if not _conflict(starts, rows, values, slack, members[other], members[k]):
                return False
    return True


def packing_rows(snapshot: Snapshot, matrix: Indices) -> Indices:
    """For each row of variables: 2 if they are binaries that sum to 1, 1 if to at most 1, else 0."""
    columns, slack = snapshot.inequalities.columns, snapshot.inequalities.rows.rhs
    height, width = matrix.shape
    flat = matrix.ravel()
    positions = positions_of(columns.starts, flat)
    lines = np.repeat(np.arange(len(flat)) // width, columns.starts[flat + 1] - columns.starts[flat])
    values, rows = columns.coefficients[positions], columns.rows[positions]
    # One class for each row of the matrix and inequality that meet.
    _, firsts, meetings = np.unique(lines * len(slack) + rows, return_index=True, return_inverse=True)
    clique = np.bincount(meetings, 2 * values > np.maximum(slack[rows], 0), len(firsts)) == width
    needed = np.bincount(meetings, np.maximum(-values, 0), len(firsts)) > np.maximum(slack[rows[firsts]], 0)
    packing, covering = np.zeros(height, bool), np.zeros(height, bool)
    packing[lines[firsts[clique]]] = True
    covering[lines[firsts[needed]]] = True
    for line in np.flatnonzero(snapshot.binary[matrix].all(axis=1) & ~packing).tolist():
        checkpoint()
        packing[line] = _pairwise(*columns, slack, np.ascontiguousarray(matrix[line]))
    return packing * np.where(covering, PARTITIONING, PACKING)


def _sum_bounds(snapshot: Snapshot, column: Indices) -> Iterator[tuple[tuple[int, ...], int, int]]:
    """Yield positions in the column, and the least and greatest sum that one inequality leaves them."""
    columns, slack = snapshot.inequalities.columns, snapshot.inequalities.rows.rhs
    positions = positions_of(columns.starts, column)
    lines = np.repeat(np.arange(len(column)), columns.starts[column + 1] - columns.starts[column])
    values, rows = columns.coefficients[positions], columns.rows[positions]
    order = np.lexsort((values, rows))
    lines, values, rows = lines[order], values[order], rows[order]
    starts = np.flatnonzero((np.diff(rows, prepend=-1) != 0) | (np.diff(values, prepend=0) != 0))
    counts = np.diff(starts, append=len(rows))
    allowed = np.floor(slack[rows[starts]] / np.abs(values[starts]))
    for k in np.flatnonzero((counts > 1) & (allowed >= 0) & (allowed < counts)).tolist():
        start, count, most = int(starts[k]), int(counts[k]), int(allowed[k])
        members = tuple(lines[start : start + count].tolist())
        yield (members, 0, most) if values[start] > 0 else (members, count - most, count)


def _column_sums(snapshot: Snapshot, column: Indices) -> set[tuple[int, str, tuple[int, ...]]]:
    bounds: dict[tuple[int, ...], tuple[int, int]] = {}
    for members, least, most in _sum_bounds(snapshot, column):
        known = bounds.get(members, (least, most))
        bounds[members] = max(least, known[0]), min(most, known[1])
    return {
        (most, "==" if least == most else "<=", members) if most < len(members) else (least, ">=", members)
        for members, (least, most) in bounds.items()
    }


def equal_column_sums(snapshot: Snapshot, matrix: Indices) -> tuple[int, str, Flags] | None:
    """``(k, sense, rows)`` if in every column the binaries in the flagged rows sum to ==, <= or >= ``k``.

    Of several such statements, that about the most rows is returned, and of those an equation.
    """
    common = _column_sums(snapshot, matrix[:, 0])
    for column in matrix.T[1:]:
        if common:
            common &= _column_sums(snapshot, column)
    if not common:
        return None
    k, sense, members = max(common, key=lambda found: (len(found[2]), found[1] == "==", found))
    flags = np.zeros(len(matrix), bool)
    flags[list(members)] = True
    return k, sense, flags
