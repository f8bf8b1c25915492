import os
import sys
import types

import numba
import pytest

from scipsym.harness import _server
from scipsym.harness._task import Task

pytestmark = pytest.mark.forks
TASK = Task("sts:9", "none", "none", {}, {}, 0, 0, 60.0, 1e6, "", "sts:9", None)


@pytest.fixture
def answers(monkeypatch):
    """The pipes of a server whose worker stays silent."""
    reading, writing = os.pipe()
    with open(reading) as tasks, open(writing, "wb") as answers:
        monkeypatch.setattr(sys, "stdin", tasks)
        yield answers


def test_a_kernel_that_the_warm_up_missed_is_charged_to_no_run(monkeypatch, tmp_path, answers):
    late = types.ModuleType("scipsym.late")
    late.double = numba.njit(lambda value: 2 * value)
    monkeypatch.setitem(sys.modules, late.__name__, late)

    def measure(_task, _enter):
        compiled = bool(late.double.signatures)
        with (tmp_path / "attempts").open("a") as file:
            file.write("warm " if compiled else "cold ")
        return {"seconds": 0.5, "feasible": late.double(1) == 2, "compiled": compiled}

    monkeypatch.setattr(_server, "measure", measure)
    assert [_server._run(TASK, answers).measured["compiled"] for _ in range(2)] == [True, True]
    assert (tmp_path / "attempts").read_text() == "cold warm warm "


def test_an_exception_becomes_a_record_without_paths(monkeypatch, answers):
    def fail(*_arguments, **_options):
        raise RuntimeError(f"a callback failed in {_server.__file__}")

    monkeypatch.setattr("scipsym.harness._measure.solve_configured", fail)
    measured = _server._run(TASK, answers).measured
    assert measured["status"] == "error"
    assert measured["error"] == "RuntimeError: a callback failed in scipsym/harness/_server.py"
