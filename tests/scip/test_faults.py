"""The table of SCIP's faults. Most remedies have their tests where the fault shows."""

import itertools
import random

import pytest
from pyscipopt import Model, quicksum
from scipy.optimize import linprog

from scipsym import handle_symmetry
from scipsym._scip.faults import FAULTS
from scipsym._scip.library import TESTED_VERSIONS


def test_each_fault_has_been_seen_in_a_version_that_we_accept():
    assert all(set(fault.versions) & set(TESTED_VERSIONS) for fault in FAULTS)


def test_each_remedy_sets_parameters_that_scip_has():
    names = {name for fault in FAULTS if isinstance(fault.remedy, dict) for name in fault.remedy}
    assert names and names <= Model().getParams().keys()


def pairs_of_either_sign(seed):
    """Only one of each pair may be nonzero, and all share a budget. Without the sets it is an LP."""
    source = random.Random(seed)
    bounds = [(-source.randint(1, 9) / 4, source.randint(1, 9) / 10) for _ in range(8)]
    costs = [source.randint(-2, 9) for _ in bounds]
    weights = [[source.randint(-5, 2) for _ in bounds] for _ in range(2)]
    model = Model()
    model.hideOutput()
    x = [model.addVar(lb=low, ub=high, obj=cost) for (low, high), cost in zip(bounds, costs, strict=True)]
    model.addConss(quicksum(a * each for a, each in zip(row, x, strict=True)) <= 9 for row in weights)
    for first in range(0, len(x), 2):
        model.addConsSOS1(x[first : first + 2])
    choices = itertools.product((0, 1), repeat=len(x) // 2)
    boxes = ([(0, 0) if k % 2 == zero[k // 2] else box for k, box in enumerate(bounds)] for zero in choices)
    return model, min(linprog(costs, weights, [9, 9], bounds=box).fun for box in boxes)


def test_sos1_members_of_either_sign_keep_their_optimum():
    for seed in range(20):
        model, optimum = pairs_of_either_sign(seed)
        handle_symmetry(model)
        model.optimize()
        assert model.getObjVal() == pytest.approx(optimum), seed
