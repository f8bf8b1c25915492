"""The searches in smaller models, at work in one solve. They give it only solutions and a bound."""

import ctypes
import math
import time
import warnings
from collections import defaultdict

import numpy as np
from pyscipopt import SCIP_STAGE, Model

from scipsym._common.arrays import Reals
from scipsym._handling.report import SearchSummary
from scipsym._handling.subsolver import SubSolver, limit_of
from scipsym._handling.work import setup_work, work_done
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.calls import has_waiting_exception
from scipsym._scip.library import scip_pointer
from scipsym._scip.tree import open_nodes
from scipsym._shrinking.attempts import attempts_for
from scipsym._shrinking.schedule import Attempt, Standing
from scipsym._shrinking.search import Progress, reaches
from scipsym.planning._plan import ShrinkPlan

_LOOK_EVERY = 0.02  # of work
_LONGEST_STRIDE = 64


def _step(attempt: Attempt, standing: Standing) -> Progress | None:
    """The solve does not depend on a search, so it outlives one that fails."""
    try:
        return attempt.step(standing)
    except Exception as error:
        attempt.stop()
        attempt.failure = f"{type(error).__name__}: {error}"
        warnings.warn(f"scipsym gave up its search {attempt.name!r}: {attempt.failure}", stacklevel=1)
        return None


