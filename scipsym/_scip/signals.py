"""Keeps signal handlers working while SCIP calls Python code, and leaves them as they were."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from pyscipopt import Model

from scipsym._scip.overrides import Overrides

_SIGNALS = tuple(signal.valid_signals())
_SIGACTION_BYTES = 512  # more than the structure has on any platform
_catching_ctrl_c = threading.RLock()


@contextmanager
def one_catcher_of_ctrl_c(model: Model) -> Iterator[None]:
    """Let the solves of only one thread at a time catch Ctrl-C. It stops those of the others too.

    Each solve puts back the handler that it found. If two overlap, the later one finds SCIP's.
    """
    if _catching_ctrl_c.acquire(blocking=False):
        try:
            yield
        finally:
            _catching_ctrl_c.release()
    else:
        overrides = Overrides()
        with overrides.applied(model):
            overrides.require(model, {"misc/catchctrlc": False})
            yield


@contextmanager
def exceptions_diverted(receive: Callable[[BaseException], None]) -> Iterator[None]:
    """Pass what the user's signal handlers raise to ``receive``. Use it in the main thread.

    Python runs a handler in whichever callback comes next, even before its first statement.
    """
    is_over = False

    def run(handler: Callable[..., Any], *arguments: Any) -> None:
        try:
            handler(*arguments)
        except BaseException as error:
            if is_over:
                raise
            receive(error)

    users = {number: handler for number in _SIGNALS if callable(handler := signal.getsignal(number))}
    ours = {number: partial(run, handler) for number, handler in users.items()}
    try:
        for number, handler in ours.items():
            _set_python_handler(number, handler)
        yield
    finally:
        is_over = True
        for number, handler in ours.items():
            if signal.getsignal(number) is handler:
                _set_python_handler(number, users[number])


def _set_python_handler(number: int, handler: Callable[..., Any]) -> None:
    """Change Python's table alone. The handler that the system calls may be that of an outer SCIP solve."""
    if sys.platform == "win32":
        signal.signal(number, handler)
        return
    action = ctypes.create_string_buffer(_SIGACTION_BYTES)
    ctypes.pythonapi.sigaction(int(number), None, action)
    signal.signal(number, handler)
    ctypes.pythonapi.sigaction(int(number), action, None)
