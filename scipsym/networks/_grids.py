"""Triangulated grids in any dimension, and their formulation with logarithmically many selectors."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import permutations
from typing import Any

import numpy as np

from scipsym._common.arrays import Indices
from scipsym.networks._builders import checked_cells, polyhedral_partition, refuse_many_arcs
from scipsym.networks._checks import listed
from scipsym.networks._network import Network
from scipsym.polytopes._checks import require_integer


def grid_simplices(shape: Iterable[int]) -> Indices:
    """Freudenthal's triangulation of a grid with ``shape[t]`` points along axis ``t``. Linear time.

    Returns a row of ``d + 1`` points per simplex, ``d!`` for each cube. Points are numbered row by row.
    """
    sizes = _checked_shape(shape)
    d = len(sizes)
    refuse_many_arcs(math.prod(size - 1 for size in sizes) * math.factorial(d + 1), "the grid")
    points = np.arange(math.prod(sizes), dtype=np.int64).reshape(sizes)
    strides = [math.prod(sizes[axis + 1 :]) for axis in range(d)]
    paths = np.array([np.cumsum([0, *order]) for order in permutations(strides)])
    return (points[(slice(-1),) * d].reshape(-1, 1, 1) + paths).reshape(-1, d + 1)


def logarithmic_grid(shape: Iterable[int], cells: Iterable[Iterable[int]] | None = None) -> list[Network]:
    """Networks that together confine convex weights on a grid's points to one cell.

    Adding all of them on the same variables gives an ideal formulation. All but the last have two
    alternatives, and choose a cube by a Gray code along each axis. The last chooses a cell within the cube,
    with at most ``3**d * d!`` alternatives for a triangulation. Time O(n log n) for n points.

    Parameters
    ----------
    shape
        The number of points along each axis.
    cells
        The points of each cell, which must lie within one cube. The default is ``grid_simplices(shape)``.
    """
    sizes = _checked_shape(shape)
    n = math.prod(sizes)
    checked = grid_simplices(sizes).tolist() if cells is None else checked_cells(cells, n)
    coordinates = np.indices(sizes).reshape(len(sizes), n)
    networks = [bit for along in coordinates for bit in _gray_bits(along)]
    return [*networks, polyhedral_partition(n, _classes(checked, coordinates))]


def _gray_bits(along: Indices) -> list[Network]:
    """The codes of a point's two segments differ in one bit, so no third code allows the point."""
    segments = np.arange(along.max())
    codes = segments ^ (segments >> 1)
    networks = []
    for bit in range(int(segments[-1]).bit_length()):
        halves = (segments[(codes >> bit) & 1 == value] for value in (0, 1))
        allowed = [np.flatnonzero(np.isin(along, [half, half + 1])).tolist() for half in halves]
        networks.append(polyhedral_partition(len(along), allowed))
    return networks


def _classes(cells: list[list[int]], coordinates: Indices) -> list[list[int]]:
    """Unite the k-th cells of the cubes that are equal modulo 3.

    Only one cube of a class touches the chosen cube, so the weights stay within one cell. With the paper's
    classes modulo 2, two cubes touch it, and their cells can span what is no cell.
    """
    last_cube = coordinates.max(axis=1) - 1
    ranks: Counter[tuple[int, ...]] = Counter()
    classes: dict[tuple[int, ...], list[int]] = {}
    for i, cell in enumerate(cells):
        corners = coordinates[:, cell]
        if np.ptp(corners, axis=1).max() > 1:
            raise ValueError(f"cells[{i}] does not lie within one cube of the grid")
        cube = tuple(np.minimum(corners.min(axis=1), last_cube).tolist())
        classes.setdefault((ranks[cube], *(position % 3 for position in cube)), []).extend(cell)
        ranks[cube] += 1
    return list(classes.values())


def _checked_shape(shape: Any) -> list[int]:
    sizes = [require_integer(size, f"shape[{t}]", 2) for t, size in enumerate(listed(shape, "shape"))]
    if not sizes:
        raise ValueError("shape is empty")
    refuse_many_arcs(math.prod(sizes), "the grid")
    return sizes
