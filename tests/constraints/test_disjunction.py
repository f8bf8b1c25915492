import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

import scipsym
from scipsym import networks
from scipsym.networks import Leaf, Network, Node
from tests.networks.oracle import halfspaces, random_network, vertices

FORMULATIONS = ["handler", "facets", "extended"]


def new_model(bare=False):
    model = Model()
    model.hideOutput()
    if bare:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
    return model


def dot(weights, variables):
    return quicksum(float(weight) * variable for weight, variable in zip(weights, variables, strict=True))


def root_bound(model, formulation):
    if formulation == "handler":
        model.setParam("constraints/scipsym_disjunction/sepafreq", 1)
    else:
        model.relax()
    model.setParams({"limits/nodes": 1, "branching/mostinf/priority": 10**6, "propagating/maxroundsroot": 0})
    model.optimize()
    return model.getDualbound()


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("seed", range(24))
def test_the_root_lp_equals_enumeration(seed, formulation):
    network, trees = random_network(seed)
    costs = np.random.default_rng(seed).normal(size=network.n + network.m)
    model = new_model(bare=True)
    x = [model.addVar(lb=None) for _ in range(network.n)]
    selectors = scipsym.add_disjunction(model, x, network, formulation=formulation, propagation_frequency=-1)
    model.setObjective(dot(costs, x + selectors))
    assert root_bound(model, formulation) == pytest.approx((vertices(network, trees) @ costs).min())


@pytest.mark.parametrize(
    "network",
    [
        networks.resource_loading(9, 0.15, 0.4),
        networks.parity(8),
        networks.sos(12, 3),
        networks.polyhedral_partition(12, networks.grid_simplices([3, 4])),
        networks.logical(6, [[([0, 1, 2], 1), ([3, 4], 1)], [([1, 2, 3, 5], 2)], [([0, 4, 5], 1)]]),
    ],
)
def test_cuts_lift_the_base_model_to_the_bound_of_the_extended_formulation(network):
    def bound(seed, formulation, frequency):
        rng = np.random.default_rng(seed)
        model = new_model(bare=True)
        x = [model.addVar() for _ in range(network.n)]
        options = {"separation_frequency": frequency, "propagation_frequency": -1}
        selectors = scipsym.add_disjunction(model, x, network, formulation=formulation, **options)
        # The selectors are pulled towards equal weights, so that the optimum is no vertex of the hull.
        for selector in selectors:
            model.addCons(selector <= 1.5 / network.m + model.addVar(obj=10))
        model.setObjective(dot(rng.uniform(-2, 1, network.n), x), clear=False)
        return root_bound(model, formulation)

    gains = []
    for seed in range(3):
        assert bound(seed, "handler", 0) == pytest.approx(bound(seed, "extended", 0), abs=1e-5)
        gains.append(bound(seed, "handler", 0) - bound(seed, "handler", -1))
    assert max(gains) > 1e-3


@pytest.mark.parametrize(
    ("formulation", "frequency", "parameters"),
    [
        ("handler", 1, {}),
        ("handler", -1, {"presolving/maxrounds": 0}),
        ("handler", -1, {"lp/solvefreq": -1, "presolving/maxrounds": 0}),
        ("facets", 1, {}),
        ("extended", 1, {}),
    ],
)
@pytest.mark.parametrize("seed", range(12))
def test_integer_optima_under_a_side_constraint(seed, formulation, frequency, parameters):
    network, trees = random_network(100 + seed, most_variables=4)
    rng = np.random.default_rng(seed)
    grid = np.indices([6] * network.n).reshape(network.n, -1).T - 1
    systems = [halfspaces(network.n, tree, network.sense) for tree in trees]
    points = grid[np.any([(grid @ a.T <= b).all(axis=1) for a, b in systems], axis=0)]
    costs, weights = rng.integers(-9, 10, (2, network.n))
    budget = np.median(points @ weights)

    model = new_model()
    model.setParams(parameters)
    x = [model.addVar(vtype="I", lb=-1, ub=4) for _ in range(network.n)]
    frequencies = {"separation_frequency": frequency, "propagation_frequency": frequency}
    selectors = scipsym.add_disjunction(model, x, network, formulation=formulation, **frequencies)
    model.addCons(dot(weights, x) <= budget)
    model.setObjective(dot(costs, x))
    model.optimize()
    assert model.getObjVal() == pytest.approx((points @ costs)[points @ weights <= budget].min())
    (chosen,) = [i for i, selector in enumerate(selectors) if model.getVal(selector) > 0.5]
    assert network.contains([model.getVal(variable) for variable in x], chosen)


# The base rows allow x = (1, 1, 0, 0) in the first alternative. Only the handler knows the inner arc.
NESTED = Network(4, [Node(2, [Node(1, [0, 1]), Leaf(2, 1), Leaf(3, 1)]), Node(1.5, [Leaf(1, 1), 2])])


