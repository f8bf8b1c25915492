"""Limits and Ctrl-C inside a solve. Nothing here waits for a clock to run out."""

import os
import signal
import threading
import time

import pytest
from numba.core import event
from pyscipopt import Model

import scipsym
from scipsym._common import jit, limits
from scipsym._handling import preparation
from scipsym._ordering.execution import Execution
from scipsym.detection import _bliss
from scipsym.polytopes.orbitope._batch import OrbitopeBatch
from scipsym.problems import load
from tests.common.test_jit import DuringCompilation
from tests.detection.models import cycle, stable_sets

pytestmark = pytest.mark.usefixtures("only_ordering")
CPU_CLOCK, WALL_CLOCK = 1, 2


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


def handled(instance="binpacking:12,4,1", **options):
    model = load(instance)[0]
    model.hideOutput()
    return model, scipsym.handle_symmetry(model, step_aside=False, **options)


def with_orbitope():
    model = Model()
    model.hideOutput()
    x = [[model.addVar(vtype="B", obj=-1) for _ in range(3)] for _ in range(3)]
    model.addConss(sum(line) <= 1 for line in (*x, *zip(*x, strict=True)))
    scipsym.add_orbitope(model, x)
    return model


def uncached_kernel(monkeypatch):
    late = jit.kernel(lambda: 1)
    monkeypatch.setattr(late._cache, "save_overload", lambda *_: None)
    return late


@pytest.mark.parametrize("clock", [CPU_CLOCK, WALL_CLOCK])
@pytest.mark.parametrize(
    ("build", "owner", "name", "call"),
    [
        (lambda: handled()[0], preparation, "make_plan", "optimize"),
        (lambda: handled()[0], preparation, "make_plan", "presolve"),
        (lambda: handled("cov:7,3,2")[0], Execution, "separate", "optimize"),
        (with_orbitope, OrbitopeBatch, "contains", "optimize"),
    ],
)
def test_scips_clock_stands_still_while_a_kernel_is_compiled(build, owner, name, call, clock, monkeypatch):
    def work():
        start = now()
        while now() < start + 0.06:
            sum(range(10_000))

    def counted(action):
        """The seconds that passed and that SCIP counted."""
        start, before = now(), model.getSolvingTime()
        action()
        after = model.getSolvingTime()
        return now() - start, after - before

    def first_call(*arguments):
        monkeypatch.setattr(owner, name, method)
        times.extend([counted(late), counted(work)])
        return method(*arguments)

    now = (lambda: os.times().user) if clock == CPU_CLOCK else time.time
    model, times, method, late = build(), [], getattr(owner, name), uncached_kernel(monkeypatch)
    model.setParams({"timing/clocktype": clock, "presolving/maxrounds": 0})
    monkeypatch.setattr(owner, name, first_call)
    with event.install_listener("numba:compile", DuringCompilation(work, late)):
        getattr(model, call)()
    (passed, while_compiling), (_, afterwards) = times
    assert passed - while_compiling > 0.05 and afterwards > 0.05
    assert counted(work)[1] == 0


def test_ctrl_c_ends_a_compilation_inside_a_solve(monkeypatch):
    def press_and_stall():
        press_ctrl_c()
        stalls.append(answered.wait(60))

    (model, handling), answered, stalls = handled(), threading.Event(), []
    late = uncached_kernel(monkeypatch)
    monkeypatch.setattr(preparation, "make_plan", lambda *_: late())
    monkeypatch.setattr(jit._progress, "is_busy", True)
    with event.install_listener("numba:compile", DuringCompilation(press_and_stall, late)):
        model.optimize()
        assert not stalls
        answered.set()
    assert model.getStatus() == "userinterrupt" and "interrupted" in str(handling.report())


@pytest.mark.parametrize("request_to_stop", ["ctrl-c", "call"])
def test_a_stop_ends_the_search_for_symmetry_and_the_solve_can_be_resumed(
    request_to_stop, monkeypatch, tmp_path
):
    (script := tmp_path / "stuck.py").write_text("import time; time.sleep(100)")
    monkeypatch.setattr(_bliss, "__file__", str(script))
    model = stable_sets(cycle(2002)).build()[0]
    model.hideOutput()
    handling = scipsym.handle_symmetry(model)
    search = _bliss.automorphisms_within
    stop = press_ctrl_c if request_to_stop == "ctrl-c" else model.interruptSolve
    monkeypatch.setattr(
        "scipsym.detection._search.automorphisms_within", lambda *arguments: stop() or search(*arguments)
    )
    model.optimize()
    assert model.getStatus() == "userinterrupt" and "interrupted" in str(handling.report())
    model.optimize()
    assert model.getStatus() == "optimal"


@pytest.mark.parametrize("step", ["take_snapshot", "detect_in", "make_plan"])
@pytest.mark.parametrize(
    ("parameters", "options", "limit"),
    [
        ({"limits/time": 100}, {}, "time"),
        ({}, {"detection_time_limit": 100}, "time"),
        ({"limits/memory": 400}, {}, "memory"),
        ({}, {"detection_memory_limit": 400}, "memory"),
    ],
)
def test_limits_cover_reading_detection_and_planning(step, parameters, options, limit, monkeypatch):
    def costly(*arguments, **keywords):
        limits._thread.uncounted_seconds -= 1000 * (limit == "time")
        limits._thread.uncounted_megabytes -= 1000 * (limit == "memory")
        time.sleep(limits._SECONDS_BETWEEN_LOOKS)
        return original(*arguments, **keywords)

    original, (model, handling) = getattr(preparation, step), handled(**options)
    model.setParams(parameters)
    monkeypatch.setattr(limits, "_thread", limits._Thread())
    monkeypatch.setattr(preparation, step, costly)
    model.presolve()
    assert not handling.report().as_dict()["active"] and f"the {limit} limit was reached" in str(
        handling.report()
    )


def test_limits_belong_to_one_thread():
    left = []
    with limits.limited(0):
        thread = threading.Thread(target=lambda: left.append(limits.checkpoint() or limits.seconds_left()))
        thread.start()
        thread.join()
    assert left == [float("inf")]
