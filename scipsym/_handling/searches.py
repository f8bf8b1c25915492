"""The searches in smaller models, at work in one solve. They give it only solutions and a bound."""

import math
import time
import warnings
from collections import defaultdict

from scipsym._handling.exchange import Exchange
from scipsym._handling.report import SearchSummary
from scipsym._handling.subsolver import SubSolver
from scipsym._handling.work import Pace, setup_work, work_done
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._shrinking.attempts import attempts_for
from scipsym._shrinking.schedule import Attempt, Standing
from scipsym._shrinking.search import Progress
from scipsym.planning._plan import ShrinkPlan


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
    def __init__(self, exchange: Exchange, snapshot: Snapshot, plan: ShrinkPlan) -> None:
        self._exchange, model = exchange, exchange.model
        exchange.snapshot = snapshot
        exchange.check_range(-math.inf, math.inf)
        self._scale = exchange.scale
        seed = int(model.getParam("randomization/randomseedshift"))
        self.attempts = attempts_for(snapshot, self._scale, plan, SubSolver(exchange), seed)
        self._aimless = not snapshot.costs.any()
        # Presolving counts as done from the start, since a search that wins at once saves it.
        self._setup = setup_work(
            snapshot.rows.size, len(snapshot.lower), len(snapshot.rows.indices), thorough=True
        )
        self._work, self._root_bound = 0.0, -math.inf
        self._pace = Pace()
        self._seconds: defaultdict[str, float] = defaultdict(float)

    def summaries(self) -> list[SearchSummary]:
        """Of the searches that have found something to work on."""
        summaries = []
        for attempt in (attempt for attempt in self.attempts if attempt.sizes or attempt.failure):
            costs = list(attempt.sizes.values()), attempt.work, self._seconds[attempt.name]
            bound = self._exchange.sense * self._scale.from_steps(attempt.bound) + 0.0
            summaries.append(SearchSummary(attempt.name, *costs, attempt.solutions, bound, attempt.failure))
        return summaries

    def stop(self) -> None:
        """Free the smaller models."""
        for attempt in self.attempts:
            attempt.stop()

    def start_run(self) -> None:
        """A restart forgets the bounds of the nodes."""
        self._pace.reset()

    def is_due(self) -> bool:
        return self._pace.is_due()

    def run(self) -> bool:
        """Let each search do the work that it has earned. Return whether one has found a better solution."""
        exchange, found, standing = self._exchange, False, self._standing()
        earned, self._work = max(standing.work - self._work, 0.0), max(standing.work, self._work)
        self._pace.adapt(earned)
        if not (exchange.in_tree and exchange.model.getDepth()):
            self._pace.reset()
        exchange.pass_bound()
        for attempt in self.attempts:
            attempt.earn(earned, standing)
        for attempt in self.attempts:
            start = time.perf_counter()
            while (
                attempt.is_due(standing) and exchange.may_go_on() and (progress := _step(attempt, standing))
            ):
                better = progress.point is not None and exchange.offer(progress.point)
                if better:
                    attempt.succeed(self._scale.to_steps(exchange.cutoff()), standing)
                if (bound := self._scale.from_steps(attempt.bound)) > exchange.bound or better:
                    found = found or better
                    exchange.pass_bound(bound)
                    standing = self._standing()
            self._seconds[attempt.name] += time.perf_counter() - start
            if attempt.solutions and attempt.is_on_trial(standing):
                break  # it is on its way, and only waits for the solve to do its share
        return found

    def _standing(self) -> Standing:
        exchange, model = self._exchange, self._exchange.model
        scip = scip_pointer(model)
        if exchange.in_tree and not model.getDepth() and model.getNLPs() and api.SCIPisLPSolBasic(scip):
            value = model.getLPObjVal()
            value = model.feasCeil(value) if api.SCIPisObjIntegral(scip) else value
            value = exchange.minimised(api.SCIPretransformObj(scip, value))
            self._root_bound = max(self._root_bound, value)
        has_branched = exchange.in_tree and model.getNTotalNodes() > 1
        hungry = exchange.cutoff() == math.inf and (self._aimless or has_branched)
        work = max(self._setup, work_done(model, thorough=True))
        values = self._root_bound, exchange.solves_bound(), exchange.cutoff()
        root_bound, bound, cutoff = map(self._scale.to_steps, values)
        return Standing(work, root_bound, bound, cutoff, hungry)
