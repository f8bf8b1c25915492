"""A piecewise linear function on a triangulated grid, in one call."""

import math
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyscipopt import Model, Variable

from scipsym._common.arrays import Reals
from scipsym._common.rows import make_rows
from scipsym._constraints.arguments import Duties, variable_array
from scipsym._constraints.disjunction import Disjunction
from scipsym._constraints.docstrings import documented
from scipsym._constraints.extended import add_rows
from scipsym.networks import Network, grid_simplices, logarithmic_grid, polyhedral_partition
from scipsym.networks._checks import INFINITY, listed
from scipsym.polytopes._checks import real_array, require_flag


@documented
def add_piecewise_linear(
    model: Model,
    x: Any,
    grid: Iterable[Any],
    values: ArrayLike | Callable[..., float],
    *,
    formulation: str = "handler",
    logarithmic: bool = False,
) -> Variable:
    """Add a variable that equals a piecewise linear function of ``x``, and confine ``x`` to the grid's box.

    The function interpolates ``values`` on the simplices of ``scipsym.networks.grid_simplices``.

    Parameters
    ----------
    {model}
    x
        The ``d`` arguments of the function, or a single variable.
    grid
        For each argument its increasing breakpoints. For a single variable, just its breakpoints.
    values
        An array with an axis per argument, or a function that takes the ``d`` coordinates of a grid point.
    formulation
        As for ``add_disjunction``.
    logarithmic
        Use the few selectors of ``scipsym.networks.logarithmic_grid``, in place of one per simplex.

    Returns
    -------
    Variable
        The value of the function.
    """
    single = isinstance(x, Variable)
    arguments = variable_array(model, [x] if single else x, "x", 1).tolist()
    require_flag(logarithmic, "logarithmic")
    axes = _axes(grid, len(arguments), single)
    shape = [len(axis) for axis in axes]
    if logarithmic:
        *bits, cells = logarithmic_grid(shape)
    else:
        bits, cells = [], polyhedral_partition(math.prod(shape), grid_simplices(shape))
    disjunction = Disjunction(cells, formulation)
    heights = _heights(values, axes)

    first = model.getNVars()
    value = model.addVar(f"scipsym_value_{first}", lb=heights.min(), ub=heights.max())
    weights = [model.addVar(f"scipsym_weight_{first + 1 + k}", ub=1) for k in range(heights.size)]
    disjunction.add_to(model, weights, Duties(separation=0, propagation=0))
    for bit in bits:
        _add_bit(model, weights, bit)
    columns = [*np.meshgrid(*axes, indexing="ij"), heights]
    links = make_rows(
        ([*np.flatnonzero(column), heights.size + k], [*column[column != 0], -1], 0, 0)
        for k, column in enumerate(columns)
    )
    add_rows(model, [*weights, *arguments, value], links, "piecewise")
    return value


def _add_bit(model: Model, weights: list[Variable], bit: Network) -> None:
    """A disjunction of two cells has two facets beside those of the simplex, and needs one binary."""
    choice = model.addVar(f"scipsym_bit_{model.getNVars()}", vtype="B")
    first, second = (np.setdiff1d(np.arange(bit.n), bit.support(i)) for i in (0, 1))
    rows = [
        ([*first, bit.n], [1] * len(first) + [-1], -np.inf, 0),
        ([*second, bit.n], [1] * len(second) + [1], -np.inf, 1),
    ]
    add_rows(model, [*weights, choice], make_rows(rows), "piecewise")


def _axes(grid: Any, count: int, single: bool) -> list[Reals]:
    given = listed(grid, "grid")
    flat = single and not any(isinstance(entry, Iterable) for entry in given)
    if not flat and len(given) != count:
        raise ValueError(f"grid must have a list of breakpoints for each of the {count} variables of x")
    axes = []
    for t, breakpoints in enumerate([given] if flat else given):
        name = "grid" if flat else f"grid[{t}]"
        axes.append(_numbers(breakpoints, name, 1))
        if len(axes[-1]) < 2 or (np.diff(axes[-1]) <= 0).any():
            raise ValueError(f"{name} must have at least two breakpoints, in strictly increasing order")
    return axes


def _heights(values: Any, axes: list[Reals]) -> Reals:
    shape = tuple(map(len, axes))
    if callable(values):
        points = product(*(axis.tolist() for axis in axes))
        return _numbers([values(*point) for point in points], "values", 1).reshape(shape)
    heights = _numbers(values, "values", len(axes))
    if heights.shape != shape:
        raise ValueError(f"values must have the grid's shape {shape}, not {heights.shape}")
    return heights


def _numbers(value: Any, name: str, ndim: int) -> Reals:
    array = real_array(value, name, ndim)
    if np.abs(array).max() >= INFINITY:
        raise ValueError(f"{name} must hold numbers below SCIP's infinity, {INFINITY:g}")
    return array
