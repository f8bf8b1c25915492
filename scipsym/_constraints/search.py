"""Propagation, separation and enforcement of a handler's constraints during one solve."""

from time import perf_counter

import numpy as np
from pyscipopt import SCIP_RESULT, Model

from scipsym._common.arrays import Reals
from scipsym._common.rows import Rows
from scipsym._constraints.member import ENFORCEMENT, PROPAGATION, SEPARATION, Member
from scipsym._constraints.propagation import CUTOFF, NOTHING, Propagation
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.view import VariableView
from scipsym.polytopes._batch import TOLERANCE, IntegerBatch


class Search:
    """A handler's constraints on the transformed problem. Methods that return an int return a SCIP_RESULT."""

    def __init__(self, model: Model, constraints: dict[Member, int]) -> None:
        """Each member comes with the pointer to its transformed constraint."""
        self._scip = scip_pointer(model)
        self._views: dict[Member, VariableView] = {}
        for member in constraints:
            pointers = member.pointers()
            member.require_same_types()
            self._views[member] = view = VariableView(model, pointers)
            if isinstance(member.batch, IntegerBatch):
                member.batch.set_domain(*view.bounds())
        self._propagation = Propagation(self._scip, constraints, self._views)

    def add_initial_rows(self, members: list[Member]) -> bool:
        """Return whether the node is still feasible."""
        return all(self._views[m].add_cuts(m.batch.initial_rows(), force=True)[0] for m in members)

    def propagate(self, members: list[Member], activity: str = PROPAGATION) -> int:
        return self._propagation.run(members, activity)

    def explain(self, member: Member, variable: int, side: int, moment: int) -> int:
        """Give conflict analysis the reason for a bound that the member has tightened."""
        start, explainer = perf_counter(), self._propagation.explainers.get(member)
        found = explainer and explainer.explain(variable, side, moment)
        member.charge(PROPAGATION, start)
        return SCIP_RESULT.SUCCESS if found else NOTHING

    def separate(self, members: list[Member], activity: str = SEPARATION) -> int:
        start, result = perf_counter(), NOTHING
        for member in members:
            feasible, count = self._separate(member, enforcing=activity == ENFORCEMENT)
            start = member.charge(activity, start)
            if not feasible:
                member.statistics.cutoffs += 1
                return CUTOFF
            if count:
                result = SCIP_RESULT.SEPARATED
        return result

    def _separate(self, member: Member, *, enforcing: bool) -> tuple[bool, int]:
        member.statistics.calls += 1
        values = self._views[member].values()
        cuts = member.batch.separate(member.snapped(values))
        # Forcing cuts that the LP already counts as satisfied would bring the same point back for ever.
        if not cuts.size or (enforcing and not _cuts_off(cuts, values)):
            return True, 0
        feasible, count = self._views[member].add_cuts(cuts, force=enforcing)
        member.statistics.cuts += count
        return feasible, count

    def violated(self, members: list[Member]) -> list[Member]:
        """The constraints that the current LP or pseudo solution violates."""
        start, found = perf_counter(), []
        for member in members:
            if not member.contains(self._views[member].values()):
                found.append(member)
            start = member.charge(ENFORCEMENT, start)
        return found

    def enforce_lp(self, members: list[Member]) -> int:
        violated = self.violated(members)
        if not violated:
            return SCIP_RESULT.FEASIBLE
        result = self.separate(violated, ENFORCEMENT)
        if result == NOTHING:
            result = self.enforce_by_bounds(violated)
        # Only continuous variables are free, and no inequality is violated by more than the LP's tolerance.
        return SCIP_RESULT.FEASIBLE if result == SCIP_RESULT.SOLVELP else result

    def enforce_by_bounds(self, violated: list[Member]) -> int:
        """Resolve a violation by propagation or branching. SOLVELP says that only cuts can."""
        if not violated:
            return SCIP_RESULT.FEASIBLE
        result = self.propagate(violated, ENFORCEMENT)
        if result != NOTHING:
            return result
        for member in violated:
            start = perf_counter()
            result = self._branch_or_cut_off(member)
            member.charge(ENFORCEMENT, start)
            if result != SCIP_RESULT.SOLVELP:
                break
        return result

    def _branch_or_cut_off(self, member: Member) -> int:
        view = self._views[member]
        lower, upper = view.bounds()
        free, candidates = lower < upper, np.arange(len(lower))
        if isinstance(member.batch, IntegerBatch):
            candidates = np.append(member.batch.suspects(member.snapped(view.values())), candidates)
        candidates = candidates[(free & member.integral)[candidates]]
        if len(candidates):
            return self._branch(int(view.pointers[candidates[0]]))
        if not free.any() and not member.contains(lower):
            member.statistics.cutoffs += 1
            return CUTOFF
        return SCIP_RESULT.SOLVELP

    def _branch(self, variable: int) -> int:
        active = api.SCIPvarGetProbvar(variable)
        if api.SCIPvarGetType(active) == api.CONTINUOUS:
            # Presolving found it integral by implication: SCIP picks a variable.
            return SCIP_RESULT.INFEASIBLE
        api.SCIPbranchVar(self._scip, active, None, None, None)
        return SCIP_RESULT.BRANCHED


def _cuts_off(cuts: Rows, values: Reals) -> bool:
    for indices, coefficients, lhs, rhs in cuts.each():
        activity = float(coefficients @ values[indices])
        if max(lhs - activity, activity - rhs) > TOLERANCE * max(1.0, abs(activity)):
            return True
    return False
