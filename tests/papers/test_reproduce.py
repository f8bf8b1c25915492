"""The figures that are expected here are printed in the papers, or stand in docs/tables.md."""

import shutil
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from scipsym._papers.catalog import SPECS, TABLES
from scipsym._papers.partition_bounds import measure
from scipsym._papers.symretopes import beside_the_paper
from scipsym.cli import main
from scipsym.harness import read_results
from scipsym.harness._finding import find_instances
from scipsym.harness._spec import read_spec
from tests.harness.processes import stored

ROOT = Path(__file__).parents[2]
RECORDS = ROOT / "experiments" / "records"


@pytest.fixture
def reproduce(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SCIPSYM_DATA", raising=False)
    return lambda *arguments: CliRunner().invoke(main, ["reproduce", *map(str, arguments)])


def words(text):
    return " ".join(text.split())


def test_the_list_names_time_and_data(reproduce):
    text = words(reproduce().stdout)
    assert all(f"{name}: " in text for name in TABLES) and "Margot 2.6 none real 2.9 MIPLIB" in text


def test_the_specs_are_installed_with_the_package():
    patterns = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-data"]
    shipped = {path for pattern in patterns["scipsym"] for path in (ROOT / "scipsym").glob(pattern)}
    assert set(SPECS.iterdir()) <= shipped


@pytest.mark.parametrize("name", ["table1", "table2", "table3", "table4"])
def test_the_list_is_true_to_the_specs_and_the_records(name):
    small, large = (read_spec(SPECS / f"{name}.toml", full=full) for full in (False, True))
    assert small.time_limit < large.time_limit == 3600 and list(small.sets) == list(large.sets)
    assert list(small.sets) == list(TABLES[name].sets)
    records = read_results(RECORDS / name).records
    for test_set, (hours, data) in TABLES[name].sets.items():
        own = [run for run in records if run["set"] == test_set]
        assert {run["instance"] for run in own} == {entry.instance for entry in small.sets[test_set]}
        assert round(sum(run["seconds"] for run in own) / 3600, 1) == hours
        for entry in () if data else (*small.sets[test_set], *large.sets[test_set]):
            assert find_instances(entry.instance, entry.folder, None)


@pytest.mark.parametrize("table", [1, 2, 3, 4])
@pytest.mark.parametrize("full", [False, True])
def test_the_public_data_has_every_file(table, full, data):
    for entries in read_spec(SPECS / f"table{table}.toml", full=full).sets.values():
        assert all(find_instances(entry.instance, entry.folder, data) for entry in entries)


@pytest.mark.parametrize(
    ("number", "figures", "verdicts"),
    [
        (1, ["1.75", "2.96", "0.08", "0.03", "15", "50"], {"holds", "does not hold", "undecided"}),
        (2, ["16.76"], {"holds", "does not hold", "undecided"}),
        (3, ["101.04", "0.76", "0.09", "6", "12"], {"holds", "undecided"}),
        (4, ["0.729", "0.893", "0.313", "0.292", "0.917", "0.941"], {"undecided"}),
    ],
)
def test_recorded_runs_stand_beside_the_paper(number, figures, verdicts):
    table, judged = beside_the_paper(number, read_results(RECORDS / f"table{number}")).grids
    (row,) = [row for row in table.parts[0][1] if row[0] == "symre-sp"]
    assert row[-len(figures) :] == figures
    assert {row[1] for _, rows in judged.parts for row in rows} == verdicts


def test_a_set_without_public_data_runs_anywhere(reproduce, tmp_path):
    result = reproduce("table3", "--settings", "scip", "--time-limit", 0.01)
    text, runs = words(result.stdout), stored(tmp_path / "runs" / "table3")
    assert result.exit_code == 0 and len(runs) == 15 and {run["time_limit"] for run in runs} == {0.01}
    assert "Margot (15 instances), beside the paper's Margot1 (16)" in text
    assert "every method takes less than none not run" in text
    assert "The set real cannot be run" in text and "miplib.zib.de" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["table4"], "miplib.zib.de"),
        (["table1", "--sets", "SONET,WB"], "csplib.org"),
        (["table1", "--sets", "Margot"], "the choices are SONET, WB"),
        (["column-constrained"], "sparse.tamu.edu"),
        (["column-constrained", "--settings", "none"], "--settings does not apply"),
    ],
)
def test_what_cannot_run_is_refused_with_the_remedy(reproduce, tmp_path, arguments, message):
    result = reproduce(*arguments)
    assert result.exit_code and message in result.stderr and not list(tmp_path.iterdir())


def test_the_column_constrained_table_from_the_records_of_a_release(reproduce, tmp_path, data):
    shutil.copy(RECORDS / "column_constrained.jsonl.gz", tmp_path)
    text = words(reproduce("column-constrained", "--data", data, "--out", ".", "--keep-outdated").stdout)
    assert "5 39 of 39 40 1.0270 1.0276 1.0000 1.0000 1.1931 1.1931" in text
    assert "up to 1.1149 times as large holds" in text


def test_the_column_constrained_table_on_one_graph(reproduce, tmp_path):
    entries = "".join(f"{node % 10 + 1} {node}\n" for node in range(1, 11))
    (tmp_path / "cage4.mtx").write_text(
        f"%%MatrixMarket matrix coordinate pattern general\n10 10 10\n{entries}"
    )
    text = words(reproduce("column-constrained", "--data", ".", "--sets", "5").stdout)
    # The table finds the formulation's bound by cuts, and this solves its LP.
    extended = measure("cage4.mtx", 5, "extended", 60, data=tmp_path)["bound"]
    first = measure("cage4.mtx", 5, "orbitope", 60, data=tmp_path)["first"]
    assert f"5 1 of 1 40 {round(extended, 3) / round(first, 3):.4f} 1.0276" in text
    assert "on average undecided" in text and "Missing: ash85.mtx" in text
