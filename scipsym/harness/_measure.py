"""What happens in the process of a run: load the instance, solve it, and check the solution."""

import math
import traceback
from collections.abc import Callable

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model

from scipsym import problems
from scipsym._handling.solve import finite, solve_model
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym.harness._store import Record
from scipsym.harness._task import Task
from scipsym.harness._verdicts import values_agree

# Undoing the aggregations of presolving can magnify a violation that SCIP rightly tolerated.
_CHECK_SLACK = 10
_ROUNDING = 1e-12  # of a sum whose large terms cancel


class _RootBound(Eventhdlr):
    """The dual bound at the first branching. SCIP's own figure is lost if the root is cut off later."""

    bound: float | None = None

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEBRANCHED, self)

    def eventexec(self, _event: object) -> None:
        if self.bound is None:
            self.bound = self.model.getDualbound()


def measure(task: Task, enter: Callable[[str], None]) -> Record:
    """The measurements of a run. ``enter`` is told when solving and checking start."""
    try:
        return _measure(task, enter)
    except Exception as error:
        traceback.print_exc()
        status = "memlimit" if isinstance(error, MemoryError) else "error"
        return task.unfinished(status, f"{type(error).__name__}: {error}")


def _load(task: Task) -> Model:
    return problems.load(task.source, permutation=task.permutation)[0]


def _measure(task: Task, enter: Callable[[str], None]) -> Record:
    model = _load(task)
    variables, scale = model.getVars(), _scale_of_objective(model)
    root = _RootBound()
    model.includeEventhdlr(root, "scipsym_root_bound", "notes the dual bound of the root node")
    model.hideOutput(False)
    enter("solving")
    measured = solve_model(
        model,
        task.base,
        options=task.options,
        time_limit=task.time_limit,
        seed=task.seed,
        parameters=task.parameters,
    )
    enter("checking")
    model.printStatistics()
    feasible = None
    if model.getNSols() and measured["objective"] is not None:
        solution = model.getBestSol()
        values = [model.getSolVal(solution, variable) for variable in variables]
        feasible = is_solution(_load(task), values, measured["objective"], model.feastol())
    return {
        **measured,
        **scale,
        "feasible": feasible,
        "sense": model.getObjectiveSense(),
        "first_lp_bound": _first_lp_bound(model),
        "root_bound": measured["dual_bound"] if root.bound is None else finite(model, root.bound),
    }


def _scale_of_objective(model: Model) -> Record:
    """Its constant, which fixed variables are part of, and the largest cost of the others."""
    constants, largest = [model.getObjoffset()], 0.0
    for variable in model.getVars():
        if (cost := variable.getObj()) and variable.getLbOriginal() == variable.getUbOriginal():
            constants.append(cost * variable.getLbOriginal())
        else:
            largest = max(largest, abs(cost))
    return {"objective_constant": math.fsum(constants), "largest_cost": largest}


def _first_lp_bound(model: Model) -> float | None:
    if model.getStageName() not in ("SOLVING", "SOLVED"):
        return None
    return finite(model, api.SCIPgetFirstLPDualboundRoot(scip_pointer(model)))


def is_solution(model: Model, values: list[float], objective: float, tolerance: float) -> bool:
    """Whether the values are feasible with this objective value, in a model that no setting has touched."""
    model.hideOutput(False)
    model.setParam("numerics/feastol", _CHECK_SLACK * tolerance)
    solution = model.createOrigSol()
    terms = [model.getObjoffset()]
    for variable, value in zip(model.getVars(), values, strict=True):
        model.setSolVal(solution, variable, value)
        terms.append(variable.getObj() * value)
    is_rounding = abs(math.fsum(terms) - objective) <= _ROUNDING * math.fsum(map(abs, terms))
    if not (is_rounding or values_agree(_scale_of_objective(model), math.fsum(terms), objective)):
        print(f"the solution's objective value is {math.fsum(terms)}, not {objective}")
        return False
    return bool(model.checkSol(solution, completely=True, original=True))
