"""The rule for numbers, on single rows and objectives."""

import numpy as np
import pytest

from scipsym._common.numerics import ObjectiveScale, allowance, satisfies
from scipsym._common.rows import make_rows


@pytest.mark.parametrize("factor", [1e-4, 1, 1000])
@pytest.mark.parametrize("big_m", [0, 1e4, 1e7])
def test_a_big_m_widens_no_tolerance(factor, big_m):
    rows = make_rows([([0, 1], [factor, big_m], -np.inf, 100 * factor + big_m)])
    assert satisfies(np.array([100, 1.0]), rows, 1e-6)
    assert not satisfies(np.array([100.01, 1]), rows, 1e-6)
    (allowed,) = allowance(rows.starts, rows.coefficients, rows.rhs, 1e-6)
    assert 1e-6 * min(factor, 1) < allowed < 0.01 * factor


@pytest.mark.parametrize("constant", [0, 1e6, -1e6])
@pytest.mark.parametrize("cost", [1e-4, 1, 1e4])
def test_a_bound_that_is_short_of_a_value_by_a_hundredth_of_a_cost_does_not_reach_it(constant, cost):
    scale = ObjectiveScale.of(np.array([cost]), constant, make_rows([]), np.array([9.0]), np.array([False]))
    value = constant + 5 * cost
    assert scale.reaches(np.nextafter(value, -np.inf), value, 1e-6)
    assert not scale.reaches(value - cost / 100, value, 1e-6)


def test_a_makespan_passes_its_cost_on_to_the_jobs():
    rows = make_rows([([0, 1, 2], [3e-4, 5e-4, -1], -np.inf, 0)])
    scale = ObjectiveScale.of(np.array([0, 0, 2.0]), 0, rows, np.ones(3), np.array([True, True, False]))
    assert scale.steps_per_unit == 1e4
