import math
import re
from itertools import combinations, product

import numpy as np
import pytest

from scipsym import networks


def members(network, points):
    return {point for point in points if network.contains(point)}


def box(values, n):
    return list(product(values, repeat=n))


@pytest.mark.parametrize(("n", "k"), [(1, 1), (4, 1), (5, 2), (5, 3), (3, 3)])
def test_sos(n, k):
    points = box([0, 0.25, 0.5, 1], n)
    expected = {x for x in points if sum(x) == 1 and np.ptp(np.flatnonzero(x)) < k}
    assert members(networks.sos(n, k), points) == expected


@pytest.mark.parametrize("n", [1, 2, 4, 5])
@pytest.mark.parametrize(("builder", "step"), [(networks.cardinality, 1), (networks.parity, 2)])
def test_counting(builder, step, n):
    network = builder(n)
    for x in box([0, 1, 2], n):
        expected = [sum(x) // step] if max(x) < 2 and sum(x) % step == 0 else []
        assert [k for k in range(network.m) if network.contains(x, k)] == expected


def test_logical():
    rules = [[([0, 1, 2], 1), ([3, 4], 0)], [({1, 2, 3, 4}, 2), ([0], 5)], [(range(3), 0)]]
    expected = {
        x for x in box([0, 1], 5) if any(all(sum(x[j] for j in s) <= p for s, p in rule) for rule in rules)
    }
    assert members(networks.logical(5, rules), box([0, 1, 2], 5)) == expected


@pytest.mark.parametrize("c", [1, 2, 3])
@pytest.mark.parametrize("sense", ["==", "<="])
def test_small_cliques_with_an_isolated_vertex(c, sense):
    edges = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (3, 4)]
    points = box([0, 1], 6)
    cliques = {x for x in points if set(combinations(np.flatnonzero(x), 2)) <= set(edges)}
    expected = {x for x in cliques if sum(x) == c or (sense == "<=" and sum(x) < c)}
    assert members(networks.small_cliques(6, edges, c, sense=sense), points) == expected


def test_simplices():
    lower, upper = [[-2, -1], [1, 2], [3, -2]], [-1, 5, 1]
    points = box(range(-3, 6), 2)
    pairs = list(zip(np.array(lower), upper, strict=True))
    expected = {x for x in points if any((x >= corner).all() and sum(x) <= top for corner, top in pairs)}
    assert members(networks.simplices(lower, upper), points) == expected


def test_polyhedral_partition():
    cells = [{0, 1, 2, 3}, {2, 3, 4}]
    points = box([0, 0.25, 0.5, 1], 5)
    expected = {x for x in points if sum(x) == 1 and any(set(np.flatnonzero(x)) <= cell for cell in cells)}
    assert members(networks.polyhedral_partition(5, cells), points) == expected


@pytest.mark.parametrize(("lower", "upper"), [(1, 3), (2, 2), (1, 6), (3, 4)])
def test_resource_loading_in_sixths(lower, upper):
    expected, points = set(), []
    for units in (x for x in box(range(7), 4) if 5 <= sum(x) <= 7):
        points.append(tuple(unit / 6 for unit in units))
        busy = np.flatnonzero(units)
        if sum(units) == 6 and all(lower <= unit <= upper for unit in units[busy[0] : busy[-1] + 1]):
            expected.add(points[-1])
    assert members(networks.resource_loading(4, lower / 6, upper / 6), points) == expected


def test_resource_loading_keeps_intervals_that_rounding_would_lose():
    assert networks.resource_loading(10, 0.1, 0.1).support(0) == list(range(10))
    assert networks.resource_loading(49, 1 / 49, 1 / 49).m == 1


@pytest.mark.parametrize("shape", [[4], [3, 4], [2, 3, 3]])
def test_grid_simplices_cover_each_point_once(shape):
    corners = np.indices(shape).reshape(len(shape), -1).T[networks.grid_simplices(shape)]
    systems = np.concatenate([corners, np.ones((*corners.shape[:2], 1))], axis=2)
    for point in np.random.default_rng(0).uniform(0, np.array(shape) - 1, (20, len(shape))):
        weights = np.append(point, 1) @ np.linalg.inv(systems)
        assert (weights > 0).all(axis=1).sum() == 1


def random_diagonals(shape, rng):
    cells = []
    for i, j in product(range(shape[0] - 1), range(shape[1] - 1)):
        ring = np.roll(i * shape[1] + j + np.array([0, 1, shape[1] + 1, shape[1]]), rng.integers(4))
        cells += [ring[[0, 1, 2]], ring[[2, 3, 0]]]
    return cells


@pytest.mark.parametrize("shape", [[2], [7], [4, 2], [6, 5], [8, 4], [5, 3, 4]])
def test_the_logarithmic_networks_allow_exactly_the_cells(shape):
    d = len(shape)
    given = random_diagonals(shape, np.random.default_rng(1)) if d == 2 else None
    cells = {frozenset(cell) for cell in given or networks.grid_simplices(shape)}
    parts = networks.logarithmic_grid(shape, given)
    assert len(parts) == 1 + sum(math.ceil(math.log2(size - 1)) for size in shape)
    assert parts[-1].m <= 3**d * math.factorial(d)
    supports = {frozenset(range(math.prod(shape)))}
    for part in parts:
        supports = {support.intersection(part.support(i)) for support in supports for i in range(part.m)}
    assert cells <= supports
    assert all(any(support <= cell for cell in cells) for support in supports)


@pytest.mark.parametrize(
    ("builder", "arguments", "message"),
    [
        (networks.sos, (3, 4), "k must be at most"),
        (networks.logical, (10**8, [[]]), "n is too large"),
        (networks.cardinality, (10**6,), "n is too large"),
        (networks.parity, (0,), "n must be at least 1"),
        (networks.logical, (3, [[([0, 1], 1), ([1], 0)]]), "alternatives[0][1] shares variable 1"),
        (networks.logical, (3, [[([0, 3], 1)]]), "alternatives[0][0][0][1] is 3"),
        (networks.small_cliques, (3, [(0, 1)], 3), "no clique"),
        (networks.small_cliques, (3, [(0, 1), (1, 1)], 2), "edges[1] has 1 twice"),
        (networks.simplices, ([[0, 0], [1, 1]], [1, 1]), "alternatives[1] cannot be met"),
        (networks.simplices, ([[0, 0]], [1, 1]), "upper must have 1 entries"),
        (networks.polyhedral_partition, (3, [[0], []]), "cells[1] is empty"),
        (networks.resource_loading, (5, 0.6, 0.7), "no run"),
        (networks.resource_loading, (5, 0, 0.7), "0 < lower"),
        (networks.logarithmic_grid, ([3, 3], [[0, 1, 2]]), "cells[0] does not lie within one cube"),
        (networks.grid_simplices, ([3, 1],), "shape[1] must be at least 2"),
        (networks.grid_simplices, ([2] * 12,), "too large"),
    ],
)
def test_wrong_arguments(builder, arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        builder(*arguments)
