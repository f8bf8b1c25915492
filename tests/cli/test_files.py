"""What the command line says about files, and the files that it writes."""

import json
import resource

import pytest
from click.testing import CliRunner

from scipsym.cli import main
from scipsym.problems import load
from tests.files.samples import LP, saved


def run(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments)])


def test_a_solution_has_the_file_s_names_and_is_read_back_by_scip(tmp_path):
    path = saved(tmp_path, "a.lp", LP.replace(" x", " x[0,1]").replace(" y", " Name_1"))
    result = run("solve", path, "--setting", "none", "--json", "--solution", solution := tmp_path / "a.sol")
    assert json.loads(result.stdout)["objective"] == 24
    assert ["x[0,1]", "3"] in [line.split()[:2] for line in solution.read_text().splitlines()]
    model, _ = load(path)
    read = model.readSolFile(str(solution))
    assert {v.name: model.getSolVal(read, v) for v in model.getVars()} == {"x[0,1]": 3, "Name_1": 2, "z": -1}


def test_a_name_that_a_solution_cannot_hold_is_refused_before_the_solve(tmp_path):
    path = saved(tmp_path, "a.lp", LP.replace(" x", " x[New York]"))
    result = run("solve", path, "--solution", tmp_path / "a.sol")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "cannot hold the name 'x[New York]'" in result.stderr


@pytest.mark.parametrize(
    "command",
    [
        "solve cov:6,3,2 --setting none --solution a.sol",
        "export cov:6,3,2 a.lp",
        "detect cov:6,3,2 --plot a.svg",
    ],
)
def test_an_old_file_survives_a_full_disk(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert run(*command.split()).exit_code == 0
    (path,) = tmp_path.iterdir()
    path.write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        result = run(*command.split())
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert result.exit_code == 1
    assert "file too large" in result.stderr.lower()
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize(
    "command",
    [
        "detect {}.lp",
        "detect {}.mps",
        "detect coloring:{}.lp",
        "detect cov:{}",
        "detect cov:6,3,2 {}",
        "solve cov:6,3,2 --solution {}/a.sol",
        "solve cov:6,3,2 --setting none --time-limit 0 --solution {}.sol",
        "export cov:6,3,2 {}.lp.gz",
    ],
)
def test_control_characters_in_a_name_are_spelt_out(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, (name := "plan\x1b]0;title\x07\x9b\r") + ".lp", "")
    output = run(*(word.format(name) for word in command.split())).output
    assert r"plan\x1b]0;title\x07\x9b\r" in output
    assert output.replace("\n", "").isprintable()
