"""Exact separation from two sorted columns with given sums, whose rows are not packing.

The orbisack alone has facets with exponential coefficients, and no combinatorial rule is known here. So a
small linear program moves the point towards a centre until it meets system (3) of Hojny, Pfetsch and Schmitt,
and its dual solution is the face that it meets. The program starts with few critical rows and doubles them as
needed. The right side of a cut always comes from the dynamic program, so no error of the LP can make it
invalid.
"""

from functools import cached_property

import numpy as np

from scipsym._common.arrays import Reals
from scipsym.polytopes._batch import TOLERANCE
from scipsym.polytopes._formulation import FormulationBuilder
from scipsym.polytopes.column_constrained._dp import best_columns
from scipsym.polytopes.column_constrained._lp import add_blocks, block_nonzeros
from scipsym.polytopes.column_constrained._sums import ColumnSums

_FIRST_BLOCKS = 4
_MAX_NONZEROS = 500_000
# The price of moving a single entry, which keeps the program feasible and bounds the cut's coefficients.
_DETOUR = 1000.0


class HullSeparator:
    def __init__(self, sums: ColumnSums) -> None:
        self._sums = sums._replace(columns=2)

    def separate(self, pair: Reals) -> tuple[Reals, float] | None:
        """Coefficients and right side of an inequality that the point violates, if there is one."""
        rows = self._sums.rows
        possible = np.append((pair[:, 0] > TOLERANCE) & (pair[:, 1] < 1 - TOLERANCE), True)
        # Only the critical rows that the point allows can show that it is inside, so they come first.
        order = np.argsort(~possible, kind="stable").tolist()
        criticals = {rows, *order[:_FIRST_BLOCKS]}
        while True:
            distance, coefficients = self._meet(pair, sorted(criticals))
            if distance <= TOLERANCE:
                return None
            vertex = best_columns(coefficients, self._sums)
            bound = float((coefficients * vertex).sum())
            violation = float((coefficients * pair).sum()) - bound
            critical = int(np.append(vertex[:, 0] > vertex[:, 1], True).argmax())
            too_large = 2 * len(criticals) * block_nonzeros(self._sums) > _MAX_NONZEROS
            if violation >= distance * (1 - 1e-3) or critical in criticals or too_large:
                scale = np.abs(coefficients).max()
                return (coefficients / scale, bound / scale) if violation > TOLERANCE * scale else None
            criticals |= {critical, *order[: 2 * len(criticals)]}

    @cached_property
    def _centre(self) -> Reals:
        random = np.random.default_rng(0)
        return np.mean(
            [best_columns(random.normal(size=(self._sums.rows, 2)), self._sums) for _ in range(50)], 0
        )

    def _meet(self, pair: Reals, criticals: list[int]) -> tuple[float, Reals]:
        """The cost of moving the point into the hull of some blocks, and its gradient."""
        from scipy.optimize import linprog
        from scipy.sparse import csr_array

        size = pair.size
        builder = FormulationBuilder(size, -np.inf, np.inf)
        step, detours = builder.add_variables(1, 0, np.inf), builder.add_variables(2 * size, 0, np.inf)
        entries = np.column_stack([np.arange(size), np.repeat(step, size), detours.reshape(size, 2)])
        factors = np.column_stack([np.ones(size), (pair - self._centre).ravel(), np.tile([1, -1], (size, 1))])
        builder.add_rows(entries, factors, pair.ravel(), pair.ravel())
        add_blocks(builder, np.arange(size).reshape(pair.shape), self._sums, criticals)
        program = builder.build()
        rows, costs = program.rows, np.zeros(len(program.lower))
        costs[step], costs[detours] = 1, _DETOUR
        signs = np.where(np.isinf(rows.rhs), -1, 1)
        signed = rows.coefficients * np.repeat(signs, np.diff(rows.starts))
        matrix = csr_array((signed, rows.indices, rows.starts), shape=(rows.size, len(costs)))
        equal = rows.lhs == rows.rhs
        zeros, bounds = np.zeros(rows.size)[~equal], np.column_stack([program.lower, program.upper])
        result = linprog(costs, matrix[~equal], zeros, matrix[equal], rows.rhs[equal], bounds)
        if not result.success:
            return 0.0, np.zeros(pair.shape)
        return float(result.fun), self._thinned(result.eqlin.marginals[:size].reshape(pair.shape))

    def _thinned(self, coefficients: Reals) -> Reals:
        """Without noise, and with the commonest coefficient of each column moved into its equation."""
        if self._sums.fewest == self._sums.most:
            for column in coefficients.T:
                _, places, counts = np.unique(column.round(7), return_index=True, return_counts=True)
                column -= column[places[counts.argmax()]]
        return np.where(np.abs(coefficients) > 1e-7, coefficients, 0.0)
