import numpy as np
import pytest
from pyscipopt import Model

import scipsym


def interpolate(point, grid, values):
    """Walk from the cube's first corner along the axes, the one with the largest fraction first."""
    positions = np.array([np.interp(x, axis, range(len(axis))) for x, axis in zip(point, grid, strict=True)])
    corner = positions.astype(int)
    fractions, result = positions - corner, values[tuple(corner)]
    for axis in np.argsort(-fractions):
        before = values[tuple(corner)]
        corner[axis] += 1
        result += fractions[axis] * (values[tuple(corner)] - before)
    return result


@pytest.mark.parametrize("logarithmic", [False, True])
@pytest.mark.parametrize(
    ("shape", "formulation"),
    [([6], "facets"), ([3, 3], "facets"), ([6, 4], "handler"), ([5, 3], "extended"), ([3, 5, 2], "handler")],
)
def test_the_value_at_a_fixed_point_is_the_interpolant(shape, formulation, logarithmic):
    rng = np.random.default_rng(len(shape))
    grid = [np.sort(rng.uniform(-5, 5, size)) for size in shape]
    values = rng.normal(size=shape)
    point = [rng.uniform(axis[0], axis[-1]) for axis in grid]
    for sense in ("minimize", "maximize"):
        model = Model()
        model.hideOutput()
        x = [model.addVar(lb=coordinate, ub=coordinate) for coordinate in point]
        options = {"formulation": formulation, "logarithmic": logarithmic}
        model.setObjective(scipsym.add_piecewise_linear(model, x, grid, values, **options), sense)
        model.optimize()
        assert model.getObjVal() == pytest.approx(interpolate(point, grid, values), abs=1e-5)


def test_one_variable_and_a_function():
    model = Model()
    model.hideOutput()
    x = model.addVar(lb=None)
    value = scipsym.add_piecewise_linear(model, x, [-2, 0, 1, 3], lambda t: t * t)
    model.addCons(value == 2)
    model.setObjective(x, "maximize")
    model.optimize()
    assert model.getVal(x) == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("grid", "values", "options", "message"),
    [
        ([[0, 1]], np.eye(2), {}, "grid must have a list of breakpoints for each"),
        ([[0, 1], [1, 1]], np.eye(2), {}, r"grid\[1\] must have at least two breakpoints, in strictly"),
        ([[0, 1], [0, 1, 2]], np.eye(2), {}, "values must have the grid's shape"),
        ([[0, 1], [0, 1]], lambda a, b: np.nan, {}, "values must hold finite"),
        ([[0, 1], [0, 1]], 1e30 * np.eye(2), {}, "values must hold numbers below"),
        ([[0, 1], [0, 1]], np.eye(2), {"formulation": "log"}, "formulation must be"),
    ],
)
def test_wrong_arguments_leave_the_model_unchanged(grid, values, options, message):
    model = Model()
    x = [model.addVar(), model.addVar()]
    with pytest.raises(ValueError, match=message):
        scipsym.add_piecewise_linear(model, x, grid, values, **options)
    assert (model.getNVars(), model.getNConss()) == (2, 0)
