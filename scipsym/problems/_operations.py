"""Applied models over time and space, with equal vehicles, lines, machines or rectangles."""

from itertools import combinations, permutations
from typing import Any

import numpy as np
from pyscipopt import quicksum

from scipsym.problems._building import (
    Problem,
    add_assignment,
    add_matrix,
    check_integer,
    random_source,
    weighted_sum,
)
from scipsym.problems._styles import Writer, check_draft

_SHIFT = 100  # the hours of a line in one period
_STRIP = 20


def check_routing(customers: int, vehicles: int, seed: int, style: int = 0) -> None:
    check_integer("customers", customers, 1)
    check_integer("vehicles", vehicles, 1, customers)
    arcs = (customers + 1) ** 2 * vehicles
    check_draft(seed, style, variables=arcs, nonzeros=8 * arcs)


def vehicle_routing(customers: int, vehicles: int, seed: int, style: int = 0) -> Problem:
    """The three-index model, with the rows of Miller, Tucker and Zemlin. The matrix says who visits whom."""
    check_routing(customers, vehicles, seed, style)
    source, writer = random_source(seed), Writer("routing", (customers, vehicles, seed), style)
    model, places = writer.model, source.randint(100, size=(customers + 1, 2))
    demands = source.randint(5, 30, customers).tolist()
    visits, stops = add_assignment(model, customers, vehicles), range(customers + 1)  # the depot is last
    for k, column in enumerate(visits.T):
        drives = {
            (i, j): model.addVar(f"drive_{i}_{j}_{k}", "B", obj=round(np.hypot(*(places[i] - places[j]))))
            for i, j in permutations(stops, 2)
        }
        for i, visit in zip(stops, [*column, model.addVar(f"used_{k}", "B")], strict=True):
            model.addCons(quicksum(drives[i, j] for j in stops if j != i) == visit, f"leave_{i}_{k}")
            model.addCons(quicksum(drives[j, i] for j in stops if j != i) == visit, f"reach_{i}_{k}")
        writer.at_most(
            f"load_{k}", weighted_sum(demands, column), sum(demands) // vehicles + max(demands) // 2 + 5
        )
        ranks = [model.addVar(f"rank_{i}_{k}", lb=1, ub=customers) for i in range(customers)]
        for i, j in permutations(range(customers), 2):
            writer.only_if(f"after_{i}_{j}_{k}", drives[i, j], ranks[i] + 1, ranks[j], customers)
    return model, visits


def check_lots(products: int, lines: int, periods: int, seed: int, style: int = 0) -> None:
    for name, value in (("products", products), ("lines", lines), ("periods", periods)):
        check_integer(name, value, 1)
    slots = products * periods * (lines + 1)
    check_draft(seed, style, variables=2 * slots, nonzeros=5 * slots)


def lot_sizing(products: int, lines: int, periods: int, seed: int, style: int = 0) -> Problem:
    """Least cost of setups, stock and lost sales on equal lines. The matrix has the setups, by line."""
    check_lots(products, lines, periods, seed, style)
    source, writer = random_source(seed), Writer("lots", (products, lines, periods, seed), style)
    model, setup_hours = writer.model, source.randint(8, 25, products).tolist()
    setups = add_matrix(model, "setup", products * periods, lines)
    amounts = add_matrix(model, "make", products * periods, lines, "C")
    costs, mean = [], 0.7 * _SHIFT * lines / products
    for product, (setup_cost, holding) in enumerate(
        source.randint((100, 1), (400, 4), (products, 2)).tolist()
    ):
        stock: Any = 0
        for row in range(product * periods, (product + 1) * periods):
            demand = round(mean * source.uniform(0.3, 1.7))
            before, stock, lost = stock, model.addVar(f"stock_{row}"), model.addVar(f"lost_{row}", ub=demand)
            model.addCons(before + quicksum(amounts[row]) + lost == demand + stock, f"balance_{row}")
            costs.append(setup_cost * quicksum(setups[row]) + holding * stock + 30 * lost)
            for line in range(lines):
                writer.capacity(
                    f"lot_{row}_{line}", amounts[row, line], _SHIFT - setup_hours[product], setups[row, line]
                )
    for period, line in np.ndindex(periods, lines):
        hours = quicksum(amounts[period::periods, line]) + weighted_sum(
            setup_hours, setups[period::periods, line]
        )
        writer.at_most(f"hours_{period}_{line}", hours, _SHIFT)
    model.setObjective(quicksum(costs))
    return model, setups


