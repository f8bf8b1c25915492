"""Permutations that store only the points they move."""

from dataclasses import dataclass

import numpy as np

from scipsym._common.arrays import Indices


@dataclass(frozen=True, eq=False)
class Permutation:
    """Sends ``support[k]`` to ``images[k]`` and fixes every other point. ``support`` is increasing."""

    support: Indices
    images: Indices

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
