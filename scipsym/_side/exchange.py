"""What a solve and the work beside it tell each other: solutions, one bound, and when to stop.

Values are those of the user's objective, negated if that is maximised. Every point and bound from outside
passes here, and is held to the rule of `scipsym._common.numerics`.
"""

import ctypes
import math

import numpy as np
from pyscipopt import SCIP_STAGE, Model

from scipsym._common.arrays import Reals
from scipsym._common.numerics import MOST_STEPS, satisfies
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.calls import has_waiting_exception
from scipsym._scip.dual_bound import end_search, raise_dual_bound
from scipsym._scip.library import pointer_array, scip_pointer
from scipsym._scip.overrides import Overrides, is_default
from scipsym._scip.readings import extended, limit_of
from scipsym._scip.registry import NAME
from scipsym._scip.symmetry import POSTPONED, STRONG_DUAL_REDUCTIONS
from scipsym._side.slices import Limits

_REFUSED = (
    "a point from a smaller model or a copy was refused, as it misses a row once its integers are rounded"
)
_UNRESOLVED = (
    f"smaller models and copies stay out, as the objective is over {MOST_STEPS:.0e} times its smallest step"
)
_LIMIT_REACH = 1e-3  # of an objective limit: no solver takes values that far apart for equal
_STRAIGHT_TO_ROOT = {
    "presolving/maxrounds": 0,
    "presolving/maxrestarts": -1,
    STRONG_DUAL_REDUCTIONS: False,  # or SCIP would look for symmetry
    **POSTPONED,
}


