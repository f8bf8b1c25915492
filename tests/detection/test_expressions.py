"""Groups of nonlinear, logical and mirrored models, against enumeration, closed forms and SCIP's own."""

import itertools
from contextlib import closing
from math import factorial

import numpy as np
import pytest
from pyscipopt import Model, cos, exp, log, quicksum, sin, sqrt

import scipsym
from scipsym._model.snapshot import take_snapshot
from scipsym.detection._formulation import plain_formulation
from scipsym.groups._stabilisers import StabiliserChain
from scipsym.problems import load
from tests.detection.mirrored import FUNCTIONS, GATES, Planted, ScipsDetection
from tests.seeds import model_seeds

SEEDS = model_seeds(150)
BLOCK = 50


def orders(model):
    groups = [scipsym.detect(model, reflections=reflections) for reflections in (False, True)]
    assert all(group.complete and repr(group.factors()) for group in groups)
    return tuple(group.order for group in groups)


def on_literals(planted, group):
    generators = [np.arange(2 * planted.size)]
    for g in group.generators:
        signs = getattr(g, "signs", np.ones(len(g.support)))
        names = ([group.names[k] for k in side] for side in (g.support, g.images))
        generators.append(planted.on_literals(zip(*names, signs < 0, strict=True)))
    return generators


def test_small_models_against_enumeration():
    found = []
    for seed in range(100):
        planted = Planted(seed, 4, (*FUNCTIONS, *GATES, *GATES))
        found.append(orders(planted.build()))
        assert found[-1] == tuple(planted.order_by_enumeration(reflections=r) for r in (False, True)), seed
    assert sum(1 < plain < signed for plain, signed in found) > 10


@pytest.fixture
def scip():
    with closing(ScipsDetection()) as detection:
        yield detection


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_the_group_has_the_planted_one_and_every_true_generator_of_scip(first, scip):
    compared = 0
    for seed, reflections in itertools.product(range(first, first + BLOCK), (False, True)):
        planted = Planted(seed)
        group = scipsym.detect(planted.build(), reflections=reflections)
        ours = on_literals(planted, group)
        assert group.complete and all(map(planted.keeps, ours[1:])), seed
        chain = StabiliserChain(np.array(ours))
        for images in planted.generators if reflections else ():
            moves = [(f"x{k}", f"x{image}", mirrored) for k, (image, mirrored) in enumerate(images)]
            assert planted.on_literals(moves) in chain, seed
        for theirs in scip.generators(planted, reflections=reflections) or ():
            compared += 1
            assert theirs is None or theirs in chain or not planted.keeps(theirs), (seed, reflections)
    assert compared > BLOCK


def variables(count, vtype="C", lower=-1, upper=1):
    model = Model()
    model.hideOutput()
    return model, [model.addVar(f"x{k}", vtype, lower, upper) for k in range(count)]


