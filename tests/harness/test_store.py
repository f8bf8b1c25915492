import gzip
import json
import resource
import shutil
from dataclasses import fields
from pathlib import Path

import pytest
from click import ClickException

from scipsym import harness
from scipsym.cli import main
from scipsym.harness._store import read_records, writing
from scipsym.harness._task import Task
from tests.harness.made_up import figures, record

VERSION_1 = Path(__file__).with_name("version1")
RECORDED = Path(__file__).parents[2] / "experiments" / "records"


def test_version_1_stays_readable():
    """The folder was written by scipsym 0.1.0 and must never be edited."""
    results = harness.read_results(VERSION_1)
    assert len(results.records) == 12 and not results.contradictions
    table = figures(results)
    assert list(table) == [
        (name, setting) for name in ("designs", "triples", "all") for setting in ("none", "lean")
    ]
    first, second = (r["seconds"] for r in results.records if (r["set"], r["setting"]) == ("triples", "none"))
    assert table["triples", "none"]["time"] == pytest.approx(((first + 1) * (second + 1)) ** 0.5 - 1)
    assert table["all", "lean"]["opt"] == 6
    assert {row[key] for row in table.values() for key in ("cuts", "final_gap", "primal_integral")} == {None}


def test_compressed_records_are_read_and_resumed(tmp_path):
    out = shutil.copytree(VERSION_1, tmp_path / "out")
    (out / "runs.jsonl.gz").write_bytes(packed := gzip.compress((out / "runs.jsonl").read_bytes().rstrip()))
    (out / "runs.jsonl").unlink()
    assert harness.read_results(out).table() == harness.read_results(VERSION_1).table()
    with writing(out) as writer:
        writer.append(record("new", "none", 1.0), "")
    records, damaged = read_records(out)
    assert (len(records), records[-1]["instance"], damaged) == (13, "new", [])
    (out / "runs.jsonl.gz").write_bytes(packed[:-9])
    with pytest.raises(ValueError, match=r"runs\.jsonl\.gz is damaged"):
        harness.read_results(out)


def test_version_1_keys_are_still_computed_alike():
    """Otherwise an upgrade would repeat every finished run."""
    for stored in harness.read_results(VERSION_1).records:
        assert Task(**{field.name: stored.get(field.name) for field in fields(Task)}).key == stored["key"]


@pytest.mark.parametrize("name", ["runs.jsonl", "experiment.json"])
def test_a_newer_format_is_refused_and_left_alone(tmp_path, name):
    out = shutil.copytree(VERSION_1, tmp_path / "out")
    newer = (out / name).read_text().replace('"format": 1', '"format": 2')
    (out / name).write_text(newer)
    with pytest.raises(ValueError, match=r"format version 2.*upgrade"):
        harness.read_results(out)
    with pytest.raises(ValueError, match=r"format version 2.*upgrade"):
        harness.run(out / "spec.toml", out)
    assert (out / name).read_text() == newer


def test_a_line_torn_at_any_byte_loses_no_finished_record(tmp_path):
    first, second, third = (record(name, "x", 1) for name in "abc")
    whole, last = json.dumps(first).encode() + b"\n", json.dumps(second).encode()
    for length in [*range(0, len(last), 23), len(last) - 1, len(last)]:
        (tmp_path / "runs.jsonl").write_bytes(whole + last[:length])
        with writing(tmp_path) as writer:
            writer.append(third, "log")
        records, damaged = read_records(tmp_path)
        assert "".join(made["instance"] for made in records) == ("abc" if length == len(last) else "ac")
        assert not damaged


def test_a_damaged_line_is_reported_and_the_rest_is_read(tmp_path):
    lines = [json.dumps(record("a", "x", 1)), "\0\0{", '{"format": 1}', json.dumps(record("b", "x", 1)), ""]
    (tmp_path / "runs.jsonl").write_text("\n".join(lines))
    (tmp_path / "runs.jsonl.gz").write_bytes(gzip.compress(f"{{\n{lines[0]}\n".encode()))
    results = harness.read_results(tmp_path)
    assert len(results.records) == 2
    assert "Line 1 of runs.jsonl.gz is damaged" in str(results)
    assert "Line 2 of runs.jsonl is damaged" in str(results) and "Line 3" in str(results)


def test_a_second_writer_is_refused(tmp_path):
    with writing(tmp_path), pytest.raises(RuntimeError, match="another experiment is writing"):
        harness.run({"instances": ["sts:9"]}, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["runs.jsonl"]


def test_a_folder_without_results(tmp_path):
    with pytest.raises(ValueError, match=r"no runs\.jsonl"):
        harness.read_results(tmp_path)


@pytest.mark.parametrize(
    "folder", sorted(RECORDED.glob("*/runs.jsonl.gz")), ids=lambda path: path.parent.name
)
def test_the_recorded_experiments_open_whole(folder):
    records, damaged = read_records(folder.parent)
    assert len(records) == gzip.decompress(folder.read_bytes()).count(b"\n") and not damaged
    assert not harness.read_results(folder.parent).contradictions


@pytest.mark.parametrize("name", ["runs.jsonl", "runs.jsonl.gz", "experiment.json"])
@pytest.mark.parametrize(
    ("content", "limit"),
    [
        ((b" " * 99 + b"\n") * 600, "bytes"),
        (b" " * 20_000, "bytes"),
        (b"\n" * 3000, "lines"),
        (b"[" * 9000, "nested"),
        (b'{"format": 1, "a": ' + b"[" * 101 + b"]" * 101 + b"}\n", "nested"),
    ],
    ids=["size", "line", "lines", "recursion", "depth"],
)
def test_results_past_a_limit_are_refused_by_name(tmp_path, monkeypatch, name, content, limit):
    monkeypatch.setattr("scipsym.harness._store._MOST_BYTES", 50_000)
    monkeypatch.setattr("scipsym.harness._store._MOST_RECORD_BYTES", 10_000)
    monkeypatch.setattr("scipsym.harness._sizes.MOST_LINES", 2000)
    (tmp_path / "runs.jsonl").touch()
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    with pytest.raises(ValueError, match=rf"{name}\b.*{limit}.*limit"):
        harness.read_results(tmp_path)


def test_a_full_disk_leaves_every_file_as_it_was(tmp_path):
    out = shutil.copytree(VERSION_1, tmp_path / "out")
    (out / "table.md").write_text("an old table")
    before = {path: path.read_bytes() for path in out.iterdir()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with writing(out) as writer:
        for room, write in (
            (len(before[out / "runs.jsonl"]) + 20, lambda: writer.append(record("new", "none", 1.0), "")),
            (20, lambda: writer.write_plan({"title": "a longer one"})),
            (20, lambda: main(["table", str(out), "--out", str(out / "table.md")], standalone_mode=False)),
        ):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
            try:
                with pytest.raises((OSError, ClickException), match="too large"):
                    write()
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert {path: path.read_bytes() for path in out.glob("*.*")} == before