def nested_model(**options):
    model = new_model(bare=True)
    x = [model.addVar() for _ in range(4)]
    selectors = scipsym.add_disjunction(model, x, NESTED, **options)
    model.setObjective(dot([4, 3, 2, 1], x), "maximize")
    return model, x, selectors


def test_enforcement_alone_is_exact_for_continuous_variables():
    model, _, _ = nested_model(separation_frequency=-1, propagation_frequency=-1)
    model.optimize()
    assert model.getObjVal() == pytest.approx(6)


@pytest.mark.parametrize(("point", "feasible"), [([1, 1, 0, 0, 1, 0], False), ([1, 0, 1, 0, 1, 0], True)])
def test_solutions_are_checked(point, feasible):
    model, x, selectors = nested_model()
    solution = model.createSol()
    for variable, value in zip(x + selectors, point, strict=True):
        solution[variable] = value
    assert model.checkSol(solution, printreason=False, original=True) == feasible


def test_editing_and_solving_again():
    model, _, selectors = nested_model()
    model.optimize()
    model.freeTransform()
    model.chgVarLb(selectors[1], 1)
    model.optimize()
    assert model.getObjVal() == pytest.approx(4)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_variable_may_come_twice(formulation):
    model = new_model()
    x = model.addVar()
    scipsym.add_disjunction(model, [x, x, model.addVar(), model.addVar()], NESTED, formulation=formulation)
    model.setObjective(x, "maximize")
    model.optimize()
    assert model.getObjVal() == pytest.approx(0.5)


def test_only_the_extended_formulation_copies_variables():
    counts = []
    for formulation in FORMULATIONS:
        model = new_model()
        x = model.addMatrixVar((6,))
        scipsym.add_disjunction(model, x, networks.sos(6, 3), formulation=formulation)
        counts.append(model.getNVars())
    assert counts == [6 + 4, 6 + 4, 6 + 4 + 12]


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("setting", ["auto", "symre-sp"])
def test_symmetry_handling_keeps_the_optimum(setting, formulation):
    """The symmetric variables lie beside the disjunction, and depend on it."""

    def optimum(setting):
        model = new_model(bare=True)
        network = Network(4, [Node(3, [Node(1, [0, 1, 2]), Leaf(3, 1)]), Node(1, range(4))])
        x = [model.addVar(vtype="B") for _ in range(4)]
        scipsym.add_disjunction(model, x, network, formulation=formulation)
        pairs = [[model.addVar(vtype="B") for _ in range(3)] for _ in range(2)]
        for first, second in zip(*pairs, strict=True):
            model.addCons(first + second <= 1)
        for row in pairs:
            model.addCons(quicksum(row) <= quicksum(x) - 1)
        model.setObjective(quicksum(x) + 2 * quicksum(pairs[0] + pairs[1]), "maximize")
        options = {"step_aside": False} if setting == "auto" else {}
        handling = scipsym.handle_symmetry(model, setting, **options)
        model.optimize()
        assert handling.report().as_dict()["active"] == (setting != "none")
        return model.getObjVal()

    assert optimum(setting) == pytest.approx(6) == optimum("none")


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0), (1, 0, 2)])
def test_symmetry_handling_does_not_swap_what_only_the_handler_tells_apart(order, formulation):
    """Two of three variables exclude each other, which the base rows do not show."""
    model = new_model()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    x = [model.addVar(vtype="B") for _ in range(3)]
    network = Network(3, [Node(2, [Node(1, order[:2]), Leaf(order[2], 1)]), Node(1, order)])
    scipsym.add_disjunction(model, x, network, formulation=formulation)
    model.setObjective(quicksum(x), "maximize")
    scipsym.handle_symmetry(model)
    model.optimize()
    assert model.getObjVal() == pytest.approx(2)


@pytest.mark.parametrize(
    ("count", "network", "options", "error", "message"),
    [
        (3, NESTED, {}, ValueError, "x has 3 variables"),
        (4, [NESTED], {}, TypeError, "network must be"),
        (4, NESTED, {"formulation": "balas"}, ValueError, "formulation must be"),
        (4, NESTED, {"separation_frequency": -2}, ValueError, "separation_frequency"),
        (15, networks.cardinality(15), {"formulation": "facets"}, ValueError, "more than 10,000"),
    ],
)
def test_wrong_arguments_leave_the_model_unchanged(count, network, options, error, message):
    model = new_model()
    x = [model.addVar() for _ in range(count)]
    with pytest.raises(error, match=message):
        scipsym.add_disjunction(model, x, network, **options)
    assert (model.getNVars(), model.getNConss()) == (count, 0)
