"""Runs arranged for a fair comparison: in a group, every setting has a run on every case."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scipsym.harness._tables.columns import TableOptions
from scipsym.harness._verdicts import Judged


@dataclass(frozen=True)
class Group:
    """A test set, a family or all of them. The lists in ``runs`` hold the same cases in the same order."""

    name: str
    runs: dict[str, list[Judged]]
    baseline: str | None
    virtual: str | None
    incomplete: int
    overall: bool = False

    @property
    def size(self) -> int:
        return len(next(iter(self.runs.values()), []))

    @property
    def real_runs(self) -> dict[str, list[Judged]]:
        return {setting: runs for setting, runs in self.runs.items() if setting != self.virtual}


def arrange(sets: dict[str, list[Judged]], settings: Sequence[str], options: TableOptions) -> list[Group]:
    """The groups that have runs, and last an overall group if there are several."""
    shown = list(dict.fromkeys([*options.settings, *options.baseline])) if options.settings else settings
    chosen = {
        name: [run for run in sets[name] if run.record["setting"] in shown] for name in options.sets or sets
    }
    if options.clock == "cpu":
        chosen = {name: [*map(_in_cpu_seconds, runs)] for name, runs in chosen.items()}
    everything = [run for runs in chosen.values() for run in runs]
    if options.by == "family":
        chosen = defaultdict(list)
        for run in everything:
            chosen[run.record.get("family", "file")].append(run)
    present = {run.record["setting"] for run in everything}
    shown = [setting for setting in shown if setting in present]
    baseline = options.baseline or shown[:1]
    groups = [
        _group(name, runs, shown, baseline, options.all_solved) for name, runs in chosen.items() if runs
    ]
    if len(groups) > 1:
        name = "all together" if "all" in chosen else "all"
        groups.append(replace(_group(name, everything, shown, baseline, options.all_solved), overall=True))
    return groups


def _in_cpu_seconds(run: Judged) -> Judged:
    if "cpu_seconds" not in run.record and not run.is_void:
        raise ValueError(f"{run.label} was stored without CPU seconds; run it again, or use the wall clock")
    return replace(run, clock="cpu_seconds")


def _group(
    name: str, runs: list[Judged], settings: Sequence[str], baseline: Sequence[str], all_solved: bool
) -> Group:
    cases: dict[tuple[str, int, int], dict[str, Judged]] = defaultdict(dict)
    for run in runs:
        cases[run.case][run.record["setting"]] = run
    present = [setting for setting in settings if any(setting in case for case in cases.values())]
    complete = [case for case in cases.values() if len(case) == len(present)]
    kept = [case for case in complete if not all_solved or all(run.solved for run in case.values())]
    table = {setting: [case[setting] for case in kept] for setting in present}
    reference = virtual = None
    if set(baseline) <= set(present):
        reference = baseline[0]
        if len(baseline) > 1:
            reference = virtual = f"best({','.join(baseline)})"
            table[virtual] = [min((case[setting] for setting in baseline), key=_rank) for case in kept]
    return Group(name, table, reference, virtual, len(cases) - len(complete))


def _rank(run: Judged) -> tuple[bool, float, bool]:
    return not run.solved, run.time, run.failed
