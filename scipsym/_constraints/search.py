"""Propagation, separation and enforcement of a handler's constraints during one solve."""

from collections.abc import Iterable

import numpy as np
from pyscipopt import SCIP_RESULT, Model

from scipsym._common.arrays import Reals
from scipsym._common.rows import Rows
from scipsym._constraints.member import Member
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.view import VariableView
from scipsym.polytopes._batch import TOLERANCE, IntegerBatch


class Search:
    """Reads the variables of all constraints at once. Methods that return an int return a SCIP_RESULT."""

    def __init__(self, model: Model, members: list[Member]) -> None:
        pointers = [member.pointers() for member in members]
        self._scip = scip_pointer(model)
        self._views: dict[Member, VariableView] = {}
        size = 0
        for member, own in zip(members, pointers, strict=True):
            member.require_same_types()
            member.span = slice(size, size + len(own))
            size += len(own)
            self._views[member] = VariableView(model, own)
            if isinstance(member.batch, IntegerBatch):
                member.batch.set_domain(*self._views[member].bounds())
        self._all = VariableView(model, np.concatenate(pointers))
        # The bounds at which each constraint last had nothing more to deduce.
        self._settled = np.full(size, np.nan), np.full(size, np.nan)

    def add_initial_rows(self, members: list[Member]) -> bool:
        """Return whether the node is still feasible."""
        return all(self._views[m].add_cuts(m.batch.initial_rows(), force=True)[0] for m in members)

    def propagate(self, members: list[Member]) -> int:
        lower, upper = self._all.bounds()
        changes = np.concatenate([[0], np.cumsum((lower != self._settled[0]) | (upper != self._settled[1]))])
        outcomes = (
            member.counted(self._propagate, member, lower[member.span], upper[member.span])
            for member in members
            if changes[member.span.start] != changes[member.span.stop]
        )
        return _result(outcomes, SCIP_RESULT.REDUCEDDOM)

    def _propagate(self, member: Member, lower: Reals, upper: Reals) -> tuple[bool, int]:
        tightened = lower.copy(), upper.copy()
        if not member.batch.propagate(*tightened):
            member.statistics.cutoffs += 1
            return False, 0
        self._settled[0][member.span], self._settled[1][member.span] = tightened
        feasible, count = self._views[member].tighten((lower, upper), tightened)
        member.statistics.cutoffs += not feasible
        member.statistics.fixings += count
        return feasible, count

    def separate(self, members: list[Member], *, enforcing: bool = False) -> int:
        values = self._all.values()
        outcomes = (m.counted(self._separate, m, values[m.span], enforcing) for m in members)
        return _result(outcomes, SCIP_RESULT.SEPARATED)

    def _separate(self, member: Member, values: Reals, enforcing: bool) -> tuple[bool, int]:
        cuts = member.batch.separate(member.snapped(values))
        # Forcing cuts that the LP already counts as satisfied would bring the same point back for ever.
        if not cuts.size or (enforcing and not _cuts_off(cuts, values)):
            return True, 0
        feasible, count = self._views[member].add_cuts(cuts, force=enforcing)
        member.statistics.cutoffs += not feasible
        member.statistics.cuts += count
        return feasible, count

    def violated(self, members: list[Member]) -> list[Member]:
        """The constraints that the current LP or pseudo solution violates."""
        values = self._all.values()
        return [member for member in members if not member.contains(values[member.span])]

    def enforce_lp(self, members: list[Member]) -> int:
        violated = self.violated(members)
        if not violated:
            return SCIP_RESULT.FEASIBLE
        result = self.separate(violated, enforcing=True)
        if result == SCIP_RESULT.DIDNOTFIND:
            result = self.enforce_by_bounds(violated)
        # Only continuous variables are free, and no inequality is violated by more than the LP's tolerance.
        return SCIP_RESULT.FEASIBLE if result == SCIP_RESULT.SOLVELP else result

    def enforce_by_bounds(self, violated: list[Member]) -> int:
        """Resolve a violation by propagation or branching. SOLVELP says that only cuts can."""
        if not violated:
            return SCIP_RESULT.FEASIBLE
        result = self.propagate(violated)
        if result != SCIP_RESULT.DIDNOTFIND:
            return result
        lower, upper = self._all.bounds()
        for member in violated:
            free = lower[member.span] < upper[member.span]
            candidates = np.arange(len(free))
            if isinstance(member.batch, IntegerBatch):
                suspects = member.batch.suspects(member.snapped(self._views[member].values()))
                candidates = np.append(suspects, candidates)
            candidates = candidates[(free & member.integral)[candidates]]
            if len(candidates):
                return self._branch(int(self._views[member].pointers[candidates[0]]))
            if not free.any() and not member.contains(lower[member.span]):
                member.statistics.cutoffs += 1
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SOLVELP

    def _branch(self, variable: int) -> int:
        active = api.SCIPvarGetProbvar(variable)
        if api.SCIPvarGetType(active) == api.CONTINUOUS:
            # Presolving found it integral by implication: SCIP picks a variable.
            return SCIP_RESULT.INFEASIBLE
        api.SCIPbranchVar(self._scip, active, None, None, None)
        return SCIP_RESULT.BRANCHED


def _result(outcomes: Iterable[tuple[bool, int]], success: int) -> int:
    """Each outcome says whether the node is still feasible, and how much was done. The first no ends it."""
    result = SCIP_RESULT.DIDNOTFIND
    for feasible, count in outcomes:
        if not feasible:
            return SCIP_RESULT.CUTOFF
        if count:
            result = success
    return result


def _cuts_off(cuts: Rows, values: Reals) -> bool:
    for indices, coefficients, lhs, rhs in cuts.each():
        activity = float(coefficients @ values[indices])
        if max(lhs - activity, activity - rhs) > TOLERANCE * max(1.0, abs(activity)):
            return True
    return False
