"""Small programs, their points by enumeration, and a way to run a search outside any solve."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from scipsym._model.new import quiet_model
from scipsym._model.program import Program
from scipsym._side.slices import Limits
from scipsym._side.subsolver import SubSolver

TOLERANCE = 1e-6


def program(rows, lhs, rhs, lower, upper, *, integral=True, costs=0.0):
    size = len(lower)
    lower, upper, lhs, rhs = (np.array(values, float) for values in (lower, upper, lhs, rhs))
    matrix = csr_array(np.array(rows, float).reshape(len(rhs), size))
    return Program(lower, upper, np.full(size, integral), np.full(size, costs, float), matrix, lhs, rhs)


def is_feasible(block, point):
    activity, margin = block.matrix @ point, 2 * TOLERANCE
    inside = (block.lower - margin <= point).all() and (point <= block.upper + margin).all()
    whole = np.allclose(point[block.integral], np.round(point[block.integral]), atol=margin)
    return (
        inside and whole and (block.lhs - margin <= activity).all() and (activity <= block.rhs + margin).all()
    )


def integer_points(block):
    ranges = [range(int(low), int(high) + 1) for low, high in zip(block.lower, block.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges)), float).reshape(-1, block.size)
    activities = points @ block.matrix.T.toarray()
    return points[((block.lhs - 1e-9 <= activities) & (activities <= block.rhs + 1e-9)).all(axis=1)]


def optimum(whole):
    """By enumerating the integers, with an LP for any continuous variables."""
    if whole.integral.all():
        return (integer_points(whole) @ whole.costs).min(initial=math.inf) + whole.offset
    matrix, sides = whole.inequalities()
    ranges = [
        range(int(low), int(high) + 1) for low, high in np.array([whole.lower, whole.upper]).T[whole.integral]
    ]
    best, bounds = math.inf, np.array([whole.lower, whole.upper]).T
    for values in itertools.product(*ranges):
        bounds[whole.integral] = np.array(values)[:, None]
        result = linprog(whole.costs, matrix.toarray(), sides, bounds=bounds)
        best = min(best, result.fun if result.success else math.inf)
    return best + whole.offset


def result_of(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


class LoneSolver(SubSolver):
    """Its cutoff is the best of the points that `run` has seen."""

    def __init__(self):
        super().__init__(Limits(quiet_model("never solved")), lambda: self.best)
        self.best = math.inf

    def run(self, search, whole):
        """Return every bound that the search gave, and its notes. Feasible points lower the cutoff."""
        bounds, notes = [-math.inf], {}
        for progress in search:
            bounds.append(progress.bound)
            notes.update([progress.note] if progress.note else [])
            if progress.point is not None and is_feasible(whole, progress.point):
                self.best = min(self.best, whole.value(progress.point))
        return bounds, notes
