"""What the tables of scip and auto do not show: the harm done, and what each has found at a time limit.

It reads the folders that `experiments/run` has written, for any suites and limits, and solves nothing.
"""

import argparse
import re
from collections import defaultdict
from pathlib import Path
from statistics import fmean, median

from _script import p_value, shifted_mean, table

from scipsym.harness import read_results
from scipsym.harness._verdicts import judge, relative_gap

SETTINGS = ("scip", "auto")
HARM_FACTOR, HARM_SECONDS = 1.5, 1
TIE = 1e-6  # between two gaps


class Instance:
    """For each setting, the medians over the seeds of the runs with one limit."""

    def __init__(self, suite, runs):
        def medians(figure):
            return {setting: median(map(figure, runs[setting])) for setting in SETTINGS}

        first = runs["auto"][0]
        self.name, self.limit = first.record["instance"], first.record["time_limit"]
        self.suite, self.set, self.family = suite, f"{suite}, {first.record['set']}", family_of(first.record)
        self.seconds = medians(lambda run: run.time)
        self.solved = {setting: seconds < self.limit for setting, seconds in self.seconds.items()}
        self.has_solution = medians(lambda run: run.record["objective"] is not None)
        self.primal_gap = medians(lambda run: relative_gap(run.record["objective"], run.best))
        self.primal_integral = medians(lambda run: run.primal_integral or 0)
        self.megabytes = medians(lambda run: run.record.get("memory", 0))
        self.callbacks = medians(lambda run: run.symmetry("method_seconds") or 0)["auto"]
        # The callbacks then did nothing but look for blocks.
        self.is_plain = not any(run.symmetry("active") or run.symmetry("searches") for run in runs["auto"])
        self.is_feasible = first.best is not None
        self.is_solvable = any(run.solved for setting in SETTINGS for run in runs[setting])
        self.is_harmed = self.seconds["auto"] > HARM_FACTOR * self.seconds["scip"] + HARM_SECONDS
        self.is_cut_off = self.solved["scip"] and not self.solved["auto"]


def family_of(record):
    """A builder has its family as the first argument. All files of a suite are one family."""
    built = re.search(r"\('(\w+)'", record["instance"])
    return built[1] if built else record["family"]


def read_instances(folders):
    """The instances, and the sources of auto. A gap is to the best value of any run at any limit."""
    records = [
        {**record, "suite": folder.name.split("-")[0]}
        for folder in folders
        for record in read_results(folder).records
    ]
    judged, runs = judge(records, {}), defaultdict(lambda: defaultdict(list))
    if faults := [run.warning for run in judged if run.fault]:
        raise SystemExit("\n".join(faults))
    for run in judged:
        key = run.record["suite"], run.record["instance"], run.record["time_limit"]
        runs[key][run.record["setting"]].append(run)
    whole = [Instance(key[0], both) for key, both in runs.items() if len(both["scip"]) == len(both["auto"])]
    sources = {record["versions"]["source"] for record in records if record["setting"] == "auto"}
    return whole, sorted(sources)


def grouped(instances, *names):
    """By each attribute in turn, and then all together."""
    groups = defaultdict(list)
    for name in names:
        for instance in instances:
            groups[getattr(instance, name)].append(instance)
    return {**groups, "all": instances} if instances else {}


def means(instances, figure):
    return [fmean(getattr(instance, figure)[setting] for instance in instances) for setting in SETTINGS]


def time_table(title, instances):
    rows = []
    for name, part in grouped(instances, "set", "suite").items():
        scip, auto = ([instance.seconds[setting] for instance in part] for setting in SETTINGS)
        both = shifted_mean(scip, 1), shifted_mean(auto, 1)
        solved = (sum(instance.solved[setting] for instance in part) for setting in SETTINGS)
        cells = [f"{mean:.2f} ({count})" for mean, count in zip(both, solved, strict=True)]
        rows.append([name, len(part), *cells, f"{both[1] / both[0]:.2f}", p_value(auto, scip)])
    return table([title, "instances", *SETTINGS, "ratio", "p"], rows)


