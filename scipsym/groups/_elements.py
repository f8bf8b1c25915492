"""Many elements of a group, for methods that compare a point with each of its images separately."""

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.limits import checkpoint
from scipsym.groups._subgroup import Elements, Subgroup

_PRODUCT_FACTORS = 40


def _inverses(elements: Elements) -> Elements:
    return np.argsort(elements, axis=1).astype(np.int32)


def _moved(elements: Elements) -> Indices:
    return (elements != np.arange(elements.shape[1])).sum(axis=1)


def short_elements(generators: Elements, limit: int) -> Elements:
    """The generators, their inverses and conjugates, and products of the shortest, up to ``limit`` in all.

    Elements that move few points come first: a comparison skips fixed points, so it reaches further.
    """
    identity = np.arange(generators.shape[1], dtype=np.int32)
    found = {identity.tobytes(): identity}
    inverses = _inverses(generators)

    def add(elements: Elements) -> list[Elements]:
        new = []
        for element in elements:
            if (
                len(found) <= max(limit, len(generators))
                and found.setdefault(element.tobytes(), element) is element
            ):
                new.append(element)
        return new

    seeds = add(generators) + add(inverses)
    for seed in sorted(seeds, key=lambda element: int((element != identity).sum())):
        queue = [seed]
        for element in queue:
            checkpoint()
            if len(found) > limit:
                break
            queue += add(np.take_along_axis(generators, element[inverses], axis=1))
    elements = np.array(list(found.values())[1:]).reshape(-1, len(identity))
    shortest = elements[np.argsort(_moved(elements), kind="stable")[:_PRODUCT_FACTORS]]
    products = shortest[:, shortest].reshape(-1, len(identity))
    add(products[np.argsort(_moved(products), kind="stable")])
    return np.array(list(found.values())[1:]).reshape(-1, len(identity))


def leader_orbits(generators: Elements, limit: int) -> list[Indices]:
    """Point by point, its orbit under the stabiliser of all earlier points. Each starts with that point."""
    group = Subgroup(generators)
    orbits: list[Indices] = []
    while not group.trivial and len(orbits) < limit:
        leader = int(group.labels[group.labels != np.arange(generators.shape[1])].min())
        orbits.append(group.orbit(leader))
        group = group.stabiliser(leader, group.transversal(leader))
    return orbits
