"""The side solver that runs SCIP's first heuristics on a plain copy, if our order has left them with nothing.

Those heuristics fix variables greedily, so any order changes what they find. On the copy they find what they
would have found for SCIP alone.
"""

import math
from typing import Any

from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Heur

from scipsym._common.progress import Progress, Search
from scipsym._model.snapshot import handlers_in_use
from scipsym._scip.faults import unsafe_for_scip
from scipsym._scip.overrides import exists
from scipsym._side.budget import Budget
from scipsym._side.problem import Problem
from scipsym._side.protocol import Context
from scipsym._side.rival import solve_of_copy
from scipsym._side.summary import Wording

_NAME = "SCIP's first heuristics without our order"
_FREQUENCIES = [f"heuristics/{name}/freq" for name in ("clique", "locks", "shiftandpropagate", "vbounds")]


class PlainStart:
    """Gives only solutions. No stake holds it back, since it costs at most one more presolving."""

    wording = Wording(_NAME, f"on a copy, {_NAME}", f"on a copy, {_NAME}", is_rival=True)

    def applies(self, problem: Problem) -> bool:
        return problem.plan.plain_start

    def budget(self, problem: Problem) -> Budget:
        return Budget(math.inf, head_start=math.inf, opens_root=True)

    def search(self, problem: Problem, context: Context) -> Search:
        model = context.exchange.model
        are_on = any(model.getParam(name) != -1 for name in _FREQUENCIES if exists(model, name))
        if model.getNSols() or not are_on or not (solve := solve_of_copy(context, None, nodes=1)):
            return
        copy = solve.model
        if unsafe_for_scip(handlers_in_use(copy)):
            copy.setParam("misc/usesymmetry", 0)
        timing = SCIP_HEURTIMING.BEFORENODE
        copy.includeHeur(_StopBeforeLp(), "stop", "", "Y", priority=-(10**8), timingmask=timing)
        for progress in solve.run(context.exchange.limits, paid=0.0):
            yield Progress(progress.work, point=progress.point, note=("nodes", "up to the root LP"))
        copy.freeProb()  # The plugin refers to the copy, which would wait for the garbage collector.


class _StopBeforeLp(Heur):
    """The last of the heuristics that run before the root LP."""

    def heurexec(self, *_arguments: Any) -> dict[str, int]:
        self.model.interruptSolve()
        return {"result": SCIP_RESULT.DIDNOTRUN}
