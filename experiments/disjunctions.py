"""Compare the disjunction handler with Balas's extended formulation and the paper's weak base models."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from _script import Script, p_value, shifted_mean, table
from pyscipopt import SCIP_PARAMSETTING, Model, Variable, quicksum

import scipsym
from scipsym import networks
from scipsym._constraints.extended import add_rows
from scipsym.networks._formulations import base_rows
from scipsym.networks._network import forest_of

ORDERS = 5
ENDS = 2  # sources, and as many sinks
SEEDS = 4
TIME_LIMIT = 60
FAMILIES = {"loading": (12, 18, 24), "2d": (4, 6, 8), "3d": (2, 3)}
TITLES = {
    "loading": f"Resource loading: {ORDERS} orders, size = periods",
    "2d": f"Piecewise linear costs in two dimensions: {ENDS**2} routes, size = segments per axis",
    "3d": f"Piecewise linear costs in three dimensions: {ENDS**2} routes, size = segments per axis",
}
METHODS = ("base", "extended", "handler", "logarithmic")
MODES = {"defaults": True, "no aggregation cuts": False}
HEADER = [
    "size",
    "formulation",
    "SCIP",
    "variables",
    "rows",
    "nonzeros",
    "root bound",
    "solved",
    "nodes",
    "seconds",
]
Results = dict[tuple[str, int, str, str, int], dict[str, Any]]  # by family, size, method, mode and seed


def add_choice(model: Model, x: list[Variable], network: networks.Network, method: str) -> list[Variable]:
    if method != "base":
        return scipsym.add_disjunction(model, x, network, formulation=method)
    selectors = [model.addVar(vtype="B") for _ in range(network.m)]
    add_rows(model, x + selectors, base_rows(forest_of(network)), "base")
    return selectors


def resource_loading(model: Model, method: str, size: int, rng: np.random.Generator) -> None:
    """Orders share a capacity over ``size`` periods. Work past it and lateness cost money."""
    work = rng.uniform(10, 40, ORDERS)
    loads, costs = [], []
    for amount in work:
        upper = rng.uniform(3, 6) / size
        network = networks.resource_loading(size, upper * rng.uniform(0.3, 0.6), upper)
        x = [model.addVar(ub=1) for _ in range(size)]
        due, weight = rng.uniform(0.2, 0.7) * size, rng.uniform(10, 40) / size
        for i, selector in enumerate(add_choice(model, x, network, method)):
            costs.append(weight * max(0, network.support(i)[-1] - due) * selector)
        loads.append([amount * share for share in x])
    for period in zip(*loads, strict=True):
        overtime = model.addVar()
        model.addCons(quicksum(period) <= work.sum() / size * rng.uniform(0.4, 1.6) + overtime)
        costs.append(overtime)
    model.setObjective(quicksum(costs))


def transport(model: Model, method: str, size: int, rng: np.random.Generator, goods: int) -> None:
    """Goods go from sources to sinks. The cost of a route is a concave function of its loads, plus noise."""
    shape = [size + 1] * goods
    points = np.indices(shape).reshape(goods, -1)
    network = networks.polyhedral_partition(points.shape[1], networks.grid_simplices(shape))
    flows, costs = {}, []
    for route in product(range(ENDS), range(ENDS)):
        x = flows[route] = [model.addVar(ub=size) for _ in range(goods)]
        values = np.sqrt(rng.uniform(0.5, 1.5, goods) @ points) + rng.uniform(0, 0.5, points.shape[1])
        if method == "logarithmic":
            grid = [range(size + 1)] * goods
            costs.append(
                scipsym.add_piecewise_linear(model, x, grid, values.reshape(shape), logarithmic=True)
            )
            continue
        weights = [model.addVar(ub=1) for _ in values]
        add_choice(model, weights, network, method)
        for load, coordinates in zip(x, points.tolist(), strict=True):
            model.addCons(load == quicksum(c * w for c, w in zip(coordinates, weights, strict=True)))
        costs += [value * weight for value, weight in zip(values.tolist(), weights, strict=True)]
    for good in range(goods):
        plan = rng.uniform(0, size, (ENDS, ENDS))
        for k in range(ENDS):
            model.addCons(quicksum(flows[k, sink][good] for sink in range(ENDS)) == plan[k].sum())
            model.addCons(quicksum(flows[source, k][good] for source in range(ENDS)) == plan[:, k].sum())
    model.setObjective(quicksum(costs))


def build(family: str, size: int, seed: int, method: str) -> Model:
    model = Model()
    model.hideOutput()
    rng = np.random.default_rng(seed)
    if family == "loading":
        resource_loading(model, method, size, rng)
    else:
        transport(model, method, size, rng, goods={"2d": 2, "3d": 3}[family])
    return model


def root_bound(model: Model, method: str) -> float:
    """The bound that the formulation gives by itself, with none of SCIP's reductions and cuts."""
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams({"limits/nodes": 1, "propagating/maxroundsroot": 0, "branching/mostinf/priority": 10**6})
    if method in ("handler", "logarithmic"):
        model.setParam("constraints/scipsym_disjunction/sepafreq", 1)
        model.setParam("separating/minefficacyroot", 1e-6)
    model.optimize()
    return model.getDualbound()


