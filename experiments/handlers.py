"""Our handlers for orbitopes and symresacks against SCIP's own C handlers, with the same order."""

import argparse
import gc
import math
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import _peers
from _script import Script, p_value, shifted_mean, table

import scipsym
from scipsym import problems
from scipsym._common import signatures


class Family(NamedTuple):
    """Without a ``kind`` of orbitope for its matrix, an instance gets a symresack for each generator."""

    kind: str | None
    prefix: str
    names: tuple[str, ...]
    enforce: bool = True


# These are the instances on which SCIP's handler took 1 to 7 s in a trial. Our times played no part.
FAMILIES = {
    "colouring": Family(
        "partitioning",
        "coloring:",
        ("1-FullIns_4.col", "3-FullIns_3.col", "3-Insertions_3.col", "queen6_6.col"),
    ),
    "partitioning": Family(
        "partitioning", "partition:", ("can_24.mtx,3", "karate.mtx,4", "LF10.mtx,4", "Stranke94.mtx,5")
    ),
    "scheduling": Family("partitioning", "scheduling:", ("16,5,16,0", "17,5,17,2", "18,5,18,0", "19,5,19,1")),
    # As a constraint of the model, SCIP's full orbitope stalls.
    "SONET": Family("full", "sonet:", ("9,6,14,1", "10,6,15,0", "s2ring02.txt"), enforce=False),
    "covering": Family(None, "", ("cov:9,4,2", "cov:9,4,3", "cov:10,4,2", "covcode:7,2")),
}
TINY = {
    name: FAMILIES[name]._replace(names=(instance,))
    for name, instance in {"scheduling": "12,4,12,0", "SONET": "7,4,9,0", "covering": "cov:7,3,2"}.items()
}
SIDES = {"SCIP": _peers, "ours": scipsym}
TIME_SHIFT, NODE_SHIFT = 1, 100
Record = dict[str, Any]
Pair = tuple[Record, Record]  # SCIP's run and ours


def solve(instance: str, kind: str | None, enforce: bool, side: str, seed: int, limit: float, data: Path):
    model, matrix = problems.load(instance, data)
    model.setParams({"misc/usesymmetry": 0, "limits/time": limit, "randomization/randomseedshift": seed})
    generators, handlers = [] if kind else scipsym.detect(model).generators, SIDES[side]
    gc.collect()  # Earlier models must not be freed on this one's clock.
    wall, cpu = time.perf_counter(), time.process_time()
    added = [handlers.add_orbitope(model, matrix, kind, enforce=enforce)] if kind else []
    added += [handlers.add_symresack(model, model.getVars(), g, enforce=enforce) for g in generators]
    model.optimize()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return {
        "seconds": cpu,
        "nodes": model.getNTotalNodes(),
        "optimum": round(model.getObjVal()) if model.getStatus() == "optimal" else None,
        # The statistics count wall time, of which a busy machine gives this process only a part.
        "callbacks": sum(statistics.seconds for statistics in added if statistics) * cpu / wall,
    }


def measure(*cell: Any, data: Path) -> Record:
    warm_up(data)
    return solve(*cell, data)


@cache
def warm_up(data: Path) -> None:
    """Compile or load the kernels before any clock starts."""
    for kernel, signature in signatures.listed(("_constraints",)):  # A tiny solve may ask for no reason.
        kernel.compile(signature)
    for family in TINY.values():
        solve(family.prefix + family.names[0], family.kind, True, "ours", 0, 60, data)


def counted_seconds(pair: Pair) -> tuple[float, float]:
    """Where SCIP's handler does not end, it may have stalled. So that is at best a tie for us."""
    scip, ours = (run["seconds"] for run in pair)
    return (min(scip, ours) if pair[0]["optimum"] is None else scip), ours


def mean_seconds(pairs: list[Pair]) -> list[float]:
    return [shifted_mean(side, TIME_SHIFT) for side in zip(*map(counted_seconds, pairs), strict=True)]


def figures(pairs: list[Pair]) -> list[str]:
    scip, ours = mean_seconds(pairs)
    sides = list(zip(*pairs, strict=True))
    solved = [str(sum(run["optimum"] is not None for run in side)) for side in sides]
    nodes = [f"{shifted_mean((run['nodes'] for run in side), NODE_SHIFT):.0f}" for side in sides]
    callbacks, total, visited = (
        math.fsum(run[key] for run in sides[1]) for key in ("callbacks", "seconds", "nodes")
    )
    return [
        " / ".join(solved),
        f"{scip:.2f} / {ours:.2f}",
        f"{ours / scip:.2f}",
        " / ".join(nodes),
        f"{callbacks / max(visited, 1):.5f}",
        f"{callbacks / total:.0%}",
    ]


def blocks(pairs: dict[str, list[Pair]], families: dict[str, list[str]]) -> Iterator[str]:
    columns = ["solved", "seconds", "ratio", "nodes", "our callbacks, seconds per node", "their share"]
    rows = []
    for family, instances in (families | {"all": list(pairs)}).items():
        scip, ours = zip(*(mean_seconds(pairs[instance]) for instance in instances), strict=True)
        rows.append(
            [family, *figures([pair for name in instances for pair in pairs[name]]), p_value(ours, scip)]
        )
    yield table(["family", *columns, "p"], rows)
    yield table(["instance", *columns], ([instance, *figures(own)] for instance, own in pairs.items()))


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--time-limit", type=float, default=60.0, help="seconds per solve (default: 60)")
    parser.add_argument("--seeds", type=int, default=3, help="solves per instance and side (default: 3)")
    script = Script("handlers", __doc__, parser)
    limit, seeds = script.options.time_limit, range(script.options.seeds)
    chosen = TINY if script.tiny else FAMILIES
    families = {name: [family.prefix + each for each in family.names] for name, family in chosen.items()}
    cells = [
        (instance, family.kind, family.enforce, side, seed, limit)
        for name, family in chosen.items()
        for instance in families[name]
        for seed in seeds
        for side in SIDES
    ]
    records = iter(script.run(measure, cells, data=script.data))
    pairs = {
        instance: [(next(records), next(records)) for _ in seeds]
        for instances in families.values()
        for instance in instances
    }
    for instance, own in pairs.items():
        if len(optima := {run["optimum"] for pair in own for run in pair} - {None}) > 1:
            raise RuntimeError(f"the handlers disagree on the optimum of {instance}: {sorted(optima)}")
    script.write(
        "Our handlers against SCIP's",
        "Both sides get the same order and keep their defaults, with SCIP's own symmetry detection off. "
        "Covering designs and codes have a symresack for each detected generator. SONET has a full orbitope, "
        "and the others a partitioning orbitope. They are constraints of the model, except on SONET: there "
        "SCIP's would stall, so neither side enforces it.",
        f"Seeds: {len(seeds)}. Time limit: {limit:g} s. A cell with two figures has SCIP's first, and the "
        "ratio is our time over SCIP's. Times are CPU seconds, and include adding the constraints. Means are "
        f"geometric, with shifts of {TIME_SHIFT} s and {NODE_SHIFT} nodes. A run that SCIP's handler does "
        "not end may be a stall, so it counts with our time if that is less. p is that of a Wilcoxon "
        "signed-rank test, in which each instance is one pair.",
        *blocks(pairs, families),
    )


if __name__ == "__main__":
    main()
