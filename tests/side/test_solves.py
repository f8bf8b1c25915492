"""The searches as a user meets them: in ``model.optimize()``, under its limits, and in the report."""

import itertools
import json
import signal

import pytest
from pyscipopt import quicksum

from scipsym import handle_symmetry, problems
from scipsym._common.progress import Progress
from scipsym._side.budget import Account, Budget, Standing

SMALL = ["cutstock:4,1", "knapsacks:14,3,1", "hosts:10,2,1", "modules:7,2,1", "surgery:9,1"]
SMALL += ["commitment:2,2,1", "scheduling:11,4,5,1", "wagon:9,3,5,1"]


def solve(instance, setting="auto", parameters=(), permutation=0, **options):
    model, _ = problems.load(instance, permutation=permutation)
    model.setParams(dict(parameters))
    handling = handle_symmetry(model, setting, **options)
    model.optimize()
    return model, handling.report()


def searches(report):
    return {search["name"]: search for search in report.as_dict()["searches"]}


@pytest.mark.parametrize("setting", ["auto", "merge-blocks"])
@pytest.mark.parametrize("instance", SMALL)
def test_shuffled_families_end_in_a_smaller_model_with_the_optimum_of_none(instance, setting):
    model, report = solve(instance, setting, permutation=1)
    assert model.getStatus() == "optimal"
    assert model.getObjVal() == pytest.approx(solve(instance, "none")[0].getObjVal()) == model.getDualbound()
    assert model.checkSol(model.getBestSol(), original=True)
    assert model.getNTotalNodes() <= 1
    assert "ended the solve" in report.details()


@pytest.mark.parametrize(("name", "optimum"), [("neos-3530905-gaula", 159), ("neos-3426085-ticino", 225)])
def test_real_cutting_stock_files(data, name, optimum):
    model, _ = solve(data / "general" / f"{name}.mps.gz", parameters={"limits/nodes": 1000})
    assert (model.getStatus(), model.getObjVal()) == ("optimal", pytest.approx(optimum))


def test_a_steiner_quadruple_system_on_20_points():
    model, report = solve("design:20,4,3", parameters={"limits/time": 120})
    blocks = [variable.name.split("_")[1:] for variable in model.getVars() if model.getVal(variable) > 0.5]
    triples = [triple for block in blocks for triple in itertools.combinations(block, 3)]
    assert len(triples) == len(set(triples)) == 1140
    assert searches(report)["symmetric"]["solutions"] == 1


def test_the_same_seed_gives_the_same_run():
    runs = [
        solve("ramsey:14,3,3,3", parameters={"randomization/randomseedshift": seed}) for seed in (1, 1, 2)
    ]
    points = [[model.getVal(variable) for variable in model.getVars()] for model, _ in runs]
    assert len({searches(report)["symmetric"]["work"] for _, report in runs[:2]}) == 1
    assert points[0] == points[1] != points[2]


def test_the_options_switch_the_searches_off():
    limit = {"limits/nodes": 50}
    assert set(searches(solve("hosts:12,1,1", parameters=limit, merge_blocks=False)[1])) <= {"symmetric"}
    assert set(searches(solve("cov:7,3,2", parameters=limit)[1])) == {"symmetric"}
    assert not searches(solve("cov:7,3,2", parameters=limit, symmetric_solutions=False)[1])
    with pytest.raises(ValueError, match="has no option 'merge_blocks'"):
        solve("cov:7,3,2", "merge-blocks", merge_blocks=False)


def test_the_setting_merges_blocks_that_are_a_small_part():
    def build():
        model, _ = problems.load("knapsacks:6,2,1")
        others = [model.addVar(vtype="B", obj=k + 1) for k in range(30)]
        model.addConss(quicksum((k + j) * x for k, x in enumerate(others)) <= 100 + j for j in range(3))
        return model

    handling = handle_symmetry(model := build(), "merge-blocks")
    model.optimize()
    assert "blocks" in searches(handling.report())
    handling = handle_symmetry(other := build())
    other.optimize()
    assert not searches(handling.report())
    assert other.getObjVal() == pytest.approx(model.getObjVal())


def test_the_report_says_what_was_tried_and_what_it_gave():
    model, report = solve("knapsacks:14,3,1")
    blocks = searches(report)["blocks"]
    assert blocks["bound"] == pytest.approx(model.getObjVal())  # in the user's sense, which is to maximise
    assert blocks["solutions"] >= 1
    assert report.as_dict()["active"]
    assert "merged blocks: 3 equal blocks of 1 kind, diagrams with" in report.details()
    assert f"the bound {model.getObjVal():.0f}" in report.details()
    json.dumps(report.as_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("parameters", "status"),
    [
        ({"limits/time": 0.3}, "timelimit"),
        ({"limits/nodes": 1, "presolving/maxrounds": 0, "separating/maxroundsroot": 0}, "nodelimit"),
        ({"limits/gap": 0.02, "presolving/maxrounds": 0}, "gaplimit"),
        ({"limits/solutions": 1}, "sollimit"),
        ({"limits/memory": 1}, "memlimit"),
    ],
)
def test_limits_hold_and_the_solve_can_be_resumed(parameters, status):
    model, _ = solve("commitment:4,4,1", parameters=parameters)
    assert model.getStatus() == status
    bound = model.getDualbound()
    if status in ("timelimit", "sollimit"):
        model.resetParam(*parameters)
        model.optimize()
        assert model.getStatus() == "optimal"
    assert bound <= 1030059.8 + 1e-3 and model.getPrimalbound() >= 1030059.8 - 1e-3


def test_ctrl_c_stops_a_search_and_its_solution_is_kept(monkeypatch):
    model, _ = problems.load("modules:30,5,1")
    handling = handle_symmetry(model)
    monkeypatch.setattr(Account, "succeed", lambda *_: signal.raise_signal(signal.SIGINT))
    model.optimize()
    assert model.getStatus() == "userinterrupt"
    assert model.getSolObjVal(model.getBestSol()) == model.getObjVal() > model.getDualbound()
    assert model.getNBestSolsFound() <= 2
    assert searches(handling.report())


def test_presolving_alone_starts_no_search():
    model, _ = problems.load("cutstock:4,1")
    handling = handle_symmetry(model)
    model.presolve()
    assert not searches(handling.report())
    model.optimize()
    assert "blocks" in searches(handling.report())


@pytest.mark.filterwarnings("default:scipsym gave up")
def test_a_search_that_fails_leaves_the_solve_to_go_on(monkeypatch):
    def exhausted(*_):
        raise MemoryError("no room")

    monkeypatch.setattr("scipsym._side.merged_blocks.decomposed", exhausted)
    with pytest.warns(UserWarning, match="gave up its search 'blocks'"):
        model, report = solve("binpacking:12,5,1", "merge-blocks")
    assert model.getObjVal() == pytest.approx(solve("binpacking:12,5,1", "none")[0].getObjVal())
    assert "failed with MemoryError: no room" in report.details()


def _work_after(main_work, bound):
    account = Account(itertools.repeat(Progress(0.01, bound)), Budget(0.1))
    for second in range(main_work):
        account.earn(1.0, standing := Standing(second, 10.0, max(bound, 10.0), 20.0, lacks_incumbent=False))
        while account.is_due(standing):
            account.step(standing)
    return account.work


def test_a_search_gets_a_large_share_only_while_it_has_the_better_bound():
    assert _work_after(100, bound=10.0) < 2
    assert _work_after(100, bound=15.0) == pytest.approx(3.1 + 100 / 3, abs=0.5)  # its trial, and a third
