"""Blocks that are found without a group, and what is said about them."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from pyscipopt import quicksum

from scipsym import handle_symmetry
from scipsym._blocks.similar import similar_blocks
from scipsym._model.linear_form import linear_form, program_of
from scipsym._model.new import quiet_model
from scipsym._model.snapshot import take_snapshot
from scipsym.problems._shuffle import shuffled

WRITTEN = runpy.run_path(str(Path(__file__).parents[2] / "experiments" / "_written.py"))
VARIATIONS = [*WRITTEN["ORDERED"], *WRITTEN["DIFFERING"]]


def blocks_of(model):
    snapshot = take_snapshot(model)
    program = linear_form(program_of(snapshot, snapshot.objective_scale()), snapshot).program
    return similar_blocks(program, snapshot.tolerance)


@pytest.mark.parametrize("variation", VARIATIONS)
@pytest.mark.parametrize("family", ["bins", "rooms", "conflicts"])
def test_the_blocks_of_a_shuffled_model_are_its_bins(family, variation):
    model = WRITTEN["build"](family, 24, 1, variation)
    variables = np.fromiter(model.getVars(), object)
    copy, images = shuffled(model, variables, 1)
    places = {variable.ptr(): k for k, variable in enumerate(copy.getVars())}
    labels = blocks_of(copy).split.labels[[places[image.ptr()] for image in images]]
    bins = [int(variable.name.rpartition("_")[2]) for variable in variables]
    assert labels.min() == 0
    assert len(set(zip(bins, labels, strict=True))) == len(set(bins)) == labels.max() + 1


@pytest.mark.parametrize(("step", "count"), [(0, 6), (1, None)])
def test_blocks_must_stand_in_for_each_other(step, count):
    """With a step, each linking row has other items in each block, so no variable has a counterpart."""
    model = quiet_model("stages")
    x = model.addMatrixVar((12, 6), "x", "B", obj=-1)
    model.addConss(quicksum(np.arange(3, 15) * x[:, k]) <= 30 + k for k in range(6))
    model.addConss(quicksum(x[i, k] for k in range(6)) <= 2 for i in range(12))
    model.addConss(quicksum(x[(i + step * k) % 12, k] for k in range(6)) <= 1 for i in range(12))
    found = blocks_of(model)
    assert (found and found.split.count) == count


def test_the_makespan_is_told_from_a_pinned_job():
    """The first job has one machine only, so both are integers that are in no row but those of the loads."""
    model = WRITTEN["build"]("machines", 18, 5, "triangle-missing")
    split = blocks_of(model).split
    assert (split.count, np.count_nonzero(split.labels < 0)) == (6, 1)


@pytest.mark.parametrize(
    ("family", "variation", "words"),
    [
        ("bins", "used", r"the 8 values of k are interchangeable but for the 7 rows order_1 to order_7$"),
        ("bins", "tilted", "the 8 values of k differ only in costs$"),
        ("bins", "triangle-rows", "the 8 values of k differ only in fixings$"),
        ("bins", "capacities", "the 8 values of k are blocks that differ in their own rows"),
    ],
)
def test_the_report_says_what_tells_the_blocks_apart(family, variation, words):
    model = WRITTEN["build"](family, 12, 1, variation)
    handling = handle_symmetry(model, "merge-blocks")
    model.optimize()
    assert re.search(words, sentence := handling.report().as_dict()["similar_blocks"])
    assert sentence in " ".join(str(handling.report()).split())


def test_the_option_keeps_to_exact_symmetry():
    model = WRITTEN["build"]("bins", 12, 1, "loads")
    handling = handle_symmetry(model, "merge-blocks", similar_blocks=False)
    model.optimize()
    report = handling.report().as_dict()
    assert not report["similar_blocks"]
    assert not any("block" in size for search in report["searches"] for size in search["sizes"])
