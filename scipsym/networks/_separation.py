"""Finds violated cuts: by a pass over one tree, by sorting, or by maximum flow, whichever applies first."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Flags, Reals
from scipsym.networks._cuts import Inequality, cut_of
from scipsym.networks._flow import minimum_cuts
from scipsym.networks._forest import (
    Forest,
    blocks,
    components,
    contracted,
    maxima,
    parts,
    select_trees,
    uniform_capacities,
)
from scipsym.networks._formulations import base_rows
from scipsym.networks._network import Network, forest_of, vector
from scipsym.polytopes._batch import TOLERANCE

_MOST_CUTS = 20


def separate(network: Network, x: ArrayLike, selectors: ArrayLike) -> list[Inequality]:
    """Valid inequalities that ``(x, selectors)`` violates: none if it lies in the convex hull, up to 1e-6.

    Violated rows of the base model come first. If there are none, the result is up to 20 facets, at the cost
    of one maximum flow in the trees whose selectors are positive, or of one sort if all variables are alike.
    """
    forest = forest_of(network)
    point, weights = vector(x, "x", network.n), vector(selectors, "selectors", network.m)
    if weights.min() < -TOLERANCE or abs(weights.sum() - 1) > TOLERANCE:
        raise ValueError("selectors must be non-negative and sum to 1")
    found = []
    for indices, coefficients, lhs, rhs in base_rows(forest).each():
        row = np.bincount(indices, coefficients, network.n + network.m).astype(np.float64)
        left, right = row[: network.n], row[network.n :]
        for sign, side in ((1.0, rhs), (-1.0, lhs)):
            if sign * (left @ point + right @ weights - side) > TOLERANCE:
                found.append(Inequality(sign * left, sign * (side - right)))
    subsets = [] if found else Separator(forest).violated_subsets(point, weights)
    return found + [cut_of(forest, subset) for subset in subsets]


class Separator:
    """Separates points that satisfy the rows of the base model."""

    def __init__(self, forest: Forest) -> None:
        self._forest = forest
        self._labels, _ = blocks(forest)
        self._uniform = uniform_capacities(forest, np.ones(forest.size, np.bool_))

    def violated_subsets(self, x: Reals, selectors: Reals) -> list[Flags]:
        """Subsets whose cuts are violated facets."""
        # The LP's vertices have few positive selectors, and only their trees carry flow.
        trees = np.flatnonzero(selectors > TOLERANCE**2)
        point = _Point(select_trees(self._forest, trees), selectors[trees], x)
        if len(trees) <= 1:
            candidates = point.overloaded()
        elif self._uniform is not None:
            candidates = point.best_prefix(self._uniform[trees])
        else:
            candidates = point.flow_cuts()
        return list(islice(self._facets_below(point, candidates), _MOST_CUTS))

    def _facets_below(self, point: "_Point", pending: list[Flags]) -> Iterator[Flags]:
        """Split cuts into the stronger cuts whose sum they are, and follow those that are violated."""
        seen = set()
        while pending:
            subset = pending.pop()
            if subset.tobytes() in seen or not point.violates(subset):
                continue
            seen.add(subset.tobytes())
            summands = self._summands(subset)
            if summands is None:
                yield subset
            else:
                pending += summands

    def _summands(self, subset: Flags) -> list[Flags] | None:
        """None for a facet. Cuts on one variable, or on all of a block but one, are base rows."""
        forest = self._forest
        labels, _ = components(forest, forest.capacity, subset)
        if np.ptp(labels[subset]):
            return parts(labels, 2)
        block = self._labels == self._labels[subset.argmax()]
        rest = block & ~subset
        if not rest.any():
            return []
        labels, reached = components(forest, contracted(forest, subset), rest)
        if forest.exact:
            return [block & ~part for part in parts(labels, 2)] if np.ptp(labels[rest]) else None
        return None if reached[rest].all() else [block & ~reached]


class _Point:
    """A point, with the trees of its positive selectors. ``excess`` is ``x`` above its lower bounds."""

    def __init__(self, forest: Forest, weights: Reals, x: Reals) -> None:
        self._forest, self._weights, self._x = forest, weights, x
        floors = forest.lower * np.repeat(weights, np.diff(forest.starts))
        self._excess = np.maximum(x - np.bincount(forest.variable + 1, floors, forest.size + 1)[1:], 0)

    def violates(self, subset: Flags) -> bool:
        return bool(
            subset.any() and self._x @ subset > maxima(self._forest, subset) @ self._weights + TOLERANCE
        )

    def overloaded(self) -> list[Flags]:
        """For a single tree: the variables below each overloaded arc. No rounding hides a violation here."""
        forest = self._forest
        loads = np.cumsum([0, *np.append(self._excess, 0)[forest.variable]])
        nodes = np.arange(len(forest.parent))
        over = loads[nodes + forest.extent] - loads[nodes] > forest.capacity + TOLERANCE
        below = (forest.variable[node : node + forest.extent[node]] for node in nodes[over])
        return [np.isin(np.arange(forest.size), variables) for variables in below]

    def best_prefix(self, uniform: Reals) -> list[Flags]:
        """If a cut's capacity depends only on the size of its subset, the largest values violate it most."""
        order = np.argsort(-self._excess, kind="stable")
        sizes = np.arange(1, len(order) + 1)[:, None]
        capacities = np.minimum(sizes * uniform[:, 0], uniform[:, 1]) @ self._weights
        length = np.argmax(np.cumsum(self._excess[order]) - capacities) + 1
        return [np.argsort(order) < length]

    def flow_cuts(self) -> list[Flags]:
        """The two extreme minimum cuts, split as far as the trees in use allow, which gives sparse cuts."""
        forest = self._forest
        smallest, largest = minimum_cuts(forest, self._weights, self._excess)
        if not smallest.any():
            return []
        found = parts(components(forest, forest.capacity, smallest)[0], 2)
        if forest.exact:
            found += [
                ~part for part in parts(components(forest, contracted(forest, largest), ~largest)[0], 2)
            ]
        return found
