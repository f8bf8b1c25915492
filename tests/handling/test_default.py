"""The default, with nothing patched or switched off, against the setting none on every kind of random model.

SCIP itself is wrong on a few of them. So the default may do better, with a checked solution.
"""

import math
import random

import pytest

from scipsym import handle_symmetry
from scipsym._scip.readings import extended
from scipsym._side.slices import succeeds
from tests.blocks.test_similar import VARIATIONS, WRITTEN
from tests.detection.mirrored import Planted
from tests.handling.planted import planted_model
from tests.seeds import model_seeds
from tests.side.block_models import block_model
from tests.side.similar_models import similar_model
from tests.side.test_terms import product_model

SEEDS = model_seeds(50)
BLOCK = 50
GAP = 1e-3
# The sizes at which SCIP takes long enough for the look for blocks to start, and mostly ends.
SIZES = {"bins": 22, "conflicts": 22, "rolls": 6, "hosts": 22, "rooms": 13, "machines": 13, "knapsacks": 18}


def mirrored_model(seed):
    model = Planted(seed).build()
    model.setParams({"limits/absgap": GAP, "limits/totalnodes": 300, "heuristics/multistart/freq": -1})
    return model


def small_model(seed):
    return (planted_model, block_model, similar_model, product_model, mirrored_model)[seed % 5](seed)


def written_model(seed):
    source = random.Random(seed)
    family = source.choice(list(SIZES))
    # Two families have no variable that says whether a block is used.
    barred = ("used", "sos") if family in ("machines", "knapsacks") else ()
    variation = source.choice([name for name in VARIATIONS if name not in barred])
    model = WRITTEN["build"](family, SIZES[family], seed, variation)
    model.setParam("limits/totalnodes", 1000)
    return model


def _solve(model, *setting):
    """The bound and the value, both minimised, and the report. The value is NaN if its check fails."""
    handling = handle_symmetry(model, *setting)
    if not succeeds(model.optimize):
        return math.nan, math.nan, None
    sense = 1 if model.getObjectiveSense() == "minimize" else -1
    if model.getStatus() in ("unbounded", "inforunbd"):
        return -math.inf, math.inf, handling.report().as_dict()
    checked = model.getNSols() and model.checkSol(model.getBestSol(), printreason=False, original=True)
    value = sense * model.getObjVal() if checked else math.nan if model.getNSols() else math.inf
    return sense * extended(model, model.getDualbound()), value, handling.report().as_dict()


def _compare(build, seeds):
    """Return the reports. All seeds are tried, so that one failure hides no other."""
    wrong, reports = [], []
    for seed in seeds:
        bound, own, report = _solve(build(seed))
        if not math.isnan(value := _solve(build(seed), "none")[1]):
            wrong += [(seed, bound, own, value)] * (math.isnan(own) or bound > value + GAP)
            reports.append(report)
    assert not wrong
    return reports


@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_the_default_loses_no_solution_of_a_small_model(first):
    reports = _compare(small_model, range(first, first + BLOCK))
    assert sum(report["active"] for report in reports) > BLOCK // 10


@pytest.mark.parametrize("seed", model_seeds(3))
def test_the_default_loses_no_solution_of_a_model_as_written(seed):
    assert _compare(written_model, [seed])
