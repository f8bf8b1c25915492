import gc
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from hypothesis import settings

from scipsym._side.budget import INSISTING
from scipsym.harness._worker import ONE_THREAD
from scipsym.planning._plan import SidePlan

pytest_plugins = ["tests.kernel_calls"]
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")
# A shell's background job ignores Ctrl-C, and so would the commands that tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """All libraries are loaded by now. Each full collection would otherwise walk through their objects."""
    gc.collect()
    gc.freeze()


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    """A process with threads, as a worker of pytest-xdist is, cannot fork safely. Start one without."""
    if not pyfuncitem.get_closest_marker("forks"):
        return None
    if os.environ.get("SCIPSYM_TEST_ALONE"):
        assert psutil.Process().num_threads() == 1
        return None
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", pyfuncitem.nodeid],
        cwd=pyfuncitem.config.rootpath,
        env={**os.environ, **ONE_THREAD, "SCIPSYM_TEST_ALONE": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return True


@pytest.fixture(scope="session")
def data():
    """The folder of public instances beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public instances are not in ../shared/data")
    return folder


@pytest.fixture
def only_ordering(monkeypatch):
    """A smaller model, a rival or presolving would end most solves before the order shows if it is right."""
    monkeypatch.setattr("scipsym.planning._admission._may_copy", lambda *_: False)
    monkeypatch.setattr("scipsym.planning._admission.follows_the_paper", lambda *_: False)
    monkeypatch.setattr("scipsym.planning._planner.plan_side", lambda *_: SidePlan())


@pytest.fixture
def quick_merging(monkeypatch):
    """The setting merge-blocks would insist for seconds on the models that it cannot end."""
    for module in "merged_blocks", "sums":
        monkeypatch.setattr(f"scipsym._side.{module}.INSISTING", replace(INSISTING, stall=0.3))


@pytest.fixture
def path_order_first(monkeypatch):
    """auto keeps this method for groups far larger than those of tests."""
    monkeypatch.setattr("scipsym.planning._methods._HUGE_LOG10_ORDER", 0)
    monkeypatch.setattr("scipsym.planning._methods._MIN_CONFLICT_NEIGHBOURS", 10**6)
    monkeypatch.setattr("scipsym.planning._cases.MIN_COLUMNS", 10**6)
