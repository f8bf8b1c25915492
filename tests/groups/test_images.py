import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scipsym.groups._images import ImageSearch, Path
from scipsym.groups._subgroup import Subgroup
from tests.groups.closure import closure, small_groups


@given(small_groups(7), st.data())
def test_random_stabilisers_are_the_true_ones(generators, data):
    group, elements = Subgroup(generators.astype(np.int32)), closure(generators)
    for point in data.draw(st.permutations(range(generators.shape[1]))):
        transversal = group.transversal(point)
        assert sorted(transversal[:, point]) == sorted({g[point] for g in elements})
        group, elements = group.stabiliser(point, transversal), {g for g in elements if g[point] == point}
        assert closure(group.generators) == elements


def _largest_points(elements, decisions, lower, upper):
    def key(x):
        return [x[point] >= threshold for point, threshold in decisions]

    box = itertools.product(*(range(int(a), int(b) + 1) for a, b in zip(lower, upper, strict=True)))
    return [x for x in box if all(key(x) >= key([x[p] for p in g]) for g in elements)]


@settings(max_examples=150)
@given(small_groups(5), st.integers(1, 2), st.booleans(), st.randoms(use_true_random=False))
def test_search_keeps_the_largest_points_and_prunes_when_there_is_none(generators, top, look_ahead, random):
    size, elements = generators.shape[1], closure(generators)
    search = ImageSearch(generators.astype(np.int32))
    nodes = [(None, [], np.zeros(size), np.full(size, float(top)))]
    for _ in range(8):
        path, decisions, lower, upper = random.choice(nodes)
        free = np.flatnonzero(lower < upper).tolist()
        if not free:
            continue
        lower, upper, point = lower.copy(), upper.copy(), random.choice(free)
        threshold, taken = random.randint(int(lower[point]) + 1, int(upper[point])), random.random() < 0.5
        if taken:
            lower[point] = threshold
        else:
            upper[point] = threshold - 1
        path, decisions = Path(path, point, float(threshold), taken), [*decisions, (point, threshold)]
        nodes.append((path, decisions, lower, upper))

        search.follow(path)
        tightened = upper.copy()
        pruned = not search.propagate(lower, tightened, 10**9, look_ahead=look_ahead)
        largest = _largest_points(elements, decisions, lower, upper)
        assert pruned == (not largest)
        if largest:
            assert (np.max(largest, axis=0) <= tightened).all()
            if look_ahead and top == 1:
                assert (np.max(largest, axis=0) == tightened).all()
            if top == 1:
                ones = {point for point, _ in decisions if lower[point] == 1}
                keeping = [g for g in elements if {g[point] for point in ones} == ones]
                assert search.has_symmetry(10**9) == (len(keeping) > 1)


@pytest.mark.parametrize("budget", [1, 30, 10**9])
def test_long_paths_on_a_cycle_lose_no_largest_point_whatever_the_budget(budget):
    rng, size = np.random.default_rng(0), 9
    generators = np.array([np.roll(np.arange(size), 1), np.arange(size)[::-1]], dtype=np.int32)
    search, elements = ImageSearch(generators), closure(generators)
    for _ in range(40):
        path, decisions, lower, upper = None, [], np.zeros(size), np.ones(size)
        for point, taken in zip(rng.permutation(size).tolist(), [True, True, False, True], strict=False):
            path, decisions = Path(path, point, 1.0, taken), [*decisions, (point, 1)]
            lower[point] = upper[point] = taken
        largest = _largest_points(elements, decisions, lower, upper)
        search.follow(path)
        feasible = search.propagate(lower, upper, budget, look_ahead=True)
        assert not largest or (feasible and (np.max(largest, axis=0) <= upper).all())
