"""Equal items that the model only ever counts.

If the rows see a class of equal items only through how many of them each column holds, that number becomes an
integer variable and the rows are restated in it. This is an exact change of variables. The search then
branches on counts and sorts the columns by them, and never tells the items apart. The idea is the orbital
shrinking of Fischetti and Liberti.
"""

from dataclasses import dataclass, replace

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.numerics import round_down, round_up
from scipsym._common.rows import Row, Rows, join_rows, make_rows
from scipsym._common.sparse import Columns, positions_of, select_rows
from scipsym._model.snapshot import Snapshot
from scipsym.planning._plan import Restatement


@dataclass(frozen=True)
class Items:
    """A class of equal items: some rows of a matrix. Each row sums to between ``least`` and ``most``."""

    lines: Indices
    cells: Indices
    least: float
    most: float
    counting_rows: Indices  # the model's rows that see only the sums of the columns


def counted_items(
    snapshot: Snapshot, columns: Columns, matrix: Indices, others: list[Indices]
) -> list[Items]:
    """The classes of interchangeable rows of ``matrix`` that the model only counts."""
    line_of = {variable: line for line, variable in enumerate(matrix[:, 0].tolist())}
    found = []
    for other in others:
        lines = np.array([line_of.pop(k) for k in other.ravel().tolist() if k in line_of], dtype=np.int64)
        # Only if the other's columns are these very rows does it exchange them as items.
        if len(lines) == other.shape[1] and _as_sets(matrix[lines]) == _as_sets(other.T):
            found.append(_as_items(snapshot, columns, lines, matrix[lines]))
    return [items for items in found if items]


def _as_sets(lines: Indices) -> set[frozenset[int]]:
    return set(map(frozenset, lines.tolist()))


def _as_items(snapshot: Snapshot, columns: Columns, lines: Indices, cells: Indices) -> Items | None:
    flat, rows = cells.ravel(), snapshot.rows
    if not snapshot.integral[flat].all() or snapshot.beyond_rows[flat].any():
        return None
    positions = positions_of(columns.starts, flat)
    cell = np.repeat(np.arange(len(flat)), columns.starts[flat + 1] - columns.starts[flat])
    row, value = columns.rows[positions], columns.coefficients[positions]
    height, width = cells.shape
    counting = _is_constant_on(row * width + cell % width, value, height)
    assigning = _is_constant_on(row * height + cell // width, value, width) & (
        np.diff(rows.starts)[row] == width
    )
    counting = ~np.isin(row, row[~counting])
    if (
        not (counting | assigning).all()
        or snapshot.beyond_rows[rows.indices[positions_of(rows.starts, np.unique(row))]].any()
    ):
        return None
    # The items are interchangeable, so the first one's sums stand for all.
    own = ~counting & (cell == 0)
    sides = np.sort([rows.lhs[row[own]] / value[own], rows.rhs[row[own]] / value[own]], axis=0)
    # A sum of integers is whole, but a side that has been divided may just miss that.
    least = round_up(sides[0], snapshot.tolerance).max(initial=-np.inf)
    most = round_down(sides[1], snapshot.tolerance).min(initial=np.inf)
    return Items(lines, cells, least, most, np.unique(row[counting])) if least <= most else None


def _is_constant_on(keys: Indices, values: np.ndarray, size: int) -> np.ndarray:
    """For each entry, whether exactly ``size`` entries have its key, and all of them its value."""
    _, firsts, classes, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    return ((counts == size) & (np.bincount(classes, values != values[firsts][classes]) == 0))[classes]


def with_counts(snapshot: Snapshot, classes: list[Items]) -> tuple[Snapshot, Restatement, list[Indices]]:
    """The model with a new variable for each class and column, how to get there, and those variables."""
    size = len(snapshot.lower)
    sums = [column for items in classes for column in items.cells.T]
    ends = size + np.cumsum([items.cells.shape[1] for items in classes])
    counts = [np.arange(end - items.cells.shape[1], end) for end, items in zip(ends, classes, strict=True)]
    # The first item of a column stands for its count, and the others drop out.
    becomes = np.arange(size)
    definitions: list[Row] = []
    for count, column in enumerate(sums, size):
        becomes[column], becomes[column[0]] = -1, count
        definitions.append((np.append(count, column), np.append(-1.0, np.ones(len(column))), 0.0, 0.0))
    for items, variables in zip(classes, counts, strict=True):
        height = len(items.cells)
        if np.isfinite([items.least, items.most]).any():
            definitions.append(
                (variables, np.ones(len(variables)), height * items.least, height * items.most)
            )
    replaced = np.unique(np.concatenate([items.counting_rows for items in classes]))
    old = select_rows(snapshot.rows, replaced)
    kept = becomes[old.indices] >= 0
    starts = np.append(0, np.cumsum(kept))[old.starts]
    restated = Rows(starts, becomes[old.indices[kept]], old.coefficients[kept], old.lhs, old.rhs)
    added = join_rows([restated, make_rows(definitions)])
    others = np.setdiff1d(np.arange(snapshot.rows.size), replaced)
    lower, upper = (
        np.array([side[column].sum() for column in sums]) for side in (snapshot.lower, snapshot.upper)
    )
    extended = replace(
        snapshot,
        lower=np.append(snapshot.lower, lower),
        upper=np.append(snapshot.upper, upper),
        integral=np.append(snapshot.integral, np.ones(len(sums), bool)),
        opaque=np.append(snapshot.opaque, np.zeros(len(sums), bool)),
        rows=join_rows([select_rows(snapshot.rows, others), added]),
    )
    return extended, Restatement(lower, upper, replaced, added), counts
