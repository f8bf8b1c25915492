"""Seeded symmetric models with small whole numbers, and twins that say the same with awkward ones."""

import itertools
import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from pyscipopt import Model, quicksum
from scipy.optimize import milp

from tests.handling.planted import planted_model

INF = math.inf


class Row(NamedTuple):
    """``terms <= side``. With a ``switch``, only while that binary is 1."""

    terms: dict
    side: float
    switch: int | None = None
    is_equation: bool = False


@dataclass
class Problem:
    """To be minimised."""

    variables: list = field(default_factory=list)  # type, lower bound, upper bound, cost
    rows: list = field(default_factory=list)

    def line(self, count, kind="B", upper=1, cost=0):
        self.variables += [(kind, 0, upper, cost)] * count
        return list(range(len(self.variables) - count, len(self.variables)))

    def assign(self, items, count, penalty=0):
        """A row of binaries for each item, of which one is 1. With a penalty, the item may be left out."""
        places = [self.line(count) for _ in range(items)]
        for line in places:
            choices = line + self.line(bool(penalty), cost=penalty)
            self.rows.append(Row(dict.fromkeys(choices, 1), 1, is_equation=True))
        return places

    def largest_excess(self, row):
        ends = (max(a * self.variables[k][1], a * self.variables[k][2]) for k, a in row.terms.items())
        return max(sum(ends) - row.side, 0)

    def value(self, point):
        return math.fsum(x * cost for x, (*_, cost) in zip(point, self.variables, strict=True))

    def violation(self, point):
        """The largest, of any bound or row."""
        excesses = [
            max(low - x, x - high) for x, (_, low, high, _) in zip(point, self.variables, strict=True)
        ]
        for terms, side, switch, is_equation in self.rows:
            if switch is None or point[switch] == 1:
                excess = math.fsum(a * point[k] for k, a in terms.items()) - side
                excesses.append(abs(excess) if is_equation else excess)
        return max(excesses)


