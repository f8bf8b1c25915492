import itertools
from functools import partial

import numpy as np
import pytest
from scipy.optimize import linprog

from scipsym.polytopes import column_constrained as polytope
from scipsym.polytopes.column_constrained._batch import ColumnConstrainedBatch
from tests.polytopes import brute
from tests.polytopes.ordered import SENSES, as_lists, column_points, cutting_plane_bound, random_bounds

variants = pytest.mark.parametrize(("sense", "packing"), list(itertools.product(SENSES, (False, True))))


@pytest.mark.parametrize(
    ("rows", "k", "sense", "packing", "count"),
    [
        (4, 2, "==", False, 21),
        (4, 2, "<=", False, 66),
        (4, 2, ">=", False, 66),
        (4, 2, "==", True, 3),
        (5, 2, "==", True, 15),
    ],
)
def test_vertex_counts(rows, k, sense, packing, count):
    matrices = brute.cube(2 * rows).reshape(-1, rows, 2)
    assert sum(polytope.contains(matrix, k, sense=sense, packing=packing) for matrix in matrices) == count


@variants
def test_optimize_equals_enumeration(sense, packing):
    rng = np.random.default_rng(0)
    for rows, columns, k in itertools.product((1, 3, 5), (1, 2, 3, 4), (0, 1, 2, 6)):
        points = column_points(rows, columns, k, sense, packing)
        optimize = partial(polytope.optimize, k=k, sense=sense, packing=packing)
        for weights in rng.normal(size=(3, rows, columns)):
            if len(points):
                brute.assert_optimal(optimize(weights), points, weights)
            else:
                with pytest.raises(ValueError, match="empty"):
                    optimize(weights)


@variants
@pytest.mark.parametrize("shape", [(2, 2, 1), (4, 2, 2), (5, 2, 2), (6, 2, 3), (3, 1, 2), (3, 2, 0)])
def test_formulation_is_the_hull(shape, sense, packing):
    """This includes m = 2k, where polytope (4) is empty as printed."""
    formulation = polytope.formulation(*shape, sense=sense, packing=packing)
    brute.assert_projects_onto(formulation, column_points(*shape, sense, packing))


@pytest.mark.parametrize(("sense", "packing"), list(itertools.product(("==", "<="), (False, True))))
def test_one_per_column_is_described_without_auxiliary_variables(sense, packing):
    formulation = polytope.formulation(6, 4, 1, sense=sense, packing=packing)
    assert len(formulation.lower) == 24
    brute.assert_projects_onto(formulation, column_points(6, 4, 1, sense, packing))


def test_formulation_keeps_rows_packing_beyond_adjacent_columns():
    weights = np.zeros((6, 3))
    weights[5] = 1, 0, 1
    assert polytope.formulation(6, 3, 2, packing=True).optimize(weights)[0] == pytest.approx(1)


def test_empty_formulation_has_no_optimum():
    with pytest.raises(ValueError, match="no optimum"):
        polytope.formulation(3, 2, 2, packing=True).optimize(np.ones((3, 2)))


@variants
def test_cuts_are_valid_and_reach_the_hull_of_two_columns(sense, packing):
    rng = np.random.default_rng(1)
    for rows, k in ((4, 1), (6, 2), (7, 3)):
        points = column_points(rows, 2, k, sense, packing)
        for _ in range(4 if packing else 2):
            # Wanting the second column early and the first late leads to the deep facets.
            weights = rng.normal(size=(rows, 2)) + np.outer(np.linspace(-2, 1, rows), [1, -1])
            separate = partial(polytope.separate, k=k, sense=sense, packing=packing)
            bound, cuts = cutting_plane_bound(separate, weights)
            assert bound == pytest.approx((points @ weights.ravel()).max(), abs=1e-5)
            assert all((points @ cut.coefficients.ravel() <= cut.rhs + 1e-9).all() for cut in cuts)


@pytest.mark.parametrize("sense", SENSES)
def test_cuts_are_valid_for_a_point_that_misses_the_sums(sense):
    rng, points = np.random.default_rng(3), column_points(8, 2, 2, sense, packing=True)
    batch = ColumnConstrainedBatch(np.arange(16).reshape(8, 2), 2, sense, packing=True)
    for point in rng.random((40, 16)):
        assert (brute.violations(batch.separate(point), points) <= 1e-9).all()


@pytest.mark.parametrize("sense", SENSES)
def test_capacity_cuts_find_the_boundary_of_the_hull(sense):
    """On rays from inside, towards mixtures of matrices that have the sums but not the order."""
    rng = np.random.default_rng(2)
    points = column_points(8, 2, 3, sense, packing=True)
    for _ in range(15):
        inside = points[rng.integers(len(points), size=60)].mean(axis=0)
        mixed = [
            rng.permutation(matrix.reshape(8, 2)) for matrix in points[rng.integers(len(points), size=2)]
        ]
        ray = np.mean(mixed, axis=0).ravel() - inside
        equations = np.vstack([np.column_stack([-ray, points.T]), [0] + [1] * len(points)])
        reach = linprog([-1] + [0] * len(points), A_eq=equations, b_eq=[*inside, 1]).x[0]
        for step, outside in ((reach, False), (reach + 0.002, True))[: 1 + (reach < 0.99)]:
            cut = polytope.separate((inside + step * ray).reshape(8, 2), 3, sense=sense, packing=True)
            assert (cut is not None) == outside


def test_handler_adds_the_shifted_column_inequality_that_adjacent_columns_miss():
    weights = np.zeros((8, 4))
    weights[3, 2:], weights[1:3, 1] = 1, -1
    assert polytope.formulation(8, 4, 2, packing=True).optimize(weights)[0] == pytest.approx(0.5)
    bound, _ = cutting_plane_bound(partial(polytope.separate, k=2, packing=True), weights)
    assert bound == pytest.approx(0, abs=1e-6)


@variants
@pytest.mark.parametrize("shape", [(4, 1, 2), (3, 2, 1), (5, 2, 2), (6, 2, 3), (6, 3, 2), (3, 2, 4)])
def test_propagation_is_sound_and_complete_for_two_columns(shape, sense, packing):
    rng = np.random.default_rng(3)
    points = column_points(*shape, sense, packing)
    for _ in range(60):
        lower, upper = random_bounds(rng, 0, 1, shape[0] * shape[1])
        bounds = lower.reshape(shape[:2]), upper.reshape(shape[:2])
        found = as_lists(polytope.propagate(*bounds, shape[2], sense=sense, packing=packing))
        expected = brute.tightest(points, lower, upper)
        if shape[1] <= 2:
            assert found == expected
        elif expected:
            assert (
                np.less_equal(found[0], expected[0]).all() and np.greater_equal(found[1], expected[1]).all()
            )


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: polytope.formulation(10**5, 10**4, 10), ValueError, r"100000 rows.*nonzeros.*handler"),
        (lambda: polytope.optimize(np.ones((90, 30)), 3, packing=True), ValueError, "states"),
        (lambda: polytope.optimize([[1]], -1), ValueError, "k must"),
        (lambda: polytope.optimize([[1]], 1.5), TypeError, "k must"),
        (lambda: polytope.optimize([[1]], 1, sense="="), ValueError, "sense"),
        (lambda: polytope.optimize([[1]], 1, packing="no"), TypeError, "packing"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