def measure(family: str, size: int, method: str, seed: int, limit: int, aggregation: bool) -> dict[str, Any]:
    # The root comes first, so that the solve does not pay for loading the kernels.
    bound = root_bound(build(family, size, seed, method), method)
    model = build(family, size, seed, method)
    rows = [row for row in model.getConss() if row.isLinear()]
    sizes = [model.getNVars(), len(rows), sum(map(model.getConsNVars, rows))]
    model.setParam("limits/time", limit)
    if not aggregation:
        model.setParam("separating/aggregation/freq", -1)
    model.optimize()
    return {
        "sizes": sizes,
        "root": bound,
        "optimum": model.getObjVal() if model.getStatus() == "optimal" else None,
        "nodes": model.getNTotalNodes(),
        "seconds": min(model.getSolvingTime(), limit),
    }


def summary(runs: list[dict[str, Any]]) -> list[str]:
    return [
        *(f"{size:,.0f}" for size in np.mean([run["sizes"] for run in runs], axis=0)),
        f"{np.mean([run['root'] for run in runs]):.4f}",
        f"{sum(run['optimum'] is not None for run in runs)}/{len(runs)}",
        f"{shifted_mean((run['nodes'] for run in runs), 10):.0f}",
        f"{shifted_mean((run['seconds'] for run in runs), 1):.2f}",
    ]


def require_equal_optima(results: Results) -> None:
    first: dict[tuple[str, int, int], float] = {}
    for (family, size, method, _, seed), run in results.items():
        optimum = run["optimum"]
        if optimum is not None and not np.isclose(first.setdefault((family, size, seed), optimum), optimum):
            raise SystemExit(f"{method} finds another optimum on {family} of size {size} with seed {seed}")


def comparison_rows(results: Results) -> Iterator[list[object]]:
    def runs(*kind: str) -> list[dict[str, Any]]:
        return [
            run for (family, _, method, mode, _), run in results.items() if (family, method, mode) == kind
        ]

    for family, mode, method in product(FAMILIES, MODES, METHODS):
        if own := runs(family, method, mode):
            times, usual = (
                [run["seconds"] for run in part] for part in (own, runs(family, "handler", "defaults"))
            )
            solved, mean = sum(run["optimum"] is not None for run in own), shifted_mean(times, 1)
            figures = f"{mean:.2f}", f"{mean / shifted_mean(usual, 1):.2f}", p_value(times, usual)
            yield [family, mode, method, f"{solved}/{len(own)}", *figures]


def main() -> None:
    script = Script("disjunctions", __doc__)
    families = {"loading": (8,), "2d": (2,), "3d": (1,)} if script.tiny else FAMILIES
    seeds = range(1 if script.tiny else SEEDS)
    groups = [
        (family, size, method, mode)
        for family, sizes in families.items()
        for size, mode, method in product(sizes, MODES, METHODS)
        if (family, method) != ("loading", "logarithmic")
    ]
    keys = [(*group, seed) for group in groups for seed in seeds]
    records = script.run(measure, [(*key[:3], key[4], TIME_LIMIT, MODES[key[3]]) for key in keys])
    results = dict(zip(keys, records, strict=True))
    require_equal_optima(results)
    blocks = [
        f"Random instances per size: {len(seeds)}. Time limit: {TIME_LIMIT} s. SCIP has its defaults, or"
        " those without its aggregation separator. All problems minimise, and all solved runs of an instance"
        " agree on its optimum.",
        "`base` is the weak model, the paper's (26) to (29) or (23), to which `handler` adds cuts. "
        "`logarithmic` is `add_piecewise_linear(..., logarithmic=True)`. Sizes are means before presolving. "
        "The root bound is the mean LP bound without SCIP's presolving, propagation and cuts, with the "
        "handler's cuts accepted down to an efficacy of 1e-6 (SCIP's default is 1e-4). Nodes and "
        "seconds are geometric means, shifted by 10 and 1, and leave out building the model. For piecewise "
        "linear costs even the base model gives the convex envelope, so all root bounds are equal.",
        "## All sizes together",
        "The ratio, and the p of a Wilcoxon signed-rank test, are against the handler under SCIP's defaults.",
        table(["family", "SCIP", "formulation", "solved", "seconds", "ratio", "p"], comparison_rows(results)),
    ]
    for family in families:
        rows = [
            [*group[1:], *summary([results[*group, seed] for seed in seeds])]
            for group in groups
            if group[0] == family
        ]
        blocks += [f"## {TITLES[family]}", table(HEADER, rows)]
    script.write("Formulations of disjunctions", *blocks)


if __name__ == "__main__":
    main()
