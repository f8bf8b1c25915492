"""Plans, checked without solving: every orbit of points must keep one that all their methods accept."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from pyscipopt import Model, quicksum

from scipsym import handle_symmetry, problems
from scipsym._common.rows import make_rows
from scipsym._common.sparse import columns_of
from scipsym._model.snapshot import take_snapshot
from scipsym.detection._detect import detect_in
from scipsym.planning._counts import counted_items
from scipsym.planning._lexicographic import comparison
from scipsym.planning._linear import symmetry_breaking_rows
from scipsym.planning._order import structural_order
from scipsym.planning._paper import heuristic_orbitope
from scipsym.planning._planner import make_plan
from scipsym.planning._settings import resolve_setting
from tests.detection.models import Sketch, stable_sets
from tests.groups.closure import closure
from tests.handling.planted import planted_model
from tests.polytopes.brute import at_least, cube

pytestmark = pytest.mark.usefixtures("only_ordering")


def plan_of(model, setting="auto", **options):
    snapshot = take_snapshot(model)
    return make_plan(snapshot, detect_in(snapshot), resolve_setting(setting, **options))


def satisfied(rows, points):
    good = np.ones(len(points), bool)
    for indices, coefficients, lhs, rhs in rows.each():
        values = points[:, indices] @ coefficients
        good &= (lhs - 1e-9 <= values) & (values <= rhs + 1e-9)
    return good


def accepted(plan, points):
    good = satisfied(make_rows(plan.rows), points)
    for part in plan.factors:
        pairs = [pair for matrix, _ in part.orbitopes for pair in itertools.pairwise(matrix.T)]
        for left, right in pairs + part.symresacks:
            differences = np.sign(points[:, left] - points[:, right])
            good &= differences[np.arange(len(points)), (differences != 0).argmax(axis=1)] >= 0
        for matrix, kind in part.orbitopes:
            sums = points[:, matrix].sum(axis=2)
            good &= {"full": True, "packing": (sums <= 1).all(1), "partitioning": (sums == 1).all(1)}[kind]
        for matrix, k, sense in part.column_sums:
            compare = {"==": np.equal, "<=": np.less_equal, ">=": np.greater_equal}[sense]
            good &= compare(points[:, matrix].sum(axis=1), k).all(axis=1)
    return good


def feasible_point(model, source):
    model.setObjective(quicksum(source.uniform(-1, 1) * variable for variable in model.getVars()))
    model.optimize()
    point = [round(model.getVal(variable), 9) for variable in model.getVars()] if model.getNSols() else None
    model.freeTransform()
    return point


def test_every_orbit_keeps_a_point():
    orbits = 0
    for seed in range(70):
        model, source = planted_model(seed), random.Random(seed)
        snapshot = take_snapshot(model)
        group = detect_in(snapshot)
        if not 1 < group.order <= 3000:
            continue
        elements = np.array(list(closure(np.array([g.dense(model.getNVars()) for g in group.generators]))))
        plans = [plan_of(model, name) for name in ("orbi-max-p", "orbi-min-p", "symre-p", "s-orbitmin")]
        plans.append(plan_of(model, step_aside=False, counts=False, path_order=False))
        exported = make_rows(symmetry_breaking_rows(snapshot, group))
        for point in filter(None, (feasible_point(model, source) for _ in range(3))):
            images = np.where(snapshot.integral, np.round(point), point)[elements]
            assert all(accepted(plan, images).any() for plan in plans), seed
            assert satisfied(exported, images).any(), seed
            orbits += 1
    assert orbits > 80


def _matrix(costs, width, *, row_most, column_most, top=1):
    sketch = Sketch()
    for i, cost in enumerate(costs):
        sketch.kinds |= {(i, j): ("I", 0, top, cost) for j in range(width)}
        sketch.add([(i, j) for j in range(width)], rhs=row_most)
    for j in range(width):
        sketch.add([(i, j) for i in range(len(costs))], rhs=column_most)
    return sketch


def _bins(rows_of_a_bin):
    sketch = _matrix([1, 2, 3], 3, row_most=1, column_most=3)
    for j in range(3):
        sketch.add(*rows_of_a_bin(j))
    return sketch


def _cycle_graph(size):
    return stable_sets([(k, (k + 1) % size) for k in range(size)])


def _petersen_graph():
    pairs = itertools.combinations(range(5), 2)
    return stable_sets([(a, b) for a, b in itertools.combinations(pairs, 2) if not set(a) & set(b)])


@pytest.mark.parametrize(
    ("sketch", "options"),
    [
        pytest.param(_bins(lambda j: ({(0, j): 1, (1, j): 1, j: -2}, -2, 0)), {}, id="an item needs no gate"),
        pytest.param(_bins(lambda j: ([(0, j), (1, j)], 0, 1)), {"column_sums": True}, id="sums of two rows"),
        pytest.param(_matrix([1, 1, 1], 3, row_most=3, column_most=4, top=2), {}, id="rows and columns"),
        pytest.param(_matrix([1, 2], 3, row_most=7, column_most=5, top=3), {}, id="integers"),
        pytest.param(_cycle_graph(9), {}, id="a cycle"),
        pytest.param(_petersen_graph(), {}, id="conflicts that are no clique"),
        pytest.param(_cycle_graph(9), {"group_elements": False}, id="generators alone"),
    ],
)
@pytest.mark.parametrize("compared", [2, 300])
def test_no_orbit_of_a_small_model_is_lost(sketch, options, compared, monkeypatch):
    monkeypatch.setattr("scipsym.planning._static._MAX_COMPARED", compared)
    for seed in range(4):
        model, keys = sketch.build(seed)
        snapshot = take_snapshot(model)
        group = detect_in(snapshot)
        elements = np.array(list(closure(np.array([g.dense(len(keys)) for g in group.generators]))))
        points = np.array(list(itertools.product(*(range(sketch.kinds[key][2] + 1) for key in keys))))
        points = points[satisfied(snapshot.rows, points)]
        orbits = (points[:, elements] @ 4 ** np.arange(len(keys))).max(axis=1)
        plan = plan_of(model, step_aside=False, counts=False, structural_order=seed < 2, **options)
        exported = make_rows(symmetry_breaking_rows(snapshot, group))
        for kept in (accepted(plan, points), satisfied(exported, points)):
            assert set(orbits[kept]) == set(orbits), seed
            assert not kept.all()


@pytest.mark.parametrize(
    ("largest", "expected"), [(False, [[1, 3, 5], [2, 4, 6]]), (True, [[1, 2], [3, 4], [5, 6]])]
)
def test_example_47(largest, expected):
    generators = np.array([[2, 1, 4, 3, 6, 5], [3, 4, 1, 2, 5, 6], [1, 2, 5, 6, 3, 4]]) - 1
    assert np.sort(heuristic_orbitope(generators, largest=largest) + 1).tolist() == expected


def _grid(rows, columns, sense=None, idle=0):
    model = Model()
    x = [[model.addVar(vtype="B", obj=-row) for _ in range(columns)] for row in range(1, rows + 1)]
    for column in zip(*x, strict=True):
        model.addCons(quicksum(column) <= rows - 1)
    for row in x if sense else []:
        model.addCons(quicksum(row) == 1 if sense == "==" else quicksum(row) <= 1)
    for k in range(idle):
        model.addVar(vtype="B", obj=k + 1)
    return model


@pytest.mark.parametrize(
    ("shape", "setting", "methods"),
    [
        ((1, 5), "symre-sp", ["4 linear rows"]),
        ((4, 3, "=="), "symre-sp", ["partitioning orbitope 4 x 3", "1 linear row"]),
        ((4, 3, "<="), "orbi-min-s", ["packing orbitope 4 x 3", "1 linear row"]),
        ((4, 3), "orbi-max-p", ["full orbitope 4 x 3", "2 linear rows"]),
        ((4, 2), "orbi-max-p", ["1 linear row"]),
        ((4, 2), "symre-p", ["1 symresack", "2 linear rows"]),
        ((4, 2, None, 200), "symre-p", ["1 linear row"]),  # under 5% of the variables move
        ((4, 3), "s-orbitmin", ["2 linear rows"]),
    ],
)
def test_the_branches_of_algorithm_2(shape, setting, methods):
    assert [part.methods for part in plan_of(_grid(*shape), setting).factors] == [methods]


@pytest.mark.parametrize(("use", "frequencies"), [("p", (5, -1)), ("s", (-1, 5)), ("sp", (5, 5))])
def test_the_papers_methods_run_at_every_fifth_level(use, frequencies):
    plan = plan_of(_grid(4, 3), f"symre-{use}")
    assert (plan.propagation_frequency, plan.separation_frequency) == frequencies


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        ("scheduling:12,4,12,0", "partitioning orbitope 12 x 4"),
        ("scheduling:12,4,3,0", "12 counting variables"),
        ("sonet:8,5,12,0", "full orbitope 8 x 5"),
        ("cov:9,5,4", "isomorphism pruning"),
        ("code:7,3", "symresacks"),
    ],
)
@pytest.mark.parametrize("permutation", [0, 1])
def test_auto_chooses_by_structure(instance, words, permutation):
    (part,) = plan_of(problems.load(instance, permutation=permutation)[0]).factors
    assert words in ", ".join(part.methods)


def test_the_order_starts_with_a_clique():
    edges = [(k, k + 1) for k in range(9)] + [(0, k) for k in range(2, 9, 2)] + [(10, 11), (9, 10), (9, 11)]
    edges += [(12, 9), (12, 10), (12, 11)]
    model = Model()
    x = [model.addVar(vtype="B") for _ in range(13)]
    for first, second in edges:
        model.addCons(x[first] + x[second] <= 1)
    order = structural_order(take_snapshot(model), np.arange(13)[:, None], np.ones(13, bool), 4)
    assert sorted(order[:4]) == [9, 10, 11, 12]
    assert sorted(order) == list(range(13))


def _items_model(seed):
    """Equal items in equal bins, in the variants that counting must get right or refuse."""
    source = random.Random(seed)
    model = Model()
    model.hideOutput()
    bins, top = source.randint(3, 4), source.choice([1, 1, 2])
    sizes = [size for size in source.sample(range(3, 12), 3) for _ in range(source.randint(1, 3))]
    x = [[model.addVar(vtype="I", ub=top, obj=-(size % 5)) for _ in range(bins)] for size in sizes]
    scale, sense, tied = source.choice([1, -2]), source.choice(["==", "<="]), source.random() < 0.2
    for row in x:
        total = scale * quicksum(row)
        model.addCons(total == scale * top if sense == "==" else total * scale <= scale**2 * top)
    for column in zip(*x, strict=True):
        used, excess = model.addVar(vtype="B", obj=4), model.addVar(obj=1.5)
        model.addCons(quicksum(w * v for w, v in zip(sizes, column, strict=True)) <= 14 * used + excess)
        for variable in column if tied else []:
            model.addCons(variable <= top * used)
    model.setHeuristics(3)
    return model


def test_counting_equal_items_keeps_the_optimum():
    counted = 0
    for seed in range(40):
        values = []
        for setting in ("none", "auto"):
            model = _items_model(seed)
            handling = handle_symmetry(model, setting)
            model.optimize()
            assert model.getStatus() == "optimal", seed
            assert model.checkSol(model.getBestSol(), printreason=False, original=True)
            values.append(model.getObjVal())
        assert values[1] == pytest.approx(values[0]), seed
        counted += "counting" in str(handling.report())
    assert 20 <= counted < 40


def _add_bins(model, sizes, bins, capacity, vtype="B"):
    """Every item must be placed, and each bin in use costs 1."""
    x = model.addMatrixVar((len(sizes), bins), vtype=vtype, ub=1)
    model.addConss(quicksum(row) == 1 for row in x)
    for column in x.T:
        used = model.addVar(vtype="B", obj=1)
        model.addCons(quicksum(w * v for w, v in zip(sizes, column, strict=True)) <= capacity * used)


@pytest.mark.parametrize(
    ("packings", "optimum"),
    [
        pytest.param([([6] * 3, 4, 9, "C")], 2, id="items that may be split"),
        pytest.param([([5] * 2 + [7] * 4, 5, 13), ([4] * 4 + [5] * 3, 4, 12)], 4 + 3, id="two factors"),
        pytest.param([([2] * 3 + [7] * 4 + [5] * 3, 3, 17)], 3, id="counts that a cover would cut off"),
    ],
)
def test_bin_packings_with_known_optima(packings, optimum):
    model = Model()
    model.hideOutput()
    model.setHeuristics(3)
    for packing in packings:
        _add_bins(model, *packing)
    handling = handle_symmetry(model, step_aside=False)
    model.optimize()
    assert model.getStatus() == "optimal"
    assert model.getObjVal() == pytest.approx(optimum)
    assert handling.report().as_dict()["active"]


@pytest.mark.parametrize("options", [{}, {"path_order": False}, {"branching": False}])
@pytest.mark.parametrize(("instance", "optimum"), [("sts:27", 18), ("cov:8,5,3", 8), ("code:7,3", 16)])
def test_published_optima_without_heuristics(instance, optimum, options):
    model, _ = problems.load(instance, permutation=3)
    model.setHeuristics(3)
    handle_symmetry(model, **options)
    model.optimize()
    assert model.getObjVal() == pytest.approx(optimum)


def test_many_small_factors_do_not_each_read_the_whole_model(monkeypatch):
    model = Model()
    x = [model.addVar(vtype="B", obj=k // 2) for k in range(40)]
    model.addCons(quicksum(x) >= 5)
    calls = []
    monkeypatch.setattr("scipsym.planning._auto._ORDER_BUDGET", 300)
    monkeypatch.setattr(
        "scipsym.planning._columns.structural_order",
        lambda *given: calls.append(1) or structural_order(*given),
    )
    assert sum(part.active for part in plan_of(model, step_aside=False).factors) == 20
    assert len(calls) == 3


def test_the_orbitope_heuristic_keeps_to_its_memory(monkeypatch):
    model, _ = problems.load("sts:27")
    monkeypatch.setattr("scipsym.planning._paper._MAX_DENSE_ENTRIES", 10)
    (part,) = plan_of(model, "orbi-max-p").factors
    assert not part.active
    assert "memory" in part.reason


def test_rows_are_counted_only_if_a_symmetry_exchanges_them():
    model = Model()
    x = [[model.addVar(vtype="B") for _ in range(3)] for _ in range(3)]
    for most, row in enumerate(x, 1):
        model.addCons(quicksum(row) <= most)
    snapshot, matrix = take_snapshot(model), np.arange(9).reshape(3, 3)
    # The same cells as a class of three items would have, but it is their columns that are exchanged.
    assert not counted_items(snapshot, columns_of(snapshot.rows, 9), matrix, [matrix.copy()])


@pytest.mark.parametrize(("lower", "steered"), [(0, True), (None, False)])
def test_free_integers_keep_scips_branching_and_cuts(lower, steered):
    model = Model()
    model.addCons(quicksum(model.addVar(vtype="I", lb=lower) for _ in range(5)) == 3)
    plan = plan_of(model)
    assert (bool(plan.factors[0].branch_first), plan.general_cuts != "all") == (steered, steered)


def test_an_order_that_starts_with_rivals_fixes_more_of_a_code(monkeypatch):
    def fixed():
        model, _ = problems.load("code:10,5")
        snapshot = take_snapshot(model)
        plan = make_plan(snapshot, detect_in(snapshot), resolve_setting("auto"))
        return sum(len(indices) == 1 for indices, *_ in plan.rows)

    with_rivals = fixed()
    monkeypatch.setattr(
        "scipsym.planning._methods.conflicting_first", lambda _factor, order, _conflicts: order
    )
    assert with_rivals > fixed()


@pytest.mark.parametrize("seed", range(3))
def test_jobs_that_no_server_holds_together_come_first(seed):
    source, model = random.Random(seed), Model()
    jobs = [(start := source.randrange(12), start + 4, source.randint(20, 80)) for _ in range(40)]
    x = model.addMatrixVar((len(jobs), 20), "x", "B", obj=1)
    model.addMatrixCons(x.sum(axis=1) == 1)
    for time in range(12):
        model.addMatrixCons(np.array([size * (start <= time < end) for start, end, size in jobs]) @ x <= 100)
    graph = nx.Graph(
        (i, j)
        for (i, one), (j, other) in itertools.combinations(enumerate(jobs), 2)
        if abs(one[0] - other[0]) < 4 and one[2] + other[2] > 100
    )
    size = max(map(len, nx.find_cliques(graph))) - 1  # A greedy search may miss one.
    (matrix, _), *_ = plan_of(model, counts=False).factors[0].orbitopes
    first = [int(model.getVars()[k].name.split("_")[1]) for k in matrix[:size, 0]]
    assert all(graph.has_edge(*pair) for pair in itertools.combinations(first, 2))


def test_a_shortened_comparison_accepts_the_same_points():
    points, order = cube(5), np.arange(5)
    for element in map(np.array, list(itertools.permutations(order))[1:]):
        assert (at_least(points, *comparison(element, order)) == at_least(points, order, element)).all()


@pytest.mark.parametrize("in_pairs", [False, True])
def test_items_are_not_counted_if_a_row_has_two_of_them_in_one_bin(in_pairs):
    model = Model()
    x = model.addMatrixVar((3, 3), vtype="B")
    model.addConss(quicksum(row) <= 1 for row in x)
    for column in x.T:
        model.addConss(quicksum(some) <= 1 for some in itertools.combinations(column, 2 if in_pairs else 3))
    snapshot, matrix = take_snapshot(model), np.arange(9).reshape(3, 3)
    assert bool(counted_items(snapshot, columns_of(snapshot.rows, 9), matrix, [matrix.T])) == (not in_pairs)
