"""Table 1 of Hojny, Pfetsch and Schmitt, "Extended formulations for column constrained orbitopes"."""

import tomllib
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from typing import Any

from scipsym._common.words import counted
from scipsym._files.finding import find_file
from scipsym._files.graph_files import read_graph
from scipsym._papers.catalog import COLUMN_CONSTRAINED, SPECS, where_to_get
from scipsym._papers.cells import Cells
from scipsym.harness._spec import checked_limit
from scipsym.harness._tables.columns import choose
from scipsym.harness._tables.report import Grid, Report, number_text
from scipsym.harness._tables.statistics import signed_rank_test

SPEC = SPECS / f"{COLUMN_CONSTRAINED}.toml"
_DIGITS = 3  # With bounds that are rounded so, the paper's largest ratios come out in every digit.
_METHOD = (
    "A ratio is the LP bound with the paper's formulation over that with the fixings of the orbitope alone, "
    "both rounded to three decimals. It is left out if one reaches the time limit, or the divisor is 0."
)


def bounds_of(records: dict[str, dict[str, Any]]) -> dict[str, float | None]:
    """From the records of one instance by method. d_ef is the formulation's bound, however it was reached."""
    bounds = {"first": records["orbitope"]["first"]} | {name: own["bound"] for name, own in records.items()}
    projected = None if records["projection"].get("outside") else bounds["projection"]
    bounds["d_ef"] = projected if bounds.get("extended") is None else bounds["extended"]
    return bounds | {
        f"rounded {key}": bounds[key] and round(bounds[key], _DIGITS) for key in ("d_ef", "first")
    }


def ratios_of(bounds: list[dict[str, Any]], above: str, below: str) -> list[float]:
    return [own[above] / own[below] for own in bounds if own[above] is not None and (own[below] or 0) > 1e-6]


def reproduce(
    out: Path,
    *,
    data: Path | None = None,
    jobs: int = 1,
    full: bool = False,
    sets: Sequence[str] = (),
    time_limit: float | None = None,
    keep_outdated: bool = False,
) -> Report:
    """``sets`` are numbers of parts. ``full`` also solves the formulation as one LP, which gives the same."""
    spec = tomllib.loads(SPEC.read_text(encoding="utf-8"))
    chosen = choose("sets", sets, ["all", *map(str, spec["parts"])])
    if time_limit is not None:
        spec["time_limits"] = dict.fromkeys(
            spec["time_limits"], checked_limit("time_limit", time_limit, "seconds")
        )
    nodes, missing = {}, []
    for matrix in spec["matrices"]:
        try:
            nodes[matrix] = read_graph(find_file(matrix, data)).nodes
        except FileNotFoundError:
            missing.append(matrix)
    lack = f"Missing: {', '.join(missing)}. {where_to_get('SuiteSparse')}"
    if not nodes:
        raise FileNotFoundError(lack)
    if not find_spec("highspy"):
        raise RuntimeError("this table needs HiGHS: pip install 'scipsym[papers]'")
    from scipsym._papers.partition_bounds import measure

    methods = ["orbitope", "projection", *["extended"] * full]
    cells, rows, verdicts = Cells(out, "column_constrained", jobs, keep_outdated), [], []
    for parts in [parts for parts in spec["parts"] if not chosen or {"all", str(parts)} & set(chosen)]:
        # As in the paper, a graph with fewer nodes than parts is left out.
        matrices = [matrix for matrix, count in nodes.items() if parts <= count]
        work = [
            (matrix, parts, method, spec["time_limits"][method]) for matrix in matrices for method in methods
        ]
        records = iter(cells.run(measure, work, data=data))
        bounds = [bounds_of({method: next(records) for method in methods}) for _ in matrices]
        ratios, (count, *paper) = (
            ratios_of(bounds, "rounded d_ef", "rounded first"),
            spec["paper"][str(parts)],
        )
        ours = [function(ratios) if ratios else None for function in (fmean, min, max)]
        figures = [number_text(value, ".4f") for pair in zip(ours, paper, strict=True) for value in pair]
        rows.append([str(parts), f"{len(ratios)} of {len(matrices)}", str(count), *figures])
        is_whole = not missing and len(ratios) == len(matrices)
        verdicts += [[f"{parts} parts: {words}", word] for words, word in _verdicts(ratios, paper, is_whole)]
    headings = [text for heading in ("instances", "mean", "least", "largest") for text in (heading, "paper")]
    grids = [
        Grid("", ["parts", *headings], [(counted(len(nodes), "graph"), rows)]),
        Grid("Verdicts", ["finding", "verdict"], [("ratios of bounds", verdicts)]),
    ]
    notes = [_METHOD, *(f"{software}." for software in cells.measured_by), *[lack] * bool(missing)]
    return Report("Column-constrained orbitopes in balanced partitioning", [], [], [], grids, notes, "")


def _verdicts(ratios: list[float], paper: list[float], is_whole: bool) -> Iterator[tuple[str, str]]:
    """A figure that is not reached refutes nothing while instances are missing."""
    _, least, largest = paper
    unreached = "does not hold" if is_whole else "undecided"
    is_stronger = (signed_rank_test(ratio - 1 for ratio in ratios) or 1.0) < 0.05 and fmean(ratios) > 1
    otherwise = "undecided" if sum(ratios) > len(ratios) else unreached
    yield "the formulation's bound is the stronger on average", "holds" if is_stronger else otherwise
    found = round(max(ratios, default=0.0), 4)
    word = "holds" if found == largest else "does not hold" if found > largest else unreached
    yield f"it is up to {largest} times as large", word
    if least < 1:
        yield "it can be the weaker", "holds" if min(ratios, default=1.0) < 1 else unreached
