"""Runs another SCIP in slices of a few nodes, within the limits of the user's solve."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pyscipopt import SCIP_STAGE, Model

from scipsym._common.arrays import Indices, Reals
from scipsym._common.numerics import EPSILON
from scipsym._common.progress import Progress, Search
from scipsym._scip import api
from scipsym._scip.library import pointer_array, scip_pointer
from scipsym._scip.readings import extended, limit_of, megabytes_of

_SLICE = 0.1  # of work, between two reports
_PAUSED = ("totalnodelimit", "timelimit", "userinterrupt")
_TIME_SHARE_BEFORE_ROOT = 0.5  # of the time limit, so that presolving has time to reach the root


class Limits:
    """What the limits of a model leave for work outside it. The model need not be in a solve."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.nodes = 0  # spent outside
        self.slice_seconds = math.inf  # after which another solve pauses, even inside a node

    def nodes_left(self) -> float:
        limits = [limit_of(self.model, name) for name in ("nodes", "totalnodes")]
        return min((limit for limit in limits if limit >= 0), default=math.inf) - self.nodes

    def seconds_left(self) -> float:
        share = 1.0 if self.model.getStage() == SCIP_STAGE.SOLVING else _TIME_SHARE_BEFORE_ROOT
        return max(share * limit_of(self.model, "time") - float(self.model.getSolvingTime()), 0.0)

    def megabytes_left(self) -> float:
        return max(limit_of(self.model, "memory") - megabytes_of(self.model), 0.0)

    def pass_on(self, other: Model, nodes: float, megabytes: float) -> None:
        """Let another solve go on until it has this many nodes in all, or the model's time is over."""
        seconds = min(min(self.seconds_left(), self.slice_seconds) + other.getSolvingTime(), other.infinity())
        megabytes = min(megabytes, self.megabytes_left())
        other.setParams({"limits/time": seconds, "limits/totalnodes": int(nodes), "limits/memory": megabytes})


@dataclass(frozen=True)
class SlicedSolve:
    """A solve of ``model`` as a search. Values are those of its objective, negated if that is maximised."""

    model: Model
    variables: Indices
    cutoff: Callable[[], float]
    work_of: Callable[[Model], float]
    megabytes: float
    nodes: float = math.inf
    points: int = 1  # the most that one slice reports

    def run(self, limits: Limits, paid: float) -> Search:
        """Solve and report. ``paid`` is the work that has been reported in advance."""
        model, sense = self.model, api.SCIPgetObjsense(scip_pointer(self.model))
        limit, best, step, done = math.inf, math.inf, 1, 0
        while True:
            if (cutoff := self.cutoff()) < limit and model.getStage() != SCIP_STAGE.SOLVED:
                model.setObjlimit(sense * (limit := cutoff))
            limits.pass_on(
                model, min(done + min(step, max(limits.nodes_left(), 1)), self.nodes), self.megabytes
            )
            if not succeeds(model.optimize):
                return
            status, work = model.getStatus(), self.work_of(model)
            limits.nodes, done = limits.nodes + model.getNTotalNodes() - done, model.getNTotalNodes()
            bound = min(sense * extended(model, model.getDualbound()), limit)
            # SCIP can drop a node whose LP is unbounded, so no bound below such a root is to be trusted.
            if status in ("unbounded", "inforunbd") or (status == "totalnodelimit" and bound == -math.inf):
                return
            for value, point in self._points_below(min(best, limit), sense):
                best = value - EPSILON
                yield Progress(point=point)
            yield Progress(max(work - paid, 0.0), bound)
            step = 2 * step if work - paid < _SLICE else max(step // 2, 1)
            paid = max(paid, work)
            if status not in _PAUSED or done >= self.nodes:
                return

    def _points_below(self, value: float, sense: int) -> list[tuple[float, Reals]]:
        """The best solutions with their values, the best one last."""
        scip, found = scip_pointer(self.model), []
        for solution in pointer_array(
            api.SCIPgetSols(scip), min(self.model.getNSols(), self.points)
        ).tolist():
            if (own := sense * api.SCIPgetSolOrigObj(scip, solution)) < value:
                point = np.empty(len(self.variables))
                api.SCIPgetSolVals(scip, solution, len(point), self.variables.ctypes.data, point.ctypes.data)
                found.append((own, point))
        return found[::-1]


def succeeds(solving: Callable[[], None]) -> bool:
    """Return False after numerical troubles, for which PySCIPOpt raises the base class of exceptions."""
    try:
        solving()
    except Exception as error:
        if type(error) is Exception:
            return False
        raise
    return True
