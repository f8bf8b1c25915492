"""Our lines in SCIP's log."""

import re

import pulp
import pytest

from scipsym import handle_symmetry, problems
from scipsym.adapters import pulp_solver


def _our_lines(text):
    return re.findall(r"^scipsym [\d.]+s: (.*)$", text, re.MULTILINE)


def _solve(model, setting="auto"):
    model.hideOutput(False)
    model.redirectOutput()
    handle_symmetry(model, setting)
    model.optimize()


@pytest.mark.parametrize("instance", ["cutstock:4,1", "knapsacks:14,3,1"])
def test_the_log_has_the_symmetry_and_ends_with_the_optimum_as_bound_and_solution(capsys, instance):
    _solve(model := problems.load(instance)[0])
    lines = _our_lines(capsys.readouterr().out)
    assert re.fullmatch(r".+ symmetries", lines[0])
    assert "values of k are interchangeable" in lines[1]
    sense = 1 if model.getObjectiveSense() == "minimize" else -1
    for word, direction in ("bound", sense), ("solution", -sense):
        values = [float(line.split()[-1]) for line in lines if line.startswith(f"merged blocks: {word} ")]
        assert values == sorted(set(values), key=lambda value: direction * value)
        assert values[-1] == pytest.approx(model.getObjVal())


def test_the_log_names_similar_blocks_and_keeps_names_as_text(capsys):
    model, x = problems.load("binpacking:12,5,1")
    model.addCons(x[:, 0].sum() >= x[:, 1].sum(), "100%s\x1b")
    _solve(model, "merge-blocks")
    assert any(line.endswith("the row 100%s\\x1b") for line in _our_lines(capsys.readouterr().out))


def test_a_hidden_log_still_reaches_its_file(capfd, tmp_path):
    model = problems.load("cutstock:4,1")[0]
    model.hideOutput()
    model.setLogfile(str(tmp_path / "scip.log"))
    handle_symmetry(model)
    model.optimize()
    model.setLogfile(None)
    assert capfd.readouterr().out == ""
    assert any("solution" in line for line in _our_lines((tmp_path / "scip.log").read_text()))


@pytest.mark.parametrize(("setting", "verbosity"), [("scip", 4), ("none", 4), ("auto", 3)])
def test_the_baselines_and_a_terse_log_get_no_line(capsys, setting, verbosity):
    model = problems.load("cutstock:4,1")[0]
    model.setParam("display/verblevel", verbosity)
    _solve(model, setting)
    output = capsys.readouterr().out
    assert "SCIP Status" in output
    assert not _our_lines(output)


@pytest.mark.parametrize("is_shown", [False, True])
def test_the_option_of_a_tool_governs_the_lines(capfd, is_shown):
    problem = pulp.LpProblem("pairs", pulp.LpMaximize)
    x = [problem.add_variable(f"x_{k}", cat="Binary") for k in range(5)]
    problem += pulp.lpSum(x)
    problem += 2 * pulp.lpSum(x) <= 5
    problem.solve(pulp_solver(msg=is_shown))
    assert ("120 symmetries" in _our_lines(capfd.readouterr().out)) == is_shown
