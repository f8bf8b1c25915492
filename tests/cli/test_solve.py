import json
import os
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

from scipsym import problems
from scipsym.cli import main
from scipsym.problems._instances import FORMS
from tests.files.samples import DIMACS, LP, saved

SCIPSYM = [sys.executable, "-m", "scipsym"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")


def solve(*arguments):
    return CliRunner().invoke(
        main, ["solve", "--setting", "none", *map(str, arguments)], catch_exceptions=False
    )


def test_text_result():
    lines = solve("cov:7,3,2").stdout.splitlines()
    assert lines[-5:-2] == ["status      optimal", "objective   7", "dual bound  7"]


def test_the_default_setting_handles_symmetry_of_a_file_in_the_data_folder(tmp_path):
    saved(tmp_path, "graphs/cycle.col", DIMACS)
    done = CliRunner().invoke(main, ["solve", "coloring:cycle.col,4", "--data", str(tmp_path), "--json"])
    result = json.loads(done.stdout)
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(3))
    assert result["symmetry"]["setting"] == "auto"


def test_scip_reads_the_solution_back(tmp_path):
    path = saved(tmp_path, "a.lp", LP)
    assert solve(path, "--solution", tmp_path / "best.sol").exit_code == 0
    model, _ = problems.load(path)
    solution = model.readSolFile(str(tmp_path / "best.sol"))
    assert model.checkSol(solution, original=True)
    assert sum(x.getObj() * model.getSolVal(solution, x) for x in model.getVars()) + 10 == pytest.approx(24)


def test_no_file_is_lost_to_the_solution(tmp_path):
    path = saved(tmp_path, "a.lp", LP)
    assert "would overwrite the instance" in solve(path, "--solution", path).stderr
    assert "no solution" in solve("ramsey:6,3,3", "--solution", path).stderr
    assert path.read_text() == LP


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_failed_write_still_leaves_the_result():
    done = solve("cov:7,3,2", "--solution", "/dev/full", "--json")
    assert (done.exit_code, json.loads(done.stdout)["objective"]) == (1, pytest.approx(7))
    assert "was not written" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing.mps"], 1, "missing.mps: no such file"),
        (["cov:60,30,10"], 1, "the limit is"),
        (["cov:7,3,2", "--setting", "fast"], 1, "unknown setting 'fast'"),
        (["cov:7,3,2", "--param", "limits/node=1"], 1, "no parameter 'limits/node'"),
        (["cov:7,3,2", "--param", "limits/nodes"], 2, "expected NAME=VALUE"),
        (["cov:7,3,2", "--time-limit", "nan"], 2, "number of seconds"),
        (["cov:7,3,2", "--solution", "missing/best.sol"], 2, "does not exist"),
        (["cov:7,3,2", "--solution", "best.sol", "--permutation", "1"], 2, "names"),
        (["cov:7,3,2", "--fast"], 2, "No such option"),
    ],
)
def test_errors(arguments, status, message):
    done = solve(*arguments, "--json")
    assert done.exit_code == status
    assert message in json.loads(done.stdout)["error"]
    assert message in done.stderr.splitlines()[-1]
    assert solve(*arguments).stdout == ""


@posix_only
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best_result(tmp_path):
    screen, terminal = os.openpty()
    command = [
        *SCIPSYM,
        "solve",
        "sts:81",
        "--setting",
        "none",
        "--json",
        "--solution",
        tmp_path / "best.sol",
    ]
    with subprocess.Popen(
        [*command, "--time-limit", "60"], stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        with open(screen, "rb") as log:
            assert any(b"primalbound" in line for line in log)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.stdout.read())
    assert (process.returncode, result["status"]) == (130, "userinterrupt")
    assert result["objective"] >= 61
    assert (tmp_path / "best.sol").read_text().startswith("objective value:")


def test_ctrl_c_before_the_solve(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(problems, "load", interrupt)
    done = solve("cov:7,3,2", "--json")
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (130, "userinterrupt")


def test_a_pipe_gets_no_progress_unless_asked(capfd):
    solve("cov:7,3,2")
    assert capfd.readouterr() == ("", "")
    solve("cov:7,3,2", "--progress")
    output, log = capfd.readouterr()
    assert output == ""
    assert "SCIP Status" in log


def test_help_lists_every_command_without_loading_a_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "scipsym", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "numba", "pyscipopt", "scipy", "networkx", "igraph", "matplotlib"}
    listed = [line.split()[0] for line in done.stdout.partition("Commands:\n")[2].splitlines()]
    assert listed == [
        "solve",
        "detect",
        "export",
        "restore",
        "compare",
        "run",
        "table",
        "reproduce",
        "compile",
    ]


def test_help_lists_every_family():
    words = solve("--help").stdout.split()
    assert [form.usage for form in FORMS if form.usage not in words] == []


def test_version():
    lines = CliRunner().invoke(main, ["--version"]).stdout.splitlines()
    assert [line.split()[0] for line in lines[:4]] == ["scipsym", "SCIP", "PySCIPOpt", "numba"]


def test_options_and_settings_in_any_letter_case():
    arguments = "cov:7,3,2", "--setting", "AUTO", "--option", "symmetric_solutions=no", "--details"
    assert "branching follows the order" in solve(*arguments).stdout
    assert "branching follows the order" not in solve(*arguments, "--option", "Branching=False").stdout


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("branching", "expected NAME=VALUE"),
        ("branching=perhaps", "must be true or false"),
        ("frequency=2", "has no option 'frequency'"),
        ("detection_time_limit=-1", "out of range"),
    ],
)
@pytest.mark.parametrize("command", [["solve"], ["compare"], ["export", "out.lp"]])
def test_a_wrong_option_gets_one_clear_error(command, option, cause):
    result = CliRunner().invoke(main, [command[0], "cov:7,3,2", *command[1:], "--option", option])
    assert isinstance(result.exception, SystemExit) and cause in result.stderr


def test_export_takes_options(tmp_path):
    def rows(*options):
        result = CliRunner().invoke(main, ["export", "cov:7,3,2", str(tmp_path / "out.lp"), *options])
        return int(result.stdout.split(": ")[1].split()[0])

    assert (
        rows()
        > rows("--option", "group_elements=false")
        > rows("--option", "detection_memory_limit=1e-9")
        == 0
    )
