"""The linear program over the patterns of all classes, solved by column generation (Dantzig and Wolfe).

Its value is no bound while patterns are missing. The Lagrangian value of any duals is one, so that is used.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from scipsym._common.arrays import Indices, Reals
from scipsym._common.numerics import EPSILON, ROUNDING, allowance
from scipsym._common.progress import Progress, Steps, array_work
from scipsym._decomposition.patterns.pricing import Pricer
from scipsym._decomposition.solver import LinearSolution, Solver
from scipsym._decomposition.subproblems import Decomposition
from scipsym._model.program import entries_at

_FIRST_PENALTY, _PENALTY_GROWTH, _PENALTY_RAISES = 100.0, 100.0, 3
_CLEAR_VIOLATION = 10  # times the allowance, since the bounds from pricing have errors too


class Prices(NamedTuple):
    """Duals of the master's rows, the costs that they give its variables, and their Lagrangian value."""

    duals: Reals
    costs: Reals
    bound: float


class Master:
    """The restricted master. Its columns are the variables outside the blocks, violations, and patterns."""

    def __init__(self, parts: Decomposition, pricers: list[Pricer], solver: Solver) -> None:
        self._parts, self._pricers, program = parts, pricers, parts.master
        self.tolerance = solver.tolerance
        self.outside, self.rows = parts.outside, len(program.rhs)
        self._by_variable = program.matrix.T.tocsr()
        self._outside_sizes = abs(self._by_variable[self.outside])
        self._links = [self._by_variable[blocks.totals].T.tocsr() for blocks in parts.classes]
        counts = [blocks.count for blocks in parts.classes]
        self._program = solver.linear_program(np.append(program.lhs, counts), np.append(program.rhs, counts))
        self._height = self.rows + len(counts)
        self.bounds = np.empty((2, 0))
        self.patterns: list[Reals] = []
        self.kinds: list[int] = []  # the class of each pattern
        self._pools = [
            (np.empty(0, np.int64), np.empty((0, blocks.program.size))) for blocks in parts.classes
        ]
        self._unpooled: list[list[int]] = [[] for _ in parts.classes]
        self._known: set[tuple[int, bytes]] = set()
        # The bounds of each class's patterns: in the current node, and with the further limits of a dive.
        self.boxes = self._limits = [np.array([c.program.lower, c.program.upper]) for c in parts.classes]
        self.solution = LinearSolution(math.inf, np.empty(0), np.zeros(self._height), 0.0)
        self._add_columns(
            self._by_variable[self.outside],
            program.costs[self.outside],
            program.lower[self.outside],
            program.upper[self.outside],
        )
        self._violations, self._penalties, self._raises = *self._add_violations(), 0
        self.first_pattern = self.bounds.shape[1]

    def _add_columns(self, columns: csr_array, costs: Reals, lower: Reals, upper: Reals) -> None:
        self._program.add_columns(columns, costs, lower, upper)
        self.bounds = np.hstack([self.bounds, [lower, upper]])

    def _add_violations(self) -> tuple[Indices, Reals]:
        program, first = self._parts.master, self.bounds.shape[1]
        short, over = np.flatnonzero(program.lhs > -np.inf), np.flatnonzero(program.rhs < np.inf)
        rows, signs = np.append(short, over), np.repeat([1.0, -1.0], [len(short), len(over)])
        units = np.ones(self.rows)
        np.maximum.at(units, self._by_variable.indices, np.abs(self._by_variable.data))
        columns = entries_at(np.arange(len(rows)), rows, signs * units[rows], (len(rows), self.rows))
        penalties = np.full(len(rows), _FIRST_PENALTY * (np.abs(program.costs).max(initial=0) or 1))
        self._add_columns(columns, penalties, np.zeros(len(rows)), np.full(len(rows), np.inf))
        return first + np.arange(len(rows)), penalties

    @property
    def value(self) -> float:
        return self.solution.value + self._parts.master.offset

    @property
    def duals(self) -> Reals:
        return self.solution.duals[: self.rows]

    @property
    def is_violated(self) -> bool:
        return bool(self.solution.point[self._violations].max(initial=0) > self.tolerance / 10)

    def raise_penalties(self) -> bool:
        if self._raises == _PENALTY_RAISES:
            return False
        self._raises, self._penalties = self._raises + 1, self._penalties * _PENALTY_GROWTH
        self._program.set_costs(self._violations, self._penalties)
        return True

    def proves_infeasibility(self) -> Steps[bool]:
        """Whether the duals add the rows up to one that every point violates by more than the tolerance."""
        ray, _ = yield from self.price(self.duals / (np.abs(self.duals).max(initial=0) or 1), weight=0.0)
        matrix = self._parts.master.matrix
        allowed = allowance(matrix.indptr, matrix.data, self._sides(ray.duals), self.tolerance)
        return bool(ray.bound > _CLEAR_VIOLATION * (self.tolerance + np.abs(ray.duals) @ allowed))

    def _sides(self, duals: Reals) -> Reals:
        program = self._parts.master
        return np.where(duals > 0, program.lhs, np.where(duals < 0, program.rhs, 0))

    def enter(self, box: Reals) -> None:
        """Go to the node with these bounds on the master's variables."""
        bounds = np.tile([[0], [np.inf]], self.bounds.shape[1])
        bounds[:, : len(self.outside)] = box[:, self.outside]
        for kind, blocks in enumerate(self._parts.classes):
            if blocks.count == 1:
                block, (columns, patterns) = blocks.program, self.patterns_of(kind)
                lower, upper = np.where(block.integral, box[:, blocks.totals], [block.lower, block.upper])
                lower, upper = np.maximum(lower, block.lower), np.minimum(upper, block.upper)
                self.boxes[kind] = np.array([lower, upper])
                is_outside = ((patterns < lower) | (patterns > upper))[:, block.integral].any(axis=1)
                bounds[1, columns[is_outside]] = 0
        self.restrict(bounds)

    def restrict(self, bounds: Reals, limits: list[Reals] | None = None) -> None:
        """Replace the bounds of the first columns, and the upper limits on the patterns to be priced."""
        self._limits = self.boxes
        if limits:
            self._limits = [
                np.array([box[0], np.minimum(box[1], most)])
                for box, most in zip(self.boxes, limits, strict=True)
            ]
        later = self.bounds.shape[1] - bounds.shape[1]
        bounds = np.hstack([bounds, [np.zeros(later), np.full(later, np.inf)]])
        changed = np.flatnonzero((bounds != self.bounds).any(axis=0))
        self._program.set_bounds(changed, *bounds[:, changed])
        self.bounds = bounds

    def solve(self) -> Steps[bool]:
        self.solution = self._program.solve()
        yield Progress(self.solution.work)
        return math.isfinite(self.solution.value)

    def price(self, duals: Reals, *, weight: float = 1.0) -> Steps[tuple[Prices, int]]:
        """The Lagrangian value of some duals, and how many patterns they gave that improve the solution.

        With a ``weight`` of 0 the objective is left out.
        """
        program, (lower, upper) = self._parts.master, self.bounds
        duals = np.where(np.isinf(self._sides(duals)), 0, duals)
        costs = weight * program.costs - self._by_variable @ duals
        rest, count = costs[self.outside], len(self.outside)
        ends = np.where(rest > 0, lower[:count], upper[:count])
        # What is left of terms that cancel does not send a variable to infinity.
        noise = self._outside_sizes @ (EPSILON * np.abs(duals) + ROUNDING * np.abs(duals).max(initial=0))
        ends[np.isinf(ends) & (np.abs(rest) <= noise)] = 0
        terms, found = [*(duals * self._sides(duals)), *(rest * ends), weight * program.offset], []
        at_solution = weight == 1 and len(self.solution.point) and np.array_equal(duals, self.duals)
        taken = defaultdict(list)
        for column in np.flatnonzero(lower[self.first_pattern :]).tolist():
            taken[self.kinds[column]].append(column)
        for kind, (blocks, pricer) in enumerate(zip(self._parts.classes, self._pricers, strict=True)):
            own, left = costs[blocks.totals], blocks.count
            for column in taken[kind]:
                terms.append(lower[self.first_pattern + column] * (own @ self.patterns[column]))
                left -= lower[self.first_pattern + column]
            if left:
                below = self.solution.duals[self.rows + kind] if at_solution else math.inf
                least, patterns = yield from pricer.cheapest(own, self._limits[kind], below)
                terms.append(left * least)
                found.append((kind, patterns))
        yield Progress(array_work(program.matrix.nnz / 20, 30 + 25 * len(found)))
        return Prices(duals, costs, _safe_sum(terms)), self._add_patterns(found)

    def _add_patterns(self, found: list[tuple[int, Reals]]) -> int:
        columns, costs, duals = [], [], self.solution.duals
        for kind, patterns in (pair for pair in found if len(pair[1])):
            values = patterns @ self._parts.master.costs[self._parts.classes[kind].totals]
            entries = np.zeros((len(patterns), self._height))
            entries[:, : self.rows], entries[:, self.rows + kind] = (self._links[kind] @ patterns.T).T, 1
            gains = entries @ duals - values if len(self.solution.point) else np.ones(len(patterns))
            for pattern, column, value, gain in zip(patterns + 0.0, entries, values, gains, strict=True):
                key = kind, pattern.tobytes()
                if gain > self.tolerance / 10 + EPSILON * abs(value) and key not in self._known:
                    self._known.add(key)
                    self._unpooled[kind].append(len(self.patterns))
                    self.patterns.append(pattern)
                    self.kinds.append(kind)
                    columns.append(column)
                    costs.append(value)
        if columns:
            self._add_columns(
                csr_array(np.array(columns)),
                np.array(costs),
                np.zeros(len(costs)),
                np.full(len(costs), np.inf),
            )
        return len(columns)

    def patterns_of(self, kind: int) -> tuple[Indices, Reals]:
        """The columns of a class, and their patterns."""
        if numbers := self._unpooled[kind]:
            columns, patterns = self._pools[kind]
            newer = [self.patterns[k] for k in numbers]
            self._pools[kind] = (
                np.append(columns, np.add(self.first_pattern, numbers)),
                np.vstack([patterns, newer]),
            )
            numbers.clear()
        return self._pools[kind]

    def point(self) -> Reals:
        """The solution in the master's variables."""
        values, point = self.solution.point, np.zeros(self._parts.master.size)
        point[self.outside] = values[: len(self.outside)]
        for k in np.flatnonzero(values[self.first_pattern :]).tolist():
            totals = self._parts.classes[self.kinds[k]].totals
            point[totals] += values[self.first_pattern + k] * self.patterns[k]
        return point


def _safe_sum(terms: list[float]) -> float:
    """Not above the true sum, whatever rounding errors the terms have. A block without a point decides."""
    if math.inf in terms:
        return math.inf
    return math.fsum(terms) - ROUNDING * math.fsum(map(abs, terms))
