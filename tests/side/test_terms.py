"""Blocks with products of their integers, against enumeration and the setting none."""

import math
import random
from collections import Counter
from itertools import combinations, permutations, product

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scipsym import handle_symmetry
from scipsym._blocks.terms import with_terms
from scipsym._decomposition import linking as limits
from scipsym._decomposition.diagram import MOST_ARCS, diagram_of
from scipsym._decomposition.patterns import search as patterns
from scipsym._model.linear_form import program_of
from scipsym._model.snapshot import take_snapshot
from tests.decomposition.programs import TOLERANCE, integer_points, program
from tests.decomposition.test_diagram import diagram, diagram_paths, doubled
from tests.seeds import model_seeds
from tests.side.test_differential import BLOCK, agree, solve, take_a_way

_DOMAINS = [("B", 0, 1)] * 6 + [("I", 0, 2), ("I", -1, 1), ("I", 1, 2), ("I", 0, None), ("C", 0, 1)]


def _polynomial(source, size, values):
    factors = (sorted(source.choices(range(size), k=source.choice([2, 2, 2, 3]))) for _ in range(size + 1))
    return {tuple(monomial): source.choice(values) for monomial in factors}


def _at(polynomial, point):
    return sum(value * math.prod(point[k] for k in monomial) for monomial, value in polynomial.items())


def test_a_term_has_its_value_on_every_path():
    counts = []
    for seed in range(150):
        source = random.Random(seed)
        size = source.randint(1, 5)
        lower = [source.choice([0, 0, -1, 1]) for _ in range(size)]
        upper = [bound + source.choice([1, 1, 2, 0]) for bound in lower]
        terms = {size + k: _polynomial(source, size, [-2, 1, 3, 0.5]) for k in range(2)}
        rows = np.array([[source.randint(-1, 2) for _ in range(size + 2)] for _ in range(2)])
        sides, most = [source.randint(0, 9) for _ in rows], source.choice([4, 999])
        free = integer_points(program([[0] * size], [-np.inf], [0], lower, upper))
        points = [[*point, *(_at(term, point) for term in terms.values())] for point in free]
        points = [point for point in points if (rows @ point <= sides).all() and max(point[size:]) <= most]
        block = program(rows, [-np.inf] * 2, sides, [*lower, -999, -999], [*upper, most, most])
        block.integral[size:] = False
        assert diagram_paths(diagram(block, terms=terms), size + 2) == doubled(points), seed
        counts.append(len(points))
    assert min(counts) == 0
    assert max(counts) > 20


def _add_class(model, source, size, sign, total, limit):
    """Return its variables by item. A polynomial has its own cost, is in the total, or has some limit."""
    count, domains = (
        source.randint(2, 4),
        [source.choice(_DOMAINS[: source.choice([9, 9, 9, 11])]) for _ in range(size)],
    )
    costs = [sign * source.choice([0, 0, 0, 1, -1, 2]) * (upper is not None) for _, _, upper in domains]
    x = [
        [model.addVar(vtype=kind, lb=lower, ub=upper, obj=cost) for _ in range(count)]
        for (kind, lower, upper), cost in zip(domains, costs, strict=True)
    ]
    values = source.choice([[1, 2, 3, 7], [-3, -1, 2, 5], [0.1, -0.7, 1 / 3]])
    parts = [
        (source.choice("oottleh"), _polynomial(source, size, values)) for _ in range(source.choice([1, 1, 2]))
    ]
    room, scaled, crossed = source.randint(2, size + 1), source.random() < 0.2, source.random() < 0.07
    for k, column in enumerate(zip(*x, strict=True)):
        model.addCons(quicksum(column) <= room)
        scale = 2.0**k if scaled else 1
        for style, polynomial in parts:
            value = _at(polynomial, column) + column[0]
            if style == "t":
                total.append(value)
            elif style == "h":
                model.addCons(scale * value <= scale * 4)
            else:
                cost = limit if style == "l" else model.addVar(lb=-500, obj=sign)
                model.addCons(value == cost if style == "e" else scale * value <= scale * cost)
    if crossed:
        total += [first * second for first, second in combinations(x[0], 2)]
    return x


def product_model(seed):
    source, model = random.Random(seed), Model()
    model.hideOutput()
    size, sign, total = source.randint(2, 5), source.choice([1, -1]), []
    limit = model.addVar(vtype=source.choice("IC"), lb=-50, obj=sign)
    classes = [_add_class(model, source, size, sign, total, limit) for _ in range(source.choice([1, 1, 2]))]
    for item in zip(*classes, strict=True):
        amount, placed = source.choice([1, 1, 1, 2, 3]), quicksum(x for line in item for x in line)
        model.addCons(source.choice([placed == amount, placed >= amount, placed >= amount]))
    if total:
        model.addCons(quicksum(total) <= model.addVar(lb=-5000, obj=sign))
    if sign < 0:
        model.setMaximize()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    return model


