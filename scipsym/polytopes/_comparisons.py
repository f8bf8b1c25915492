"""Lexicographic comparisons in flat arrays, with the classes of equal variables that each position merges.

Hojny and Pfetsch, "Polytopes associated with symmetry handling", section 3. A *position* is their row of the
matrix (x, g(x)). The first position that is no tie is the *critical* one, and ties before it force the
variables of a *class* (their F_j) to be equal. Classes depend on the permutation alone, so we run the
union-find of their Algorithm 1 once, in O(n alpha(n)), and every later pass is linear.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices, joined
from scipsym._common.jit import kernel
from scipsym.groups._stabilisers import inverse

NEW = -1
NO_ROW = -1
_RANKS = 64


class Comparisons(NamedTuple):
    """Comparison ``p`` says ``x[left] >=lex x[right]`` on the positions from ``starts[p]`` to the next start.

    ``left_class[k]`` is the latest earlier position, counted from the start, that extended the class of
    ``left[k]``, or ``NEW`` if the variable has not come yet. ``row[k]`` is a packing row that holds both.
    """

    starts: Indices
    left: Indices
    right: Indices
    left_class: Indices
    right_class: Indices
    row: Indices


def make_comparisons(pairs: Sequence[tuple[ArrayLike, ArrayLike]], size: int) -> Comparisons:
    """Flatten the pairs. A position within one class is a tie whenever it is reached, and is left out."""
    starts, left = flatten([pair[0] for pair in pairs], size)
    right_starts, right = flatten([pair[1] for pair in pairs], size)
    if not np.array_equal(starts, right_starts):
        raise ValueError("both sides of each of the pairs must have the same length")
    # Memory past the positions that remain is never touched, so it costs nothing.
    table = Comparisons(starts, left, right, np.empty_like(left), np.empty_like(left), left[:0])
    count = _merge_classes(table, np.zeros(size, dtype=np.int64))
    left, right = left[:count], right[:count]
    row = np.full(count, NO_ROW, dtype=np.int64)
    return Comparisons(starts, left, right, table.left_class[:count], table.right_class[:count], row)


def permutation_pair(images: Indices) -> tuple[Indices, Indices]:
    """The two sides of ``x >= g(x)``, where ``g(x)[images[i]] = x[i]``."""
    return np.arange(len(images), dtype=np.int64), inverse(images)


def flatten(lists: Sequence[ArrayLike], size: int) -> tuple[Indices, Indices]:
    """The starts and the entries of lists of variables. Kernels check no index, so this does."""
    arrays = [np.asarray(entries, dtype=np.int64).ravel() for entries in lists]
    flat = joined(arrays)
    if len(flat) and not 0 <= flat.min() <= flat.max() < size:
        raise ValueError(f"variable indices must lie between 0 and {size - 1}")
    return np.cumsum([0, *map(len, arrays)], dtype=np.int64), flat


@kernel
def _root(links: Indices, variable: int) -> int:
    """A link below 0 leads to the parent ``~link``. A root holds its class's latest position and its rank."""
    while links[variable] < 0:
        if links[~links[variable]] < 0:
            links[variable] = links[~links[variable]]
        variable = ~links[variable]
    return variable


@kernel
def _merge_classes(table: Comparisons, links: Indices) -> int:
    """Keep the positions that merge two classes, in place, and return their number. ``links`` is all 0.

    All that is known of a variable is in one word, because the time goes into cache misses.
    """
    starts, left, right = table.starts, table.left, table.right
    count = 0
    for p in range(len(starts) - 1):
        for k in range(starts[p - 1] if p else 0, count):
            links[left[k]] = links[right[k]] = 0
        first, starts[p] = starts[p], count
        for k in range(first, starts[p + 1]):
            a, b = _root(links, left[k]), _root(links, right[k])
            if a == b:
                continue
            left[count], right[count] = left[k], right[k]
            table.left_class[count] = links[a] // _RANKS + NEW
            table.right_class[count] = links[b] // _RANKS + NEW
            rank_a, rank_b = links[a] % _RANKS, links[b] % _RANKS
            root, child = (a, b) if rank_a >= rank_b else (b, a)
            links[root] = (count - starts[p] - NEW) * _RANKS + max(rank_a, rank_b) + (rank_a == rank_b)
            links[child] = ~root
            count += 1
    starts[len(starts) - 1] = count
    return count
