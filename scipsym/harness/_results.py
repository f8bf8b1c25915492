"""The results of an experiment, and the tables made from them."""

import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from scipsym._common.whole_files import write_whole
from scipsym._common.words import counted
from scipsym.harness._store import PACKED, RECORDS, Record, read_plan, read_records
from scipsym.harness._tables.columns import FORMATS, SUMMARY, TableOptions, table_options
from scipsym.harness._tables.formats import as_csv, as_latex, as_markdown, as_text
from scipsym.harness._tables.groups import Group, arrange
from scipsym.harness._tables.html import as_html
from scipsym.harness._tables.profile import draw_profile
from scipsym.harness._tables.report import Report, build_report
from scipsym.harness._verdicts import Judged, judge

WRITERS = {"text": as_text, "markdown": as_markdown, "csv": as_csv, "latex": as_latex, "html": as_html}
_PICTURES = ("svg", "png", "pdf")
_DAMAGE_LISTED = 10


class Results:
    """The finished runs of an experiment. ``run``, ``compare`` and ``read_results`` return one.

    Printing it gives the summary, which is the first part of ``table()``.

    Attributes
    ----------
    records
        A dictionary per run of the spec that was last run, as stored in ``runs.jsonl``.
    contradictions
        A sentence per run whose result is refuted by the solution check, another run or a known optimum.
    """

    def __init__(self, stored: list[Record], plan: dict[str, Any] | None, damaged: list[str]) -> None:
        self._plan = plan or _plan_of(stored)
        latest = {record["key"]: record for record in stored}
        planned = dict.fromkeys(key for keys in self._plan["sets"].values() for key in keys)
        self.records: list[Record] = [latest[key] for key in planned if key in latest]
        judged = {run.record["key"]: run for run in judge(self.records, self._plan["optima"])}
        self.contradictions: list[str] = [run.warning for run in judged.values() if run.fault]
        self._sets: dict[str, list[Judged]] = {
            name: [judged[key] for key in keys if key in judged] for name, keys in self._plan["sets"].items()
        }
        self._notes = [f"{place} is damaged and was skipped." for place in damaged[:_DAMAGE_LISTED]]
        if len(damaged) > _DAMAGE_LISTED:
            self._notes.append(f"Skipped {counted(len(damaged) - _DAMAGE_LISTED, 'more damaged line')}.")
        if len(self.records) < len(planned):
            self._notes.append(f"Finished so far: {len(self.records):,} of {counted(len(planned), 'run')}.")
        if earlier := len(latest) - len(self.records):
            self._notes.append(
                f"Left out {counted(earlier, 'record')} that the latest spec does not ask for."
            )

    def __str__(self) -> str:
        return self.table(columns=self._plan["table"].get("columns") or SUMMARY).rstrip("\n")

    def table(self, format: str = "text", **options: Any) -> str:
        """The comparison of the settings.

        Parameters
        ----------
        format
            ``"text"``, ``"markdown"``, ``"csv"``, ``"latex"`` or ``"html"``.
        **options
            ``baseline`` (a setting, or several for their virtual best), ``time_shift``, ``node_shift``,
            ``by`` (``"set"`` or ``"family"``), ``columns``, ``settings``, ``sets``, ``all_solved``,
            ``per_instance`` and ``clock`` (``"wall"`` or ``"cpu"``). They override the spec's ``[table]``.
        """
        if format not in FORMATS:
            raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
        chosen = self._options(options)
        if format == "html":
            chosen = replace(chosen, per_instance=True)
        return WRITERS[format](self._report(chosen))

    def _report(self, options: TableOptions) -> Report:
        groups = arrange(self._sets, self._plan["settings"], options)
        return build_report(self._plan["title"], groups, options, self.contradictions, self._notes)

    def _is_finished(self, group: Group) -> bool:
        """Whether each of its settings has all the runs that the spec has for that set."""
        return group.size * len(self._plan["settings"]) >= len(self._plan["sets"][group.name])

    def write_profile(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Draw the performance profile of all runs.

        Parameters
        ----------
        path
            A file whose name ends in ``.svg``, ``.png`` or ``.pdf``.
        **options
            As for ``table``: ``settings``, ``sets`` and ``all_solved`` choose the runs, and a ``baseline`` of
            several settings adds their virtual best.
        """
        kind = Path(path).suffix[1:].lower()
        if kind not in _PICTURES:
            raise ValueError(f"the path of a profile must end in .svg, .png or .pdf, not {os.fspath(path)!r}")
        groups = arrange(self._sets, self._plan["settings"], self._options(options))
        if not groups or not groups[-1].size:
            raise ValueError("there is no finished run to draw a profile of")
        write_whole(path, draw_profile(groups[-1], kind))

    def _options(self, given: dict[str, Any]) -> TableOptions:
        return table_options({**self._plan["table"], **given}, self._plan["settings"], list(self._sets))


def _plan_of(records: list[Record]) -> dict[str, Any]:
    """A plan for a runs.jsonl that has none: the newest record of each case and setting."""
    sets: dict[str, dict[tuple[Any, ...], str]] = defaultdict(dict)
    for record in records:
        cell = tuple(record[key] for key in ("instance", "seed", "permutation", "setting"))
        sets[record["set"]][cell] = record["key"]
    return {
        "title": "",
        "settings": list(dict.fromkeys(record["setting"] for record in records)),
        "sets": {name: list(cells.values()) for name, cells in sets.items()},
        "optima": {},
        "table": {},
    }


def read_results(folder: str | os.PathLike[str]) -> Results:
    """Read a folder that ``run`` has written or is still writing. No instance file is needed.

    Parameters
    ----------
    folder
        The folder that holds ``runs.jsonl``, ``runs.jsonl.gz`` or both.

    Raises
    ------
    ValueError
        If it holds no results, passes a limit of size or nesting, or has a newer format.
    """
    folder = Path(folder)
    if not ((folder / RECORDS).is_file() or (folder / PACKED).is_file()):
        raise ValueError(f"{folder} is not a folder of results: it has no {RECORDS}")
    stored, damaged = read_records(folder)
    return Results(stored, read_plan(folder), damaged)
