"""What a decomposition needs from a solver of linear and mixed-integer programs."""

import math
from typing import Literal, NamedTuple, Protocol

from scipy.sparse import csr_array

from scipsym._common.arrays import Indices, Reals
from scipsym._common.progress import Search
from scipsym._model.program import Program

# Only "full" gets cuts and probing. "light" expects a cheaper root than "flow", whose LP is strong but large.
Effort = Literal["light", "flow", "full"]


class LinearSolution(NamedTuple):
    """The outcome of one solve of a linear program."""

    value: float  # +inf if there is no point, and nan if the solver cannot tell the optimum
    point: Reals
    duals: Reals
    work: float


class LinearProgram(Protocol):
    """A linear program that starts each solve from the basis of the one before."""

    def add_columns(self, columns: csr_array, costs: Reals, lower: Reals, upper: Reals) -> None:
        """Add a column for each row of ``columns``."""

    def set_bounds(self, columns: Indices, lower: Reals, upper: Reals) -> None: ...

    def set_costs(self, columns: Indices, costs: Reals) -> None: ...

    def solve(self) -> LinearSolution: ...


class Solver(Protocol):
    """Solves the programs that a search makes, and knows the value to beat."""

    tolerance: float

    def cutoff(self) -> float:
        """The value that a solution of the user's model has to beat, in steps of its objective."""

    def search(
        self,
        program: Program,
        effort: Effort,
        *,
        nodes: float = math.inf,
        below: float = math.nan,
        first: Indices | None = None,
    ) -> Search:
        """Branch and bound, for points below the cutoff, or below ``below`` if that is given.

        It branches on the variables in ``first`` before any other.
        """

    def linear_program(self, lhs: Reals, rhs: Reals) -> LinearProgram: ...
