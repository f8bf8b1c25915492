"""Budgets, the child process and wrong arguments."""

import multiprocessing
import subprocess
import sys

import psutil
import pytest

import scipsym
from scipsym.detection import _bliss, _search
from scipsym.groups._group import Layer
from tests.detection.models import cycle, stable_sets


def ring_and_twins():
    """The ring is too large for bliss to run in this process."""
    return stable_sets(cycle(2001)).add("abc", rhs=2).build()[0]


@pytest.fixture
def no_child_left():
    before = set(psutil.Process().children())
    yield
    assert set(psutil.Process().children()) <= before


@pytest.fixture
def stuck_search(monkeypatch, tmp_path):
    script = tmp_path / "stuck.py"
    script.write_text("import time; time.sleep(100)")
    monkeypatch.setattr(_bliss, "__file__", str(script))


def test_the_child_process_finds_the_group(no_child_left):
    group = scipsym.detect(ring_and_twins(), time_limit=float("inf"), memory_limit=float("inf"))
    assert group.complete and group.order == 4002 * 6


def test_past_the_time_limit_a_subgroup_remains(stuck_search, no_child_left):
    group = scipsym.detect(ring_and_twins(), time_limit=1)
    assert group.order == 6 and not group.complete and "time limit" in group.note


def test_past_the_memory_limit_a_subgroup_remains(no_child_left):
    group = scipsym.detect(stable_sets(cycle(10_001)).add("abc", rhs=2).build()[0], memory_limit=15)
    assert group.order == 6 and not group.complete and "memory limit" in group.note


@pytest.mark.parametrize("limit", ["time", "memory"])
def test_no_budget_finds_nothing(limit):
    group = scipsym.detect(ring_and_twins(), **{f"{limit}_limit": 0})
    assert group.order == 1 and not group.complete and f"{limit} limit" in group.note


def test_ctrl_c_ends_the_child(stuck_search, no_child_left, monkeypatch):
    def interrupt(*_arguments, **_options):
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess.Popen, "communicate", interrupt)
    with pytest.raises(KeyboardInterrupt):
        scipsym.detect(ring_and_twins())


def test_a_child_that_cannot_start_is_reported(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert "could not be started" in scipsym.detect(ring_and_twins()).note


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_detection_works_in_a_daemon():
    scipsym.detect(ring_and_twins())
    worker = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(scipsym.detect(ring_and_twins()).order != 4002 * 6), daemon=True
    )
    worker.start()
    worker.join()
    assert worker.exitcode == 0


def test_a_wrong_permutation_never_reaches_the_user(monkeypatch):
    wrong = lambda search, graph: search.layers.append(Layer(graph.points[None, :3]))  # noqa: E731
    monkeypatch.setattr(_search.Search, "run", wrong)
    group = scipsym.detect(stable_sets(cycle(7)).build()[0])
    assert group.order == 1 and "failed its check" in group.note


def test_detection_imports_heavy_libraries_late_and_leaves_igraph_usable():
    program = """
import sys
from scipsym._handling.warmup import load_detection
load_detection()
assert not {"igraph", "matplotlib", "networkx", "scipy.sparse"} & set(sys.modules)
import scipsym
assert scipsym.detect(scipsym.problems.load("sts:9")[0]).order == 432
import igraph
assert igraph.split_join_distance([0, 0, 1], [0, 1, 1]) == (1, 1)
assert igraph.Graph.Ring(5).count_automorphisms() == 10
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({"model": "model.mps"}, TypeError),
        ({"time_limit": "1"}, TypeError),
        ({"time_limit": -1}, ValueError),
        ({"memory_limit": float("nan")}, ValueError),
    ],
)
def test_wrong_arguments_are_named(arguments, error):
    with pytest.raises(error, match=next(iter(arguments))):
        scipsym.detect(**{"model": stable_sets(cycle(3)).build()[0], **arguments})
