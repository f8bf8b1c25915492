"""Table 1 of Hojny, Pfetsch and Schmitt: LP bounds of balanced partitioning with sorted columns.

The instances and limits are in column_constrained.toml. HiGHS, from the extra "dev", solves the LPs, so that
no presolving or cut of SCIP enters a bound but the one called "presolved".
"""

import argparse
import statistics
import tempfile
import time
import tomllib
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from _script import Script, shifted_mean, table
from pyscipopt import SCIP_PARAMSETTING

from scipsym import add_orbitope, problems
from scipsym._common.arrays import Indices, Reals
from scipsym._common.rows import Rows
from scipsym._files.graph_files import read_graph
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym.polytopes import column_constrained
from scipsym.polytopes._batch import TOLERANCE, Batch
from scipsym.polytopes._formulation import FormulationBuilder
from scipsym.polytopes.column_constrained._batch import ColumnConstrainedBatch
from scipsym.polytopes.column_constrained._lp import add_blocks
from scipsym.polytopes.column_constrained._sums import column_sums
from scipsym.polytopes.orbitope._batch import single_orbitope

METHODS = ("orbitope", "projection", "handler", "extended", "presolved")
Record = dict[str, Any]
Results = dict[tuple[str, int], dict[str, Record]]

LEGEND = """\
Each bound is that of the LP relaxation of `partition:MATRIX,PARTS`, together with:

- **first**: the fixings of the partitioning orbitope, and no cut.
- **orbitope**: those fixings and all shifted-column inequalities.
- **extended**: the paper's formulation of polytope (4) for each two adjacent columns, as one LP.
- **projection**: the cuts of each two adjacent columns alone. An LP for each two columns then shows that the
  optimum lies in that formulation. So this is the formulation's bound, d_ef, even where its LP is too slow.
- **handler**: the fixings and cuts of `add_column_constrained_orbitope`.
- **presolved**: SCIP's first LP with `add_orbitope`, so the fixings and all that presolving makes of them.
- **rounded**: a bound to three decimals.

The paper divides d_ef by the value of the first LP solved with SCIP's orbitope constraint, which may mean
first, orbitope or presolved. It does not print its model, and the matrices are our reading of its words."""


class Relaxation:
    """The LP relaxation of an instance. ``columns`` are those of its matrix, row by row."""

    def __init__(self, instance: str, data: Path) -> None:
        model, matrix = problems.load(instance, data)
        self.shape = matrix.shape
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)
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


def measure(matrix: str, parts: int, method: str, limit: float, *, data: Path) -> Record:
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


def solve_presolved(instance: str, data: Path, limit: float) -> Record:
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


def bounds_of(records: dict[str, Record]) -> dict[str, float | None]:
    bounds = {"first": records["orbitope"]["first"]} | {
        method: records[method]["bound"] for method in METHODS
    }
    projected = None if records["projection"].get("outside") else bounds["projection"]
    bounds["d_ef"] = projected if bounds["extended"] is None else bounds["extended"]
    return bounds | {f"rounded {key}": bounds[key] and round(bounds[key], 3) for key in ("d_ef", "first")}


def ratio_rows(results: Results, spec: dict[str, Any]) -> Iterator[list[object]]:
    for parts in spec["parts"]:
        bounds = [bounds_of(records) for (_, own), records in results.items() if own == parts]
        if str(parts) in spec["paper"]:
            count, *figures = spec["paper"][str(parts)]
            yield [parts, "the paper", count, *(f"{figure:.4f}" for figure in figures)]
        for above, below in (
            ("d_ef", "first"),
            ("rounded d_ef", "rounded first"),
            ("d_ef", "orbitope"),
            ("d_ef", "presolved"),
            ("handler", "first"),
            ("handler", "orbitope"),
        ):
            ratios = [
                b[above] / b[below] for b in bounds if b[above] is not None and (b[below] or 0) > TOLERANCE
            ]
            figures = [f"{f(ratios):.4f}" if ratios else "-" for f in (statistics.fmean, min, max)]
            yield [parts, f"{above} / {below}", f"{len(ratios)} of {len(bounds)}", *figures]


