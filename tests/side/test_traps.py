"""Models on which a bound is easily wrong, each with its optimum."""

import itertools
import random

import pytest
from pyscipopt import SCIP_PARAMSETTING, quicksum

from scipsym import handle_symmetry
from scipsym._decomposition.patterns import search as patterns
from scipsym._model.new import quiet_model


def optimum_of(model, setting="merge-blocks"):
    """SCIP's heuristics are off, so that a bound that is too high shows."""
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    handling = handle_symmetry(model, setting)
    model.optimize()
    assert model.getStatus() == "optimal"
    sign = 1 if model.getObjectiveSense() == "minimize" else -1
    for search in handling.report().as_dict()["searches"]:
        assert search["bound"] is None or sign * (search["bound"] - model.getObjVal()) <= 1e-6
    return model.getObjVal()


def bins(model, count, weights):
    """For each bin its load, and for each item the number of bins that have it."""
    places = [[model.addVar(vtype="B") for _ in weights] for _ in range(count)]
    loads = [quicksum(w * x for w, x in zip(weights, own, strict=True)) for own in places]
    return loads, [quicksum(item) for item in zip(*places, strict=True)]


@pytest.mark.parametrize("repeated", range(3))
@pytest.mark.parametrize("kind", ["equation", "free row"])
def test_a_needless_row_in_one_block_only(repeated, kind):
    model = quiet_model("needless")
    loads, items = bins(model, 3, [3, 4, 5, 6, 8])
    for k, load in enumerate(loads):
        level, spare = model.addVar(ub=9, obj=-1), model.addVar() if kind == "free row" else 0
        model.addConss([level + spare == load, load <= 10])
        if k == repeated:
            model.addCons(level == load if kind == "equation" else level <= model.infinity())
    model.addConss(item <= 1 for item in items)
    assert optimum_of(model) == pytest.approx(-26)


def _bins_with_logic(seed):
    """Each bin pays or earns if it has all of some items, and if it has any of some others."""
    source, model = random.Random(seed), quiet_model("gates")
    x = model.addMatrixVar((5, 3), vtype="B")
    model.addConss(quicksum(item) == 1 for item in x)
    for add in (model.addConsAnd, model.addConsOr) * 2:
        items, cost = source.sample(range(5), source.randint(2, 3)), source.choice([-7, -3, 2, 5])
        for column in x.T:
            add(list(column[items]), model.addVar(vtype="B", obj=cost))
    model.addConss(quicksum(column * [3, 4, 5, 6, 7]) <= 12 for column in x.T)
    return model


def test_logic_constraints_are_written_as_rows():
    for seed in range(12):
        model = _bins_with_logic(seed)
        assert optimum_of(model) == pytest.approx(optimum_of(_bins_with_logic(seed), "none")), seed
        assert model.getNTotalNodes() <= 1


def test_a_continuous_bound_just_below_a_whole_number(monkeypatch):
    monkeypatch.setattr(patterns, "_SMALL_FLOW", 0)
    model = quiet_model("filler")
    loads, items = bins(model, 3, [3, 4, 5, 6])
    for load in loads:
        model.addCons(load + model.addVar(ub=0.3 / 0.1, obj=-1) <= 10)
    model.addConss(item == 1 for item in items)
    assert optimum_of(model) == pytest.approx(-9)


def test_a_costly_shortage_is_no_proof_of_infeasibility(monkeypatch):
    monkeypatch.setattr(patterns, "_SMALL_FLOW", 0)
    model = quiet_model("shortage")
    loads, _ = bins(model, 3, [3000, 4000, 5000])
    model.addConss(load <= 10_000 for load in loads)
    model.addCons(quicksum(loads) + model.addVar(obj=1e10) >= 28_000)
    assert optimum_of(model) == pytest.approx(1e13)


def test_a_shared_variable_in_rows_without_sides():
    model = quiet_model("sideless")
    (loads, items), shared = bins(model, 3, [3, 4, 5]), model.addVar(lb=2, obj=1)
    model.addConss(load <= 6 for load in loads)
    model.addConss(load - shared <= model.infinity() for load in loads)
    model.addConss(item == 1 for item in items)
    assert optimum_of(model) == pytest.approx(2)


