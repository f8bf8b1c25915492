"""Solves that are stopped again and again, at points that do not depend on the clock."""

import random

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr

# A stop at NODEFOCUSED or FIRSTLPSOLVED comes inside a node.
ANYWHERE = ("PRESOLVEROUND", "NODEFOCUSED", "FIRSTLPSOLVED", "NODEBRANCHED")


class _Stopper(Eventhdlr):
    def __init__(self, events, wanted):
        self._events, self._wanted = events, wanted

    def eventinit(self):
        for event in self._events:
            self.model.catchEvent(getattr(SCIP_EVENTTYPE, event), self)

    def eventexec(self, _event):
        if self._wanted():
            self.model.interruptSolve()


def stop_when(model, wanted, events=ANYWHERE):
    model.includeEventhdlr(_Stopper(events, wanted), "stopper", "")


def stop_at_random(model, seed, chance=0.25):
    source = random.Random(seed)
    stop_when(model, lambda: source.random() < chance)


def solve_to_the_end(model):
    """Return how often the solve was resumed."""
    for resumed in range(100_000):
        model.optimize()
        if model.getStatus() != "userinterrupt":
            return resumed
    raise TimeoutError("the solve makes no progress")