def bins(source):
    """Many sets of items miss the capacity by a hair. Some are equal, and some bins may work overtime."""
    problem, count, capacity = Problem(), source.randint(3, 5), source.choice([60, 1200, 12_000])
    weights = [capacity // source.choice([2, 2, 3, 4]) + source.randint(-2, 4) for _ in range(count + 2)]
    weights += weights[: source.choice([0, 0, 2])]
    places = problem.assign(len(weights), count, source.choice([0, 0, 10**6]))
    used = problem.line(count, cost=source.choice([1, 7]))
    overtime = problem.line(count, "C", 3, source.choice([1, 2])) if source.random() < 0.3 else None
    for k in range(count):
        load = {line[k]: weight for line, weight in zip(places, weights, strict=True)}
        problem.rows.append(Row(load | ({overtime[k]: -1} if overtime else {}), capacity, used[k]))
        problem.rows += [Row({line[k]: 1, used[k]: -1}, 0) for line in places]
    return problem


def makespan(source):
    problem, count = Problem(), source.randint(2, 4)
    lengths = [source.randint(20, 99) for _ in range(source.randint(5, 8))]
    places, used = problem.assign(len(lengths), count), problem.line(count, cost=source.choice([0, 0, 30]))
    (end,) = problem.line(1, source.choice("CCI"), source.choice([INF, 1000, sum(lengths) // count + 4]), 1)
    for k in range(count):
        load = {line[k]: length for line, length in zip(places, lengths, strict=True)}
        problem.rows.append(Row(load | {end: -1}, 0, used[k]))
        problem.rows += [Row({line[k]: 1, used[k]: -1}, 0) for line in places]
    return problem


def commitment(source):
    problem, count, hours = Problem(), source.randint(3, 4), source.randint(2, 4)
    least, most, ramp = source.randint(10, 30), source.randint(60, 95), source.choice([31, 40, 100])
    price, size = source.choice([(0, 1), (0, 1), (1, 60), (3, 60)])
    running, starting = source.randint(2, 9) * size, source.randint(0, 5) * size
    on = [problem.line(count, cost=running) for _ in range(hours)]
    output = [problem.line(count, "C", source.choice([INF, most]), price) for _ in range(hours)]
    for hour in range(hours):
        problem.rows.append(Row(dict.fromkeys(output[hour], -1), -source.randint(40, count * most)))
        starts = problem.line(count * bool(hour), cost=starting)
        for k, (switch, made) in enumerate(zip(on[hour], output[hour], strict=True)):
            problem.rows += [Row({made: 1, switch: -most}, 0), Row({made: -1}, -least, switch)]
            if hour:
                problem.rows.append(Row({switch: 1, on[hour - 1][k]: -1, starts[k]: -1}, 0))
                problem.rows += [Row({made: way, output[hour - 1][k]: -way}, ramp) for way in (1, -1)]
    return problem


def peak(source):
    """Traffic is split over equal links. Each route that is used costs, and so does the highest load."""
    problem, count = Problem(), source.randint(3, 4)
    (highest,) = problem.line(1, "C", INF, source.choice([1, 3]))
    flows = [problem.line(count, "C", source.choice([INF, 60])) for _ in range(source.randint(2, 3))]
    for line in flows:
        demand, routes = source.randint(20, 99), problem.line(count, cost=source.randint(3, 15))
        problem.rows.append(Row(dict.fromkeys(line, 1), demand, is_equation=True))
        problem.rows += [Row({flow: 1, route: -demand}, 0) for flow, route in zip(line, routes, strict=True)]
    problem.rows += [Row(dict.fromkeys(link, 1) | {highest: -1}, 0) for link in zip(*flows, strict=True)]
    return problem


def rolls(source):
    """Cutting stock, in which a piece may be cut several times from a roll."""
    problem, count, length = Problem(), source.randint(4, 6), source.choice([100, 9000])
    widths = [length // source.randint(2, 5) + source.randint(-1, 2) for _ in range(4)]
    pieces, used = [problem.line(count, "I", 4) for _ in widths], problem.line(count, cost=1)
    problem.rows += [Row(dict.fromkeys(line, -1), -source.randint(1, 4)) for line in pieces]
    for switch, *cut in zip(used, *pieces, strict=True):
        problem.rows.append(Row(dict(zip(cut, widths, strict=True)), length, switch))
        problem.rows.append(Row(dict.fromkeys(cut, 1) | {switch: -6}, 0))
    return problem


def teams(source):
    """Two people in one team pay for their quarrel. That ties the teams together, so they are ordered."""
    problem, count, people = Problem(), source.randint(3, 4), source.randint(7, 8)
    places = problem.assign(people, count)
    for first, second in source.sample(list(itertools.combinations(places, 2)), 3 * people - 2):
        (quarrel,) = problem.line(1, source.choice("BBC"), 1, source.randint(1, 9))
        problem.rows += [Row({a: 1, quarrel: -1}, 0, b) for a, b in zip(first, second, strict=True)]
    return problem


def planted(source):
    """Half of them have a switch on every inequality, which a row forces to be on."""
    model, problem = planted_model(source.randrange(10**9)), Problem()
    sign, index = 1 if model.getObjectiveSense() == "minimize" else -1, {}
    for x in model.getVars():
        index[x.name] = len(index)
        problem.variables.append((x.vtype()[0], x.getLbOriginal(), x.getUbOriginal(), sign * x.getObj()))
    switch = problem.line(1)[0] if source.random() < 0.5 else None
    problem.rows += [] if switch is None else [Row({switch: -1}, -1)]
    for row in model.getConss():
        terms = {index[name]: value for name, value in model.getValsLinear(row).items()}
        is_equation = model.getLhs(row) == model.getRhs(row)
        problem.rows.append(Row(terms, model.getRhs(row), None if is_equation else switch, is_equation))
    return problem


def endless(source):
    """Equal blocks whose switched rows may leave a profitable variable without a limit."""
    problem, count = Problem(), source.randint(3, 4)
    kinds = ("I", 3), ("C", INF), ("C", INF), ("C", 4)
    lines = [problem.line(count, *kind, source.choice([-2, -1, 0, 1])) for kind in kinds]
    switches = problem.line(count, cost=source.choice([10, -10]))
    for _ in range(2):
        weights, side = [source.choice([-2, -1, 1, 1, 2, 5]) for _ in lines], source.randint(2, 9)
        for switch, *block in zip(switches, *lines, strict=True):
            problem.rows.append(Row(dict(zip(block, weights, strict=True)), side, switch))
    for line in lines:
        problem.rows.append(Row(dict.fromkeys(line, -1), -source.randint(3, 6), None, source.random() < 0.25))
    return problem


KINDS = (bins, makespan, commitment, planted, peak, rolls, teams, endless)


def problem_of(seed):
    return KINDS[seed % len(KINDS)](random.Random(seed))


class Disguise(NamedTuple):
    """How a twin writes a problem. The defaults write it plainly."""

    big_m: float = 0  # or the least that will do, if that is more; with infinity, rows get indicators
    row_factors: tuple = (1,)  # each row takes one of them
    cost_factor: float = 1  # a negative one maximises
    constant: float = 0
    is_constant_a_variable: bool = False
    stretch: float = 1  # a continuous variable is written as stretch * x + shift
    shift: float = 0  # general integers get it too
    keeps_units_of_costs: bool = False  # whether only the variables without a cost are stretched


def disguise_of(seed):
    source = random.Random(f"disguise {seed}")
    choices = {
        "big_m": [1e4, 1e5, 1e6, 1e7, 1e7, INF],
        "row_factors": [(0.1,), (0.01,), (1 / 3,), (1e-4,), (1000,), (0.7, 1, 1e3, 1 / 7)],
        "cost_factor": [-1, 1e-7, 1e-4, -1e-4, 0.1, math.pi, 1e5],
        "constant": [1e6, -1e6, 1e9, 1e12, -0.3],
        "is_constant_a_variable": [True],
        "stretch": [1e-2, 1e3, 1e5, 1e6],
        "shift": [1e3, 1e4, 1e6],
        "keeps_units_of_costs": [True],
    }
    odds = {"big_m": 0.7, "stretch": 0.4, "shift": 0.15}
    return Disguise(
        **{
            name: source.choice(values)
            for name, values in choices.items()
            if source.random() < odds.get(name, 0.4)
        }
    )


class Twin:
    def __init__(self, problem, disguise):
        self.model, self._problem, self._disguise = Model(), problem, disguise
        self.model.hideOutput()
        kinds, _, _, costs = map(np.array, zip(*problem.variables, strict=True))
        self._is_continuous = kinds == "C"
        is_stretched = self._is_continuous & ((costs == 0) | (not disguise.keeps_units_of_costs))
        self._stretches = np.where(is_stretched, disguise.stretch, 1.0).tolist()
        self._shifts = np.where(kinds == "B", 0.0, disguise.shift).tolist()
        self._variables, self._plain = [], []  # the model's, and the problem's written in them
        constant = disguise.constant
        for (kind, *bounds, cost), stretch, shift in zip(
            problem.variables, self._stretches, self._shifts, strict=True
        ):
            lower, upper = (stretch * bound + shift for bound in bounds)
            x = self.model.addVar(vtype=kind, lb=lower, ub=upper, obj=disguise.cost_factor * cost / stretch)
            constant -= x.getObj() * shift
            self._variables.append(x)
            self._plain.append((x - shift) / stretch)
        if disguise.is_constant_a_variable:
            self.model.addVar(lb=1, ub=1, obj=constant)
        else:
            self.model.addObjoffset(constant)
        if disguise.cost_factor < 0:
            self.model.setMaximize()
        source = random.Random(0)
        for row in problem.rows:
            self._add(row, source.choice(disguise.row_factors))

    def _add(self, row, factor):
        factor *= max(1, *(self._stretches[k] for k in row.terms))  # as a user does who changes units
        excess = factor * (quicksum(a * self._plain[k] for k, a in row.terms.items()) - row.side)
        if row.switch is None:
            self.model.addCons(excess == 0 if row.is_equation else excess <= 0)
        elif (big_m := max(self._disguise.big_m, factor * self._problem.largest_excess(row))) == INF:
            self.model.addConsIndicator(excess <= 0, self._variables[row.switch])
        else:
            self.model.addCons(excess <= big_m * (1 - self._variables[row.switch]))

    def point(self, solution):
        """In the problem's own terms, with its integers rounded."""
        values = (np.array([solution[x] for x in self._variables]) - self._shifts) / self._stretches
        return np.where(self._is_continuous, values, values.round())

    def plain_value(self, value):
        """A value of the model's objective as one of the problem's."""
        return (value - self._disguise.constant) / self._disguise.cost_factor


def optimum_of(problem):
    """By HiGHS, on the small whole numbers. Infinity if there is no point, and its negative if no least one.

    Switches whose rows no big M can lift are tried in all positions.
    """
    hard = sorted({row.switch for row in problem.rows if problem.largest_excess(row) == INF} - {None})
    positions = itertools.product((0, 1), repeat=len(hard))
    return min(_optimum_with(problem, dict(zip(hard, values, strict=True))) for values in positions)


def _optimum_with(problem, switches):
    kinds, lower, upper, costs = map(np.array, zip(*problem.variables, strict=True))
    lower[list(switches)] = upper[list(switches)] = list(switches.values())
    rows = [row for row in problem.rows if switches.get(row.switch, 1)]
    matrix, sides = np.zeros((len(rows), len(costs))), np.array([row.side for row in rows], float)
    for place, row in enumerate(rows):
        matrix[place, list(row.terms)] = list(row.terms.values())
        if row.switch is not None and row.switch not in switches:
            matrix[place, row.switch] += problem.largest_excess(row)
            sides[place] += problem.largest_excess(row)
    constraints = matrix, np.where([row.is_equation for row in rows], sides, -INF), sides

    def solve(costs, integral):
        given = {"integrality": integral, "bounds": (lower, upper), "constraints": constraints}
        for presolve in (False, True):  # either ends in an error now and then
            result = milp(costs, **given, options={"mip_rel_gap": 0, "presolve": presolve})
            if result.success or "unbounded" in result.message or "infeasible" in result.message:
                return result
        raise RuntimeError(result.message)

    if not solve(0 * costs, kinds != "C").success:
        return INF
    return float(solve(costs, kinds != "C").fun) if solve(costs, False).success else -INF
