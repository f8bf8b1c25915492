"""Matrices that the user calls interchangeable, for callbacks that detection cannot see."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, Model, quicksum

from scipsym import handle_symmetry

_spec = importlib.util.spec_from_file_location(
    "example", Path(__file__).parents[2] / "examples/lazy_routing.py"
)
example = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(example)

WEIGHTS = [4, 4, 4, 5, 7, 3]


def _bins(spoiled=""):
    model = Model()
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    x = np.array([[model.addVar(f"x_{i}_{k}", "B") for k in range(4)] for i in range(len(WEIGHTS))])
    model.addConss(quicksum(row) == 1 for row in x)
    for k, column in enumerate(x.T):
        odd = {spoiled} if k == 2 else set()
        used = model.addVar(f"used_{k}", "B", obj=10 + ("cost" in odd))
        over = model.addVar(f"over_{k}", "I" if "type" in odd else "C", ub=3 + ("bound" in odd), obj=2)
        model.addCons(quicksum(WEIGHTS * column) <= (9 + ("row" in odd)) * used + over, f"capacity_{k}")
        model.addCons(column[0] * over <= 1 + ("expression" in odd), f"fragile_{k}")
    return model, x


def _value(model, *arguments, **options):
    handling = handle_symmetry(model, *arguments, **options)
    model.optimize()
    return model.getObjVal(), handling.report().as_dict()


class Hidden(Conshdlr):
    """A row that only this callback knows."""

    def __init__(self, variables, holds):
        self.variables, self.holds = variables, holds

    def _result(self, solution):
        values = np.vectorize(lambda variable: round(self.model.getSolVal(solution, variable)))(
            self.variables
        )
        return {"result": SCIP_RESULT.FEASIBLE if self.holds(values) else SCIP_RESULT.INFEASIBLE}

    def conscheck(self, _constraints, solution, *_flags):
        return self._result(solution)

    def consenfolp(self, *_arguments):
        result = self._result(None)
        is_dead_end = result["result"] == SCIP_RESULT.INFEASIBLE and not self.model.getPseudoBranchCands()[0]
        return {"result": SCIP_RESULT.CUTOFF} if is_dead_end else result

    consenfops = consenfolp

    def conslock(self, _constraint, kind, positive, negative):
        for variable in self.variables.flat:
            locks = positive + negative
            self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, locks, locks)

    def add_to(self, model, *, needscons=False):
        model.includeConshdlr(self, "hidden", "", enfopriority=-10, chckpriority=-10, needscons=needscons)
        if needscons:
            model.addPyCons(model.createCons(self, "hidden"))


@pytest.mark.parametrize("setting", ["auto", "symre-sp", "isp-nst"])
@pytest.mark.parametrize("needscons", [False, True])
@pytest.mark.parametrize("item", range(3))
def test_only_the_declared_symmetry_is_used(setting, needscons, item):
    """The first three items look equal, but the callback keeps one of them away from all others."""
    values = []
    for declared in (False, True):
        model, x = _bins()
        Hidden(x, lambda v: v[item] @ v.sum(axis=0) == 1).add_to(model, needscons=needscons)
        value, report = _value(model, setting, interchangeable=[x]) if declared else _value(model, "none")
        values.append(value)
    assert values[1] == pytest.approx(values[0]) and values[0] > _value(_bins()[0], "none")[0]
    assert report["active"] and 10 ** report["log10_order"] == pytest.approx(24)
    assert "8 x 4" in report["factors"][0]["description"]  # with the two further variables of each bin


@pytest.mark.parametrize(
    ("spoiled", "cause"),
    [
        ("cost", "used_[02] has the cost 1[01].0, but its partner used_[02] has 1[01].0"),
        ("bound", "over_[02] has the upper bound [34].0, but its partner over_[02] has [34].0"),
        ("type", "over_[02] has the type (continuous|integer)"),
        ("row", "the constraints capacity_0, capacity_2 have no counterparts"),
        ("expression", "the constraints fragile_0, fragile_2 have no counterparts"),
    ],
)
def test_the_error_names_what_tells_the_columns_apart(spoiled, cause):
    model, x = _bins(spoiled)
    with pytest.raises(ValueError, match=f"columns of x_0_0 and x_0_2 are swapped, {cause}"):
        handle_symmetry(model, interchangeable=[x])
    assert _value(model, interchangeable=[x[:, [0, 1, 3]]])[0] == pytest.approx(
        _value(_bins(spoiled)[0], "none")[0]
    )


def test_an_edit_after_the_call_is_found_by_the_solve():
    model, x = _bins()
    handle_symmetry(model, interchangeable=[x])
    row = model.addCons(x[4, 0] <= 0, "late")
    for _ in range(2):
        with pytest.raises(ValueError, match="the constraint late has no counterpart"):
            model.optimize()
        assert not model.getNSols()
    model.freeTransform()
    model.delCons(row)
    model.optimize()
    assert model.getObjVal() == pytest.approx(_value(_bins()[0], "none")[0])


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "written",
    [
        np.ndarray.tolist,
        np.asmatrix,
        lambda x: dict(np.ndenumerate(x)),
        lambda x: x.reshape(2, 3, 4),
        lambda x: x[4:5],
    ],
)
def test_ways_to_write_a_matrix(written):
    model, x = _bins()
    value, report = _value(model, interchangeable=[written(x)])
    assert value == pytest.approx(_value(_bins()[0], "none")[0])
    assert report["active"] and 10 ** report["log10_order"] == pytest.approx(24)


def test_several_matrices():
    model, x = _bins()
    value, report = _value(model, interchangeable=[x, x[1:3].T, x[:3]])
    assert value == pytest.approx(_value(_bins()[0], "none")[0])
    assert 10 ** report["log10_order"] == pytest.approx(24 * 2)


@pytest.mark.parametrize(
    "declared",
    [
        lambda x, y: [x, y],
        lambda x, y: [[x, y]],
        lambda x, y: [[dict(np.ndenumerate(part)) for part in (x, y)]],
    ],
)
def test_matrices_that_only_a_callback_ties(declared):
    model = Model()
    model.hideOutput()
    x, y = model.addMatrixVar((2, 1, 3), vtype="B", obj=-1)
    model.addConss([quicksum(x[0]) <= 1, quicksum(y[0]) <= 1])
    Hidden(np.vstack([x, y]).view(np.ndarray), lambda v: (v.sum(axis=0) <= 1).all()).add_to(model)
    value, report = _value(model, interchangeable=declared(x, y))
    assert value == pytest.approx(-2) and 10 ** report["log10_order"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("written", "error", "message"),
    [
        (lambda x: x, TypeError, "must be a list of matrices"),
        (lambda x: x.tolist(), TypeError, "has only one index"),
        (lambda x: [[[1, 2]]], TypeError, "must hold variables, not int"),
        (lambda x: [[x[0], x[1, :2]]], ValueError, "equally many variables"),
        (lambda x: [[x[0], x[0, ::-1]]], ValueError, "a variable in two places"),
        (lambda x: [dict(list(np.ndenumerate(x))[:-1])], ValueError, r"no entry \(5, 3\)"),
    ],
)
def test_bad_matrices(written, error, message):
    model, x = _bins()
    with pytest.raises(error, match=message):
        handle_symmetry(model, interchangeable=written(x))


def test_a_matrix_of_another_model():
    (model, _), (_other, x) = _bins(), _bins()
    with pytest.raises(ValueError, match="not in the model"):
        handle_symmetry(model, interchangeable=[x])


@pytest.mark.parametrize("seed", range(6))
def test_routing_with_lazy_cuts(seed):
    expected = _value(example.routing(7, 2 + seed % 2, seed)[0], "none")[0]
    model, drives = example.routing(7, 2 + seed % 2, seed)
    model.setParam("misc/allowstrongdualreds", seed % 3 > 0)
    value, report = _value(model, interchangeable=[drives])
    assert value == pytest.approx(expected) and report["active"]
