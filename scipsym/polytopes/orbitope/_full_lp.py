"""Optimisation over the full orbitope, and its extended formulation.

Both are the binary case, with ties, of Angulo, "Matrices with lexicographically-ordered rows": the columns of
a vertex, read from right to left, are increasing rows.
"""

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices
from scipsym.polytopes._checks import real_array
from scipsym.polytopes._formulation import Formulation, refuse_oversized
from scipsym.polytopes.ordered_rows._dp import best_ordered_rows
from scipsym.polytopes.ordered_rows._lp import column_nonzeros, flow_formulation


def optimize_full_orbitope(weights: ArrayLike) -> tuple[float, Indices]:
    """Maximise over the binary matrices with lexicographically non-increasing columns.

    Takes O(m n^3) time for m rows and n columns.

    Parameters
    ----------
    weights
        The objective, as a matrix.

    Returns
    -------
    value, matrix
        The largest value, and a vertex that has it.
    """
    given = real_array(weights, "weights", 2)
    matrix = best_ordered_rows(given.T[::-1], [1] * len(given), False)[::-1].T.copy()
    return float((given * matrix).sum()), matrix


def full_orbitope_formulation(rows: int, columns: int) -> Formulation:
    """An extended formulation of the full orbitope, of size O(rows columns^3)."""
    subject = f"a full orbitope with {rows} rows and {columns} columns"
    refuse_oversized(full_orbitope_nonzeros(rows, columns), subject)
    matrix = np.arange(rows * columns, dtype=np.int64).reshape(rows, columns)
    return flow_formulation(matrix.T[::-1], [0] * rows, [1] * rows, False, subject)


def full_orbitope_nonzeros(rows: int, columns: int) -> int:
    return column_nonzeros(columns, 1, first=True) + (rows - 1) * column_nonzeros(columns, 1)
