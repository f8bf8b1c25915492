"""The automorphism group of a graph, as layers: swaps first, and bliss for what they leave."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scipsym._common.arrays import Indices, joined
from scipsym._common.sparse import classes_of, hash_of
from scipsym.detection._bliss import SearchStoppedError, automorphisms, automorphisms_within
from scipsym.detection._graph import Graph, independent_parts, with_hubs, without_labels
from scipsym.detection._swaps import peel
from scipsym.groups._columns import column_symmetries, matrix_of, swap_of
from scipsym.groups._group import Layer
from scipsym.groups._orbits import component_labels
from scipsym.groups._permutation import Permutation

# Swaps are limited in edges visited, so the machine's speed matters only if time runs short.
_WORK_PER_EDGE, _FREE_WORK = 200, 20_000_000
_WORK_PER_SECOND = 100_000_000
_PINS_TRIED = 12
_EASY_VERTICES, _EASY_WORK = 500, 10_000_000


class Search:
    """``failure`` says why the layers found are not the whole group, and is empty if they are."""

    def __init__(self, seconds_left: Callable[[], float], megabytes: float) -> None:
        self._seconds_left = seconds_left
        self._megabytes = megabytes
        self.failure = ""

    def layers(self, graph: Graph) -> list[Layer]:
        """The group of a refined graph, acting on its points."""
        layers, rest = self._peel(graph)
        # Small parts come first, so that one hard part does not starve them.
        for part in sorted(independent_parts(rest), key=lambda part: part.size):
            if self._seconds_left() <= 0:
                self.failure = self.failure or "the time limit was reached"
                break
            layers += self._copies(part) or self._by_bliss(part)
        return layers

    def _peel(self, graph: Graph) -> tuple[list[Layer], Graph]:
        layers, budget = [], _FREE_WORK + _WORK_PER_EDGE * len(graph.targets)
        while not graph.discrete:
            budget = int(min(budget, self._seconds_left() * _WORK_PER_SECOND))
            chains, vertices, budget = peel(graph, budget)
            if not chains:
                break
            layers += [_layer_of([graph.points[swap] for swap in chain]) for chain in chains]
            graph = graph.pinned(vertices)
        return layers, graph

    def _copies(self, part: Graph) -> list[Layer]:
        """The group of a part whose components can be swapped; otherwise nothing."""
        hubs = with_hubs(part)
        if hubs is None:
            return []
        layers, rest = self._peel(hubs)
        return layers and layers + self.layers(rest)

    def _by_bliss(self, part: Graph) -> list[Layer]:
        edges, colours = without_labels(part)
        plain = edges.tobytes(), colours.tolist()
        try:
            if _easy(part):
                order, found = automorphisms(*plain)
            else:
                order, found = automorphisms_within(*plain, self._seconds_left(), self._megabytes)
        except SearchStoppedError as error:
            self.failure = self.failure or str(error)
            return []
        if order == 1:
            return []
        moves = [(np.array(support, np.int64), np.array(images, np.int64)) for support, images in found]
        orbits = component_labels(len(colours), *(joined(side) for side in zip(*moves, strict=True)))
        finer = self._finer(part, orbits[: part.size], order)
        if finer:
            return finer
        count = len(part.points)
        local = [Permutation(support[support < count], images[support < count]) for support, images in moves]
        inner = [part.points[matrix] for matrix in self._inner_matrices(part, local)]
        generators = [Permutation(part.points[g.support], part.points[g.images]) for g in local]
        return [Layer(permutations=generators, index=order, inner=inner)]

    def _finer(self, part: Graph, orbits: Indices, order: int) -> list[Layer]:
        """The same group in smaller pieces, if knowing the orbits splits it; otherwise nothing."""
        known = replace(part, cells=classes_of(hash_of(orbits))[0])
        if known.cell_count > part.cell_count and (
            self._peel(known)[0] or len(list(independent_parts(known))) > 1
        ):
            pieces = [known]
        else:
            pieces = _halves(known)
        trial = Search(self._seconds_left, self._megabytes)
        layers = [layer for piece in pieces for layer in trial.layers(piece)]
        return layers if math.prod(layer.order for layer in layers) == order else []

    def _inner_matrices(self, part: Graph, generators: list[Permutation]) -> list[Indices]:
        """Fixing a few vertices makes a row of a hidden matrix a cell. Conjugation restores the rest."""
        graph, seeds = replace(part, points=np.arange(len(part.points))), []
        for _ in range(_PINS_TRIED):
            if graph.discrete or self._seconds_left() <= 0:
                break
            layers, graph = self._peel(graph.pinned(_next_pin(graph)[0]))
            seeds += [layer.matrix for layer in layers if layer.matrix is not None]
        if not seeds:
            return []
        return column_symmetries(seeds, np.array([g.dense(len(part.points)) for g in generators]))


def _next_pin(graph: Graph) -> tuple[Indices, int]:
    """One vertex from the smallest cells that can be split, a row if there is one, and their size."""
    sizes = graph.cell_sizes()
    least = int(sizes[sizes > 1].min())
    return np.flatnonzero(sizes == least)[-1:], least


def _easy(graph: Graph) -> bool:
    """Whether bliss needs no limits: the graph is small, or so is its search tree even without pruning."""
    if graph.size <= _EASY_VERTICES:
        return True
    work = len(graph.targets)
    while work <= _EASY_WORK and not graph.discrete:
        vertex, choices = _next_pin(graph)
        work *= choices
        graph = graph.pinned(vertex)
    return work <= _EASY_WORK


def _layer_of(swaps: list[Indices]) -> Layer:
    matrix = matrix_of(swaps)
    if matrix is not None:
        return Layer(matrix)
    return Layer(permutations=[swap_of(*swap.T) for swap in swaps], index=math.factorial(len(swaps) + 1))


def _halves(graph: Graph) -> list[Graph]:
    """Two graphs that fix complementary variables, if fixing some orbits leaves the others whole.

    Rows can join variables that move independently, as ``x[i] + y[j] <= 1`` for all ``i`` and ``j`` does.
    """
    count = len(graph.points)
    sizes = graph.cell_sizes()[:count]
    half = graph.cells[:count] == graph.cells[sizes.argmax()]
    while not (half | (sizes == 1)).all():
        rest = graph.pinned(np.flatnonzero(half))
        disturbed = rest.cell_sizes()[:count] < sizes
        if (disturbed == half).all():
            return [rest, graph.pinned(np.flatnonzero(~half))]
        half = disturbed
    return []
