"""The SCIP plugins behind ``handle_symmetry``: a propagator that leads, a separator and an event handler.

They only ever reduce the search. None of them checks or enforces, so any feasible solution is accepted.
"""

from typing import Any

from pyscipopt import (
    SCIP_EVENTTYPE,
    SCIP_PRESOLTIMING,
    SCIP_PROPTIMING,
    SCIP_RESULT,
    Eventhdlr,
    Model,
    Prop,
    Sepa,
)

from scipsym._handling.execution import Execution
from scipsym._handling.locks import Locks
from scipsym._handling.preparation import prepare
from scipsym._handling.report import Counters, Findings
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.guard import guarded, outlive_interpreter
from scipsym._scip.library import scip_pointer
from scipsym._scip.parameters import ParameterChanges, is_default
from scipsym.planning._plan import Plan
from scipsym.planning._settings import Setting

NAME = "scipsym"
_Answer = dict[str, Any]
# Once the locks are gone, only reductions that keep every optimal solution are safe.
_WITHOUT_LOCKS = {"misc/allowstrongdualreds": False, "presolving/implint/maxrounds": 0}


def _general_cut_parameters(model: Model, kept: str) -> dict[str, Any]:
    """Those that the user has left at their defaults."""
    frequencies = dict.fromkeys(() if kept == "all" else ("gomory", "zerohalf", "rapidlearning"), -1)
    if kept in ("none", "root rounding"):
        frequencies["aggregation"] = -1 if kept == "none" else 0
    values = {f"separating/{name}/freq": frequency for name, frequency in frequencies.items()}
    return {name: value for name, value in values.items() if is_default(model, name)}


def _parameters_for(model: Model, plan: Plan) -> dict[str, Any]:
    values = {"misc/usesymmetry": 0, **_general_cut_parameters(model, plan.general_cuts)}
    if any(factor.orbitopes or factor.symresacks for factor in plan.factors):
        values[f"separating/{NAME}/freq"] = plan.separation_frequency
        values[f"propagating/{NAME}/freq"] = plan.propagation_frequency
        values[f"propagating/{NAME}/maxprerounds"] = -1 if plan.propagation_frequency >= 0 else 0
    if plan.searches:
        values[f"propagating/{NAME}/freq"] = 1
        values["estimation/restarts/restartpolicy"] = "n"  # a restart would end the method
    return values


