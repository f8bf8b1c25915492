"""Blocks whose own rows share a linking variable, such as a makespan, that eases all of them as it grows.

The need of a point is the least value of that variable that its blocks allow. The search branches on it.
For needs in an interval, blocks that see the upper end and a variable above the lower end are a relaxation.
"""

import heapq
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from scipsym._blocks.classes import BlockClass
from scipsym._common.arrays import Reals
from scipsym._common.numerics import HUGE, reaches
from scipsym._common.progress import Progress, Search, Steps, array_work
from scipsym._common.sparse import sums_of
from scipsym._decomposition.grid import Grid, common_step
from scipsym._decomposition.patterns.search import search_blocks
from scipsym._decomposition.solver import Solver
from scipsym._decomposition.subproblems import decomposed
from scipsym._model.program import Program, tightened
from scipsym._model.quotient import orbit_numbers, summed
from scipsym._model.reduction import Reduction, directly

_FIRST_WIDTH = 0.002  # of the least value. In a balanced schedule the optimum is that close to it
_WIDENING = 3  # from one interval to the next
_NARROWEST = 1e-4  # of the need, where needs lie on no grid
_MOST_INTERVALS = 200


def search_intervals(program: Program, classes: list[BlockClass], linking: int, solver: Solver) -> Search:
    yield Progress(array_work(program.matrix.nnz))
    matrix, sides = program.only_rows(np.concatenate([blocks.own for blocks in classes])).inequalities()
    weights = matrix[:, [linking]].toarray().ravel()
    if not weights.any():  # its rows have no sides
        return
    if (weights >= 0).all():  # it eases them as it falls
        signs = np.where(np.arange(program.size) == linking, -1.0, 1.0)
        lower, upper = np.sort([signs * program.lower, signs * program.upper], axis=0)
        flipped = csr_array(program.matrix @ diags_array(signs))
        mirror = replace(program, lower=lower, upper=upper, costs=signs * program.costs, matrix=flipped)
        search = search_intervals(mirror, classes, linking, solver)
        yield from Reduction(mirror, directly(lambda point: signs * point)).lifted(search)
    elif (weights <= 0).all():
        rows = np.flatnonzero(weights)
        needs = csr_array(diags_array(-1 / weights[rows]) @ matrix[rows])
        needs.data[needs.indices == linking] = 0
        needs.eliminate_zeros()
        yield from _Intervals(program, classes, linking, (needs, sides[rows] / weights[rows]), solver).run()


class _Interval(NamedTuple):
    """A range of needs, and a bound on its points."""

    bound: float
    low: float
    high: float
    width: float  # of the part to search next


