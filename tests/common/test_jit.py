"""Kernels: their machine code on disk, and the wait for it."""

import importlib
import os
import pkgutil
import re
import signal
import subprocess
import sys
import threading
import weakref
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event
from numba.core.dispatcher import Dispatcher

import scipsym
from scipsym._common import jit, kernel_cache, limits, signatures
from tests.kernel_calls import ADVICE, compiles, fits, table

FILES = {
    "outer": """
from scipsym._common.jit import kernel
from toy import numbers
from toy.inner import inner

@kernel
def outer():
    return inner() + numbers.HUNDREDS
""",
    "inner": """
from scipsym._common.jit import kernel
from toy.numbers import TENS

@kernel
def inner():
    return TENS[0] + 1
""",
    "numbers": "TENS, HUNDREDS, UNUSED = (20,), 300, 4000\n",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    package = tmp_path / "toy"
    package.mkdir()
    for name, text in FILES.items():
        (package / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(jit, "_progress", jit._Progress())
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    yield package
    forget()


def forget():
    for name in ("toy", *(f"toy.{name}" for name in FILES)):
        sys.modules.pop(name, None)


def run():
    """The value after a new import, and whether that compiled anything."""
    forget()
    before = jit.compilations()
    return importlib.import_module("toy.outer").outer(), jit.compilations() > before


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_kernel_is_compiled_again_when_anything_in_it_changes_and_only_then(toy, capsys):
    assert [run(), run()] == [(321, True), (321, False)]
    edit(toy / "numbers.py", "4000", "5000")
    edit(toy / "inner.py", "@kernel", "# A later release.\n@kernel")
    assert run() == (321, False)
    for name, old, new, value in (("inner", "+ 1", "+ 2", 322), ("numbers", "20", "50", 352)):
        edit(toy / f"{name}.py", old, new)
        assert run() == (value, True)
    edit(toy / "numbers.py", "300", "600")
    assert run() == (652, True)
    assert len(list(toy.rglob("*.nbc"))) == 2
    assert capsys.readouterr().err.count("compiling") == 1


def test_another_processor_or_a_damaged_file_means_compiling(toy, monkeypatch):
    run()
    for path in toy.rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert [run(), run()] == [(321, True), (321, False)]
    monkeypatch.setattr("numba.core.codegen.CPUCodegen.magic_tuple", lambda _: ("another", "", ""))
    assert run() == (321, True)


def test_a_read_only_install_uses_the_kernels_in_it(toy, tmp_path, monkeypatch):
    def refuse(*_arguments):
        raise PermissionError

    run()
    monkeypatch.setattr(kernel_cache, "write_whole", refuse)  # permissions would not stop root
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "empty"))
    assert run() == (321, False)


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is found through XDG_CACHE_HOME")
def test_kernels_are_kept_when_neither_the_package_nor_the_home_folder_is_writable(toy, tmp_path):
    for blocked in (toy / "__pycache__", tmp_path / "home"):
        blocked.touch()  # a file in the way also stops root
    assert [run(), run()] == [(321, True), (321, False)]
    next(tmp_path.glob("scipsym-kernels-*")).chmod(0o777)
    assert run() == (321, True)


@pytest.fixture(scope="module")
def kernels():
    names = (module.name for module in pkgutil.walk_packages(scipsym.__path__, "scipsym."))
    modules = [importlib.import_module(name) for name in names if not re.search("adapters|__main__", name)]
    kernels = {
        value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)
    }
    assert len(kernels) > 80
    return kernels


def test_no_kernel_has_an_ingredient_that_differs_between_processes(kernels):
    for kernel in kernels:
        text = repr(list(kernel_cache.ingredients(kernel, set())))
        assert not re.search(r" at 0x|frozenset|\('set'", text), kernel


