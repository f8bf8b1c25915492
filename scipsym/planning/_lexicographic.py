"""What follows from being the largest point of an orbit, under one order of a factor's variables."""

from collections.abc import Iterable

import numpy as np

from scipsym._common.arrays import Indices
from scipsym.groups._permutation import Permutation
from scipsym.groups._subgroup import Elements


def restricted(generators: Iterable[Permutation], order: Indices) -> Elements:
    """The generators as permutations of the positions in ``order``, a union of orbits, less identities."""
    sorter = np.argsort(order)
    increasing = order[sorter]
    elements = []
    for generator in generators:
        inside = increasing[np.searchsorted(increasing, generator.support) % len(order)] == generator.support
        if inside.any():
            element = np.arange(len(order), dtype=np.int32)
            sources, images = generator.support[inside], generator.images[inside]
            element[sorter[np.searchsorted(increasing, sources)]] = sorter[
                np.searchsorted(increasing, images)
            ]
            elements.append(element)
    return np.array(elements, dtype=np.int32).reshape(-1, len(order))


def comparison(element: Indices | Elements, order: Indices) -> tuple[Indices, Indices]:
    """The pairs of variables that ``x[order] >=lex x[order[element]]`` compares.

    Once the first variable of a 2-cycle has tied with its image, the second ties too and is left out.
    """
    positions = np.arange(len(order))
    deciding = (element != positions) & ~((element < positions) & (element[element] == positions))
    return order[deciding], order[element[deciding]]
