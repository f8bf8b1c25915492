"""add_column_constrained_orbitope, add_ordered_rows and add_symretope against enumeration."""

import itertools

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model

import scipsym
from scipsym.polytopes import column_constrained, ordered_rows
from scipsym.polytopes.symretope import _batch
from tests.constraints.orders import accepted_points, add_row, assert_solves_to, binary_model
from tests.polytopes.ordered import GROUPS, SENSES, column_points, cycles, largest_points, row_points

formulations = pytest.mark.parametrize("formulation", ["handler", "extended"])
variants = pytest.mark.parametrize(("sense", "packing"), list(itertools.product(SENSES, (False, True))))


def as_matrix(x, rows):
    return np.array(x, dtype=object).reshape(rows, -1)


def integer_model(weights, lower, upper, *, bare=False):
    model = Model()
    model.hideOutput()
    entries = zip(*(np.broadcast_to(a, len(weights)).tolist() for a in (weights, lower, upper)), strict=True)
    x = [model.addVar(vtype="I", obj=weight, lb=low, ub=high) for weight, low, high in entries]
    model.setMaximize()
    if bare:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
    return model, x


def assert_optima(add, points, lower=0, upper=1, trials=3):
    """Under random objectives, and a random row that makes the LP's vertices fractional."""
    rng = np.random.default_rng(0)
    for trial in range(trials):
        weights, row = rng.integers(-9, 10, (2, points.shape[1]))
        model, x = integer_model(weights, lower, upper, bare=trial > 0)
        limit = np.median(points @ row) if len(points) else 0
        add_row(model, x, row, -1000, limit)
        add(model, x)
        assert_solves_to(model, x, points[points @ row <= limit], weights)


@variants
def test_column_handler_accepts_exactly_the_vertices(sense, packing):
    model, x = binary_model([0] * 8)
    scipsym.add_column_constrained_orbitope(model, as_matrix(x, 4), 2, sense, packing)
    assert accepted_points(model, x) == sorted(column_points(4, 2, 2, sense, packing).tolist())


@formulations
@variants
@pytest.mark.parametrize("shape", [(6, 3, 2), (4, 3, 1), (3, 2, 2), (2, 1, 3)])
def test_column_optima(shape, sense, packing, formulation):
    def add(model, x):
        matrix = as_matrix(x, shape[0])
        scipsym.add_column_constrained_orbitope(
            model, matrix, shape[2], sense, packing, formulation=formulation
        )

    assert_optima(add, column_points(*shape, sense, packing), trials=2)


@pytest.mark.parametrize("packing", [False, True])
def test_column_handler_solves_two_columns_at_the_root(packing):
    weights = np.random.default_rng(1).normal(size=(14, 2)) + np.outer(np.linspace(-3, 1, 14), [1, -1])
    model, x = binary_model(weights.ravel(), bare=True)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    statistics = scipsym.add_column_constrained_orbitope(model, as_matrix(x, 14), 5, packing=packing)
    model.setParam("separating/maxstallroundsroot", -1)
    model.setParam("branching/mostinf/priority", 10**6)
    model.optimize()
    assert model.getObjVal() == pytest.approx(column_constrained.optimize(weights, 5, packing=packing)[0])
    assert model.getNNodes() == 1 and statistics.cuts > 0


@pytest.mark.parametrize("strict", [True, False])
def test_row_handler_accepts_exactly_the_ordered_matrices(strict):
    model, x = binary_model([0] * 9)
    scipsym.add_ordered_rows(model, as_matrix(x, 3), strict)
    assert accepted_points(model, x) == row_points(3, [0] * 3, [1] * 3, strict).tolist()


@formulations
@pytest.mark.parametrize("strict", [True, False])
@pytest.mark.parametrize(
    ("rows", "lower", "upper"),
    [
        (4, [0, 0, 0], [1, 1, 1]),
        (4, [-1, 2], [1, 5]),
        (3, [0, 0, 0], [1, 3, 1]),
        (3, [0], [1]),
        (1, [0], [3]),
    ],
)
def test_row_optima(rows, lower, upper, strict, formulation):
    def add(model, x):
        scipsym.add_ordered_rows(model, as_matrix(x, rows), strict, formulation=formulation)

    assert_optima(add, row_points(rows, lower, upper, strict), lower * rows, upper * rows)


@formulations
def test_rows_with_bounds_of_their_own(formulation):
    lower, upper = np.array([1, 0, 0, 2, 0, 0]), np.array([2, 3, 1, 3, 3, 1])
    points = row_points(3, [0, 0], [3, 3], True)
    points = points[((points >= lower) & (points <= upper)).all(axis=1)]

    def add(model, x):
        scipsym.add_ordered_rows(model, as_matrix(x, 3), formulation=formulation)

    assert_optima(add, points, lower, upper)


