"""Stabiliser chains by the algorithm of Schreier and Sims.

A permutation is the array of its images, so ``g[h]`` applies ``h`` first.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from scipsym._common.arrays import Indices


def inverse(permutation: Indices) -> Indices:
    result = np.empty_like(permutation)
    result[permutation] = np.arange(len(permutation))
    return result


@dataclass
class Level:
    """``transversal[q]`` sends ``point`` to ``q`` and fixes all points that come earlier in the base."""

    point: int
    transversal: dict[int, Indices]
    tested: set[tuple[int, int]] = field(default_factory=set)


class StabiliserChain:
    """The exact chain of the group that the rows of ``generators`` generate.

    ``levels`` are by increasing point, and leave out each that the stabiliser of the smaller ones fixes.
    """

    def __init__(self, generators: Indices) -> None:
        self._identity = np.arange(generators.shape[1], dtype=np.int64)
        self._levels: dict[int, Level] = {}
        self._strong: list[tuple[int, Indices]] = []
        for generator in generators:
            self._absorb(generator)
        while any(self._grow(position) for position in sorted(self._levels, reverse=True)):
            pass
        self.levels = [self._levels[position] for position in sorted(self._levels)]

    @property
    def order(self) -> int:
        return math.prod(len(level.transversal) for level in self.levels)

    def __contains__(self, permutation: Indices) -> bool:
        return self._sift(permutation) is None

    def elements(self) -> Iterator[Indices]:
        """Every element once, the identity first."""

        def below(depth: int, prefix: Indices) -> Iterator[Indices]:
            if depth == len(self.levels):
                yield prefix
            else:
                for step in self.levels[depth].transversal.values():
                    yield from below(depth + 1, prefix[step])

        return below(0, self._identity)

    def _sift(self, permutation: Indices) -> tuple[int, Indices] | None:
        """What the known transversals leave of a permutation, and the point where they fail."""
        while (moved := permutation != self._identity).any():
            position = int(moved.argmax())
            level = self._levels.get(position)
            step = level.transversal.get(int(permutation[level.point])) if level else None
            if step is None:
                return position, permutation
            permutation = inverse(step)[permutation]
        return None

    def _absorb(self, permutation: Indices) -> bool:
        residue = self._sift(permutation)
        if residue is not None:
            point = residue[0]
            self._levels.setdefault(residue[0], Level(point, {point: self._identity}))
            self._strong.append(residue)
        return residue is not None

    def _grow(self, position: int) -> bool:
        """Close a level's orbit. Stop with True at the first Schreier generator that is new to the chain."""
        level = self._levels[position]
        orbit = list(level.transversal)
        for point in orbit:
            for number, (first_moved, generator) in enumerate(self._strong):
                if first_moved < position or (point, number) in level.tested:
                    continue
                level.tested.add((point, number))
                product = generator[level.transversal[point]]
                image = int(generator[point])
                if image not in level.transversal:
                    level.transversal[image] = product
                    orbit.append(image)
                elif self._absorb(inverse(level.transversal[image])[product]):
                    return True
        return False
