"""Permutations that store only the points they move."""

from dataclasses import dataclass

import numpy as np

from scipsym._common.arrays import Indices


@dataclass(frozen=True, eq=False)
class Permutation:
    """Sends ``support[k]`` to ``images[k]`` and fixes every other point. ``support`` is increasing.

    Two are equal if they move the same points in the same way, and they can be members of a set.
    """

    support: Indices
    images: Indices

    def __eq__(self, other: object) -> bool:
        return self._value() == other._value() if isinstance(other, Permutation) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value())

    def _value(self) -> tuple[object, ...]:
        moves = np.column_stack([self.support, self.images]).astype(np.int64)
        moves = moves[moves[:, 0] != moves[:, 1]]
        return moves[np.argsort(moves[:, 0])].tobytes(), self._reflections()

    def _reflections(self) -> frozenset[tuple[int, int, float]]:
        """The index, sign and offset of each variable that is mirrored or shifted."""
        return frozenset()

    def dense(self, size: int) -> Indices:
        """The image of each of the points ``0, ..., size - 1``."""
        images = np.arange(size, dtype=np.int64)
        images[self.support] = self.images
        return images

    def __call__(self, points: Indices) -> Indices:
        """The images of some points."""
        if not len(self.support):
            return np.array(points)
        places = np.searchsorted(self.support, points) % len(self.support)
        return np.where(self.support[places] == points, self.images[places], points)
