"""What a table says, apart from how a format writes it. Every string here is plain text."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from scipsym._common.words import counted
from scipsym.harness._store import Record
from scipsym.harness._tables.columns import COLUMNS, SUMMARY, TableOptions
from scipsym.harness._tables.groups import Group
from scipsym.harness._tables.statistics import Figures, Shifts, summarise
from scipsym.harness._tables.verdict import verdict
from scipsym.harness._verdicts import Judged

_DETAILS = {
    "Against the baseline": ("speedup", "node_ratio", "p_value", "callback_share", "gap_closed"),
    "Work of the handlers": ("cuts", "fixings", "cutoffs"),
    "At the end of the runs": ("cpu_time", "final_gap", "primal_integral"),
    "Solved by every setting": ("all_solved", "all_solved_time", "all_solved_nodes"),
    "Variability over seeds and permutations": (
        "solved_instances",
        "time_range",
        "time_deviation",
        "time_median",
    ),
}
_FAILURES_LISTED = 5


@dataclass(frozen=True)
class Grid:
    """A table whose first column holds names. Its rows come in parts, each under a label."""

    title: str
    headings: list[str]
    parts: list[tuple[str, list[list[str]]]]


@dataclass(frozen=True)
class Report:
    title: str
    warnings: list[str]
    groups: list[Group]
    figures: list[dict[str, Figures]]
    grids: list[Grid]
    notes: list[str]
    verdict: str

    @property
    def glossary(self) -> dict[str, str]:
        """The meaning of each heading in use."""
        used = {heading for grid in self.grids if grid.headings[0] == "setting" for heading in grid.headings}
        return {column.heading: column.meaning for column in COLUMNS.values() if column.heading in used}


def build_report(
    title: str, groups: list[Group], options: TableOptions, warnings: list[str], notes: list[str]
) -> Report:
    shifts = Shifts(options.time_shift, options.node_shift)
    notes = [*notes, *_omissions(groups)]
    groups = [group for group in groups if group.size]
    figures = [summarise(group.runs, group.baseline, shifts) for group in groups]
    grids = []
    if groups:
        for heading, columns in _layout(figures, options).items():
            parts = [(_label(group), _rows(own, columns)) for group, own in zip(groups, figures, strict=True)]
            grids.append(Grid(heading, ["setting", *(COLUMNS[key].heading for key in columns)], parts))
        if options.per_instance:
            grids.append(_per_instance(groups))
            grids += [unsolved] if (unsolved := _unsolved(groups)).parts else []
        notes += _conditions(groups, shifts, options.clock)
    else:
        notes.append("There is no finished run to compare.")
    sentence = verdict(groups[-1], figures[-1], shifts.time) if groups and not warnings else ""
    return Report(title, warnings, groups, figures, grids, notes, sentence)


def _layout(figures: list[dict[str, Figures]], options: TableOptions) -> dict[str, Sequence[str]]:
    rows = [row for own in figures for row in own.values()]
    main = list(options.columns or SUMMARY)
    main += [key for key in ("failed", "wrong") if key not in main and any(row[key] for row in rows)]
    if options.columns:
        return {"": main}
    details = {title: keys for title, keys in _DETAILS.items() if _has_figures(rows, keys[-2:])}
    return {"": main, **details}


def _has_figures(rows: list[Figures], keys: Sequence[str]) -> bool:
    return any(row[key] is not None for row in rows for key in keys)


def _label(group: Group) -> str:
    instances = len({run.record["instance"] for run in next(iter(group.runs.values()))})
    runs = f", {group.size} runs per setting" if group.size != instances else ""
    return f"{group.name} ({counted(instances, 'instance')}{runs})"


def _rows(figures: dict[str, Figures], columns: Sequence[str]) -> list[list[str]]:
    return [
        [setting, *(number_text(row[key], COLUMNS[key].style) for key in columns)]
        for setting, row in figures.items()
    ]


def number_text(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def _per_instance(groups: list[Group]) -> Grid:
    settings = list(dict.fromkeys(setting for group in groups for setting in group.real_runs))
    parts = []
    for group in [group for group in groups if not group.overall]:
        rows = []
        for position, first in enumerate(next(iter(group.runs.values()))):
            runs = {setting: own[position] for setting, own in group.real_runs.items()}
            cells = [_outcome(runs[setting]) if setting in runs else "-" for setting in settings]
            rows.append([_case_name(first), _best(runs.values()), *cells])
        parts.append((group.name, rows))
    return Grid("Seconds (nodes) per instance", ["instance", "objective", *settings], parts)


def _unsolved(groups: list[Group]) -> Grid:
    """What the runs that a limit stopped have reached."""
    parts = []
    for group in [group for group in groups if not group.overall]:
        runs = (run for case in zip(*group.real_runs.values(), strict=True) for run in case)
        stopped = [run for run in runs if not (run.solved or run.is_void) and "incumbents" in run.record]
        parts += [(group.name, [*map(_reached, stopped)])] if stopped else []
    headings = [COLUMNS[key].heading for key in ("best_value", "final_gap", "primal_integral")]
    return Grid("Unsolved runs", ["run", "bound", *headings], parts)


def _reached(run: Judged) -> list[str]:
    values = [number_text(value, ".8g") for value in (run.record["dual_bound"], run.best_value)]
    gaps = [number_text(value, ".2f") for value in (run.final_gap, run.primal_integral)]
    return [f"{run.record['setting']} on {_case_name(run)}", *values, *gaps]


def _case_name(run: Judged) -> str:
    instance, seed, permutation = run.case
    return instance + (f" seed {seed}" if seed else "") + (f" perm {permutation}" if permutation else "")


def _best(runs: Iterable[Judged]) -> str:
    for run in runs:
        if run.solved and run.record["status"] != "optimal":
            return str(run.record["status"])
    return "-" if run.best is None else f"{round(run.best, 6) + 0:.9g}"


def _outcome(run: Judged) -> str:
    if run.fault:
        return "WRONG"
    if run.failed:
        return str(run.record["status"])
    time = f"{run.time:.2f}" if run.solved else f">{run.time:.4g}"
    return f"{time} ({number_text(run.record.get('nodes'), '.0f')})"


def _omissions(groups: list[Group]) -> list[str]:
    return [
        f"{group.name}: left out {counted(group.incomplete, 'case')} that not every setting has run."
        for group in groups
        if group.incomplete
    ]


def _conditions(groups: list[Group], shifts: Shifts, clock: str) -> list[str]:
    runs = list({id(run): run for group in groups for own in group.runs.values() for run in own}.values())
    limits = " or ".join(f"{limit:g}" for limit in sorted({run.record["time_limit"] for run in runs}))
    baseline = next((f" Baseline: {group.baseline}." for group in groups if group.baseline), "")
    notes = [
        f"Shifted geometric means ({shifts.time:g} s, {shifts.nodes:g} nodes). "
        f"Time limit {limits} s.{baseline}",
        *["Times are CPU seconds, and the limit is one of wall time."] * (clock == "cpu"),
        *_tally([_software(run.record) for run in runs if "versions" in run.record]),
        *_tally([_hardware(run.record) for run in runs if "machine" in run.record]),
    ]
    failures = [run for run in runs if run.failed or run.record.get("error")]
    for run in failures[:_FAILURES_LISTED]:
        notes.append(f"{run.label}: {run.record['status']}: {run.record.get('error') or 'see its log'}")
    if len(failures) > _FAILURES_LISTED:
        notes.append(f"{counted(len(failures) - _FAILURES_LISTED, 'more run')} did not end normally.")
    if any(run.record.get("nodes") is None for run in runs):
        notes.append("A run that died counts at the time limit and is missing from the other means.")
    return notes


def _tally(descriptions: list[str]) -> list[str]:
    counts = Counter(descriptions)
    if len(counts) == 1:
        return [f"{descriptions[0]}."]
    return [f"{counted(number, 'run')}: {text}." for text, number in counts.items()]


def _software(record: Record) -> str:
    versions = record["versions"]
    return (
        f"scipsym {versions.get('scipsym')} (source {versions.get('source')}), "
        f"SCIP {versions.get('scip')}, PySCIPOpt {versions.get('pyscipopt')}"
    )


def _hardware(record: Record) -> str:
    machine = record["machine"]
    jobs = f", {record['jobs']} at a time" if record.get("jobs") else ""
    return f"{machine.get('processor')}, {machine.get('cores')} cores, {machine.get('memory')} GiB{jobs}"
