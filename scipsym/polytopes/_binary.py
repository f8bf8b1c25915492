"""Checked, one-off calls of a batch on 0/1 arrays of any shape: what the public modules have in common."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices, Reals
from scipsym._common.rows import Rows
from scipsym.polytopes._batch import Batch
from scipsym.polytopes._checks import real_array


class Cut(NamedTuple):
    """The valid inequality ``(coefficients * x).sum() <= rhs``, which a point exceeds by ``violation``."""

    coefficients: Reals
    rhs: float
    violation: float


def zeros_and_ones(value: ArrayLike, name: str, ndim: int) -> Reals:
    array = real_array(value, name, ndim)
    if not ((array == 0) | (array == 1)).all():
        raise ValueError(f"{name} must hold only zeros and ones")
    return array


def binary_bounds(lower: ArrayLike, upper: ArrayLike, ndim: int) -> tuple[Reals, Reals]:
    least, most = zeros_and_ones(lower, "lower", ndim), zeros_and_ones(upper, "upper", ndim)
    if least.shape != most.shape:
        raise ValueError(f"lower and upper must have the same shape, not {least.shape} and {most.shape}")
    return least, most


def tightened(batch: Batch, lower: Reals, upper: Reals) -> tuple[Indices, Indices] | None:
    if (lower > upper).any() or not batch.propagate(lower.reshape(-1), upper.reshape(-1)):
        return None
    return lower.astype(np.int64), upper.astype(np.int64)


def first_cut(cuts: Rows, point: Reals) -> Cut | None:
    if not cuts.size:
        return None
    indices, values, _, rhs = next(cuts.each())
    coefficients = np.zeros(point.shape)
    coefficients.reshape(-1)[indices] = values
    return Cut(coefficients, rhs, float((values * point.reshape(-1)[indices]).sum()) - rhs)
