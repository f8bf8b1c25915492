"""The rivals of one solve. They give it only solutions and a bound, so no two orders ever meet."""

import math
import time
import warnings
from dataclasses import dataclass, field

from scipsym._handling.exchange import Exchange
from scipsym._handling.racing.rival import Copier, Rival, mark_of
from scipsym._handling.racing.shares import Record, is_time_for_rival, shares_of
from scipsym._handling.report import RivalSummary
from scipsym._handling.work import Pace
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym.planning._rivals import Contender, in_order_of_entry
from scipsym.planning._settings import LATE_RIVAL

_PAYING_CUTS = 0.3  # of the gap at the root


@dataclass
class _Runner:
    record: Record = field(default_factory=Record)
    used: float = 0.0  # its work, each piece divided by its share at the time. The least has the next turn


@dataclass
class _Entry(_Runner):
    name: str = ""
    rival: Rival | None = None  # while it is in the race
    nodes: int = 0
    solutions: int = 0
    seconds: float = 0.0
    failure: str = ""

    def retire(self) -> None:
        if self.rival:
            self.rival.free()
        self.rival = None


class Race:
    def __init__(self, exchange: Exchange, contenders: list[Contender], copier: Copier) -> None:
        self._exchange, self._waiting, self._copier = exchange, contenders, copier
        self._main, self._entries = _Runner(), list[_Entry]()
        self._pace = Pace()

    @property
    def _bound(self) -> float:
        return max((entry.record.bound for entry in self._entries), default=-math.inf)

    @property
    def has_closed(self) -> bool:
        return self._exchange.closes(self._bound)

    def summaries(self) -> list[RivalSummary]:
        summaries = []
        for entry in (entry for entry in self._entries if entry.record.marks or entry.failure):
            costs = entry.nodes, entry.record.work, entry.seconds
            bound = self._exchange.sense * entry.record.bound + 0.0
            summaries.append(RivalSummary(entry.name, *costs, entry.solutions, bound, entry.failure))
        return summaries

    def start_run(self) -> None:
        self._pace.reset()

    def stop(self) -> None:
        self._waiting = []
        for entry in self._entries:
            entry.retire()

    def is_due(self) -> bool:
        return self._pace.is_due()

    def run(self) -> bool:
        """Let the rivals have their turns. Return whether one has found a better solution."""
        exchange, main = self._exchange, self._main
        if not (exchange.in_tree and exchange.model.getDepth() > 0):
            return False
        before, cutoff = main.record.work, exchange.cutoff()
        main.record.add(mark_of(exchange))
        self._pace.adapt(main.record.work - before)
        self._charge(main, before)
        while exchange.may_go_on() and (entry := self._next()):
            start = time.perf_counter()
            try:
                self._give_turn(entry)
            except Exception as error:  # the solve does not depend on a rival, so it outlives one that fails
                entry.retire()
                entry.failure = f"{type(error).__name__}: {error}"
                warnings.warn(f"scipsym gave up trying {entry.name}: {entry.failure}", stacklevel=1)
            entry.seconds += time.perf_counter() - start
        # Until then the bound is kept back, since it would blur SCIP's choice of nodes, and the standings.
        if exchange.is_good_enough(self._bound):
            exchange.pass_bound(self._bound)
        return exchange.cutoff() < cutoff

    def _runners(self) -> list[_Runner]:
        return [self._main, *(entry for entry in self._entries if entry.rival)]

    def _charge(self, runner: _Runner, before: float) -> None:
        runners = self._runners()
        shares = shares_of([other.record for other in runners], self._exchange.bound)
        for other, share in zip(runners, shares, strict=True):
            if other is runner:
                runner.used += (runner.record.work - before) / share

    def _next(self) -> _Entry | None:
        """Whose turn it is, unless it is the solve's own."""
        if self._waiting and is_time_for_rival([r.record for r in self._runners()], len(self._entries)):
            self._waiting = in_order_of_entry(self._waiting, cuts_pay=self._cuts_pay())
            self._entries.append(_Entry(used=self._main.used, name=self._waiting[0].name))
            return self._entries[-1]
        due = [entry for entry in self._entries if entry.rival and entry.used <= self._main.used]
        return min(due, key=lambda entry: entry.used, default=None)

    def _cuts_pay(self) -> bool:
        """Whether they have moved the bound at the solve's own root."""
        exchange, root = self._exchange, self._main.record.marks[0].bound
        first = exchange.minimised(api.SCIPgetFirstLPDualboundRoot(scip_pointer(exchange.model)))
        if not math.isfinite(first) or exchange.reaches(exchange.bound, root):
            return False
        gap = exchange.primal_bound() - first
        return root - first > _PAYING_CUTS * (gap if gap < math.inf else 0.1 * abs(first) + 1e-3)

    def _give_turn(self, entry: _Entry) -> None:
        if entry.rival is None:
            setting = self._waiting.pop(0).setting
            entry.rival = self._copier.rival(self._exchange, setting)
            if entry.rival is None or (
                setting.role == LATE_RIVAL and not entry.rival.presolves_to_an_order()
            ):
                entry.retire()
                self._waiting = []  # the next would fare no better
            return
        rival, before = entry.rival, entry.record.work
        point = rival.advance()
        entry.solutions += point is not None and self._exchange.offer(point)
        entry.record.add(rival.mark)
        entry.nodes = rival.nodes
        self._charge(entry, before)
        if rival.finished or self._exchange.is_good_enough(self._bound):
            self._exchange.pass_bound(self._bound)
        if rival.finished:
            entry.retire()
