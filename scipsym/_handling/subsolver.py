"""SCIP and its LP solver, as the searches of `scipsym._shrinking` want them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from pyscipopt import LP, SCIP_PARAMSETTING, Model
from scipy.sparse import csr_array

from scipsym._common.arrays import Indices, Reals
from scipsym._common.numerics import EPSILON
from scipsym._handling.exchange import PAUSED, Exchange, extended, values_of
from scipsym._handling.work import iteration_work, root_work, work_done
from scipsym._model.new import quiet_model
from scipsym._model.relaxation import new_lp
from scipsym._model.snapshot import linear_snapshot
from scipsym._scip import api
from scipsym._scip.adding import add_linear, add_variables
from scipsym._scip.copies import copy_numerics
from scipsym._scip.library import pointer_array, scip_pointer
from scipsym._scip.objective import WITHOUT_OBJECTIVE_PROPAGATOR
from scipsym._shrinking.program import Program, rows_of
from scipsym._shrinking.search import Effort, LinearSolution, Progress, Search
from scipsym.detection._detect import TIME_LIMIT, detect_in
from scipsym.groups._group import SymmetryGroup

_MEGABYTES = 300.0
_SLICE = 0.1  # of work, between two reports
_MOST_ITERATIONS = 50_000
_LARGE_COEFFICIENT = 1e5
_SETTINGS = {
    "misc/usesymmetry": 0,  # it is unsound in a solve that is resumed
    "misc/catchctrlc": False,  # the main solve catches it, and SCIP then stops both
    "timing/statistictiming": False,
    **{f"separating/{name}/freq": 0 for name in ("gomory", "zerohalf", "aggregation")},
    **WITHOUT_OBJECTIVE_PROPAGATOR,
}
_INHERITED = ("timing/clocktype", "randomization/randomseedshift")


class SubSolver:
    def __init__(self, exchange: Exchange) -> None:
        self._main = exchange
        self.tolerance = float(exchange.model.feastol())
        self._idle: dict[Effort, list[Model]] = defaultdict(list)

    def cutoff(self) -> float:
        return self._main.scale.to_steps(self._main.cutoff())

    def symmetries(self, program: Program) -> SymmetryGroup:
        traits = program.lower, program.upper, program.integral, program.costs
        seconds, megabytes = self._main.seconds_left(), min(self._main.megabytes_left(), _MEGABYTES)
        snapshot = linear_snapshot(*traits, rows_of(program))
        return detect_in(snapshot, time_limit=min(seconds, TIME_LIMIT), memory_limit=megabytes)

    def linear_program(self, lhs: Reals, rhs: Reals) -> "_LinearProgram":
        return _LinearProgram(new_lp(self._main.model, _MOST_ITERATIONS), lhs, rhs)

    @contextmanager
    def _model(self, effort: Effort) -> Iterator[Model]:
        """A new SCIP takes longer to make than most programs take to solve."""
        if self._idle[effort]:
            model = self._idle[effort].pop()
            model.createProbBasic()
        else:
            model = quiet_model("shrunk")
            copy_numerics(self._main.model, model)
            model.setPresolve(SCIP_PARAMSETTING.FAST)
            model.setHeuristics(SCIP_PARAMSETTING.FAST)
            model.setParams({**_SETTINGS, **{name: self._main.model.getParam(name) for name in _INHERITED}})
            if effort != "full":
                model.setSeparating(SCIP_PARAMSETTING.OFF)
        yield model
        model.freeProb()
        self._idle[effort].append(model)

    def search(
        self,
        program: Program,
        effort: Effort,
        *,
        nodes: float = math.inf,
        below: float = math.nan,
        first: Indices | None = None,
    ) -> Search:
        if program.is_empty:
            yield Progress(bound=math.inf)
            return
        if not (np.abs(program.costs) < self._main.model.getParam("numerics/hugeval")).all():
            return
        program = _without_tiny_costs(program)
        paid = root_work(program.matrix.shape[0], program.size, program.matrix.nnz, light=effort == "light")
        yield Progress(paid)
        with self._model(effort) as model:
            # SCIP's propagation of equations can take minutes if their coefficients are large.
            is_small = np.abs(program.matrix.data).max(initial=0) < _LARGE_COEFFICIENT
            model.setParam("constraints/linear/rangedrowpropagation", bool(is_small))
            variables = add_variables(model, program.lower, program.upper, program.costs, program.integral)
            for indices, coefficients, lhs, rhs in rows_of(program).each():
                add_linear(model, "", variables[indices], coefficients, lhs, rhs)
            for variable in [] if first is None else variables[first].tolist():
                api.SCIPchgVarBranchPriority(scip_pointer(model), variable, 1)
                api.SCIPmarkDoNotMultaggrVar(scip_pointer(model), variable)
            limit, best, step, before = math.inf, math.inf, 1, 0
            while True:
                if (cutoff := (self.cutoff() if math.isnan(below) else below) - program.offset) < limit:
                    model.setObjlimit(limit := cutoff)
                self._main.limit(
                    model, min(before + step, nodes), min(self._main.megabytes_left(), _MEGABYTES)
                )
                try:
                    model.optimize()
                except Exception:  # PySCIPOpt has the base class for SCIP's numerical troubles
                    return
                status, work = model.getStatus(), work_done(model, thorough=False)
                self._main.nodes += model.getNTotalNodes() - before
                before = model.getNTotalNodes()
                bound = min(extended(model, model.getDualbound()), limit) + program.offset
                # SCIP can drop a node whose LP is unbounded, so no bound below such a root is to be trusted.
                if status in ("unbounded", "inforunbd") or (
                    status == "totalnodelimit" and bound == -math.inf
                ):
                    return
                points = _points(model, variables, min(best, limit), 1 if math.isnan(below) else 5)
                for point in points:
                    point[program.integral] = np.round(point[program.integral])
                    best = min(best, float(program.costs @ point) - EPSILON)
                    yield Progress(point=point)
                yield Progress(max(work - paid, 0.0), bound)
                step = 2 * step if work - paid < _SLICE else max(step // 2, 1)
                paid = max(paid, work)
                if status not in PAUSED or before >= nodes:
                    return


def _without_tiny_costs(program: Program) -> Program:
    """SCIP takes them for 0 when it fixes a variable, even to infinity, and yet counts them afterwards."""
    tiny = np.abs(program.costs) <= EPSILON
    ends = np.where(program.costs > 0, program.lower, program.upper)
    counted = tiny & np.isfinite(ends)
    least = float(program.costs[counted] @ ends[counted])
    return replace(program, costs=np.where(tiny, 0.0, program.costs), offset=program.offset + least)


def _points(model: Model, variables: Indices, below: float, most: int) -> list[Reals]:
    """The best solutions with a lower value, the best one last."""
    scip, points = scip_pointer(model), []
    for solution in pointer_array(api.SCIPgetSols(scip), min(model.getNSols(), most)).tolist():
        if api.SCIPgetSolOrigObj(scip, solution) < below:
            points.append(values_of(model, solution, variables))
    return points[::-1]


class _LinearProgram:
    def __init__(self, empty: LP, lhs: Reals, rhs: Reals) -> None:
        self._program, self._entries, self._only_grown = empty, 0, False
        for sides in zip(self._finite(lhs), self._finite(rhs), strict=True):
            self._program.addRow([], *sides)

    def _finite(self, values: Reals) -> list[float]:
        return list(np.clip(values, -self._program.infinity(), self._program.infinity()).tolist())

    def add_columns(self, columns: csr_array, costs: Reals, lower: Reals, upper: Reals) -> None:
        entries, starts = (
            list(zip(columns.indices.tolist(), columns.data.tolist(), strict=True)),
            columns.indptr.tolist(),
        )
        if len(costs):
            lists = [entries[start:end] for start, end in pairwise(starts)]
            self._program.addCols(lists, costs.tolist(), self._finite(lower), self._finite(upper))
        self._entries += len(entries)

    def set_bounds(self, columns: Indices, lower: Reals, upper: Reals) -> None:
        for change in zip(columns.tolist(), self._finite(lower), self._finite(upper), strict=True):
            self._program.chgBound(*change)
            self._only_grown = False

    def set_costs(self, columns: Indices, costs: Reals) -> None:
        for change in zip(columns.tolist(), costs.tolist(), strict=True):
            self._program.chgObj(*change)

    def solve(self) -> LinearSolution:
        program, value, point, duals = self._program, math.nan, [], []
        with suppress(Exception):  # as above
            found = program.solve(dual=not self._only_grown)
            if program.isOptimal():
                value, point, duals = found, program.getPrimal(), program.getDual()
            elif program.getDualRay() is not None:
                value = math.inf
        self._only_grown = True
        shape = program.nrows(), program.ncols(), self._entries
        return LinearSolution(
            value, np.array(point), np.array(duals), (4 + program.getNIterations()) * iteration_work(*shape)
        )
