"""What all methods are: searches that report as they go, and that can be paused after each report."""

import math
from collections.abc import Callable, Generator, Iterator
from typing import Literal, NamedTuple, Protocol, TypeVar

from scipy.sparse import csr_array

from scipsym._common.arrays import Indices, Reals
from scipsym._shrinking.program import Program
from scipsym.groups._group import SymmetryGroup


class Progress(NamedTuple):
    """Work is counted from sizes and steps, never from a clock. One unit takes about a second.

    A search reports a large piece of work before it does it, and so waits until it can afford it.
    """

    work: float = 0.0
    bound: float = -math.inf  # no point of the program that is searched has a lower value
    point: Reals | None = None  # a candidate, which only SCIP's check in the user's model makes a solution
    note: tuple[str, str] | None = None  # for the report: a key, and words that replace the last with it
    trial: float = 0.0  # how much work without a gain the structure found so far deserves


Search = Iterator[Progress]
# Only "full" gets cuts. "light" expects a cheaper root than "flow", whose LP is strong but large.
Effort = Literal["light", "flow", "full"]
_Result = TypeVar("_Result")
Steps = Generator[Progress, None, _Result]


class LinearSolution(NamedTuple):
    value: float  # +inf if there is no point, and nan if the solver cannot tell the optimum
    point: Reals
    duals: Reals
    work: float


class LinearProgram(Protocol):
    """It starts each solve from the basis of the one before."""

    def add_columns(self, columns: csr_array, costs: Reals, lower: Reals, upper: Reals) -> None:
        """Each row of ``columns`` is one."""

    def set_bounds(self, columns: Indices, lower: Reals, upper: Reals) -> None: ...

    def set_costs(self, columns: Indices, costs: Reals) -> None: ...

    def solve(self) -> LinearSolution: ...


class Solver(Protocol):
    """What the searches need from outside."""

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

    def symmetries(self, program: Program) -> SymmetryGroup: ...


def lifted(search: Search, way_back: Callable[[Reals], Reals]) -> Search:
    """A search in a smaller program, as one in the larger. Its bounds hold unless that is a restriction."""
    for progress in search:
        yield progress if progress.point is None else progress._replace(point=way_back(progress.point))


def capped(search: Search, most: float = -math.inf) -> Search:
    """A search in a restriction. ``most`` is a bound on the points that the restriction leaves out."""
    for progress in search:
        yield progress._replace(bound=min(progress.bound, most))


def outcome(search: Search) -> Steps[tuple[float, list[Reals]]]:
    """Run a search of which only the work concerns the caller's caller. Return its bound and points."""
    bound, points = -math.inf, []
    for progress in search:
        bound = max(bound, progress.bound)
        points += [] if progress.point is None else [progress.point]
        yield Progress(progress.work)
    return bound, points


def array_work(entries: float, calls: int = 100) -> float:
    """The work of some calls of numpy, each on an array of this size."""
    return calls * (4e-6 + 4e-9 * entries)
