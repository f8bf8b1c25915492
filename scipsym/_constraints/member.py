"""One constraint of an ``add_*`` function: its variables, its mathematics and its counters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from pyscipopt import Variable

from scipsym._common.arrays import Indices, Reals
from scipsym._constraints.arguments import Frequencies, is_binary, is_integral
from scipsym.polytopes._batch import Batch
from scipsym.polytopes._formulation import Formulation

_Result = TypeVar("_Result")
_LOOSEST = 1e-3  # SCIP allows no larger numerics/feastol, so it takes nothing further off for an integer
# Gives the same constraint as linear rows, for the bounds that its variables have now.
Formulate = Callable[[list[Variable]], Formulation]


@dataclass
class ConstraintStatistics:
    """What a constraint has done in the current or latest solve. SCIP's callbacks keep it up to date.

    Attributes
    ----------
    handler
        The name of the constraint handler. None for a formulation by linear rows, whose counters stay 0.
    calls
        How often the constraint was checked, separated or propagated.
    cuts
        The inequalities given to the LP, apart from the initial rows.
    fixings
        The bounds tightened, in presolving and in the tree.
    seconds
        The wall time of those calls.
    cutoffs
        How often it found a node infeasible.
    """

    handler: str | None = None
    calls: int = 0
    cuts: int = 0
    fixings: int = 0
    seconds: float = 0.0
    cutoffs: int = 0


class Member:
    """A batch on variables of the original problem. ``span`` is their place in the handler's view."""

    def __init__(
        self,
        handler: str,
        variables: Iterable[Variable],
        batch: Batch,
        frequencies: Frequencies,
        formulate: Formulate,
    ) -> None:
        self.variables = list(variables)
        self.batch = batch
        self.frequencies = frequencies
        self.formulate = formulate
        self.statistics = ConstraintStatistics(handler)
        self.span = slice(0, 0)
        self.integral = np.array([is_integral(variable) for variable in self.variables], dtype=np.bool_)
        self._binary = [is_binary(variable) for variable in self.variables]

    def pointers(self) -> Indices:
        pointers = np.array([variable.ptr() for variable in self.variables], dtype=np.int64)
        if not pointers.all():
            raise ValueError(f"a variable of a {self.statistics.handler} constraint has been deleted")
        return pointers

    def require_same_types(self) -> None:
        """The batch relies on the types that the variables had when it was built."""
        for variable, integral, binary in zip(self.variables, self.integral, self._binary, strict=True):
            if (integral and not is_integral(variable)) or (binary and not is_binary(variable)):
                raise ValueError(
                    f"variable {variable.name!r} of a {self.statistics.handler} constraint is no longer "
                    f"{'binary' if binary else 'integer'}"
                )

    def reset_statistics(self) -> None:
        statistics = self.statistics
        statistics.calls, statistics.cuts, statistics.fixings, statistics.seconds = 0, 0, 0, 0.0
        statistics.cutoffs = 0

    def counted(self, work: Callable[..., _Result], *arguments: object) -> _Result:
        start = perf_counter()
        result = work(*arguments)
        self.statistics.calls += 1
        self.statistics.seconds += perf_counter() - start
        return result

    def snapped(self, values: Reals) -> Reals:
        """The point without the LP's noise on integer variables."""
        nearest = np.rint(values)
        return np.where(self.integral & (np.abs(values - nearest) <= _LOOSEST), nearest, values)

    def contains(self, values: Reals) -> bool:
        return self.counted(self.batch.contains, self.snapped(values))

    def accepts(self, solution: Any) -> bool:
        """Whether a solution of the original or the transformed problem satisfies the constraint."""
        return self.counted(lambda: self.batch.contains(self.snapped(self._values_in(solution))))

    def _values_in(self, solution: Any) -> Reals:
        self.pointers()  # raises for a deleted variable, on which SCIP would crash
        return np.array([solution[variable] for variable in self.variables], dtype=np.float64)
