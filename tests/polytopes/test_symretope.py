import math

import numpy as np
import pytest
from hypothesis import given, settings

from scipsym.polytopes import symretope
from scipsym.polytopes.symretope import _batch
from scipsym.polytopes.symretope._batch import SymretopeBatch
from scipsym.polytopes.symretope._groups import recognise
from tests.groups.closure import small_groups
from tests.polytopes import brute
from tests.polytopes.ordered import (
    GROUPS,
    as_lists,
    cycles,
    largest_points,
    on_columns,
    random_bounds,
    symmetric,
    wreath,
)

named_groups = pytest.mark.parametrize("generators", GROUPS.values(), ids=GROUPS)


def assert_batch_is_exact(generators):
    points, batch = largest_points(generators), SymretopeBatch(recognise(np.array(generators)))
    cube = brute.cube(points.shape[1])
    assert [point.tolist() for point in cube if batch.contains(point)] == points.tolist()
    assert (brute.violations(batch.initial_rows(), points) <= 0).all()
    for point in cube[:: 1 + len(cube) // 40]:
        cuts = batch.separate(point)
        assert (brute.violations(cuts, points) <= 0).all()
        assert (brute.violations(cuts, point) > 0).any() != batch.contains(point)
        assert batch.propagate(point.copy(), point.copy()) == batch.contains(point)
    rng = np.random.default_rng(0)
    for vertex in points[:: 1 + len(points) // 10]:
        free = rng.random(len(vertex)) < 0.5
        lower, upper = np.where(free, 0.0, vertex), np.where(free, 1.0, vertex)
        assert batch.propagate(lower, upper) and (lower <= vertex).all() and (vertex <= upper).all()


def assert_polytope_is_exact(generators, objectives):
    points = largest_points(generators)
    size = points.shape[1]
    assert symretope.vertex_count(size, generators) == len(points)
    brute.assert_projects_onto(symretope.formulation(size, generators), points, objectives)
    for weights in np.random.default_rng(0).normal(size=(objectives, size)):
        brute.assert_optimal(symretope.optimize(weights, generators), points, weights)


@named_groups
def test_named_groups(generators):
    assert_batch_is_exact(generators)
    assert_polytope_is_exact(generators, 6)


@settings(max_examples=30)
@given(small_groups(7))
def test_random_groups(generators):
    assert_polytope_is_exact(generators, 2)


@settings(max_examples=40)
@given(small_groups(7))
def test_search_is_exact_when_no_elements_are_listed(generators):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_batch, "LISTED_ENTRIES", 0)
        assert_batch_is_exact(generators)


@named_groups
def test_propagation_and_cuts_lose_no_vertex(generators):
    rng, points = np.random.default_rng(1), largest_points(generators)
    for _ in range(8):
        lower, upper = random_bounds(rng, 0, 1, points.shape[1])
        found = as_lists(symretope.propagate(lower, upper, generators))
        assert (found and brute.tightest(points, *found)) == brute.tightest(points, lower, upper)
        cut = symretope.separate(rng.random(points.shape[1]), generators)
        assert cut is None or (cut.violation > 0 and (points @ cut.coefficients <= cut.rhs).all())


def test_generators_alone_would_accept_more():
    assert not symretope.contains([1, 0, 1], symmetric(3))


@pytest.mark.parametrize("name", ["symmetric", "alternating", "symmetric wreath", "alternating wreath"])
def test_complete_descriptions_have_no_auxiliary_variable(name):
    size = len(GROUPS[name][0])
    assert len(symretope.formulation(size, GROUPS[name]).lower) == size


def test_large_groups_are_recognised():
    assert symretope.vertex_count(300, symmetric(300)) == 301
    assert symretope.vertex_count(120, on_columns(3, symmetric(40))) == math.comb(47, 40)
    assert symretope.vertex_count(24, wreath(symmetric(4), 6)) == math.comb(10, 4)
    assert symretope.vertex_count(24, wreath([cycles(6, range(6))], 4)) == math.comb(17, 4)


def test_necklaces():
    counts = [symretope.vertex_count(size, [cycles(size, range(size))]) for size in (2, 3, 4, 5, 6, 7, 8, 13)]
    assert counts == [3, 4, 6, 8, 14, 20, 36, 632]


@pytest.mark.parametrize("backwards", [False, True])
def test_cyclic_shifts(backwards):
    points = brute.symresack_points(np.roll(np.arange(6), 1 if backwards else -1))
    brute.assert_projects_onto(symretope.cyclic_shift_formulation(6, backwards=backwards), points, 12)


def test_cyclic_group_starts_with_both_shifts():
    rows = SymretopeBatch(recognise(np.array(GROUPS["cyclic"]))).initial_rows()
    passing = [x for x in brute.cube(6) if (brute.violations(rows, x) <= 0).all()]
    assert all(x[0] == x.max() and x[-1] == x.min() for x in passing) and len(passing) == 18


@given(small_groups(7))
def test_fundamental_domain_inequality(generators):
    cube = brute.cube(generators.shape[1])
    coefficients = symretope.fundamental_domain_inequality(generators[0])
    assert cube[cube @ coefficients >= 0].tolist() == brute.symresack_points(generators[0]).tolist()


def test_fixed_points_cost_no_power_of_two():
    coefficients = symretope.fundamental_domain_inequality(cycles(500, (3, 400)))
    assert coefficients[coefficients != 0].tolist() == [1, -1]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: symretope.fundamental_domain_inequality(cycles(20, range(20))), ValueError, "tolerances"),
        (lambda: symretope.fundamental_domain_inequality(cycles(99, range(99))), ValueError, "tolerances"),
        (lambda: symretope.formulation(40, [cycles(40, range(40))]), ValueError, r"nonzeros.*handler"),
        (lambda: symretope.contains([1, 0], [[0, 0]]), ValueError, r"generators\[0\]"),
        (lambda: symretope.contains([1, 0], [1, 0]), TypeError, r"generators\[0\]"),
        (lambda: symretope.contains([1, 0], None), TypeError, "generators"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
