"""Recognises the groups whose symretopes Hojny and Pfetsch describe in "Polytopes associated with symmetry
handling", section 2.2.

Points are compared in increasing order, so a structure counts only if it is laid out along that order.
Factors move disjoint points, and the symretope is the product of theirs (Proposition 5).
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.jit import kernel
from scipsym.groups._arguments import each_generator
from scipsym.groups._orbits import component_labels
from scipsym.groups._stabilisers import StabiliserChain
from scipsym.groups._subgroup import random_elements

_SMALL_DEGREE = 12
_MAX_CHAIN_ENTRIES = 50_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows in any order, each under a symmetric or alternating group (Propositions 15 and 21)."""

    matrix: Indices


@dataclass(frozen=True, eq=False)
class Columns:
    """Columns in any order: a full orbitope."""

    matrix: Indices


@dataclass(frozen=True, eq=False)
class Wreath:
    """Rows in any order, each under ``inner``, which acts on the column numbers (Lemma 18)."""

    matrix: Indices
    inner: "Group"


@dataclass(frozen=True, eq=False)
class General:
    """Any other group. ``generators`` and ``chain`` act on the positions in ``points``."""

    points: Indices
    generators: Indices
    chain: StabiliserChain


Factor = Grid | Columns | Wreath | General


@dataclass(frozen=True, eq=False)
class Group:
    size: int
    factors: list[Factor]
    fixed: Indices


def generator_array(generators: Any, size: int) -> Indices:
    """Check a user's generators, and give each a row."""
    return np.array(list(each_generator(generators, size)), dtype=np.int64).reshape(-1, size)


def recognise(generators: Indices) -> Group:
    """Split the group of the rows of ``generators`` into factors, and find the structure of each."""
    size = generators.shape[1]
    moved = generators != np.arange(size)
    owners, points = np.nonzero(moved)
    labels = _components(size, points, moved.argmax(axis=1)[owners])
    factors = []
    for label in np.unique(labels[points]):
        own = np.flatnonzero(labels == label)
        acting = generators[np.ix_(moved[:, own].any(axis=1), own)]
        factors.append(_recognise_factor(own, np.searchsorted(own, acting)))
    return Group(size, factors, np.flatnonzero(~moved.any(axis=0)))


@kernel
def cycle_lengths(permutation: Indices) -> Indices:
    """Fixed points count as cycles."""
    seen = np.zeros(len(permutation), np.bool_)
    lengths, count = np.zeros(len(permutation), np.int64), 0
    for start in range(len(permutation)):
        point = start
        while not seen[point]:
            seen[point], point = True, permutation[point]
            lengths[count] += 1
        if count < len(lengths) and lengths[count]:
            count += 1
    return lengths[:count]


def _components(size: int, first: Indices, second: Indices) -> Indices:
    """A label per point, counted in the order of the components' first points."""
    return np.unique(component_labels(size, first, second), return_inverse=True)[1]


def _recognise_factor(points: Indices, generators: Indices) -> Factor:
    size = len(points)
    orbits = _components(size, np.tile(np.arange(size), len(generators)), generators.ravel())
    matrix = _column_layout(generators, orbits)
    if matrix is not None:
        action = np.searchsorted(matrix[0], generators[:, matrix[0]])
        if _has_every_even_permutation(action):
            if len(matrix) == 1:
                return Grid(points[matrix])
            if any((matrix.shape[1] - len(cycle_lengths(images))) % 2 for images in action):
                return Columns(points[matrix])
    entries = size * int(np.bincount(orbits).max())
    if entries > _MAX_CHAIN_ENTRIES:
        raise ValueError(
            f"generators need a stabiliser chain of at least {entries:,} entries, past "
            f"{_MAX_CHAIN_ENTRIES:,}; add_symresack takes single permutations of any size"
        )
    chain = StabiliserChain(generators)
    wreaths = (_as_wreath(points, chain, width) for width in range(2, size // 2 + 1) if size % width == 0)
    return next(filter(None, wreaths), None) or General(points, generators, chain)


def _column_layout(generators: Indices, orbits: Indices) -> Indices | None:
    """The orbits as the rows of a matrix that increases both ways, if the group moves whole columns of it."""
    lengths = np.bincount(orbits)
    if (lengths != lengths[0]).any():
        return None
    matrix = np.argsort(orbits, kind="stable").reshape(len(lengths), -1)
    column = np.empty(len(orbits), dtype=np.int64)
    column[matrix] = np.arange(matrix.shape[1])
    images = column[generators[:, matrix]]
    return matrix if (np.diff(matrix, axis=0) > 0).all() and (images == images[:, :1]).all() else None


def _has_every_even_permutation(generators: Indices) -> bool:
    """For a transitive group. A stabiliser chain would take minutes on a large symmetric group."""
    degree = generators.shape[1]
    if degree > _SMALL_DEGREE:
        # By a theorem of Jordan, a cycle of such a prime length proves it. About 0.7 / ln(degree) of the
        # elements have one, so a miss is very rare, and it only costs time.
        longest = {
            int(cycle_lengths(element.astype(np.int64)).max())
            for element in random_elements(generators.astype(np.int32), 300, 30)
        }
        return any(degree < 2 * p and p < degree - 2 and all(p % d for d in range(2, p)) for p in longest)
    return 2 * StabiliserChain(generators).order >= math.factorial(degree)


def _as_wreath(points: Indices, chain: StabiliserChain, width: int) -> Factor | None:
    """The group holds the stabiliser of all rows but the last, and the exchanges of rows. Those generate a
    wreath product, which is the whole group if it has the same order."""
    matrix = np.arange(len(points), dtype=np.int64).reshape(-1, width)
    start = matrix[-1, 0]
    levels = [level for level in chain.levels if level.point >= start]
    inner_order = math.prod(len(level.transversal) for level in levels)
    if chain.order != inner_order ** len(matrix) * math.factorial(len(matrix)):
        return None
    if (
        np.roll(matrix, 1, axis=0).ravel() not in chain
        or np.vstack([matrix[1::-1], matrix[2:]]).ravel() not in chain
    ):
        return None
    steps = [step[start:] - start for level in levels for step in level.transversal.values()]
    inner = recognise(np.array(steps, dtype=np.int64).reshape(-1, width))
    is_sorted = [isinstance(factor, Grid) and factor.matrix.shape == (1, width) for factor in inner.factors]
    return Grid(points[matrix]) if is_sorted == [True] else Wreath(points[matrix], inner)
