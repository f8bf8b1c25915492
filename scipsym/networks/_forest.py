"""All trees of a network in flat arrays, and the flows that they can carry.

The maximum flow of tree i into a subset T of the variables, f_i(T), is a submodular function. So is their sum
F, and the structure of the polytope is that of F: a subset is *inseparable* if F(A) + F(B) > F(A + B) for
each split into two parts. Contracting T gives the function F(T + A) - F(T), which has the same trees with
what is left of their capacities.
"""

from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.sparse import owners_of, root_of

# Capacities that differ by less than this, relatively, are taken as equal: 0.1 + 0.2 is 0.3.
ROUNDING = 1e-10
NONE = -1


class Forest(NamedTuple):
    """The nodes in preorder, with lower bounds taken out of the capacities and the capacities reduced.

    Tree ``i`` has the nodes ``starts[i] <= v < starts[i + 1]``, and the subtree of ``v`` has ``extent[v]``
    nodes. Roots have the parent ``NONE``, inner nodes the variable ``NONE`` and the lower bound 0.
    """

    size: int
    exact: bool
    starts: Indices
    parent: Indices
    extent: Indices
    variable: Indices
    lower: Reals
    capacity: Reals


def tree_of_nodes(forest: Forest) -> Indices:
    return owners_of(forest.starts)


def select_trees(forest: Forest, trees: Indices) -> Forest:
    lengths = forest.starts[trees + 1] - forest.starts[trees]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    shift = np.repeat(forest.starts[trees] - starts[:-1], lengths)
    nodes = np.arange(starts[-1]) + shift
    parent = forest.parent[nodes]
    return Forest(
        forest.size,
        forest.exact,
        starts,
        np.where(parent == NONE, NONE, parent - shift),
        forest.extent[nodes],
        forest.variable[nodes],
        forest.lower[nodes],
        forest.capacity[nodes],
    )


@kernel
def _demands(forest: Forest, capacity: Reals, subset: Flags) -> Reals:
    """What each subtree could deliver to the subset if the arc into it had no capacity."""
    demand = np.zeros(len(capacity))
    for node in range(len(capacity) - 1, -1, -1):
        if forest.variable[node] != NONE and subset[forest.variable[node]]:
            demand[node] = capacity[node]
        if forest.parent[node] != NONE:
            demand[forest.parent[node]] += min(demand[node], capacity[node])
    return demand


@kernel
def maxima(forest: Forest, subset: Flags) -> Reals:
    """The largest sum of the subset's variables in each alternative: f_i(T) plus the lower bounds."""
    demand = _demands(forest, forest.capacity, subset)
    result = np.empty(len(forest.starts) - 1)
    for tree in range(len(result)):
        root = forest.starts[tree]
        result[tree] = min(demand[root], forest.capacity[root])
        for node in range(root, forest.starts[tree + 1]):
            if forest.lower[node] != 0 and subset[forest.variable[node]]:
                result[tree] += forest.lower[node]
    return result


@kernel
def contracted(forest: Forest, subset: Flags) -> Reals:
    """The capacities that a maximum flow into the subset leaves. They are 0 below a saturated arc."""
    left = _demands(forest, forest.capacity, subset)
    for node in range(len(left)):
        parent = forest.parent[node]
        left[node] = forest.capacity[node] - left[node]
        if left[node] <= ROUNDING * forest.capacity[node] or (parent != NONE and left[parent] == 0):
            left[node] = 0
    return left


@kernel
def components(forest: Forest, capacity: Reals, subset: Flags) -> tuple[Indices, Flags]:
    """Label the inseparable parts of a subset, ``NONE`` outside it. Also flag the variables that get flow.

    Variables compete, and so cannot be separated, if an arc above them is too small for all they can take.
    """
    demand = _demands(forest, capacity, subset)
    leaders = np.arange(forest.size)
    reached = np.zeros(forest.size, np.bool_)
    tight_until, rival = 0, NONE
    for node in range(len(capacity)):
        variable = forest.variable[node]
        if node >= tight_until:
            rival = NONE
            if demand[node] > capacity[node] * (1 + ROUNDING):
                tight_until = node + forest.extent[node]
        if variable != NONE and demand[node] > 0:
            reached[variable] = True
            if rival != NONE:
                leaders[root_of(leaders, variable)] = root_of(leaders, rival)
            rival = variable
    labels = np.empty(forest.size, np.int64)
    for variable in range(forest.size):
        labels[variable] = root_of(leaders, variable) if subset[variable] else NONE
    return labels, reached


def blocks(forest: Forest) -> tuple[Indices, Flags]:
    """The components of the set of all variables. In the equality case they are the paper's E_1, E_2, ..."""
    return components(forest, forest.capacity, np.ones(forest.size, np.bool_))


def parts(labels: Indices, least: int = 1) -> list[Flags]:
    """The components that have at least so many variables."""
    return [labels == label for label in np.flatnonzero(np.bincount(labels[labels != NONE]) >= least)]


def uniform_capacities(forest: Forest, subset: Flags) -> Reals | None:
    """If the subset's variables are alike, ``(each, total)`` per tree: f_i(T) = min(each * |T|, total)."""
    leaves = np.flatnonzero((forest.variable != NONE) & subset[forest.variable] & (forest.capacity > 0))
    if len(leaves) % subset.sum():
        return None
    siblings = leaves.reshape(-1, subset.sum())
    trees = tree_of_nodes(forest)[siblings[:, 0]]
    if np.ptp(forest.parent[siblings], axis=1).any() or np.ptp(forest.capacity[siblings], axis=1).any():
        return None
    capacities = np.zeros((len(forest.starts) - 1, 2))
    capacities[trees, 0] = forest.capacity[siblings[:, 0]]
    capacities[trees, 1] = forest.capacity[forest.parent[siblings[:, 0]]]
    return capacities
