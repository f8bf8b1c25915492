"""A trial reading of a file by SCIP, in a process of its own.

SCIP's readers can crash or hang on a damaged file, and print their errors to the process's standard error.
So the user's process reads only a file that a child has read. The child runs this module as a script, and
imports nothing but the standard library, so that it starts in a few hundredths of a second.
"""

import ctypes
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

# What the child may use, for any file and more for each byte. A model of a million variables takes 1 GB.
_BASE_MEMORY, _MEMORY_PER_BYTE = 2 * 2**30, 100
_BASE_SECONDS, _SECONDS_PER_BYTE = 60, 60 / 2**20
_STACK = 4 * 2**20  # This is half of what a thread has on Linux, so that the real reading has room to spare.
_POLLING_SECONDS = 0.05
_READ, _REFUSED, _TOO_DEEP = 0, 70, 71  # the child's exit statuses
_SCIP_OKAY = 1


class TrialError(Exception):
    """SCIP could not read the file. ``messages`` holds what it printed, if it gave up in good order."""

    def __init__(self, cause: str, messages: str = "") -> None:
        super().__init__(cause)
        self.messages = messages


def try_reading(path: Path, extension: str) -> None:
    """Raise TrialError unless SCIP reads the file within the limits on time, memory and nesting."""
    import psutil

    from scipsym._files.limits import MAX_DEPTH, TOO_DEEP
    from scipsym._scip.library import library_path

    size = path.stat().st_size
    memory, seconds = _BASE_MEMORY + _MEMORY_PER_BYTE * size, _BASE_SECONDS + _SECONDS_PER_BYTE * size
    command = [sys.executable, "-I", "-S", __file__, library_path(), str(path), extension, str(MAX_DEPTH)]
    nothing = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=subprocess.PIPE) as child:
        try:
            while (messages := _wait(child)) is None:
                with suppress(psutil.Error):
                    watched = psutil.Process(child.pid)
                    if watched.memory_info().rss > memory:
                        raise TrialError(f"reading it takes more than the limit of {memory / 2**30:.1f} GiB")
                    if sum(watched.cpu_times()[:2]) > seconds:
                        raise TrialError(f"reading it takes more than the limit of {seconds:.0f} seconds")
        finally:
            child.kill()
    if child.returncode == _TOO_DEEP:
        raise TrialError(TOO_DEEP)
    if child.returncode == _REFUSED:
        raise TrialError(f"SCIP cannot read this file as {extension.upper()}", messages)
    if child.returncode != _READ:
        cause = f"SCIP's reader crashes: the file is damaged, or nested past the limit of {MAX_DEPTH:,}"
        raise TrialError(cause, messages)


def _wait(child: "subprocess.Popen[bytes]") -> str | None:
    """What the child has printed, or None if it is still at work after a moment."""
    try:
        return child.communicate(timeout=_POLLING_SECONDS)[1].decode(errors="replace")
    except subprocess.TimeoutExpired:
        return None


def _read(library: str, path: str, extension: str, max_depth: str) -> None:
    """The child's work, which ends its process."""
    scip_library = ctypes.CDLL(library)

    def call(name: str, *arguments: Any, result: Any = ctypes.c_int) -> Any:
        function = getattr(scip_library, name)
        function.restype = result
        return function(*(ctypes.c_void_p(value) if isinstance(value, int) else value for value in arguments))

    def pointers(name: str, owner: int, count: int) -> list[int]:
        return call(name, owner, result=ctypes.POINTER(ctypes.c_void_p))[:count] if count else []

    scip = ctypes.c_void_p()
    call("SCIPcreate", ctypes.byref(scip))
    call("SCIPincludeDefaultPlugins", scip)
    if call("SCIPreadProb", scip, os.fsencode(path), extension.encode()) != _SCIP_OKAY:
        os._exit(_REFUSED)
    nonlinear = call("SCIPfindConshdlr", scip, b"nonlinear", result=ctypes.c_void_p)
    level = {
        call("SCIPgetExprNonlinear", constraint, result=ctypes.c_void_p)
        for constraint in pointers("SCIPgetOrigConss", scip.value or 0, call("SCIPgetNOrigConss", scip))
        if call("SCIPconsGetHdlr", constraint, result=ctypes.c_void_p) == nonlinear
    }
    for _ in range(int(max_depth) + 2):  # A constraint's own sum and its variables are no nesting.
        level = {
            child
            for node in level
            for child in pointers("SCIPexprGetChildren", node, call("SCIPexprGetNChildren", node))
        }
    os._exit(_TOO_DEEP if level else _READ)


if __name__ == "__main__":
    threading.stack_size(_STACK)
    (reader := threading.Thread(target=_read, args=sys.argv[1:])).start()
    reader.join()
    sys.exit(1)
