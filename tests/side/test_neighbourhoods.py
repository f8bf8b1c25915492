"""A few blocks at a time, around the best solution."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from scipsym import handle_symmetry
from scipsym._model.new import quiet_model
from scipsym._side.neighbourhoods import Neighbourhoods
from tests.seeds import model_seeds
from tests.side.similar_models import similar_model
from tests.side.test_differential import agree, solve

EAGER = Neighbourhoods(stall_budget=3.0, trial_rate=1e3, look_rate=1e3)


@pytest.fixture(autouse=True)
def _only_neighbourhoods(monkeypatch):
    monkeypatch.setattr("scipsym._side.solvers.SIDE_SOLVERS", [EAGER])


def test_they_improve_a_start_solution_and_prove_nothing():
    """Each of 6 machines takes 2 of 12 jobs, which is an assignment problem with a known optimum."""
    costs, model = np.random.default_rng(0).integers(1, 100, (12, 6)), quiet_model("pairs")
    x = model.addMatrixVar(costs.shape, "x", "B", obj=costs)
    model.addMatrixCons(x.sum(axis=1) == 1)
    model.addMatrixCons(np.arange(100, 112) @ x <= 250)
    start = model.createSol()
    for job in range(12):
        model.setSolVal(start, x[job, job // 2], 1)
    model.addSol(start)
    model.setHeuristics(3)
    model.setParams({"lp/solvefreq": -1, "limits/nodes": 200, "presolving/maxrounds": 0})
    handling = handle_symmetry(model)
    model.optimize()
    (search,) = handling.report().as_dict()["searches"]
    doubled = np.repeat(costs, 2, axis=1)
    assert model.getObjVal() == pytest.approx(doubled[linear_sum_assignment(doubled)].sum())
    assert (search["solutions"] > 1, search["bound"], model.getStatus()) == (True, None, "nodelimit")


def test_they_never_change_the_optimum():
    ran = 0
    for seed in (seeds := model_seeds(60)):
        found, report = solve(similar_model(seed), "auto")
        assert agree(found, solve(similar_model(seed), "none")[0]), seed
        ran += bool(report["searches"])
    assert ran > len(seeds) // 10
