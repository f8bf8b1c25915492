import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scipsym.groups._stabilisers import StabiliserChain
from tests.groups.closure import closure, small_groups


@given(small_groups(), st.randoms(use_true_random=False))
def test_chain_holds_exactly_the_generated_group(generators, random):
    size = generators.shape[1]
    other = np.array(random.sample(range(size), size))
    chain = StabiliserChain(generators)
    group = closure(generators)
    assert sorted(tuple(element) for element in chain.elements()) == sorted(group)
    assert chain.order == len(group)
    assert (other in chain) == (tuple(other) in group)
    for level in chain.levels:
        earlier = range(level.point)
        stabiliser = [g for g in group if all(g[point] == point for point in earlier)]
        assert set(level.transversal) == {g[level.point] for g in stabiliser}


def test_order_of_a_large_symmetric_group():
    swap = np.array([1, 0, *range(2, 16)])
    assert StabiliserChain(np.array([swap, np.roll(np.arange(16), 1)])).order == math.factorial(16)
