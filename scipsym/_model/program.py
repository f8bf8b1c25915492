"""A mixed-integer linear program as arrays, and what follows from its rows at a glance."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.numerics import HUGE, ROUNDING, allowance, round_down, round_up
from scipsym._common.rows import Rows
from scipsym._common.sparse import owners_of

_TIGHTENING_ROUNDS = 6  # later ones seldom find anything


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise ``costs @ x + offset`` with ``lhs <= matrix @ x <= rhs``.

    Values are in steps of the model's objective. The offset keeps all programs of one model comparable.
    """

    lower: Reals
    upper: Reals
    integral: Flags
    costs: Reals
    matrix: csr_array
    lhs: Reals
    rhs: Reals
    offset: float = 0.0

    def __post_init__(self) -> None:
        # Some of scipy's methods would do this in place later, and so move entries whose positions we hold.
        self.matrix.sum_duplicates()

    @property
    def size(self) -> int:
        return len(self.costs)

    @property
    def is_empty(self) -> bool:
        """Whether its bounds alone exclude every point."""
        return bool((self.lower > self.upper).any())

    def value(self, point: Reals) -> float:
        return float(self.costs @ point) + self.offset

    def with_rows(self, matrix: csr_array, lhs: ArrayLike, rhs: ArrayLike) -> "Program":
        sides = [np.broadcast_to(side, matrix.shape[0]) for side in (lhs, rhs)]
        stacked = vstack([self.matrix, matrix], format="csr")
        return replace(
            self, matrix=stacked, lhs=np.append(self.lhs, sides[0]), rhs=np.append(self.rhs, sides[1])
        )

    def with_variables(self, lower: Reals, upper: Reals, *, integral: bool) -> "Program":
        """With more variables, which cost nothing and are in no row yet."""
        old, shape = self.matrix, (len(self.rhs), self.size + len(lower))
        return replace(
            self,
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            integral=np.append(self.integral, np.full(len(lower), integral)),
            costs=np.append(self.costs, np.zeros(len(lower))),
            matrix=csr_array((old.data, old.indices, old.indptr), shape),
        )

    def only_rows(self, rows: Indices) -> "Program":
        return replace(self, matrix=self.matrix[rows], lhs=self.lhs[rows], rhs=self.rhs[rows])

    def only_variables(self, variables: Indices) -> "Program":
        """As if all others were 0."""
        traits = self.lower[variables], self.upper[variables], self.integral[variables], self.costs[variables]
        return Program(*traits, self.matrix[:, variables], self.lhs, self.rhs, self.offset)

    def inequalities(self) -> tuple[csr_array, Reals]:
        """Each finite side of a row, as ``matrix @ x <= sides``."""
        above, below = np.flatnonzero(self.rhs < np.inf), np.flatnonzero(self.lhs > -np.inf)
        matrix = self.matrix[np.append(above, below)]
        matrix.data[matrix.indptr[len(above)] :] *= -1
        return matrix, np.append(self.rhs[above], -self.lhs[below])


def matrix_of(rows: Rows, size: int) -> csr_array:
    return csr_array((rows.coefficients, rows.indices, rows.starts), (rows.size, size), copy=True)


def rows_of(program: Program) -> Rows:
    matrix = program.matrix
    return Rows(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data, program.lhs, program.rhs
    )


def entries_at(rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]) -> csr_array:
    """A sparse matrix in which repeated entries add up."""
    rows, columns, values = (np.ravel(array) for array in np.broadcast_arrays(rows, columns, values))
    matrix = csr_array((values.astype(np.float64), (rows, columns)), shape)
    matrix.eliminate_zeros()
    return matrix


def tightened(program: Program, tolerance: float) -> Program:
    """With the bounds that single rows imply. All rows act at once, so symmetric variables stay alike."""
    matrix, sides = program.inequalities()
    rows, columns, values = owners_of(matrix.indptr), matrix.indices, matrix.data
    sides = sides + allowance(matrix.indptr, values, sides, tolerance)
    positive, integral = values > 0, program.integral
    lower = np.where(integral, round_up(program.lower, tolerance), program.lower)
    upper = np.where(integral, round_down(program.upper, tolerance), program.upper)
    for _ in range(_TIGHTENING_ROUNDS):
        least = values * np.where(positive, lower[columns], upper[columns])
        endless = np.isinf(least)
        least[endless] = 0
        count, noise = (np.bincount(rows, part, len(sides)) for part in (endless, ROUNDING * np.abs(least)))
        slacks = sides + noise - np.bincount(rows, least, len(sides))
        if (slacks[count == 0] < 0).any():
            return replace(program, lower=np.ones(program.size), upper=np.zeros(program.size))
        limits, known = (slacks[rows] + least) / values, count[rows] == endless
        known &= np.abs(limits) < HUGE
        before, lower, upper = (lower, upper), lower.copy(), upper.copy()
        np.minimum.at(upper, columns[known & positive], limits[known & positive])
        np.maximum.at(lower, columns[known & ~positive], limits[known & ~positive])
        lower[integral], upper[integral] = np.ceil(lower[integral]), np.floor(upper[integral])
        if np.array_equal(before, (lower, upper)) or (lower > upper).any():
            break
    return replace(program, lower=lower, upper=upper)
