"""All that works beside one solve: the searches in smaller models, and the rival plans."""

import math
from typing import TYPE_CHECKING

from pyscipopt import SCIP_STAGE, Model

from scipsym._handling.exchange import Exchange
from scipsym._handling.racing.race import Race
from scipsym._handling.racing.rival import Copier
from scipsym._handling.report import SideSummary
from scipsym._model.snapshot import Snapshot
from scipsym._ordering.builtin import POSTPONED, STRONG_DUAL_REDUCTIONS
from scipsym._scip.overrides import Overrides, is_default
from scipsym.planning._plan import ShrinkPlan
from scipsym.planning._rivals import Contender

if TYPE_CHECKING:
    from scipsym._handling.searches import Shrinking

_STRAIGHT_TO_ROOT = {
    "presolving/maxrounds": 0,
    "presolving/maxrestarts": -1,
    STRONG_DUAL_REDUCTIONS: False,  # or SCIP would look for symmetry
    **POSTPONED,
}


class SideWork:
    def __init__(self, model: Model, shortcut: Overrides) -> None:
        self._exchange, self._shortcut = Exchange(model), shortcut
        self._is_at_root = self._is_hurrying = False
        self.shrinking: Shrinking | None = None
        self.race: Race | None = None

    def add_searches(self, snapshot: Snapshot, plan: ShrinkPlan) -> None:
        from scipsym._handling.searches import Shrinking  # slow to load, and most models have none

        self.shrinking = Shrinking(self._exchange, snapshot, plan)

    def add_rivals(self, contenders: list[Contender], copier: Copier) -> None:
        self.race = Race(self._exchange, contenders, copier)

    @property
    def _parts(self) -> "list[Shrinking | Race]":
        return [part for part in (self.shrinking, self.race) if part]

    @property
    def is_closed(self) -> bool:
        return self._exchange.is_closed

    def due(self) -> "list[Shrinking | Race]":
        return [part for part in self._parts if part.is_due()]

    def run(self, parts: "list[Shrinking | Race]") -> bool:
        """Return whether SCIP has been given a better solution."""
        exchange = self._exchange
        found = [part.run() for part in parts]
        if not exchange.in_tree and exchange.is_closed:
            self._hurry()
        self._stop_at_gap_limit()
        return any(found) and exchange.in_tree

    def start_run(self) -> None:
        self._is_at_root = True
        for part in self._parts:
            part.start_run()

    def start_node(self) -> None:
        if self._is_at_root:
            self._is_at_root = self._is_hurrying = False
            self._shortcut.clear(self._exchange.model)
            self._exchange.hand_over()
        elif self._exchange.is_ahead_of_scip:
            self._exchange.pass_bound()
            self._stop_at_gap_limit()

    def _hurry(self) -> None:
        """The solve only has to reach a root node, and be told there what is known."""
        self._is_hurrying = True
        self._shortcut.require(self._exchange.model, _STRAIGHT_TO_ROOT)

    def _stop_at_gap_limit(self) -> None:
        """SCIP's gap follows its leaves, which cannot be given a bound. The root after a restart can."""
        exchange, model = self._exchange, self._exchange.model
        if self._is_hurrying or not exchange.in_tree or exchange.is_closed or not exchange.is_ahead_of_scip:
            return
        if exchange.is_good_enough(exchange.bound) and is_default(model, "limits/restarts"):
            self._hurry()
            model.restartSolve()

    def after_call(self) -> SideSummary:
        """A call such as ``optimize()`` returns, and the solve may be over."""
        model = self._exchange.model
        if is_over := model.getStage() == SCIP_STAGE.SOLVED:
            self._stop()
        elif model.getStage() != SCIP_STAGE.SOLVING or self._is_at_root:
            self._exchange.hand_over()
            model.getBestSol()  # PySCIPOpt keeps the last one that it saw
        searches = self.shrinking.summaries() if self.shrinking else []
        source = "a copy" if self.race and self.race.has_closed else "a smaller model"
        note = f"the bound from {source} ended the solve" * (is_over and self.is_closed)
        rivals = self.race.summaries() if self.race else []
        bound = self._exchange.sense * self._exchange.bound + 0.0
        remarks = list(self._exchange.remarks)
        return SideSummary(searches, rivals, note, remarks, bound if math.isfinite(bound) else None)

    def _stop(self) -> None:
        for part in self._parts:
            part.stop()
