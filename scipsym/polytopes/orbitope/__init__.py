"""Orbitopes: the convex hulls of the binary p x q matrices with lexicographically non-increasing columns.

With ``kind="packing"`` or ``"partitioning"``, each row also holds at most or exactly one 1; these follow
Faenza and Kaibel, "Extended formulations for packing and partitioning orbitopes". Optimisation over the
``"full"`` orbitope and its formulation follow Angulo, "Matrices with lexicographically-ordered rows".
"""

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices
from scipsym.polytopes._binary import Cut, binary_bounds, first_cut, tightened, zeros_and_ones
from scipsym.polytopes._checks import real_array, require_choice, require_integer
from scipsym.polytopes._formulation import Formulation
from scipsym.polytopes.orbitope._batch import KINDS, single_orbitope
from scipsym.polytopes.orbitope._full_lp import full_orbitope_formulation, optimize_full_orbitope
from scipsym.polytopes.orbitope._packing import longest_path
from scipsym.polytopes.orbitope._packing_lp import compact_formulation, flow_formulation

__all__ = ["contains", "formulation", "optimize", "propagate", "separate"]


def contains(matrix: ArrayLike, *, kind: str = "full") -> bool:
    """Whether a matrix of zeros and ones is a vertex. Takes O(pq) time."""
    given = zeros_and_ones(matrix, "matrix", 2)
    return single_orbitope(given.shape, kind).contains(given.ravel())


def optimize(weights: ArrayLike, *, kind: str = "full") -> tuple[float, Indices]:
    """Maximise a linear function, in O(p q^3) time for the full orbitope and O(pq) for the others.

    Returns
    -------
    value, matrix
        The largest value, and a vertex that has it.

    Examples
    --------
    >>> value, matrix = optimize([[1, 9], [2, 3]], kind="partitioning")
    >>> value, matrix.tolist()
    (4.0, [[1, 0], [0, 1]])
    """
    require_choice(kind, "kind", KINDS)
    if kind == "full":
        return optimize_full_orbitope(weights)
    given = real_array(weights, "weights", 2)
    matrix = (longest_path(given, kind == "packing")[:, None] == np.arange(given.shape[1])).astype(np.int64)
    return float((given * matrix).sum()), matrix


def separate(point: ArrayLike, *, kind: str = "full") -> Cut | None:
    """Find a most violated inequality for a point of the unit cube, in O(pq) time.

    For the full orbitope, it is a minimal cover inequality on two adjacent columns. For the others, it is a
    shifted-column inequality or says that a row is 0 above the diagonal. With the bounds and the row sums,
    which are not separated, these describe the polytope completely.

    Returns
    -------
    Cut or None
        None if no such inequality is violated by more than 1e-6.
    """
    given = real_array(point, "point", 2)
    return first_cut(single_orbitope(given.shape, kind, max_cuts=1).separate(given.ravel()), given)


def propagate(lower: ArrayLike, upper: ArrayLike, *, kind: str = "full") -> tuple[Indices, Indices] | None:
    """Fix every entry that has one value in all vertices between the bounds, in O(pq) time.

    Returns
    -------
    (lower, upper) or None
        New bounds, or None if no vertex lies between the given ones.
    """
    least, most = binary_bounds(lower, upper, 2)
    return tightened(single_orbitope(least.shape, kind), least, most)


def formulation(rows: int, columns: int, *, kind: str = "full", flow: bool = False) -> Formulation:
    """An extended formulation, built in time linear in its size.

    Parameters
    ----------
    flow
        For a packing or partitioning orbitope, take the flow formulation with O(p^2 q) nonzeros in place of
        the compact one with O(pq). The full orbitope has one formulation, a flow of size O(p q^3).

    Raises
    ------
    ValueError
        If it would have more than ``MAX_NONZEROS`` nonzeros.
    """
    require_choice(kind, "kind", KINDS)
    shape = require_integer(rows, "rows", 1), require_integer(columns, "columns", 1)
    if kind == "full":
        return full_orbitope_formulation(*shape)
    return flow_formulation(*shape, kind) if flow else compact_formulation(*shape, kind)
