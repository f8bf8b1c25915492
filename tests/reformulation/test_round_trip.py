"""Merging, solving and restoring against the setting none, on seeded random models."""

import random

import numpy as np
import pytest
from pyscipopt import Model, quicksum

from scipsym import reformulate
from tests.seeds import model_seeds
from tests.side.block_models import block_model
from tests.side.similar_models import similar_model
from tests.side.test_differential import agree, solve
from tests.side.test_terms import product_model
from tests.side.test_twins import ROW_TOLERANCE, VALUE_TOLERANCE
from tests.side.twins import Twin, disguise_of, optimum_of, problem_of

SEEDS = model_seeds(100)
BLOCK = 100
BUILDERS = [block_model, similar_model, block_model, similar_model, product_model]


def solution_of(model, values):
    solution = model.createOrigSol()
    for variable in model.getVars():
        model.setSolVal(solution, variable, values[variable.name])
    return solution


def restored_value(model, merged):
    """Restore the best solution of the merged model, have PySCIPOpt check it, and return its value."""
    values = merged.restore({x.name: merged.model.getVal(x) for x in merged.model.getVars()})
    assert model.checkSol(solution_of(model, values), printreason=False, original=True)
    return model.getObjoffset() + sum(x.getObj() * values[x.name] for x in model.getVars())


def round_trip(model, merged, seed=0):
    """The optimum must be that of the model, and a solution that is far from optimal must go back too."""
    merged.model.hideOutput()
    found, expected = solve(merged.model, "none")[0], solve(model, "none")[0]
    if expected[0] == "totalnodelimit" and found[0] == "optimal":
        # A few models are too hard without merging. The bounds of that solve must still enclose the optimum.
        least, most = sorted([model.getDualbound(), model.getPrimalbound()])
        assert least - 1e-4 <= found[1] <= most + 1e-4, (seed, found, least, most)
        expected = found
    assert agree(found, expected), (seed, found, expected)
    if found[0] == "optimal":
        assert restored_value(model, merged) == pytest.approx(expected[1], abs=1e-4), seed
        source, variables = random.Random(seed), merged.model.getVars()
        merged.model.freeTransform()
        bounded = [x for x in variables if x.getUbOriginal() - x.getLbOriginal() < 1e3]
        merged.model.setObjective(quicksum(source.uniform(-1, 1) * x for x in bounded))
        merged.model.setParam("limits/solutions", 1 + merged.model.getNSols())
        merged.model.optimize()
        restored_value(model, merged)
    return found[0]


@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_a_merged_model_has_the_optimum_of_none(first):
    optimal = 0
    for seed in range(first, first + BLOCK):
        model = BUILDERS[seed % len(BUILDERS)](seed)
        model.setObjlimit(model.infinity() * (1 if model.getObjectiveSense() == "minimize" else -1))
        try:
            merged = reformulate(model)
        except ValueError as error:
            assert str(error).startswith("the model cannot be merged exactly"), seed
            continue
        optimal += round_trip(model, merged, seed) == "optimal"
    assert optimal >= BLOCK // 4


def test_a_flow_that_is_far_larger_than_its_model_is_refused():
    model = Model()
    amounts = model.addMatrixVar((6, 3), vtype="I", ub=60, obj=-1)
    model.addMatrixCons(np.array([3, 5, 7, 11, 13, 17]) @ amounts <= 600)
    model.addMatrixCons(amounts.sum(axis=1) <= np.arange(61, 67))
    with pytest.raises(ValueError, match=r"too large: [\d,]+ arcs, where 20,000 are the limit"):
        reformulate(model)


def test_twins_with_awkward_numbers_have_the_optimum_that_highs_finds_without_them():
    restored = 0
    for seed in SEEDS:
        problem, disguise = problem_of(seed), disguise_of(seed)
        try:
            merged = reformulate((twin := Twin(problem, disguise)).model)
        except ValueError as error:
            assert str(error).startswith("the model cannot be merged exactly"), seed
            continue
        model, optimum = merged.model, optimum_of(problem)
        model.hideOutput()
        # SCIP overlooks very small costs in any model, so it gets them on the problem's own scale.
        costs = quicksum(x.getObj() / disguise.cost_factor * x for x in model.getVars())
        model.setObjective(costs, "minimize")
        status = solve(model, "none")[0][0]
        if np.isinf(optimum):
            assert status in ("inforunbd", "infeasible" if optimum > 0 else "unbounded"), seed
            continue
        values = merged.restore({x.name: model.getVal(x) for x in model.getVars()})
        point = twin.point(solution_of(twin.model, values))
        assert problem.violation(point) <= ROW_TOLERANCE, seed
        assert problem.value(point) == pytest.approx(optimum, abs=VALUE_TOLERANCE), seed
        restored += 1
    assert restored >= len(SEEDS) // 5
