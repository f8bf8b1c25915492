"""What `reformulate` and `restore` accept and refuse."""

import numpy as np
import pytest
from pyscipopt import Model, exp, quicksum

from scipsym import reformulate
from scipsym.problems import load
from tests.reformulation.test_order_proof import Bins
from tests.reformulation.test_round_trip import round_trip


def solution_of(merged):
    merged.model.hideOutput()
    merged.model.optimize()
    return {x.name: value for x in merged.model.getVars() if (value := merged.model.getVal(x))}


def machines(lengths, count, sense="minimize"):
    """The least makespan, or the greatest least load."""
    model = Model()
    model.hideOutput()
    x = [[model.addVar(vtype="B") for _ in range(count)] for _ in lengths]
    limit, sign = model.addVar("limit", obj=1), 1 if sense == "minimize" else -1
    model.addConss(quicksum(row) == 1 for row in x)
    for k in range(count):
        model.addCons(sign * quicksum(n * row[k] for n, row in zip(lengths, x, strict=True)) <= sign * limit)
    model.setObjective(limit + 5, sense)
    return model


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_makespan_keeps_its_sense_and_constant(sense):
    model = machines([31.5, 27, 23.25, 19, 17, 13, 11], 3, sense)
    merged = reformulate(model)
    assert merged.model.getObjectiveSense() == sense
    assert {row.getConshdlrName() for row in merged.model.getConss()} == {"linear"}
    assert round_trip(model, merged) == "optimal"


def test_digits_that_a_file_has_lost_are_mended():
    merged = reformulate(machines([1000 / 3, 2000 / 7, 3000 / 11, 500 / 3, 1000 / 13], 2))
    exact = solution_of(merged)
    cut = {name: int(100 * value + 1e-4) / 100 if value > 100 else value for name, value in exact.items()}
    rough = {name: value * (1 - 3e-6) for name, value in exact.items()}
    for values in cut, rough:
        assert merged.restore(values)["limit"] == pytest.approx(merged.model.getObjVal() - 5, abs=1e-6)


def test_values_that_are_no_solution_of_this_model_are_refused():
    merged = reformulate(Bins("").model)
    values = solution_of(merged)
    *_, arc, seal = values
    for wrong, cause in [
        (solution_of(reformulate(Bins("used_first").model)), "another model"),
        (merged.restore(values), "incomplete or not of the merged model"),
        ({seal: 1}, "no solution"),
        (values | {arc: 0}, "they miss the row"),
        (values | {arc: 0.5}, f"{arc} = 0.5 is not whole"),
        (values | {arc: -1}, f"{arc} = -1 is not allowed"),
        (values | {arc: None}, "no finite number"),
        (values | {"v99999": 1}, "has no variable 'v99999'"),
    ]:
        with pytest.raises(ValueError, match=cause):
            merged.restore(wrong)
    with pytest.raises(TypeError, match="values must map"):
        merged.restore(list(values.values()))


def test_a_model_that_has_been_edited_takes_no_solution():
    bins = Bins("")
    values = solution_of(merged := reformulate(bins.model))
    bins.tilted()
    with pytest.raises(ValueError, match="has been edited"):
        merged.restore(values)


def test_the_result_is_checked_in_the_original(monkeypatch):
    values = solution_of(merged := reformulate(Bins("").model))
    monkeypatch.setattr("scipsym._decomposition.subproblems.Decomposition.assembled", lambda *_: np.ones(99))
    with pytest.raises(ValueError, match="no solution of the original"):
        merged.restore(values)


def test_each_refusal_has_its_reason(monkeypatch):
    def refusal(model):
        with pytest.raises(ValueError) as raised:
            reformulate(model)
        return str(raised.value)

    bins = Bins("")
    bins.model.addCons(exp(quicksum(bins.used)) <= 60)
    assert "nonlinear or logical constraints would be left out" in refusal(bins.model)
    bins.model.addVar("used_0")
    assert "several variables are called 'used_0'" in refusal(bins.model)
    assert "no equal blocks" in refusal(load("sequencing:5,2,1")[0])
    assert "two continuous variables" in refusal(load("commitment:2,3,1,1")[0])
    monkeypatch.setattr("scipsym._reformulation.flows.MOST_MERGED_ARCS", 5)
    assert "arcs, where 5 are the limit" in refusal(Bins("").model)
    monkeypatch.setattr("scipsym._reformulation.flows.MOST_ARCS", 5)
    assert "too large: the 7 variables of a block" in refusal(Bins("").model)
