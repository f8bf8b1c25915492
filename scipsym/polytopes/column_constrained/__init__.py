"""Column-constrained orbitopes: binary m x n matrices with sorted columns of k ones each.

Hojny, Pfetsch and Schmitt, "Extended formulations for column constrained orbitopes". Columns are
lexicographically non-increasing. With ``sense`` ``"<="`` or ``">="``, a column holds at most or at least k
ones. With ``packing``, each row also holds at most one 1.
"""

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices, Reals
from scipsym.polytopes._binary import Cut, binary_bounds, tightened, zeros_and_ones
from scipsym.polytopes._checks import real_array
from scipsym.polytopes._formulation import Formulation
from scipsym.polytopes._most_violated import most_violated
from scipsym.polytopes.column_constrained._batch import ColumnConstrainedBatch
from scipsym.polytopes.column_constrained._dp import best_columns
from scipsym.polytopes.column_constrained._lp import sum_rows, whole_formulation
from scipsym.polytopes.column_constrained._sums import column_sums

__all__ = ["contains", "formulation", "optimize", "propagate", "separate"]


def contains(matrix: ArrayLike, k: int, *, sense: str = "==", packing: bool = False) -> bool:
    """Whether a matrix of zeros and ones is a vertex. Takes O(mn) time."""
    given = zeros_and_ones(matrix, "matrix", 2)
    return _batch(given, k, sense, packing).contains(given.ravel())


def optimize(
    weights: ArrayLike, k: int, *, sense: str = "==", packing: bool = False
) -> tuple[float, Indices]:
    """Maximise a linear function, in O(m n^3 k) time. With ``packing`` it takes O(m n (n + k^n)).

    Returns
    -------
    value, matrix
        The largest value, and a vertex that has it.

    Raises
    ------
    ValueError
        If the polytope is empty, or if the dynamic program would have over 200 million states, or 50
        million with ``packing``.

    Examples
    --------
    >>> value, matrix = optimize([[0, 5], [1, 0], [2, 0]], 1)
    >>> value, matrix.tolist()
    (5.0, [[1, 1], [0, 0], [0, 0]])
    """
    given = real_array(weights, "weights", 2)
    sums = column_sums(given.shape, k, sense, packing)
    if sums.empty:
        needing = f"{sums.columns} columns that share no row" if packing else "a column"
        raise ValueError(f"the polytope is empty: k = {k} ones in {needing} do not fit in {sums.rows} rows")
    matrix = best_columns(given, sums)
    return float((given * matrix).sum()), matrix


def separate(point: ArrayLike, k: int, *, sense: str = "==", packing: bool = False) -> Cut | None:
    """Find a violated inequality for a point of the unit cube.

    It is a column sum or a packing row, or else an inequality of two adjacent columns or a shifted-column
    inequality. Takes O(m^2 n) time with ``packing``, and O(mn) for at most one 1 per column. Otherwise it
    solves linear programs with up to O(m^2) variables for each two adjacent columns.

    Returns
    -------
    Cut or None
        None if the point lies in the projection of ``formulation``, and violates no shifted-column
        inequality.
    """
    given = real_array(point, "point", 2)
    cut = most_violated(sum_rows(column_sums(given.shape, k, sense, packing)), given)
    return cut or most_violated(_batch(given, k, sense, packing).separate(given.ravel()), given)


def propagate(
    lower: ArrayLike, upper: ArrayLike, k: int, *, sense: str = "==", packing: bool = False
) -> tuple[Indices, Indices] | None:
    """Fix entries that have one value in all vertices between the bounds. For two columns, it finds them all.

    It repeats passes of O(mn) time until one fixes nothing.

    Returns
    -------
    (lower, upper) or None
        New bounds, or None if it finds that no vertex lies between the given ones.
    """
    least, most = binary_bounds(lower, upper, 2)
    return tightened(_batch(least, k, sense, packing), least, most)


def formulation(rows: int, columns: int, k: int, *, sense: str = "==", packing: bool = False) -> Formulation:
    """The convex hull of every two adjacent columns, of size O(m^2 n) and built in that time.

    Its binary points are the vertices. It is the polytope itself for up to two columns, and for at most one 1
    per column, where it needs no auxiliary variable. An empty polytope gives an infeasible formulation.

    Raises
    ------
    ValueError
        If it would have more than ``MAX_NONZEROS`` nonzeros.
    """
    return whole_formulation(column_sums((rows, columns), k, sense, packing))


def _batch(like: Reals, k: int, sense: str, packing: bool) -> ColumnConstrainedBatch:
    return ColumnConstrainedBatch(np.arange(like.size).reshape(like.shape), k, sense, packing)