class _Intervals:
    """The search over intervals of the need, the one with the lowest bound first."""

    def __init__(
        self,
        program: Program,
        classes: list[BlockClass],
        linking: int,
        needs: tuple[csr_array, Reals],
        solver: Solver,
    ) -> None:
        self._program, self._classes, self._linking, self._solver = program, classes, linking, solver
        self._terms, self._constants = needs
        self._waiting: list[_Interval] = []
        self._grid = Grid(0.0, 1.0)
        if not program.integral[linking]:
            whole = program.integral[self._terms.indices].all()
            self._grid = Grid(
                0.0, common_step(np.append(self._terms.data, self._constants)) if whole else 0.0
            )
        orbits = orbit_numbers(program.size, [blocks.cells for blocks in classes])
        self._sums, self._place = summed(program, orbits), orbits[linking]

    def _need(self, point: Reals) -> float:
        return self._grid.ceil(float((self._terms @ point + self._constants).max()))

    def _greatest_need(self) -> float:
        terms, box = self._terms, tightened(self._program, self._solver.tolerance)
        ends = np.where(terms.data > 0, box.upper[terms.indices], box.lower[terms.indices])
        return float((sums_of(terms.indptr, terms.data * ends) + self._constants).max())

    def _least_value(self) -> Steps[float]:
        """The least value of the variable in the LP of the sums."""
        costs = 1.0 * (np.arange(self._sums.size) == self._place)
        program = self._solver.linear_program(self._sums.lhs, self._sums.rhs)
        program.add_columns(self._sums.matrix.T.tocsr(), costs, self._sums.lower, self._sums.upper)
        solution = program.solve()
        yield Progress(solution.work)
        return solution.value

    def _reach(self, low: float) -> tuple[float, float]:
        """With the variable at least ``low``: a bound, and the most that it can be below the cutoff."""
        sums, lower = self._sums, self._sums.lower.copy()
        lower[self._place] = max(low, lower[self._place])
        cutoff = self._solver.cutoff()
        below = replace(sums, lower=lower).with_rows(
            csr_array(sums.costs[None]), -np.inf, cutoff - sums.offset
        )
        box = tightened(below, self._solver.tolerance)
        if box.is_empty:
            return cutoff, -math.inf
        used = sums.costs != 0
        least = sums.costs[used] @ np.where(sums.costs > 0, box.lower, box.upper)[used] + sums.offset
        return min(float(least), cutoff), float(box.upper[self._place])

    def run(self) -> Search:
        """Search all intervals. The first has all lower needs too, as the variable is never below it."""
        start = yield from self._least_value()
        if not math.isfinite(start):
            return
        start -= self._solver.tolerance * max(1.0, abs(start))
        end = self._grid.floor(max(start, self._greatest_need())) + self._grid.step
        self._wait(-math.inf, start, end, _FIRST_WIDTH * max(abs(start), 1e-3))
        settled = math.inf
        for _ in range(_MOST_INTERVALS):
            if not self._waiting or abs(self._waiting[0].low) > HUGE:
                break
            yield Progress(array_work(self._sums.matrix.nnz, 300), min(settled, self._waiting[0].bound))
            if (interval := self._next_interval()) is None:
                settled = min(settled, self._solver.cutoff())
                continue
            bound, need = yield from self._solve(interval, min(settled, self._least_waiting))
            if reaches(bound, self._solver.cutoff(), self._solver.tolerance):
                settled = min(settled, bound)
            elif need is None:
                return  # the later intervals have larger diagrams still
            elif need - interval.low > self._narrowest(need):
                middle = min(self._grid.floor((interval.low + need) / 2), need - self._grid.step)
                self._wait(bound, interval.low, middle)
                self._wait(bound, middle + self._grid.step, interval.high)
            else:
                settled = min(settled, bound)
        yield Progress(bound=min(settled, self._least_waiting))

    def _narrowest(self, need: float) -> float:
        return 0 if self._grid.step else max(_NARROWEST * abs(need), 10 * self._solver.tolerance)

    @property
    def _least_waiting(self) -> float:
        return self._waiting[0].bound if self._waiting else math.inf

    def _wait(self, bound: float, low: float, high: float, width: float = math.inf) -> None:
        heapq.heappush(self._waiting, _Interval(max(bound, self._reach(low)[0]), low, high, width))

    def _next_interval(self) -> _Interval | None:
        """Take the next interval, or only its start, as small needs make small diagrams. None if pruned."""
        bound, low, high, width = heapq.heappop(self._waiting)
        least, most = self._reach(low)
        if reaches(bound := max(bound, least), self._solver.cutoff(), self._solver.tolerance):
            return None
        high = min(high, self._grid.floor(most))
        if (near := self._grid.ceil(low + width)) < high:
            self._wait(bound, near + self._grid.step, high, _WIDENING * width)
        return _Interval(bound, low, min(near, high), width)

    def _solve(self, interval: _Interval, others: float) -> Steps[tuple[float, float | None]]:
        """The bound of an interval, and the need of its best point. ``others`` bounds all other intervals."""
        (bound, low, high, _), lower, need = interval, self._program.lower.copy(), None
        lower[self._linking] = max(low, lower[self._linking])
        yield Progress(array_work(self._program.matrix.nnz, 600))
        parts = decomposed(
            replace(self._program, lower=lower), self._classes, self._solver.tolerance, {self._linking: high}
        )
        for progress in search_blocks(parts, self._solver):
            bound = max(bound, progress.bound)
            if (point := progress.point) is not None:
                need = self._need(point)
                point[self._linking] = max(point[self._linking], need)
            yield progress._replace(bound=min(bound, others))
        # The tolerance admits needs above the interval, which would split it into itself.
        return bound, None if need is None else min(need, high)
