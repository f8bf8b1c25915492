"""One constraint of an ``add_*`` function: its variables, its mathematics and its counters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np
from pyscipopt import Variable

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym._constraints.arguments import Duties, is_binary, is_integral
from scipsym.polytopes._batch import Batch
from scipsym.polytopes._formulation import Formulation

_LOOSEST = 1e-3  # SCIP allows no larger numerics/feastol, so it takes nothing further off for an integer
# Gives the same constraint as linear rows, for the bounds that its variables have now.
Formulate = Callable[[list[Variable]], Formulation]
# The activities whose seconds are counted apart, by their attributes in the statistics.
SEPARATION, PROPAGATION, ENFORCEMENT = "separation_seconds", "propagation_seconds", "enforcement_seconds"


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
        The bounds tightened in presolving and at nodes, but not on trial in probing or strong branching.
    seconds
        The wall time of the calls, which the last three attributes split.
    cutoffs
        How often it found a node infeasible, on trial too.
    separation_seconds
        Finding cuts and giving them to the LP.
    propagation_seconds
        Tightening bounds, in presolving too.
    enforcement_seconds
        Checking solutions, and removing those that violate the constraint.
    """

    handler: str | None = None
    calls: int = 0
    cuts: int = 0
    fixings: int = 0
    seconds: float = 0.0
    cutoffs: int = 0
    separation_seconds: float = 0.0
    propagation_seconds: float = 0.0
    enforcement_seconds: float = 0.0


class Member:
    """A batch on variables of the original problem."""

    def __init__(
        self,
        handler: str,
        variables: Iterable[Variable],
        batch: Batch,
        duties: Duties,
        formulate: Formulate,
    ) -> None:
        self.variables = list(variables)
        self.batch = batch
        self.duties = duties
        self.formulate = formulate
        self.statistics = ConstraintStatistics(handler)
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
        """In place, since the user holds them."""
        vars(self.statistics).update(vars(ConstraintStatistics(self.statistics.handler)))

    def snapped(self, values: Reals) -> Reals:
        """The point without the LP's noise on integer variables."""
        return _snapped(values, self.integral)

    def contains(self, values: Reals) -> bool:
        self.statistics.calls += 1
        return self.batch.contains(self.snapped(values))

    def accepts(self, solution: Any) -> bool:
        """Whether a solution of the original or the transformed problem satisfies the constraint."""
        start = perf_counter()
        self.pointers()  # raises for a deleted variable, on which SCIP would crash
        accepted = self.contains(np.array([solution[variable] for variable in self.variables], np.float64))
        self.charge(ENFORCEMENT, start)
        return accepted

    def charge(self, activity: str, start: float) -> float:
        """Count the seconds since ``start`` for an activity, and return the present time."""
        now = perf_counter()
        self.add_seconds(activity, now - start)
        return now

    def add_seconds(self, activity: str, seconds: float) -> None:
        counters = vars(self.statistics)
        counters["seconds"] += seconds
        counters[activity] += seconds


@kernel
def _snapped(values: Reals, integral: Flags) -> Reals:
    snapped = values.copy()
    for k in range(len(values)):
        if integral[k] and abs(values[k] - np.rint(values[k])) <= _LOOSEST:
            snapped[k] = np.rint(values[k])
    return snapped
