"""The values that each variable can take in each alternative, within given bounds.

In a tree, intervals passed up from the leaves and back down are exact, because subtrees share no variable.
"""

import numpy as np

from scipsym._common.arrays import Flags, Reals
from scipsym._common.jit import kernel
from scipsym.networks._forest import NONE, Forest
from scipsym.polytopes._batch import TOLERANCE

# The columns of the table of intervals: a node's own, and the sum of its children's.
_LOW, _HIGH, _SUM_LOW, _SUM_HIGH = range(4)


@kernel
def _pass_up(forest: Forest, tree: int, lower: Reals, upper: Reals, table: Reals) -> int:
    """Return how many of the tree's variables cannot be 0, or ``NONE`` if the bounds do not fit the tree."""
    root, nonzero = forest.starts[tree], 0
    for node in range(root, forest.starts[tree + 1]):
        table[node, _SUM_LOW] = table[node, _SUM_HIGH] = 0
    for node in range(forest.starts[tree + 1] - 1, root - 1, -1):
        variable = forest.variable[node]
        low, high = table[node, _SUM_LOW], table[node, _SUM_HIGH]
        if variable != NONE:
            nonzero += lower[variable] > TOLERANCE or upper[variable] < -TOLERANCE
            low, high = max(0.0, lower[variable] - forest.lower[node]), upper[variable] - forest.lower[node]
        high = min(high, forest.capacity[node])
        if node == root and forest.exact:
            low = max(low, forest.capacity[node])
        if low > high + TOLERANCE * max(1.0, low + abs(forest.lower[node])):
            return NONE
        table[node, _LOW], table[node, _HIGH] = low, high
        if node != root:
            table[forest.parent[node], _SUM_LOW] += low
            table[forest.parent[node], _SUM_HIGH] += high
    return nonzero


@kernel
def _intervals(forest: Forest, lower: Reals, upper: Reals, alive: Flags) -> Reals:
    """Clear ``alive`` for the trees that the bounds do not fit. Return the table, valid for the others."""
    table = np.empty((len(forest.parent), 4))
    nonzero = 0
    for variable in range(forest.size):
        nonzero += lower[variable] > TOLERANCE or upper[variable] < -TOLERANCE
    for tree in range(len(alive)):
        # A variable that cannot be 0 rules out every tree that lacks it.
        alive[tree] = alive[tree] and _pass_up(forest, tree, lower, upper, table) == nonzero
        if alive[tree]:
            for node in range(forest.starts[tree] + 1, forest.starts[tree + 1]):
                parent, low, high = forest.parent[node], table[node, _LOW], table[node, _HIGH]
                table[node, _LOW] = max(low, table[parent, _LOW] - (table[parent, _SUM_HIGH] - high))
                table[node, _HIGH] = min(high, table[parent, _HIGH] - (table[parent, _SUM_LOW] - low))
    return table


@kernel
def tighten(forest: Forest, lower: Reals, upper: Reals, alive: Flags) -> bool:
    """Shrink the bounds to the box around the alternatives that they fit. False if there is none."""
    table = _intervals(forest, lower, upper, alive)
    least, most = np.full(forest.size, np.inf), np.full(forest.size, -np.inf)
    uses = np.zeros(forest.size, np.int64)
    survivors = 0
    for tree in range(len(alive)):
        if alive[tree]:
            survivors += 1
            for node in range(forest.starts[tree], forest.starts[tree + 1]):
                variable = forest.variable[node]
                if variable != NONE:
                    # The ends of an interval may have crossed, by no more than the tolerance.
                    low, high = table[node, _LOW], table[node, _HIGH]
                    least[variable] = min(least[variable], min(low, high) + forest.lower[node])
                    most[variable] = max(most[variable], max(low, high) + forest.lower[node])
                    uses[variable] += 1
    if survivors == 0:
        return False
    for variable in range(forest.size):
        if uses[variable] < survivors:
            least[variable], most[variable] = min(least[variable], 0.0), max(most[variable], 0.0)
        lower[variable] = max(lower[variable], min(least[variable], upper[variable]))
        upper[variable] = min(upper[variable], max(most[variable], lower[variable]))
    return True


def fits(forest: Forest, point: Reals, candidates: Flags) -> bool:
    """Whether the point fits one of the candidate trees. Overwrites ``candidates``."""
    _intervals(forest, point, point, candidates)
    return bool(candidates.any())


def leaf_ranges(forest: Forest) -> tuple[Reals, Reals]:
    """Per leaf, the least and the largest value of its variable in its alternative."""
    free = np.full(forest.size, np.inf)
    table = _intervals(forest, -free, free, np.ones(len(forest.starts) - 1, np.bool_))
    return table[:, _LOW] + forest.lower, table[:, _HIGH] + forest.lower
