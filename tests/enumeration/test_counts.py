"""Distinct solutions against counts from the On-Line Encyclopedia of Integer Sequences, and enumeration."""

import pickle
from itertools import combinations, combinations_with_replacement, islice, permutations, product

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import scipsym
from scipsym import distinct_solutions
from tests.detection.mirrored import FUNCTIONS, GATES, Planted
from tests.groups.closure import closure
from tests.handling.machines import LastMachineOnly


def _model():
    model = Model()
    model.hideOutput()
    return model


def graphs(nodes, forbid=None):
    model = _model()
    edges = {pair: model.addVar(f"e_{pair[0]}_{pair[1]}", "B") for pair in combinations(range(nodes), 2)}
    # Without these rows, nothing would say which edges meet.
    model.addConss(quicksum(e for pair, e in edges.items() if v in pair) <= nodes - 1 for v in range(nodes))
    for triple in combinations(range(nodes), 3) if forbid else ():
        forbid(model, *(edges[pair] for pair in combinations(triple, 2)))
    return model


def triangle_free(nodes):
    return graphs(nodes, lambda model, a, b, c: model.addCons(a + b + c <= 2))


def triangle_free_by_products(nodes):
    return graphs(nodes, lambda model, a, b, c: model.addCons(a * b * c <= 0))


def necklaces(beads, colours=2, *, turned_over=False):
    model = _model()
    x = [model.addVar(vtype="I", ub=colours - 1) for _ in range(beads)]
    model.addConss(x[k - 1] + (1 if turned_over else 2) * x[k] <= 99 for k in range(beads))
    return model


def partitions(items, *, labelled=True):
    model = _model()
    x = model.addMatrixVar(
        (items, items), vtype="B", obj=np.arange(items)[:, None] * np.ones(items) * labelled
    )
    model.addConss(quicksum(row) == 1 for row in x)
    model.addConss(quicksum(column) <= items for column in x.T)
    return model


def sums(total):
    model = _model()
    model.addCons(quicksum(model.addVar(vtype="I") for _ in range(total)) == total)
    return model


SEQUENCES = {
    "A000088": (graphs, 3, [4, 11, 34, 156, 1044]),
    "A006785": (triangle_free, 3, [3, 7, 14, 38, 107, 410]),
    "A006785, nonlinear": (triangle_free_by_products, 3, [3, 7, 14, 38]),
    "A000031": (necklaces, 3, [4, 6, 8, 14, 20, 36, 60, 108, 188, 352]),
    "A001867": (lambda beads: necklaces(beads, 3), 3, [11, 24, 51, 130]),
    "A000029": (lambda beads: necklaces(beads, turned_over=True), 3, [4, 6, 8, 13, 18, 30, 46, 78]),
    "A000110": (partitions, 2, [2, 5, 15, 52, 203, 877]),
    "A000041": (lambda items: partitions(items, labelled=False), 2, [2, 3, 5, 7, 11, 15]),
    "A000041, in integers": (sums, 8, [22, 30, 42]),
}


@pytest.mark.parametrize("name", SEQUENCES)
def test_published_counts(name):
    build, first, counts = SEQUENCES[name]
    assert [sum(1 for _ in distinct_solutions(build(first + k))) for k in range(len(counts))] == counts


@pytest.mark.parametrize("name", ["A000088", "A001867", "A000041"])
def test_the_slow_test_alone(name, monkeypatch):
    monkeypatch.setattr("scipsym.groups._leaders._search", lambda *_: -1)
    build, first, counts = SEQUENCES[name]
    assert [sum(1 for _ in distinct_solutions(build(first + k))) for k in range(4)] == counts[:4]


def test_each_orbit_of_a_planted_model_comes_once():
    tried = 0
    for seed in range(120):
        planted = Planted(seed, 4 + seed % 3, ("linear", "product", "triple", "far", *GATES, "SOS1"))
        planted.objective = []
        if any(kind == "continuous" for kind, *_ in planted.kinds):
            continue
        group, feasible = scipsym.detect(model := planted.build()), set()
        for point in product(*(range(lower, upper + 1) for _, lower, upper in planted.kinds)):
            if all(_holds(planted, point, *constraint) for constraint in planted.constraints):
                feasible.add(tuple(point[int(name[1:])] for name in group.names))
        elements = np.array(
            list(closure(np.array([range(planted.size), *(g.dense(planted.size) for g in group.generators)])))
        )
        found = [np.array(list(point.values())) for point in distinct_solutions(model)]
        orbits = [set(map(tuple, point[elements].tolist())) for point in found]
        assert set().union(*orbits) == feasible and sum(map(len, orbits)) == len(feasible), seed
        tried += len(found) < len(feasible)
    assert tried > 25


def _holds(planted, point, template, literals, number):
    if template in FUNCTIONS:
        return FUNCTIONS[template](None, *planted.values(literals, point)) <= number
    return planted.holds(template, literals, number, point)


