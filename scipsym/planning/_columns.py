"""Interchangeable columns: ordered row by row, the largest point of an orbit has them sorted."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from scipsym._common.arrays import Flags, Indices
from scipsym._model.activation import closed_by
from scipsym._model.packing import packing_rows
from scipsym._model.snapshot import Snapshot
from scipsym.planning._order import clique_first, structural_order
from scipsym.planning._plan import ORBITOPE_KINDS, FactorPlan, above_diagonal, at_least

# Each candidate takes a pass over its rows.
_MAIN_CANDIDATES = 4
_ACTIVATION_CANDIDATES = 3
# The rows that order two assigned items take the square of the number of columns.
_MAX_CUMULATIVE_ENTRIES = 20_000


def main_matrix(snapshot: Snapshot, matrices: list[Indices], orderable: Flags) -> Indices | None:
    """The matrix that an order should start with: an assignment if there is one, or else the largest."""
    candidates = sorted((m for m in matrices if orderable[m].any()), key=lambda m: -orderable[m].sum())
    if len(candidates) < 2:
        return candidates[0] if candidates else None
    return max(
        candidates[:_MAIN_CANDIDATES], key=lambda m: np.count_nonzero(packing_rows(snapshot, m)) * m.shape[1]
    )


def sort_columns(
    part: FactorPlan, snapshot: Snapshot, matrix: Indices, orderable: Flags, *, structural: bool
) -> tuple[FactorPlan, Indices]:
    """Add the methods that sort the columns. Also return the rows in their order, but for activations."""
    wanted = orderable[matrix[:, 0]]
    if structural:
        matrix = matrix[structural_order(snapshot, matrix, wanted, matrix.shape[1])]
    else:
        matrix = matrix[wanted][np.argsort(matrix[wanted].min(axis=1))]
    kinds = packing_rows(snapshot, matrix)
    activation, packed = _activation_and_packed_rows(snapshot, matrix, kinds > 0)
    if structural and packed.any():
        matrix[packed] = matrix[packed][clique_first(snapshot, matrix[packed, 0])]
    others = ~activation & ~packed
    ordered = np.concatenate([matrix[activation], matrix[packed], matrix[others]])
    part = replace(part, order=ordered.ravel())
    if packed.any():
        kind = ORBITOPE_KINDS[kinds[packed].min()]
        part = part.adding(orbitopes=[(matrix[packed], kind)], rows=above_diagonal(matrix[packed]))
    if activation.any() or not packed.any():
        part = part.adding(rows=[at_least(left, right) for left, right in pairwise(ordered[0])])
    if others.any() and len(ordered) > 1:
        part = part.adding(orbitopes=[(ordered, "full")])
    return part, ordered[activation.sum() :]


def _activation_and_packed_rows(snapshot: Snapshot, matrix: Indices, packed: Flags) -> tuple[Flags, Flags]:
    """A row of activation variables, if there is one, and the packing rows that are sorted behind it.

    With that row first, the used columns come first. The unused ones are 0 in every row that it closes, so
    those rows are sorted on their own as well.
    """
    activation = np.zeros(len(matrix), bool)
    candidates = np.flatnonzero(~packed & snapshot.binary[matrix[:, 0]] & packed.any())
    for row in candidates[:_ACTIVATION_CANDIDATES]:
        # The columns are interchangeable, so what holds in the first holds in all.
        closed = packed & closed_by(snapshot, matrix[row, 0])[matrix[:, 0]]
        if 2 * closed.sum() > packed.sum():
            activation[row] = True
            return activation, closed
    return activation, packed


def sort_further_columns(
    part: FactorPlan, snapshot: Snapshot, matrix: Indices, rank: Indices
) -> FactorPlan | None:
    """Sort the columns of another matrix, if the order that ``rank`` gives implies it.

    It does if ranks increase along all rows and columns. A swap of two columns then shows in the first
    row where they differ, and in the left one. Variables without a rank have -1.
    """
    matrix = matrix[(rank[matrix] >= 0).all(axis=1)]
    if not len(matrix):
        return None
    matrix = matrix[np.argsort(rank[matrix].min(axis=1))]
    matrix = matrix[:, np.argsort(rank[matrix[0]])]
    if any((np.diff(rank[matrix], axis=axis) < 0).any() for axis in (0, 1)):
        return None
    height = len(matrix)
    # With at most one 1 in each column, the left one has its 1 no later: the description for k = 1.
    single = 1 < height * matrix.size <= _MAX_CUMULATIVE_ENTRIES and packing_rows(snapshot, matrix.T).all()
    rows = [
        (np.append(left[:end], right[:end]), np.repeat([1.0, -1.0], end), 0.0, np.inf)
        for left, right in pairwise(matrix.T)
        for end in range(1, height + 1 if single else 2)
    ]
    return part.adding(rows=rows, orbitopes=[(matrix, "full")] * (height > 1))
