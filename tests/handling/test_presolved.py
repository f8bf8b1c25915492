"""The choice between ordering the model, ordering what presolving leaves of it, and leaving it to SCIP."""

import pytest
from pyscipopt import quicksum

from scipsym import handle_symmetry, problems
from scipsym.planning import _admission, _auto
from scipsym.planning._settings import AUTOMATIC, SCIP_PARAMETERS, SETTINGS
from tests.handling.interruptions import solve_to_the_end, stop_at_random
from tests.handling.planted import planted_model
from tests.seeds import model_seeds

SEEDS = model_seeds(150)
PAPER = [name for name in SETTINGS if name not in (*SCIP_PARAMETERS, *AUTOMATIC)]
LATE = "the group is that of the presolved problem"


def _solved(model, setting="auto", **options):
    if setting == "auto":
        options |= {"merge_blocks": False, "symmetric_solutions": False}
    handling = handle_symmetry(model, setting, **options)
    solve_to_the_end(model)
    return (model.getStatus(), model.getObjVal() if model.getNSols() else None), handling.report()


@pytest.mark.parametrize("path_order", [False, True])
def test_an_order_of_the_presolved_problem_finds_the_optimum_of_none(path_order, monkeypatch, request):
    monkeypatch.setattr(_admission, "_NEARLY_ALL", 2.0)
    monkeypatch.setattr(_auto, "doubt_about", lambda *_: "")
    if path_order:
        request.getfixturevalue("path_order_first")
    late = 0
    for seed in SEEDS[path_order::2]:
        model = planted_model(seed)
        if seed % 3 == 0:
            stop_at_random(model, seed)
        found, report = _solved(model)
        assert found == pytest.approx(_solved(planted_model(seed), "none")[0], abs=1e-4), seed
        late += LATE in report.details() and report.as_dict()["active"]
    assert late > len(SEEDS) // 20


def test_the_settings_of_the_paper_order_the_presolved_problem():
    late = 0
    for seed in SEEDS:
        model = planted_model(seed)
        if seed % 3 == 0:
            stop_at_random(model, seed)
        found, report = _solved(model, PAPER[seed % len(PAPER)])
        assert found == pytest.approx(_solved(planted_model(seed), "none")[0], abs=1e-4), seed
        late += LATE in str(report) and report.as_dict()["active"]
    assert late > len(SEEDS) // 10


def test_the_settings_of_the_paper_see_symmetry_that_presolving_makes():
    model, x = problems.load("scheduling:10,5,10,1")
    model.addCons(x[0, 0] + x[1, 0] <= 5)
    _, report = _solved(model, "orbi-max-sp")
    assert 10 ** report.as_dict()["log10_order"] == pytest.approx(120) and report.as_dict()["active"]


def _with_unused_binaries(count):
    model, _ = problems.load("scheduling:10,5,10,1")
    for _ in range(count):
        model.addVar(vtype="B")
    return model


def test_a_model_that_presolving_hardly_changes_is_ordered_at_once():
    _, report = _solved(_with_unused_binaries(0))
    assert report.as_dict()["active"]
    assert LATE not in report.details()


@pytest.mark.parametrize("step_aside", [True, False])
def test_unused_variables_are_not_ordered(step_aside):
    found, report = _solved(_with_unused_binaries(3000), step_aside=step_aside)
    assert found == pytest.approx(_solved(_with_unused_binaries(0), "none")[0])
    assert sum(bool(factor["methods"]) for factor in report.as_dict()["factors"]) <= 1
    assert report.as_dict()["fixings"] < 3000


def test_symmetry_that_presolving_removes_is_no_reason_to_act():
    model, _ = problems.load("knapsacks:12,1,1")
    idle = model.addMatrixVar((10, 6), vtype="B")
    model.addConss(quicksum((row + 1) * x for row, x in enumerate(column)) <= 30 for column in idle.T)
    _, report = _solved(model)
    assert not report.as_dict()["active"]
    assert "presolving" in report.as_dict()["factors"][0]["reason"]


def test_pigeon_08_keeps_its_presolving(data):
    model, _ = problems.load(data / "general" / "pigeon-08.mps.gz")
    model.setParam("limits/nodes", 5000)
    assert _solved(model)[0] == ("optimal", pytest.approx(-7000))
