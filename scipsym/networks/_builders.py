"""A network for each application in section 5 of the paper. All take time linear in their result."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from numpy.typing import ArrayLike

from scipsym.networks._checks import distinct_indices, listed, require_number
from scipsym.networks._forest import ROUNDING
from scipsym.networks._network import Network, vector
from scipsym.networks._trees import Leaf, Node
from scipsym.polytopes._checks import real_array, require_choice, require_integer

_MOST_ARCS = 5_000_000


def sos(n: int, k: int = 2) -> Network:
    """``x`` is non-negative, sums to 1 and is 0 outside ``k`` consecutive places.

    Alternative ``i`` allows the places ``i, ..., i + k - 1``.
    """
    n, k = require_integer(n, "n", 1), require_integer(k, "k", 1)
    if k > n:
        raise ValueError(f"k must be at most n = {n}, not {k}")
    refuse_many_arcs((n - k + 1) * k, "n")
    return Network(n, [Node(1, range(i, i + k)) for i in range(n - k + 1)], sense="==")


def cardinality(n: int) -> Network:
    """``x`` lies between 0 and 1, and alternative ``k`` says that it sums to ``k``, for ``k = 0, ..., n``."""
    return _counts(n, 1)


def parity(n: int) -> Network:
    """``x`` lies between 0 and 1 and has an even sum: alternative ``k`` says that it is ``2 * k``."""
    return _counts(n, 2)


def _counts(n: int, step: int) -> Network:
    n = require_integer(n, "n", 1)
    refuse_many_arcs(n * (n // step + 1), "n")
    leaves = [Leaf(j, 1) for j in range(n)]
    return Network(n, [Node(total, leaves) for total in range(0, n + 1, step)], sense="==")


def logical(n: int, alternatives: Iterable[Iterable[tuple[Iterable[int], int]]]) -> Network:
    """``x`` lies between 0 and 1 and obeys all rules of at least one alternative.

    Parameters
    ----------
    n
        The number of variables.
    alternatives
        A list of rules for each. The rule ``(indices, p)`` says that at most ``p`` of these variables are 1.
        The rules of one alternative share no variable.
    """
    n = require_integer(n, "n", 1)
    trees = []
    for i, rules in enumerate(listed(alternatives, "alternatives")):
        refuse_many_arcs(n * (i + 1), "n")
        free = {j: Leaf(j, 1) for j in range(n)}
        groups = []
        for k, rule in enumerate(listed(rules, f"alternatives[{i}]")):
            place = f"alternatives[{i}][{k}]"
            indices, bound = _pair(rule, place, "(indices, p)")
            members = distinct_indices(indices, f"{place}[0]", n)
            if shared := [j for j in members if j not in free]:
                raise ValueError(
                    f"{place} shares variable {shared[0]} with an earlier rule of its alternative"
                )
            groups.append(Node(require_integer(bound, f"{place}[1]", 0), [free.pop(j) for j in members]))
        trees.append(Node(n, [*groups, *free.values()]))
    return Network(n, trees)


def small_cliques(n: int, edges: Iterable[tuple[int, int]], c: int, *, sense: str = "==") -> Network:
    """``x`` marks a clique of ``c``, or with ``"<="`` at most ``c``, of the vertices ``0, ..., n - 1``.

    The alternatives are the cliques of size ``c``, and with ``"<="`` also the smaller maximal cliques, in
    lexicographic order. Listing them takes time O(n^c) at worst.
    """
    n, c = require_integer(n, "n", 1), require_integer(c, "c", 1)
    require_choice(sense, "sense", ("<=", "=="))
    neighbours: list[set[int]] = [set() for _ in range(n)]
    for k, edge in enumerate(listed(edges, "edges")):
        first, second = distinct_indices(_pair(edge, f"edges[{k}]", "of vertices"), f"edges[{k}]", n)
        neighbours[first].add(second)
        neighbours[second].add(first)
    trees = []
    for clique in _cliques(neighbours, c, sense == "<="):
        trees.append(Node(len(clique), [Leaf(j, 1) for j in clique]))
        refuse_many_arcs(len(trees) * c, "c")
    if not trees:
        raise ValueError(f"the graph has no clique of c = {c} vertices")
    return Network(n, trees, sense=sense)


def _cliques(neighbours: list[set[int]], size: int, or_maximal: bool) -> Iterator[list[int]]:
    pending = [([j], neighbours[j]) for j in reversed(range(len(neighbours)))]
    while pending:
        clique, common = pending.pop()
        if len(clique) == size or (or_maximal and not common):
            yield clique
        else:
            later = sorted((j for j in common if j > clique[-1]), reverse=True)
            pending += [([*clique, j], common & neighbours[j]) for j in later]


def simplices(lower: ArrayLike, upper: ArrayLike) -> Network:
    """A union of simplices: alternative ``i`` says ``x >= lower[i]`` and ``sum(x) <= upper[i]``.

    ``lower`` has a row per alternative. The bounds may be negative.
    """
    corners = real_array(lower, "lower", 2)
    totals = vector(upper, "upper", len(corners)).tolist()
    leaves = ([Leaf(j, lower=bound) for j, bound in enumerate(corner)] for corner in corners.tolist())
    return Network(corners.shape[1], list(map(Node, totals, leaves)))


def polyhedral_partition(n: int, cells: Iterable[Iterable[int]]) -> Network:
    """``x`` holds convex weights on ``n`` vertices, and alternative ``i`` confines them to ``cells[i]``.

    For a function that is affine on each cell, ``x @ vertices`` is a point and ``x @ values`` its value.
    """
    n = require_integer(n, "n", 1)
    checked = checked_cells(cells, n)
    return Network(n, [Node(1, cell) for cell in checked], sense="==")


def resource_loading(n: int, lower: float, upper: float) -> Network:
    """An activity of size 1 runs without a break within ``n`` periods, at ``lower <= x[j] <= upper`` in each.

    The alternatives are the intervals that allow this, by first and then by last period.
    """
    n = require_integer(n, "n", 1)
    lower, upper = require_number(lower, "lower"), require_number(upper, "upper")
    if not 0 < lower <= upper <= 1:
        raise ValueError(f"lower and upper must satisfy 0 < lower <= upper <= 1, not {lower:g} and {upper:g}")
    shortest = math.ceil(min((1 - ROUNDING / 2) / upper, n + 1))
    lengths = range(shortest, math.floor(min((1 + ROUNDING / 2) / lower, n)) + 1)
    if not lengths:
        raise ValueError(f"no run of at most n = {n} periods at lower {lower:g} to upper {upper:g} sums to 1")
    refuse_many_arcs(sum((n - length + 1) * length for length in lengths), "n")
    leaves = [Leaf(j, upper, lower) for j in range(n)]
    trees = [Node(1, leaves[j : j + length]) for j in range(n) for length in lengths if j + length <= n]
    return Network(n, trees, sense="==")


def checked_cells(cells: Any, n: int) -> list[list[int]]:
    checked = [distinct_indices(cell, f"cells[{i}]", n) for i, cell in enumerate(listed(cells, "cells"))]
    if not checked or not all(checked):
        raise ValueError(f"cells[{checked.index([])}] is empty" if checked else "cells is empty")
    return checked


def refuse_many_arcs(count: int, name: str) -> None:
    if count > _MOST_ARCS:
        raise ValueError(f"{name} is too large: the network would have more than {_MOST_ARCS:,} arcs")


def _pair(value: Any, name: str, kind: str) -> list[Any]:
    pair = listed(value, name)
    if len(pair) != 2:
        raise ValueError(f"{name} must be a pair {kind}, but has {len(pair)} entries")
    return pair
