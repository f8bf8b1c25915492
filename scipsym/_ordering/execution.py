"""A plan at work in one solve: its rows, priorities, propagation and cuts."""

import numpy as np
from pyscipopt import SCIP_RESULT, Model

from scipsym._common.arrays import Flags, Indices
from scipsym._common.rows import Rows, make_rows
from scipsym._model.snapshot import Snapshot
from scipsym._ordering.counters import Counters
from scipsym._ordering.paths import PathTracker
from scipsym._ordering.problem import TransformedProblem
from scipsym._scip.library import scip_pointer
from scipsym._scip.view import VariableView
from scipsym.planning._plan import Plan
from scipsym.polytopes._batch import Batch
from scipsym.polytopes._lex_batch import SymresackBatch
from scipsym.polytopes.column_constrained._batch import ColumnConstrainedBatch
from scipsym.polytopes.orbitope._batch import OrbitopeBatch


def _ordered_variables(plan: Plan, rows: Rows, integral: Flags) -> Indices:
    # Along a path, any integer variable may be branched on, and the order depends on its value.
    used = integral.copy() if plan.path_orders else np.zeros_like(integral)
    used[rows.indices] = True
    for factor in plan.factors:
        for matrix, _ in factor.orbitopes:
            used[matrix] = True
        for left, right in factor.symresacks:
            used[left] = used[right] = True
    return np.flatnonzero(used)


def _batches(plan: Plan, variables: Indices, problem: TransformedProblem) -> list[Batch]:
    place = np.zeros(len(problem.pointers), np.int64)
    place[variables] = np.arange(len(variables))
    types = problem.integral[variables], problem.binary[variables]
    batches: list[Batch] = []
    if orbitopes := [orbitope for factor in plan.factors for orbitope in factor.orbitopes]:
        matrices, kinds = zip(*orbitopes, strict=True)
        batches.append(OrbitopeBatch([place[matrix] for matrix in matrices], list(kinds), *types))
    if pairs := [pair for factor in plan.factors for pair in factor.symresacks]:
        batches.append(SymresackBatch([(place[left], place[right]) for left, right in pairs], *types))
    for matrix, k, sense in (sums for factor in plan.factors for sums in factor.column_sums):
        batches.append(ColumnConstrainedBatch(place[matrix], k, sense, packing=True))
    return batches


class Execution:
    """A plan at work. Create it when the first presolving starts or ends, as a `TransformedProblem`."""

    def __init__(self, model: Model, snapshot: Snapshot, plan: Plan, counters: Counters) -> None:
        self._scip = scip_pointer(model)
        self._counters = counters
        rows = make_rows(plan.rows)
        problem = TransformedProblem(model, snapshot)
        self._restated = plan.restatement.replaced if plan.restatement else np.empty(0, np.int64)
        if plan.restatement:
            problem.restate(plan.restatement)
        self._variables = _ordered_variables(plan, rows, problem.integral & (problem.pointers != 0))
        self.view = VariableView(model, problem.pointers[self._variables])
        self._batches = _batches(plan, self._variables, problem)
        self.paths = None
        if plan.path_orders:
            self.paths = PathTracker(self._scip, plan.path_orders, self._variables, self.view.pointers)
        self._problem, self._waiting_rows = problem, rows
        for factor in plan.factors:
            problem.branch_first(factor.branch_first)

    def add_rows(self) -> None:
        """Add the plan's rows, unless that has been done."""
        self._problem.add_rows(self._waiting_rows)
        self._counters.active |= self._waiting_rows.size > 0
        self._waiting_rows = make_rows([])

    def rest_restated_rows(self) -> None:
        """Retire the rows that were restated, while SCIP presolves. The search needs only their new form."""
        self._problem.rest(self._restated)
        self._restated = self._restated[:0]

    def propagate(self, propagator: int, *, in_tree: bool) -> int:
        before = self.view.bounds()
        lower, upper = before[0].copy(), before[1].copy()
        feasible = all(batch.propagate(lower, upper) for batch in self._batches)
        self._counters.active |= bool(self._batches)
        if feasible and self.paths and in_tree:
            self._counters.active |= self.paths.is_followed
            feasible = self.paths.propagate(lower, upper)
        fixings = 0
        if feasible:
            feasible, fixings = self.view.tighten(before, (lower, upper), propagator)
        self._counters.fixings += fixings
        self._counters.pruned_nodes += in_tree and not feasible
        if not feasible:
            return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.REDUCEDDOM if fixings else SCIP_RESULT.DIDNOTFIND

    def separate(self) -> int:
        values, before = self.view.values(), self._counters.cuts
        for batch in self._batches:
            self._counters.active = True
            feasible, cuts = self.view.add_cuts(batch.separate(values))
            self._counters.cuts += cuts
            if not feasible:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED if self._counters.cuts > before else SCIP_RESULT.DIDNOTFIND
