"""The facet test and the list of facets.

The paper's Theorems 1 and 2 hold only for trees of depth 1, so the test here is that of polymatroids. The
faces that meet every alternative match the faces of the alternatives' Minkowski sum, which is the polymatroid
of F, or its base polytope in the equality case. A subset T of a block gives a facet if and only if it is
inseparable, and once it is contracted

- in the ``<=`` case, flow still reaches every other variable of the block;
- in the ``==`` case, the rest of the block is non-empty and inseparable.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from scipsym._common.arrays import Flags, Indices
from scipsym.networks._cuts import Inequality, cut_of, freedom, subset_flags
from scipsym.networks._forest import (
    NONE,
    Forest,
    blocks,
    components,
    contracted,
    parts,
    select_trees,
    tree_of_nodes,
    uniform_capacities,
)
from scipsym.networks._network import Network, forest_of
from scipsym.polytopes._checks import require_integer

MAX_FACETS = 10_000
_STEPS_PER_FACET = 10
_NODES_PER_STEP = 3_000  # a step on a large network counts as several


def is_facet(network: Network, subset: Iterable[int]) -> bool:
    """Whether the dominating cut of a subset defines a facet, for trees of any depth. Nearly linear time."""
    forest = forest_of(network)
    inside = subset_flags(forest, subset)
    labels, reached = blocks(forest)
    # Adding an implied equation to an inequality does not change its face.
    inside &= np.isin(labels, labels[~inside]) if forest.exact else reached
    if not inside.any():
        return False
    block = labels == labels[inside.argmax()]
    return not (inside & ~block).any() and _narrow(forest, block, inside, block & ~inside) is not None


def facets(network: Network, *, limit: int = MAX_FACETS) -> list[Inequality]:
    """One inequality per facet of the convex hull of the feasible ``(x, selectors)``.

    Dominating cuts come first, then the lower bounds and the signs of selectors that are facets too. The
    search prunes, so that long networks with few facets are quick, but its worst case is exponential.

    Raises
    ------
    ValueError
        If more than ``limit`` cuts are facets, or the search takes far more steps than so many would need.
    """
    forest = forest_of(network)
    found = [cut_of(forest, subset) for subset in facet_subsets(forest, require_integer(limit, "limit", 0))]
    if not forest.exact:
        trees = tree_of_nodes(forest)
        for variable in np.flatnonzero(blocks(forest)[1]):
            floors = np.bincount(trees, forest.lower * (forest.variable == variable)).astype(np.float64)
            found.append(Inequality(0.0 - (np.arange(network.n) == variable), 0.0 - floors))
    everyone, full = np.arange(network.m), freedom(forest)
    for tree in everyone if network.m > 1 else ():
        # Without this alternative the hull must lose only the dimension of its selector.
        if freedom(select_trees(forest, everyone[everyone != tree])) == full:
            found.append(Inequality(np.zeros(network.n), 1.0 * (everyone == tree)))
    return found


def facet_subsets(forest: Forest, limit: int) -> list[Flags]:
    """The subsets whose cuts are facets."""
    labels, reached = blocks(forest)
    steps = _STEPS_PER_FACET * max(limit, MAX_FACETS) / (1 + len(forest.parent) / _NODES_PER_STEP)
    found = []
    for block in parts(np.where(reached, labels, NONE)):
        search = _search if uniform_capacities(forest, block) is None else _search_by_size
        for subset in search(forest, block):
            steps -= 1
            if subset is not None:
                found.append(subset)
            if len(found) > limit or steps < 0:
                cause = f"there are more than {limit:,}" if steps >= 0 else "the search for them is too long"
                raise ValueError(
                    f'the facets of network cannot be listed: {cause}; formulation="handler" needs no list'
                )
    return found


def _search_by_size(forest: Forest, block: Flags) -> Iterator[Flags | None]:
    """If the variables of a block are alike, one subset of each size speaks for all."""
    members = np.flatnonzero(block).tolist()
    for size in range(1, len(members) + 1):
        inside = subset_flags(forest, members[:size])
        if _narrow(forest, block, inside, block & ~inside) is not None:
            yield from (subset_flags(forest, subset) for subset in combinations(members, size))


def _search(forest: Forest, block: Flags) -> Iterator[Flags | None]:
    """Branch on the variables of a block. Each step yields a facet's subset or None."""
    indices, trees = np.arange(forest.size), tree_of_nodes(forest)
    for first in np.flatnonzero(block):
        pending = [(indices == first, block & (indices < first))]
        while pending:
            narrowed = _narrow(forest, block, *pending.pop())
            if narrowed is None:
                yield None
                continue
            inside, outside = narrowed
            free = block & ~inside & ~outside
            if free.any():
                chosen = indices == _neighbour(forest, trees, inside, free)
                pending += [(inside | chosen, outside), (inside, outside | chosen)]
            yield None if free.any() else inside


def _neighbour(forest: Forest, trees: Indices, inside: Flags, free: Flags) -> int:
    """A free variable that shares a tree with the subset: growing it connected avoids dead ends."""
    usable = (forest.variable != NONE) & (forest.capacity > 0)
    touched = np.logical_or.reduceat(usable & inside[forest.variable], forest.starts[:-1])
    near = usable & touched[trees] & free[forest.variable]
    return int(forest.variable[near.argmax()] if near.any() else free.argmax())


def _narrow(forest: Forest, block: Flags, inside: Flags, outside: Flags) -> tuple[Flags, Flags] | None:
    """Grow two sets by what every facet's subset between them must hold and omit. None if there is no facet.

    An inseparable set stays within one component when more variables are present, or fewer are contracted.
    """
    while True:
        labels, _ = components(forest, forest.capacity, block & ~outside)
        outside = block & (labels != labels[inside.argmax()])
        labels, reached = components(forest, contracted(forest, inside), block & ~inside)
        if not forest.exact:
            grown = block & ~reached
        else:
            grown = block & (labels != labels[outside.argmax()]) if outside.any() else inside
        if (inside & outside).any() or (grown & outside).any() or (forest.exact and grown[block].all()):
            return None
        if (grown == inside).all():
            return inside, outside
        inside = grown