# Each on x and y in [-1, 1]: the constraints, and the order without and with reflections.
PAIRS = {
    "sums commute": (lambda x, y: [exp(x) + exp(y) <= 3], (2, 2)),
    "products commute": (lambda x, y: [exp(x) * exp(y) <= 3], (2, 2)),
    "quotients do not": (lambda x, y: [exp(x) / exp(y) <= 3], (1, 1)),
    "differences do not": (lambda x, y: [exp(x - y) <= 3], (1, 2)),
    "an even function of a difference": (lambda x, y: [abs(x - y) >= 1], (2, 4)),
    "a square either way": (lambda x, y: [exp(x) * exp(x) + exp(y) ** 2 <= 3], (2, 2)),
    "a product and a power": (lambda x, y: [x * x * x + sqrt(x + 2) <= 1, sqrt(y + 2) + y**3 <= 1], (2, 2)),
    "other exponents": (lambda x, y: [(x + 2) ** 1.5 + (y + 2) ** 2.5 <= 9], (1, 1)),
    "other functions": (lambda x, y: [sin(x) + cos(y) <= 1], (1, 2)),
    "an odd function": (lambda x, y: [sin(x - y) <= 0.5, sin(y - x) >= -0.25], (1, 2)),
    "both signs of an odd function": (lambda x, y: [(sin(x - y) <= 0.5) >= -0.5], (2, 4)),
    "a multiple": (lambda x, y: [x * x + x <= 1, 3 * y * y + 3 * y <= 3], (2, 2)),
    "a negated multiple": (lambda x, y: [exp(x) <= 2, -5 * exp(y) >= -10], (2, 2)),
    "other sides": (lambda x, y: [x * x + x <= 1, y * y + y <= 1 + 1e-15], (1, 1)),
    "a domain that cancels": (lambda x, y: [log(x) - log(x) + x * y <= 1], (1, 1)),
    "a base that is a number": (lambda x, y: [2**x + 2**y <= 3], (2, 2)),
    "negative powers": (lambda x, y: [x**-1 + y**-2 <= 3], (1, 2)),
    "high powers": (lambda x, y: [sin(x) ** 100 + sin(y) ** 101 <= 1], (1, 2)),
    "a row and a multiple": (lambda x, y: [x + 2 * y <= 1, 6 * x + 3 * y <= 3], (2, 2)),
    "an equation and a multiple": (lambda x, y: [x + 3 * y == 1, -7.5 * x - 2.5 * y == -2.5], (2, 2)),
    "nearly a multiple": (lambda x, y: [x + 2 * y <= 1, 6 * x + 3 * y <= np.nextafter(3, 4)], (1, 1)),
    "a mirrored multiple": (lambda x, y: [x + 2 * y <= 1, -3 * x - 6 * y <= 3], (1, 2)),
}


@pytest.mark.parametrize("name", PAIRS)
def test_what_commutes_and_what_does_not(name):
    model, x = variables(2)
    model.addConss(PAIRS[name][0](*x))
    assert orders(model) == PAIRS[name][1]


def test_shared_and_deep_expressions():
    model, x = variables(3)
    shared = exp(quicksum(x))
    for own in x:
        for _ in range(300):
            own = sin(own + 1)
        model.addCons(own * shared + shared <= 3)
    assert orders(model) == (6, 6)


def machines(spoiled):
    """Four machines, each with one constraint of every kind that PySCIPOpt builds."""
    model = Model()
    for k in range(4):
        odd = {spoiled} if k == 2 else set()
        a, b, c, both, either = (
            model.addVar(f"{name}{k}", "B", obj=cost) for cost, name in enumerate("abcde", 1)
        )
        u, v = (model.addVar(f"{name}{k}", "I", ub=5, obj=cost) for cost, name in enumerate("uv", 1))
        model.addConsAnd([a, c if "and" in odd else b], both)
        model.addConsOr([a, c if "or" in odd else b], either)
        model.addConsXor([a, b, c], "xor" in odd)
        model.addConsCardinality([u, v, a], 1 + ("cardinality" in odd))
        model.addConsCumulative(
            [u, v], [2, 3 + ("duration" in odd)], [1 + ("demand" in odd), 2], 2 + ("capacity" in odd)
        )
        model.addCons(sqrt(u + 1 + ("constant" in odd)) * v + (2 + ("coefficient" in odd)) * u * a <= 9)
    return model


@pytest.mark.parametrize(
    "spoiled",
    ["and", "or", "xor", "cardinality", "duration", "demand", "capacity", "constant", "coefficient"],
)
def test_one_spoiled_term_loses_exactly_its_machine(spoiled):
    (factor,) = scipsym.detect(machines(None)).factors()
    assert factor.matrix.shape == (9, 4)  # with the two markers of the cardinality constraint
    group = scipsym.detect(machines(spoiled))
    assert group.order == 6 and group.complete
    assert not any(group.names[k].endswith("2") for k in group.factors()[0].variables)


def test_the_markers_of_a_cardinality_constraint_follow_their_members():
    for costs, order in (((1, 1, 1), 6), ((1, 1, 2), 2)):
        model, x = variables(3)
        model.addConsCardinality(x, 2, [model.addVar(vtype="B", obj=cost) for cost in costs])
        assert orders(model) == (order, 8 * order)