def test_it_is_lazy_and_leaves_the_model_alone():
    model = graphs(14)
    first = list(islice(distinct_solutions(model), 3))
    assert [sum(point.values()) for point in first] == [91, 90, 89]
    assert first[0][model.getVars()[0]] == first[0]["e_0_1"] == 1
    assert pickle.loads(pickle.dumps(first)) == first
    assert model.getStageName() == "PROBLEM" and not model.getNSols()


def test_after_a_solve():
    model = triangle_free(5)
    model.setObjective(quicksum(model.getVars()), "maximize")
    model.optimize()
    assert max(sum(point.values()) for point in distinct_solutions(model)) == model.getObjVal() == 6


def test_the_slacks_of_indicators_are_no_part_of_a_point():
    model = _model()
    for k in range(3):
        switch, amount = model.addVar(f"on_{k}", "B"), model.addVar(f"amount_{k}", "I", ub=2)
        model.addConsIndicator(amount <= 0, switch, activeone=False)
    points = list(distinct_solutions(model))
    assert len(points) == 20 and len(points[0]) == 6  # three of four states, with repetition


@pytest.mark.parametrize("seed", range(15))
def test_the_markers_of_cardinality_constraints_are_no_part_of_a_point(seed):
    random, model = np.random.default_rng(seed), _model()
    domains = [[(0, 1), (0, 2), (-1, 1)][kind] for kind in random.integers(3, size=2).repeat([3, 2])]
    x = [model.addVar(f"x{k}", "B" if domain == (0, 1) else "I", *domain) for k, domain in enumerate(domains)]
    limits = {frozenset(random.permutation(5)[:4].tolist()): int(random.integers(1, 4)) for _ in range(2)}
    for members, most in limits.items():
        model.addConsCardinality([x[k] for k in members], most)
    elements = [
        images
        for images in permutations(range(5))
        if [domains[k] for k in images] == domains
        and {frozenset(images[k] for k in members): most for members, most in limits.items()} == limits
    ]

    def leader(point):
        return max(tuple(point[k] for k in images) for images in elements)

    points = product(*(range(lower, upper + 1) for lower, upper in domains))
    feasible = [p for p in points if all(sum(p[k] != 0 for k in own) <= limits[own] for own in limits)]
    found = list(distinct_solutions(model))
    assert sorted(leader([point[v] for v in x]) for point in found) == sorted(set(map(leader, feasible)))
    assert len(found[0]) == 5


def test_a_marker_with_a_use_of_its_own_is_listed():
    model = _model()
    x, used = model.addVar("x", "I", ub=2), model.addVar("used", "B")
    model.addConsCardinality([x], 1, indvars=[used])
    model.addCons(x <= 2 * used)
    assert sorted((p[x], p[used]) for p in distinct_solutions(model)) == [(0, 0), (0, 1), (1, 1), (2, 1)]


@pytest.mark.parametrize("big_m", [10, 1e6, 1e7, 1e9])
def test_a_big_m_hides_no_violation(big_m):
    model = _model()
    x, switch = [model.addVar(f"x{k}", "I", ub=2) for k in range(3)], model.addVar("switch", "B")
    model.addCons(quicksum(x) <= 1 + big_m * (1 - switch))
    found = [(p[switch], *sorted(p[v] for v in x)) for p in distinct_solutions(model)]
    free = [(0, *values) for values in combinations_with_replacement(range(3), 3)]
    assert sorted(found) == [*free, (1, 0, 0, 0), (1, 0, 0, 1)]


def test_a_variable_that_is_only_for_relaxations():
    model = sums(4)
    model.addVar("extra", "B", deletable=True).markRelaxationOnly()
    assert sorted(point["extra"] for point in distinct_solutions(model)) == [0] * 5 + [1] * 5


def test_an_incomplete_group_is_refused():
    model = _model()
    x = [model.addVar("x", "B") for _ in range(3)]
    assert list(next(distinct_solutions(model))) == ["x#0", "x#1", "x#2"]
    scipsym.add_orbitope(model, [x[:2]])
    with pytest.raises(ValueError, match=r"whole group.*2 variables kept fixed"):
        distinct_solutions(model)
    model.includeConshdlr(
        LastMachineOnly(x[2]), "last", "", enfopriority=-1, chckpriority=-1, needscons=False
    )
    with pytest.raises(ValueError, match=r"whole group.*'last'"):
        distinct_solutions(model)


def test_empty_and_infeasible_models():
    assert list(distinct_solutions(_model())) == [{}]
    (model := _model()).addVar("fixed", "I", 2, 2)
    assert list(distinct_solutions(model)) == [{"fixed": 2}]
    model = sums(3)
    model.addCons(quicksum(model.getVars()) <= 2)
    assert list(distinct_solutions(model)) == []


@pytest.mark.parametrize(
    ("vtype", "message"), [("C", "pure integer model, but odd is continuous"), ("I", "odd is unbounded")]
)
def test_other_models_are_refused_at_the_call(vtype, message):
    model = sums(3)
    model.addVar("odd", vtype)
    with pytest.raises(ValueError, match=message):
        distinct_solutions(model)
    with pytest.raises(TypeError, match="model must be"):
        distinct_solutions("model.lp")
