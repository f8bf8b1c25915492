"""The vertices of a symretope: their number, their list and the best of them.

After Hojny and Pfetsch, "Polytopes associated with symmetry handling", Remark 14 and Theorem 28. Fixing the
critical row of some group elements leaves a cube: some entries are 0 or 1, and the others fall into classes
of equal entries. We store it as a label per entry, where the labels 0 and 1 stand for themselves.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym.polytopes.orbitope._full_lp import optimize_full_orbitope
from scipsym.polytopes.symretope._batch import SymretopeBatch
from scipsym.polytopes.symretope._groups import Columns, Factor, General, Grid, Group, Wreath, cycle_lengths
from scipsym.polytopes.symretope._search import LargerImageSearch

MAX_COUNTED_ELEMENTS = 2_000_000
MAX_LISTED_VERTICES = 100_000
_MAX_OPEN_ENTRIES = 20_000_000
_USE_HANDLER = 'add_symretope with formulation="handler" has no such limit'


def count_vertices(group: Group) -> int:
    return math.prod(map(_count_factor, group.factors)) << len(group.fixed)


def _count_factor(factor: Factor) -> int:
    match factor:
        case Grid(matrix):
            return math.comb(sum(matrix.shape), len(matrix))
        case Columns(matrix):
            return math.comb(2 ** len(matrix) + matrix.shape[1] - 1, matrix.shape[1])
        case Wreath(matrix, inner):
            return math.comb(count_vertices(inner) + len(matrix) - 1, len(matrix))
    order = factor.chain.order
    if order > MAX_COUNTED_ELEMENTS:
        raise ValueError(
            f"generators give a group of {order:,} elements without a known structure, and its vertices are "
            f"counted only up to {MAX_COUNTED_ELEMENTS:,} elements; {_USE_HANDLER}"
        )
    return sum(2 ** len(cycle_lengths(element)) for element in factor.chain.elements()) // order


def list_vertices(group: Group) -> Indices:
    """In lexicographically decreasing order. Without its last one, a vertex is still a vertex."""
    count = count_vertices(group)
    if count > MAX_LISTED_VERTICES:
        raise ValueError(
            f"generators need a list of {count:,} vertices, past {MAX_LISTED_VERTICES:,}; {_USE_HANDLER}"
        )
    batch = SymretopeBatch(group)
    found = [(np.zeros(group.size), 0)]
    for vertex, start in found:
        for position in range(start, group.size):
            larger = vertex.copy()
            larger[position] = 1
            if batch.contains(larger):
                found.append((larger, position + 1))
    return np.unique([vertex for vertex, _ in found], axis=0)[::-1].astype(np.int64)


def whole_cube(size: int) -> Indices:
    return np.arange(2, size + 2, dtype=np.int64)


def split_cube(cube: Indices, element: Indices) -> Iterator[Indices]:
    """The points with ``x >= x[element]``, as one cube for each critical row and one for equality."""
    for left, right in enumerate(element.tolist()):
        first, second = cube[left], cube[right]
        if first == second:
            continue
        if first != 0 and second != 1:
            yield np.where(cube == first, 1, np.where(cube == second, 0, cube))
        if first < 2 and second < 2:
            return
        cube = np.where(cube == max(first, second), min(first, second), cube)
    yield cube


def best_vertex(group: Group, weights: Reals) -> Indices:
    vertex = (weights > 0).astype(np.int64)
    for factor in group.factors:
        match factor:
            case Grid(matrix):
                gains = np.cumsum(np.pad(weights[matrix], ((0, 0), (1, 0))), axis=1)[:, ::-1]
                lengths = matrix.shape[1] - _best_increasing(gains)
                vertex[matrix] = np.arange(matrix.shape[1]) < lengths[:, None]
            case Columns(matrix):
                vertex[matrix] = optimize_full_orbitope(weights[matrix])[1]
            case Wreath(matrix, inner):
                vertices = list_vertices(inner)
                vertex[matrix] = vertices[_best_increasing(weights[matrix] @ vertices.T)]
            case General():
                vertex[factor.points] = _best_in_cubes(factor, weights[factor.points])
    return vertex


def _best_increasing(gains: Reals) -> Indices:
    """The best column for each row, never moving left: a path in the graph of Proposition 19."""
    totals = gains.copy()
    for row in range(1, len(totals)):
        totals[row] += np.maximum.accumulate(totals[row - 1])
    chosen = [totals.shape[1]]
    for total in totals[::-1]:
        chosen.append(int(total[: chosen[-1] + 1].argmax()))
    return np.array(chosen[:0:-1], dtype=np.int64)


def _best_in_cubes(factor: General, weights: Reals) -> Indices:
    """Theorem 28, best first: a cube is split only by an element that its best point violates."""
    search = LargerImageSearch(factor.chain)
    cubes, count = [(0.0, 0, whole_cube(len(weights)))], 0
    while True:
        cube = heapq.heappop(cubes)[2]
        point = _best_in_cube(cube, weights)
        element = search.find(point == 1)
        if element is None:
            return point
        for part in split_cube(cube, element):
            count += 1
            heapq.heappush(cubes, (-float(weights @ _best_in_cube(part, weights)), -count, part))
        if count * len(weights) > _MAX_OPEN_ENTRIES:
            raise ValueError(f"generators need more than {count:,} cubes; {_USE_HANDLER}")


def _best_in_cube(cube: Indices, weights: Reals) -> Indices:
    values = (np.bincount(cube, weights, minlength=2) > 0).astype(np.int64)
    values[:2] = 0, 1
    return values[cube]
