"""The orbisack: the convex hull of the binary m x 2 matrices whose first column is lexicographically largest.

Hojny and Pfetsch, "Polytopes associated with symmetry handling", section 3 and appendix B. It is the
symresack of the permutation that swaps the two entries of each row. All arrays here have shape (m, 2).
"""

from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices, Reals
from scipsym.polytopes._binary import Cut, binary_bounds, first_cut, tightened, zeros_and_ones
from scipsym.polytopes._checks import real_array, require_integer
from scipsym.polytopes._formulation import Formulation
from scipsym.polytopes.orbisack._facets import (
    DEFAULT_MAX_COEFFICIENT,
    allowed_doublings,
    most_violated_facet,
    swap_within_rows,
)
from scipsym.polytopes.symresack._lp import refuse_large_symresack, symresack_formulation
from scipsym.polytopes.symresack._single import Symresack

__all__ = ["contains", "formulation", "optimize", "propagate", "separate", "separate_facet"]


def contains(matrix: ArrayLike) -> bool:
    """Whether a matrix of zeros and ones is a vertex. Takes O(m) time."""
    given = zeros_and_ones(matrix, "matrix", 2)
    return _orbisack(given, "matrix").contains(given.ravel())


def optimize(weights: ArrayLike) -> tuple[float, Indices]:
    """Maximise a linear function, in O(m) time.

    Returns
    -------
    value, matrix
        The largest value, and a vertex that has it.

    Examples
    --------
    >>> value, matrix = optimize([[-1, 3], [2, -2]])
    >>> value, matrix.tolist()
    (4.0, [[1, 1], [1, 0]])
    """
    given = real_array(weights, "weights", 2)
    matrix = _orbisack(given, "weights").optimize(given.ravel()).reshape(given.shape)
    return float((given * matrix).sum()), matrix


def separate(point: ArrayLike) -> Cut | None:
    """Find a most violated minimal cover inequality for a point of the unit cube, in O(m) time.

    Returns
    -------
    Cut or None
        None if no cover inequality is violated by more than 1e-6.
    """
    given = real_array(point, "point", 2)
    return first_cut(_orbisack(given, "point").separate(given.ravel()), given)


def separate_facet(point: ArrayLike, *, max_coefficient: int = DEFAULT_MAX_COEFFICIENT) -> Cut | None:
    """Find a most violated facet for a point of the unit cube, in O(m log max_coefficient) time.

    Parameters
    ----------
    max_coefficient
        Only facets whose coefficients are at most this large count. From 2^(m-2) on, that is all of them.
        At most 2^19.

    Returns
    -------
    Cut or None
        None if no such facet is violated by more than 1e-6.
    """
    given = real_array(point, "point", 2)
    _require_two_columns(given, "point")
    return first_cut(most_violated_facet(given.ravel(), allowed_doublings(max_coefficient)), given)


def propagate(lower: ArrayLike, upper: ArrayLike) -> tuple[Indices, Indices] | None:
    """Fix every entry that has one value in all vertices between the bounds, in O(m) time.

    Returns
    -------
    (lower, upper) or None
        New bounds, or None if no vertex lies between the given ones.
    """
    least, most = binary_bounds(lower, upper, 2)
    return tightened(_orbisack(least, "lower"), least, most)


def formulation(rows: int) -> Formulation:
    """An extended formulation of size O(m^2), built in that time.

    Raises
    ------
    ValueError
        If it would have more than ``MAX_NONZEROS`` nonzeros.
    """
    count = require_integer(rows, "rows", 1)
    refuse_large_symresack(2 * count, count)
    return symresack_formulation(swap_within_rows(count), "full")


def _orbisack(matrix: Reals, name: str) -> Symresack:
    _require_two_columns(matrix, name)
    return Symresack(swap_within_rows(len(matrix)))


def _require_two_columns(matrix: Reals, name: str) -> None:
    if matrix.shape[1] != 2:
        raise ValueError(f"{name} must have 2 columns, not {matrix.shape[1]}")
