"""The structure of the group that some permutations generate: its factors, column symmetries and order.

Random elements from a fixed seed guide the search. Bad luck can hide a matrix or make the order too small,
but every matrix that is found belongs to the group.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from scipsym._common.arrays import Indices, joined
from scipsym._common.limits import checkpoint, require_megabytes
from scipsym.groups._columns import column_symmetries, identity_of, matrix_of, tidy
from scipsym.groups._group import Layer
from scipsym.groups._orbits import component_labels, split_by
from scipsym.groups._permutation import Permutation
from scipsym.groups._sampling import cycle_numbers, power
from scipsym.groups._subgroup import Elements, order_of, random_elements

# About one in sqrt(n) permutations of n columns has a power that swaps just two of them.
_ELEMENTS_TRIED, _MIXING_ROUNDS = 200, 20
_BYTES_PER_ENTRY = 16  # of the dense generators, with the copies that are made of them


def layers_of(generators: list[Permutation], size: int) -> Iterator[Layer]:
    """Layers whose direct product is the group. No generator may be the identity."""
    for part in _connected(generators, size):
        rest = []
        for run, matrix in _runs_of_adjacent_swaps(part):
            checkpoint()
            # The permutations of three or more columns have no centre, so commuting makes them independent.
            others = part[: run.start] + part[run.stop :]
            if matrix is not None and matrix.shape[1] > 2 and _only_permutes_rows(others, matrix, size):
                yield Layer(tidy(matrix))
            else:
                rest += part[run]
        yield from map(_single_layer, _connected(rest, size))


def _connected(generators: list[Permutation], size: int) -> list[list[Permutation]]:
    """Lists of generators that move disjoint points. Short ones come first, lest a long one starve them."""
    if len(generators) < 2:
        return [generators] * len(generators)
    firsts = np.array([generator.support[0] for generator in generators], dtype=np.int64)
    anchors = np.repeat(firsts, [len(generator.support) for generator in generators])
    labels = component_labels(size, anchors, joined([generator.support for generator in generators]))
    parts = split_by(labels[firsts], np.arange(len(generators)))
    return [[generators[k] for k in part] for part in sorted(parts, key=len)]


def _runs_of_adjacent_swaps(generators: list[Permutation]) -> Iterator[tuple[slice, Indices | None]]:
    """Split a list into runs, each with its matrix if it swaps column after column, as those of detection."""
    swaps = [_as_swap(generator) for generator in generators]
    ends = [k for k, pair in enumerate(pairwise(swaps), 1) if _matrix_or_none(pair) is None]
    for start, stop in pairwise([0, *ends, len(swaps)]):
        yield slice(start, stop), _matrix_or_none(swaps[start:stop])


def _matrix_or_none(swaps: Sequence[Indices | None]) -> Indices | None:
    known = [swap for swap in swaps if swap is not None]
    return matrix_of(known) if len(known) == len(swaps) else None


def _single_layer(generators: list[Permutation]) -> Layer:
    swaps = [swap for generator in generators if (swap := _as_swap(generator)) is not None]
    if len(swaps) == len(generators) == 1:
        return Layer(swaps[0])
    points = np.unique(joined([generator.support for generator in generators]))
    require_megabytes(_BYTES_PER_ENTRY * (len(generators) + _ELEMENTS_TRIED) * len(points) / 2**20)
    dense = np.array([np.searchsorted(points, generator(points)) for generator in generators], np.int32)
    matrices = _matrices(dense, [np.searchsorted(points, swap) for swap in swaps])
    if len(matrices) == 1 and _only_permutes_columns(dense, matrices[0]):
        return Layer(tidy(points[matrices[0]]))
    inner = [tidy(points[matrix]) for matrix in matrices]
    return Layer(permutations=generators, index=order_of(dense), inner=inner)


def sparse(images: Indices) -> Permutation:
    support = np.flatnonzero(images != np.arange(len(images)))
    return Permutation(support, images[support])


def _as_swap(permutation: Permutation) -> Indices | None:
    """The two columns that an involution exchanges. None for any other permutation."""
    if (permutation(permutation.images) != permutation.support).any():
        return None
    return np.column_stack([permutation.support, permutation.images])[
        permutation.support < permutation.images
    ]


def _shortest_swaps(elements: Indices) -> list[Indices]:
    """For each orbit, the shortest involution on it among the powers of some elements."""
    labels = component_labels(elements.shape[1], np.indices(elements.shape)[1].ravel(), elements.ravel())
    shortest: dict[int, Indices] = {}
    for element in elements:
        checkpoint()
        order = math.lcm(*np.unique(np.bincount(cycle_numbers(element))).tolist())
        if order % 2 == 0 and (swap := _as_swap(sparse(power(element, order // 2)))) is not None:
            for orbit in np.unique(labels[swap]).tolist():
                shortest[orbit] = min(shortest.get(orbit, swap), swap, key=len)
    return list({swap.tobytes(): swap for swap in shortest.values()}.values())


def _matrices(generators: Elements, swaps: list[Indices]) -> list[Indices]:
    """The column symmetries that grow from these swaps and from random ones, the shortest swap first."""
    drawn = random_elements(generators, _ELEMENTS_TRIED, _MIXING_ROUNDS)
    elements, found = np.vstack([generators, drawn]).astype(np.int64), list[Indices]()
    for swap in sorted([*swaps, *_shortest_swaps(elements)], key=len):
        checkpoint()
        dense = np.arange(generators.shape[1], dtype=np.int32)[None]
        dense[0, swap] = swap[:, ::-1]
        if not any(len(swap) % len(m) == 0 and _only_permutes_columns(dense, m) for m in found):
            found += column_symmetries([swap], elements)
    return list({identity_of(matrix): matrix for matrix in found}.values())


def _places_in(matrix: Indices, size: int) -> Indices:
    """The row and the column of each point, or -1 outside the matrix."""
    places = np.full((2, size), -1)
    places[:, matrix] = np.indices(matrix.shape)
    return places


def _only_permutes_columns(generators: Elements, matrix: Indices) -> bool:
    """Whether each generator moves whole columns of the matrix, and nothing else."""
    rows, columns = _places_in(matrix, generators.shape[1])
    outside, images = np.flatnonzero(rows < 0), generators[:, matrix]
    return bool(
        (generators[:, outside] == outside).all()
        and (rows[images] == rows[matrix]).all()
        and (columns[images] == columns[images[:, :1]]).all()
    )


def _only_permutes_rows(generators: list[Permutation], matrix: Indices, size: int) -> bool:
    """Whether each generator moves whole rows of the matrix, whatever it does elsewhere."""
    if not generators:
        return True
    rows = _places_in(matrix, size)[0]
    for generator in generators:
        moved = np.unique(rows[generator.support])
        images = generator(matrix[moved[moved >= 0]])
        if (images != matrix[rows[images[:, 0]]]).any():
            return False
    return True
