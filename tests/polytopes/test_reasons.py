"""Reasons for conflict analysis, against enumeration."""

import numpy as np
import pytest

from scipsym.polytopes._orders import join_orders
from scipsym.polytopes._reasons import minimal_reason
from scipsym.polytopes.orbitope._batch import single_orbitope
from scipsym.polytopes.symresack._single import make_symresack
from tests.polytopes import brute

IMAGES = np.array([3, 4, 5, 0, 6, 1, 7, 2, 8, 11, 9, 10])


@pytest.mark.parametrize("kind", ["symresack", "full", "packing", "partitioning"])
def test_a_reason_leaves_no_point_and_needs_all_its_bounds(kind):
    if kind == "symresack":
        batch, points = make_symresack(IMAGES, "full"), brute.symresack_points(IMAGES.tolist(), "full")
    else:
        batch, points = single_orbitope((4, 3), kind), brute.orbitope_points(4, 3, kind)
    source, orders, found = np.random.default_rng(0), join_orders([batch], 12), 0
    for _ in range(300):
        values, depths = source.random(12) < 0.4, source.random(12)
        wide, narrow = (np.where(depths < share, values, [[0.0], [1.0]]) for share in (0.1, 0.6))

        def has_point(fixed, values=values, depths=depths):
            fixed = np.union1d(fixed, np.flatnonzero(depths < 0.1)).astype(int)
            return (points[:, fixed] == values[fixed]).all(axis=1).any()

        count = minimal_reason(orders, wide, narrow, listed := np.empty(12, np.int64))
        assert (count < 0) == has_point(np.flatnonzero(depths < 0.6))
        if count >= 0:
            found, needed = found + 1, listed[:count]
            assert not has_point(needed)
            assert all(has_point(needed[needed != variable]) for variable in needed)
    assert found > 30
