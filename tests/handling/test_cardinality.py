"""Cardinality constraints among other rows, against the best choice of the members that may be nonzero."""

import math
import random
from itertools import combinations, product

import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scipsym import handle_symmetry
from tests.seeds import model_seeds

SEEDS = model_seeds(200)
BLOCK = 100


def _rows(seed):
    """A model, and the members and limits of the cardinality constraints that it should have."""
    source, model = random.Random(seed), Model()
    model.hideOutput()
    kinds = [source.choice("BBBIC") for _ in range(source.randint(4, 8))]
    bounds = [(0, 1) if kind == "B" else source.choice([(0, 2), (0, 2), (-1, 2), (0, 1e7)]) for kind in kinds]
    x = [
        model.addVar("", kind, *ends, source.choice([0, -1, -2, -3, -3, 1, 3]))
        for kind, ends in zip(kinds, bounds, strict=True)
    ]
    model.addCons(quicksum(x) <= 9)
    binaries = [variable for variable, kind in zip(x, kinds, strict=True) if kind == "B"]
    for _ in range(source.randint(1, 4)):
        if (draw := source.random()) < 0.1 and len(binaries) > 2:
            *operands, result = source.sample(binaries, 3)
            model.addConsAnd(operands, result)
            continue
        if draw < 0.5 and len(binaries) > 1:
            total, side = quicksum(source.sample(binaries, 2)), 1
        else:
            total = quicksum(source.choice([1, 1, -1, 2, -2]) * variable for variable in source.sample(x, 3))
            side = source.randint(0, 2)
        model.addCons(source.choice([total <= side, total >= side, total == side]))
    sets = [source.sample(x, source.randint(2, 4)) for _ in range(source.randint(1, 2))]
    return model, [(members, source.randint(1, len(members) - 1)) for members in sets]


def _optimum(model):
    model.optimize()
    if model.getStatus() == "infeasible":
        return math.inf
    assert model.checkSol(model.getBestSol(), printreason=False, original=True)
    return model.getObjVal()


def _by_enumeration(seed):
    model, sets = _rows(seed)
    values = []
    for choice in product(*(combinations(members, len(members) - most) for members, most in sets)):
        rows = [model.addCons(member == 0) for zeros in choice for member in zeros]
        values.append(_optimum(model))
        model.freeTransform()
        for row in rows:
            model.delCons(row)
    return min(values)


@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_the_default_finds_the_optimum(first):
    for seed in range(first, first + BLOCK):
        model, sets = _rows(seed)
        for members, most in sets:
            model.addConsCardinality(members, most)
        if seed % 2:
            model.setHeuristics(SCIP_PARAMSETTING.OFF)
        handle_symmetry(model)
        assert _optimum(model) == pytest.approx(_by_enumeration(seed), abs=1e-4), seed


def test_a_negated_member(tmp_path):
    variables = [f"[binary] <x{k}>: obj={cost}, original bounds=[0,1]" for k, cost in enumerate((5, -3, -2))]
    constraint = "[cardinality] <c>: <x0_neg> (1), <x1> (2), <x2> (3) <= 2;"
    head = ["STATISTICS", "OBJECTIVE", "Sense : minimize", "VARIABLES"]
    negation = "[binary] <x0_neg>: obj=0, original bounds=[0,1], negated: 1 - <x0>"
    lines = [*head, *variables, "FIXED", negation, "CONSTRAINTS", constraint, "END"]
    (path := tmp_path / "model.cip").write_text("\n".join(lines) + "\n")
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    handle_symmetry(model)
    assert _optimum(model) == -3


def test_a_loose_tolerance_lets_no_integer_leak():
    model = Model()
    model.hideOutput()
    model.setParam("numerics/feastol", 1e-3)
    x = [model.addVar(vtype="I", ub=5000, obj=-price) for price in (1, 2, 3, 4)]
    model.addCons(quicksum(x) <= 10_002)
    model.addConsCardinality(x, 2)
    handle_symmetry(model)
    assert _optimum(model) == pytest.approx(-35_000)
