"""``export --merge`` and ``restore``, with the solution files of other solvers."""

import gzip
import json
import subprocess

import highspy
import pulp
import pytest

from scipsym.problems import load
from tests.cli.test_files import run

INSTANCE = "surgery:8,1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("merged")
    for name in "merged.mps", "merged.lp":
        assert "equal blocks" in run("export", INSTANCE, folder / name, "--merge").stdout
    return folder


@pytest.fixture(scope="module")
def optimum():
    model, _ = load(INSTANCE)
    model.optimize()
    return model.getObjVal()


@pytest.fixture(scope="module")
def highs(folder):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(folder / "merged.lp"))
    solver.run()
    return solver


@pytest.fixture(scope="module")
def values(highs):
    return dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))


def restored_value(path):
    result = run("restore", INSTANCE, path, out := path.with_name("restored.sol"))
    assert result.exit_code == 0, result.output
    model, _ = load(INSTANCE)
    solution = model.readSolFile(str(out))
    assert model.checkSol(solution, original=True)
    assert float(result.stdout.split()[-1]) == pytest.approx(model.getSolObjVal(solution))
    return pytest.approx(model.getSolObjVal(solution))


@pytest.mark.parametrize("style", [0, 1, 3, 4], ids=["raw", "pretty", "glpk", "sparse"])
def test_highs(highs, style, optimum, tmp_path):
    highs.writeSolution(str(tmp_path / "merged.sol"), style)
    assert restored_value(tmp_path / "merged.sol") == optimum


def test_scip(folder, optimum, tmp_path):
    run("solve", folder / "merged.mps", "--setting", "none", "--solution", tmp_path / "merged.sol")
    assert restored_value(tmp_path / "merged.sol") == optimum


@pytest.mark.parametrize("style", ["normal", "all", "csv"])
@pytest.mark.filterwarnings("ignore:PULP_CBC_CMD is deprecated")
def test_cbc(folder, style, optimum, tmp_path):
    if not (cbc := getattr(pulp, "PULP_CBC_CMD", pulp.COIN_CMD)()).available():
        pytest.skip("CBC is not installed")
    command = [cbc.path, folder / "merged.mps", "solve", "printingOptions", style, "solution", "merged.sol"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert restored_value(tmp_path / "merged.sol") == optimum


def lines(values, form, heading=""):
    return heading + "".join(form.format(name=name, value=value) for name, value in values.items())


def gurobi(values):
    return lines(values, "{name} {value:.16e}\n", "# Solution for model v1\n# Objective value = 1\n")


SAVED = {
    "Gurobi": lambda values: gurobi(values).encode(),
    "Gurobi, gzipped": lambda values: gzip.compress(gurobi(values).encode()),
    "Gurobi, through PowerShell": lambda values: gurobi(values).replace("\n", "\r\n").encode("utf-16"),
    "Gurobi's JSON": lambda values: json.dumps(
        {"SolutionInfo": {}, "Vars": [{"VarName": name, "X": x} for name, x in values.items() if x]}
    ).encode(),
    "CPLEX": lambda values: lines(values, '<variable name="{name}" index="7" value="{value}"/>\n').encode(),
    "a dict": lambda values: json.dumps(values, indent=1).encode(),
    "a spreadsheet": lambda values: lines(values, '"{name}";{value};\n', "\ufeffLösung;;\n\n").encode(),
    "printed": lambda values: lines(values, "{name} = {value:g}\n").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_other_forms(form, values, optimum, tmp_path):
    (tmp_path / "merged.sol").write_bytes(SAVED[form](values))
    assert restored_value(tmp_path / "merged.sol") == optimum


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: text.index("\n", len(text) // 2)], "incomplete"),
        (lambda text: text.replace(".", ","), "line 3: the value of v0 is"),
        (lambda text: text + "v0 77\n", "v0 has a second value"),
        (lambda text: "Model status\nInfeasible\n", "has no variable of a merged model"),
        (lambda text: '{"Vars": [', "the JSON is damaged"),
    ],
)
def test_a_damaged_file_leaves_the_old_result(damage, cause, values, tmp_path):
    (tmp_path / "merged.sol").write_text(damage(gurobi(values)))
    (tmp_path / "old.sol").write_text("old")
    result = run("restore", INSTANCE, tmp_path / "merged.sol", tmp_path / "old.sol")
    assert result.exit_code == 1 and cause in result.stderr
    assert (tmp_path / "old.sol").read_text() == "old"


def test_what_the_commands_refuse(values, tmp_path):
    (solution := tmp_path / "merged.sol").write_text(gurobi(values))
    assert "another model" in run("restore", "surgery:8,2", solution, tmp_path / "out.sol").stderr
    assert "would overwrite" in run("restore", INSTANCE, solution, solution).stderr
    assert "no equal blocks" in run("export", "sts:9", tmp_path / "out.lp", "--merge").stderr
    assert run("export", INSTANCE, tmp_path / "out.lp", "--merge", "--option", "counts=no").exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["merged.sol"]
