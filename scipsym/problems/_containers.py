"""Applied models with equal rolls, knapsacks, hosts, modules or rooms, each with variables of its own."""

import math

import numpy as np
from pyscipopt import quicksum

from scipsym.problems._building import (
    Problem,
    add_assignment,
    add_matrix,
    check_integer,
    first_fit_bins,
    random_source,
    weighted_sum,
)
from scipsym.problems._styles import Writer, check_draft

_ROLL = 1000
_WIDTHS = range(120, 520)
_MOST_ORDERED = 12
_FLAVOURS = 10
_HOST_TYPES = ((32, 96, 100), (48, 128, 143), (24, 128, 97), (64, 256, 221))  # cores, memory, price
_MODULES_PER_SITE, _MODULE = 4, 100
_SESSION, _MOST_OVERTIME, _ROOM_COST = 480, 120, 1000  # in minutes, and a minute of overtime costs 4


def _check_matrix(seed: int, style: int, rows: int, columns: int) -> None:
    cells = (rows + 2) * columns
    check_draft(seed, style, variables=cells, nonzeros=4 * cells)


def check_cutting_stock(widths: int, seed: int, style: int = 0) -> None:
    check_integer("widths", widths, 1, len(_WIDTHS))
    _check_matrix(seed, style, widths, _MOST_ORDERED * widths)


def cutting_stock(widths: int, seed: int, style: int = 0) -> Problem:
    """Cut the ordered pieces from the fewest rolls. The matrix is widths by rolls, in general integers."""
    check_cutting_stock(widths, seed, style)
    source = random_source(seed)
    sizes = sorted(source.choice(_WIDTHS, widths, replace=False).tolist(), reverse=True)
    orders = source.randint(2, _MOST_ORDERED + 1, widths).tolist()
    writer = Writer("cutstock", (widths, seed), style)
    model = writer.model
    pieces = add_matrix(model, "x", widths, first_fit_bins(np.repeat(sizes, orders).tolist(), _ROLL), "I")
    for number, (row, order) in enumerate(zip(pieces, orders, strict=True)):
        model.addCons(quicksum(row) >= order, f"order_{number}")
    for number, roll in enumerate(pieces.T):
        used = model.addVar(f"used_{number}", "B", obj=1)
        writer.capacity(f"width_{number}", weighted_sum(sizes, roll), _ROLL, used)
    return model, pieces


def check_knapsacks(items: int, knapsacks: int, seed: int, style: int = 0) -> None:
    check_integer("items", items, 1)
    check_integer("knapsacks", knapsacks, 1)
    _check_matrix(seed, style, items, knapsacks)


def multiple_knapsack(items: int, knapsacks: int, seed: int, style: int = 0) -> Problem:
    """Fill equal knapsacks, which hold half of all weight, for the most profit. The matrix is by item."""
    check_knapsacks(items, knapsacks, seed, style)
    source = random_source(seed)
    weights = source.randint(20, 200, items)
    profits = weights + source.randint(-15, 40, items)
    writer = Writer("knapsacks", (items, knapsacks, seed), style)
    model = writer.model
    packed = add_matrix(model, "x", items, knapsacks)
    for number, row in enumerate(packed):
        model.addCons(quicksum(row) <= 1, f"once_{number}")
    capacity = int(weights.sum()) // (2 * knapsacks)
    for number, column in enumerate(packed.T):
        writer.at_most(f"capacity_{number}", weighted_sum(weights.tolist(), column), capacity)
    model.setObjective(quicksum(weighted_sum(profits.tolist(), column) for column in packed.T), "maximize")
    return model, packed


def check_hosts(machines: int, types: int, seed: int, style: int = 0) -> None:
    check_integer("machines", machines, 1)
    check_integer("types", types, 1, len(_HOST_TYPES))
    _check_matrix(seed, style, machines, types * machines)


def virtual_machines(machines: int, types: int, seed: int, style: int = 0) -> Problem:
    """Place virtual machines of a few flavours on the cheapest hosts. The matrix is machines by hosts."""
    check_hosts(machines, types, seed, style)
    source = random_source(seed)
    flavours = source.randint((2, 6), (17, 61), (_FLAVOURS, 2))
    needs = flavours[source.randint(_FLAVOURS, size=machines)]
    hosts = [
        host
        for host in _HOST_TYPES[:types]
        for _ in range(math.ceil(1.5 * (needs.sum(axis=0) / host[:2]).max() / types) + 1)
    ]
    writer = Writer("hosts", (machines, types, seed), style)
    model = writer.model
    placed = add_assignment(model, machines, len(hosts))
    for number, (column, (*room, price)) in enumerate(zip(placed.T, hosts, strict=True)):
        running = model.addVar(f"on_{number}", "B", obj=price)
        for name, need, size in zip(("cores", "memory"), needs.T.tolist(), room, strict=True):
            writer.capacity(f"{name}_{number}", weighted_sum(need, column), size, running)
    return model, placed


def check_modules(customers: int, sites: int, seed: int, style: int = 0) -> None:
    check_integer("customers", customers, 1)
    check_integer("sites", sites, 1)
    _check_matrix(seed, style, customers, sites * _MODULES_PER_SITE)


def modular_facilities(customers: int, sites: int, seed: int, style: int = 0) -> Problem:
    """Open sites, build equal modules there, and serve each customer from one. The matrix is by customer."""
    check_modules(customers, sites, seed, style)
    source = random_source(seed)
    homes, places = source.randint(100, size=(customers, 2)), source.randint(100, size=(sites, 2))
    demands = source.randint(15, 56, customers).tolist()
    writer = Writer("modules", (customers, sites, seed), style)
    model = writer.model
    served = add_assignment(model, customers, sites * _MODULES_PER_SITE)
    costs = []
    for site, place in enumerate(places):
        opened = model.addVar(f"open_{site}", "B")
        price, distances = int(source.randint(250, 350)), np.abs(homes - place).sum(axis=1).tolist()
        costs.append(int(source.randint(100, 200)) * opened)
        for number in range(site * _MODULES_PER_SITE, (site + 1) * _MODULES_PER_SITE):
            built = model.addVar(f"built_{number}", "B")
            writer.capacity(f"capacity_{number}", weighted_sum(demands, served[:, number]), _MODULE, built)
            model.addCons(built <= opened, f"site_{number}")
            costs.append(price * built + weighted_sum(distances, served[:, number]))
    model.setObjective(quicksum(costs))
    return model, served


def check_surgery(cases: int, seed: int, style: int = 0) -> None:
    check_integer("cases", cases, 1)
    _check_matrix(seed, style, cases, cases)


def operating_rooms(cases: int, seed: int, style: int = 0) -> Problem:
    """Open operating rooms, and pay for the overtime in each. The matrix is cases by rooms."""
    check_surgery(cases, seed, style)
    minutes = sorted(random_source(seed).randint(110, 341, cases).tolist(), reverse=True)
    writer = Writer("surgery", (cases, seed), style)
    model = writer.model
    booked = add_assignment(model, cases, first_fit_bins(minutes, _SESSION))
    for room, column in enumerate(booked.T):
        opened = model.addVar(f"open_{room}", "B", obj=_ROOM_COST)
        overtime = model.addVar(f"overtime_{room}", ub=_MOST_OVERTIME, obj=4)
        writer.at_most(f"day_{room}", weighted_sum(minutes, column), _SESSION * opened + overtime)
        for case, variable in enumerate(column):
            model.addCons(variable <= opened, f"staffed_{case}_{room}")
    return model, booked
