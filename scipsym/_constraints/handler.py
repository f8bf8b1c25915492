"""The constraint handler behind every ``add_*`` function: SCIP's life cycle, once for any batch."""

import ctypes
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar

from pyscipopt import SCIP_PRESOLTIMING, SCIP_RESULT, SCIP_STAGE, Conshdlr, Constraint, Model, Variable

from scipsym._constraints.arguments import Duties
from scipsym._constraints.callbacks import explanation_callback
from scipsym._constraints.copying import make_copyable
from scipsym._constraints.member import ConstraintStatistics, Formulate, Member
from scipsym._constraints.search import Search
from scipsym._constraints.writing import write_with_formulations
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.calls import listen
from scipsym._scip.guard import guarded, outlive_interpreter, repeat_interrupt
from scipsym._scip.library import scip_pointer
from scipsym._scip.original import original_constraints
from scipsym._scip.registry import HANDLER_PREFIX, find_handler, python_object
from scipsym.polytopes._batch import Batch

# After integrality and the linear constraints: we see integral points, and few that are infeasible anyway.
_LATE = -4_100_000
_EARLY_SEPARATION = 40_000
_Answer = dict[str, Any]


def add_batch(
    model: Model,
    kind: str,
    variables: Iterable[Variable],
    batch: Batch,
    duties: Duties,
    formulate: Formulate,
) -> ConstraintStatistics:
    """Add one constraint, that ``variables`` satisfy ``batch``, to the handler ``scipsym_<kind>``.

    A variable may come several times: the batch then sees a relaxation, and checks stay exact.
    """
    name = HANDLER_PREFIX + kind
    handler = find_handler(model, name) or BatchHandler.include_in(model, name)
    constraint = handler.new_constraint(variables, batch, duties, formulate)
    model.addPyCons(constraint)
    # PySCIPOpt keeps the reference that it created, so SCIP would never free the constraint.
    api.SCIPreleaseCons(scip_pointer(model), ctypes.byref(ctypes.c_void_p(constraint.ptr())))
    return handler.members[-1].statistics


@explanation_callback
def _explain(_scip: int, handler: int, constraint: int, variable: int, _note: int, *change: Any) -> int:
    owner = python_object(api.SCIPconshdlrGetData(handler))
    return int(owner.explain(python_object(api.SCIPconsGetData(constraint)), variable, *change[:2])["result"])


def _is_due(frequency: int, depth: int) -> bool:
    return depth % frequency == 0 if frequency > 0 else depth == frequency


