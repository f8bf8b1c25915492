import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scipsym.polytopes import symresack
from tests.polytopes import brute

KINDS = ["full", "packing", "partitioning"]
APPENDIX_A = [3, 4, 5, 0, 6, 1, 7, 2]


@st.composite
def permutations_with(draw, entries, most):
    size = draw(st.integers(1, most))
    vector = draw(st.lists(entries, min_size=size, max_size=size))
    return draw(st.permutations(range(size))), np.array(vector, dtype=float)


EIGHTHS = st.integers(0, 8).map(lambda k: k / 8)


@pytest.mark.parametrize("kind", KINDS)
@given(case=permutations_with(st.integers(-5, 5), 8))
def test_the_optimum_equals_enumeration(kind, case):
    permutation, weights = case
    points = brute.symresack_points(permutation, kind)
    brute.assert_optimal(symresack.optimize(weights, permutation, kind=kind), points, weights)


def test_the_examples_that_the_printed_algorithm_gets_wrong():
    assert symresack.optimize([1, 1], [1, 0])[0] == 2
    assert symresack.optimize([2, 1, 3, -3, -2, 1, -2, 0], APPENDIX_A)[0] == 7
    assert sum(symresack.contains(x, APPENDIX_A) for x in brute.cube(8)) == 130
    assert not symresack.contains([1, 0, 1], [1, 2, 0])
    assert symresack.propagate([0, 0, 0], [1, 0, 1], [1, 2, 0])[1].tolist() == [1, 0, 0]
    assert symresack.separate([0, 1, 1], [2, 0, 1]).coefficients.tolist() == [-1, 1, 0]
    assert symresack.formulation([2, 3, 0, 1]).optimize([-1, 1, 1, -1])[0] == pytest.approx(1)


@pytest.mark.parametrize("kind", KINDS)
def test_membership_equals_enumeration(kind):
    for permutation in itertools.permutations(range(4)):
        inside = [x.tolist() for x in brute.cube(4) if symresack.contains(x, permutation, kind=kind)]
        assert inside == brute.symresack_points(permutation, kind).tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_propagation_is_complete_on_all_partial_assignments(kind):
    larger = [(2, 3, 4, 1, 0), (3, 4, 5, 1, 0, 2), (4, 3, 0, 5, 2, 1), (5, 3, 4, 1, 2, 0)]
    for permutation in [*itertools.permutations(range(4)), *larger]:
        brute.assert_propagates_completely(
            lambda lower, upper, g=permutation: symresack.propagate(lower, upper, g, kind=kind),
            brute.symresack_points(permutation, kind),
            len(permutation),
        )


@given(case=permutations_with(EIGHTHS, 6))
def test_the_cut_is_a_most_violated_minimal_cover(case):
    permutation, point = case
    points = brute.symresack_points(permutation)
    covers = brute.minimal_covers(points)
    cut = symresack.separate(point, permutation)
    brute.assert_most_violated(cut, points, point, max((a @ point - b for a, b in covers), default=0))
    assert cut is None or cut.coefficients.tolist() in [a.tolist() for a, _ in covers]


@given(case=permutations_with(EIGHTHS, 7))
def test_packing_cuts_are_valid_and_at_least_as_violated_as_covers(case):
    permutation, point = case
    for cycle in brute.cycles_of(permutation):
        point[cycle] /= max(1, point[cycle].sum())
    cut, cover = (
        symresack.separate(point, permutation, kind="packing"),
        symresack.separate(point, permutation),
    )
    if cover is not None:
        assert cut.violation >= cover.violation - 1e-9
    if cut is not None:
        assert (brute.symresack_points(permutation, "packing") @ cut.coefficients.ravel() <= cut.rhs).all()


def test_ordering_inequalities_across_cycles_are_valid():
    rng, across = np.random.default_rng(0), 0
    for _ in range(300):
        permutation, point = rng.permutation(7).tolist(), rng.random(7)
        for cycle in (cycles := brute.cycles_of(permutation)):
            point[cycle] *= rng.uniform(0.2, 1) / point[cycle].sum()
        if (cut := symresack.separate(point, permutation, kind="packing")) is not None:
            assert (brute.symresack_points(permutation, "packing") @ cut.coefficients <= cut.rhs).all()
            across += sum(cut.coefficients[cycle].any() for cycle in cycles) > 1
    assert across > 10


def test_packing_cuts_off_a_point_that_no_cover_does():
    permutation, point = [1, 0, 3, 2], [0.2, 0, 0.5, 0.5]
    assert symresack.separate(point, permutation) is None
    assert symresack.separate(point, permutation, kind="packing").coefficients.tolist() == [-1, 0, 0, 1]


@pytest.mark.parametrize("kind", KINDS)
def test_the_formulation_projects_onto_the_polytope(kind):
    rng = np.random.default_rng(0)
    for permutation in [[0], [1, 0], APPENDIX_A, *(rng.permutation(7).tolist() for _ in range(6))]:
        points = brute.symresack_points(permutation, kind)
        brute.assert_projects_onto(symresack.formulation(permutation, kind=kind), points)


def test_a_large_formulation_is_refused():
    with pytest.raises(ValueError, match=r"about 30,000,000,000 nonzeros.*handler"):
        symresack.formulation(np.roll(np.arange(100_000), 1))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: symresack.contains([0, 0.5], [1, 0]), ValueError, "x must hold only zeros and ones"),
        (lambda: symresack.contains([0, 1], [1, 1]), ValueError, "permutation is no permutation.*lacks 0"),
        (lambda: symresack.contains([0, 1], [1, -2]), ValueError, "permutation is no permutation"),
        (lambda: symresack.contains([0, 1], [1.0, 0.0]), TypeError, "permutation must be a flat list"),
        (lambda: symresack.optimize([0, 1], [1, 2, 0]), ValueError, "permutation must have 2 entries"),
        (lambda: symresack.optimize([0, np.nan], [1, 0]), ValueError, "weights must hold finite"),
        (lambda: symresack.separate(["a", "b"], [1, 0]), ValueError, "point must be a rectangular array"),
        (lambda: symresack.separate([0, 1], [1, 0], kind="cover"), ValueError, "kind must be one of"),
        (lambda: symresack.propagate([0, 0], [1], [1, 0]), ValueError, "the same shape"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_propagation_leaves_its_arguments_alone_and_sees_crossed_bounds():
    lower, upper = np.array([0.0, 1.0]), np.ones(2)
    assert symresack.propagate(lower, upper, [1, 0])[0].tolist() == [1, 1]
    assert lower.tolist() == [0, 1]
    assert symresack.propagate([1, 1], [1, 0], [1, 0]) is None
