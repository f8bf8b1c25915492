"""The symresack of a permutation g: the convex hull of the binary x with ``x >= g(x)``, lexicographically.

Hojny and Pfetsch, "Polytopes associated with symmetry handling", section 3. Here ``g(x)[permutation[i]]`` is
``x[i]``. With ``kind="packing"`` or ``"partitioning"``, each cycle of more than one point also holds at most
or exactly one 1. Times are for n entries, and alpha is the inverse Ackermann function.
"""

from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices
from scipsym.groups._arguments import permutation_array
from scipsym.polytopes._binary import Cut, binary_bounds, first_cut, tightened, zeros_and_ones
from scipsym.polytopes._checks import real_array, require_choice
from scipsym.polytopes._formulation import Formulation
from scipsym.polytopes.orbitope._batch import KINDS
from scipsym.polytopes.symresack._lp import symresack_formulation
from scipsym.polytopes.symresack._single import Symresack, make_symresack

__all__ = ["contains", "formulation", "optimize", "propagate", "separate"]


def contains(x: ArrayLike, permutation: ArrayLike, *, kind: str = "full") -> bool:
    """Whether a vector of zeros and ones is a vertex. Takes O(n alpha(n)) time."""
    point = zeros_and_ones(x, "x", 1)
    return _symresack(permutation, len(point), kind).contains(point)


def optimize(weights: ArrayLike, permutation: ArrayLike, *, kind: str = "full") -> tuple[float, Indices]:
    """Maximise a linear function, in O(n alpha(n)) time.

    Returns
    -------
    value, x
        The largest value, and a vertex that has it.

    Examples
    --------
    >>> optimize([-1, 1, 3], [1, 2, 0])
    (3.0, array([1, 1, 1]))
    """
    given = real_array(weights, "weights", 1)
    x = _symresack(permutation, len(given), kind).optimize(given)
    return float((given * x).sum()), x


def separate(point: ArrayLike, permutation: ArrayLike, *, kind: str = "full") -> Cut | None:
    """Find a most violated minimal cover inequality for a point of the unit cube, in O(n alpha(n)) time.

    The packing and partitioning kinds also look for ordering inequalities, which are stronger. They expect a
    point that satisfies the cycle sums.

    Returns
    -------
    Cut or None
        None if no such inequality is violated by more than 1e-6.
    """
    given = real_array(point, "point", 1)
    return first_cut(_symresack(permutation, len(given), kind).separate(given), given)


def propagate(
    lower: ArrayLike, upper: ArrayLike, permutation: ArrayLike, *, kind: str = "full"
) -> tuple[Indices, Indices] | None:
    """Fix every entry that has one value in all vertices between the bounds, in O(n alpha(n)) time.

    Returns
    -------
    (lower, upper) or None
        New bounds, or None if no vertex lies between the given ones.
    """
    least, most = binary_bounds(lower, upper, 1)
    return tightened(_symresack(permutation, len(least), kind), least, most)


def formulation(permutation: ArrayLike, *, kind: str = "full") -> Formulation:
    """An extended formulation of size O(n^2), built in that time.

    Raises
    ------
    ValueError
        If it would have more than ``MAX_NONZEROS`` nonzeros.
    """
    require_choice(kind, "kind", KINDS)
    return symresack_formulation(permutation_array(permutation, "permutation"), kind)


def _symresack(permutation: ArrayLike, size: int, kind: str) -> Symresack:
    return make_symresack(permutation_array(permutation, "permutation", size), kind)
