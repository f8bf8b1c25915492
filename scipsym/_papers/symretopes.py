"""Tables 1 to 4 of Hojny and Pfetsch, "Polytopes associated with symmetry handling"."""

import csv
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scipsym import harness
from scipsym._common.words import counted
from scipsym._papers.catalog import SPECS, TABLES, where_to_get
from scipsym._papers.findings import FINDINGS, Finding
from scipsym._papers.verdicts import Comparison, Runs, span, verdict
from scipsym.harness._finding import find_instances
from scipsym.harness._spec import read_spec
from scipsym.harness._tables.columns import COLUMNS, TableOptions, choose
from scipsym.harness._tables.report import Grid, Report, number_text
from scipsym.harness._tables.statistics import Figures

_TIMES = ("nodes", "time", "ratio", "opt")
_COLUMNS = {1: _TIMES, 2: ("gap_closed",), 3: _TIMES}
_COLUMNS[4] = ("time", "ratio", "solved_instances", "time_range", "time_deviation", "time_median")
_AS_IN_THE_PAPER = TableOptions(baseline=["none"])
_CAVEAT = (
    "The paper ran SCIP 4 with CPLEX for up to 3600 s on other instances, so compare ratios, not seconds. "
    "A short limit understates a gain."
)


def reproduce(
    name: str,
    out: Path,
    *,
    data: Path | None = None,
    full: bool = False,
    sets: Sequence[str] = (),
    **options: Any,
) -> Report:
    """Run or resume a table. Unless ``sets`` asks for it, a set whose files are missing is left out."""
    path = SPECS / f"{name}.toml"
    spec = read_spec(path, full=full)
    wanted, missing = choose("sets", sets, list(spec.sets)) or list(spec.sets), {}
    for test_set in wanted:
        try:
            for entry in spec.sets[test_set]:
                find_instances(entry.instance, entry.folder, data)
        except FileNotFoundError:
            source = where_to_get(TABLES[name].sets[test_set].data or "")
            missing[test_set] = f"The set {test_set} cannot be run without {entry.instance}. {source}"
    if missing and (sets or len(missing) == len(wanted)):
        raise FileNotFoundError(" ".join(missing.values()))
    present = [test_set for test_set in wanted if test_set not in missing]
    report = beside_the_paper(
        int(name[-1]), harness.run(path, out, data=data, full=full, sets=present, **options)
    )
    return replace(report, notes=[*report.notes, *missing.values()])


def beside_the_paper(number: int, results: harness.Results) -> Report:
    report, published, parts = results._report(_AS_IN_THE_PAPER), _published(number), []
    for group, figures in zip(report.groups, report.figures, strict=True):
        for (ours, theirs, size), paper in published.items():
            if ours == group.name:
                instances = counted(int(next(iter(figures.values()))["instances"] or 0), "instance")
                rows = [[name, *_cells(number, figures, paper, name)] for name in figures]
                parts.append((f"{ours} ({instances}), beside the paper's {theirs} ({size})", rows))
    headings = [text for key in _COLUMNS[number] for text in (COLUMNS[key].heading, "paper")]
    grids = [Grid("", ["setting", *headings], parts)]
    notes = [*report.notes, _CAVEAT]
    if report.warnings:
        notes.append("With a wrong result there are no verdicts.")
    else:
        verdicts = defaultdict(list)
        for finding, comparisons in judged_findings(number, results):
            verdicts[finding.test_set].append(
                [finding.words, verdict(finding, comparisons), span(comparisons)]
            )
        labelled = [(f"{test_set}:", rows) for test_set, rows in verdicts.items()]
        grids.append(Grid("Verdicts", ["finding", "verdict", "ratios, or r"], labelled))
    return replace(report, grids=[grid for grid in grids if grid.parts], notes=notes, verdict="")


def _cells(number: int, ours: dict[str, Figures], paper: dict[str, Figures], setting: str) -> Iterator[str]:
    for key in _COLUMNS[number]:
        # A gap starts from the first LP of none, so without that setting it is not the paper's.
        own = None if key == "gap_closed" and "none" not in ours else ours[setting][key]
        style = ".0f" if key == "nodes" else COLUMNS[key].style
        yield from (number_text(value, style) for value in (own, paper.get(setting, {}).get(key)))


def _published(number: int) -> dict[tuple[str, str, str], dict[str, Figures]]:
    """By our set, the paper's set and its size, and then by setting."""
    tables: dict[tuple[str, str, str], dict[str, Figures]] = defaultdict(dict)
    for row in csv.DictReader((SPECS / "published.csv").read_text(encoding="utf-8").splitlines()[1:]):
        if row["table"] == f"table{number}":
            table = tables[row["set"], row["their_set"], row["instances"]]
            own = table[row["setting"]] = {key: float(row[key]) for key in COLUMNS if row.get(key)}
            if (time := own.get("time")) and (plain := table["none"]["time"]):
                own["ratio"] = time / plain
    return tables


def judged_findings(number: int, results: harness.Results) -> Iterator[tuple[Finding, list[Comparison]]]:
    """Those on the sets that have runs. A set that is run only in part gives no comparisons."""
    for group in results._report(_AS_IN_THE_PAPER).groups:
        findings = [each for each in FINDINGS if (each.table, each.test_set) == (number, group.name)]
        runs = Runs(group.runs if findings and results._is_finished(group) else {})
        yield from ((finding, runs.comparisons(finding)) for finding in findings)
