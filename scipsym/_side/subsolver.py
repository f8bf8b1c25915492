"""SCIP and its LP solver, as a decomposition wants them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from pyscipopt import LP, SCIP_PARAMSETTING, Model
from scipy.sparse import csr_array

from scipsym._common.arrays import Indices, Reals
from scipsym._common.numerics import EPSILON
from scipsym._common.progress import Progress, Search
from scipsym._decomposition.solver import Effort, LinearSolution
from scipsym._model.big_m import with_small_ms
from scipsym._model.new import quiet_model
from scipsym._model.program import Program, rows_of
from scipsym._model.relaxation import new_lp
from scipsym._model.snapshot import linear_snapshot
from scipsym._scip import api
from scipsym._scip.adding import add_linear, add_variables
from scipsym._scip.copies import copy_numerics
from scipsym._scip.faults import WITHOUT_OBJECTIVE_PROPAGATOR, WITHOUT_UPGRADES_TO_XOR
from scipsym._scip.library import scip_pointer
from scipsym._side.slices import Limits, SlicedSolve, succeeds
from scipsym._side.work import cut_work, iteration_work, root_cut_work, root_work, work_done
from scipsym.detection._detect import TIME_LIMIT, detect_in
from scipsym.groups._group import SymmetryGroup

_MEGABYTES = 300.0  # for each program
_PRICED_POINTS = 5  # more columns in a round save rounds
_MOST_ITERATIONS = 50_000  # of one LP, which cannot be paused
_LARGE_COEFFICIENT = 1e5
_SETTINGS = {
    "misc/usesymmetry": 0,  # it is unsound in a solve that is resumed
    "misc/catchctrlc": False,  # the main solve catches it, and SCIP then stops both
    "timing/statistictiming": False,
    **WITHOUT_OBJECTIVE_PROPAGATOR,
    **WITHOUT_UPGRADES_TO_XOR,
}
_ROOT_CUTS = {f"separating/{name}/freq": 0 for name in ("gomory", "zerohalf", "aggregation")}
_ROOT_ROUNDS = _ROOT_CUTS["separating/aggregation/maxroundsroot"] = 10  # A root cannot be paused.
_INHERITED = ("timing/clocktype", "randomization/randomseedshift")


class SubSolver:
    """Solves programs under the tolerances and limits of a model, which need not be in a solve."""

    def __init__(self, limits: Limits, cutoff: Callable[[], float]) -> None:
        self._limits, self._users, self._cutoff = limits, limits.model, cutoff
        self.tolerance = float(self._users.feastol())
        self._idle: dict[Effort, list[Model]] = defaultdict(list)

    def cutoff(self) -> float:
        return self._cutoff()

    def symmetries(self, program: Program) -> SymmetryGroup:
        traits = program.lower, program.upper, program.integral, program.costs
        seconds, megabytes = self._limits.seconds_left(), min(self._limits.megabytes_left(), _MEGABYTES)
        snapshot = linear_snapshot(*traits, rows_of(program))
        return detect_in(snapshot, time_limit=min(seconds, TIME_LIMIT), memory_limit=megabytes)

    def linear_program(self, lhs: Reals, rhs: Reals) -> "_LinearProgram":
        return _LinearProgram(new_lp(self._users, _MOST_ITERATIONS), lhs, rhs)

    @contextmanager
    def _model(self, effort: Effort) -> Iterator[Model]:
        """Lend an empty model. A new SCIP takes longer to make than most programs take to solve."""
        if self._idle[effort]:
            model = self._idle[effort].pop()
            model.createProbBasic()
        else:
            model = quiet_model("shrunk")
            copy_numerics(self._users, model)
            model.setHeuristics(SCIP_PARAMSETTING.FAST)
            if effort != "full":
                model.setPresolve(SCIP_PARAMSETTING.FAST)
                model.setSeparating(SCIP_PARAMSETTING.OFF)
            else:
                model.setParams(_ROOT_CUTS)
            model.setParams({**_SETTINGS, **{name: self._users.getParam(name) for name in _INHERITED}})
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
        if not (np.abs(program.costs) < self._users.getParam("numerics/hugeval")).all():
            return
        program = _without_tiny_costs(program)
        paid = root_work(program.matrix.shape[0], program.size, program.matrix.nnz, light=effort == "light")
        yield Progress(paid)
        with self._model(effort) as model:
            # SCIP's propagation of equations can take minutes if their coefficients are large.
            is_small = np.abs(program.matrix.data).max(initial=0) < _LARGE_COEFFICIENT
            model.setParam("constraints/linear/rangedrowpropagation", bool(is_small))
            variables = add_variables(model, program.lower, program.upper, program.costs, program.integral)
            rows = with_small_ms(rows_of(program), program.lower, program.upper, program.integral)
            for indices, coefficients, lhs, rhs in rows.each():
                add_linear(model, "", variables[indices], coefficients, lhs, rhs)
            for variable in [] if first is None else variables[first].tolist():
                api.SCIPchgVarBranchPriority(scip_pointer(model), variable, 1)
                api.SCIPmarkDoNotMultaggrVar(scip_pointer(model), variable)
            if effort == "full":
                self._limits.pass_on(model, 1, _MEGABYTES)
                if not succeeds(model.presolve):
                    return
                yield Progress(cuts := root_cut_work(model, _ROOT_ROUNDS))
                paid += cuts
            cutoff = self.cutoff if math.isnan(below) else lambda: below
            slices = SlicedSolve(
                model,
                variables,
                lambda: cutoff() - program.offset,
                _work_of,
                _MEGABYTES,
                nodes,
                1 if math.isnan(below) else _PRICED_POINTS,
            )
            for work, bound, point, *_ in slices.run(self._limits, paid):
                rounded = None if point is None else np.where(program.integral, np.round(point), point)
                yield Progress(work, bound + program.offset, rounded)


def _work_of(model: Model) -> float:
    return work_done(model, thorough=False) + cut_work(model)


def _without_tiny_costs(program: Program) -> Program:
    """Drop the costs that SCIP takes for 0 when it fixes a variable, and yet counts afterwards."""
    tiny = np.abs(program.costs) <= EPSILON
    ends = np.where(program.costs > 0, program.lower, program.upper)
    counted = tiny & np.isfinite(ends)
    least = float(program.costs[counted] @ ends[counted])
    return replace(program, costs=np.where(tiny, 0.0, program.costs), offset=program.offset + least)


class _LinearProgram:
    """SCIP's LP solver behind the protocol of a decomposition."""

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
        with suppress(Exception):  # PySCIPOpt has the base class for numerical troubles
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
