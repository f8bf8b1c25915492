"""Column symmetries: matrices of points whose columns a group permutes in every way, fixing all else."""

import random

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.limits import checkpoint
from scipsym.groups._permutation import Permutation

_WALK = 24


def swap_of(first: Indices, second: Indices) -> Permutation:
    support = np.concatenate([first, second])
    order = np.argsort(support)
    return Permutation(support[order], np.concatenate([second, first])[order])


def adjacent_swaps(matrix: Indices) -> list[Permutation]:
    return [swap_of(matrix[:, k], matrix[:, k + 1]) for k in range(matrix.shape[1] - 1)]


def tidy(matrix: Indices) -> Indices:
    """Order the rows by their least point and the columns by the first row, as a model's author would."""
    matrix = matrix[np.argsort(matrix.min(axis=1))]
    return np.ascontiguousarray(matrix[:, np.argsort(matrix[0])])


def matrix_of(swaps: list[Indices]) -> Indices | None:
    """The matrix whose adjacent columns these involutions exchange, each given as rows of two points."""
    if len(swaps) == 1:
        return swaps[0]
    if len({len(swap) for swap in swaps}) > 1:
        return None
    shared = np.isin(swaps[0][:, 0], swaps[1])
    columns = list(np.where(shared[:, None], swaps[0][:, ::-1], swaps[0]).T)
    for swap in swaps[1:]:
        points = swap.ravel()
        order = np.argsort(points)
        places = order[np.searchsorted(points, columns[-1], sorter=order) % len(points)]
        if (points[places] != columns[-1]).any():
            return None
        columns.append(points[places ^ 1])
    matrix = np.column_stack(columns)
    return matrix if np.diff(np.sort(matrix, axis=None)).all() else None


def widened(matrix: Indices, generators: Indices) -> Indices:
    """Add each column that a conjugate of a column swap exchanges with a known one.

    The swaps form a tree on the columns, so they generate all their permutations. ``generators`` are dense.
    """
    height = len(matrix)
    columns = list(matrix.T.copy())
    row_of, column_of = np.full((2, generators.shape[1]), -1)
    row_of[matrix], column_of[matrix] = np.indices(matrix.shape)
    swaps = [matrix[:, k : k + 2] for k in range(len(columns) - 1)]
    for swap in swaps:
        checkpoint()
        ends = row_of[generators[:, swap[0]]] >= 0
        for number in np.flatnonzero(ends[:, 0] != ends[:, 1]).tolist():
            image = generators[number, swap]
            known = row_of[image] >= 0
            inside, outside = image[known], image[~known]
            if (known[:, 0] == known[:, 1]).any() or len(np.unique(row_of[inside])) < height:
                continue
            if len(columns) == 2:
                # One swap alone does not say which of its points belong together.
                turned = row_of[inside[column_of[inside] == 0]]
                columns[0][turned], columns[1][turned] = columns[1][turned], columns[0][turned]
                column_of[columns[0]], column_of[columns[1]] = 0, 1
            if (column_of[inside] == column_of[inside[0]]).all():
                row_of[outside], column_of[outside] = row_of[inside], len(columns)
                columns.append(outside[np.argsort(row_of[outside])])
                swaps.append(image)
    return np.column_stack(columns)


def disjoint_conjugates(matrix: Indices, generators: Indices) -> list[Indices]:
    """The matrix and its images that share no point, as in the base of a wreath product."""
    taken = np.zeros(generators.shape[1], bool)
    taken[matrix] = True
    found = [matrix]
    for known in found:
        checkpoint()
        for generator in generators:
            if not taken[image := generator[known]].any():
                taken[image] = True
                found.append(image)
    return found


def _accidental(matrix: Indices, generators: Indices) -> bool:
    """Large groups hold small symmetric groups by accident. These clash with some of their conjugates."""
    identity, walker = identity_of(matrix), matrix
    taken = np.zeros(generators.shape[1], bool)
    taken[matrix] = True
    for step in [*range(len(generators)), *random.Random(0).choices(range(len(generators)), k=_WALK)]:
        checkpoint()
        walker = generators[step, walker]
        overlaps = taken[walker].any() and identity_of(walker) != identity
        if overlaps and (matrix.shape[1] == 2 or not _commute(matrix, walker)):
            return True
    return False


def _commute(first: Indices, second: Indices) -> bool:
    """Whether the swaps of the first two columns of two matrices commute."""
    a, b = swap_of(*first.T[:2]), swap_of(*second.T[:2])
    return bool((a(b(a.support)) == b(a.images)).all())


def column_symmetries(seeds: list[Indices], generators: Indices) -> list[Indices]:
    """The different column symmetries that grow from those of some subgroups."""
    found: dict[bytes, Indices] = {}
    for seed in seeds:
        matrix = widened(seed, generators)
        if identity_of(matrix) not in found and not _accidental(matrix, generators):
            found.update((identity_of(image), image) for image in disjoint_conjugates(matrix, generators))
    return list(found.values())


def identity_of(matrix: Indices) -> bytes:
    """Two columns are known by their rows, and more by the sets of points in their columns."""
    lines = np.sort(matrix if matrix.shape[1] == 2 else matrix.T, axis=1)
    return np.append(lines[np.argsort(lines[:, 0])], matrix.shape).tobytes()