@pytest.mark.parametrize("active", [True, False])
def test_an_indicator_that_is_off_allows_the_largest_load(active):
    model = quiet_model("indicator")
    loads, items = bins(model, 3, [3, 4, 5])
    for load in loads:
        switch = model.addVar(vtype="B", obj=-10 if active else 10)
        model.addConsIndicator(load <= 0, switch, activeone=active)
    model.addConss(item == 1 for item in items)
    assert optimum_of(model) == pytest.approx(-20 if active else 10)


def test_an_sos_set_of_integers_is_no_packing_row():
    model = quiet_model("sos")
    pairs = [[model.addVar(vtype="I", ub=3, obj=cost) for cost in (-1, -2)] for _ in range(3)]
    for pair in pairs:
        model.addConsSOS1(pair)
    model.addCons(quicksum(second for _, second in pairs) <= 4)
    assert optimum_of(model) == pytest.approx(-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_offsets_of_the_objective_and_of_substituted_variables(sign):
    model = quiet_model("offsets")
    loads, items = bins(model, 3, [3, 4, 5, 6, 8])
    model.addConss(load + model.addVar(obj=-sign) == 10 for load in loads)
    model.addConss(item == 1 for item in items)
    model.addObjoffset(-100 * sign)
    model.setMinimize() if sign > 0 else model.setMaximize()
    assert optimum_of(model) == pytest.approx(-104 * sign)


@pytest.mark.parametrize("inside", [True, False])
def test_continuous_costs_are_on_no_grid(inside):
    model = quiet_model("fractions")
    loads, items = bins(model, 3, [3, 4, 5])
    fillers = [model.addVar(obj=1) for _ in range(3 if inside else 1)]
    model.addConss(load + inside * fillers[k * inside] <= 6 for k, load in enumerate(loads))
    model.addConss(item == 1 for item in items)
    model.addCons(quicksum(fillers) >= 0.5)
    assert optimum_of(model) == pytest.approx(0.5)


def test_an_optimum_that_no_rotation_keeps():
    """The best cover of a complete graph's edges leaves out one vertex."""
    model = quiet_model("cover")
    chosen = [model.addVar(vtype="B", obj=1) for _ in range(7)]
    model.addConss(x + y >= 1 for x, y in itertools.combinations(chosen, 2))
    assert optimum_of(model) == pytest.approx(6)


@pytest.mark.parametrize("seed", [1, 3])
def test_large_terms_that_cancel_leave_no_row(seed):
    source, model = random.Random(seed), quiet_model("bytes")
    weights = [source.randint(1, 9) * 1e8 + source.randint(1, 99) * 1e6 for _ in range(4)]
    loads, items = bins(model, 3, weights)
    for load in loads:
        gigabytes = model.addVar(ub=1.2, obj=-1)
        model.addConss([1e9 * gigabytes == load, 1e9 * gigabytes <= load])
    model.addConss(item <= 1 for item in items)
    assert optimum_of(model, "auto") == pytest.approx(-sum(weights) / 1e9)


def test_a_cost_that_scip_takes_for_0_leaves_the_model_feasible():
    model = quiet_model("tiny")
    loads, items = bins(model, 3, [4e8, 5e8, 6e8, 7.7e8, 9e8])
    model.addConss(load - model.addVar(obj=1e-9) <= 7e8 for load in loads)
    model.addConss(item == 1 for item in items)
    handle_symmetry(model, "merge-blocks")
    model.optimize()
    assert model.getStatus() == "optimal"


def test_a_block_makes_more_than_is_asked_for_if_that_pays():
    model = quiet_model("surplus")
    pairs = [[model.addVar(vtype="I", obj=cost) for cost in (-3, 1)] for _ in range(3)]
    model.addConss(2 * first + 3 * second <= 11 for first, second in pairs)
    model.addConss(quicksum(line) >= 1 for line in zip(*pairs, strict=True))
    assert optimum_of(model) == pytest.approx(-41)