def test_row_cuts_follow_bounds_that_are_widened_between_solves():
    weights = np.array([[3, 2], [-1, -4], [-3, 1]])
    model, x = integer_model(weights.ravel(), 0, 2, bare=True)
    scipsym.add_ordered_rows(model, as_matrix(x, 3))
    for top in (2, 7):
        for variable in x:
            model.chgVarUb(variable, top)
        model.optimize()
        assert model.getObjVal() == pytest.approx(ordered_rows.optimize(weights, top)[0])
        model.freeTransform()


def test_rows_with_wide_ranges():
    weights = np.random.default_rng(2).integers(-9, 10, (6, 4))
    model, x = integer_model(weights.ravel(), 0, 1000)
    scipsym.add_ordered_rows(model, as_matrix(x, 6))
    model.setParam("limits/nodes", 5000)
    model.optimize()
    assert model.getStatus() == "optimal"
    assert model.getObjVal() == pytest.approx(ordered_rows.optimize(weights, 1000)[0])


@pytest.mark.parametrize("generators", GROUPS.values(), ids=GROUPS)
def test_symretope_accepts_exactly_the_largest_points(generators):
    model, x = binary_model([0] * len(generators[0]))
    scipsym.add_symretope(model, x, generators)
    assert accepted_points(model, x) == largest_points(generators).tolist()


@pytest.mark.parametrize("formulation", ["handler", "extended", "fundamental"])
@pytest.mark.parametrize("generators", GROUPS.values(), ids=GROUPS)
def test_symretope_optima(generators, formulation):
    def add(model, x):
        scipsym.add_symretope(model, x, generators, formulation=formulation)

    assert_optima(add, largest_points(generators), trials=2)


def test_symretope_takes_detected_generators():
    model, x = binary_model([1] * 5)
    for node in range(5):
        model.addCons(x[node - 1] + x[node] <= 1)
    scipsym.add_symretope(model, x, scipsym.detect(model).generators)
    assert accepted_points(model, x) == [[0, 0, 0, 0, 0], [1, 0, 0, 0, 0], [1, 0, 1, 0, 0]]


def test_symretope_optima_by_search(monkeypatch):
    monkeypatch.setattr(_batch, "LISTED_ENTRIES", 0)
    edges = list(itertools.combinations(range(5), 2))
    relabellings = cycles(5, (0, 1)), cycles(5, range(5))
    generators = [[edges.index(tuple(sorted((g[a], g[b])))) for a, b in edges] for g in relabellings]
    points = largest_points(generators)
    assert len(points) == 34  # the graphs on five nodes
    assert_optima(lambda model, x: scipsym.add_symretope(model, x, generators), points, trials=6)


@pytest.mark.parametrize(
    ("add", "error", "message"),
    [
        (lambda m, x: scipsym.add_column_constrained_orbitope(m, [x], 1, "<"), ValueError, "sense"),
        (lambda m, x: scipsym.add_column_constrained_orbitope(m, [x], "1"), TypeError, "k must"),
        (lambda m, x: scipsym.add_ordered_rows(m, x), TypeError, "matrix"),
        (lambda m, x: scipsym.add_ordered_rows(m, [x], formulation="flow"), ValueError, "formulation"),
        (
            lambda m, x: scipsym.add_ordered_rows(m, [x] * 900, False, formulation="extended"),
            ValueError,
            "nonzeros",
        ),
        (lambda m, x: scipsym.add_symretope(m, x, [[1, 0]]), ValueError, r"generators\[0\]"),
        (
            lambda m, x: scipsym.add_symretope(m, x, [cycles(24, range(24))], formulation="fundamental"),
            ValueError,
            "tolerances",
        ),
    ],
)
def test_wrong_arguments_leave_the_model_unchanged(add, error, message):
    model, x = binary_model([0] * 24)
    with pytest.raises(error, match=message):
        add(model, x)
    assert (model.getNVars(), model.getNConss()) == (24, 0)


@pytest.mark.parametrize("variable", [{"vtype": "I", "ub": None}, {"vtype": "C", "ub": 3}])
def test_rows_need_bounded_integers(variable):
    model, x = binary_model([0])
    with pytest.raises(ValueError, match=r"matrix\[1\]\[0\] must be a bounded integer"):
        scipsym.add_ordered_rows(model, [x, [model.addVar(**variable)]])