def check_sequencing(jobs: int, machines: int, seed: int, style: int = 0) -> None:
    check_integer("jobs", jobs, 1)
    check_integer("machines", machines, 1)
    check_draft(seed, style, variables=jobs**2 * machines, nonzeros=8 * jobs**2 * machines)


def sequencing(jobs: int, machines: int, seed: int, style: int = 0) -> Problem:
    """Least weighted tardiness of jobs with release dates. The matrix is jobs by equal machines."""
    check_sequencing(jobs, machines, seed, style)
    source, writer = random_source(seed), Writer("sequencing", (jobs, machines, seed), style)
    model, lengths = writer.model, source.randint(10, 60, jobs).tolist()
    releases = source.randint(sum(lengths) // (2 * machines) + 1, size=jobs).tolist()
    horizon, placed = max(releases) + sum(lengths), add_assignment(model, jobs, machines)
    ends = [model.addVar(f"end_{job}", lb=releases[job] + lengths[job], ub=horizon) for job in range(jobs)]
    for job, end in enumerate(ends):
        due = releases[job] + lengths[job] + int(source.randint(20))
        writer.at_most(f"due_{job}", end, due + model.addVar(f"late_{job}", obj=int(source.randint(1, 6))))
    for pair in combinations(range(jobs), 2):
        orders = [model.addVar(f"before_{i}_{j}", "B") for i, j in permutations(pair)]
        for (i, j), before in zip(permutations(pair), orders, strict=True):
            writer.only_if(f"apart_{i}_{j}", before, ends[i] + lengths[j], ends[j], horizon)
        for k, column in enumerate(placed.T):
            writer.at_most(
                f"share_{pair[0]}_{pair[1]}_{k}", quicksum(column[list(pair)]), 1 + quicksum(orders)
            )
    return model, placed


def check_strip(rectangles: int, distinct: int, seed: int, style: int = 0) -> None:
    check_integer("rectangles", rectangles, 1)
    check_integer("distinct", distinct, 1, rectangles)
    check_draft(seed, style, variables=4 * rectangles**2, nonzeros=10 * rectangles**2)


def strip_packing(rectangles: int, distinct: int, seed: int, style: int = 0) -> Problem:
    """The shortest strip that holds rectangles of a few shapes. The matrix has the corner of each."""
    check_strip(rectangles, distinct, seed, style)
    writer = Writer("strip", (rectangles, distinct, seed), style)
    shapes = random_source(seed).randint(3, 13, (distinct, 2))[np.arange(rectangles) % distinct]
    model, room = writer.model, (_STRIP, int(shapes[:, 1].sum()))
    corners, length = add_matrix(model, "corner", rectangles, 2, "C"), model.addVar("length", obj=1)
    for corner, most in zip(corners.flat, (room - shapes).ravel().tolist(), strict=True):
        model.chgVarUb(corner, most)
    for i in range(rectangles):
        writer.at_most(f"within_{i}", corners[i, 1] + int(shapes[i, 1]), length)
    for pair in combinations(range(rectangles), 2):
        sides = []
        for (i, j), axis in ((order, axis) for order in permutations(pair) for axis in range(2)):
            sides.append(model.addVar(f"before_{i}_{j}_{axis}", "B"))
            end = corners[i, axis] + int(shapes[i, axis])
            writer.only_if(f"apart_{i}_{j}_{axis}", sides[-1], end, corners[j, axis], room[axis])
        model.addCons(quicksum(sides) >= 1, f"disjoint_{pair[0]}_{pair[1]}")
    return model, corners
