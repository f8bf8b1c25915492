"""An exact test whether a point is the lexicographically largest of its orbit, in an order chosen for it."""

import math
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Flags, Indices
from scipsym._common.jit import kernel
from scipsym._common.sparse import root_of, starts_of
from scipsym.groups._group import Factor
from scipsym.groups._subgroup import Elements, Subgroup

_MOST_ENTRIES = 250_000_000  # of four bytes
_DESCENTS = 3000


class LeaderTest(NamedTuple):
    order: Indices  # the factor's variables
    # Both take their values in that order. The first gives up, with None, if the point has many symmetries.
    quickly: Callable[[Indices], bool | None]
    surely: Callable[[Indices], bool]


def leader_test(factor: Factor, compared: Flags) -> LeaderTest:
    """For the action on the ``compared`` variables, a union of orbits with one of the factor's among them."""
    if (matrix := factor.matrix) is not None:
        matrix = matrix[compared[matrix[:, 0]]]
        is_sorted = partial(_columns_are_sorted, len(matrix))
        return LeaderTest(matrix.T.ravel(), is_sorted, is_sorted)
    variables = factor.variables
    _check_size(len(factor.generators), len(variables))
    generators = np.array([np.searchsorted(variables, g(variables)) for g in factor.generators], np.int32)
    # Stabilisers are drawn at random. They are the true ones if the orders agree.
    for width in (16 << 2 * k for k in count()):
        order, bases, transversals = _chain(Subgroup(generators, width=width), compared[variables])
        if math.prod(map(len, transversals)) == factor.order:
            break
    order = order[: compared[variables].sum()]
    bases = [base for base in bases if base < len(order)]
    places = np.zeros(len(variables), np.int32)
    places[order], transversals = np.arange(len(order)), transversals[: len(bases)]
    steps = np.concatenate([places[transversal[:, order]] for transversal in transversals])
    steps = np.ascontiguousarray(steps)  # one layout, so that one compiled search serves all groups
    chain = _Chain(steps, np.append(bases, len(order)), starts_of(np.array([*map(len, transversals)])))
    return LeaderTest(variables[order], chain.quickly, chain.surely)


class _Chain(NamedTuple):
    """Level k has the ``steps`` from ``starts[k]`` on, and decides the places from ``bases[k]`` on."""

    steps: Elements
    bases: Indices
    starts: Indices

    def quickly(self, values: Indices) -> bool | None:
        verdict = _search(*self, values, _DESCENTS + 2 * len(self.bases) ** 2)
        return None if verdict < 0 else bool(verdict)

    def surely(self, values: Indices) -> bool:
        """As `_search`, but the symmetries of the point that are known so far prune at every level."""
        identity = np.arange(len(values), dtype=np.int32)
        known = Subgroup(np.empty((0, len(values)), np.int32))
        for top in reversed(range(len(self.bases) - 1)):
            if (ties := self._ties(top, identity, values)) is None:
                return False
            for element in ties[1:]:
                if known.labels[image := element[self.bases[top]]] == image:
                    found = self._at_least(top, element, known, values)
                    if found is None:
                        return False
                    known = Subgroup(np.vstack([known.generators, *found])) if found else known
        return True

    def _ties(self, level: int, element: Elements, values: Indices) -> Elements | None:
        """The products with this level's steps whose images tie so far. None if an image is larger."""
        steps, places = (
            self.steps[slice(*self.starts[level : level + 2])],
            slice(*self.bases[level : level + 2]),
        )
        signs = _first_nonzeros(values[element[steps[:, places]]] - values[places])
        return None if (signs > 0).any() else element[steps[signs == 0]]

    def _at_least(
        self, top: int, element: Elements, known: Subgroup, values: Indices
    ) -> list[Elements] | None:
        """None if the element's coset has a larger image, or else a symmetry of the point in it, if any."""
        waiting = [(top, element, known)]
        while waiting:
            level, element, group = waiting.pop()
            if level + 2 == len(self.bases):
                return [element]
            if (ties := self._ties(level + 1, element, values)) is None:
                return None
            image = int(element[self.bases[level]])
            group = group.stabiliser(image, group.transversal(image))
            distinct = np.unique(group.labels[ties[:, self.bases[level + 1]]], return_index=True)[1]
            waiting += ((level + 1, tie, group) for tie in ties[distinct])
        return []


def _first_nonzeros(rows: Indices) -> Indices:
    return rows[np.arange(len(rows)), (rows != 0).argmax(axis=1)]


def _columns_are_sorted(height: int, values: Indices) -> bool:
    return bool((_first_nonzeros(np.diff(values.reshape(-1, height), axis=0)) <= 0).all())


def _check_size(elements: int, points: int) -> None:
    if elements * points > _MOST_ENTRIES:
        raise ValueError(f"the group on {points:,} variables is too large: its tables would take over 1 GB")


def _chain(group: Subgroup, early: Flags) -> tuple[Indices, list[int], list[Elements]]:
    """The order, and each base point's place in it and transversal. What a stabiliser fixes comes next."""
    order, bases, transversals = list[int](), list[int](), list[Elements]()
    is_open = np.ones(len(early), bool)
    while is_open.any():
        sizes = np.bincount(group.labels)[group.labels]
        due = is_open & early if (is_open & early).any() else is_open
        if len(fixed := np.flatnonzero(due & (sizes == 1))):
            order += fixed.tolist()
            is_open[fixed] = False
            continue
        point = int(np.argmin(np.where(due, sizes, len(sizes) + 1)))
        _check_size(sum(map(len, transversals)) + sizes[point], len(sizes))
        bases.append(len(order))
        order.append(point)
        is_open[point] = False
        transversals.append(group.transversal(point))
        group = group.stabiliser(point, transversals[-1])
    return np.array(order), bases, transversals


@kernel
def _search(steps: Elements, bases: Indices, starts: Indices, values: Indices, descents: int) -> int:
    """Sims' backtrack search: 1 if no image is larger, 0 if one is, and -1 if the descents are used up.

    An element that keeps the point shows which cosets of the top level are alike.
    """
    levels, size = len(bases) - 1, len(values)
    parents, tried = np.arange(size), np.empty(levels, np.int64)
    products = np.empty((levels + 1, size), np.int32)
    for top in range(levels - 1, -1, -1):
        for point in range(size):
            products[top, point] = point
        level, tried[top] = top, starts[top]  # the first step is the identity
        while level >= top:
            tried[level] += 1
            if tried[level] == starts[level + 1]:
                level -= 1
                continue
            step = steps[tried[level]]
            if level == top and root_of(parents, step[bases[top]]) != step[bases[top]]:
                continue
            difference, point = 0, bases[level]
            while difference == 0 and point < bases[level + 1]:
                difference = values[products[level, step[point]]] - values[point]
                point += 1
            if difference > 0:
                return 0
            if difference < 0:
                continue
            descents -= 1
            if descents < 0:
                return -1
            for point in range(size):
                products[level + 1, point] = products[level, step[point]]
            if level + 1 < levels:
                level += 1
                tried[level] = starts[level] - 1
                continue
            for point in range(size):
                first, second = root_of(parents, point), root_of(parents, products[levels, point])
                parents[max(first, second)] = min(first, second)
            level = top
    return 1
