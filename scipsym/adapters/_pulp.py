"""The solver for PuLP 3 and 4."""

import copy
from typing import Any

from pulp import SCIP_PY
from pulp.apis import _all_solvers
from pyscipopt import SCIP_STAGE, Constraint

from scipsym.adapters._base import Adapter, ModelProxy


class _StoppedEarly(ModelProxy):
    """A model that has stopped in presolving, where PuLP would drop a solution for want of slacks."""

    def getSlack(self, row: Constraint, solution: Any) -> float:
        model = self._model
        terms = zip(model.getConsVars(row) or [], model.getConsVals(row) or [], strict=True)
        activity = sum(coefficient * solution[variable] for variable, coefficient in terms)
        return float(min(activity - model.getLhs(row), model.getRhs(row) - activity))


class Solver(Adapter, SCIP_PY):
    name = "SCIPSYM"

    def callSolver(self, lp: Any, **keywords: Any) -> Any:
        self._handle_symmetry(lp.solverModel)
        return super().callSolver(lp, **keywords)

    def findSolutionValues(self, lp: Any, *arguments: Any) -> Any:
        model = lp.solverModel
        if model.getStage() < SCIP_STAGE.SOLVING:
            lp.solverModel = _StoppedEarly(model)
        try:
            return super().findSolutionValues(lp, *arguments)
        finally:
            lp.solverModel = model

    def copy(self) -> "Solver":
        return copy.deepcopy(self)

    def toDict(self) -> dict[str, Any]:
        return {**super().toDict(), **self._own_keywords}

    to_dict = toDict


_all_solvers.append(Solver)  # PuLP 3 has no addSolver
