"""Control over what SCIP prints, which goes to the process's streams without passing through Python."""

import ctypes
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

STDOUT = 1
STDERR = 2


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


@contextmanager
def redirected(descriptor: int, target: int) -> Iterator[None]:
    """Send what is written to one file descriptor to another."""
    _flush()
    saved = os.dup(descriptor)
    try:
        os.dup2(target, descriptor)
        yield
    finally:
        _flush()
        os.dup2(saved, descriptor)
        os.close(saved)


@contextmanager
def captured() -> Iterator[list[str]]:
    """Keep back all output. The list holds its lines once the block has ended."""
    lines: list[str] = []
    with tempfile.TemporaryFile() as file:
        try:
            with redirected(STDOUT, file.fileno()), redirected(STDERR, file.fileno()):
                yield lines
        finally:
            file.seek(0)
            lines += file.read().decode(errors="replace").splitlines()
