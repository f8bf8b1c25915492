"""What the tables of a run of scip and auto do not show: solved and unsolved files apart, and the harm done.

It reads the folders that `experiments/run` has written, and solves nothing.
"""

import argparse
from collections import defaultdict
from pathlib import Path
from statistics import fmean, median

from _script import shifted_mean, table

from scipsym.harness import read_results

SETTINGS = ("scip", "auto")
HARM_FACTOR, HARM_SECONDS = 2, 2


def is_solved(record):
    return record["status"] in ("optimal", "infeasible", "unbounded")


def seconds(record):
    return min(record["seconds"], record["time_limit"]) if is_solved(record) else record["time_limit"]


def gap(record):
    """At most 1, so that a run without a solution counts too."""
    primal, dual = record["objective"], record["dual_bound"]
    if primal is None or dual is None or primal * dual < 0:
        return 1.0
    return abs(primal - dual) / max(abs(primal), abs(dual), 1e-9)


class Instance:
    """The runs of both settings, under each seed."""

    def __init__(self, name, runs):
        self.name, self.seeds = name, len(runs["auto"])
        self.solved = {setting: all(map(is_solved, runs[setting])) for setting in SETTINGS}
        self.is_solvable = any(is_solved(record) for setting in SETTINGS for record in runs[setting])
        self.seconds = {setting: median(map(seconds, runs[setting])) for setting in SETTINGS}
        self.gap = {setting: median(map(gap, runs[setting])) for setting in SETTINGS}
        self.is_asymmetric = all((run["symmetry"] or {}).get("log10_order") == 0 for run in runs["auto"])
        self.is_harmed = self.seconds["auto"] > HARM_FACTOR * self.seconds["scip"] + HARM_SECONDS
        self.is_cut_off = self.seconds["scip"] < runs["auto"][0]["time_limit"] <= self.seconds["auto"]


def instances_by_set(folder):
    results = read_results(folder)
    if results.contradictions:
        raise SystemExit("\n".join(results.contradictions))
    runs = defaultdict(lambda: defaultdict(list))
    for record in results.records:
        runs[record["set"], record["instance"]][record["setting"]].append(record)
    sets = defaultdict(list)
    for (test_set, name), both in runs.items():
        if len(both["scip"]) == len(both["auto"]):
            sets[test_set].append(Instance(name, both))
    return {**sets, "all": [instance for part in sets.values() for instance in part]}


def times(instances):
    if not instances:
        return [""] * 3
    means = [shifted_mean([instance.seconds[setting] for instance in instances], 1) for setting in SETTINGS]
    solved = [sum(instance.solved[setting] for instance in instances) for setting in SETTINGS]
    cells = [f"{mean:.2f} ({count})" for mean, count in zip(means, solved, strict=True)]
    return [*cells, f"{means[1] / means[0]:.2f}"]


def gaps(instances):
    return [f"{fmean(i.gap[setting] for i in instances):.1%}" if instances else "" for setting in SETTINGS]


def report(folder):
    sets = instances_by_set(folder)
    blocks = [f"## {folder.name}"]
    for title, belongs, header, cells in (
        ("solved by some setting", lambda i: i.is_solvable, [*SETTINGS, "ratio"], times),
        (
            "of those, without symmetry",
            lambda i: i.is_solvable and i.is_asymmetric,
            [*SETTINGS, "ratio"],
            times,
        ),
        ("solved by none: mean gap", lambda i: not i.is_solvable, SETTINGS, gaps),
    ):
        parts = {name: list(filter(belongs, part)) for name, part in sets.items()}
        if parts["all"]:
            rows = [(name, len(part), *cells(part)) for name, part in parts.items()]
            blocks.append(table([title, "instances", *header], rows))
    harmed = [instance for instance in sets["all"] if instance.is_harmed]
    blocks.append(
        f"On {len(harmed)} of {len(sets['all'])} instances auto takes over {HARM_FACTOR} times the time of "
        f"scip plus {HARM_SECONDS} s."
    )
    cut_off = [instance for instance in sets["all"] if instance.is_cut_off and not instance.is_harmed]
    if cut_off:
        blocks[-1] += f" On {len(cut_off)} more it may: it hits the limit before that, and scip does not."
    if losses := harmed + cut_off:
        rows = [(i.name, i.seeds, *(f"{i.seconds[setting]:.2f}" for setting in SETTINGS)) for i in losses]
        blocks.append(table(["instance", "seeds", *SETTINGS], rows))
    return "\n\n".join(blocks)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="such as runs/real")
    print(
        "# Solved and unsolved instances, and harm",
        "Seconds are geometric means with a shift of 1 s, of each instance's median over its seeds. In "
        "brackets is the number solved. A gap is the difference of the two bounds over the larger in size, "
        "and 100% without a solution.",
        *map(report, parser.parse_args().folders),
        sep="\n\n",
    )


if __name__ == "__main__":
    main()
