"""The bounds behind "scipsym reproduce column-constrained", with other readings of the paper's divisor."""

import argparse
import statistics
import tomllib
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from _script import Script, shifted_mean, table

from scipsym._files.finding import find_file
from scipsym._files.graph_files import read_graph
from scipsym._papers.column_constrained import SPEC, bounds_of, ratios_of
from scipsym._papers.partition_bounds import Record, measure

METHODS = ("orbitope", "projection", "handler", "extended", "presolved")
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
            ratios = ratios_of(bounds, above, below)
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
    parser.add_argument("--spec", type=Path, default=SPEC)
    script = Script("column_constrained", __doc__, parser)
    spec = tomllib.loads(script.options.spec.read_text(encoding="utf-8"))
    matrices = ["LFAT5.mtx", "cage4.mtx"] if script.tiny else spec["matrices"]
    # As in the paper, a graph with fewer nodes than parts is left out.
    nodes = {matrix: read_graph(find_file(matrix, script.data)).nodes for matrix in matrices}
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
