"""All that works beside one solve: the searches in smaller models, and the rival plans."""

from typing import TYPE_CHECKING

from pyscipopt import SCIP_STAGE, Model

from scipsym._handling.exchange import Exchange
from scipsym._handling.racing.race import Race
from scipsym._handling.racing.rival import Copier
from scipsym._handling.report import SideSummary
from scipsym._model.snapshot import Snapshot
from scipsym.planning._plan import ShrinkPlan
from scipsym.planning._rivals import Contender

if TYPE_CHECKING:
    from scipsym._handling.searches import Shrinking


class SideWork:
    def __init__(self, model: Model) -> None:
        self._exchange = Exchange(model)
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

    def start_run(self) -> None:
        for part in self._parts:
            part.start_run()

    def shut(self) -> None:
        self._exchange.shut()

    def after_call(self) -> SideSummary:
        """A call such as ``optimize()`` returns, and the solve may be over."""
        model = self._exchange.model
        if (is_over := model.getStage() == SCIP_STAGE.SOLVED) or not self._exchange.is_open:
            self._stop()
        elif self.race:
            self.race.pause()
        searches = self.shrinking.summaries() if self.shrinking else []
        source = "a copy" if self.race and self.race.has_closed else "a smaller model"
        note = f"the bound from {source} ended the solve" * (is_over and self.is_closed)
        rivals = self.race.summaries() if self.race else []
        return SideSummary(searches, rivals, note, list(self._exchange.remarks))

    def _stop(self) -> None:
        for part in self._parts:
            part.stop()
