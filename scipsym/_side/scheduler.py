"""The scheduler of all side solvers. It counts their work, outlives their failures, and passes on gains."""

import math
import time
import warnings

from pyscipopt import SCIP_LPSOLSTAT, SCIP_STAGE, Model

from scipsym._common.progress import Progress
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.overrides import Overrides
from scipsym._scip.readings import limit_of
from scipsym._scip.registry import NAME
from scipsym._side import solvers
from scipsym._side.budget import STAKE, Account, Standing
from scipsym._side.exchange import Exchange
from scipsym._side.log import SideLog, is_heard, log
from scipsym._side.problem import Problem
from scipsym._side.protocol import Context, RivalMaker
from scipsym._side.subsolver import SubSolver
from scipsym._side.summary import SideResult, Summary, Wording
from scipsym._side.work import cut_work, setup_work, work_done
from scipsym._wording.blocks import NamedBlocks
from scipsym.planning._plan import SidePlan

_FREQUENCY = f"heuristics/{NAME}/freq"
_LOOK_EVERY = 0.02  # of work. Counting the work takes longer than a quick node can spare
_LONGEST_STRIDE = 64  # in calls between two looks


class Scheduler:
    """Gives the side solvers of one solve their turns, whenever SCIP calls our heuristic."""

    def __init__(
        self,
        model: Model,
        snapshot: Snapshot,
        overrides: Overrides,
        shortcut: Overrides,
        make_rival: RivalMaker,
    ) -> None:
        self.exchange = exchange = Exchange(model, snapshot, shortcut)
        solver = SubSolver(exchange.limits, lambda: exchange.scale.to_steps(exchange.cutoff()))
        seed = int(model.getParam("randomization/randomseedshift"))
        self._context = Context(solver, seed, exchange, make_rival)
        self._overrides = overrides
        self._accounts: dict[Wording, Account] = {}
        self._logs: dict[Wording, SideLog] = {}
        self._problems: list[Problem] = []
        self._has_named_blocks = False
        # Presolving counts as done from the start, since a search that wins at once saves it.
        sizes = snapshot.rows.size, len(snapshot.lower), len(snapshot.rows.indices)
        self._setup, self._work, self._root_bound = setup_work(*sizes, thorough=True), 0.0, -math.inf
        self._skips, self._stride = 0, 1

    def admit(self, plan: SidePlan) -> None:
        """Add the side solvers that apply and are new. None does anything before its first turn."""
        problem = Problem(self.exchange.snapshot, self.exchange.scale, plan)
        self._problems.append(problem)
        chosen = [(each, each.budget(problem)) for each in solvers.SIDE_SOLVERS if each.applies(problem)]
        for each, budget in sorted(chosen, key=lambda pair: -pair[1].urgency):
            if each.wording not in self._accounts:
                self._accounts[each.wording] = Account(each.search(problem, self._context), budget)
                self._logs[each.wording] = SideLog(self.exchange.model, each.wording)
                self._overrides.require(self.exchange.model, {_FREQUENCY: 1})

    @property
    def has_bound(self) -> bool:
        return self.exchange.bound > -math.inf

    def start_run(self) -> None:
        self._skips = 0
        self.exchange.start_run()

    def is_due(self) -> bool:
        self._skips -= 1
        return self._skips < 0

    def run(self) -> bool:
        """Let each side solver do the work that it has earned. Return whether SCIP has a better solution."""
        exchange, standing = self.exchange, self._standing()
        earned, self._work = max(standing.work - self._work, 0.0), max(standing.work, self._work)
        self._stride = (
            min(2 * self._stride, _LONGEST_STRIDE) if earned < _LOOK_EVERY else max(self._stride // 2, 1)
        )
        self._skips = self._stride - 1 if exchange.in_tree and exchange.model.getDepth() else 0
        exchange.pass_bound()
        for account in self._accounts.values():
            account.earn(earned, standing)
        cutoff = exchange.cutoff()
        # The one that has had the least of the stake goes first, or the first would take it all.
        staked = {key: each.staked_work * each.needs_stake(standing) for key, each in self._accounts.items()}
        for wording in sorted(
            staked, key=lambda key: (not self._accounts[key].budget.opens_root, staked[key])
        ):
            standing = self._give_turn(wording, account := self._accounts[wording], standing)
            if account.is_on_its_way(standing) and not account.needs_stake(standing):
                break
        exchange.end_if_known()
        if all(account.finished for account in self._accounts.values()) and not self.has_bound:
            self._overrides.drop(exchange.model, _FREQUENCY)
        return exchange.in_tree and exchange.cutoff() < cutoff

    def _give_turn(self, wording: Wording, account: Account, standing: Standing) -> Standing:
        exchange, scale, side_log = self.exchange, self.exchange.scale, self._logs[wording]
        start, nodes = time.perf_counter(), exchange.limits.nodes
        while account.is_due(standing) and exchange.may_go_on():
            if self._waits_for_root(account) or not self._may_stake(account, standing):
                break
            progress = self._step(wording, account, standing)
            if progress.note:
                self._name_blocks()
                side_log.note(*progress.note)
            if is_better := progress.point is not None and exchange.offer(progress.point):
                account.succeed(scale.to_steps(exchange.cutoff()), standing)
                side_log.solution(exchange.sense * exchange.cutoff())
            bound = scale.from_steps(account.bound)
            if account.budget.has_own_tree and not (account.finished or exchange.is_good_enough(bound)):
                bound = -math.inf
            if bound > exchange.bound or is_better:
                known = exchange.solves_bound()
                exchange.pass_bound(bound)
                standing = self._standing()
                if exchange.bound > known:
                    side_log.bound(exchange.sense * min(exchange.bound, exchange.cutoff()), account.work)
        side_log.flush()
        account.seconds += time.perf_counter() - start
        account.nodes += exchange.limits.nodes - nodes
        return standing

    def _step(self, wording: Wording, account: Account, standing: Standing) -> Progress:
        progress, before = None, self.exchange.model.getSolvingTime()
        try:
            progress = account.step(standing)
        except Exception as error:  # the solve does not depend on a side solver
            account.stop()
            account.failure = f"{type(error).__name__}: {error}"
            warnings.warn(f"scipsym gave up its search {wording.name!r}: {account.failure}", stacklevel=1)
        account.staked_seconds += self.exchange.model.getSolvingTime() - before
        return progress or Progress()

    def _similar_blocks(self) -> NamedBlocks | None:
        return next(filter(None, (problem.named_blocks() for problem in self._problems)), None)

    def _name_blocks(self) -> None:
        """Log the similar blocks once. They have been looked for by the time that a search has a note."""
        if not self._has_named_blocks and is_heard(self.exchange.model):
            self._has_named_blocks = True
            if blocks := self._similar_blocks():
                log(self.exchange.model, str(blocks))

    def _waits_for_root(self, account: Account) -> bool:
        """Whether it holds solutions back from the user, since SCIP takes them only once the root starts."""
        if self.exchange.in_tree or not account.solutions or account.budget.is_insisting:
            return False
        return sum(each.work for each in self._accounts.values()) > STAKE.before_root + 2 * self._setup

    def _may_stake(self, account: Account, standing: Standing) -> bool:
        """Whether the stake allows a step. It also sets the time at which a sub-solve of that step pauses."""
        limits, accounts = self.exchange.limits, self._accounts.values()
        if not account.needs_stake(standing):
            account.staked_work = account.staked_seconds = 0.0
            limits.slice_seconds = math.inf
            return True
        share = STAKE.time_share if standing.has_tried_heuristics else STAKE.early_time_share
        seconds = share * limit_of(limits.model, "time")
        limits.slice_seconds = seconds - sum(each.staked_seconds for each in accounts)
        staked = sum(each.staked_work for each in accounts)
        stake = STAKE.work(standing, self._setup, sum(each.work for each in accounts) - staked)
        doubtful = sum(each.staked_work for each in accounts if not each.is_promising(standing))
        is_within_share = account.is_promising(standing) or doubtful < STAKE.doubtful_share * stake
        return staked < stake and is_within_share and limits.slice_seconds > 0

    def _standing(self) -> Standing:
        exchange, model = self.exchange, self.exchange.model
        scip = scip_pointer(model)
        if exchange.in_tree and not model.getDepth() and model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL:
            value = model.getLPObjVal()
            value = model.feasCeil(value) if api.SCIPisObjIntegral(scip) else value
            value = exchange.minimised(api.SCIPretransformObj(scip, value))
            self._root_bound = max(self._root_bound, value)
        has_branched = exchange.in_tree and model.getNTotalNodes() > 1
        lacks_incumbent = exchange.cutoff() == math.inf and (has_branched or not exchange.scale.largest_cost)
        has_tried = exchange.in_tree and (model.getNSols() > 0 or model.getNLPs() > 0)
        work = max(self._setup, work_done(model, thorough=True) + cut_work(model))
        values = self._root_bound, exchange.solves_bound(), exchange.cutoff()
        root_bound, bound, cutoff = map(exchange.scale.to_steps, values)
        states = lacks_incumbent, has_branched, has_tried, exchange.in_tree and model.getNSols() > 0
        return Standing(work, root_bound, bound, cutoff, *states, exchange.in_tree)

    def after_call(self) -> SideResult:
        """Sum up when a call such as ``optimize()`` returns."""
        exchange, summaries, ending = self.exchange, [], ""
        exchange.after_call()
        for wording, account in self._accounts.items():
            if not exchange.scale.resolves(bound := exchange.scale.from_steps(account.bound)):
                bound = -math.inf
            if account.sizes or account.failure:
                costs = list(account.sizes.values()), account.nodes, account.work, account.seconds
                gains = account.solutions, float(exchange.sense * bound) + 0.0, account.failure
                summaries.append(Summary(wording, *costs, *gains))
            if exchange.model.getStage() == SCIP_STAGE.SOLVED:
                account.stop()
                if exchange.is_closed and (not ending or exchange.closes(bound)):
                    source = "a copy" if wording.is_rival and exchange.closes(bound) else "a smaller model"
                    ending = f"the bound from {source} ended the solve"
        bound = exchange.sense * exchange.bound + 0.0
        blocks = self._similar_blocks()
        return SideResult(
            summaries, ending, list(exchange.notes), bound if math.isfinite(bound) else None, blocks
        )
