"""What happens in the process of a run: load the instance, solve it, and check the solution."""

import contextlib
import math
import resource
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model

from scipsym._common.limits import supervisors, working_clock
from scipsym._handling.solve import configure, finite, solve_configured
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.overrides import exists
from scipsym._scip.registry import find_handler
from scipsym.harness._isolation import Bystander
from scipsym.harness._models import load_model
from scipsym.harness._own_code import call
from scipsym.harness._parameters import HANDLERS, set_late_parameters
from scipsym.harness._store import Record
from scipsym.harness._task import Task
from scipsym.harness._verdicts import relative_gap, values_agree

_COUNTS = ("calls", "cuts", "fixings", "cutoffs", "seconds")
# Undoing the aggregations of presolving can magnify a violation that SCIP rightly tolerated.
_CHECK_SLACK = 10
_ROUNDING = 1e-12  # of a sum whose large terms cancel


class _Progress(Eventhdlr):
    """Notes each new best solution, and the root's bound, which SCIP forgets if the root is cut off later."""

    def __init__(self) -> None:
        self.root_bound: float | None = None
        self._solutions: list[tuple[float, float]] = []

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEBRANCHED, self)
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self._note(self.model.getBestSol())
        elif self.root_bound is None:
            self.root_bound = self.model.getDualbound()

    def _note(self, solution: Any) -> None:
        self._solutions.append((self.model.getSolTime(solution), self.model.getSolObjVal(solution)))

    def incumbents(self, seconds: float) -> list[list[float]]:
        """The time and value of each, for a run that took these seconds with its set-up."""
        for solution in self.model.getSols():  # A start solution causes no event.
            self._note(solution)
        sign = -1 if self.model.getObjectiveSense() == "maximize" else 1
        start, found = max(seconds - self.model.getSolvingTime(), 0.0), list[list[float]]()
        for time, cost in sorted((time, sign * value) for time, value in self._solutions):
            if finite(self.model, cost) is not None and (not found or cost < sign * found[-1][1]):
                found.append([round(min(start + time, seconds), 4), sign * cost + 0.0])
        return found


class _CpuClock(Bystander):
    """The seconds of this process and its finished children, without compiling and loading kernels."""

    def __init__(self) -> None:
        self._uncounted = 0.0

    def now(self) -> float:
        usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        return sum(usage.ru_utime + usage.ru_stime for usage in usages) - self._uncounted

    @contextlib.contextmanager
    def clock_stopped(self) -> Iterator[None]:
        start = self.now()
        try:
            yield
        finally:
            self._uncounted += self.now() - start


def measure(task: Task, enter: Callable[[str], None]) -> Record:
    """The measurements of a run, in a process of its own. ``enter`` is told when each phase starts."""

    def keep(unraisable: Any) -> None:
        lost.append(unraisable.exc_value)
        sys.__unraisablehook__(unraisable)

    # PySCIPOpt only prints an exception from a plugin's callback, and then raises one that says nothing.
    lost: list[BaseException] = []
    sys.unraisablehook = keep
    try:
        return _measure(task, enter)
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        cause = lost[0] if lost and str(error).startswith("SCIP:") else error
        status = "memlimit" if isinstance(cause, MemoryError) else "error"
        return task.unfinished(status, f"{type(cause).__name__}: {cause}")


def _measure(task: Task, enter: Callable[[str], None]) -> Record:
    setup = task.setup and task.setup.load()
    model, matrix = load_model(task)
    variables, scale = model.getVars(), _scale_of_objective(model)
    model.includeEventhdlr(progress := _Progress(), "scipsym_progress", "notes bounds and solutions")
    model.hideOutput(False)
    enter("solving")
    measured = _solve(task, model, lambda: setup and call(setup, task.arguments, model, matrix))
    enter("checking")
    model.printStatistics()
    feasible = None
    if model.getNSols() and measured["objective"] is not None:
        solution = model.getBestSol()
        values = [model.getSolVal(solution, variable) for variable in variables]
        feasible = is_solution(load_model(task)[0], values, measured["objective"], model.feastol())
    root = progress.root_bound
    return {
        **measured,
        **scale,
        "feasible": feasible,
        "sense": model.getObjectiveSense(),
        "first_lp_bound": _first_lp_bound(model),
        "root_bound": measured["dual_bound"] if root is None else finite(model, root),
        "gap": relative_gap(measured["objective"], measured["dual_bound"]),
        "incumbents": progress.incumbents(measured["seconds"]) if measured["objective"] is not None else [],
    }


def _solve(task: Task, model: Model, setup: Callable[[], Any]) -> Record:
    def set_up() -> None:
        start = working_clock()
        answer = setup()
        if isinstance(answer, Model) and answer is not model:
            raise TypeError("a set-up must change the model that it is given, and not return another")
        returned.extend(answer if isinstance(answer, list | tuple) else [answer])
        set_late_parameters(model, {name: task.parameters[name] for name in task.parameters.keys() - early})
        if task.setup:
            model.setParam("limits/time", max(task.time_limit - (working_clock() - start), 0.0))

    returned: list[Any] = []
    early = {name: value for name, value in task.parameters.items() if exists(model, name)}
    configure(model, task.time_limit, task.seed, early)
    supervisors().append(clock := _CpuClock())
    start = clock.now()
    measured = solve_configured(model, task.base, task.options, set_up)[0]
    return {**measured, "cpu_seconds": clock.now() - start, "handlers": _counts(model, returned)}


def _counts(model: Model, returned: list[Any]) -> Record:
    """The sums over the constraints of the add_* functions, and over what else the set-up has returned."""
    handlers = filter(None, (find_handler(model, name) for name in HANDLERS))
    registered = [member.statistics for handler in handlers for member in handler.members]
    counts = dict.fromkeys(_COUNTS, 0.0)
    for statistics in {id(each): each for each in (*registered, *returned)}.values():
        for key in _COUNTS:
            value = statistics.get(key, 0) if isinstance(statistics, Mapping) else getattr(statistics, key, 0)
            if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise TypeError(f"the {key} in the set-up's statistics must be a number, not {value!r:.80}")
            counts[key] += float(value)
    return {key: value if key == "seconds" else round(value) for key, value in counts.items()}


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
