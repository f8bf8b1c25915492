import pytest
from pyscipopt import Model

from scipsym.harness._measure import is_solution
from scipsym.problems import load
from tests.harness.made_up import figures, record, results_of

NOTHING = {"objective": None, "dual_bound": None, "feasible": None}


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"objective": 8.0, "dual_bound": 8.0}, "claims the optimum 8, but good found a solution of value 7"),
        ({"status": "timelimit", "objective": 9.0, "dual_bound": 7.5}, "claims the bound 7.5"),
        ({"status": "infeasible", **NOTHING}, "claims infeasibility"),
        ({"status": "unbounded", **NOTHING}, "is unbounded, but good proved an optimum"),
        ({"objective": 6.0, "dual_bound": 6.0, "feasible": False}, "fails the check"),
    ],
)
def test_the_refuted_run_is_flagged_in_every_format(tmp_path, changes, complaint):
    results = results_of(tmp_path, record("a", "good", 5), record("a", "bad", 1, **changes))
    (sentence,) = results.contradictions
    assert sentence.startswith("WRONG RESULT: bad on a") and complaint in sentence
    assert [(row["wrong"], row["opt"]) for row in figures(results).values()] == [(0, 1), (1, 0)]
    for format in ("text", "markdown", "latex"):
        assert "WRONG RESULT" in results.table(format, settings="good")


@pytest.mark.parametrize("known", [6, 8, "infeasible"])
def test_a_known_optimum_refutes(tmp_path, known):
    (sentence,) = results_of(tmp_path, record("a", "x", 1, known_optimum=known)).contradictions
    assert "known" in sentence


def test_the_sense_decides_which_run_is_wrong(tmp_path):
    larger = record("a", "y", 1, sense="maximize", objective=8.0, dual_bound=8.0, permutation=3)
    (sentence,) = results_of(tmp_path, record("a", "x", 1, sense="maximize"), larger).contradictions
    assert sentence.startswith("WRONG RESULT: x")


def test_rounding_and_unfinished_runs_contradict_nothing(tmp_path):
    results = results_of(
        tmp_path,
        record("a", "x", 1, known_optimum=7.000001),
        record("a", "y", 1, objective=6.999999),
        record("a", "z", 100, status="timelimit", objective=9.0, dual_bound=6.0),
        record("b", "x", 1, status="infeasible", known_optimum="infeasible", **NOTHING),
    )
    assert results.contradictions == []


@pytest.mark.parametrize(("found", "contradictions"), [(81.5996728, 0), (81.59, 1)])
def test_what_the_feasibility_tolerance_can_gain_contradicts_nothing(tmp_path, found, contradictions):
    proof = record("a", "x", 1, objective=81.6, dual_bound=81.6)
    other = record("a", "y", 100, status="timelimit", objective=found, dual_bound=0.0)
    assert len(results_of(tmp_path, proof, other).contradictions) == contradictions


@pytest.mark.parametrize(
    ("values", "objective", "expected"),
    [([1, 0], 5, True), ([0, 0], 3, False), ([0.5, 0.5], 5.5, False), ([2, 0], 7, False), ([1, 0], 4, False)],
)
def test_the_solution_check(tmp_path, values, objective, expected):
    (tmp_path / "m.lp").write_text(
        "Minimize\n obj: 2 x + 3 y + 3\nSubject To\n c: x + y >= 1\nBinary\n x y\nEnd\n"
    )
    assert is_solution(load(tmp_path / "m.lp")[0], values, objective, 1e-6) is expected


@pytest.mark.parametrize(
    ("claimed", "found", "scale", "is_wrong"),
    [
        (8e-4, 7e-4, {}, True),
        (8e-4, 7e-4, {"largest_cost": 1e6}, True),
        (8e-7, 7e-7, {"largest_cost": 1e-7}, True),
        (0.0, -1e-6, {"largest_cost": 1.0}, False),
        (7e-4, 7e-4 - 1e-10, {"largest_cost": 1e-4}, False),
        (1e9 + 8, 1e9 + 7, {"objective_constant": 1e9}, True),
        (1e9 + 7, 1e9 + 7 - 1e-6, {"objective_constant": 1e9}, False),
        (1e9 + 8, 1e9 + 7, {"objective_constant": 0.0}, False),
        (0.0, -0.5, {"objective_constant": -1e9}, False),
    ],
)
def test_values_are_compared_on_the_scale_of_the_objective(tmp_path, claimed, found, scale, is_wrong):
    runs = [
        record("a", f"{value}", 1, objective=value, dual_bound=value, **scale) for value in (claimed, found)
    ]
    assert len(results_of(tmp_path, *runs).contradictions) == is_wrong


@pytest.mark.parametrize(("cost", "constant"), [(1e-6, 0), (1, 1e9)])
def test_the_solution_check_sees_a_wrong_value_on_any_scale(cost, constant):
    for claimed in (1, 2):
        model = Model()
        model.addVar(vtype="B", obj=cost)
        model.addVar(lb=1, ub=1, obj=constant)
        assert is_solution(model, [1, 1], claimed * cost + constant, 1e-6) is (claimed == 1)
