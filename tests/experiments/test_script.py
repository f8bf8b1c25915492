import gzip
import json
import math
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from experiments._script import Script, p_value, shifted_mean, table
from scipsym._papers.cells import Cells

SCRIPTS = Path(__file__).parents[2] / "experiments"


def test_a_second_run_keeps_the_cells_of_the_same_software(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["roots.py", "--out", str(tmp_path), "--jobs", "1", "--data=mine"])
    script = Script("roots", None)
    first = script.run(time.time_ns, [()])
    assert script.run(math.sqrt, [(9,), (4,)]) == [3.0, 2.0]
    assert Script("roots", None).run(time.time_ns, [()]) == first
    with monkeypatch.context() as patch:
        patch.setattr("scipsym._papers.cells.software", lambda: "other software")
        assert script.run(time.time_ns, [()]) != first
    assert script.run(time.time_ns, [()]) == first
    script.write("Roots", table(["name"], [["a|b_c"]]))
    report = (tmp_path / "roots.md").read_text()
    assert "`python experiments/roots.py --out DIR --jobs 1 --data DIR`" in report
    assert "| a\\|b_c |" in report


def test_six_wins_and_a_tie_are_significant():
    assert p_value([1, 2, 3, 4, 5, 6, 7], [9, 9, 9, 9, 9, 9, 7]) == f"{2 / 2**6:.2g}"


def test_shifted_mean():
    assert shifted_mean([1, 7], 1) == pytest.approx(3)


@pytest.mark.parametrize("path", sorted(SCRIPTS.glob("[a-z]*.py")), ids=lambda path: path.stem)
def test_every_script_starts(path):
    done = subprocess.run([sys.executable, path, "--help"], capture_output=True, text=True)
    assert "usage" in done.stdout.lower(), done.stderr


@pytest.mark.parametrize("path", sorted(SCRIPTS.glob("records/*.jsonl.gz")), ids=lambda path: path.name)
def test_the_records_of_a_release_stand_on_request(path, tmp_path):
    def measure():
        raise AssertionError

    stored = [*map(json.loads, gzip.decompress(path.read_bytes()).splitlines())]
    measure.__name__ = stored[0]["cell"][0]
    own = [record for record in stored if record["cell"][0] == measure.__name__]
    cells = Cells(Path(shutil.copy(path, tmp_path)).parent, path.name.partition(".")[0], keep_outdated=True)
    assert cells.run(measure, [record["cell"][1:] for record in own]) == [record["result"] for record in own]


def test_the_report_on_the_findings_is_current(script):
    report = (SCRIPTS / "results" / "findings.md").read_text()
    assert report.endswith("\n\n".join(script("findings").sections(SCRIPTS / "records")) + "\n")