class Exchange:
    """The bridge to one solve. ``shortcut`` holds the parameters that take it past presolving."""

    def __init__(self, model: Model, snapshot: Snapshot, shortcut: Overrides) -> None:
        self.model, self._scip, self._shortcut = model, scip_pointer(model), shortcut
        self.snapshot, self.variables, self.limits = snapshot, snapshot.pointers, Limits(model)
        self.sense = int(api.SCIPgetObjsense(self._scip))
        self.scale = snapshot.objective_scale(self.sense * model.getObjoffset(original=True))
        self.bound = -math.inf  # from outside, on the whole model
        self._proved = -math.inf  # the same, but with a bound that is kept back
        # A solve that ends in presolving has no activities and few events, so solutions wait for the root.
        self._waiting: list[Reals] = []
        self._waiting_value = math.inf
        self._is_at_root = self._is_hurrying = False
        self.notes: dict[str, None] = {}  # for the report: a set that keeps its order
        self._check_range(-math.inf, math.inf)

    def minimised(self, value: float) -> float:
        return self.sense * extended(self.model, value)

    def primal_bound(self) -> float:
        """The value of the best solution, or the objective limit if that is lower."""
        return min(self.minimised(self.model.getPrimalbound()), self._waiting_value)

    def _reach_of_limit(self) -> float:
        """While no solution meets the objective limit, a distance that is clearly more than a tie. Else 0."""
        if self._waiting or self.model.getNLimSolsFound() or math.isinf(limit := self.primal_bound()):
            return 0.0
        return max(self.scale.largest_cost, 1 / self.scale.steps_per_unit) + _LIMIT_REACH * abs(limit)

    def cutoff(self) -> float:
        """The value below which to search. A solution at the objective limit counts, so it lies past that."""
        return self.primal_bound() + self._reach_of_limit()

    def best_point(self) -> Reals:
        """SCIP's best solution, with its integers rounded. There must be one."""
        point, best = np.empty(len(self.variables)), pointer_array(api.SCIPgetSols(self._scip), 1)
        api.SCIPgetSolVals(
            self._scip, int(best[0]), len(point), self.variables.ctypes.data, point.ctypes.data
        )
        return np.where(self.snapshot.integral, np.round(point), point)

    def solves_bound(self) -> float:
        """The better of SCIP's own bound and the one from outside."""
        return max(self._scips_bound(), self.bound)

    def _scips_bound(self) -> float:
        return self.minimised(self.model.getDualbound())

    @property
    def is_closed(self) -> bool:
        """Whether it has been shown outside that there is no better solution."""
        return self.closes(self.bound)

    def reaches(self, bound: float, value: float) -> bool:
        if math.isinf(bound) or math.isinf(value):
            return bound >= value
        return self.scale.reaches(bound, value, self.snapshot.tolerance)

    def closes(self, bound: float) -> bool:
        """Whether a bound leaves no room for a better solution, nor for one at the objective limit."""
        if bound == -math.inf or not self.scale.resolves(bound):
            return False
        best = self.primal_bound()
        return not self.reaches(best, bound) if self._reach_of_limit() else self.reaches(bound, best)

    def _check_range(self, least: float, most: float) -> None:
        """End the work outside if floating point resolves no value in this range of the optimum."""
        if not self.scale.resolves(min(max(least, 0.0), most)):
            self.notes[_UNRESOLVED] = None

    @property
    def in_tree(self) -> bool:
        return bool(self.model.getStage() == SCIP_STAGE.SOLVING)

    def is_good_enough(self, bound: float) -> bool:
        """Whether the solve would end if it knew this bound."""
        model, cutoff = self.model, self.primal_bound()
        wanted = extended(model, limit_of(model, "dual"))
        if self.closes(bound) or (math.isfinite(wanted) and bound >= self.sense * wanted):
            return True
        if (gap := cutoff - bound) == math.inf or not (model.getNSols() or self._waiting):
            return False
        scale = min(abs(cutoff), abs(bound)) if cutoff * bound > 0 else 0.0
        return gap < max(scale * limit_of(model, "gap"), limit_of(model, "absgap"))

    def may_go_on(self) -> bool:
        """Whether more work outside is of use, and within the solve's limits."""
        if _UNRESOLVED in self.notes:
            return False
        if self.is_good_enough(self.bound) or has_waiting_exception(self.model):
            return False
        if self._waiting and any(map(self._is_limited, ("solutions", "bestsol", "primal"))):
            return False
        return (
            not api.SCIPisStopped(self._scip)
            and min(self.limits.nodes_left(), self.limits.seconds_left()) > 0
        )

    def _is_limited(self, name: str) -> bool:
        return not is_default(self.model, f"limits/{name}")

    @property
    def can_check_early(self) -> bool:
        """Whether SCIP can check our points while presolving starts. Some handlers fail to refuse one."""
        snapshot = self.snapshot
        are_rows = (
            handler in ("and", "or") or (handler == "SOS1" and snapshot.binary[rows.indices].all())
            for handler, rows in ((relation.handler, relation.rows) for relation in snapshot.relations)
        )
        return all(are_rows) and not (snapshot.opaque.any() or snapshot.general.members)

    def offer(self, point: Reals) -> bool:
        """Check a point, and let SCIP check it too. Return whether it is the new best solution."""
        snapshot, before = self.snapshot, self.cutoff()
        point = np.clip(np.where(snapshot.integral, np.round(point), point), snapshot.lower, snapshot.upper)
        if not satisfies(point, snapshot.rows, snapshot.tolerance):
            self.notes[_REFUSED] = None
            return False
        value = float(snapshot.costs @ point) + self.scale.constant
        self._check_range(-math.inf, value)
        # SCIP's test of the objective limit is relative, and would pass a point beyond it.
        is_past_limit = self._reach_of_limit() and not self.reaches(self.primal_bound(), value)
        if is_past_limit or not self.scale.resolves(value):
            return False
        if self.in_tree:
            self._try(point)
        elif (value := self._checked_value(point)) < before:
            self._waiting.append(point)
            self._waiting_value = value
            # Without an objective, say, no solution can be better.
            least = api.SCIPretransformObj(self._scip, api.SCIPgetGlobalPseudoObjval(self._scip))
            if self.closes(self.minimised(least)):
                self.pass_bound(self.minimised(least))
        return self.cutoff() < before

    def _solution(self, point: Reals) -> ctypes.c_void_p:
        solution, values = ctypes.c_void_p(), np.ascontiguousarray(point + 0.0)
        api.SCIPcreateOrigSol(self._scip, ctypes.byref(solution), api.SCIPfindHeur(self._scip, NAME.encode()))
        api.SCIPsetSolVals(self._scip, solution, len(values), self.variables.ctypes.data, values.ctypes.data)
        return solution

    def _try(self, point: Reals) -> None:
        solution, stored = ctypes.byref(self._solution(point)), ctypes.byref(ctypes.c_uint())
        api.SCIPtrySolFree(self._scip, solution, False, False, True, True, True, stored)

    def _checked_value(self, point: Reals) -> float:
        solution, is_feasible = self._solution(point), ctypes.c_uint()
        api.SCIPcheckSolOrig(self._scip, solution, ctypes.byref(is_feasible), False, False)
        value = self.minimised(api.SCIPgetSolOrigObj(self._scip, solution.value or 0))
        api.SCIPfreeSol(self._scip, ctypes.byref(solution))
        return value if is_feasible else math.inf

    def _hand_over(self) -> None:
        """Give SCIP what has waited for the root. Call it there, or if the solve stops earlier."""
        points, self._waiting, self._waiting_value = self._waiting, [], math.inf
        for point in points:
            self._try(point)
        if self.in_tree and self.model.getDepth() >= 0:
            self.pass_bound()
        elif self.bound > -math.inf and not self.is_closed:
            raise_dual_bound(self.model, self.sense * self.bound)

    def _may_be_used(self, bound: float) -> bool:
        """Whether SCIP may get a bound. Just below the objective limit, it would prune solutions at that."""
        if bound == -math.inf or not self.scale.resolves(bound):
            return False
        reach = self._reach_of_limit()
        return not reach or bound < self.primal_bound() - reach or self.closes(bound)

    def pass_bound(self, bound: float = -math.inf) -> None:
        """Take a bound on the whole model, and give the best one so far to the node that SCIP is at."""
        if bound > -math.inf:
            self._check_range(bound, math.inf)
        self._proved = max(self._proved, bound)
        if self._may_be_used(self._proved):
            self.bound = self._proved
        if not self.in_tree:
            return
        if self.is_closed:
            end_search(self.model)
        elif self._is_ahead_of_scip:
            raise_dual_bound(self.model, self.sense * self.bound)

    @property
    def _is_ahead_of_scip(self) -> bool:
        """Whether some open node lacks our bound."""
        return self.bound > -math.inf and not self.reaches(self._scips_bound(), self.bound)

    def start_run(self) -> None:
        self._is_at_root = True

    def start_node(self) -> None:
        if self._is_at_root:
            self._is_at_root = self._is_hurrying = False
            self._shortcut.clear(self.model)
            self._hand_over()
        elif self._is_ahead_of_scip:
            self.pass_bound()
            self.end_if_known()

    def end_if_known(self) -> None:
        """If our bound is good enough, take the solve to a root node, where it can be told so.

        SCIP's gap follows its leaves, which cannot be given a bound. So a gap limit takes a restart.
        """
        if self._is_hurrying or self.in_tree == self.is_closed:
            return
        if self.in_tree:
            if not (self._is_ahead_of_scip and self.is_good_enough(self.bound)) or self._is_limited(
                "restarts"
            ):
                return
            self.model.restartSolve()
        self._is_hurrying = True
        self._shortcut.require(self.model, _STRAIGHT_TO_ROOT)

    def after_call(self) -> None:
        """Hand over what is waiting, if a call such as ``optimize()`` returns before the root."""
        if self.model.getStage() != SCIP_STAGE.SOLVED and (not self.in_tree or self._is_at_root):
            self._hand_over()
            self.model.getBestSol()  # PySCIPOpt keeps the last one that it saw