class Shrinking:
    def __init__(self, model: Model, snapshot: Snapshot, plan: ShrinkPlan) -> None:
        self._model, self._scip, self._variables = model, scip_pointer(model), snapshot.pointers
        self._solver = SubSolver(model)
        offset = self._solver.sense * model.getObjoffset(original=True)
        seed = int(model.getParam("randomization/randomseedshift"))
        self.attempts = attempts_for(snapshot, offset, plan, self._solver, seed)
        self._aimless = not snapshot.costs.any()
        # Presolving counts as done from the start, since a search that wins at once saves it.
        self._setup = setup_work(
            snapshot.rows.size, len(snapshot.lower), len(snapshot.rows.indices), thorough=True
        )
        self._work, self._root_bound, self._bound = 0.0, -math.inf, -math.inf
        self._skips, self._stride = 0, 1
        self._constraints: int | None = None
        self._seconds: defaultdict[str, float] = defaultdict(float)

    @property
    def is_closed(self) -> bool:
        """Whether the searches have shown that there is no better solution."""
        return reaches(self._bound, self._solver.cutoff())

    def summaries(self) -> list[SearchSummary]:
        """Of the searches that have found something to work on."""
        summaries = []
        for attempt in (attempt for attempt in self.attempts if attempt.sizes or attempt.failure):
            costs = list(attempt.sizes.values()), attempt.work, self._seconds[attempt.name]
            bound = self._solver.sense * attempt.bound + 0.0
            summaries.append(SearchSummary(attempt.name, *costs, attempt.solutions, bound, attempt.failure))
        return summaries

    def pause(self) -> None:
        """A call such as ``optimize()`` returns, and the solve is not over."""
        self._constraints = self._model.getNConss()

    def resume(self) -> None:
        """Points are checked in the original problem, which lacks constraints that were added meanwhile."""
        if self._constraints not in (None, self._model.getNConss()):
            self.stop()

    def stop(self) -> None:
        """Free the smaller models."""
        for attempt in self.attempts:
            attempt.stop()

    def start_run(self) -> None:
        """A restart forgets the bounds of the nodes."""
        self._skips = 0

    def is_due(self) -> bool:
        """Counting the work takes longer than a quick node can spare, so most calls are skipped."""
        self._skips -= 1
        return self._skips < 0

    def run(self, heuristic: int) -> bool:
        """Let each search do the work that it has earned. Return whether one has found a better solution."""
        found, standing = False, self._standing()
        earned, self._work = max(standing.work - self._work, 0.0), max(standing.work, self._work)
        self._stride = (
            min(2 * self._stride, _LONGEST_STRIDE) if earned < _LOOK_EVERY else max(self._stride // 2, 1)
        )
        self._skips = self._stride - 1 if self._in_tree and self._model.getDepth() else 0
        self._pass_bound()
        for attempt in self.attempts:
            attempt.earn(earned, standing)
        for attempt in self.attempts:
            start = time.perf_counter()
            while attempt.is_due(standing) and self._may_go_on() and (progress := _step(attempt, standing)):
                better = progress.point is not None and self._offer(progress.point, heuristic)
                if better:
                    attempt.succeed(self._solver.cutoff(), standing)
                if better or attempt.bound > self._bound:
                    found, self._bound = found or better, max(self._bound, attempt.bound)
                    self._pass_bound()
                    standing = self._standing()
            self._seconds[attempt.name] += time.perf_counter() - start
            if attempt.solutions and attempt.is_on_trial(standing):
                break  # it is on its way, and only waits for the solve to do its share
        return found

    @property
    def _in_tree(self) -> bool:
        return bool(self._model.getStage() == SCIP_STAGE.SOLVING)

    def _standing(self) -> Standing:
        model, solver = self._model, self._solver
        if self._in_tree and not model.getDepth() and model.getNLPs() and api.SCIPisLPSolBasic(self._scip):
            value = model.getLPObjVal()
            value = model.feasCeil(value) if api.SCIPisObjIntegral(self._scip) else value
            value = solver.minimised(api.SCIPretransformObj(self._scip, value))
            self._root_bound = max(self._root_bound, value)
        has_branched = self._in_tree and model.getNTotalNodes() > 1
        hungry = solver.cutoff() == math.inf and (self._aimless or has_branched)
        work = max(self._setup, work_done(model, thorough=True))
        return Standing(work, self._root_bound, self._solves_bound, solver.cutoff(), hungry)

    @property
    def _solves_bound(self) -> float:
        return self._solver.minimised(self._model.getDualbound())

    def _may_go_on(self) -> bool:
        """SCIP looks at its gap limits only in the tree. Its node limits hold for the searches' nodes too."""
        model, cutoff = self._model, self._solver.cutoff()
        if self.is_closed or has_waiting_exception(model) or api.SCIPisStopped(self._scip):
            return False
        if (gap := cutoff - self._bound) < math.inf and model.getNSols():
            scale = min(abs(cutoff), abs(self._bound)) if cutoff * self._bound > 0 else 0.0
            if gap < max(scale * limit_of(model, "gap"), limit_of(model, "absgap")):
                return False
        return not any(0 <= limit_of(model, name) <= self._solver.nodes for name in ("nodes", "totalnodes"))

    def _offer(self, point: Reals, heuristic: int) -> bool:
        """SCIP checks the point in the user's own model. Return whether it is the new best solution."""
        solution, stored, before = ctypes.c_void_p(), ctypes.c_uint(), self._solver.cutoff()
        values = np.ascontiguousarray(point + 0.0)
        api.SCIPcreateOrigSol(self._scip, ctypes.byref(solution), heuristic)
        api.SCIPsetSolVals(self._scip, solution, len(values), self._variables.ctypes.data, values.ctypes.data)
        api.SCIPtrySolFree(
            self._scip, ctypes.byref(solution), False, False, True, True, True, ctypes.byref(stored)
        )
        return self._solver.cutoff() < before

    def _pass_bound(self) -> None:
        """It holds for the whole model, and so for every node. In presolving the conductor ends a solve."""
        scip, bound = self._scip, self._solver.sense * self._bound
        if self.is_closed:
            for node in {api.SCIPgetRootNode(scip), api.SCIPgetCurrentNode(scip)} if self._in_tree else ():
                api.SCIPcutoffNode(scip, node)
        elif self._bound > -math.inf and not reaches(self._solves_bound, self._bound):
            if not self._in_tree:
                api.SCIPupdateLocalLowerbound(scip, api.SCIPtransformObj(scip, bound))
            # Raising all leaves to one value keeps the order of SCIP's queue.
            for node in open_nodes(scip) if self._in_tree else ():
                api.SCIPupdateNodeDualbound(scip, node, bound)