class BatchHandler(Conshdlr):
    """All constraints of one kind in one model.

    The data of a constraint is its index in ``members``. SCIP's references hide a constraint from the garbage
    collector, so anything more there could keep the model alive for ever.
    """

    _in_copies: ClassVar[set["BatchHandler"]] = set()

    def __init__(self) -> None:
        self.members: list[Member] = []
        self.failure: BaseException | None = None
        self._search: Search | None = None
        self._is_choosy = False  # whether some member is not always propagated

    @classmethod
    def include_in(cls, model: Model, name: str, *, borrowed: bool = False) -> "BatchHandler":
        """A ``borrowed`` model does not own its SCIP, so nothing else keeps it and this handler alive."""
        handler = cls()
        model.includeConshdlr(
            handler,
            name,
            "a constraint of scipsym",
            sepapriority=_EARLY_SEPARATION,
            enfopriority=_LATE,
            chckpriority=_LATE,
            sepafreq=1,
            propfreq=1,
            eagerfreq=1,
            presoltiming=SCIP_PRESOLTIMING.FAST,
        )
        make_copyable(model, name)
        scip = scip_pointer(model)
        api.SCIPsetConshdlrResprop(scip, api.SCIPfindConshdlr(scip, name.encode()), _explain)
        write_with_formulations(model)
        outlive_interpreter(handler)
        listen(handler)
        if borrowed:
            cls._in_copies.add(handler)
        return handler

    def during(self, _method: str) -> AbstractContextManager[None]:
        return nullcontext()

    def obstacle_to_threads(self) -> str:
        scip = scip_pointer(self.model)
        constraints = original_constraints(scip)
        used = api.SCIPfindConshdlr(scip, self.name.encode()) in read_each(api.SCIPconsGetHdlr, constraints)
        return f"the threads of solveConcurrent() would ignore the {self.name} constraints" if used else ""

    def new_constraint(
        self, variables: Iterable[Variable], batch: Batch, duties: Duties, formulate: Formulate
    ) -> Constraint:
        self._is_choosy |= duties.propagation != 1 or not duties.enforce
        self.members.append(Member(self.name, variables, batch, duties, formulate))
        return self._constraint_for(len(self.members) - 1)

    def consfree(self) -> None:
        if self in self._in_copies:
            self._in_copies.remove(self)
            self.model = None

    def _constraint_for(self, index: int) -> Constraint:
        constraint = self.model.createCons(self, f"{self.name}_{index}")
        constraint.data = index
        return constraint

    def constrans(self, sourceconstraint: Constraint) -> _Answer:
        # Without a constraint of its own, each freeTransform would drop a reference to the original one.
        self._search = None
        self.members[sourceconstraint.data].reset_statistics()
        return {"targetcons": self._constraint_for(sourceconstraint.data)}

    def consexit(self, constraints: list[Constraint]) -> None:
        self.failure = None

    @guarded()
    def consinitpre(self, constraints: list[Constraint]) -> None:
        repeat_interrupt(self)
        if self._search is None and constraints:  # a restart presolves again, with the same variables
            self._search = Search(self.model, {self.members[c.data]: c.ptr() for c in constraints})

    def conslock(self, constraint: Constraint, locktype: int, nlockspos: int, nlocksneg: int) -> None:
        locks = nlockspos + nlocksneg
        for variable in self.members[constraint.data].variables:
            if variable.ptr():
                self.model.addVarLocksType(variable, locktype, locks, locks)

    @guarded(SCIP_RESULT.INFEASIBLE, only_in_solves=False)
    def conscheck(
        self,
        constraints: list[Constraint],
        solution: Any,
        checkintegrality: bool,
        checklprows: bool,
        printreason: bool,
        completely: bool,
    ) -> _Answer:
        for constraint in constraints:
            member = self.members[constraint.data]
            if member.duties.enforce and not member.accepts(solution):
                if printreason and self.model.getParam("display/verblevel"):
                    message = f"violation: constraint <{self.name}_{constraint.data}>\n".encode()
                    api.SCIPinfoMessage(scip_pointer(self.model), None, message)
                return {"result": SCIP_RESULT.INFEASIBLE}
        return {"result": SCIP_RESULT.FEASIBLE}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenfolp(self, constraints: list[Constraint], nusefulconss: int, solinfeasible: bool) -> _Answer:
        return {"result": self._running().enforce_lp(self._enforced(constraints))}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenfops(
        self, constraints: list[Constraint], nusefulconss: int, solinfeasible: bool, objinfeasible: bool
    ) -> _Answer:
        if objinfeasible:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        search = self._running()
        return {"result": search.enforce_by_bounds(search.violated(self._enforced(constraints)))}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenforelax(
        self, solution: Any, constraints: list[Constraint], nusefulconss: int, solinfeasible: bool
    ) -> _Answer:
        # No cuts here: a relaxator that ignores the LP's rows would return the same point for ever.
        violated = [member for member in self._enforced(constraints) if not member.accepts(solution)]
        return {"result": self._running().enforce_by_bounds(violated)}

    @guarded()
    def consinitlp(self, constraints: list[Constraint]) -> _Answer:
        members = self._members_of(constraints)
        return {"infeasible": bool(members) and not self._running().add_initial_rows(members)}

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, constraints: list[Constraint], nusefulconss: int) -> _Answer:
        depth = self.model.getDepth()
        due = [m for m in self._members_of(constraints) if _is_due(m.duties.separation, depth)]
        return {"result": self._running().separate(due) if due else SCIP_RESULT.DIDNOTRUN}

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def consprop(
        self, constraints: list[Constraint], nusefulconss: int, nmarkedconss: int, proptiming: int
    ) -> _Answer:
        due = self._members_of(constraints)
        if self._is_choosy:
            depth = max(self.model.getDepth(), 0)
            due = [member for member in due if _is_due(member.duties.propagation, depth)]
            if self.model.getStage() == SCIP_STAGE.PRESOLVING:
                # This is probing. Presolving may drop a row because of an implication found here, and then
                # only the check of the order keeps out the solutions that violate that row.
                due = [member for member in due if member.duties.enforce]
        return {"result": self._running().propagate(due) if due else SCIP_RESULT.DIDNOTRUN}

    @guarded(SCIP_RESULT.DIDNOTFIND)
    def explain(self, constraint: Constraint, variable: int, side: int, moment: int) -> _Answer:
        """In place of ``consresprop``, to which PySCIPOpt passes no arguments."""
        return {"result": self._running().explain(self.members[constraint.data], variable, side, moment)}

    @guarded()
    def conspresol(self, constraints: list[Constraint], *counts_and_answer: Any) -> None:
        answer = counts_and_answer[-1]
        answer["result"] = SCIP_RESULT.DIDNOTFIND
        due = [m for m in self._members_of(constraints) if _is_due(m.duties.propagation, 0)]
        before = sum(member.statistics.fixings for member in due)
        result = self._running().propagate(due) if due else SCIP_RESULT.DIDNOTFIND
        answer["nchgbds"] += sum(member.statistics.fixings for member in due) - before
        answer["result"] = SCIP_RESULT.SUCCESS if result == SCIP_RESULT.REDUCEDDOM else result

    def _members_of(self, constraints: list[Constraint]) -> list[Member]:
        return [self.members[constraint.data] for constraint in constraints]

    def _enforced(self, constraints: list[Constraint]) -> list[Member]:
        return [member for member in self._members_of(constraints) if member.duties.enforce]

    def _running(self) -> Search:
        if self._search is None:
            raise RuntimeError(f"{self.name} could not be set up for this solve")
        return self._search
