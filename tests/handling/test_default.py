"""The default, with nothing patched or switched off, against the setting none on every kind of random model.

SCIP itself is wrong on a few of them. So the default may do better, with a checked solution.
"""

import math
import random
from typing import NamedTuple

import pytest

from scipsym import handle_symmetry
from scipsym._scip.readings import extended
from scipsym._side.slices import succeeds
from tests.blocks.test_similar import VARIATIONS, WRITTEN
from tests.detection.mirrored import Planted
from tests.handling.planted import planted_model
from tests.handling.test_mirrored import GAP, LIMITS
from tests.seeds import model_seeds
from tests.side.block_models import block_model
from tests.side.similar_models import similar_model
from tests.side.test_terms import product_model

SEEDS = model_seeds(50)
BLOCK = 50
UNBOUNDED = ("unbounded", "inforunbd")
# The sizes at which SCIP takes long enough for the look for blocks to start, and mostly ends.
SIZES = {"bins": 22, "conflicts": 22, "rolls": 6, "hosts": 22, "rooms": 13, "machines": 13, "knapsacks": 18}


def mirrored_model(seed):
    model = Planted(seed).build()
    model.setParams(LIMITS)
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


class Outcome(NamedTuple):
    status: str
    bound: float  # minimised, as the value is
    value: float  # NaN if SCIP fails, or the check of its solution
    report: dict | None


def _solve(model, *setting):
    handling = handle_symmetry(model, *setting)
    if not succeeds(model.optimize):
        return Outcome("error", math.nan, math.nan, None)
    status, report = model.getStatus(), handling.report().as_dict()
    if status in UNBOUNDED:
        return Outcome(status, -math.inf, -math.inf if status == "unbounded" else math.inf, report)
    sense = 1 if model.getObjectiveSense() == "minimize" else -1
    checked = model.getNSols() and model.checkSol(model.getBestSol(), printreason=False, original=True)
    value = sense * model.getObjVal() if checked else math.nan if model.getNSols() else math.inf
    # With an objective limit, "infeasible" says only that no solution is better than that.
    bound = min(sense * extended(model, each) for each in (model.getDualbound(), model.getObjlimit()))
    return Outcome(status, bound, value, report)


def _is_wrong(own, plain):
    if own.status in UNBOUNDED:
        is_bounded = math.isfinite(plain.bound) and math.isfinite(plain.value)
        return is_bounded or (own.status, plain.status) == ("unbounded", "infeasible")
    return math.isnan(own.value) or own.bound > plain.value + GAP


def _compare(build, seeds):
    """Return the reports. All seeds are tried, so that one failure hides no other."""
    pairs = {seed: (_solve(build(seed)), _solve(build(seed), "none")) for seed in seeds}
    pairs = {seed: (own, plain) for seed, (own, plain) in pairs.items() if not math.isnan(plain.value)}
    wrong = [(seed, own[:3], plain[:3]) for seed, (own, plain) in pairs.items() if _is_wrong(own, plain)]
    assert not wrong, str(wrong)
    return [own.report for own, _ in pairs.values()]


@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_the_default_loses_no_solution_of_a_small_model(first):
    reports = _compare(small_model, range(first, first + BLOCK))
    assert sum(report["active"] for report in reports) > BLOCK // 10


@pytest.mark.parametrize("seed", model_seeds(3))
def test_the_default_loses_no_solution_of_a_model_as_written(seed):
    assert _compare(written_model, [seed])
