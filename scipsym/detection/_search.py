"""The automorphism group of a graph, as layers: swaps first, and bliss for what they leave."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from scipsym._common.arrays import Indices, joined
from scipsym._common.limits import (
    Stopped,
    answer_ctrl_c,
    checkpoint,
    megabytes_left,
    require_megabytes,
    seconds_left,
    uncounted,
)
from scipsym._common.sparse import classes_of, hash_of
from scipsym.detection._bliss import SearchFailedError, automorphisms, automorphisms_within, load_igraph
from scipsym.detection._graph import Graph, independent_parts, with_hubs, without_labels
from scipsym.detection._swaps import peel
from scipsym.groups._columns import column_symmetries, matrix_of, swap_of
from scipsym.groups._group import Layer
from scipsym.groups._orbits import component_labels
from scipsym.groups._permutation import Permutation

# Swaps are limited in edges visited, so the machine's speed matters only if time runs short.
_WORK_PER_EDGE, _FREE_WORK = 200, 20_000_000
_PINS_TRIED = 12
_EASY_VERTICES, _EASY_WORK = 500, 10_000_000


@cache
def load_bliss() -> None:
    with uncounted():
        load_igraph()


class Search:
    """The automorphisms of a refined graph, acting on its points.

    ``layers`` generate a subgroup at all times. ``failure`` says why that is not the whole group, if so.
    """

    def __init__(self) -> None:
        self.layers: list[Layer] = []
        self.failure = ""

    def run(self, graph: Graph) -> None:
        try:
            self._add(graph)
        except Stopped as stop:
            self.failure = str(stop)

    def _add(self, graph: Graph) -> None:
        # Small parts come first, so that one hard part does not starve them.
        for part in sorted(independent_parts(_peel(graph, self.layers)), key=lambda part: part.size):
            if not self._add_copies(part):
                self.layers += self._by_bliss(part)

    def _add_copies(self, part: Graph) -> bool:
        """Add the group of a part if its components can be swapped, and return whether they can."""
        if (hubs := with_hubs(part)) is None or (rest := _peel(hubs, self.layers)) is hubs:
            return False
        self._add(rest)
        return True

    def _by_bliss(self, part: Graph) -> list[Layer]:
        edges, colours = without_labels(part)
        plain = edges.tobytes(), colours.tolist()
        try:
            if _easy(part):
                load_bliss()
                order, found = automorphisms(*plain)
            else:
                order, found = automorphisms_within(*plain, seconds_left(), megabytes_left(), checkpoint)
        except SearchFailedError as error:
            self.failure = self.failure or str(error)
            return []
        if order == 1:
            return []
        moves = [(np.array(support, np.int64), np.array(images, np.int64)) for support, images in found]
        count, inner = len(part.points), []
        local = [Permutation(support[support < count], images[support < count]) for support, images in moves]
        with suppress(Stopped):  # The group is known by now, and the rest only shows its structure.
            orbits = component_labels(len(colours), *(joined(side) for side in zip(*moves, strict=True)))
            if finer := self._finer(part, orbits[: part.size], order):
                return finer
            inner = [part.points[matrix] for matrix in self._inner_matrices(part, local)]
        generators = [Permutation(part.points[g.support], part.points[g.images]) for g in local]
        return [Layer(permutations=generators, index=order, inner=inner)]

    def _finer(self, part: Graph, orbits: Indices, order: int) -> list[Layer]:
        """The same group in smaller pieces, if knowing the orbits splits it; otherwise nothing."""
        known = replace(part, cells=classes_of(hash_of(orbits))[0])
        if known.cell_count > part.cell_count and (
            _peel(known, []) is not known or len(list(independent_parts(known))) > 1
        ):
            pieces = [known]
        else:
            pieces = _halves(known)
        trial = Search()
        for piece in pieces:
            trial._add(piece)
        return trial.layers if math.prod(layer.order for layer in trial.layers) == order else []

    def _inner_matrices(self, part: Graph, generators: list[Permutation]) -> list[Indices]:
        """Fixing a few vertices makes a row of a hidden matrix a cell. Conjugation restores the rest."""
        graph, layers = replace(part, points=np.arange(len(part.points))), list[Layer]()
        for _ in range(_PINS_TRIED):
            if graph.discrete:
                break
            graph = _peel(graph.pinned(_next_pin(graph)[0]), layers)
        if not (seeds := [layer.matrix for layer in layers if layer.matrix is not None]):
            return []
        require_megabytes(2 * len(generators) * part.points.nbytes / 2**20)
        return column_symmetries(seeds, np.array([g.dense(len(part.points)) for g in generators]))


def _peel(graph: Graph, layers: list[Layer]) -> Graph:
    """Append a layer for each cell that swaps permute fully. Return the graph with those cells pinned."""
    budget = _FREE_WORK + _WORK_PER_EDGE * len(graph.targets)
    while not graph.discrete:
        chains, vertices, budget = peel(graph, budget)
        for chain in chains:
            answer_ctrl_c()  # Not a checkpoint, since what was found in time is kept.
            layers.append(_layer_of([graph.points[swap] for swap in chain]))
        checkpoint()
        if not chains:
            break
        graph = graph.pinned(vertices)
    return graph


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
