"""Where we step aside, what is left of SCIP's own handling must be right too."""

import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scipsym import handle_symmetry
from tests.handling.interruptions import solve_to_the_end, stop_when
from tests.handling.machines import LENGTHS, LastMachineOnly, best_makespan, machines_model
from tests.handling.planted import Collector, Ring, planted_model

pytestmark = pytest.mark.usefixtures("only_ordering")
# The error is concave in each amount above 100 / 1.9, so one amount takes all the excess.
LEAST_ERROR = 1.9 - 100 / (300 - 4 * 100 / 1.9)


def _shares(count, total, target, seed):
    model = Model()
    model.hideOutput()
    model.setParam("randomization/randomseedshift", seed)
    amounts, shares = ([model.addVar(ub=upper) for _ in range(count)] for upper in (None, 1))
    model.addCons(quicksum(amounts) == total)
    model.addConss(amount * (share + 1) == 100 for amount, share in zip(amounts, shares, strict=True))
    model.addCons(model.addVar(obj=1) >= sum(abs(target - share) for share in shares))
    return model


@pytest.mark.parametrize("options", [{}, {"detection_memory_limit": 1e-9}])
def test_a_nonlinear_model_is_not_left_to_scip(options):
    for seed in range(2):
        model = _shares(5, 300, 0.9, seed)
        handling = handle_symmetry(model, **options)
        model.optimize()
        assert model.getObjVal() == pytest.approx(LEAST_ERROR, abs=1e-3)
        assert ("unsafe with nonlinear constraints" in handling.report().details()) == bool(options)


def test_a_node_that_is_propagated_again_keeps_the_optimum(monkeypatch):
    monkeypatch.setattr("scipsym._scip.faults.FAULTS", ())  # no linear example is known
    noted = 0
    for seed in range(4):
        model = _shares(5, 300, 0.9, seed)
        handling = handle_symmetry(model)
        model.optimize()
        assert model.getObjVal() == pytest.approx(LEAST_ERROR, abs=1e-3)
        noted += "propagated a node again" in handling.report().details()
    assert noted


def _honeycomb(rows, columns):
    model = Model()
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    x = {(i, j): model.addVar(vtype="B", obj=1) for i in range(rows) for j in range(columns)}
    for i, j in x:
        near = (i, j), (i, (j + 1) % columns), (i, (j - 1) % columns), (i + (1 if (i + j) % 2 else -1), j)
        model.addCons(quicksum(x[node] for node in near if node in x) >= 1)
    return model


@pytest.mark.parametrize(
    ("shape", "depth"), [((7, 6), 0), ((7, 6), 1), ((5, 10), 0), ((4, 14), 0), ((7, 10), 0)]
)
def test_a_solve_that_is_resumed_inside_a_node_keeps_the_optimum(shape, depth):
    reference, model = _honeycomb(*shape), _honeycomb(*shape)
    handle_symmetry(reference, "none")
    reference.optimize()
    handling = handle_symmetry(model, detection_memory_limit=1e-9)  # so that the work is left to SCIP
    stop_when(model, lambda: model.getDepth() == depth, ["NODEFOCUSED"])
    assert solve_to_the_end(model)
    assert model.getObjVal() == pytest.approx(reference.getObjVal())
    assert "resumed" in handling.report().details()


def test_equal_parts_of_which_presolving_solves_some_keep_the_optimum():
    """SCIP alone calls this model infeasible."""
    reference, model = planted_model(10002005), planted_model(10002005)
    handle_symmetry(reference, "none")
    reference.optimize()
    handling = handle_symmetry(model, detection_memory_limit=1e-9)
    model.optimize()
    assert model.getObjVal() == pytest.approx(reference.getObjVal())
    assert "presolving solved some of the equal parts" in handling.report().details()


@pytest.mark.parametrize("setting", ["auto", "symre-sp", "isp-nst"])
@pytest.mark.parametrize(
    "parameters", [{}, {"propagating/symmetry/symtiming": 0}, {"presolving/maxrounds": 0}]
)
def test_a_handler_without_constraints_stops_scip_too(setting, parameters):
    model, x, _ = machines_model(machines=4)
    model.setParams(parameters)
    handler = LastMachineOnly(x[0][3])
    model.includeConshdlr(handler, "last", "", enfopriority=-1, chckpriority=-1, needscons=False)
    handling = handle_symmetry(model, setting)
    model.optimize()
    assert model.getObjVal() == pytest.approx(best_makespan(LENGTHS, 4))
    assert not handling.report().as_dict()["active"]
    assert (
        "'last' may restrict any variable; SCIP's own symmetry handling is switched off"
        in handling.report().details()
    )
    model.freeTransform()


@pytest.mark.parametrize("timing", [0, 1, 2])
def test_a_handler_without_constraints_is_shown_every_point(timing):
    ring = Ring(7).add({0: 1, 1: 1, 2: 1}, 1, 2)
    ring.model.setParam("propagating/symmetry/symtiming", timing)
    collector = Collector(ring, 0, needscons=False)
    handle_symmetry(ring.model)
    ring.model.optimize()
    assert sorted(collector.reached) == ring.points.tolist()
