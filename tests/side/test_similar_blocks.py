"""Blocks that are ordered by hand or only similar, against the setting none."""

from collections import Counter

import pytest

from tests.seeds import model_seeds
from tests.side.similar_models import similar_model
from tests.side.test_differential import agree, solve, take_a_way

SEEDS = model_seeds(100)
BLOCK = 100


@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_similar_blocks_find_the_optimum_of_none(first, monkeypatch, quick_merging):
    seen = Counter()
    for seed in range(first, first + BLOCK):
        expected, _ = solve(similar_model(seed), "none")
        with monkeypatch.context() as patch:
            take_a_way(patch, seed)
            found, report = solve(similar_model(seed), "merge-blocks")
        assert agree(found, expected), (seed, found, expected)
        if "ended the solve" in report["note"]:
            seen[found[0]] += 1
    assert seen["optimal"] >= BLOCK // 2
