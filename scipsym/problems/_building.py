"""What all families share: checks of their arguments, the size limits, and variable matrices."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscipopt import Model, quicksum

from scipsym._model.new import MAX_NONZEROS, MAX_ROWS, MAX_VARIABLES

Matrix = NDArray[Any]
Problem = tuple[Model, Matrix | None]

_MAX_SEED = 2**32 - 1


def check_integer(name: str, value: Any, least: int, most: int = MAX_VARIABLES) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be between {least} and {most:,}, not {value}")


def check_seed(name: str, value: Any) -> None:
    check_integer(name, value, 0, _MAX_SEED)


def check_size(*, variables: int, rows: int, nonzeros: int) -> None:
    for what, count, limit in (
        ("variables", variables, MAX_VARIABLES),
        ("rows", rows, MAX_ROWS),
        ("nonzeros", nonzeros, MAX_NONZEROS),
    ):
        if count > limit:
            size = f"{count:,}" if count < 10**12 else f"about 10^{round(math.log10(count))}"
            raise ValueError(f"the model would have {size} {what}, and the limit is {limit:,}")


def random_source(seed: int) -> np.random.RandomState:
    """Unlike ``default_rng``, this gives the same numbers in every version of numpy."""
    return np.random.RandomState(seed)


def add_matrix(model: Model, name: str, rows: int, columns: int, vtype: str = "B") -> Matrix:
    matrix = np.empty((rows, columns), dtype=object)
    for row, column in np.ndindex(rows, columns):
        matrix[row, column] = model.addVar(f"{name}_{row}_{column}", vtype)
    return matrix


def add_assignment(model: Model, rows: int, columns: int) -> Matrix:
    """A binary matrix ``x`` with a single 1 in each row."""
    matrix = add_matrix(model, "x", rows, columns)
    for row in range(rows):
        model.addCons(quicksum(matrix[row]) == 1, f"assign_{row}")
    return matrix


def weighted_sum(weights: Sequence[float], variables: Matrix) -> Any:
    return quicksum(weight * variable for weight, variable in zip(weights, variables, strict=True))


def first_fit_bins(sizes: list[int], capacity: int) -> int:
    loads = np.zeros(len(sizes), np.int64)
    for size in sizes:
        loads[np.argmax(loads + size <= capacity)] += size
    return int(np.count_nonzero(loads))
