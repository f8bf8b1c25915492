"""Tells SCIP's conflict analysis why an order has fixed a variable or cut off a node.

A reason is worked out only when SCIP asks. Without one, SCIP treats the bound as a branching decision.
"""

from scipsym._common.arrays import Reals
from scipsym._scip import api
from scipsym._scip.view import VariableView
from scipsym.polytopes._reasons import Reasons


class Explainer:
    """For one transformed constraint on binary variables."""

    def __init__(self, scip: int, constraint: int, view: VariableView, reasons: Reasons) -> None:
        self.constraint = constraint
        self._scip, self._view, self._reasons = scip, view, reasons

    def explain_cutoff(self) -> None:
        if api.SCIPisConflictAnalysisApplicable(self._scip):
            reason = self._reason(*self._view.binary_bounds_at(0))
            if reason is not None:
                api.SCIPinitConflictAnalysis(self._scip, api.CONFLICT_BY_PROPAGATION, False)
                self._add(reason, 0)
                api.SCIPanalyzeConflictCons(self._scip, self.constraint, None)

    def explain_fixing(self, variable: int, side: int, moment: int) -> bool:
        """Name the bounds before that moment which ruled out the variable's other value, if any are found."""
        wide, narrow = self._view.binary_bounds_at(moment)
        places, other_value = self._view.pointers == variable, 0.0 if side == api.LOWER_BOUND else 1.0
        wide[:, places] = narrow[:, places] = other_value
        reason = self._reason(wide, narrow)
        if reason is not None:
            self._add(reason, moment)
        return reason is not None

    def _reason(self, wide: Reals, narrow: Reals) -> list[tuple[int, float]] | None:
        """Pointers to variables, each with the value to which it is fixed."""
        needed = self._reasons.needed(wide, narrow)
        if needed is None:
            return None
        return list(zip(self._view.pointers[needed].tolist(), narrow[0, needed].tolist(), strict=True))

    def _add(self, reason: list[tuple[int, float]], moment: int) -> None:
        for variable, value in reason:
            (api.SCIPaddConflictLb if value else api.SCIPaddConflictUb)(self._scip, variable, moment)
