"""Rows whose big Ms are shrunk, against the exact numbers that they were made from."""

import itertools
import random
from fractions import Fraction

import pytest
from pyscipopt import Model, quicksum

from scipsym import handle_symmetry


def switched_row(seed):
    """A model whose one row holds only while all its switches are on, and its optimum by enumeration."""
    source = random.Random(seed)
    unit, big_m = source.choice([Fraction(1, 10**4), Fraction(1, 7000)]), source.choice([1e7, 3e7 + 0.1, 1e8])
    weights, room = [source.choice([-3, -1, 1, 2, 5]) for _ in range(4)], source.randint(-2, 6)
    gains, on = [source.randint(-2, 9) for _ in weights], [source.randint(0, 1) for _ in range(1 + seed % 2)]
    model = Model()
    model.hideOutput()
    amounts = [model.addVar(vtype="I", lb=-1, ub=2) for _ in weights]
    switches = [x if value else 1 - x for value in on for x in [model.addVar(vtype="B")]]
    load = quicksum(float(weight * unit) * x for weight, x in zip(weights, amounts, strict=True))
    excess = load - float(room * unit) - big_m * quicksum(1 - switch for switch in switches)
    model.addCons(excess <= 0 if source.random() < 0.5 else -excess >= 0)
    price = source.choice([3, 100])
    profit = quicksum(gain * x for gain, x in zip(gains, amounts, strict=True))
    model.setObjective(profit - price * quicksum(1 - switch for switch in switches), "maximize")

    def total(factors, point):
        return sum(factor * x for factor, x in zip(factors, point, strict=True))

    points = itertools.product(range(-1, 3), repeat=len(weights))
    return model, max(total(gains, point) - price * (total(weights, point) > room) for point in points)


def test_a_switched_row_keeps_its_integer_points():
    for seed in range(200):
        model, optimum = switched_row(seed)
        handle_symmetry(model)
        model.optimize()
        assert model.getObjVal() == pytest.approx(optimum, abs=1e-3), seed


def test_the_row_of_an_indicator_is_left_to_it():
    model = Model()
    model.hideOutput()
    x, lifted, switch = model.addVar(vtype="I", ub=5), model.addVar(vtype="B"), model.addVar(vtype="B")
    model.addConsIndicator(1e-3 * x + 1e7 * lifted <= 1e7 + 2e-3, switch)
    model.setObjective(x + 10 * lifted + switch, "maximize")
    handle_symmetry(model)
    model.optimize()
    assert model.getObjVal() >= 15 - 1e-6


def test_rows_that_are_restated_over_counts_are_shrunk_too():
    model, weights = Model(), [0.41] * 4 + [0.33] * 4 + [0.26] * 4
    model.hideOutput()
    x, used = model.addMatrixVar((len(weights), 6), vtype="B"), model.addMatrixVar(6, vtype="B", obj=1)
    model.addMatrixCons(x.sum(axis=1) == 1)
    for column, switch in zip(x.T, used, strict=True):
        model.addCons(quicksum(weights * column) <= 1 + 1e7 * (1 - switch))
        model.addCons(quicksum(column) <= len(weights) * switch)
    handling = handle_symmetry(model, merge_blocks=False, symmetric_solutions=False, step_aside=False)
    model.optimize()
    assert "count" in str(handling.report())
    assert model.getObjVal() == pytest.approx(4)  # Each bin is full with one item of each weight.