def test_the_table_of_signatures_reaches_every_kernel(kernels):
    assert [line for line in table() if not (fits(line) and compiles(line))] == [], ADVICE
    reached = set()
    for kernel, _ in signatures.listed():
        list(kernel_cache.ingredients(kernel, reached))
    assert [kernel for kernel in kernels if id(kernel.py_func) not in reached] == [], ADVICE
    assert {signatures.line_of(*pair) for pair in signatures.listed()} == table()


COMPILE = """
import pathlib
from scipsym._common import signatures
from scipsym.cli import main
signatures.TABLE, signatures._PACKAGE = pathlib.Path("table.txt"), "toy."
main(["compile"])
"""


def test_after_compile_a_read_only_install_on_another_processor_compiles_nothing(toy, tmp_path, monkeypatch):
    (tmp_path / "table.txt").write_text("outer.outer\n")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(Path(scipsym.__file__).parents[1]))
    done = subprocess.run([sys.executable, "-c", COMPILE], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr == "compiling\n1 of 1\n" and f"are compiled, and kept in {toy}" in done.stdout
    monkeypatch.setattr(kernel_cache, "write_whole", lambda *_: 1 / 0)
    triple = jit._dispatcher(run, allocates=True).targetctx.codegen().magic_tuple()[0]
    monkeypatch.setattr("numba.core.codegen.CPUCodegen.magic_tuple", lambda _: (triple, "another", ""))
    assert run() == (321, False)


def test_code_that_cannot_be_stored_has_no_place(toy, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_folders", lambda _: [toy / "outer.py"])
    assert run() == (321, True)
    with pytest.raises(OSError, match="NUMBA_CACHE_DIR"):
        sys.modules["toy.outer"].outer._cache.place_of(())


class DuringCompilation(event.Listener):
    def __init__(self, action, kernel=None):
        self._actions, self._kernel = [action], kernel

    def on_start(self, compilation):
        while self._actions and self._kernel in (None, compilation.data["dispatcher"]):
            self._actions.pop()()

    def on_end(self, _event):
        pass


def test_compiling_counts_against_no_limit(toy, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(limits, "time", type("Clock", (), {"perf_counter": staticmethod(lambda: now[0])}))
    monkeypatch.setattr(limits, "_thread", limits._Thread())
    with (
        limits.limited(1),
        event.install_listener("numba:compile", DuringCompilation(lambda: now.insert(0, 50))),
    ):
        assert run() == (321, True)
        limits.checkpoint()
        assert (now[0], limits.seconds_left()) == (50, 1)


def test_ctrl_c_does_not_wait_for_the_compiler_and_leaves_it_sound(toy):
    answered = threading.Event()

    def press_and_stall():
        os.kill(os.getpid(), signal.SIGINT)
        assert answered.wait(60)

    listeners = list(event._registered["numba:run_pass"])
    with event.install_listener("numba:compile", DuringCompilation(press_and_stall)):
        with pytest.raises(KeyboardInterrupt):
            run()
        answered.set()
    assert sys.modules["toy.outer"].outer() == 321
    assert event._registered["numba:run_pass"] == listeners


@jit.stoppable_kernel
def endless(counts):
    while True:
        counts[0] += 1
        jit.poll()


def test_a_stoppable_kernel_meets_its_limit_and_leaks_nothing():
    counts = np.zeros(1)
    with pytest.raises(limits.Stopped, match="time limit"), limits.limited(0.01):
        endless(counts)
    assert counts[0] > 0
    reference = weakref.ref(counts)
    del counts
    assert reference() is None


@pytest.mark.parametrize("is_terminal", [False, True])
def test_compiling_shows_progress(is_terminal, monkeypatch, capsys):
    monkeypatch.setattr(jit, "_is_terminal", lambda: is_terminal)
    progress = jit._Progress()
    for _ in range(4):
        progress.start()
        progress.finish(6)
    shown = re.findall(r"(\d+) done after (\d+) s(.)", capsys.readouterr().err, re.DOTALL)
    assert shown == ([(f"{k}", f"{6 * k}", "\r") for k in range(4)] if is_terminal else [("2", "12", "\n")])
