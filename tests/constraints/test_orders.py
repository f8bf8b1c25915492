"""add_orbisack, add_symresack and add_orbitope: their feasible sets, options and arguments."""

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import scipsym
from tests.constraints.orders import ORDERS, SIZE, accepted_points, add_row, assert_solves_to, binary_model
from tests.polytopes import brute

each_order = pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)


def negation(model, variable):
    """PySCIPOpt hands out a negated variable only as part of a constraint."""
    redundant = model.addConsIndicator(variable <= 1, variable, activeone=False)
    return model.getConsVars(redundant)[0]


@each_order
def test_the_check_accepts_exactly_the_feasible_points(order):
    model, x = binary_model()
    order.add(model, x)
    assert accepted_points(model, x) == order.points.tolist()


@each_order
@pytest.mark.parametrize(("separation", "propagation"), [(1, 1), (-1, -1), (0, 2)])
def test_the_search_reaches_exactly_the_feasible_points(order, separation, propagation):
    model, x = binary_model()
    order.add(model, x, separation_frequency=separation, propagation_frequency=propagation)
    model.setParamsCountsols()
    model.setParam("constraints/countsols/sparsetest", False)
    model.count()
    assert model.getNCountedSols() == len(order.points)


@each_order
@pytest.mark.parametrize("formulation", ["handler", "extended"])
def test_the_optimum_with_side_constraints(order, formulation):
    rng = np.random.default_rng(0)
    for trial in range(8):
        weights, points = rng.integers(-9, 10, SIZE), order.points
        model, x = binary_model(weights, bare=trial % 2)
        # Equations on two or three variables are aggregated, negated or multi-aggregated by presolving.
        for length in rng.integers(1, 5, 3):
            row = np.zeros(SIZE)
            row[rng.permutation(SIZE)[:length]] = rng.choice([-1, 1], length)
            side = row @ order.points[rng.integers(len(order.points))]
            add_row(model, x, row, side - (length > 3), side)
            points = points[(points @ row <= side) & (points @ row >= side - (length > 3))]
        order.add(model, x, formulation=formulation)
        assert_solves_to(model, x, points, weights)


@each_order
@pytest.mark.parametrize("formulation", ["handler", "extended"])
def test_repeated_and_negated_variables(order, formulation):
    rng = np.random.default_rng(1)
    feasible = {tuple(point) for point in order.points}
    for trial in range(6):
        weights, slots, negated = rng.integers(-9, 10, 6), rng.integers(0, 6, SIZE), rng.random(SIZE) < 0.3
        model, x = binary_model(weights, bare=trial % 2)
        entries = [negation(model, x[k]) if flip else x[k] for k, flip in zip(slots, negated, strict=True)]
        order.add(model, entries, formulation=formulation)
        allowed = [tuple(abs(point[slots] - negated)) in feasible for point in brute.cube(6)]
        assert_solves_to(model, x, brute.cube(6)[allowed], weights)


@pytest.mark.parametrize("kind", ["full", "packing", "partitioning"])
@pytest.mark.parametrize("formulation", ["extended", "flow"])
def test_the_rows_of_a_formulation_suffice_for_another_solver(kind, formulation, tmp_path):
    weights = np.random.default_rng(2).integers(-9, 10, SIZE)
    model, x = binary_model(weights)
    assert ORDERS[f"{kind} orbitope"].add(model, x, formulation=formulation) == scipsym.ConstraintStatistics()
    model.writeProblem(tmp_path / "model.mps", verbose=False)
    copy = Model()
    copy.hideOutput()
    copy.readProblem(str(tmp_path / "model.mps"))
    copy.relax()
    copy.optimize()
    assert copy.getObjVal() == pytest.approx((ORDERS[f"{kind} orbitope"].points @ weights).max())


