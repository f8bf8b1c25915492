"""What a solve and the work beside it tell each other: solutions, one bound, and when to stop.

Values are those of the user's objective, negated if that is maximised.
"""

import ctypes
import math

import numpy as np
from pyscipopt import SCIP_STAGE, Model

from scipsym._common.arrays import Indices, Reals
from scipsym._common.bounds import reaches
from scipsym._scip import api
from scipsym._scip.calls import has_waiting_exception
from scipsym._scip.dual_bound import end_search, raise_dual_bound
from scipsym._scip.library import scip_pointer
from scipsym._scip.original import original_variables


def limit_of(model: Model, name: str) -> float:
    return float(model.getParam(f"limits/{name}"))


def extended(model: Model, value: float) -> float:
    """With SCIP's infinity as a true one."""
    return value if abs(value) < model.infinity() else math.copysign(math.inf, value)


def megabytes_of(model: Model) -> float:
    scip = scip_pointer(model)
    return (api.SCIPgetMemUsed(scip) + api.SCIPgetMemExternEstim(scip)) / 2**20


def values_of(model: Model, solution: int, variables: Indices) -> Reals:
    point = np.empty(len(variables))
    api.SCIPgetSolVals(scip_pointer(model), solution, len(point), variables.ctypes.data, point.ctypes.data)
    return point


PAUSED = ("totalnodelimit", "timelimit", "userinterrupt")


class Exchange:
    def __init__(self, model: Model) -> None:
        self.model, self._scip = model, scip_pointer(model)
        self.sense = int(api.SCIPgetObjsense(self._scip))
        self.variables = original_variables(self._scip)
        self.bound = -math.inf  # from outside, on the whole model
        self.nodes = 0  # spent outside
        self.is_open = True

    def shut(self) -> None:
        """The problem has been edited. The work outside lacks that, and so does SCIP's check of a point."""
        self.is_open, self.bound = False, -math.inf

    def minimised(self, value: float) -> float:
        return self.sense * extended(self.model, value)

    def cutoff(self) -> float:
        """The value that a solution has to beat."""
        return self.minimised(self.model.getPrimalbound())

    def solves_bound(self) -> float:
        return self.minimised(self.model.getDualbound())

    @property
    def is_closed(self) -> bool:
        """Whether it has been shown outside that there is no better solution."""
        return reaches(self.bound, self.cutoff())

    @property
    def in_tree(self) -> bool:
        return bool(self.model.getStage() == SCIP_STAGE.SOLVING)

    def is_good_enough(self, bound: float) -> bool:
        """Whether the solve would end if it knew this bound."""
        model, cutoff = self.model, self.cutoff()
        wanted = extended(model, limit_of(model, "dual"))
        if reaches(bound, cutoff) or (math.isfinite(wanted) and bound >= self.sense * wanted):
            return True
        if (gap := cutoff - bound) == math.inf or not model.getNSols():
            return False
        scale = min(abs(cutoff), abs(bound)) if cutoff * bound > 0 else 0.0
        return gap < max(scale * limit_of(model, "gap"), limit_of(model, "absgap"))

    def may_go_on(self) -> bool:
        """SCIP looks at its gap limits only in the tree. Its node limits hold for the nodes outside too."""
        if not self.is_open or self.is_good_enough(self.bound) or has_waiting_exception(self.model):
            return False
        return not api.SCIPisStopped(self._scip) and self.nodes_left() > 0

    def nodes_left(self) -> float:
        limits = [limit_of(self.model, name) for name in ("nodes", "totalnodes")]
        return min((limit for limit in limits if limit >= 0), default=math.inf) - self.nodes

    def seconds_left(self) -> float:
        return max(limit_of(self.model, "time") - float(self.model.getSolvingTime()), 0.0)

    def megabytes_left(self) -> float:
        return max(limit_of(self.model, "memory") - megabytes_of(self.model), 0.0)

    def limit(self, other: Model, nodes: float, megabytes: float) -> None:
        """Let another solve go on until it has this many nodes in all, or the main one's time is over."""
        seconds = min(self.seconds_left() + other.getSolvingTime(), other.infinity())
        other.setParams({"limits/time": seconds, "limits/totalnodes": int(nodes), "limits/memory": megabytes})

    def offer(self, point: Reals, heuristic: int) -> bool:
        """SCIP checks the point in the user's own model. Return whether it is the new best solution."""
        solution, stored, before = ctypes.c_void_p(), ctypes.c_uint(), self.cutoff()
        values = np.ascontiguousarray(point + 0.0)
        api.SCIPcreateOrigSol(self._scip, ctypes.byref(solution), heuristic)
        api.SCIPsetSolVals(self._scip, solution, len(values), self.variables.ctypes.data, values.ctypes.data)
        api.SCIPtrySolFree(
            self._scip, ctypes.byref(solution), False, False, True, True, True, ctypes.byref(stored)
        )
        return self.cutoff() < before

    def pass_bound(self, bound: float = -math.inf) -> None:
        """Take a bound on the whole model, and let SCIP know of the best one so far."""
        if self.is_open:
            self.bound = max(self.bound, bound)
            if self.is_closed:
                end_search(self.model)
            elif self.bound > -math.inf and not reaches(self.solves_bound(), self.bound):
                raise_dual_bound(self.model, self.sense * self.bound)
