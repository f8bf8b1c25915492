"""The rule for numbers: which points count as feasible, and which bounds end a solve.

SCIP's check of a row is relative to its side, so with a big M it passes points that its own search would
never return. We are strict with points and lenient with bounds, and a big M changes neither tolerance.

- A point counts only if, with its integers rounded, it misses no row by more than the bare tolerance.
- A bound holds for all points within a row's `allowance`, which is wider.
- Values are compared in steps of the objective, and not at all where floating point cannot resolve those.

If the best point lies between the two tolerances, no bound meets a point that counts, and SCIP decides.
"""

import math
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.rows import Rows
from scipsym._common.sparse import owners_of, sums_of

FEASIBILITY = 1e-6  # SCIP's default for numerics/feastol. The functions here take the user's as `tolerance`
EPSILON = 1e-9  # as in SCIP: the relative noise in a number that an LP or a long computation has given
ROUNDING = 1e-14  # the error of a sum, relative to its terms
HUGE = 1e9  # beyond it, floating point no longer resolves the tolerance
MOST_STEPS = 1e11  # in a value of the objective. Its rounding errors are then a thousandth of a step
# A side counts as at most this many of its row's smallest coefficient. Any more may be a big M.
_LARGEST_SIDE = 10
_RESERVE = 1.02  # for our own errors, so that a point which just meets the tolerance stays
# Solvers overlook a cost below 1e-7. Over a domain of this width, that adds up to a share of a step.
WIDE = 1e3
_CLEAR_COST = 1e-3


def is_whole(values: Reals) -> Flags:
    """Whether each number is an integer, but for noise."""
    return np.abs(values - np.round(values)) < EPSILON


def round_up(values: Reals, tolerance: float = FEASIBILITY) -> Reals:
    """The ceiling, except that a value within the tolerance above an integer goes back to it."""
    return np.ceil(values - tolerance)


def round_down(values: Reals, tolerance: float = FEASIBILITY) -> Reals:
    return np.floor(values + tolerance)


def smallest_coefficients(starts: Indices, coefficients: Reals) -> Reals:
    """For each row its smallest size that is not 0, or infinity."""
    smallest, filled = np.full(len(starts) - 1, np.inf), starts[:-1] < starts[1:]
    sizes = np.where(coefficients == 0, np.inf, np.abs(coefficients))
    smallest[filled] = np.minimum.reduceat(sizes, starts[:-1][filled])
    return smallest


def allowance(starts: Indices, coefficients: Reals, sides: Reals, tolerance: float) -> Reals:
    """By how much a point may miss the side of each row, and must still be covered by a bound or a proof."""
    sizes = np.abs(sides)
    scales = np.minimum(np.maximum(1, sizes), _LARGEST_SIDE * smallest_coefficients(starts, coefficients))
    return _RESERVE * tolerance * scales + ROUNDING * (sizes + sums_of(starts, np.abs(coefficients)))


def satisfies(point: Reals, rows: Rows, tolerance: float) -> bool:
    """Whether it misses no row by more than the tolerance, which shrinks with a row that is scaled down."""
    terms = rows.coefficients * point[rows.indices]
    activities = sums_of(rows.starts, terms)
    allowed = tolerance * np.minimum(1, smallest_coefficients(rows.starts, rows.coefficients))
    allowed += ROUNDING * sums_of(rows.starts, np.abs(terms))
    return bool((np.maximum(rows.lhs - activities, activities - rows.rhs) <= allowed).all())


def largest_spread(rows: Rows) -> float:
    """The largest ratio of two coefficients in one row."""
    smallest = smallest_coefficients(rows.starts, rows.coefficients)[owners_of(rows.starts)]
    return float((np.abs(rows.coefficients) / smallest).max(initial=1))


def reaches(bound: float, value: float, tolerance: float) -> bool:
    """Whether a bound on a minimum leaves no room below a value. Both are in steps of the objective."""
    if math.isinf(value):
        return bound >= value
    return bound >= value - min(tolerance, FEASIBILITY) - ROUNDING * min(abs(value), MOST_STEPS)


def magnification(costs: Reals, is_wide: Flags) -> float:
    """A factor for computed costs, under which a solver overlooks none on a variable with a wide domain."""
    sizes = np.abs(costs)
    largest = sizes.max(initial=0)
    smallest = sizes[is_wide & (sizes > ROUNDING * largest)].min(initial=_CLEAR_COST)
    return float(max(min(_CLEAR_COST / smallest, HUGE / (largest or 1)), 1))


class ObjectiveScale(NamedTuple):
    """Measures an objective in steps, from its constant. Solvers take much less than a step for nothing.

    A step is the least that one unit of a variable costs, rounded down to a power of ten, and at most 1.
    """

    constant: float
    steps_per_unit: float
    largest_cost: float

    @classmethod
    def of(
        cls, costs: Reals, constant: float, rows: Rows, widths: Reals, integral: Flags
    ) -> "ObjectiveScale":
        """``widths`` are those of the variables' domains."""
        sizes = np.abs(costs)
        sizes[sizes * np.minimum(widths, 1 / EPSILON**2) <= EPSILON] = 0
        # A continuous variable with a cost, such as a makespan, passes it on to the others in its rows.
        passing = np.flatnonzero((~integral & (sizes > 0))[rows.indices] & (rows.coefficients != 0))
        smallest = smallest_coefficients(rows.starts, rows.coefficients)[owners_of(rows.starts)[passing]]
        passed = sizes[rows.indices[passing]] * smallest / np.abs(rows.coefficients[passing])
        step = np.append(sizes[sizes > 0], passed).min(initial=1.0)
        return cls(constant, 10.0 ** math.ceil(-math.log10(step) - EPSILON), float(sizes.max(initial=0)))

    def to_steps(self, value: float) -> float:
        return (value - self.constant) * self.steps_per_unit

    def from_steps(self, steps: float) -> float:
        return steps / self.steps_per_unit + self.constant

    def resolves(self, value: float) -> bool:
        """Whether floating point tells the steps apart near a value."""
        size = max(abs(self.constant), self.largest_cost, 0.0 if math.isinf(value) else abs(value))
        return size * self.steps_per_unit <= MOST_STEPS

    def reaches(self, bound: float, value: float, tolerance: float) -> bool:
        """As `reaches`, for values of the objective itself."""
        return reaches(bound * self.steps_per_unit, value * self.steps_per_unit, tolerance)