def test_several_constraints_share_a_handler():
    rng = np.random.default_rng(3)
    for trial in range(6):
        weights, permutations = rng.integers(-9, 10, 8), [rng.permutation(8) for _ in range(4)]
        model, x = binary_model(weights, bare=trial % 2)
        for permutation in permutations:
            scipsym.add_symresack(model, x, permutation)
        points = set.intersection(*({*map(tuple, brute.symresack_points(g))} for g in permutations))
        assert_solves_to(model, x, np.array(list(points)), weights)


def test_the_handler_is_named_for_what_was_added():
    model, x = binary_model()
    assert ORDERS["swaps"].add(model, x).handler == "scipsym_orbisack"
    assert ORDERS["full symresack"].add(model, x).handler == "scipsym_symresack"
    assert ORDERS["full orbitope"].add(model, x).handler == "scipsym_orbitope"
    assert scipsym.add_symresack(model, x, range(SIZE)).handler is None
    assert model.getNConss() == 3


def test_a_matrix_variable_and_small_integers_are_accepted():
    model = Model()
    model.hideOutput()
    matrix = model.addMatrixVar((3, 2), vtype="I", ub=1)
    model.setObjective(matrix[:, 1].sum() - matrix[1, 0], "maximize")
    scipsym.add_orbitope(model, matrix, "packing")
    scipsym.add_orbisack(model, matrix[:, 0], matrix[:, 1])
    model.optimize()
    assert model.getObjVal() == pytest.approx(2)


def solve_with_frequencies(**frequencies):
    model, x = binary_model(np.random.default_rng(4).integers(-9, 10, 48), bare=True)
    statistics = scipsym.add_orbitope(model, np.reshape(x, (8, 6)), "packing", **frequencies)
    model.optimize()
    return model.getObjVal(), statistics


def test_separation_and_propagation_are_counted_and_can_be_switched_off():
    value, both = solve_with_frequencies()
    assert min(both.calls, both.cuts, both.fixings, both.seconds) > 0
    other_value, unpropagated = solve_with_frequencies(propagation_frequency=-1)
    assert (other_value, unpropagated.fixings) == (pytest.approx(value), 0)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda m, x: scipsym.add_orbisack(None, x, x), TypeError, "model must be a pyscipopt.Model"),
        (
            lambda m, x: scipsym.add_orbisack(m, x[:2], x[2:5]),
            ValueError,
            "first and second differ in length",
        ),
        (lambda m, x: scipsym.add_orbisack(m, x[0], x[1]), TypeError, "first has a Variable where a list"),
        (lambda m, x: scipsym.add_orbisack(m, x[:1], [1]), TypeError, r"second\[0\] must be a pyscipopt.Var"),
        (lambda m, x: scipsym.add_orbisack(m, x[:1], [x[1] + 1]), TypeError, r"second\[0\] must be a"),
        (
            lambda m, x: scipsym.add_orbisack(m, x[:1], x[-1:]),
            ValueError,
            "must be binary, but 'wide' is int",
        ),
        (lambda m, x: scipsym.add_orbisack(m, [], []), ValueError, "first is empty"),
        (
            lambda m, x: scipsym.add_orbisack(m, x[:1], x[:1], max_coefficient=0),
            ValueError,
            "max_coefficient",
        ),
        (
            lambda m, x: scipsym.add_symresack(m, x[:3], [0, 1, 1]),
            ValueError,
            "permutation is no permutation",
        ),
        (lambda m, x: scipsym.add_symresack(m, x[:3], [1, 0]), ValueError, "permutation must have 3 entries"),
        (lambda m, x: scipsym.add_symresack(m, {v.name for v in x}, [1, 0]), TypeError, "x has a set where"),
        (lambda m, x: scipsym.add_symresack(m, x[:2], [1, 0], kind="x"), ValueError, "kind must be one of"),
        (lambda m, x: scipsym.add_orbitope(m, [x[:2], x[2:5]]), ValueError, "matrix is ragged"),
        (lambda m, x: scipsym.add_orbitope(m, x), TypeError, "matrix has a Variable where a list"),
        (
            lambda m, x: scipsym.add_orbitope(m, [x], "packing"),
            ValueError,
            r"matrix\[0\]\[9\] must be binary",
        ),
        (lambda m, x: scipsym.add_orbitope(m, [x[:2]], "covering"), ValueError, "kind must be one of"),
        (lambda m, x: scipsym.add_orbitope(m, [x[:2]], formulation="lp"), ValueError, "formulation must be"),
        (
            lambda m, x: scipsym.add_orbitope(m, [x[:2]], "packing", separation_frequency=-2),
            ValueError,
            "separation_frequency must be at least -1",
        ),
        (
            lambda m, x: scipsym.add_orbitope(m, [x[:2]], propagation_frequency=0.5),
            TypeError,
            "propagation_frequency must be an integer",
        ),
        (
            lambda m, x: scipsym.add_orbisack(m, x[:1] * 2000, x[1:2] * 2000, formulation="extended"),
            ValueError,
            "nonzeros.*handler",
        ),
    ],
)
def test_bad_arguments_leave_the_model_unchanged(call, error, message):
    model, x = binary_model()
    x.append(model.addVar("wide", vtype="I", ub=2))
    parameters = model.getParams()
    with pytest.raises(error, match=message):
        call(model, x)
    assert (model.getNVars(), model.getNConss(), model.getParams()) == (SIZE + 1, 0, parameters)


