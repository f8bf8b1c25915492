"""Tells SCIP's conflict analysis why an order has fixed a variable or cut off a node.

A reason is worked out only when SCIP asks. Without one, SCIP treats the bound as a branching decision.
"""

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.jit import kernel
from scipsym._scip import api
from scipsym._scip.bulk import _call_real, call_checked
from scipsym._scip.library import address
from scipsym.polytopes._batch import Batch
from scipsym.polytopes._orders import Orders, comparisons_in, join_orders, orbitopes_in
from scipsym.polytopes._reasons import minimal_reason

# Each pair has SCIP's functions for the lower and the upper bound.
_GLOBAL, _AT_MOMENT, _ADD = range(3)
_FUNCTIONS = np.array(
    [
        [address(api.SCIPvarGetLbGlobal), address(api.SCIPvarGetUbGlobal)],
        [address(api.SCIPgetVarLbAtIndex), address(api.SCIPgetVarUbAtIndex)],
        [address(api.SCIPaddConflictLb), address(api.SCIPaddConflictUb)],
    ]
)
_NO_VARIABLE = _NOW = 0


def can_explain(batch: Batch) -> bool:
    return bool(comparisons_in(batch) or orbitopes_in(batch))


class Explainer:
    """For one transformed constraint on binary variables."""

    def __init__(self, scip: int, constraint: int, pointers: Indices, batch: Batch) -> None:
        self.constraint = constraint
        self._scip, self._pointers, self._orders = scip, pointers, join_orders([batch], len(pointers))

    def explain_cutoff(self) -> None:
        if api.SCIPisConflictAnalysisApplicable(self._scip):
            api.SCIPinitConflictAnalysis(self._scip, api.CONFLICT_BY_PROPAGATION, False)
            if self.explain(_NO_VARIABLE, api.LOWER_BOUND, _NOW):
                api.SCIPanalyzeConflictCons(self._scip, self.constraint, None)

    def explain(self, variable: int, side: int, moment: int) -> bool:
        """Name the bounds before that moment which ruled out the variable's other value, if any are found."""
        denied = 0.0 if side == api.LOWER_BOUND else 1.0
        return _add_reason(_FUNCTIONS, self._scip, self._pointers, self._orders, variable, denied, moment)


@kernel
def _add_reason(
    functions: Indices,
    scip: int,
    pointers: Indices,
    orders: Orders,
    variable: int,
    denied: float,
    moment: int,
) -> bool:
    wide, narrow, needed = np.empty((2, len(pointers))), np.empty((2, len(pointers))), np.empty_like(pointers)
    for k, pointer in enumerate(pointers):
        for side in range(2):
            bound = denied if pointer == variable else _call_real(functions[_GLOBAL, side], (pointer,))
            wide[side, k] = narrow[side, k] = bound
        if wide[0, k] < wide[1, k]:
            for side in range(2):
                # The bounds of an aggregated variable are computed, and may carry a rounding error.
                narrow[side, k] = np.rint(_call_real(functions[_AT_MOMENT, side], (scip, pointer, moment, 0)))
    count = minimal_reason(orders, wide, narrow, needed)
    for position in range(count):
        k = needed[position]
        call_checked(functions[_ADD, 0 if narrow[0, k] else 1], (scip, pointers[k], moment))
    return count >= 0
