"""The searches in smaller models against the setting none, inside ordinary solves."""

from collections import Counter
from functools import partial

import pytest

from scipsym import handle_symmetry
from scipsym._side.budget import Budget
from tests.handling.interruptions import solve_to_the_end, stop_at_random
from tests.handling.planted import planted_model, with_scaled_rows
from tests.seeds import model_seeds, part_of
from tests.side.block_models import block_model

SEEDS = model_seeds(300)
BLOCK = 100
# Models this small would all be one flow. These send them down the ways that large ones take.
WAYS = [
    {},
    {"search._SMALL_FLOW": 0},
    {"search.MOST_ARCS": 0, "guided._MOST_ARCS": 0},
    {"search._SMALL_FLOW": 0, "search._FLOW_SIZES": (2, 5, 12, 3000)},
    {"search.MOST_ARCS": 0, "guided._MOST_ARCS": 25},
]


def take_a_way(patch, seed):
    for name, value in WAYS[seed % len(WAYS)].items():
        patch.setattr(f"scipsym._decomposition.patterns.{name}", value)


def solve(model, setting, **options):
    handling = handle_symmetry(model, setting, **options)
    solve_to_the_end(model)
    value = None
    if model.getStatus() == "optimal":
        assert setting == "none" or model.checkSol(model.getBestSol(), printreason=False, original=True)
        value = model.getObjVal()
    return (model.getStatus(), value), handling.report().as_dict()


def agree(found, expected):
    if "inforunbd" in (found[0], expected[0]):
        return {found[0], expected[0]} <= {"inforunbd", "infeasible", "unbounded"}
    return found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_merged_blocks_find_the_optimum_of_none(first, monkeypatch, quick_merging):
    seen = Counter()
    for seed in range(first, first + BLOCK):
        expected, _ = solve(block_model(seed), "none")
        with monkeypatch.context() as patch:
            take_a_way(patch, seed)
            found, report = solve(block_model(seed), "merge-blocks")
        assert agree(found, expected), (seed, found, expected)
        if "ended the solve" in report["note"] and found[0] == "optimal":
            seen.update(
                size.split()[-1].rstrip("s") for search in report["searches"] for size in search["sizes"]
            )
    assert min(seen["kind"], seen["arc"], seen["pattern"], seen["counted"]) >= BLOCK // 10


def test_blocks_whose_rows_have_scales_of_their_own(quick_merging):
    ended = 0
    for seed in part_of(SEEDS, 5):
        found, report = solve(with_scaled_rows(block_model(seed), seed), "merge-blocks")
        assert agree(found, solve(block_model(seed), "none")[0]), seed
        ended += "ended the solve" in report["note"]
    assert ended > len(SEEDS) // 20


@pytest.mark.parametrize("first", part_of(SEEDS, 5)[::BLOCK])
def test_auto_finds_the_optimum_of_none_when_searches_and_the_tree_take_turns(first, monkeypatch):
    """With hardly any trial, the searches work between the nodes, and their bounds reach an open tree."""
    monkeypatch.setattr("scipsym._side.problem._FIRST_LOOK", 0.0)
    monkeypatch.setattr("scipsym._side.scheduler.setup_work", lambda *_, **__: -1.0)
    monkeypatch.setattr("scipsym._blocks.partition._WITH_COUNTERPARTS", 0.0)  # Any split must be valid.
    for module in "merged_blocks", "sums", "symmetric_solutions":
        monkeypatch.setattr(f"scipsym._side.{module}.Budget", partial(Budget, trial_rate=2.0, idle_rate=5.0))
    used = 0
    for seed in range(first, first + BLOCK):
        build = (planted_model, block_model)[seed % 2]
        expected, model = solve(build(seed), "none")[0], build(seed)
        if seed % 3 == 0:
            stop_at_random(model, seed)
        found, report = solve(model, "auto", step_aside=seed % 4 < 2)
        assert agree(found, expected), (seed, found, expected)
        used += bool(report["searches"]) and model.getNTotalNodes() > 0
    assert used > BLOCK // 5