def test_variables_must_belong_to_a_model_that_can_be_edited():
    (model, x), (other, y) = binary_model(), binary_model()
    with pytest.raises(ValueError, match=r"second\[0\] is not a variable of this model"):
        scipsym.add_orbisack(model, x, y)
    other.free()
    with pytest.raises(ValueError, match="model has been freed"):
        scipsym.add_orbisack(other, y, y)
    model.optimize()
    with pytest.raises(ValueError, match="freeTransform"):
        scipsym.add_orbisack(model, x, x)


@pytest.mark.parametrize("columns", [(2, 1, 0), ("Mon", "Tue", "Fri")])
def test_a_matrix_may_be_a_dict(columns):
    """Numbers count in increasing order, and other labels as they come."""
    model = Model()
    model.hideOutput()
    x = {(i, j): model.addVar(vtype="B") for j in columns for i in (1, 0)}
    model.addConss(quicksum(x[i, j] for j in columns) == 1 for i in (0, 1))
    model.addCons(quicksum(x[i, j] for i in (0, 1) for j in columns[1:2]) == 1)
    with pytest.raises(ValueError, match="has no entry"):
        scipsym.add_orbitope(model, dict(list(x.items())[:-1]))
    scipsym.add_orbitope(model, x)
    model.optimize()
    first = 0 if 0 in columns else "Mon"
    assert {key for key in x if model.getVal(x[key]) > 0.5} == {(0, first), (1, columns[1])}


@pytest.mark.parametrize("formulation", ["handler", "extended"])
@pytest.mark.parametrize("whole_group", [False, True])
def test_detected_generators_go_straight_in(formulation, whole_group):
    """SCIP lists the binaries first, though they are made last."""
    model = Model()
    model.hideOutput()
    level, count = model.addVar("level", obj=1), model.addVar("count", "I", obj=2)
    x = [model.addVar(f"x{k}", "B") for k in range(5)]
    model.addConss(x[k] + x[k - 1] >= 1 for k in range(5))
    model.addCons(quicksum(x) <= level + 3 * count)
    generators = scipsym.detect(model).generators
    if whole_group:
        scipsym.add_symretope(model, model.getVars(), generators, formulation=formulation)
    for generator in [] if whole_group else generators:
        scipsym.add_symresack(model, model.getVars(), generator, formulation=formulation)
    model.optimize()
    point = [round(model.getVal(variable)) for variable in x]
    assert model.getObjVal() == pytest.approx(2)
    assert all(point >= [point[k] for k in np.argsort(g.dense(5))] for g in generators)
    assert not whole_group or point == [1, 1, 0, 1, 0]
    model.freeTransform()
    with pytest.raises(ValueError, match=r"x\[1\] is moved, so it must be binary, but 'level' is continuous"):
        scipsym.add_symresack(model, [x[0], level], [1, 0])
