"""The batches that the search drives at every node, on variables of every type."""

import itertools

import numpy as np
import pytest

from scipsym.polytopes._lex_batch import SymresackBatch
from scipsym.polytopes.orbitope._batch import KINDS, OrbitopeBatch
from tests.polytopes.brute import are_sorted, at_least, box, cube, tightest, violations


def propagated(batch, lower, upper):
    lower, upper = np.array(lower, dtype=float), np.array(upper, dtype=float)
    return (lower.tolist(), upper.tolist()) if batch.propagate(lower, upper) else None


def random_bounds(rng, size, least, most):
    return np.sort(rng.integers(least, most + 1, (2, size)), axis=0).astype(float)


def random_pair(rng, size):
    order, length = rng.permutation(size), rng.integers(1, size + 1)
    return order[:length], rng.permutation(size)[order][:length]


def assert_keeps(batch, points, lower, upper):
    expected, found = tightest(points, lower, upper), propagated(batch, lower, upper)
    if expected is not None:
        assert (np.array(found[0]) <= expected[0]).all()
        assert (np.array(found[1]) >= expected[1]).all()
    if found is not None:
        assert propagated(batch, *found) == found


def test_one_comparison_of_integers_is_propagated_completely():
    rng, points = np.random.default_rng(0), box([-1] * 5, [2] * 5)
    for _ in range(40):
        pair = random_pair(rng, 5)
        batch, feasible = SymresackBatch([pair], [True] * 5, [False] * 5), points[at_least(points, *pair)]
        for _ in range(40):
            bounds = random_bounds(rng, 5, -1, 2)
            assert propagated(batch, *bounds) == tightest(feasible, *bounds)


@pytest.mark.parametrize("shape", [(2, 3), (3, 2), (1, 4)])
def test_a_full_matrix_of_integers_is_propagated_completely(shape):
    size = shape[0] * shape[1]
    rng, points, matrix = (
        np.random.default_rng(1),
        box([-1] * size, [1] * size),
        np.arange(size).reshape(shape),
    )
    batch = OrbitopeBatch([matrix], ["full"], [True] * size, [False] * size)
    feasible = points[are_sorted(points, matrix)]
    for _ in range(600):
        bounds = random_bounds(rng, size, -1, 1)
        assert propagated(batch, *bounds) == tightest(feasible, *bounds)


def test_continuous_and_unbounded_variables_lose_no_point():
    rng, grid, matrix = np.random.default_rng(2), box([-2] * 4, [2] * 4) / 2, np.arange(4).reshape(2, 2)
    for _ in range(30):
        integral = rng.random(4) < 0.4
        points = grid[(grid[:, integral] % 1 == 0).all(axis=1)]
        pairs = [random_pair(rng, 4), random_pair(rng, 4)]
        compared = points[at_least(points, *pairs[0]) & at_least(points, *pairs[1])]
        ordered = points[are_sorted(points, matrix) & are_sorted(points, matrix.T)]
        comparisons = SymresackBatch(pairs, integral, [False] * 4)
        matrices = OrbitopeBatch([matrix, matrix.T], ["full"] * 2, integral, [False] * 4)
        for _ in range(40):
            lower, upper = random_bounds(rng, 4, -1, 1)
            lower[rng.random(4) < 0.15], upper[rng.random(4) < 0.15] = -np.inf, np.inf
            assert_keeps(comparisons, compared, lower, upper)
            assert_keeps(matrices, ordered, lower, upper)


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        ([-np.inf, 2.5, 0, 0], [7, np.inf, 1, 1], ([2.5, 2.5, 0, 0], [7, 7, 1, 1])),
        ([0.5, 0.5, 0, 3], [0.5, 0.5, 9, 9], ([0.5, 0.5, 3, 3], [0.5, 0.5, 9, 9])),
        ([0, 0.5, 0, 0], [0.4, 1, 1, 1], None),
        # Nearly equal bounds prove neither a tie nor a contradiction.
        ([0.5 + 1e-9, 0.5, 0, 1], [0.5 + 1e-9, 0.5, 0, 1], "unchanged"),
        ([0.5 - 1e-9, 0.5, 0, 0], [0.5 - 1e-9, 0.5, 1, 1], "unchanged"),
        # A continuous variable can exceed its partner by any small amount.
        ([0, 0, 0, 1], [1, 1, 0, 1], "unchanged"),
    ],
)
def test_continuous_bounds(lower, upper, expected):
    flags = [False] * 4
    for batch in (
        SymresackBatch([([0, 2], [1, 3])], flags, flags),
        OrbitopeBatch([[[0, 1], [2, 3]]], ["full"], flags, flags),
    ):
        assert propagated(batch, lower, upper) == ((lower, upper) if expected == "unchanged" else expected)


