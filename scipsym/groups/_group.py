"""A symmetry group as a product of factors that move disjoint variables."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from scipsym._common.arrays import Indices, joined
from scipsym._common.limits import checkpoint
from scipsym.groups._columns import adjacent_swaps
from scipsym.groups._orbits import component_labels, split_by
from scipsym.groups._permutation import Permutation

_PRODUCTS_TRIED = 64


@dataclass(frozen=True, eq=False)
class Layer:
    """A step in a chain of subgroups: what generates the group together with the layers after it.

    It is either all permutations of the columns of ``matrix``, or ``permutations`` with their ``index``, the
    factor by which they enlarge the rest. Those may contain further column symmetries, the ``inner`` ones.
    """

    matrix: Indices | None = None
    permutations: Sequence[Permutation] = ()
    index: int = 1
    inner: Sequence[Indices] = ()

    @property
    def order(self) -> int:
        return self.index if self.matrix is None else math.factorial(self.matrix.shape[1])

    @property
    def log10_order(self) -> float:
        if self.matrix is None:
            return math.log10(self.index)
        return log10_factorial(self.matrix.shape[1])

    @property
    def matrices(self) -> Sequence[Indices]:
        return self.inner if self.matrix is None else [self.matrix]

    def moves(self) -> tuple[Indices, Indices]:
        """Pairs of points that connect each orbit."""
        if self.matrix is not None:
            return self.matrix[:, :-1].ravel(), self.matrix[:, 1:].ravel()
        return joined([g.support for g in self.permutations]), joined([g.images for g in self.permutations])


def _product(numbers: Iterable[int]) -> int:
    """In balanced pairs, as the product of very many numbers is otherwise quadratic."""
    level = list(numbers) or [1]
    while len(level) > 1:
        level = [math.prod(level[k : k + 2]) for k in range(0, len(level), 2)]
    return level[0]


def orbit_of(factor: "Factor", variable: int) -> Indices:
    return next(orbit for orbit in factor.orbits() if variable in orbit)


def log10_factorial(number: int) -> float:
    return math.lgamma(number + 1) / math.log(10)


def order_text(group: "Factor | SymmetryGroup") -> str:
    """The order in full if it is short, and otherwise to three digits."""
    if group.log10_order < 12:
        return f"{group.order:,}"
    mantissa, carry = f"{10 ** (group.log10_order % 1):.2e}".split("e")
    return f"{mantissa}e{int(group.log10_order) + int(carry)}"


class Factor:
    """A part of a symmetry group that acts independently of the rest, on variables of its own.

    Attributes
    ----------
    variables
        The indices of the variables that it moves, in increasing order.
    """

    def __init__(self, variables: Indices, layers: list[Layer], describe: Callable[["Factor"], str]) -> None:
        checkpoint()
        self.variables = variables
        self._layers = layers
        self._describe = describe

    def __repr__(self) -> str:
        return f"<Factor of order {order_text(self)}: {self.description}>"

    @cached_property
    def order(self) -> int:
        """The number of its elements."""
        return _product(layer.order for layer in self._layers)

    @cached_property
    def log10_order(self) -> float:
        """The decimal logarithm of the order."""
        return math.fsum(layer.log10_order for layer in self._layers)

    @cached_property
    def generators(self) -> list[Permutation]:
        """Permutations of variable indices that generate it."""
        return [
            generator
            for layer in self._layers
            for generator in (layer.permutations if layer.matrix is None else adjacent_swaps(layer.matrix))
        ]

    @property
    def _on_points(self) -> tuple[list[Permutation], int]:
        """Its generators as plain permutations, and how many of their points stand for each variable."""
        return self.generators, 1

    @cached_property
    def description(self) -> str:
        """Its structure in words, with the names of variables."""
        return self._describe(self)

    @cached_property
    def column_symmetries(self) -> list[Indices]:
        """Index matrices for which every permutation of the columns is a symmetry, the widest first."""
        matrices = [matrix for layer in self._layers for matrix in layer.matrices]
        return sorted(matrices, key=lambda matrix: (-matrix.shape[1], -len(matrix), matrix[0, 0]))

    @cached_property
    def matrix(self) -> Indices | None:
        """The index matrix, if the factor consists of the permutations of its columns and nothing else."""
        if len(self._layers) == 1 and self._layers[0].matrix is not None:
            return self._layers[0].matrix
        if len(self.column_symmetries) == 1:
            matrix = self.column_symmetries[0]
            if matrix.size == len(self.variables) and math.factorial(matrix.shape[1]) == self.order:
                return matrix
        return None

    @cached_property
    def cyclic(self) -> Indices | None:
        """The indices along the cycle, if the factor consists of the rotations of one cycle."""
        size = len(self.variables)
        if self.log10_order > math.log10(size + 1) or self.order != size:
            return None
        element, cycle = np.arange(size), [0]
        for generator in self.generators:
            step = np.searchsorted(self.variables, generator(self.variables))
            # In a cyclic group, some early product with a power of the step generates both.
            wanted = math.lcm(len(cycle), len(_cycle_of(step)))
            for _ in range(_PRODUCTS_TRIED):
                if len(cycle) >= wanted:
                    break
                element = step[element]
                cycle = _cycle_of(element)
        return self.variables[cycle] if len(cycle) == size else None

    def orbits(self) -> list[Indices]:
        """The sets of variable indices that it maps onto each other, by their least index."""
        moves = [layer.moves() for layer in self._layers]
        ends = (np.searchsorted(self.variables, joined(side)) for side in zip(*moves, strict=True))
        return split_by(component_labels(len(self.variables), *ends), self.variables)


def _cycle_of(permutation: Indices) -> list[int]:
    images, cycle = permutation.tolist(), [0]
    while images[cycle[-1]] != 0:
        cycle.append(images[cycle[-1]])
    return cycle


def factors_of(layers: list[Layer], size: int, describe: Callable[[Factor], str]) -> list[Factor]:
    """Join the layers that share a point. The others commute, so the group is the product."""
    supports = [joined(layer.moves()) if layer.matrix is None else layer.matrix.ravel() for layer in layers]
    points = joined(supports)
    anchors = np.array([support[0] for support in supports], dtype=np.int64)
    labels = component_labels(size, points, np.repeat(anchors, [len(support) for support in supports]))
    moved = np.flatnonzero(np.bincount(points, minlength=size))
    members = split_by(labels[anchors], np.arange(len(layers)))
    return [
        Factor(variables, [layers[k] for k in chosen.tolist()], describe)
        for variables, chosen in zip(split_by(labels[moved], moved), members, strict=True)
    ]


@dataclass(frozen=True, eq=False, repr=False)
class SymmetryGroup:
    """The symmetries of a model. Index ``k`` stands for ``model.getVars()[k]``.

    Attributes
    ----------
    names
        The name of each variable, by index.
    complete
        Whether this is the whole group. If not, it is a subgroup, and its orders are lower bounds.
    note
        Why the group is incomplete: a limit, or variables that were kept fixed. Empty otherwise.
    seconds
        The wall time that detection took.
    """

    _factors: list[Factor]
    names: list[str] = field(kw_only=True)
    complete: bool = field(kw_only=True)
    note: str = field(kw_only=True)
    seconds: float = field(kw_only=True)

    def __repr__(self) -> str:
        state = "" if self.complete else ", incomplete"
        return f"<SymmetryGroup of order {order_text(self)}, factors: {len(self._factors)}{state}>"

    @cached_property
    def order(self) -> int:
        """The exact number of symmetries, the identity included."""
        return _product(factor.order for factor in self._factors)

    @cached_property
    def log10_order(self) -> float:
        """The decimal logarithm of the order."""
        return math.fsum(factor.log10_order for factor in self._factors)

    @cached_property
    def generators(self) -> list[Permutation]:
        """Permutations of variable indices that generate the group, each verified against the model."""
        return [generator for factor in self._factors for generator in factor.generators]

    def factors(self) -> list[Factor]:
        """The independent parts of the group, by their least variable index."""
        return list(self._factors)

    def orbits(self) -> list[Indices]:
        """The sets of two or more variable indices that the group maps onto each other."""
        return sorted((orbit for factor in self._factors for orbit in factor.orbits()), key=lambda o: o[0])

    def to_sympy(self) -> Any:
        """The group as a ``sympy.combinatorics.PermutationGroup``, for membership, stabilisers and products.

        It needs ``scipsym[sympy]``. Point ``k`` is variable ``k``. If the group was detected with reflections
        and is not trivial, the point ``len(names) + k`` is the mirror image of that variable.
        """
        try:
            from sympy import combinatorics
        except ImportError:
            raise ImportError("to_sympy needs SymPy: pip install 'scipsym[sympy]'") from None
        parts = [factor._on_points for factor in self._factors]
        size = len(self.names) * max((copies for _, copies in parts), default=1)
        images = [generator.dense(size).tolist() for generators, _ in parts for generator in generators]
        return combinatorics.PermutationGroup([*map(combinatorics.Permutation, images or [[*range(size)]])])
