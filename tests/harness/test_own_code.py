"""Builders, set-ups, folders and globs. Optima are closed forms or come from the setting none."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from click.testing import CliRunner
from pyscipopt import Model

import scipsym
from scipsym import harness
from scipsym.cli import main
from scipsym.harness._models import _permuted
from scipsym.harness._own_code import code_of
from scipsym.harness._parameters import HANDLERS
from scipsym.harness._task import CannotRunError
from scipsym.harness._worker import run_here
from tests.harness.made_up import figures
from tests.harness.processes import stored
from tests.harness.test_spec import MODEL, tasks_of

ROOT = Path(__file__).parents[2]
OWN = '''
import pathlib, time
from pyscipopt import Model, Prop, quicksum
import scipsym

with open(pathlib.Path(__file__).with_name("imports"), "a") as file:
    print("imported", file=file)
print("Loading.")

def cycle(nodes, colours=3):
    """The colourings of a cycle, which needs 2 colours if it is even and otherwise 3."""
    from helper import COST
    model = Model()
    x = [[model.addVar(f"x_{i}_{k}", "B") for k in range(colours)] for i in range(nodes)]
    used = [model.addVar(f"used_{k}", "B", obj=COST) for k in range(colours)]
    model.addConss(quicksum(row) == 1 for row in x)
    model.addConss(x[i][k] + x[i - 1][k] <= used[k] for i in range(nodes) for k in range(colours))
    return model, x

def order(model, matrix, kind="full"):
    return scipsym.add_orbitope(model, matrix, kind=kind)

def too_much(model, matrix):
    model.chgVarLb({variable.name: variable for variable in model.getVars()}["used_2"], 1)
    model.addCons(matrix[0][0] + matrix[1][1] == 2)

def cheat(model, matrix):
    model.delCons(model.getConss()[0])

def broken(model, matrix):
    raise KeyError("no such row")

class Faulty(Prop):
    def propexec(self, timing):
        return 1 / 0

def faulty(model, matrix):
    model.includeProp(Faulty(), "faulty", "", 0, 0, 1, delay=False)
    model.setParam("presolving/maxrounds", 0)

def slow(model, matrix):
    time.sleep(0.3)
    return {"cuts": 5}

def nothing():
    pass
'''


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "helper.py").write_text("COST = 1")
    return tmp_path


def test_own_code_from_spec_to_table(folder):
    (folder / "spec.toml").write_text(
        """
        instances = [{builder = "own.py:cycle", arguments = [[5], {nodes = 6, colours = 4}]}]
        permutations = [0, 3]
        time_limit = 20
        parameters = {"HANDLER/eagerfreq" = 2, "HANDLER/propfreq" = -1}
        settings = [
            "none",
            {name = "mine", setup = "own.py:order", arguments = {kind = "partitioning"}},
            {name = "idle", setup = "own:order", parameters = {"HANDLER/maxprerounds" = 0}},
            "own.py:too_much", "own.py:broken", "own.py:faulty", "own.py:slow",
        ]
        """.replace("HANDLER", "constraints/scipsym_orbitope")
    )
    results = harness.run(folder / "spec.toml", folder / "out")
    runs = {
        name: [run for run in results.records if run["setting"] == name] for name in results._plan["settings"]
    }
    assert [run["instance"] for run in runs["none"]][::2] == [
        "own.py:cycle(5)",
        "own.py:cycle(nodes=6, colours=4)",
    ]
    for name in ("none", "mine", "idle"):
        assert [run["objective"] for run in runs[name]] == pytest.approx([3, 3, 2, 2])
        assert all(run["feasible"] and run["incumbents"][-1][1] == run["objective"] for run in runs[name])
    assert all(run["handlers"]["fixings"] for run in runs["mine"])
    assert not any(run["handlers"]["fixings"] for run in runs["idle"] + runs["none"])
    assert len(results.contradictions) == 2
    assert all("too_much on own.py:cycle(nodes=6" in sentence for sentence in results.contradictions)
    assert {run["error"] for run in runs["own.py:broken"]} == {"KeyError: 'no such row'"}
    assert {run["error"] for run in runs["own.py:faulty"]} == {"ZeroDivisionError: division by zero"}
    for run in runs["own.py:slow"]:
        assert run["seconds"] - run["cpu_seconds"] > 0.25 and run["incumbents"][0][0] >= 0.3
    assert str(folder) not in "".join(path.read_text() for path in (folder / "out").rglob("*.*"))

    assert harness.run(folder / "spec.toml", folder / "out").records == results.records
    (folder / "imports").unlink()
    table = figures(harness.read_results(folder / "out"))
    assert (table["all", "own.py:slow"]["cuts"], table["all", "mine"]["act"]) == (5, 4)
    assert not (folder / "imports").exists() and "own" not in sys.modules


def test_the_command_line_takes_builders_and_set_ups(folder, monkeypatch):
    monkeypatch.chdir(folder)
    arguments = [
        "own.py:cycle(5, 4)",
        "own.py:nothing",
        "--settings",
        "own.py:order,own.py:cheat",
        "--out",
        "out",
    ]
    assert CliRunner().invoke(main, ["compare", *arguments]).exit_code == 3
    ordered, cheating, *failed = stored(folder / "out")
    assert (ordered["objective"], ordered["feasible"], cheating["feasible"]) == (3, True, False)
    assert all("must return a pyscipopt.Model" in run["error"] for run in failed) and failed


def test_an_edit_makes_new_runs_and_a_move_does_not(folder):
    def keys(folder, kind="full"):
        (folder / "set_up.py").write_text(f"def set_up(model, matrix, file, kind):\n    return {edits}")
        settings = ["none", {"name": "mine", "setup": "set_up.py:set_up", "arguments": ["data.txt", kind]}]
        return [
            task.key for task in tasks_of({"instances": ["own.py:cycle(5)"], "settings": settings}, folder)
        ]

    def changed(**options):
        history.append(keys(folder, **options))
        return [old != new for old, new in zip(*history[-2:], strict=True)]

    edits = 0
    (folder / "data.txt").write_text("1")
    history = [keys(folder)]
    edits = 1
    assert changed() == [False, True]
    (folder / "data.txt").write_text("2")
    assert changed() == [False, True]
    (folder / "helper.py").write_text("COST = 2")
    assert changed() == [True, True]
    assert changed(kind="packing") == [False, True]
    folder = folder.rename(folder.with_name(f"{folder.name}-moved"))
    assert changed(kind="packing") == [False, False]


def test_a_file_that_changes_midway_is_not_run(folder):
    tasks = tasks_of({"instances": ["own.py:cycle(5)"], "settings": ["none"]}, folder)
    (folder / "helper.py").write_text("COST = 2")
    with pytest.raises(CannotRunError, match=r"helper\.py has changed"):
        list(run_here(tasks, 1))


def test_a_function_is_known_by_all_that_it_uses():
    def content(start="", limit=1, bound=1, default=1):
        text = (
            f"{start}LIMIT = {limit}\nclass Rule:\n    def bound(self): return Rule, {bound}\n"
            f"def set_up(model, matrix, k={default}): return LIMIT, Rule(), model in {{'a', 'b', 'c'}}"
        )
        exec(compile(text, start, "exec"), namespace := {"__name__": "__main__"})
        return code_of("", namespace["set_up"], Path()).content

    def closure(value):
        return code_of("", lambda: value, Path()).content

    assert content() == content("unused = 3\n\n") and closure(1) == closure(1)
    partials = [code_of("", partial(closure, value), Path()).content for value in (1, 2)]
    edited = [content(), content(limit=2), content(bound=2), content(default=2), closure(1), closure(2)]
    assert len({*edited, *partials}) == 8
    model = Model()
    with pytest.raises(ValueError, match="cannot be sent to a run"):
        code_of("the builder", lambda: model, Path())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"settings": ["absent.py:order"]}, "there is no file"),
        ({"settings": ["own.py:orders"]}, "cannot load own.py:orders: AttributeError"),
        ({"settings": ["no_module:order"]}, "No module named 'no_module'"),
        ({"settings": ["typo.py:order"]}, r"SyntaxError.*line 1"),
        ({"settings": ["eager.py:order"]}, "importing it starts an experiment"),
        ({"settings": [{"name": "x", "setup": "own.py:order", "arguments": {"knd": 1}}]}, "argument 'knd'"),
        ({"settings": [{"name": "x", "setup": "order"}]}, "must be file.py:name"),
        ({"settings": [{"name": "none", "setup": "own.py:order"}]}, "built-in"),
        ({"settings": [{"name": "x", "base": "none", "arguments": [1]}]}, "arguments but no setup"),
        ({"instances": [{"builder": "own.py:cycle", "arguments": [[{3}]]}]}, "arguments must be"),
        ({"instances": [{"builder": "own.py:cycle", "arguments": [5, 7], "optimum": 3}]}, "one optimum"),
        ({"instances": ["own.py:cycle(n)"]}, "must be numbers"),
        ({"instances": ["*.lp"]}, r"\*\.lp: no instance file matches"),
        ({"instances": ["."]}, "no instance file is in this folder"),
        ({"parameters": {"constraints/scipsym_orbitope/sepafrq": 1}}, "did you mean.*orbitope/sepafreq"),
        ({"parameters": {"separating/scipsym/freq": 1}}, "each plan sets"),
        ({"parameters": {"propagating/mine/freq": 1}}, "no parameter"),
        ({"settings": ["own.py:order"], "parameters": {"limits/node": 1}}, "no parameter"),
    ],
)
def test_a_mistake_is_reported_before_the_first_run(folder, monkeypatch, changes, message):
    monkeypatch.chdir(folder)
    (folder / "typo.py").write_text("def order(:")
    (folder / "eager.py").write_text(
        "from scipsym import harness\nharness.compare('sts:9', ['eager.py:order'])"
    )
    with pytest.raises((ValueError, OSError), match=message):
        harness.run({"instances": ["sts:9"], "settings": ["none"], **changes}, "out")
    assert not (folder / "out").exists()


def test_folders_and_globs(tmp_path):
    for name in ("b.lp", "a.lp", "deep/c.lp", "known.tsv", ".hidden.lp", "odd[1].lp"):
        (path := tmp_path / "my[models]" / name).parent.mkdir(exist_ok=True)
        path.write_text("a\t1\n" if name == "known.tsv" else MODEL)
    (tmp_path / "edge.col").write_text("p edge 2 1\ne 1 2\n")

    def found(entry):
        tasks = tasks_of({"instances": [entry], "settings": ["none"]}, tmp_path)
        return [task.instance.removeprefix("my[models]/") for task in tasks]

    assert found("my[models]") == found("my[models]/") == found("my*/*") == ["a.lp", "b.lp", "odd[1].lp"]
    assert found("**/?.lp") == ["a.lp", "b.lp", "deep/c.lp"]
    assert found("my[models]/odd[1].lp") == ["odd[1].lp"]
    assert found("coloring:*.col,3") == ["coloring:edge.col,3"]


def test_a_permuted_model_keeps_what_own_code_relies_on():
    model = Model()
    x = model.addMatrixVar((3, 2), "x", "B", obj=-1)
    model.addConss(x[i, 0] + x[i, 1] <= 1 for i in range(3))
    model.addCons(x[0, 1] == 1)
    model.setParam("limits/nodes", 7)
    model.data = {"corner": (x[2, 1], "text")}
    copy, matrix = _permuted(model, x, 1)
    assert type(matrix) is type(x) and [v.name for v in matrix.flat] == [v.name for v in x.flat]
    assert {v.ptr() for v in matrix.flat} == {v.ptr() for v in copy.getVars()}
    assert copy.data["corner"][0] is matrix[2, 1] and copy.getParam("limits/nodes") == 7
    scipsym.add_orbitope(model, x)
    copy, _ = _permuted(model, x, 1)
    copy.optimize()
    assert copy.getStatus() == "infeasible"
    scipsym.handle_symmetry(model)
    with pytest.raises(ValueError, match="would lack the plugin"):
        _permuted(model, x, 1)


def test_every_handler_is_known():
    constraints = " ".join(path.read_text() for path in (ROOT / "scipsym" / "_constraints").glob("*.py"))
    assert constraints.count("add_batch(") - 1 == len(HANDLERS)
    assert all(f'"{name.removeprefix("scipsym_")}"' in constraints for name in HANDLERS)


def test_the_worked_example_ends_in_a_table_and_resumes(tmp_path):
    command = [sys.executable, ROOT / "examples" / "own_handlers.py", tmp_path, "11"]
    for seed in "12":
        subprocess.run(command, check=True, capture_output=True, env={**os.environ, "PYTHONHASHSEED": seed})
    results = harness.read_results(tmp_path)
    assert len(stored(tmp_path)) == 10 and not results.contradictions
    rows = {setting: row for (_, setting), row in figures(results).items()}
    assert all(row["opt"] == 2 for row in rows.values())
    assert [name for name, row in rows.items() if not row["fixings"] + row["cuts"]] == ["scip"]
    assert all(f"\n{name} & " in (tmp_path / "table.tex").read_text() for name in rows)
