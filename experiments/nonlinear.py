"""auto on quadratic models against SCIP with and without its reflections, and on routing with lazy cuts."""

import math
import sys
import time
from pathlib import Path

from _script import Script, shifted_mean, table

import scipsym
from scipsym._handling.warmup import warm_up
from scipsym.problems import load

sys.path.append(str(Path(__file__).parents[1] / "examples"))
from lazy_routing import routing

LIMIT = 60.0
SIGNED = "scip, symtype 1"
LARGER_TEAMS = ["teams:18,6,6", "teams:20,5,7", "teams:20,4,8", "teams:18,3,9"]
# None of these seeds was tuned on.
FAMILIES = {
    "clustering": ["kmeans:14,4,2", "kmeans:16,4,3", "kmeans:13,5,4", "kmeans:20,3,5"],
    "team assignment": ["teams:12,4,2", "teams:14,4,3", "teams:15,5,4", "teams:16,3,5", *LARGER_TEAMS],
    "maximum cut": ["maxcut:40,300,2", "maxcut:50,300,3", "maxcut:35,220,4,1", "maxcut:50,250,5,1"],
    "points in a square": ["spread:6", "spread:7", "spread:8", "spread:9"],
}
SEEDS = range(1, 9)
ROUTES = [(11, 4, 3), (12, 4, 4), (13, 4, 2), (10, 5, 5), (12, 5, 6)]


def with_permutations(instances):
    """Every second instance is shuffled."""
    return [(one, k % 2 * k) for k, one in enumerate(instances)]


def timed(model, limit, *arguments, **options):
    warm_up("auto", thoroughly=True)
    model.setParam("limits/time", limit)
    start = time.perf_counter()
    scipsym.handle_symmetry(model, *arguments, **options)
    model.optimize()
    seconds, solved = time.perf_counter() - start, model.getStatus() == "optimal"
    return {"seconds": min(seconds, limit), "optimum": model.getObjVal() if solved else None}


def family(instance, permutation, setting, limit, seed=0):
    model = load(instance, permutation=permutation)[0]
    model.setParam("randomization/randomseedshift", seed)
    model.setParam("propagating/symmetry/symtype", int(setting == SIGNED))
    return timed(model, limit, "scip" if setting == SIGNED else setting)


def lazy(size, setting, limit):
    model, drives = routing(*size)
    return timed(model, limit, setting, interchangeable=[drives] if setting == "auto" else None)


def rows_of(name, instances, records):
    """``records`` has each instance's baselines, and then auto."""
    width = len(records) // len(instances)
    runs = [records[start : start + width] for start in range(0, len(records), width)]
    rows = []
    for instance, own in zip(instances, runs, strict=True):
        optima = [run["optimum"] for run in own if run["optimum"] is not None]
        if optima and not math.isclose(min(optima), max(optima), rel_tol=1e-4, abs_tol=1e-4):
            sys.exit(f"the settings disagree on {instance}: {optima}")
        cells = ["limit" if run["optimum"] is None else f"{run['seconds']:.2f}" for run in own]
        rows.append([instance, *cells, f"{own[-1]['seconds'] / min(run['seconds'] for run in own[:-1]):.2f}"])
    *theirs, ours = (
        shifted_mean([run["seconds"] for run in column], 1) for column in zip(*runs, strict=True)
    )
    return [*rows, [f"{name}: mean", *(f"{mean:.2f}" for mean in (*theirs, ours, ours / min(theirs)))]]


def cuts_under_seeds(script, settings):
    """The solves are short and the settings close, so that one seed says little."""
    instances = ["maxcut:8,12,1"] if script.tiny else FAMILIES["maximum cut"]
    runs = [(*case, seed) for case in with_permutations(instances) for seed in SEEDS]
    cells = [(one, order, setting, LIMIT, seed) for one, order, seed in runs for setting in settings]
    names = [f"{one}, seed {seed}" for one, _, seed in runs]
    return rows_of("maximum cut", names, script.run(family, cells))


def main():
    script, settings, rows = Script("nonlinear", __doc__), ["scip", SIGNED, "auto"], []
    for name, instances in ({"points in a square": ["spread:3"]} if script.tiny else FAMILIES).items():
        cells = [(*case, setting, LIMIT) for case in with_permutations(instances) for setting in settings]
        rows += rows_of(name, instances, script.run(family, cells))
    sizes = [(5, 2, 1)] if script.tiny else ROUTES
    records = script.run(lazy, [(size, setting, LIMIT) for size in sizes for setting in ("none", "auto")])
    names = ["{} customers, {} vehicles, seed {}".format(*size) for size in sizes]
    script.write(
        "Quadratic models, reflections and lazy cuts",
        f"Seconds with detection, at most {LIMIT:g}. A mean is geometric, with a shift of 1 s. The ratio"
        " is that of auto to the better baseline. symtype 1 is SCIP's own handling with reflections.",
        table(["instance", *settings, "ratio"], rows),
        "## Routing with lazy subtour cuts",
        "The model is in `examples/lazy_routing.py`. auto is told that its vehicles are interchangeable.",
        table(["instance", "none", "auto", "ratio"], rows_of("routing", names, records)),
        "## Maximum cut under other seeds of SCIP",
        table(["instance", *settings, "ratio"], cuts_under_seeds(script, settings)),
    )


if __name__ == "__main__":
    main()
