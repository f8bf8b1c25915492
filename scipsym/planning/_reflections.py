"""Rows for the reflections in a group, under the order that the permutations already have.

A literal is a variable or its mirror image. Those come last in the order, where they decide nothing.
"""

import numpy as np

from scipsym._common.arrays import Indices, joined
from scipsym._common.rows import Row
from scipsym._model.snapshot import Snapshot
from scipsym.groups._elements import leader_orbits
from scipsym.groups._group import orbit_of
from scipsym.groups._signed import SignedFactor
from scipsym.planning._cases import ModelFacts
from scipsym.planning._lexicographic import digit_weights, restricted
from scipsym.planning._plan import FactorPlan
from scipsym.planning._static import MAX_LEADERS, MAX_STABILISED_POINTS

_MOST_COMPARISONS = 5  # they are dense rows, and each cuts off less than the one before


def plan_reflections(model: ModelFacts, factor: SignedFactor, parts: list[FactorPlan]) -> FactorPlan:
    """Plan the reflections of a factor, under the order of ``parts``, the plans for its permutations."""
    snapshot, size = model.snapshot, len(model.orderable)
    if not model.coverage_of(factor.variables):
        return FactorPlan(factor, "its variables are in no constraint")
    inside = np.zeros(size, bool)
    inside[factor.variables] = True
    parts = [part for part in parts if part.active and inside[part.factor.variables].any()]
    if any(part.path_order or part.counts for part in parts):
        return FactorPlan(factor, "the method for its permutations has an order of its own")
    head = joined([part.order for part in parts])
    wanted = model.orderable | snapshot.branched
    wanted[head] = True
    rest = np.setdiff1d(joined([orbit for orbit in factor.orbits() if wanted[orbit].any()]), head)
    order = np.append(head[inside[head]], rest[np.lexsort((-snapshot.weights[rest], ~model.orderable[rest]))])
    if not np.isin(factor.mirrored, order).any():
        return FactorPlan(factor, "it reflects no variable that is branched on")
    literals = np.append(order, order + size)
    rows = [row for orbit in _leading_orbits(factor, literals) for row in _leader_rows(snapshot, orbit, head)]
    rows += _comparison_rows(snapshot, factor, order[: _count_leading(model.orderable[order])])
    return FactorPlan(factor, "of mirror images, the largest is kept", rows)


def _count_leading(flags: np.ndarray) -> int:
    return int(np.argmin(np.append(flags, False)))


def _leading_orbits(factor: SignedFactor, literals: Indices) -> list[Indices]:
    """A chain of orbits, each under the stabiliser of the leaders before it, and with its leader first."""
    if len(literals) <= MAX_STABILISED_POINTS:
        generators = restricted(factor.literals.generators, literals)
        return [literals[orbit] for orbit in leader_orbits(generators, MAX_LEADERS)]
    orbit = orbit_of(factor.literals, literals[0])
    return [np.append(literals[0], orbit[orbit != literals[0]])]


def _leader_rows(snapshot: Snapshot, orbit: Indices, head: Indices) -> list[Row]:
    """The rows that make the first literal at least each other one. ``head`` is compared already."""
    leader, others = int(orbit[0]), np.setdiff1d(orbit[1:], head)
    if snapshot.binary[leader] and (mirror := leader + len(snapshot.lower)) in others:
        others = np.array([mirror])  # it is 1, which settles the others
    return [not_negative(snapshot, np.array([leader, other]), np.array([1.0, -1.0])) for other in others]


def _comparison_rows(snapshot: Snapshot, factor: SignedFactor, order: Indices) -> list[Row]:
    """Rows that compare the integers of ``order`` with their images, past the first position."""
    size, rows = len(snapshot.lower), list[Row]()
    for generator in factor.literals.generators:
        images = generator(order)
        left, right = order[images != order], images[images != order]
        # An element that swaps two literals shows nothing new at the second.
        deciding = ~((generator(right) == left) & _comes_earlier(right % size, left))
        left, right = left[deciding], right[deciding]
        if len(left) > 1 and (right >= size).any() and right[0] != left[0] + size:
            weights = digit_weights(snapshot.upper[right % size] - snapshot.lower[left])
            ends = np.append(left[: len(weights)], right[: len(weights)])
            rows.append(not_negative(snapshot, ends, np.append(weights, -weights)))
        if len(rows) == _MOST_COMPARISONS:
            break
    return [row for row in rows if np.size(row[0])]


def _comes_earlier(others: Indices, order: Indices) -> np.ndarray:
    place = {variable: position for position, variable in enumerate(order.tolist())}
    return np.array([place.get(other, k) < k for k, other in enumerate(others.tolist())], bool)


def not_negative(snapshot: Snapshot, literals: Indices, weights: np.ndarray) -> Row:
    """The row, in the variables, that says that a weighted sum of literals is at least 0."""
    mirrored, variables = np.divmod(literals, len(snapshot.lower))
    ends = np.nan_to_num([snapshot.lower[variables], snapshot.upper[variables]], posinf=0, neginf=0)
    variables, places = np.unique(variables, return_inverse=True)
    coefficients = np.bincount(places, weights * (1 - 2 * mirrored))
    side = -float((weights * mirrored) @ ends.sum(axis=0))
    return variables[coefficients != 0], coefficients[coefficients != 0], side + 0.0, np.inf