def test_semicontinuous_variables(tmp_path):
    bounds = "".join(f" {low} <= x{k} <= 9\n" for k, low in enumerate([2, 2, 2, 3]))
    total, sections = "x0 + x1 + x2 + x3", f"Bounds\n{bounds}Semi-continuous\n x0 x1 x2 x3\nEnd\n"
    (path := tmp_path / "model.lp").write_text(f"Minimize\n {total}\nSubject To\n {total} >= 5\n{sections}")
    assert orders(load(path)[0]) == (6, 6)


@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        ("kmeans:7,4,1", (24, 24)),
        ("teams:8,4,1", (24, 24)),
        ("maxcut:12,30,1", (1, 2)),
        ("maxcut:12,30,1,1", (1, 2)),
        ("spread:6", (720 * 2, 720 * 8)),
        ("ramsey:6,3,3", (720, 1440)),
    ],
)
def test_closed_forms(instance, expected):
    for permutation in (0, 1):
        assert orders(load(instance, permutation=permutation)[0]) == expected


def test_a_ball_and_a_parity_have_the_groups_of_the_cube_and_of_half_of_it():
    model, x = variables(7, lower=None, upper=None)
    model.addCons(quicksum(v * v for v in x) <= 1)
    assert orders(model) == (factorial(7), factorial(7) * 2**7)
    model, x = variables(5, "B", 0, 1)
    model.addConsXor(x, True)
    assert orders(model) == (120, 120 * 2**4)


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [
        (("I", 0, 3, 0), ("I", 0, 4, 0), 4),  # each about its own centre
        (("I", 0, 3, 1), ("I", 5, 8, -1), 2),  # x -> 8 - y keeps the value of x - y
        (("I", 0, 3, 1), ("C", 0, 3, -1), 1),
        (("C", 1, None, 1), ("C", None, 7, -1), 2),
        (("C", 0, None, 0), ("C", 2, 2, 0), 1),
        (("C", 0.1, 0.7, 0), ("B", 0, 1, 1), 2),
    ],
)
def test_generators_keep_the_domain_and_the_value(first, second, order):
    model = Model()
    for k, kind in enumerate((first, second)):
        model.addVar(f"x{k}", *kind)
    group, snapshot = scipsym.detect(model, reflections=True), take_snapshot(model)
    assert group.order == order
    point = np.where(np.isfinite(snapshot.lower), snapshot.lower, snapshot.upper - 1)
    for g in group.generators:
        image = point.copy()
        image[g.images] = g.offsets + g.signs * point[g.support]
        assert (image != point).any() and image @ snapshot.costs == pytest.approx(point @ snapshot.costs)
        assert (snapshot.lower - 1e-12 <= image).all() and (image <= snapshot.upper + 1e-12).all()


def test_wide_bounds_do_not_round_a_difference_away():
    model, (x, y) = variables(2, lower=0, upper=1e18)
    model.addConss([x <= 3, y <= 4])
    assert orders(model) == (1, 1)


def test_the_final_check_sees_through_terms():
    model, (x, y, z) = variables(3)
    model.addCons(exp(x * y) + sin(z) * (sin(x) + sin(y)) <= 2)
    formulation = plain_formulation(take_snapshot(model))[0]
    for images in map(np.array, itertools.permutations(range(3))):
        assert formulation.preserved_by(np.arange(3), images, np.array([3])) == (images[2] == 2)


def test_renumbering_a_large_graph_with_terms_changes_nothing(monkeypatch):
    expected = [orders(Planted(seed).build()) for seed in range(40)]
    monkeypatch.setattr("scipsym.detection._graph._VERTICES_IN_CACHE", 0)
    assert [orders(Planted(seed).build()) for seed in range(40)] == expected


def test_reflections_must_be_a_flag():
    with pytest.raises(TypeError, match="reflections must be True or False"):
        scipsym.detect(Model(), reflections="yes")
    assert scipsym.detect(Model(), reflections=True).order == 1
