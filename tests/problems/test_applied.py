"""The applied families against enumeration, with their data read back from the models."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest

from scipsym import detect
from scipsym.problems import load
from scipsym.problems._instances import fingerprint

SMALL = ["cutstock:3,1", "knapsacks:8,2,1", "hosts:6,2,1", "modules:5,2,1", "surgery:6,1", "routing:4,2,1"]
SMALL += ["lots:2,2,3,1", "sequencing:4,2,1", "strip:4,2,1", "roster:2,7,1", "seating:7,2,1", "snark:4"]


def solved(instance):
    """The optimum, the names in the matrix, a row's weights in the first column, the sides and the costs."""
    model, matrix = load(instance)
    names = np.vectorize(lambda variable: variable.name)(matrix)
    rows = {row.name: model.getValsLinear(row) for row in model.getConss()}
    sides = {row.name: (model.getLhs(row), model.getRhs(row)) for row in model.getConss()}
    costs = {variable.name: variable.getObj() for variable in model.getVars()}
    model.optimize()
    return model.getObjVal(), names, lambda row: [rows[row][name] for name in names[:, 0]], sides, costs


def assignments(items, places):
    """An array by assignment, place and item."""
    return np.array(list(product(range(places), repeat=items)))[:, None, :] == np.arange(places)[:, None]


def test_cutting_stock_of_one_width():
    for seed in range(5):
        value, _, weights, sides, _ = solved(f"cutstock:1,{seed}")
        assert value == np.ceil(sides["order_0"][0] / (1000 // weights("width_0")[0]))


def test_multiple_knapsack():
    value, x, weights, sides, costs = solved("knapsacks:8,2,1")
    packed = assignments(8, 3)[:, :2]
    fits = (packed @ weights("capacity_0") <= sides["capacity_0"][1]).all(axis=1)
    assert value == pytest.approx((packed[fits] @ [costs[name] for name in x[:, 0]]).sum(axis=1).max())


def test_virtual_machines():
    value, x, weights, *_ = solved("hosts:6,1,1")
    placed = assignments(*x.shape)
    fits = ((placed @ weights("cores_0") <= 32) & (placed @ weights("memory_0") <= 96)).all(axis=1)
    assert value == pytest.approx(100 * placed[fits].any(axis=2).sum(axis=1).min())


def test_modular_facilities():
    value, x, weights, _, costs = solved("modules:5,2,1")
    served = assignments(*x.shape)
    served = served[(served @ weights("capacity_0") <= 100).all(axis=1)]
    built = served.any(axis=2)
    total = (served * [[costs[name] for name in column] for column in x.T]).sum(axis=(1, 2))
    total += built @ [costs[f"built_{k}"] for k in range(8)]
    total += built.reshape(-1, 2, 4).any(axis=2) @ [costs["open_0"], costs["open_1"]]
    assert value == pytest.approx(total.min())


def test_operating_rooms():
    value, x, weights, *_ = solved("surgery:7,1")
    minutes = assignments(*x.shape) @ weights("day_0")
    minutes = minutes[(minutes <= 600).all(axis=1)]
    assert value == pytest.approx((1000 * (minutes > 0) + 4 * np.maximum(minutes - 480, 0)).sum(axis=1).min())


def test_one_unit_runs_all_day():
    value, _, _, sides, costs = solved("commitment:1,1,2")
    energy = sum(sides[f"demand_{hour}"][0] for hour in range(24))
    assert value == pytest.approx(costs["start_0_0"] + 24 * costs["on_0_0"] + energy * costs["output_0_0"])


def test_ramping_saves_nothing_and_keeps_the_units_equal():
    assert solved("commitment:2,2,1,1")[0] >= solved("commitment:2,2,1")[0]
    assert detect(load("commitment:2,3,1,1")[0]).order == 36


@pytest.mark.parametrize("instance", SMALL)
def test_all_styles_have_one_optimum(instance):
    values = []
    for style in range(4):
        model, _ = load(f"{instance},{style}")
        model.optimize()
        values.append(model.getObjVal())
    assert values == pytest.approx([values[0]] * 4)


def test_one_vehicle_takes_the_shortest_tour():
    value, *_, costs = solved("routing:5,1,1")
    tours = ([5, *order, 5] for order in permutations(range(5)))
    assert value == pytest.approx(min(sum(costs[f"drive_{i}_{j}_0"] for i, j in pairwise(t)) for t in tours))


def test_one_machine_takes_the_best_sequence():
    value, _, _, sides, costs = solved("sequencing:5,1,1")
    model, _ = load("sequencing:5,1,1")
    earliest = {variable.name: variable.getLbOriginal() for variable in model.getVars()}
    horizon = next(variable for variable in model.getVars() if variable.name == "end_0").getUbOriginal()

    def tardiness(order):
        end = total = 0
        for job in order:
            end = max(end + horizon - sides[f"apart_{(job + 1) % 5}_{job}"][1], earliest[f"end_{job}"])
            total += costs[f"late_{job}"] * max(end - sides[f"due_{job}"][1], 0)
        return total

    assert value == pytest.approx(min(map(tardiness, permutations(range(5)))))


def test_seating():
    value, x, _, _, costs = solved("seating:8,2,1")
    tables = assignments(*x.shape)
    tables = tables[(tables.sum(axis=2) <= 4).all(axis=1)].astype(int)
    likings = np.array([[costs.get(f"together_{i}_{j}_0", 0) for j in range(8)] for i in range(8)])
    assert value == pytest.approx(((tables @ likings) * tables).sum(axis=(1, 2)).max())


def test_equal_rectangles_lie_in_rows():
    model, corners = load("strip:5,1,1")
    width = 20 - corners[0, 0].getUbOriginal()
    height = corners[0, 1].getUbOriginal() / 4
    model.optimize()
    assert model.getObjVal() == pytest.approx(height * np.ceil(5 / (20 // width)))


@pytest.mark.parametrize("n", [3, 4, 5, 6])
def test_flowers_are_snarks_for_odd_n(n):
    model, _ = load(f"snark:{n}")
    model.optimize()
    assert model.getStatus() == ("infeasible" if n % 2 else "optimal")


@pytest.mark.parametrize(("instance", "order"), [("lots:2,3,1,1", 6), ("roster:6,7,1", 48)])
def test_equal_lines_and_contracts_are_interchangeable(instance, order):
    assert detect(load(instance)[0]).order == order


@pytest.mark.parametrize(("points", "status"), [(7, "optimal"), (8, "infeasible"), (9, "optimal")])
def test_steiner_triple_systems_exist_for_1_and_3_modulo_6(points, status):
    model, _ = load(f"design:{points},3,2")
    model.optimize()
    assert model.getStatus() == status


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        ("cutstock:0,1", "widths must be between 1 and 400"),
        ("hosts:10,5,1", "types must be between 1 and 4"),
        ("commitment:2,2,1,2", "ramping must be between 0 and 1"),
        ("roster:3,7,1,4", "style must be between 0 and 3"),
        ("surgery:5000,1", "the model would have"),
        ("modules:5,2,-1", "seed must be"),
    ],
)
def test_wrong_arguments(instance, message):
    with pytest.raises(ValueError, match=message):
        fingerprint(instance)
