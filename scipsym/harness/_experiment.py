"""Run the runs of a spec that its folder does not hold yet."""

import os
import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from scipsym._common.words import counted
from scipsym._files.lines import FilePath
from scipsym.harness import _own_code
from scipsym.harness._cluster import run_on_cluster
from scipsym.harness._environment import versions
from scipsym.harness._expansion import expand
from scipsym.harness._progress import Display, displaying
from scipsym.harness._results import Results, read_results
from scipsym.harness._spec import checked_limit, parse_spec, read_spec
from scipsym.harness._store import Record, Writer, read_plan, writing
from scipsym.harness._tables.columns import choose
from scipsym.harness._task import Task
from scipsym.harness._verdicts import FAILED, judge
from scipsym.harness._worker import run_here
from scipsym.planning._settings import SCIP_PARAMETERS

_Item = str | Mapping[str, Any] | Callable[..., Any]  # an instance or a setting, as a spec has it


def run(
    spec: FilePath | Mapping[str, Any],
    out: FilePath,
    *,
    jobs: int = 1,
    data: FilePath | None = None,
    full: bool = False,
    time_limit: float | None = None,
    settings: Sequence[str] = (),
    sets: Sequence[str] = (),
    rerun: Sequence[str] = (),
    keep_outdated: bool = False,
    scheduler: str | None = None,
    progress: bool = False,
) -> Results:
    """Run an experiment, or resume it. Each run has a process of its own.

    Parameters
    ----------
    spec
        A TOML file, or its content as a dictionary.
    out
        The folder for the results. Runs that it holds of this scipsym and SCIP are not repeated.
    jobs
        How many runs to do at once on this machine.
    data
        A folder in which, with its subfolders, instance files are looked for.
    full
        Whether the keys of the spec's ``[full]`` table replace the others.
    time_limit
        Seconds for each run, in place of the spec's.
    settings, sets
        Do only the runs of these settings and test sets. The default is all.
    rerun
        Stored runs to repeat: ``"failed"``, ``"outdated"`` (done by another scipsym or SCIP), or both.
    keep_outdated
        Whether outdated runs stand unless ``rerun`` names them. By default they are repeated.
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
    if time_limit is not None:
        parsed = replace(parsed, time_limit=checked_limit("time_limit", time_limit, "seconds"))
    names = [setting.name for setting in parsed.settings]
    settings = choose("settings", settings, names) or names
    sets = choose("sets", sets, list(parsed.sets)) or list(parsed.sets)
    expansion = expand(parsed, data, sets)
    with writing(Path(out)) as writer:
        writer.write_plan(expansion.plan())
        repeated = [*rerun, *([] if keep_outdated else ["outdated"])]
        _complete(
            writer, expansion.in_order(sets, settings), expansion.optima, repeated, jobs, scheduler, progress
        )
        return read_results(out)


def _complete(
    writer: Writer,
    wanted: dict[str, tuple[Task, Record]],
    optima: dict[str, Any],
    rerun: Sequence[str],
    jobs: int,
    scheduler: str | None,
    progress: bool,
) -> None:
    """Do the wanted runs that have no record which stands."""
    kept, outdated = _reusable(writer.records, wanted, rerun)
    pending = {key: job for key, job in wanted.items() if key not in kept}
    with displaying(len(kept), len(wanted), shown=progress) as display:
        if kept:
            display.say(f"{len(kept):,} of {counted(len(wanted), 'run')} already in {writer.folder}.")
        if outdated:
            action = "Repeating" if "outdated" in rerun else "Keeping"
            display.say(f"{action} {counted(outdated, 'stored run')} of another scipsym or SCIP.")
        if pending:
            _execute(pending, list(kept.values()), optima, writer, display, jobs, scheduler)


def _check_arguments(jobs: int, scheduler: str | None) -> None:
    if _own_code.is_loading:
        raise RuntimeError('importing it starts an experiment; put that under if __name__ == "__main__":')
    if not hasattr(os, "fork"):
        raise RuntimeError("experiments run on Linux and macOS; on Windows, use WSL")
    if type(jobs) is not int or jobs < 1:
        raise ValueError(f"jobs must be an integer that is at least 1, not {jobs!r}")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise ValueError(f"scheduler must be an address such as tcp://HOST:8786, not {scheduler!r}")
    if scheduler and jobs > 1:
        raise ValueError("jobs does not go with scheduler: each thread of each worker does one run at a time")


def _reusable(
    stored: list[Record], wanted: Mapping[str, tuple[Task, Record]], rerun: Sequence[str]
) -> tuple[dict[str, Record], int]:
    """The stored records that stand, by key, and how many records are outdated."""
    kept = {record["key"]: record for record in stored if record["key"] in wanted}
    if "failed" in rerun:
        kept = {key: record for key, record in kept.items() if record["status"] not in FAILED}
    current = versions() if kept else {}
    outdated = {key for key, record in kept.items() if _is_outdated(record, wanted[key][0], current)}
    if "outdated" in rerun:
        return {key: record for key, record in kept.items() if key not in outdated}, len(outdated)
    return kept, len(outdated)


def _is_outdated(record: Record, task: Task, current: dict[str, str]) -> bool:
    # Our methods take no part in a run that only sets SCIP's parameters, but our readers do.
    is_baseline = task.base in SCIP_PARAMETERS and not task.has_own_code
    ours = ("baseline_source",) if is_baseline else ("scipsym", "source")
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
    own = {"versions": versions()}  # for a run whose server died before it could tell
    tasks = [task for task, _ in pending.values()]
    with closing(run_on_cluster(tasks, scheduler) if scheduler else run_here(tasks, jobs)) as outcomes:
        for task, outcome in outcomes:
            stamp = {
                "jobs": None if scheduler else jobs,
                "finished": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
            }
            record = writer.append({**pending[task.key][1], **own, **outcome.measured, **stamp}, outcome.log)
            by_instance[task.instance].append(record)
            judged = judge(by_instance[task.instance], optima)
            display.finished(judged[-1])
            for other in judged:
                display.warn_once(other)


def compare(
    instances: FilePath | _Item | Sequence[FilePath | _Item],
    settings: Sequence[_Item] = ("none", "scip", "auto"),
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
        Model files, folders, globs, names such as ``cov:9,5,4``, or builders.
    settings, time_limit, memory_limit, seeds, permutations
        As the keys of a spec. The first setting is the baseline.
    jobs, data, progress
        As for `run`.
    out
        A folder in which to keep the results and logs. By default nothing is kept.
        The folder of an experiment from `run` is refused.
    """
    if isinstance(instances, str | os.PathLike | Mapping) or callable(instances):
        instances = [instances]
    spec = {
        "instances": [os.fspath(name) if isinstance(name, os.PathLike) else name for name in instances],
        "settings": settings,
        "time_limit": time_limit,
        "memory_limit": memory_limit,
        "seeds": seeds,
        "permutations": permutations,
    }
    _check_arguments(jobs, None)
    expansion = expand(parse_spec(spec, Path(), full=False), data, ["all"])
    plan = expansion.plan()
    with tempfile.TemporaryDirectory() as scratch, writing(Path(scratch if out is None else out)) as writer:
        _write_plan_of_comparison(writer, plan)
        wanted = expansion.in_order(["all"], plan["settings"])
        _complete(writer, wanted, expansion.optima, ["outdated"], jobs, None, progress)
        return read_results(writer.folder)


def _write_plan_of_comparison(writer: Writer, plan: dict[str, Any]) -> None:
    """A comparison replaces only the plan of another. Any other folder must have the same runs already."""
    stored = read_plan(writer.folder)
    if stored.get("comparison") if stored else not writer.records:
        writer.write_plan({**plan, "comparison": True})
    elif not stored or stored["sets"] != plan["sets"]:
        raise ValueError(
            f"{writer.folder} holds another experiment, whose tables would change; use another folder"
        )
