"""Real experiments, with real processes."""

import json
import platform
import shutil
import signal
from pathlib import Path

import pytest
from click.testing import CliRunner

import scipsym
from scipsym import harness
from scipsym.cli import main
from scipsym.harness import _environment
from scipsym.harness._expansion import expand
from scipsym.harness._spec import parse_spec
from scipsym.harness._task import CannotRunError
from scipsym.harness._worker import run_here
from tests.harness.made_up import figures
from tests.harness.processes import ENDLESS, SCIPSYM, is_gone, solving_under, started, stored, wait_for

KNAPSACK = "Maximize\n obj: 3 x + 3 y + z\nSubject To\n c: 2 x + 2 y + z <= 3\nBinary\n x y z\nEnd\n"


def test_an_experiment_from_start_to_table(tmp_path):
    (tmp_path / "knapsack.lp").write_text(KNAPSACK)
    (tmp_path / "spec.toml").write_text(
        """
        settings = ["none", {name = "root", base = "scip", parameters = {"limits/nodes" = 1}}]
        permutations = 2
        [sets]
        files = ["knapsack.lp"]
        built = [{instance = "sts:27", permutation = 3}]
        absent = ["absent.mps"]
        """
    )
    out = tmp_path / "out"
    results = harness.run(tmp_path / "spec.toml", out, sets=["files", "built"])
    assert [(r["instance"], r["permutation"], r["setting"], r["status"]) for r in stored(out)] == [
        ("knapsack.lp", 0, "none", "optimal"),
        ("knapsack.lp", 0, "root", "optimal"),
        ("sts:27", 3, "none", "optimal"),
        ("sts:27", 3, "root", "nodelimit"),
        ("knapsack.lp", 1, "none", "optimal"),
        ("knapsack.lp", 1, "root", "optimal"),
    ]
    knapsack, _, triples = stored(out)[:3]
    assert (knapsack["objective"], knapsack["sense"], knapsack["feasible"]) == (4, "maximize", True)
    assert (triples["objective"], triples["known_optimum"]) == pytest.approx((18, 18))
    assert triples["first_lp_bound"] == pytest.approx(9) and 9 < triples["root_bound"] < 17
    stopped = stored(out)[3]
    assert stopped["root_bound"] == pytest.approx(stopped["dual_bound"]) and knapsack["root_bound"] == 4
    assert "optimal solution found" in (out / triples["log"]).read_text()
    assert triples["versions"]["python"] == platform.python_version() and triples["machine"]["cores"]
    everything = "".join(path.read_text() for path in out.rglob("*.*"))
    assert str(tmp_path) not in everything and str(Path(scipsym.__file__).parent) not in everything
    assert not results.contradictions and figures(results)["all", "none"]["opt"] == 3


def test_only_what_has_changed_is_run_again(tmp_path):
    spec = {"instances": ["sts:9"], "settings": ["none", "scip"], "time_limit": 50}
    harness.run(spec, tmp_path, settings=["scip"])
    older = stored(tmp_path)[0]
    older["versions"]["baseline_source"] = "with an older reader"
    (tmp_path / "runs.jsonl").write_text(json.dumps(older) + "\n")
    assert harness.run(spec, tmp_path, settings=["scip"], keep_outdated=True).records == [older]

    current = harness.run(spec, tmp_path).records
    assert stored(tmp_path) == [older, *current] and len(current) == 2
    assert harness.run(spec, tmp_path, rerun=["outdated", "failed"]).records == current

    changed = harness.run({**spec, "time_limit": 60}, tmp_path, settings=["none"])
    assert [made["time_limit"] for made in changed.records] == [60]
    assert harness.run(spec, tmp_path).records == current


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        ("_files/text.py", {"source", "baseline_source"}),
        ("problems/_designs.py", {"source", "baseline_source"}),
        ("harness/_measure.py", {"source", "baseline_source"}),
        ("detection/_graph.py", {"source"}),
        ("a_new_part/module.py", {"source"}),
        ("cli/_table.py", set()),
    ],
)
def test_an_edit_outdates_the_runs_that_it_can_change(name, changed, tmp_path, monkeypatch):
    monkeypatch.setattr(_environment, "_PACKAGE", tmp_path)
    before = _environment.versions()
    (tmp_path / name).parent.mkdir()
    (tmp_path / name).write_text("edited")
    assert {key for key, value in _environment.versions().items() if value != before[key]} == changed


@pytest.mark.parametrize("has_plan", [True, False])
def test_compare_leaves_the_folder_of_an_experiment_alone(tmp_path, has_plan):
    out = shutil.copytree(Path(__file__).with_name("version1"), tmp_path / "out")
    if not has_plan:
        (out / "experiment.json").unlink()
    before = {path: path.read_bytes() for path in out.iterdir()}
    result = CliRunner().invoke(main, ["compare", "sts:9", "--out", str(out)])
    assert result.exit_code == 1 and "holds another experiment" in result.stderr
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_compare_extends_its_own_folder(tmp_path):
    (first,) = harness.compare("sts:9", ["none"], out=tmp_path).records
    assert harness.compare("sts:9", ["none", "scip"], out=tmp_path).records == [first, stored(tmp_path)[1]]
    assert (first["objective_constant"], first["largest_cost"]) == (0, 1)