def test_a_contradiction_on_unbounded_integers_ends():
    batch = SymresackBatch([([0, 2], [1, 3]), ([1, 2], [0, 3])], [True] * 4, [False] * 4)
    lower, _ = propagated(batch, [0, 0, 0, 1], [np.inf, np.inf, 0, 1])
    assert lower[0] > 50


def test_many_comparisons():
    rng, points, flags = np.random.default_rng(3), cube(7), [True] * 7
    for _ in range(80):
        pairs = [random_pair(rng, 7) for _ in range(3)]
        compared = np.all([at_least(points, *pair) for pair in pairs], axis=0)
        feasible = points[compared]
        batch = SymresackBatch(pairs, flags, flags)
        assert [batch.contains(point) for point in points] == compared.tolist()
        assert (violations(batch.initial_rows(), feasible) <= 0).all()
        for _ in range(10):
            assert_keeps(
                batch, feasible, 1.0 * (rng.random(7) < 0.15) * (upper := rng.random(7) < 0.8), upper
            )
            point = rng.random(7) ** 2
            cuts = batch.separate(point)
            assert (violations(cuts, feasible) <= 0).all()
            assert (violations(cuts, point) > 0).all()


def test_cuts_are_the_most_violated_distinct_ones():
    pairs = [([0], [1]), ([0], [2]), ([0, 1], [3, 2]), ([0], [3]), ([0], [4])]
    batch = SymresackBatch(pairs, [True] * 5, [True] * 5, max_cuts=2)
    point = np.array([0, 0.5, 0.2, 0.9, 0.7])
    assert violations(batch.separate(point), point)[0] == pytest.approx([0.9, 0.7])


def test_cuts_stop_at_the_first_variable_that_is_not_binary():
    binary = [True, True, False, False, True, True]
    batch = SymresackBatch([([0, 2, 4], [1, 3, 5])], [True] * 6, binary)
    assert batch.separate(np.array([0.0, 0, 0, 1, 0, 1])).size == 0
    assert batch.separate(np.array([0.0, 1, 0, 0, 0, 0])).size == 1


@pytest.mark.parametrize("kinds", list(itertools.product(KINDS, repeat=2)))
def test_matrices_that_share_variables(kinds):
    rng, points, flags = np.random.default_rng(4), cube(8), [True] * 8
    for _ in range(6):
        matrices = [rng.permutation(8)[:6].reshape(3, 2), rng.integers(0, 8, (2, 3))]
        inside = are_sorted(points, matrices[0], kinds[0]) & are_sorted(points, matrices[1], kinds[1])
        batch = OrbitopeBatch(matrices, kinds, flags, flags)
        assert [batch.contains(point) for point in points] == inside.tolist()
        for _ in range(10 if inside.any() else 0):
            upper = 1.0 * (rng.random(8) < 0.85)
            assert_keeps(batch, points[inside], upper * (rng.random(8) < 0.15), upper)
            point = rng.random(8)
            assert (violations(batch.separate(point), point) > 0).all()
            for rows in (batch.separate(point), batch.initial_rows()):
                assert (violations(rows, points[inside]) <= 0).all()


def test_empty_batches_do_nothing():
    flags = [True] * 2
    for batch in (SymresackBatch([([0], [0])], flags, flags), OrbitopeBatch([], [], flags, flags)):
        assert batch.contains(np.array([0.0, 1.0]))
        assert propagated(batch, [0, 0], [1, 1]) == ([0, 0], [1, 1])
        assert batch.separate(np.array([0.0, 1.0])).size == batch.initial_rows().size == 0


def test_indices_and_types_are_checked_before_a_kernel_runs():
    with pytest.raises(ValueError, match="between 0 and 1"):
        SymresackBatch([([0], [2])], [True] * 2, [True] * 2)
    with pytest.raises(ValueError, match="must be binary"):
        OrbitopeBatch([[[0, 1]]], ["packing"], [True] * 2, [True, False])
