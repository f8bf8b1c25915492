"""SCIP's own symmetry handling: withheld where it cannot be right, and otherwise kept from three wrong steps.

All were found in SCIP 10.0.2, and can lose the optimum.

- Orbitopal reduction lets a node swap two columns of the order if their bounds are equal. When SCIP later
  propagates an ancestor again, it does so under the ancestor's order, and those bounds reach the node.
- A solve that stops inside a node leaves a child that SCIP's record of the branchings never hears of. Below
  it, orbital reduction sees no branching at all, and so uses symmetries that the branchings have broken.
- Presolving solves small independent parts after the group is known, each in its own way. Where such a part
  has an equal that is left, the order compares the two.
"""

from typing import Any

from pyscipopt import SCIP_PROPTIMING, SCIP_RESULT, SCIP_STAGE, Model, Prop

from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.overrides import Overrides
from scipsym._scip.symmetry import FREQUENCY, is_partly_solved, is_present
from scipsym._scip.tree import children, lineage, repeats_parent

_NAME = "scipsym_guard"
_DID_NOT_RUN = {"result": SCIP_RESULT.DIDNOTRUN}

_REPEATED = "it was off where SCIP propagated a node again, which can lose the optimum"
_RESUMED = "it was off below the nodes at which the solve was resumed, where it can lose the optimum"
_PARTLY_SOLVED = "it was off because presolving solved some of the equal parts, where it can lose the optimum"


class Guard(Prop):
    """Runs before SCIP's symmetry propagator, and switches that off for the calls in which it is unsound."""

    def __init__(self, overrides: Overrides) -> None:
        self._overrides = overrides
        self.reset(watching=False)

    def include(self, model: Model) -> None:
        timing = SCIP_PROPTIMING.BEFORELP
        model.includeProp(self, _NAME, "watch of scipsym", 0, 0, timing, priority=10**8, freq=-1, delay=False)
        self._scip = scip_pointer(model)

    def reset(self, *, watching: bool) -> None:
        self.notes: dict[str, None] = {}  # a set that keeps its order
        self._watching, self._closed = watching and is_present(self.model), False
        self._resumed_at: set[int] = set()
        self._is_partly_solved = False

    def before_call(self) -> None:
        if self._watching and self.model.getStage() == SCIP_STAGE.SOLVING:
            stubs = filter(repeats_parent, children(self._scip))
            self._resumed_at.update(map(api.SCIPnodeGetNumber, stubs))

    def propinitsol(self) -> None:
        self._resumed_at.clear()  # a restart numbers the nodes anew
        if self._watching and api.SCIPgetSymmetryNGenerators(self._scip) > 0:
            self._is_partly_solved = is_partly_solved(self.model)
            timing = self.model.getParam("propagating/symmetry/timingmask")
            ours = {f"propagating/{_NAME}/freq": 1, f"propagating/{_NAME}/timingmask": timing}
            self._overrides.require(self.model, ours)

    def propexec(self, _timing: int) -> dict[str, Any]:
        danger = self._watching and self._danger()
        if danger and not self._closed:
            self.notes[danger] = None
            self._overrides.require(self.model, {FREQUENCY: -1})
        elif self._closed and not danger:
            self._overrides.drop(self.model, FREQUENCY)
        self._closed = bool(danger)
        return _DID_NOT_RUN

    def _danger(self) -> str:
        if self._is_partly_solved:
            return _PARTLY_SOLVED
        if self.model.inRepropagation():
            return _REPEATED
        if self._resumed_at:
            path = map(api.SCIPnodeGetNumber, lineage(api.SCIPgetCurrentNode(self._scip)))
            return "" if self._resumed_at.isdisjoint(path) else _RESUMED
        return ""