def test_failures_are_recorded_and_a_killed_experiment_resumes(tmp_path):
    spec = tmp_path / "spec.toml"
    spec.write_text(f"instances = ['sts:9', '{ENDLESS}']\nsettings = ['none']\nseeds = 3")
    out = tmp_path / "out"
    with started(*SCIPSYM, "run", spec, "--out", out) as experiment:
        wait_for(lambda: len(stored(out)) == 3)
        wait_for(lambda: solving_under(experiment)).send_signal(signal.SIGKILL)
        wait_for(lambda: len(stored(out)) == 4)
        wait_for(lambda: solving_under(experiment)).parent().kill()
        wait_for(lambda: len(stored(out)) == 5)
        orphan = wait_for(lambda: solving_under(experiment))
    wait_for(lambda: is_gone(orphan.pid))
    before = stored(out)
    assert [made["status"] for made in before] == ["optimal"] * 3 + ["crash"] * 2
    assert "signal 9" in before[3]["error"]

    with (out / "runs.jsonl").open("a") as file:
        file.write('{"format": 1, "key": "ab')
    with started(*SCIPSYM, "run", spec, "--out", out) as experiment:
        wait_for(lambda: solving_under(experiment)).terminate()
        assert experiment.wait() == 0
    *kept, last = stored(out)
    assert kept == before and (last["instance"], last["seed"]) == (ENDLESS, 2)


def test_ctrl_c_records_nothing_of_the_run_in_progress(tmp_path):
    with started(*SCIPSYM, "compare", ENDLESS, "--settings", "none", "--out", tmp_path) as experiment:
        run = wait_for(lambda: solving_under(experiment))
        assert run.parent().num_threads() == 1  # or its forks could deadlock
        experiment.send_signal(signal.SIGINT)
        assert experiment.wait() == 130
    wait_for(lambda: is_gone(run.pid))
    assert stored(tmp_path) == []


def test_limits():
    def task(instance, **limits):
        spec = parse_spec({"instances": [instance], "settings": ["none"], **limits}, Path(), full=False)
        return expand(spec, None, ["all"]).sets["all"][0]

    tasks = [task(ENDLESS, time_limit=0.2), task(ENDLESS, memory_limit=20), task("sts:9")]
    statuses = [outcome.measured["status"] for _, outcome in run_here(tasks, 1)]
    assert statuses == ["timelimit", "memlimit", "optimal"]


def test_an_instance_that_changes_midway_is_not_run(tmp_path):
    (tmp_path / "m.lp").write_text(KNAPSACK)
    spec = parse_spec({"instances": ["m.lp"], "settings": ["none"]}, tmp_path, full=False)
    tasks = expand(spec, None, ["all"]).sets["all"]
    (tmp_path / "m.lp").write_text(KNAPSACK.replace("<= 3", "<= 4"))
    with pytest.raises(CannotRunError, match="has changed"):
        list(run_here(tasks, 1))


def test_a_wrong_optimum_fails_the_command(tmp_path):
    spec = tmp_path / "spec.toml"
    spec.write_text("instances = [{instance = 'sts:9', optimum = 4}]\nsettings = ['none']")
    result = CliRunner().invoke(main, ["run", str(spec), "--out", str(tmp_path)])
    assert result.exit_code == 3
    assert "WRONG RESULT" in result.stdout and "the known optimum is 4" in result.stderr


def test_compare_prints_a_narrow_table():
    result = CliRunner().invoke(main, ["compare", "cov:6,3,2", "--settings", "none,scip", "--jobs", "2"])
    assert result.exit_code == 0
    lines = result.stdout.splitlines()
    assert max(map(len, lines)) <= 80
    assert [line.split()[3] for line in lines[:6] if line.startswith(("none ", "scip "))] == ["1", "1"]
    assert ["cov:6,3,2", "6"] in [line.split()[:2] for line in lines]
    assert "#opt    runs solved within the time limit" in lines
    assert " ".join(result.stdout.split()).endswith("not significant: the test needs at least 6 instances.")


def test_compare_gives_an_option_to_the_settings_that_have_it(tmp_path):
    arguments = [
        "compare",
        "cov:6,3,2",
        "--settings",
        "NONE,Auto",
        "--option",
        "cuts=off",
        "--out",
        str(tmp_path),
    ]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert {run["setting"]: run["options"] for run in stored(tmp_path)} == {
        "none": {},
        "auto": {"cuts": False},
    }
    assert "Baseline: auto" in harness.read_results(tmp_path).table(baseline="AUTO")


def test_ctrl_c_in_compare_prints_the_table_so_far_and_keeps_it(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with started(*SCIPSYM, "compare", "sts:9", ENDLESS, "--settings", "none") as process:
        (folder,) = wait_for(lambda: [path for path in tmp_path.glob("scipsym-compare-*") if stored(path)])
        wait_for(lambda: solving_under(process))
        process.send_signal(signal.SIGINT)
        text = process.communicate(timeout=60)[0].decode()
    assert process.returncode == 130
    assert "Finished so far: 1 of 2 runs" in text and f"the same command with --out {folder}" in text
    assert [run["instance"] for run in stored(folder)] == ["sts:9"]
