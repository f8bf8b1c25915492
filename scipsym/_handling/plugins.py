"""The plugins through which a plan acts: a propagator, a separator, a heuristic and event handlers.

They reduce the search, or offer solutions. None checks or enforces, so any feasible solution is accepted.
"""

from typing import TYPE_CHECKING, Any, Protocol

from pyscipopt import (
    SCIP_EVENTTYPE,
    SCIP_HEURTIMING,
    SCIP_PRESOLTIMING,
    SCIP_PROPTIMING,
    SCIP_RESULT,
    Eventhdlr,
    Heur,
    Model,
    Prop,
    Sepa,
)

from scipsym._ordering.counters import Counters
from scipsym._ordering.execution import Execution
from scipsym._ordering.locks import Locks
from scipsym._scip import api
from scipsym._scip.faults import Moment
from scipsym._scip.guard import guarded, repeat_interrupt
from scipsym._scip.library import scip_pointer
from scipsym._scip.registry import NAME

if TYPE_CHECKING:
    from scipsym._side.scheduler import Scheduler

_Answer = dict[str, Any]


class SessionState(Protocol):
    """What the plugins need of a session."""

    failure: BaseException | None
    execution: Execution | None
    side: "Scheduler | None"
    method: str

    @property
    def counters(self) -> Counters: ...

    @property
    def is_baseline(self) -> bool: ...

    def reach(self, moment: Moment) -> None: ...


def include_plugins(model: Model, session: SessionState) -> None:
    # Switched off until there is a plan, so that a solve without one is SCIP's own.
    model.includeProp(
        _Propagator(session),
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
    model.includeSepa(_Separator(session), NAME, "symmetry cuts of scipsym", priority=40_000, freq=-1)
    model.setParam(f"separating/{NAME}/expbackoff", 1)
    model.includeEventhdlr(_Nodes(session), NAME, "follows the search for scipsym")
    timing = SCIP_HEURTIMING.BEFOREPRESOL | SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
    model.includeHeur(
        _Heuristic(session),
        NAME,
        "side solvers of scipsym",
        "Y",
        -5_000_000,
        -1,
        timingmask=timing,
    )


class _SessionPlugin:
    """A plugin that works for a session, and leaves its failure there."""

    def __init__(self, session: SessionState) -> None:
        self._session = session

    @property
    def failure(self) -> BaseException | None:
        return self._session.failure

    @failure.setter
    def failure(self, error: BaseException) -> None:
        self._session.failure = error


class GuardedLocks(_SessionPlugin, Locks):
    """The locks of a session."""

    @guarded()
    def consinitsol(self, _constraints: Any) -> None:
        """Do nothing but join a call that solves a presolved problem, whose first callback this is."""


class _Propagator(_SessionPlugin, Prop):
    """Fixes the variables that the order decides."""

    @guarded()
    def propinit(self) -> None:
        self._pointer = api.SCIPfindProp(scip_pointer(self.model), NAME.encode())

    @guarded()
    def propinitsol(self) -> None:
        self._session.reach(Moment.RUN_STARTS)

    @guarded()
    def proppresol(self, *counts_and_answer: Any) -> None:
        answer, execution, counters = counts_and_answer[-1], self._session.execution, self._session.counters
        answer["result"] = SCIP_RESULT.DIDNOTFIND
        if execution:
            execution.add_rows()
            execution.rest_restated_rows()
            before = counters.fixings
            with counters:
                result = execution.propagate(self._pointer, in_tree=False)
            answer["nchgbds"] += counters.fixings - before
            answer["result"] = SCIP_RESULT.SUCCESS if result == SCIP_RESULT.REDUCEDDOM else result

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def propexec(self, proptiming: int) -> _Answer:
        # Dives and strong branching go without us: that keeps them cheap, and any solution is welcome.
        if self._session.execution is None or self.model.inProbing():
            return {"result": SCIP_RESULT.DIDNOTRUN}
        with self._session.counters:
            return {"result": self._session.execution.propagate(self._pointer, in_tree=True)}

    def propresprop(self, *_arguments: Any) -> _Answer:
        # Conflict analysis keeps our bounds as decisions. Explaining them does not pay.
        return {"result": SCIP_RESULT.DIDNOTFIND}


class _Separator(_SessionPlugin, Sepa):
    """Adds the cuts of the order."""

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def sepaexeclp(self) -> _Answer:
        if self._session.execution is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        with self._session.counters:
            return {"result": self._session.execution.separate()}


class _Heuristic(_SessionPlugin, Heur):
    """Calls the scheduler of the side solvers."""

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, *_arguments: Any) -> _Answer:
        side = self._session.side
        if side is None or self._session.method == "presolve" or not side.is_due():
            return {"result": SCIP_RESULT.DIDNOTRUN}
        with self._session.counters:
            found = side.run()
        return {"result": SCIP_RESULT.FOUNDSOL if found else SCIP_RESULT.DIDNOTFIND}


class _Nodes(_SessionPlugin, Eventhdlr):
    """Tells the side solvers of each node, and a path order of each branching."""

    _events = 0  # SCIP drops them with the problem

    @guarded()
    def eventinitsol(self) -> None:
        if not self._events and not self._session.is_baseline:
            execution, scip = self._session.execution, scip_pointer(self.model)
            self._events = SCIP_EVENTTYPE.NODEFOCUSED
            if execution and execution.paths:
                self._events |= SCIP_EVENTTYPE.NODEBRANCHED
            # Not through PySCIPOpt, which would keep the model alive.
            api.SCIPcatchEvent(scip, self._events, api.SCIPfindEventhdlr(scip, NAME.encode()), None, None)

    def eventexit(self) -> None:
        self._events = 0

    @guarded()
    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.NODEFOCUSED:
            repeat_interrupt(self)
            if self._session.side:
                self._session.side.exchange.start_node()
        elif self._session.execution and self._session.execution.paths:
            with self._session.counters:
                self._session.execution.paths.record_branching()
