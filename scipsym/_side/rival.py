"""The side solver that solves a copy of the model with our order, but with SCIP's branching and cuts.

It hands over only solutions and a bound, so the two orders never meet.
"""

import math
from dataclasses import dataclass

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._common.progress import Progress, Search
from scipsym._common.words import counted
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.copies import copy_problem
from scipsym._scip.library import scip_pointer
from scipsym._scip.original import original_variables
from scipsym._side.budget import Budget
from scipsym._side.problem import Problem
from scipsym._side.protocol import Context
from scipsym._side.slices import SlicedSolve
from scipsym._side.summary import Wording
from scipsym._side.work import cut_work, work_done
from scipsym.planning._settings import Setting

_NAME = "our order with SCIP's branching and cuts"


@dataclass(frozen=True)
class Rival:
    """Ends the few solves in which our steering does far worse than SCIP's own branching and cuts."""

    rate: float = 0.15  # of the solve's work. Most rivals end nothing, so this is mostly lost
    leading_rate: float = 4.0  # it has to make up for the solve's start
    least_entry_fee: float = 0.6  # with that rate, a solve of under 4 units gets no rival
    stall_budget: float = 4.0  # the rivals that ended a solve mostly took less
    wording = Wording(_NAME, f"on a copy, {_NAME}", f"on a copy, {_NAME}", is_rival=True)

    def applies(self, problem: Problem) -> bool:
        return problem.plan.rival is not None

    def budget(self, problem: Problem) -> Budget:
        return Budget(self.stall_budget, 0.0, self.rate, leading_rate=self.leading_rate, has_own_tree=True)

    def search(self, problem: Problem, context: Context) -> Search:
        limits = context.exchange.limits
        # The root of the copy will take about as long as the solve's own has.
        yield Progress(fee := max(self.least_entry_fee, _work_of(limits.model)))
        if not (solve := solve_of_copy(context, problem.plan.rival)):
            return
        limits.pass_on(solve.model, 1, solve.megabytes)
        solve.model.presolve()  # before it gets an objective limit, whose fixings can hide the symmetry
        for progress in solve.run(limits, paid=fee):
            note = "nodes", counted(solve.model.getNTotalNodes(), "node")
            yield progress._replace(bound=problem.scale.to_steps(progress.bound), note=note)


def solve_of_copy(context: Context, setting: Setting | None, nodes: float = math.inf) -> SlicedSolve | None:
    """Prepare a solve of the original model, with the user's parameters. Without a setting it is SCIP's."""
    main = context.exchange
    if (copied := copy_problem(main.model, original=True)) is None:
        return None
    copy, origins = copied
    context.make_rival(copy, setting)
    variables = _with_priorities(copy, origins, main.variables)
    return SlicedSolve(copy, variables, main.cutoff, _work_of, main.limits.megabytes_left() / 2, nodes)


def _work_of(model: Model) -> float:
    return work_done(model, thorough=True) + cut_work(model)


def _with_priorities(copy: Model, origins: Indices, variables: Indices) -> Indices:
    """Give the copy the user's branching priorities. Return its variables, in the order of the model's."""
    image = dict(zip(origins.tolist(), original_variables(scip_pointer(copy)).tolist(), strict=True))
    images = np.array([image[variable] for variable in variables.tolist()], np.int64)
    priorities = read_each(api.SCIPvarGetBranchPriority, variables)
    for k in priorities.nonzero()[0].tolist():
        api.SCIPchgVarBranchPriority(scip_pointer(copy), int(images[k]), int(priorities[k]))
    return images
