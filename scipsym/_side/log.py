"""Our lines in SCIP's log. They pass its message handler, so whatever governs that log governs them."""

import math

from pyscipopt import Model

from scipsym._common.words import printable
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._side.summary import Wording

_VERBOSITY = 4  # of SCIP's own lines on presolving and nodes
_PAUSE = 0.25  # of work between two bounds. Column generation has a new one in nearly every round


def is_heard(model: Model) -> bool:
    """Whether a line would reach the screen or a log file."""
    handler = api.SCIPgetMessagehdlr(scip_pointer(model))
    is_open = not api.SCIPmessagehdlrIsQuiet(handler) or api.SCIPmessagehdlrGetLogfile(handler)
    return bool(is_open and int(model.getParam("display/verblevel")) >= _VERBOSITY)


def log(model: Model, text: str) -> None:
    if is_heard(model):
        line = f"scipsym {model.getSolvingTime():.1f}s: {printable(text)}\n"
        api.SCIPinfoMessage(scip_pointer(model), None, line.replace("%", "%%").encode())


class SideLog:
    """Tells what one side solver finds. Values are those of the user's objective."""

    def __init__(self, model: Model, wording: Wording) -> None:
        self._model, self._title = model, wording.title
        self._topics = set[str]()
        self._waiting = self._told = ""  # bounds
        self._told_at = -math.inf

    def note(self, topic: str, words: str) -> None:
        """Tell the first words on a topic. Later ones only count up."""
        if topic not in self._topics:
            self._topics.add(topic)
            log(self._model, f"{self._title}: {words}")

    def solution(self, value: float) -> None:
        self.flush()
        log(self._model, f"{self._title}: solution {value + 0.0:.10g}")

    def bound(self, value: float, work: float) -> None:
        """Tell a better bound, unless the last was told just now. Then it waits."""
        self._waiting = f"bound {value + 0.0:.10g}" if math.isfinite(value) else "no solution is left"
        if work >= self._told_at + _PAUSE:
            self._told_at = work
            self.flush()

    def flush(self) -> None:
        if self._waiting != self._told:
            self._told = self._waiting
            log(self._model, f"{self._title}: {self._told}")