@pytest.mark.parametrize("first", model_seeds(100)[::BLOCK])
def test_blocks_with_products_find_the_optimum_of_none(first, quick_merging, monkeypatch):
    seen = Counter()
    for seed in range(first, first + BLOCK):
        reference = product_model(seed)
        reference.setParam("propagating/pseudoobj/freq", -1)  # see _scip/faults.py
        expected = solve(reference, "none")[0]
        with monkeypatch.context() as patch:
            take_a_way(patch, seed // 5)
            found, report = solve(product_model(seed), "merge-blocks" if seed % 5 else "auto")
        assert agree(found, expected), (seed, found, expected)
        seen[found[0]] += "ended the solve" in report["note"]
    assert seen["optimal"] >= BLOCK // 5


@pytest.mark.parametrize("one_constraint", [False, True])
def test_auto_ends_a_team_assignment_at_the_root(one_constraint):
    source, model = random.Random(3), Model()
    model.hideOutput()
    frictions = {pair: source.randint(1, 9) for pair in combinations(range(9), 2)}
    member = model.addMatrixVar((9, 3), vtype="B")
    model.addMatrixCons(member.sum(axis=1) == 1)
    model.addMatrixCons(member.sum(axis=0) <= 3)
    costs = [_at(frictions, column) for column in member.T]
    for cost in [quicksum(costs)] if one_constraint else costs:
        model.addCons(cost <= model.addVar(obj=1))
    least = min(
        sum(value for (i, j), value in frictions.items() if teams[i] == teams[j])
        for teams in product(range(3), repeat=9)
        if teams.count(0) == teams.count(1) == 3
    )
    handle_symmetry(model)
    model.optimize()
    assert (model.getObjVal(), model.getNTotalNodes()) == (pytest.approx(least), 1)


def test_a_product_across_two_blocks_is_no_term():
    """As terms, the products would charge for keeping the items together, and not for parting them."""
    model = Model()
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    x = model.addMatrixVar((2, 3), vtype="B", obj=np.repeat([[1.0], [2]], 3, axis=1))
    model.addMatrixCons(x.sum(axis=1) == 1)
    model.addMatrixCons(x[0] == x[1])
    model.addCons(quicksum(x[0, j] * x[1, k] for j, k in permutations(range(3), 2)) <= model.addVar(obj=1))
    assert solve(model, "merge-blocks")[0] == ("optimal", pytest.approx(3))


def _frictions(weights, people, teams, *, shared):
    model = Model()
    model.hideOutput()
    x, worst = (
        model.addMatrixVar((people, teams), vtype="B"),
        model.addVar(lb=None, obj=1) if shared else None,
    )
    model.addMatrixCons(x.sum(axis=1) == 1)
    for column in x.T:
        model.addCons(_at(weights, column) <= (worst if shared else model.addVar(lb=None, obj=1)))
    return model


def test_no_flow_has_an_equation_of_integers_with_large_coefficients(monkeypatch):
    """SCIP's presolving takes time in proportion to them, whatever its limit."""
    flows, flow_form = [], patterns.flow_form
    monkeypatch.setattr(patterns, "flow_form", lambda *parts: flows.append(flow_form(*parts)) or flows[-1])
    weights = {(0, 1): 10**6 + 7, (0, 2): 10**6 + 4, (1, 2): 10**6, (1, 3): 10**6 + 4, (2, 3): 10**6 + 6}
    assert solve(_frictions(weights, 4, 3, shared=False), "auto")[0] == (
        "optimal",
        pytest.approx(0, abs=1e-5),
    )
    rows = [
        (row, flow.program) for flow in flows for row in abs(flow.program.matrix.toarray()) if row.max() > 1e5
    ]
    assert rows
    assert not any(whole.integral[row > 0].all() for row, whole in rows)


def test_a_wide_factor_of_many_products_gives_no_diagram():
    terms = {61 + k: {(0, 1 + item): 1 + k for item in range(60)} for k in range(30)}
    block = program([[0] * 91], [-np.inf], [0], [0] * 91, [5000, *[1] * 60, *[1e8] * 30])
    steps = diagram_of(block, (np.zeros(91, bool),) * 2, TOLERANCE, MOST_ARCS, terms)
    assert len(list(steps)) == 1  # not even the first layer, which would have nine million entries


def test_no_interval_of_the_limit_is_solved_twice(monkeypatch):
    intervals, inner = [], limits._Intervals._solve
    monkeypatch.setattr(
        limits._Intervals,
        "_solve",
        lambda own, part, others: intervals.append(part[1:3]) or inner(own, part, others),
    )
    source = random.Random(1)
    weights = {pair: source.uniform(-1, 3) for pair in combinations(range(6), 2)}
    model, reference = (_frictions(weights, 6, 4, shared=True) for _ in range(2))
    assert agree(solve(model, "merge-blocks")[0], solve(reference, "none")[0])
    assert 1 < len(intervals) == len(set(intervals))


def test_a_term_with_fractions_is_no_integer():
    model = Model()
    model.hideOutput()
    x = model.addMatrixVar((4, 2), vtype="B")
    model.addMatrixCons(x.sum(axis=1) == 1)
    prices = dict(zip(combinations(range(4), 2), [0.25, 1, 2, 3, 4, 0.5], strict=True))
    teams = [[*team, model.addVar(obj=1)] for team in x.T]
    for *team, cost in teams:
        model.addCons(quicksum(p * team[i] * team[j] for (i, j), p in prices.items()) <= cost)
    snapshot = take_snapshot(model)
    cells = np.array([[variable.getIndex() for variable in team] for team in teams]).T
    lifted = with_terms(program_of(snapshot, snapshot.objective_scale()), snapshot, [cells]).program
    assert lifted.integral[10:].tolist() == [False, False]
