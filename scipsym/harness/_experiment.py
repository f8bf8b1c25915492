"""Run the runs of a spec that its folder does not hold yet."""

import os
import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from scipsym._common.words import counted
from scipsym._files.lines import FilePath
from scipsym.harness._cluster import run_on_cluster
from scipsym.harness._environment import versions
from scipsym.harness._expansion import expand
from scipsym.harness._progress import Display, displaying
from scipsym.harness._results import Results, read_results
from scipsym.harness._spec import parse_spec, read_spec
from scipsym.harness._store import Record, Writer, writing
from scipsym.harness._tables.columns import choose
from scipsym.harness._task import Task
from scipsym.harness._verdicts import FAILED, judge
from scipsym.harness._worker import run_here
from scipsym.planning._settings import SCIP_PARAMETERS


def run(
    spec: FilePath | Mapping[str, Any],
    out: FilePath,
    *,
    jobs: int = 1,
    data: FilePath | None = None,
    full: bool = False,
    settings: Sequence[str] = (),
    sets: Sequence[str] = (),
    rerun: Sequence[str] = (),
    scheduler: str | None = None,
    progress: bool = False,
) -> Results:
    """Run an experiment, or resume it. Each run has a process of its own.

    Parameters
    ----------
    spec
        A TOML file, or its content as a dictionary.
    out
        The folder for the results. Runs that it already holds are not repeated.
    jobs
        How many runs to do at once on this machine.
    data
        A folder in which, with its subfolders, instance files are looked for.
    full
        Whether the keys of the spec's ``[full]`` table replace the others.
    settings, sets
        Do only the runs of these settings and test sets. The default is all.
    rerun
        Stored runs to repeat: ``"outdated"`` (done by another scipsym or SCIP), ``"failed"``, or both.
    scheduler
        The address of a dask.distributed scheduler, whose workers then do the runs.
    progress
        Whether to show progress on standard error.

    Raises
    ------
    ValueError, TypeError, OSError
        For a mistake in the arguments or the spec, or a missing file. No run has started.
    RuntimeError
        If another experiment is writing to ``out``, or runs cannot be started. Finished runs are kept.
    """
    _check_arguments(jobs, scheduler)
    rerun = choose("rerun", rerun, ("outdated", "failed"))
    parsed = (
        parse_spec(spec, Path(), full=full) if isinstance(spec, Mapping) else read_spec(Path(spec), full=full)
    )
    names = [setting.name for setting in parsed.settings]
    settings = choose("settings", settings, names) or names
    sets = choose("sets", sets, list(parsed.sets)) or list(parsed.sets)
    expansion = expand(parsed, data, sets)
    wanted = expansion.in_order(sets, settings)
    with writing(Path(out)) as writer:
        writer.write_plan(expansion.plan())
        kept, outdated = _reusable(writer.records, wanted, rerun)
        pending = {key: job for key, job in wanted.items() if key not in kept}
        with displaying(len(kept), len(wanted), shown=progress) as display:
            if kept:
                display.say(f"{len(kept):,} of {counted(len(wanted), 'run')} already in {out}.")
            if outdated:
                display.say(f"{outdated} of them by another scipsym or SCIP; --rerun outdated repeats those.")
            if pending:
                _execute(pending, list(kept.values()), expansion.optima, writer, display, jobs, scheduler)
        return read_results(out)


def _check_arguments(jobs: int, scheduler: str | None) -> None:
    if not hasattr(os, "fork"):
        raise RuntimeError("experiments run on Linux and macOS; on Windows, use WSL")
    if type(jobs) is not int or jobs < 1:
        raise ValueError(f"jobs must be an integer that is at least 1, not {jobs!r}")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise ValueError(f"scheduler must be an address such as tcp://HOST:8786, not {scheduler!r}")
    if scheduler and jobs > 1:
        raise ValueError("jobs does not go with scheduler: each thread of each worker does one run at a time")


def _reusable(
    stored: list[Record], wanted: Mapping[str, object], rerun: Sequence[str]
) -> tuple[dict[str, Record], int]:
    """The stored records that stand, by key, and how many of them are outdated."""
    kept = {record["key"]: record for record in stored if record["key"] in wanted}
    if "failed" in rerun:
        kept = {key: record for key, record in kept.items() if record["status"] not in FAILED}
    current = versions() if kept else {}
    outdated = {key for key, record in kept.items() if _is_outdated(record, current)}
    if "outdated" in rerun:
        return {key: record for key, record in kept.items() if key not in outdated}, 0
    return kept, len(outdated)


def _is_outdated(record: Record, current: dict[str, str]) -> bool:
    # Our code takes no part in a run that only sets SCIP's parameters.
    ours = () if record.get("base") in SCIP_PARAMETERS else ("scipsym", "source")
    return any(record.get("versions", {}).get(name) != current[name] for name in ("scip", "pyscipopt", *ours))


def _execute(
    pending: dict[str, tuple[Task, Record]],
    kept: list[Record],
    optima: dict[str, Any],
    writer: Writer,
    display: Display,
    jobs: int,
    scheduler: str | None,
) -> None:
    by_instance = defaultdict(list)
    for record in kept:
        by_instance[record["instance"]].append(record)
    tasks = [task for task, _ in pending.values()]
    with closing(run_on_cluster(tasks, scheduler) if scheduler else run_here(tasks, jobs)) as outcomes:
        for task, outcome in outcomes:
            stamp = {
                "jobs": None if scheduler else jobs,
                "finished": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
            }
            record = writer.append({**pending[task.key][1], **outcome.measured, **stamp}, outcome.log)
            by_instance[task.instance].append(record)
            judged = judge(by_instance[task.instance], optima)
            display.finished(judged[-1])
            for other in judged:
                display.warn_once(other)


def compare(
    instances: FilePath | Sequence[FilePath],
    settings: Sequence[str | Mapping[str, Any]] = ("none", "scip", "auto"),
    *,
    time_limit: float = 60,
    memory_limit: float = 8192,
    seeds: int | Sequence[int] = 1,
    permutations: int | Sequence[int] = 1,
    jobs: int = 1,
    data: FilePath | None = None,
    out: FilePath | None = None,
    progress: bool = False,
) -> Results:
    """Solve instances with several settings, without writing a spec. Print the result to see the table.

    Parameters
    ----------
    instances
        Model files or names such as ``cov:9,5,4``.
    settings, time_limit, memory_limit, seeds, permutations
        As the keys of a spec. The first setting is the baseline.
    jobs, data, progress
        As for `run`.
    out
        A folder in which to keep the results and logs. By default nothing is kept.
    """
    if isinstance(instances, str | os.PathLike):
        instances = [instances]
    spec = {
        "instances": [os.fspath(name) if isinstance(name, os.PathLike) else name for name in instances],
        "settings": settings,
        "time_limit": time_limit,
        "memory_limit": memory_limit,
        "seeds": seeds,
        "permutations": permutations,
    }
    with tempfile.TemporaryDirectory() as scratch:
        return run(spec, scratch if out is None else out, jobs=jobs, data=data, progress=progress)
