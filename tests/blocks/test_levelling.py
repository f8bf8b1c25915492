"""Levelling keeps every solution, also where blocks lack variables or have general bounds."""

from itertools import permutations

import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scipsym import reformulate
from tests.blocks.uneven_models import uneven_model
from tests.seeds import model_seeds
from tests.side.test_differential import agree, solve, take_a_way

SIZES = [3, 4, 5, 6]  # Two bins of 10 hold them.


def packing(add_bin):
    """``add_bin`` gets the model, a bin's number, its items and the switches so far. It gives more room."""
    model = Model()
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    bins, used = [], []
    for k in range(3):
        bins.append([model.addVar(f"x_{i}_{k}", "B") for i in range(len(SIZES))])
        used.append(model.addVar(f"used_{k}", "B", obj=1))
        load = quicksum(size * x for size, x in zip(SIZES, bins[k], strict=True))
        model.addCons(load <= 10 * used[k] + add_bin(model, k, bins[k], used))
    for places in zip(*bins, strict=True):
        model.addCons(quicksum(places) == 1)
    return model


def merged_optimum(model):
    merged = reformulate(model).model
    merged.hideOutput()
    merged.optimize()
    return merged.getObjVal()


@pytest.mark.parametrize("kinds", [*permutations(["licensed", "barred", "free"])], ids="-".join)
def test_a_row_that_the_bounds_of_one_block_imply_is_not_put_on_another(kinds):
    """The first item needs a licence in one bin, is barred from another, and is free to go into the third."""

    def add_bin(model, k, items, _):
        if kinds[k] == "licensed":
            model.addCons(items[0] <= model.addVar("licence", "B", obj=5))
        elif kinds[k] == "barred":
            model.chgVarUb(items[0], 0)
        return 0

    assert solve(packing(add_bin), "merge-blocks")[0] == ("optimal", pytest.approx(2))
    assert merged_optimum(packing(add_bin)) == pytest.approx(2)


def test_a_block_may_lack_a_variable_that_is_0_in_all_others():
    def add_bin(model, k, _, used):
        if k:
            model.addCons(used[k] >= used[k - 1])
        return 2 * model.addVar(f"over_{k}", "B", ub=0) if k < 2 else 0

    assert merged_optimum(packing(add_bin)) == pytest.approx(2)


def test_uneven_blocks_find_the_optimum_of_none(monkeypatch, quick_merging):
    seeds, ended = model_seeds(30), 0
    for seed in seeds:
        expected, _ = solve(uneven_model(seed), "none")
        with monkeypatch.context() as patch:
            take_a_way(patch, seed)
            found, report = solve(uneven_model(seed), "merge-blocks")
        assert agree(found, expected), (seed, found, expected)
        ended += bool(report["similar_blocks"]) and "ended the solve" in report["note"]
    assert ended >= len(seeds) // 3
