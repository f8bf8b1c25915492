"""The plugins through which a plan acts: a propagator, a separator, a heuristic and event handlers.

They reduce the search, or offer solutions. None checks or enforces, so any feasible solution is accepted.
"""

from typing import Any, Protocol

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

from scipsym._handling.side_work import SideWork
from scipsym._ordering.counters import Counters
from scipsym._ordering.execution import Execution
from scipsym._ordering.locks import Locks
from scipsym._scip import api
from scipsym._scip.guard import guarded, repeat_interrupt
from scipsym._scip.library import scip_pointer
from scipsym._scip.registry import NAME

_Answer = dict[str, Any]


class Leader(Protocol):
    failure: BaseException | None
    counters: Counters
    execution: Execution | None
    side: SideWork | None
    only_presolving: bool

    @property
    def is_baseline(self) -> bool: ...

    def start_run(self) -> None: ...

    def start_node(self) -> None: ...


def include_plugins(model: Model, leader: Leader) -> None:
    # Switched off until there is a plan, so that a solve without one is SCIP's own.
    model.includeProp(
        _Propagator(leader),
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
    model.includeSepa(_Separator(leader), NAME, "symmetry cuts of scipsym", priority=40_000, freq=-1)
    model.setParam(f"separating/{NAME}/expbackoff", 1)
    model.includeEventhdlr(_Nodes(leader), NAME, "follows the search for scipsym")
    timing = SCIP_HEURTIMING.BEFOREPRESOL | SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
    model.includeHeur(
        _Heuristic(leader),
        NAME,
        "smaller models and rival plans of scipsym",
        "Y",
        -5_000_000,
        -1,
        timingmask=timing,
    )


class Follower:
    """A plugin that works for the leader, and leaves its failure there."""

    def __init__(self, leader: Leader) -> None:
        self._leader = leader

    @property
    def failure(self) -> BaseException | None:
        return self._leader.failure

    @failure.setter
    def failure(self, error: BaseException) -> None:
        self._leader.failure = error


class GuardedLocks(Follower, Locks):
    @guarded()
    def consinitsol(self, _constraints: Any) -> None:
        """This is the first callback when a presolved problem is solved, so it joins such a call."""


class _Propagator(Follower, Prop):
    @guarded()
    def propinit(self) -> None:
        self._pointer = api.SCIPfindProp(scip_pointer(self.model), NAME.encode())

    @guarded()
    def propinitsol(self) -> None:
        self._leader.start_run()

    @guarded()
    def proppresol(self, *counts_and_answer: Any) -> None:
        answer, execution, counters = counts_and_answer[-1], self._leader.execution, self._leader.counters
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
        if self._leader.execution is None or self.model.inProbing():
            return {"result": SCIP_RESULT.DIDNOTRUN}
        with self._leader.counters:
            return {"result": self._leader.execution.propagate(self._pointer, in_tree=True)}

    def propresprop(self, *_arguments: Any) -> _Answer:
        # Conflict analysis keeps our bounds as decisions. Explaining them does not pay.
        return {"result": SCIP_RESULT.DIDNOTFIND}


class _Separator(Follower, Sepa):
    @guarded(SCIP_RESULT.DIDNOTRUN)
    def sepaexeclp(self) -> _Answer:
        if self._leader.execution is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        with self._leader.counters:
            return {"result": self._leader.execution.separate()}


class _Heuristic(Follower, Heur):
    @guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, *_arguments: Any) -> _Answer:
        side = self._leader.side
        if side is None or self._leader.only_presolving or not (due := side.due()):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        with self._leader.counters:
            found = side.run(due)
        return {"result": SCIP_RESULT.FOUNDSOL if found else SCIP_RESULT.DIDNOTFIND}


class _Nodes(Follower, Eventhdlr):
    _events = 0  # SCIP drops them with the problem

    @guarded()
    def eventinitsol(self) -> None:
        if not self._events and not self._leader.is_baseline:
            execution, scip = self._leader.execution, scip_pointer(self.model)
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
            self._leader.start_node()
        elif self._leader.execution and self._leader.execution.paths:
            with self._leader.counters:
                self._leader.execution.paths.record_branching()
