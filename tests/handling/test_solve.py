import json

import pytest
from pyscipopt import Model

from scipsym._handling import solve as _solve
from scipsym._handling.solve import solve_model
from scipsym._scip.parameters import set_parameters
from scipsym.problems import load
from tests.files.samples import LP, saved


@pytest.mark.parametrize(
    ("text", "statuses", "objective"),
    [
        (LP, ["optimal"], 24),
        (LP.replace("y <= 10", "9 <= y <= 10"), ["infeasible"], None),
        ("Maximize\n x + y\nSubject To\n x - y <= 1\nGeneral\n x\nEnd\n", ["unbounded", "inforunbd"], None),
    ],
)
def test_each_outcome_is_strict_json(tmp_path, text, statuses, objective):
    result = solve_model(load(saved(tmp_path, "a.lp", text))[0], "none")
    assert list(result) == ["status", "objective", "dual_bound", "nodes", "seconds", "symmetry"]
    assert result["status"] in statuses
    assert result["objective"] == result["dual_bound"] == objective
    assert json.loads(json.dumps(result, allow_nan=False)) == result


def test_a_solve_that_stops_before_it_starts():
    result = solve_model(load("cov:9,5,4")[0], "scip", time_limit=0)
    assert (result["status"], result["objective"], result["nodes"]) == ("timelimit", None, 0)


def test_seed_and_parameters_reach_scip():
    model, _ = load("cov:6,3,2")
    solve_model(model, "none", seed=7, time_limit=float("inf"), parameters={"limits/nodes": 5})
    assert model.getParam("randomization/randomseedshift") == 7
    assert model.getParam("limits/nodes") == 5


def test_compilation_is_not_counted(monkeypatch):
    monkeypatch.setattr(_solve, "working_clock", iter([5.0, 15.0]).__next__)
    assert solve_model(load("cov:6,3,2")[0], "none")["seconds"] == 10


def test_parameters_from_text():
    model = Model()
    texts = {"lp/presolving": " False", "limits/nodes": "1e3", "limits/gap": "0.5", "lp/pricing": "d"}
    set_parameters(model, texts)
    assert [model.getParam(name) for name in texts] == [False, 1000, 0.5, "d"]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("limits/node", 1, "did you mean limits/nodes"),
        ("limits/nodes", 1.5, "must be an integer"),
        ("limits/nodes", -5, "cannot be -5: it must be in range"),
        ("limits/nodes", 10**30, "cannot be"),
        ("limits/gap", "nan", "must be a number"),
        ("lp/presolving", 2, "true or false"),
        ("lp/pricing", "dual", "cannot be 'dual'"),
    ],
)
def test_wrong_parameters(capfd, name, value, message):
    with pytest.raises(ValueError, match=message):
        set_parameters(Model(), {name: value})
    assert capfd.readouterr() == ("", "")
