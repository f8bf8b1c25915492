"""The closing question of Faenza and Kaibel: is an extended formulation faster than separating shifted-column
inequalities? Colouring and partitioning models get a partitioning orbitope in each form."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from _script import Script, p_value, shifted_mean, table
from pyscipopt import Model

import scipsym
from scipsym import problems

GRAPHS = ("myciel4", "myciel5", "queen6_6", "mug88_1", "mug100_1", "1-FullIns_4", "2-Insertions_3")
PARTS = {"can_24": 3, "karate": 4, "bcspwr01": 4, "LF10": 4, "LFAT5": 7, "Stranke94": 5}
INSTANCES = {
    "colouring": [f"coloring:{name}.col" for name in GRAPHS],
    "partitioning": [f"partition:{name}.mtx,{parts}" for name, parts in PARTS.items()],
}
METHODS: dict[str, dict[str, Any]] = {
    "separation": {"propagation_frequency": -1},
    "separation and fixing": {},
    "compact": {"formulation": "extended"},
    "flow": {"formulation": "flow"},
}
Record = dict[str, Any]


def measure(instance: str, method: str, seed: int, limit: float, *, data: Path) -> Record:
    warm_up()
    model, matrix = problems.load(instance, data)
    model.setParams({"misc/usesymmetry": 0, "limits/time": limit, "randomization/randomseedshift": seed})
    start = time.perf_counter()
    scipsym.add_orbitope(model, matrix, "partitioning", **METHODS[method])
    model.optimize()
    solved = model.getStatus() == "optimal"
    return {
        "seconds": time.perf_counter() - start if solved else limit,
        "nodes": model.getNTotalNodes(),
        "optimum": round(model.getObjVal()) if solved else None,
    }


def warm_up() -> None:
    """Compile or load the handler's kernels before the clock starts."""
    scipsym.polytopes.orbitope.separate([[0.5, 0.5]] * 2, kind="partitioning")
    model = Model()
    model.hideOutput()
    scipsym.add_orbitope(model, model.addMatrixVar((3, 2), vtype="B"), "partitioning")
    model.optimize()


def summary(records: list[Record]) -> tuple[int, float, float]:
    solved = sum(record["optimum"] is not None for record in records)
    seconds = shifted_mean((record["seconds"] for record in records), 1)
    return solved, seconds, shifted_mean((record["nodes"] for record in records), 100)


def family_rows(
    runs: dict[tuple[str, str], list[Record]], families: dict[str, list[str]]
) -> Iterator[list[object]]:
    for family, instances in families.items():
        own = {method: [r for instance in instances for r in runs[instance, method]] for method in METHODS}
        reference = summary(own["separation"])[1]
        times = {method: [summary(runs[instance, method])[1] for instance in instances] for method in METHODS}
        for method, records in own.items():
            solved, seconds, nodes = summary(records)
            figures = f"{seconds:.2f}", f"{seconds / reference:.2f}", f"{nodes:.0f}"
            yield [
                family,
                method,
                f"{solved} of {len(records)}",
                *figures,
                p_value(times[method], times["separation"]),
            ]


def instance_row(instance: str, runs: dict[tuple[str, str], list[Record]]) -> list[object]:
    optima = {record["optimum"] for method in METHODS for record in runs[instance, method]} - {None}
    if len(optima) > 1:
        raise RuntimeError(f"the methods disagree on the optimum of {instance}: {sorted(optima)}")
    row: list[object] = [instance, next(iter(optima), "-")]
    for method in METHODS:
        solved, seconds, nodes = summary(runs[instance, method])
        row.append(f"{'' if solved == len(runs[instance, method]) else '>'}{seconds:.2f} ({nodes:.0f})")
    return row


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--time-limit", type=float, default=60.0, help="seconds per solve (default: 60)")
    parser.add_argument("--seeds", type=int, default=3, help="solves per instance and method (default: 3)")
    script = Script("orbitope_formulations", __doc__, parser)
    limit, seeds = script.options.time_limit, range(script.options.seeds)
    families = {
        family: instances[:1] if script.tiny else instances for family, instances in INSTANCES.items()
    }
    instances = [instance for listed in families.values() for instance in listed]
    keys = [(instance, method) for instance in instances for method in METHODS]
    records = iter(
        script.run(measure, [(*key, seed, limit) for key in keys for seed in seeds], data=script.data)
    )
    runs = {key: [next(records) for _ in seeds] for key in keys}
    script.write(
        "Partitioning orbitopes: extended formulations against separation",
        "Each model gets `add_orbitope` with SCIP's own symmetry handling off. **separation** separates "
        "shifted-column inequalities at every node, **separation and fixing** is the default handler, "
        "**compact** is system (14) to (19) of Faenza and Kaibel, and **flow** is their flow formulation.",
        f"Seeds: {len(seeds)}. Time limit: {limit:g} s. Seconds include building the constraint. Means are "
        "geometric, with shifts of 1 s and 100 nodes, and include the runs that hit the limit. p is that "
        "of a Wilcoxon signed-rank test against separation, in which each instance is one pair.",
        table(
            ["family", "method", "solved", "seconds", "against separation", "nodes", "p"],
            family_rows(runs, families | {"all": instances}),
        ),
        "## Instances",
        "Seconds, and nodes in brackets. A > marks a run that hit the limit.",
        table(["instance", "optimum", *METHODS], (instance_row(instance, runs) for instance in instances)),
    )


if __name__ == "__main__":
    main()
