"""Models on which a bound is easily wrong, each with its optimum."""

import pytest
from pyscipopt import SCIP_PARAMSETTING, quicksum

from scipsym import handle_symmetry
from scipsym._model.new import quiet_model
from scipsym._shrinking.patterns import search as patterns


def optimum_of(model):
    """SCIP's heuristics are off, so that a bound that is too high shows."""
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    handle_symmetry(model, "merge-blocks")
    model.optimize()
    assert model.getStatus() == "optimal"
    assert model.getDualbound() == pytest.approx(model.getObjVal())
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