def count_rows(nodes: dict[str, int], spec: dict[str, Any]) -> Iterator[list[object]]:
    for parts in spec["parts"]:
        fewer = [Path(matrix).stem for matrix, count in nodes.items() if count < parts]
        as_many = [Path(matrix).stem for matrix, count in nodes.items() if count == parts]
        paper = spec["paper"].get(str(parts), ["-"])[0]
        yield [parts, paper, len(nodes) - len(fewer), ", ".join(fewer), ", ".join(as_many)]


def time_rows(results: Results, spec: dict[str, Any]) -> Iterator[list[object]]:
    for method in METHODS:
        records = [own[method] for own in results.values()]
        stopped = [
            f"{Path(m).stem}/{parts}" for (m, parts), own in results.items() if own[method]["bound"] is None
        ]
        mean = shifted_mean((record["seconds"] for record in records), 0.1)
        yield [
            method,
            spec["time_limits"][method],
            len(records) - len(stopped),
            f"{mean:.2f}",
            ", ".join(stopped),
        ]


def instance_rows(results: Results) -> Iterator[list[object]]:
    for (matrix, parts), records in results.items():
        bounds = bounds_of(records)
        texts = ["limit" if bounds[key] is None else f"{bounds[key]:.4f}" for key in ("first", *METHODS)]
        yield [Path(matrix).stem, parts, *texts, *(f"{records[method]['seconds']:.2f}" for method in METHODS)]


def agreement(results: Results) -> str:
    bounds = [bounds_of(records) for records in results.values()]
    gaps = [
        abs(b["extended"] - b["projection"]) for b in bounds if None not in (b["extended"], b["projection"])
    ]
    checked = [own["projection"]["outside"] for own in results.values() if "outside" in own["projection"]]
    return (
        f"The projection's optimum lies in the formulation on {checked.count(0)} of {len(checked)} "
        f"instances. On the {len(gaps)} where the whole LP ended too, the two bounds differ by at most "
        f"{max(gaps, default=0):.1e}. A ratio leaves out the instances where one of its bounds hit the "
        "limit, or where the divisor is 0."
    )


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--spec", type=Path, default=Path(__file__).with_suffix(".toml"))
    script = Script("column_constrained", __doc__, parser)
    spec = tomllib.loads(script.options.spec.read_text(encoding="utf-8"))
    matrices = ["LFAT5.mtx", "cage4.mtx"] if script.tiny else spec["matrices"]
    # As in the paper, a graph with fewer nodes than parts is left out.
    nodes = {matrix: read_graph(script.data / "suitesparse" / matrix).nodes for matrix in matrices}
    instances = [(matrix, parts) for parts in spec["parts"] for matrix in matrices if parts <= nodes[matrix]]
    cells = [(*instance, method, spec["time_limits"][method]) for instance in instances for method in METHODS]
    records = iter(script.run(measure, cells, data=script.data))
    results = {instance: {method: next(records) for method in METHODS} for instance in instances}
    script.write(
        "Column-constrained orbitopes in balanced partitioning",
        f"The LPs are solved by HiGHS {version('highspy')}.",
        LEGEND,
        "## Ratios of bounds",
        table(["parts", "ratio", "instances", "mean", "min", "max"], ratio_rows(results, spec)),
        agreement(results),
        "## Numbers of instances",
        table(
            ["parts", "the paper", "here", "left out: fewer nodes than parts", "kept: as many"],
            count_rows(nodes, spec),
        ),
        "## Times and limits",
        "Seconds are geometric means with a shift of 0.1, and include the runs that hit the limit.",
        table(
            ["bound", "limit", "solved", "seconds", "hit the limit (matrix/parts)"], time_rows(results, spec)
        ),
        "## Instances",
        table(["matrix", "parts", "first", *METHODS, *(f"{m} s" for m in METHODS)], instance_rows(results)),
    )


if __name__ == "__main__":
    main()
