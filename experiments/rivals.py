"""What each rival plan, and ordering after presolving, is worth: auto without it, where it ran.

A run in which a part did not act is the same without it, so only the others are repeated. Needs --data.
"""

import argparse
import math
from pathlib import Path
from statistics import fmean

from _script import shifted_mean, table
from outcomes import gap, is_solved, seconds

from scipsym import harness
from scipsym._handling import preparation

SEEDS, TIME_LIMIT = (0, 1, 2), 60
LISTS = Path(__file__).parent / "lists"
RIVALS = {
    "rival with SCIP's handling": "SCIP's own symmetry handling",
    "rival with a plain order": "our order with SCIP's branching and cuts",
    "rival with a steered order": "our order, branching and cuts",
}
LATE = "ordering after presolving"


def without(_model, _matrix, part):
    """Each run has a process of its own, so the change ends with it."""
    if part == LATE:
        preparation._deserves_trial = lambda *_: False
        return
    contenders = preparation.contenders_against
    preparation.contenders_against = lambda *arguments, **keywords: [
        rival for rival in contenders(*arguments, **keywords) if rival.name != RIVALS[part]
    ]


def has_acted(part, record):
    report = record["symmetry"] or {"rivals": [], "factors": [], "note": ""}
    if part == LATE:
        reasons = [report["note"], *(factor["reason"] for factor in report["factors"])]
        return any("presolved problem" in reason or "presolving " in reason for reason in reasons)
    return any(rival["name"] == RIVALS[part] for rival in report["rivals"])


def run(options, setting, cases, seed):
    instances = [{"instance": name, "permutation": permutation} for name, permutation in cases]
    spec = {"time_limit": TIME_LIMIT, "seeds": [seed], "settings": [setting], "instances": instances}
    results = harness.run(spec, options.runs, data=options.data, jobs=options.jobs) if cases else None
    if results and results.contradictions:
        raise SystemExit("\n".join(results.contradictions))
    return {(r["instance"], r["permutation"]): r for r in results.records} if results else {}


def pairs_of(options, name):
    """For each part, the runs of auto with it and without it."""
    lines = (line.split() for line in (LISTS / name).read_text().splitlines() if not line.startswith("#"))
    cases, pairs = [(line[0], int(line[1])) for line in lines], {part: [] for part in (*RIVALS, LATE)}
    for seed in SEEDS:
        whole = run(options, "auto", cases, seed)
        for part, found in pairs.items():
            setting = {"name": "less", "base": "auto", "setup": f"{__file__}:without", "arguments": [part]}
            less = run(options, setting, [case for case in whole if has_acted(part, whole[case])], seed)
            found += [(whole[case], record) for case, record in less.items()]
    return pairs


def summary(part, pairs):
    sides = list(zip(*pairs, strict=True)) or [(), ()]
    means = [shifted_mean(map(seconds, side), 1) for side in sides]
    gaps = [fmean(0 if is_solved(r) else gap(r) for r in side) if side else math.nan for side in sides]
    solved = [sum(map(is_solved, side)) for side in sides]
    return part, len(pairs), *solved, *(f"{mean:.1f}" for mean in means), *(f"{g:.1%}" for g in gaps)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, default=Path("runs/rivals"), help="folder for the records")
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    header = ["part", "runs"]
    header += [f"{what} {side}" for what in ("solved", "seconds", "mean gap") for side in ("with", "without")]
    for title, name in (("Solved by some setting", "rivals-solved.txt"), ("The others", "rivals-open.txt")):
        pairs = pairs_of(options, name)
        print(
            f"## {title}", table(header, [summary(*item) for item in pairs.items()]), sep="\n\n", end="\n\n"
        )


if __name__ == "__main__":
    main()