class SymmetryPropagator(Prop):
    """Plans when the problem is transformed, and forgets the plan's state when that problem is freed."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.partial_solutions = False
        self.lasting_changes = ParameterChanges()
        self.failure: BaseException | None = None
        self.findings = Findings(Plan(note="the model has not been solved yet"))
        self.counters = Counters()
        self.execution: Execution | None = None
        self._snapshot: Snapshot | None = None
        self._changes = ParameterChanges()
        self._locks = Locks()
        self._locked = False

    def include(self, model: Model) -> None:
        # Switched off until there is a plan, so that a solve without one is SCIP's own, step for step.
        model.includeProp(
            self,
            NAME,
            "symmetry handling of scipsym",
            presolpriority=1_000_000,
            presolmaxrounds=0,
            proptiming=SCIP_PROPTIMING.BEFORELP,
            presoltiming=SCIP_PRESOLTIMING.FAST,
            priority=-500_000,
            freq=-1,
            delay=True,  # after the others have settled, which saves calls
        )
        model.includeSepa(_Separator(self), NAME, "symmetry cuts of scipsym", priority=40_000, freq=-1)
        model.setParam(f"separating/{NAME}/expbackoff", 1)
        model.includeEventhdlr(_Branchings(self), NAME, "branching paths of scipsym")
        self._locks.include(model)
        outlive_interpreter(self)
        self._scip = scip_pointer(model)
        self._pointer = api.SCIPfindProp(self._scip, NAME.encode())

    @guarded()
    def propinit(self) -> None:
        self.failure, self.counters = None, Counters()
        self.findings = Findings(Plan(note="the solve was stopped during detection"))
        self.findings, self._snapshot = prepare(self.model, self.setting, self.counters)
        if self._snapshot is not None:
            self._changes.apply(self.model, _parameters_for(self.model, self.findings.plan))

    @guarded()
    def propinitpre(self) -> None:
        snapshot, self._snapshot = self._snapshot, None
        if snapshot is not None:
            with self.counters:
                self.execution = Execution(self.model, snapshot, self.findings.plan, self.counters)
                self._locks.take(self.execution.view.pointers)
                self._locked = True
                # SCIP completes partial solutions next, and they need not be canonical.
                if not self.partial_solutions:
                    self.execution.add_rows()

    @guarded()
    def propexitpre(self) -> None:
        if self.execution:
            self.execution.add_rows()
        if self._locked:
            self._changes.apply(self.model, _WITHOUT_LOCKS)
            self._unlock()

    @guarded()
    def propinitsol(self) -> None:
        if self.execution and self.execution.paths:
            self.execution.paths.start_run()

    def propexit(self) -> None:
        # Also runs while the interpreter shuts down, when this module's names may be gone.
        self.execution = self._snapshot = None
        self._unlock()
        if self.model is not None:
            self._changes.undo(self.model)

    @guarded()
    def proppresol(self, *counts_and_answer: Any) -> None:
        answer = counts_and_answer[-1]
        answer["result"] = SCIP_RESULT.DIDNOTFIND
        if self.execution:
            self.execution.add_rows()
            before = self.counters.fixings
            with self.counters:
                result = self.execution.propagate(self._pointer, in_tree=False)
            answer["nchgbds"] += self.counters.fixings - before
            answer["result"] = SCIP_RESULT.SUCCESS if result == SCIP_RESULT.REDUCEDDOM else result

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def propexec(self, proptiming: int) -> _Answer:
        # Dives and strong branching go without us: that keeps them cheap, and any solution is welcome.
        if self.execution is None or self.model.inProbing():
            return {"result": SCIP_RESULT.DIDNOTRUN}
        with self.counters:
            # The user may have reset the parameters before resuming the solve.
            if not self._locked and api.SCIPallowStrongDualReds(self._scip):
                self._changes.apply(self.model, _WITHOUT_LOCKS)
            return {"result": self.execution.propagate(self._pointer, in_tree=True)}

    def propresprop(self, *_arguments: Any) -> _Answer:
        # Our bounds hold for canonical solutions only, so conflict analysis must keep them unexplained.
        return {"result": SCIP_RESULT.DIDNOTFIND}

    def _unlock(self) -> None:
        if self._locked:
            self._locked = False
            self._locks.release()


class _Follower:
    """A plugin that works for the propagator, and leaves its failure there."""

    def __init__(self, leader: SymmetryPropagator) -> None:
        self._leader = leader

    @property
    def failure(self) -> BaseException | None:
        return self._leader.failure

    @failure.setter
    def failure(self, error: BaseException) -> None:
        self._leader.failure = error


class _Separator(_Follower, Sepa):
    @guarded(SCIP_RESULT.DIDNOTRUN)
    def sepaexeclp(self) -> _Answer:
        if self._leader.execution is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        with self._leader.counters:
            return {"result": self._leader.execution.separate()}


class _Branchings(_Follower, Eventhdlr):
    _catching = False

    def eventinitsol(self) -> None:
        if self._leader.execution and self._leader.execution.paths and not self._catching:
            # Not through PySCIPOpt, which would keep the model alive. SCIP drops it with the problem.
            scip = scip_pointer(self.model)
            handler = api.SCIPfindEventhdlr(scip, NAME.encode())
            api.SCIPcatchEvent(scip, SCIP_EVENTTYPE.NODEBRANCHED, handler, None, None)
            self._catching = True

    def eventexit(self) -> None:
        self._catching = False

    @guarded()
    def eventexec(self, event: Any) -> None:
        if self._leader.execution and self._leader.execution.paths:
            with self._leader.counters:
                self._leader.execution.paths.record_branching()
