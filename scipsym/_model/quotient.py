"""Programs with one variable for each orbit of a group of symmetries."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from scipsym._common.arrays import Indices
from scipsym._common.numerics import ROUNDING, round_down, round_up
from scipsym._common.sparse import distinct_lists, distinct_rows, owners_of
from scipsym._model.program import Program
from scipsym._model.reduction import Reduction, directly


def orbit_numbers(size: int, matrices: list[Indices]) -> Indices:
    """The number of each variable's orbit, if the columns of some disjoint matrices are permuted."""
    leaders = np.arange(size)
    for matrix in matrices:
        leaders[matrix] = matrix.min(axis=1, keepdims=True)
    return np.unique(leaders, return_inverse=True)[1]


def equated(program: Program, orbits: Indices) -> Reduction:
    """A restriction: the points that are constant on each orbit."""
    constant = _without_repeats(_merged(program, orbits))
    return Reduction(constant, directly(lambda point: point[orbits]), valid_up_to=-np.inf)


def summed(program: Program, orbits: Indices) -> Program:
    """A relaxation, whose variables are the sums over the orbits.

    The average of a point over the group satisfies every row and has the same cost and the same sums. It is
    constant on each orbit, so it is the sum divided by the orbit's size. Sums of integers stay integers.
    """
    merged, sizes = _merged(program, orbits), np.bincount(orbits)
    matrix, rows = merged.matrix, owners_of(merged.matrix.indptr)
    divisors = sizes[matrix.indices]
    # Whole coefficients stay whole, so that the row is the sum of its images and not their average.
    split, scales = (matrix.data % 1 == 0) & (matrix.data % divisors != 0), np.ones(len(merged.rhs))
    np.maximum.at(scales, rows[split], divisors[split])
    matrix.data = matrix.data * scales[rows] / divisors
    totals = replace(merged, lower=merged.lower * sizes, upper=merged.upper * sizes)
    costs = program.costs[_members(orbits)]
    return _without_repeats(replace(totals, costs=costs, lhs=merged.lhs * scales, rhs=merged.rhs * scales))


def _members(orbits: Indices) -> Indices:
    """One variable of each orbit."""
    members = np.zeros(orbits.max(initial=-1) + 1, np.int64)
    members[orbits] = np.arange(len(orbits))
    return members


def _merged(program: Program, orbits: Indices) -> Program:
    members, old = _members(orbits), program.matrix
    matrix = csr_array((old.data, orbits[old.indices], old.indptr), (old.shape[0], len(members)), copy=True)
    sizes = csr_array((np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape, copy=True)
    matrix.sum_duplicates()
    sizes.sum_duplicates()
    matrix.data[np.abs(matrix.data) <= ROUNDING * sizes.data] = 0  # what is left of terms that cancel
    matrix.eliminate_zeros()
    lower, upper, integral = program.lower[members], program.upper[members], program.integral[members]
    lower[integral], upper[integral] = round_up(lower[integral]), round_down(upper[integral])
    costs = np.bincount(orbits, program.costs).astype(np.float64)
    return Program(lower, upper, integral, costs, matrix, program.lhs, program.rhs, program.offset)


def _without_repeats(program: Program) -> Program:
    matrix = program.matrix
    terms = distinct_lists(2 * matrix.indptr, np.column_stack([matrix.indices, matrix.data]).ravel())[0]
    return program.only_rows(distinct_rows(np.column_stack([terms, program.lhs, program.rhs]))[1])
