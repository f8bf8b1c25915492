"""Turns the rows that only fix or bound variables into bounds, so that blocks show their common rows."""

from dataclasses import replace

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.numerics import allowance
from scipsym._common.sparse import owners_of, sums_of
from scipsym._model.program import Program


def fixings_as_bounds(program: Program, tolerance: float) -> tuple[Program, Indices]:
    """Return the same program without such rows, and the numbers of the rows that stay."""
    matrix = program.matrix
    is_forcing, is_single = _forcing_rows(program), np.diff(matrix.indptr) == 1
    lower, upper = _bounds_from(program.only_rows(np.flatnonzero(is_single)), tolerance)
    forced = matrix.indices[is_forcing[owners_of(matrix.indptr)]]
    upper[forced] = np.minimum(upper[forced], program.lower[forced])
    # Bounds that cross may do so only within the tolerance, which is for their rows to tell.
    is_crossed = lower > upper
    lower[is_crossed], upper[is_crossed] = program.lower[is_crossed], program.upper[is_crossed]
    has_crossed = sums_of(matrix.indptr, 1 * is_crossed[matrix.indices]) > 0
    kept = np.flatnonzero((~is_forcing & ~is_single & ~_idle_rows(program)) | has_crossed)
    return replace(program, lower=lower, upper=upper).only_rows(kept), kept


def _forcing_rows(program: Program) -> Flags:
    """The rows that keep all their variables at their lower bounds, as that of a day off does."""
    matrix = program.matrix
    signs = sums_of(matrix.indptr, np.sign(matrix.data))
    with np.errstate(invalid="ignore"):
        least = matrix @ program.lower
    is_met = np.isfinite(least) & (least == np.where(signs > 0, program.rhs, program.lhs))
    return is_met & (np.abs(signs) == np.diff(matrix.indptr)) & (program.lhs <= program.rhs) & (signs != 0)


def _idle_rows(program: Program) -> Flags:
    """The rows that no point violates, nor would one if the fixings of binaries were undone."""
    matrix = program.matrix
    widest = np.array([np.minimum(program.lower, 0), np.maximum(program.upper, 1)])[:, matrix.indices]
    with np.errstate(invalid="ignore"):
        terms = matrix.data * widest
        least, most = (sums_of(matrix.indptr, end(*terms)) for end in (np.minimum, np.maximum))
    return (program.lhs <= least) & (most <= program.rhs)


def _bounds_from(single: Program, tolerance: float) -> tuple[Reals, Reals]:
    """The bounds of a program all of whose rows have one variable."""
    matrix, sides = single.inequalities()
    variables, values, lower, upper = matrix.indices, matrix.data, single.lower.copy(), single.upper.copy()
    lenient = (sides + allowance(matrix.indptr, values, sides, tolerance)) / np.abs(values)
    limits = np.where(single.integral[variables], np.floor(lenient), sides / np.abs(values))
    np.minimum.at(upper, variables[values > 0], limits[values > 0])
    np.maximum.at(lower, variables[values < 0], -limits[values < 0] + 0.0)
    return lower, upper
