"""Groups that also reflect variables. They permute literals: ``size + k`` is the mirror image of ``k``."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scipsym._common.arrays import Indices, Reals, joined
from scipsym.groups._group import Factor
from scipsym.groups._permutation import Permutation


@dataclass(frozen=True, eq=False)
class SignedPermutation(Permutation):
    """Gives ``images[k]`` the value ``offsets[k] + signs[k] * x[support[k]]``. They may be one variable."""

    signs: Indices
    offsets: Reals

    def _reflections(self) -> frozenset[tuple[int, int, float]]:
        moves = zip(self.support.tolist(), self.signs.tolist(), self.offsets.tolist(), strict=True)
        return frozenset(move for move in moves if move[1:] != (1, 0))


class SignedFactor(Factor):
    """A factor on literals, seen from the variables."""

    def __init__(self, literals: Factor, centres: Reals) -> None:
        self.literals, self._centres, self._size = literals, centres, len(centres)
        variables = literals.variables[literals.variables < self._size]
        super().__init__(variables, literals._layers, literals._describe)

    @cached_property
    def generators(self) -> list[Permutation]:
        """Signed permutations of variable indices that generate it."""
        generators: list[Permutation] = []
        for generator in self.literals.generators:
            plain = generator.support < self._size
            support, (mirrored, images) = (
                generator.support[plain],
                np.divmod(generator.images[plain], self._size),
            )
            signs = 1 - 2 * mirrored
            offsets = self._centres[images] - signs * self._centres[support]
            generators.append(SignedPermutation(support, images, signs, offsets))
        return generators

    @property
    def _on_points(self) -> tuple[list[Permutation], int]:
        return self.literals.generators, 2

    @cached_property
    def mirrored(self) -> Indices:
        """The variables that some element sends to a mirror image."""
        orbits = [orbit for orbit in self.literals.orbits() if orbit[0] < self._size <= orbit[-1]]
        return np.unique(joined(orbits) % self._size)

    @cached_property
    def column_symmetries(self) -> list[Indices]:
        """Those that need neither a reflection nor a shift."""
        found = []
        for matrix in self.literals.column_symmetries:
            rows = matrix[(matrix < self._size).all(axis=1)]
            if 2 * len(rows) == len(matrix) and (self._centres[rows] == self._centres[rows[:, :1]]).all():
                found.append(rows)
        return found

    @cached_property
    def matrix(self) -> Indices | None:
        return next(iter(self.column_symmetries), None) if self.literals.matrix is not None else None

    @cached_property
    def cyclic(self) -> None:
        return None

    def orbits(self) -> list[Indices]:
        """A variable that is only reflected is an orbit by itself."""
        orbits = (np.unique(orbit % self._size) for orbit in self.literals.orbits())
        return sorted({int(orbit[0]): orbit for orbit in orbits}.values(), key=lambda orbit: orbit[0])
