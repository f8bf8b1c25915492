"""``add_ordered_rows``: the rows of an integer matrix increase lexicographically."""

from functools import partial
from typing import Any

import numpy as np
from pyscipopt import Model, Variable

from scipsym._common.arrays import Reals
from scipsym._constraints.arguments import Duties, Variables, is_integral, variable_array
from scipsym._constraints.docstrings import documented
from scipsym._constraints.extended import add_formulation
from scipsym._constraints.handler import add_batch
from scipsym._constraints.member import ConstraintStatistics
from scipsym.polytopes import ordered_rows
from scipsym.polytopes._batch import TOLERANCE
from scipsym.polytopes._checks import require_choice, require_flag
from scipsym.polytopes._formulation import Formulation
from scipsym.polytopes.ordered_rows._batch import OrderedRowsBatch

# Beyond this, floating point numbers soon skip integers.
_LARGEST = 1e15


@documented
def add_ordered_rows(
    model: Model,
    matrix: Any,
    strict: bool = True,
    *,
    formulation: str = "handler",
    separation_frequency: int = 1,
    propagation_frequency: int = 1,
    enforce: bool = True,
) -> ConstraintStatistics:
    """Require the rows of a matrix to increase lexicographically. Column 0 is the most significant.

    If the bounds allow no such matrix, the model becomes infeasible.

    Parameters
    ----------
    {model}
    matrix
        The rows of a matrix of integer or binary variables with finite bounds, which may all differ.
    strict
        Whether the rows must be pairwise different.
    formulation
        ``"handler"``, or ``"extended"`` for linear rows, cubic in the number of rows. Those keep each column
        within the bounds that its variables have now.
    {frequencies}
    {enforce}

    {statistics}
    """
    variables = variable_array(model, matrix, "matrix", 2)
    lower, upper = _integer_bounds(variables)
    strict = require_flag(strict, "strict")
    require_choice(formulation, "formulation", ("handler", "extended"))
    duties = Duties(separation_frequency, propagation_frequency, enforce)
    duties.require_possible_with(formulation)
    formulate = partial(_formulation, variables.shape, strict)
    if formulation == "extended":
        return add_formulation(
            model, variables.ravel(), formulate(variables.ravel().tolist()), "ordered_rows"
        )
    batch = OrderedRowsBatch(lower, upper, strict)
    return add_batch(model, "ordered_rows", variables.ravel(), batch, duties, formulate)


def _formulation(shape: tuple[int, ...], strict: bool, variables: list[Variable]) -> Formulation:
    lower, upper = _integer_bounds(np.fromiter(variables, object).reshape(shape))
    least = lower.min(axis=0)
    # Crossed bounds are the model's own infeasibility.
    most = np.maximum(upper.max(axis=0), least)
    return ordered_rows.formulation(len(lower), len(least), most, lower=least, strict=strict)


def _integer_bounds(variables: Variables) -> tuple[Reals, Reals]:
    lower, upper = np.empty((2, *variables.shape))
    for (i, j), variable in np.ndenumerate(variables):
        lower[i, j], upper[i, j] = variable.getLbOriginal(), variable.getUbOriginal()
        if not is_integral(variable) or max(-lower[i, j], upper[i, j]) > _LARGEST:
            raise ValueError(
                f"matrix[{i}][{j}] must be a bounded integer, but {variable.name!r} is "
                f"{variable.vtype().lower()} with bounds {lower[i, j]:g} and {upper[i, j]:g}"
            )
    return np.ceil(lower - TOLERANCE), np.floor(upper + TOLERANCE)
