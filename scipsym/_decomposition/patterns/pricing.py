"""What column generation asks of a block, and the answers for one that has no diagram."""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from scipsym._common.arrays import Flags, Reals
from scipsym._common.numerics import FEASIBILITY, HUGE, WIDE, magnification, round_down
from scipsym._common.progress import Progress, Steps, array_work, outcome
from scipsym._decomposition.flow import Network, pattern_network
from scipsym._decomposition.solver import Solver
from scipsym._model.program import Program, tightened

_PRICING_NODES = 2000
_LISTING_NODES = 4000
_MOST_FAILURES = 3


class Pricer(Protocol):
    """Finds the cheap points of one block."""

    def cheapest(self, costs: Reals, box: Reals, below: float) -> Steps[tuple[float, Reals]]:
        """A lower bound on the cost of the points in a box, and some that cost less than ``below``."""

    def within(self, costs: Reals, box: Reals, gap: float, most: int) -> Steps[Network | None]:
        """A network with every point of the box within ``gap`` of its cheapest, if ``most`` arcs will do."""


class SolverPricer:
    """Prices a block by branch and bound. ``linked`` marks its variables that are in a row of the master."""

    def __init__(self, block: Program, linked: Flags, solver: Solver) -> None:
        self._block, self._solver = block, solver
        self._too_wide: list[float] = []  # the gaps within which there were too many points
        # Otherwise the integer part of a point does not settle what the master sees of it.
        self._can_list = not (linked & ~block.integral & (block.lower < block.upper)).any()
        self._can_list &= bool(np.isfinite([block.lower, block.upper])[:, block.integral].all())
        box = tightened(block, solver.tolerance)
        self._is_wide = box.upper - box.lower > WIDE

    def cheapest(self, costs: Reals, box: Reals, below: float) -> Steps[tuple[float, Reals]]:
        # The dual price of a unit of output is tiny if outputs are large, even where no cost is.
        factor = magnification(costs, self._is_wide)
        program = replace(self._block, costs=factor * costs, lower=box[0], upper=box[1])
        bound, points = yield from outcome(
            self._solver.search(program, "light", nodes=_PRICING_NODES, below=factor * below)
        )
        return bound / factor, np.reshape(
            [point for point in points if np.abs(point).max() < HUGE], (-1, program.size)
        )

    def within(self, costs: Reals, box: Reals, gap: float, most: int) -> Steps[Network | None]:
        if (
            not self._can_list
            or len(self._too_wide) == _MOST_FAILURES
            or 4 * gap > min(self._too_wide, default=math.inf)
        ):
            return None
        if (network := (yield from self._listed(costs, box, gap, most))) is None:
            self._too_wide.append(gap)
        return network

    def _listed(self, costs: Reals, box: Reals, gap: float, most: int) -> Steps[Network | None]:
        """Branch until every integer is fixed, and prune by the LP."""
        block = self._block
        points = (yield from self.cheapest(costs, box, math.inf))[1]
        limit = (points @ costs).min(initial=math.inf) + gap
        program, everything = self._solver.linear_program(block.lhs, block.rhs), np.arange(block.size)
        program.add_columns(block.matrix.T.tocsr(), costs, block.lower, block.upper)
        boxes, found = [box.copy()], list[Reals]()
        for _ in range(_LISTING_NODES):
            if not boxes:
                return pattern_network(csr_array(np.reshape(found, (-1, block.size))))
            program.set_bounds(everything, *(box := boxes.pop()))
            value, point, duals, work = program.solve()
            yield Progress(work + array_work(block.size, 25))
            if math.isnan(value) or len(found) > most:
                return None
            if value == math.inf or value > limit:
                continue
            self._fix_by_reduced_costs(box, costs - duals @ block.matrix, limit - value)
            if (open_ := block.integral & (box[0] < box[1])).any():
                boxes += _children(
                    box, int(np.argmax(np.where(open_, np.abs(point - np.round(point)), -1))), point
                )
            else:
                found.append(np.where(block.integral, box[0], point))
        return None

    def _fix_by_reduced_costs(self, box: Reals, reduced: Reals, room: float) -> None:
        reach = round_down((room + FEASIBILITY) / np.maximum(np.abs(reduced), FEASIBILITY))
        up, down = (self._block.integral & (sign * reduced > FEASIBILITY) for sign in (1, -1))
        box[1, up] = np.minimum(box[1, up], box[0, up] + reach[up])
        box[0, down] = np.maximum(box[0, down], box[1, down] - reach[down])


def _children(box: Reals, variable: int, point: Reals) -> list[Reals]:
    low, high = box.copy(), box.copy()
    low[1, variable] = np.clip(round_down(point[variable]), box[0, variable], box[1, variable] - 1)
    high[0, variable] = low[1, variable] + 1
    return [low, high]