def harm(instances):
    harmed = [instance for instance in instances if instance.is_harmed]
    cut_off = [instance for instance in instances if instance.is_cut_off and not instance.is_harmed]
    words = (
        f"On {len(harmed)} of {len(instances)} instances auto takes over {HARM_FACTOR} times the time of "
        f"scip plus {HARM_SECONDS} s."
    )
    if cut_off:
        words += f" On {len(cut_off)} more it may: it hits the limit before that, and scip does not."
    rows = [(i.name, i.set, *(f"{i.seconds[setting]:.2f}" for setting in SETTINGS)) for i in harmed + cut_off]
    return [words, table(["instance", "set", *SETTINGS], rows)] if rows else [words]


def overhead(instances):
    largest = max(instances, key=lambda i: i.megabytes["auto"] - i.megabytes["scip"])
    words = (
        f"The peak memory of auto exceeds that of scip by at most "
        f"{largest.megabytes['auto'] - largest.megabytes['scip']:.0f} MB, on {largest.name}."
    )
    rows = []
    for name, part in grouped([instance for instance in instances if instance.is_plain], "suite").items():
        shares = [instance.callbacks / instance.seconds["auto"] for instance in part]
        total = sum(i.callbacks for i in part) / sum(i.seconds["auto"] for i in part)
        most = max(i.callbacks for i in part)
        rows.append([name, len(part), f"{total:.1%}", f"{median(shares):.1%}", f"{most:.2f}"])
    header = [
        "no order and no blocks",
        "instances",
        "share of the summed time",
        "median share",
        "most seconds",
    ]
    return [words, "Where auto finds nothing to do, its callbacks only look for blocks.", table(header, rows)]


def integral_table(title, instances):
    rows = []
    for name, part in grouped(instances, "suite").items():
        scip, auto = means(part, "primal_integral")
        rows.append([name, len(part), f"{scip:.2f}", f"{auto:.2f}", f"{auto / scip:.2f}"])
    return table([title, "instances", *SETTINGS, "ratio"], rows)


def solutions(instances):
    """What both have at one limit."""
    counts = [sum(i.has_solution[setting] > 0.5 for i in instances) for setting in SETTINGS]
    lacking = [i.name for i in instances if i.has_solution["auto"] < i.has_solution["scip"]]
    words = f"Of {len(instances)} instances, scip has a solution on {counts[0]}, and auto on {counts[1]}."
    rows = []
    for suite, own in grouped(instances, "suite").items():
        families = {"all": own} if suite == "all" else grouped(own, "family")
        for family, part in families.items():
            scip, auto = means(part, "primal_gap")
            rows.append(
                [suite, family, len(part), f"{scip:.2%}", f"{auto:.2%}", "worse" * (auto > scip + TIE)]
            )
    blocks = [words, table(["only scip has a solution on"], zip(lacking))] if lacking else [words]
    return [*blocks, table(["suite", "mean primal gap of", "instances", *SETTINGS, "auto is"], rows)]


def report(folders):
    instances, sources = read_instances(folders)
    limits = sorted({instance.limit for instance in instances}, reverse=True)
    longest = [instance for instance in instances if instance.limit == limits[0]]
    unsolved = [instance for instance in longest if instance.is_feasible and not instance.solved["scip"]]
    blocks = [
        "# Gains, harm, and solutions at a time limit",
        f"Measured on the source {', '.join(sources)}; the tables of each suite name the machine. Every "
        "figure of an instance is the median over its seeds. Seconds are geometric means with a shift of "
        "1 s, and the number solved is in brackets. A primal gap is the distance to the best value of any "
        "run over the larger of the two, and 100% without a solution. Its integral is in seconds.",
        f"## Times, with a limit of {limits[0]:g} s",
        time_table("set", longest),
        time_table("solved in some run", [instance for instance in longest if instance.is_solvable]),
        "## Overhead",
        *overhead(longest),
        "## Mean primal integrals",
        integral_table("not solved by scip", unsolved),
        integral_table("solved by neither", [i for i in unsolved if not i.solved["auto"]]),
    ]
    for limit in limits:
        limited = [instance for instance in instances if instance.limit == limit]
        blocks += [f"## Harm with a limit of {limit:g} s", *harm(limited)]
        blocks += [f"## Solutions after {limit:g} s", *solutions([i for i in limited if i.is_feasible])]
    return "\n\n".join(blocks)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="such as runs/real and runs/real-10s")
    print(report(parser.parse_args().folders))
