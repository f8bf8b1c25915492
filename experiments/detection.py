"""Time and memory of detection: on the MIPLIB files, and on models of 100,000 and 1,000,000 nonzeros."""

import math
import resource
import sys
import timeit
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from _script import Script, table
from pyscipopt import Model, exp, quicksum, sin

import scipsym
from scipsym._handling.warmup import load_detection
from scipsym._model.snapshot import take_snapshot
from scipsym.detection._detect import detect_in
from scipsym.planning._planner import make_plan
from scipsym.planning._settings import Setting
from scipsym.problems import load

REPEATS = 3


def random_covering(model, nonzeros, random):
    x = [model.addVar(vtype="B", obj=1) for _ in range(nonzeros // 10)]
    for row in random.integers(len(x), size=(nonzeros // 5, 5)).tolist():
        model.addCons(quicksum(x[k] for k in row) >= 1)


def colouring(model, nonzeros, random, colours=10):
    nodes = nonzeros // (16 * colours)
    used = [model.addVar(vtype="B", obj=1) for _ in range(colours)]
    x = [[model.addVar(vtype="B") for _ in used] for _ in range(nodes)]
    for row in x:
        model.addCons(quicksum(row) == 1)
    for _ in range(5 * nodes):
        u, v = random.choice(nodes, 2, replace=False)
        for colour, y in enumerate(used):
            model.addCons(x[u][colour] + x[v][colour] <= y)


def bins_and_equal_items(model, nonzeros, random):
    count = math.isqrt(nonzeros // 8)
    weights = (random.permutation(4 * count) // 4 + 1).tolist()
    x = [[model.addVar(vtype="B") for _ in range(count)] for _ in weights]
    for row in x:
        model.addCons(quicksum(row) == 1)
    for column in zip(*x, strict=True):
        content = quicksum(weight * item for weight, item in zip(weights, column, strict=True))
        model.addCons(content <= 3 * count * model.addVar(vtype="B", obj=1))


def many_small_factors(model, nonzeros, _random):
    for number in range(nonzeros // 50):
        x = [[model.addVar(vtype="B", obj=number + item / 5) for _ in range(5)] for item in range(5)]
        for line in (*x, *zip(*x, strict=True)):
            model.addCons(quicksum(line) <= 1)


def equal_cycles(model, nonzeros, _random):
    for _ in range(nonzeros // 400):
        x = [model.addVar(vtype="B", obj=1) for _ in range(200)]
        for k in range(200):
            model.addCons(x[k] + x[k - 1] >= 1)


def long_ring(model, nonzeros, _random):
    x = [model.addVar(ub=5, obj=1) for _ in range(nonzeros // 2)]
    for k in range(len(x)):
        model.addCons(x[k] + 2 * x[k - 1] >= 3)


def quadratic_teams(model, nonzeros, random, teams=10):
    people = nonzeros // (10 * teams)
    x = [[model.addVar(vtype="B") for _ in range(teams)] for _ in range(people)]
    for row in x:
        model.addCons(quicksum(row) == 1)
    pairs = random.integers(people, size=(9 * people // 2, 3)).tolist()
    for column in zip(*x, strict=True):
        friction = quicksum((weight % 9 + 1) * column[i] * column[j] for i, j, weight in pairs)
        model.addCons(friction <= model.addVar(obj=1))


def nested_functions(model, nonzeros, random, machines=10):
    steps = random.integers(1, 99, size=(nonzeros // (10 * machines), 2)).tolist()
    for _ in range(machines):
        x = [model.addVar(ub=9, obj=1) for _ in steps]
        for k, (weight, side) in enumerate(steps):
            model.addCons(exp(sin(x[k] - weight * x[k - 1]) * x[k - 2]) + abs(x[k] - x[k - 3]) <= side)


FAMILIES = {
    build.__name__.replace("_", " "): build
    for build in (
        random_covering,
        colouring,
        bins_and_equal_items,
        many_small_factors,
        equal_cycles,
        long_ring,
        quadratic_teams,
        nested_functions,
    )
}


def summary(model):
    groups = (scipsym.detect(model) for _ in range(REPEATS))
    group = min(groups, key=lambda group: group.seconds)
    return {
        "variables": len(group.names),
        "log10_order": group.log10_order,
        "factors": len(group.factors()),
        "matrices": sum(len(factor.column_symmetries) for factor in group.factors()),
        "complete": group.complete,
        "seconds": group.seconds,
    }


def peak_megabytes(who):
    return resource.getrusage(who).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def file_cell(name, data):
    record = summary(load(name, data)[0])
    # A child's figure is at least the size of its parent at the fork, so their sum would count that twice.
    return record | {"megabytes": max(map(peak_megabytes, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)))}


def detect_and_plan(model):
    snapshot = take_snapshot(model)
    group = detect_in(snapshot, time_limit=3600)  # tracing memory makes it several times slower
    make_plan(snapshot, group, Setting("auto"))
    return group


def family_cell(family, nonzeros):
    model = Model()
    FAMILIES[family](model, nonzeros, np.random.default_rng(0))
    seconds = min(timeit.repeat(lambda: detect_and_plan(model), number=1, repeat=REPEATS))
    tracemalloc.start()
    complete = detect_and_plan(model).complete
    return {"complete": complete, "seconds": seconds, "megabytes": tracemalloc.get_traced_memory()[1] / 2**20}


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn"), load_detection) as pool:
        return pool.submit(function, *arguments).result()


def measure_file(name, data):
    return in_fresh_process(file_cell, name, data)


def measure_family(family, nonzeros):
    return in_fresh_process(family_cell, family, nonzeros)


def file_table(names, records):
    header = ["file", "variables", "log10 order", "factors", "matrices", "complete", "seconds", "peak MB"]
    rows = [
        [
            *(name.removesuffix(".mps.gz"), r["variables"], f"{r['log10_order']:.1f}", r["factors"]),
            *(
                r["matrices"],
                "yes" if r["complete"] else "no",
                f"{r['seconds']:.3f}",
                f"{r['megabytes']:.0f}",
            ),
        ]
        for name, r in zip(names, records, strict=True)
    ]
    return table(header, rows)


def scaling_table(families, records, column, describe):
    """Each family has a small and a large record, from which ``describe`` fills the column of that name."""
    header = ["model", column, "seconds, small", "large", "ratio", "MB, small", "large", "ratio"]
    rows = []
    for family, small, large in zip(families, records[::2], records[1::2], strict=True):
        rows.append([family, describe(small, large)])
        for key, digits in (("seconds", 3), ("megabytes", 0)):
            rows[-1] += [
                f"{small[key]:.{digits}f}",
                f"{large[key]:.{digits}f}",
                f"{large[key] / small[key]:.1f}",
            ]
    return table(header, rows)


def are_complete(small, large):
    return "yes" if small["complete"] and large["complete"] else "no"


def main():
    script = Script("detection", __doc__)
    load_detection()
    folder = script.data / "miplib"
    names = sorted(path.name for path in folder.glob("*.mps.gz"))[: 2 if script.tiny else None]
    if not names:
        sys.exit(f"there are no MIPLIB files in {folder}: name their parent folder with --data")
    sizes = (1_000, 10_000) if script.tiny else (100_000, 1_000_000)
    files = script.run(measure_file, [(name,) for name in names], data=folder)
    families = script.run(measure_family, [(family, size) for family in FAMILIES for size in sizes])
    script.write(
        "Detection",
        f"Seconds are the best of {REPEATS} calls of `scipsym.detect`, with its kernels loaded.",
        "## MIPLIB files",
        f"Complete on {sum(r['complete'] for r in files)} of {len(files)} files, in at most"
        f" {max(r['seconds'] for r in files):.2f} s and {max(r['megabytes'] for r in files):.0f} MB."
        " Peak MB is that of the whole process, with Python, SCIP and the model,"
        " or of bliss's if that is larger.",
        file_table(names, files),
        "## Scaling",
        f"Small is about {sizes[0]:,} nonzeros and large about {sizes[1]:,}; in an expression, each"
        " variable and operation counts as one."
        " Here seconds and MB include the planning of `auto`. MB is the peak of what is allocated in the"
        " calling process.",
        scaling_table(FAMILIES, families, "complete", are_complete),
    )


if __name__ == "__main__":
    main()
