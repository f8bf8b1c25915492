"""The solver for PuLP."""

from typing import Any

from pulp import SCIP_PY, LpSolutionIntegerFeasible, LpStatusOptimal
from pyscipopt import SCIP_STAGE

from scipsym.adapters._base import Adapter


class Solver(Adapter, SCIP_PY):
    name = "SCIPSYM"

    def callSolver(self, lp: Any) -> None:
        self._handle_symmetry(lp.solverModel)
        super().callSolver(lp)

    def findSolutionValues(self, lp: Any) -> int:
        """PuLP drops the solutions of a solve that stops in presolving, where SCIP gives it no slacks."""
        model, status = lp.solverModel, super().findSolutionValues(lp)
        if model.getStage() >= SCIP_STAGE.SOLVING or not model.getNSols():
            return int(status)
        for variable in lp.variables():
            variable.varValue = model.getVal(variable.solverVar)
        for constraint in lp._constraints.values():
            row = constraint.solverConstraint
            activity = constraint.value() - constraint.constant
            constraint.slack = min(activity - model.getLhs(row), model.getRhs(row) - activity)
        lp.assignStatus(LpStatusOptimal, LpSolutionIntegerFeasible)
        return int(LpStatusOptimal)

    def copy(self) -> "Solver":
        other = Solver(self._setting, **self._symmetry_options)
        other.mip, other.msg, other.timeLimit = self.mip, self.msg, self.timeLimit
        other.options, other.optionsDict = list(self.options), dict(self.optionsDict)
        return other
