"""The symretope of a permutation group: the convex hull of the binary x that are the largest of their orbit.

Hojny and Pfetsch, "Polytopes associated with symmetry handling", sections 2 and 3. Each of the ``generators``
lists the images of ``0, ..., n - 1``. Times leave out the analysis of the group, which is polynomial in n.
"Recognised" are symmetric and alternating groups, all orders of a matrix's columns, and wreath products with
a symmetric group, as well as products of those.
"""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices
from scipsym.groups._arguments import permutation_array
from scipsym.polytopes._binary import Cut, binary_bounds, tightened, zeros_and_ones
from scipsym.polytopes._checks import real_array, require_flag, require_integer
from scipsym.polytopes._formulation import Formulation
from scipsym.polytopes._most_violated import most_violated
from scipsym.polytopes.symretope._batch import SymretopeBatch
from scipsym.polytopes.symretope._groups import Group, generator_array, recognise
from scipsym.polytopes.symretope._lp import fundamental_coefficients, hull_formulation, shift_formulation
from scipsym.polytopes.symretope._vertices import best_vertex, count_vertices

__all__ = [
    "contains",
    "cyclic_shift_formulation",
    "formulation",
    "fundamental_domain_inequality",
    "optimize",
    "propagate",
    "separate",
    "vertex_count",
]


def contains(x: ArrayLike, generators: Iterable[ArrayLike]) -> bool:
    """Whether a vector of zeros and ones is a vertex.

    Takes O(n) time for a recognised group, and O(|G| n) at worst.
    """
    point = zeros_and_ones(x, "x", 1)
    return SymretopeBatch(_group(generators, len(point))).contains(point)


def optimize(weights: ArrayLike, generators: Iterable[ArrayLike]) -> tuple[float, Indices]:
    """Maximise a linear function, in O(|G| n^|G|) time at worst apart from a logarithmic factor.

    Recognised groups take polynomial time, and a wreath product time linear in the vertices of a row.

    Returns
    -------
    value, x
        The largest value, and a vertex that has it.

    Raises
    ------
    ValueError
        If the search outgrows 20 million stored entries. The problem is NP-hard.

    Examples
    --------
    >>> optimize([-1, -2, 4, -1], [[1, 2, 3, 0]])
    (3.0, array([1, 0, 1, 0]))
    """
    given = real_array(weights, "weights", 1)
    x = best_vertex(_group(generators, len(given)), given)
    return float((given * x).sum()), x


def separate(point: ArrayLike, generators: Iterable[ArrayLike]) -> Cut | None:
    """Find a violated inequality with coefficients 0 and +-1 for a point of the unit cube.

    For a small group that is not recognised, it is a most violated minimal cover inequality over all
    elements, found in O(|G| n alpha(n)) time. A binary point that is no vertex gets a cut whatever the group.

    Returns
    -------
    Cut or None
        None if no inequality is found that is violated by more than 1e-6.
    """
    given = real_array(point, "point", 1)
    return most_violated(SymretopeBatch(_group(generators, len(given))).separate(given), given)


def propagate(
    lower: ArrayLike, upper: ArrayLike, generators: Iterable[ArrayLike]
) -> tuple[Indices, Indices] | None:
    """Fix entries that have one value in all vertices between the bounds. It need not find them all.

    Each of its passes over the group's elements takes O(|G| n) time at worst.

    Returns
    -------
    (lower, upper) or None
        New bounds, or None if it finds that no vertex lies between the given ones.
    """
    least, most = binary_bounds(lower, upper, 1)
    return tightened(SymretopeBatch(_group(generators, len(least))), least, most)


def formulation(size: int, generators: Iterable[ArrayLike]) -> Formulation:
    """A formulation of the symretope on ``size`` entries.

    Symmetric and alternating groups and their wreath products get O(n) rows and no auxiliary variable. Other
    wreath products have a variable for each row and vertex of a row, and other groups O(n^|G|) variables.

    Raises
    ------
    ValueError
        If it would have more than ``MAX_NONZEROS`` nonzeros.
    """
    return hull_formulation(_group(generators, require_integer(size, "size", 1)))


def vertex_count(size: int, generators: Iterable[ArrayLike]) -> int:
    """The number of vertices on ``size`` entries, which is that of the orbits of binary vectors.

    It has a closed form for a recognised group, and takes O(|G| n) time otherwise.

    Raises
    ------
    ValueError
        If a factor that is not recognised has more than two million elements.

    Examples
    --------
    >>> vertex_count(6, [[1, 2, 3, 4, 5, 0]])
    14
    """
    return count_vertices(_group(generators, require_integer(size, "size", 1)))


def cyclic_shift_formulation(size: int, *, backwards: bool = False) -> Formulation:
    """The complete description of the symresack of the shift from i to i + 1, or to i - 1 if ``backwards``.

    It has ``size - 1`` rows and no auxiliary variable. Both are valid for the symretope of the cyclic group.
    """
    return shift_formulation(require_integer(size, "size", 1), require_flag(backwards, "backwards"))


def fundamental_domain_inequality(permutation: ArrayLike) -> Indices:
    """The coefficients for which a binary x has ``coefficients @ x >= 0`` exactly if ``x >= g(x)``.

    Takes O(n) time.

    Raises
    ------
    ValueError
        If their absolute values sum to more than 2^18, where a solver's tolerances could admit a wrong point.

    Examples
    --------
    >>> fundamental_domain_inequality([1, 2, 0])
    array([ 2,  1, -3])
    """
    return fundamental_coefficients(permutation_array(permutation, "permutation"), "permutation")


def _group(generators: Iterable[ArrayLike], size: int) -> Group:
    return recognise(generator_array(generators, size))
