import math
import subprocess
import sys
from pathlib import Path

import pytest

from experiments._script import Script, shifted_mean, table

SCRIPTS = Path(__file__).parents[2] / "experiments"


def test_a_second_run_keeps_finished_cells_and_drops_half_a_line(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["roots.py", "--out", str(tmp_path), "--jobs", "1"])
    (tmp_path / "roots.jsonl").write_text('{"cell": ["sqrt", 4], "result": "stored"}\n{"cell": ["sq')
    script = Script("roots", None)
    assert script.run(math.sqrt, [(9,), (4,)]) == [3.0, "stored"]
    assert script.run(math.sqrt, [(4,), (9,)]) == ["stored", 3.0]
    assert len((tmp_path / "roots.jsonl").read_text().splitlines()) == 2
    script.write("Roots", table(["name"], [["a|b_c"]]))
    report = (tmp_path / "roots.md").read_text()
    assert "python experiments/roots.py --out" in report
    assert "| a\\|b_c |" in report


def test_shifted_mean():
    assert shifted_mean([1, 7], 1) == pytest.approx(3)


@pytest.mark.parametrize("path", sorted(SCRIPTS.glob("[a-z]*.py")), ids=lambda path: path.stem)
def test_every_script_starts(path):
    done = subprocess.run([sys.executable, path, "--help"], capture_output=True, text=True)
    assert "usage" in done.stdout.lower(), done.stderr
