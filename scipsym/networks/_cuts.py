"""Dominating cuts, implied equations and the dimension."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Flags, Reals
from scipsym.networks._checks import distinct_indices
from scipsym.networks._forest import Forest, blocks, maxima, parts
from scipsym.networks._network import Network, forest_of


class Inequality(NamedTuple):
    """``left @ x <= right @ selectors``. No constant is needed, because the selectors sum to 1."""

    left: Reals
    right: Reals


def dominating_cut(network: Network, subset: Iterable[int]) -> Inequality:
    """The strongest inequality for the sum of some variables. Linear time.

    The coefficient of each selector is the largest value that the sum takes in that alternative.
    """
    forest = forest_of(network)
    return cut_of(forest, subset_flags(forest, subset))


def equations(network: Network) -> list[Inequality]:
    """The implied equations ``left @ x == right @ selectors``, one per block of variables.

    With the selectors' sum they are a basis of all valid equations. With the sense ``"<="`` only a variable
    that no alternative leaves any room has one. Linear time per equation.
    """
    forest = forest_of(network)
    labels, reached = blocks(forest)
    return [cut_of(forest, block) for block in parts(labels) if forest.exact or not reached[block].any()]


def dimension(network: Network) -> int:
    """The dimension of the convex hull of the feasible ``(x, selectors)``. Nearly linear time."""
    return freedom(forest_of(network)) + network.m - 1


def freedom(forest: Forest) -> int:
    """The dimension of the Minkowski sum of the alternatives."""
    labels, reached = blocks(forest)
    return forest.size - len(np.unique(labels)) if forest.exact else int(reached.sum())


def cut_of(forest: Forest, subset: Flags) -> Inequality:
    return Inequality(subset.astype(np.float64), maxima(forest, subset))


def subset_flags(forest: Forest, subset: Iterable[int]) -> Flags:
    flags = np.zeros(forest.size, np.bool_)
    flags[distinct_indices(subset, "subset", forest.size)] = True
    return flags
