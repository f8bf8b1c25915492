"""Holds each call of a kernel from the package against the table that `scipsym compile` works from.

``pytest --note-kernels`` adds the calls of the tests that it runs to the table, and drops the lines that
no longer fit their kernels. A call that the table lacks is otherwise a warning.
"""

import sys
import warnings

import pytest
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError

from scipsym._common import signatures
from scipsym._common.whole_files import write_whole

ADVICE = "Run the tests that call it with --note-kernels, and commit scipsym/_common/signatures.txt."
_called = set()
_compile_for_args = Dispatcher._compile_for_args


def _noting(kernel, *arguments, **keywords):
    """numba calls this when Python first passes a kernel some types."""
    caller = sys._getframe(1).f_globals.get("__name__", "")
    entry_point = _compile_for_args(kernel, *arguments, **keywords)
    if caller.startswith("scipsym.") and not global_compiler_lock.is_locked():
        (signature,) = (key for key, code in kernel.overloads.items() if code.entry_point is entry_point)
        _called.add(signatures.line_of(kernel, signature))
    return entry_point


Dispatcher._compile_for_args = _noting


def fits(line):
    """Whether a line's kernel exists, and has as many parameters."""
    try:
        kernel, signature = signatures.read_line(line)
        return len(signature) == kernel.py_func.__code__.co_argcount
    except (ImportError, AttributeError, AssertionError):
        return False


def compiles(line):
    kernel, signature = signatures.read_line(line)
    try:
        return bool(kernel.compile(signature))
    except NumbaError:
        return False


def table():
    return set(signatures.TABLE.read_text().splitlines())


@pytest.fixture(scope="session", autouse=True)
def _own_share_of_compiling(request):
    """Workers share the compiled code. Left to themselves, they would all compile the same kernel at once."""
    worker = getattr(request.config, "workerinput", {"workercount": 1})
    if (count := worker["workercount"]) > 1:
        lines, number = sorted(filter(fits, table())), int(worker["workerid"].removeprefix("gw"))
        for line in lines[number * len(lines) // count : (number + 1) * len(lines) // count]:
            compiles(line)


def pytest_addoption(parser):
    parser.addoption("--note-kernels", action="store_true", help="bring the table of signatures up to date")


def _write(lines):
    write_whole(signatures.TABLE, "".join(f"{line}\n" for line in sorted(lines)))


def pytest_sessionstart(session):
    if session.config.getoption("--note-kernels"):
        if getattr(session.config.option, "numprocesses", None):
            raise pytest.UsageError("--note-kernels needs one process, so leave out -n")
        _write(filter(fits, table()))


@pytest.hookimpl(trylast=True)
def pytest_runtest_teardown(item):
    missing = _called and _called - table()
    _called.clear()
    if missing and item.config.getoption("--note-kernels"):
        changed = tuple(f"{line.split()[0]} " for line in missing)
        _write(missing | {line for line in table() if not line.startswith(changed) or compiles(line)})
    elif missing:
        warnings.warn(f"scipsym compile lacks {'; '.join(sorted(missing))}. {ADVICE}", stacklevel=1)
