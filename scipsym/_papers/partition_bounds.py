"""LP bounds of balanced partitioning with sorted columns, as Hojny, Pfetsch and Schmitt compare them.

HiGHS solves the LPs, so that no presolving or cut of SCIP enters a bound but the one called "presolved".
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from scipsym import problems
from scipsym._common.arrays import Indices, Reals
from scipsym._common.rows import Rows
from scipsym._constraints.orbitope import add_orbitope
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym.polytopes import column_constrained
from scipsym.polytopes._batch import TOLERANCE, Batch
from scipsym.polytopes._formulation import FormulationBuilder
from scipsym.polytopes.column_constrained._batch import ColumnConstrainedBatch
from scipsym.polytopes.column_constrained._lp import add_blocks
from scipsym.polytopes.column_constrained._sums import column_sums
from scipsym.polytopes.orbitope._batch import single_orbitope

Record = dict[str, Any]


class Relaxation:
    """The LP relaxation of an instance. ``columns`` are those of its matrix, row by row."""

    def __init__(self, instance: str, data: Path | None) -> None:
        model, matrix = problems.load(instance, data)
        assert matrix is not None
        self.shape = matrix.shape
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("solve_relaxation", True)
        with tempfile.TemporaryDirectory() as folder:
            model.writeProblem(f"{folder}/model.mps", verbose=False)
            self.highs.readModel(f"{folder}/model.mps")
        self.columns = np.array([self.highs.getColByName(variable.name)[1] for variable in matrix.flat])

    def add(self, rows: Rows, columns: Indices) -> None:
        indices = columns[rows.indices]
        self.highs.addRows(
            rows.size, rows.lhs, rows.rhs, len(indices), rows.starts, indices, rows.coefficients
        )

    def solve(self, deadline: float) -> float | None:
        """The optimal value, or None at the limit."""
        remaining = max(deadline - time.perf_counter(), 0.0)
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + remaining)
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with the status {status.name}")
        return self.highs.getObjectiveValue()

    def point(self) -> Reals:
        return np.array(self.highs.getSolution().col_value)[self.columns]


def measure(matrix: str, parts: int, method: str, limit: float, *, data: Path | None) -> Record:
    if method == "presolved":
        return solve_presolved(f"partition:{matrix},{parts}", data, limit)
    relaxation = Relaxation(f"partition:{matrix},{parts}", data)
    if method == "extended":
        return solve_extended(relaxation, limit)
    rows, k = relaxation.shape[0], relaxation.shape[0] // parts
    indices = np.arange(rows * parts).reshape(rows, parts)
    if method == "orbitope":
        return solve_by_cuts(relaxation, [single_orbitope(indices.shape, "partitioning")], limit)
    if method == "handler":
        return solve_by_cuts(relaxation, [ColumnConstrainedBatch(indices, k, "==", True)], limit)
    pairs = [indices[:, column : column + 2] for column in range(parts - 1)]
    record = solve_by_cuts(relaxation, [ColumnConstrainedBatch(pair, k, "==", True) for pair in pairs], limit)
    if record["bound"] is not None:
        point = relaxation.point()
        record["outside"] = sum(not is_in_formulation(point[pair], k) for pair in pairs)
    return record


def solve_presolved(instance: str, data: Path | None, limit: float) -> Record:
    model, matrix = problems.load(instance, data)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParams({"misc/usesymmetry": 0, "limits/time": limit, "limits/nodes": 1})
    model.setParams({"separating/maxroundsroot": 0, "branching/mostinf/priority": 10**6})
    add_orbitope(model, matrix, "partitioning")
    model.optimize()
    bound = api.SCIPgetFirstLPDualboundRoot(scip_pointer(model)) if model.getNLPs() else model.getDualbound()
    return {"bound": None if model.getStatus() == "timelimit" else bound, "seconds": model.getSolvingTime()}


def solve_extended(relaxation: Relaxation, limit: float) -> Record:
    start, (rows, parts) = time.perf_counter(), relaxation.shape
    formulation = column_constrained.formulation(rows, parts, rows // parts, packing=True)
    lower, upper = formulation.lower[rows * parts :], formulation.upper[rows * parts :]
    columns = np.append(relaxation.columns, relaxation.highs.getNumCol() + np.arange(len(lower)))
    relaxation.highs.addVars(len(lower), lower, upper)
    relaxation.add(formulation.rows, columns)
    # The simplex method is several times slower on this LP.
    relaxation.highs.setOptionValue("solver", "ipm")
    return {"bound": relaxation.solve(start + limit), "seconds": time.perf_counter() - start}


def solve_by_cuts(relaxation: Relaxation, batches: list[Batch], limit: float) -> Record:
    size = len(relaxation.columns)
    lower, upper = np.zeros(size), np.ones(size)
    for batch in batches:
        batch.propagate(lower, upper)
        batch.separate(lower)  # compiles or loads the kernels before the clock starts
    start = time.perf_counter()
    relaxation.highs.changeColsBounds(size, relaxation.columns, lower, upper)
    first = bound = relaxation.solve(start + limit)
    while bound is not None:
        point = relaxation.point()
        found = [cuts for batch in batches if (cuts := batch.separate(point)).size]
        if not found:
            break
        for cuts in found:
            relaxation.add(cuts, relaxation.columns)
        bound = relaxation.solve(start + limit)
    return {"first": first, "bound": bound, "seconds": time.perf_counter() - start}


def is_in_formulation(pair: Reals, k: int) -> bool:
    """Rows after the first column sums to 1 get no block. That is faster, and accepts no more points."""
    begun = np.cumsum(pair[:, 0]) - pair[:, 0]
    criticals = np.flatnonzero((pair[:, 0] > 0) & (begun < 1)).tolist()
    builder = FormulationBuilder(pair.size, pair.ravel() - TOLERANCE, pair.ravel() + TOLERANCE)
    add_blocks(
        builder, np.arange(pair.size).reshape(pair.shape), column_sums(pair.shape, k, "==", True), criticals
    )
    try:
        builder.build().optimize(np.zeros(pair.shape))
    except ValueError:
        return False
    return True
