"""The side solver that solves a few blocks anew, and keeps the others as they are in the best solution."""

import math
from dataclasses import dataclass

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.numerics import reaches
from scipsym._common.progress import Progress, Search, Steps, array_work
from scipsym._common.words import counted
from scipsym._model.program import Program
from scipsym._model.reduction import with_fixed
from scipsym._side.budget import Budget
from scipsym._side.problem import Problem
from scipsym._side.protocol import Context
from scipsym._side.subsolver import SubSolver
from scipsym._side.summary import Wording


@dataclass(frozen=True)
class Neighbourhoods:
    """Gives only solutions."""

    stall_budget: float = 0.6  # once blocks are found. The first few neighbourhoods mostly show if it pays
    trial_rate: float = 1.0  # it proves nothing, so it never gets more than the solve
    idle_rate: float = 0.02
    look_rate: float = 0.005  # Without a group, it mostly finds that merged blocks have done the looking.
    nodes: int = 50  # for each neighbourhood. Many small ones do more than a few large ones
    growth: float = 1.1  # of the number of free blocks, after a neighbourhood that had nothing better
    shrinkage: float = 0.8  # after one that was too hard
    wording = Wording("neighbourhoods", "a few blocks at a time", "solving a few blocks anew")

    def applies(self, problem: Problem) -> bool:
        plan = problem.plan
        return (bool(plan.matrices) or plan.similar) and not plan.terms and bool(problem.snapshot.costs.any())

    def budget(self, problem: Problem) -> Budget:
        look_rate = None if problem.plan.matrices else self.look_rate
        rates = self.trial_rate, look_rate, self.idle_rate
        return Budget(problem.first_look, 0.0, *rates, needs_incumbent=True)

    def search(self, problem: Problem, context: Context) -> Search:
        linear = yield from problem.linear()
        if linear.is_exact and (labels := (yield from problem.block_labels())) is not None:
            yield Progress(stall_budget=self.stall_budget)
            yield from linear.lifted(self._improve(linear.program, labels, context))

    def _improve(self, program: Program, labels: Indices, context: Context) -> Search:
        source, size, tried = np.random.RandomState(context.seed), 2.0, 0
        while size < labels.max() + 1:
            tried += 1
            note = "neighbourhoods", counted(tried, "neighbourhood")
            yield Progress(array_work(program.matrix.nnz, 30), note=note)
            best = context.exchange.best_point()
            chosen = _some_blocks(labels, best, int(size + source.random_sample()), source)
            fixed = program.integral & (labels >= 0) & ~np.isin(labels, chosen)
            before = context.solver.cutoff()
            is_settled = yield from self._solve(program, fixed, best, context.solver)
            if context.solver.cutoff() == before:
                size = max(size * (self.growth if is_settled else self.shrinkage), 2.0)

    def _solve(self, program: Program, fixed: Flags, point: Reals, solver: SubSolver) -> Steps[bool]:
        """Search one neighbourhood, and return whether that was done to the end."""
        restriction, bound = with_fixed(program, fixed, point), -math.inf
        for progress in solver.search(restriction.program, "light", nodes=self.nodes):
            bound = max(bound, progress.bound)
            yield from restriction.lifted(iter([progress]))
        return reaches(bound, solver.cutoff(), solver.tolerance)


def _some_blocks(labels: Indices, point: Reals, count: int, source: np.random.RandomState) -> Indices:
    """Draw some blocks, with at most one that the point leaves empty."""
    is_used = np.bincount(labels + 1, point != 0)[1:] > 0
    empty = source.permutation(np.flatnonzero(~is_used))[:1]
    return source.permutation(np.append(np.flatnonzero(is_used), empty))[:count]
