"""Limits on time and memory, and Ctrl-C, for all long work.

Work calls `checkpoint` every so often, and need not know who limits it. Each thread has its own limits.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Protocol

import psutil

TIME, MEMORY = "the time limit was reached", "the memory limit was reached"
INTERRUPTED = "the solve was interrupted"
# Asking the system for the memory in use takes about a thousandth of this.
_SECONDS_BETWEEN_LOOKS = 0.01
# Work that is over this soon is finished in spite of Ctrl-C, so that a solve which is resumed still has it.
UNBROKEN_SECONDS = 0.5


class Stopped(BaseException):
    """Work was cut short, and the message says why. Like KeyboardInterrupt, it passes `except Exception`."""


class Supervisor(Protocol):
    """Something outside Python that times this thread's work or catches its Ctrl-C, as a running SCIP."""

    def has_caught_signal(self) -> bool: ...

    def is_asked_to_stop(self) -> bool:
        """By the user's program. Only work that is `limited` gives way to that."""

    def clock_stopped(self) -> AbstractContextManager[None]: ...


class _Thread(threading.local):
    def __init__(self) -> None:
        self.supervisors: list[Supervisor] = []  # the outermost first
        self.limited_depth = -1  # the number of supervisors at the start of the limited work
        self.deadline = self.most_megabytes = math.inf
        self.uncounted_seconds = self.uncounted_megabytes = self.next_look = self.unbroken_until = 0.0


_thread = _Thread()


def supervisors() -> list[Supervisor]:
    """Those of this thread. Whoever appends one must pop it."""
    return _thread.supervisors


def working_clock() -> float:
    """Wall time that stands still while this thread waits for kernels to be compiled or loaded."""
    return time.perf_counter() - _thread.uncounted_seconds


def _megabytes_in_use() -> float:
    return float(psutil.Process().memory_info().rss / 2**20 - _thread.uncounted_megabytes)


def seconds_left() -> float:
    return _thread.deadline - working_clock()


def megabytes_left() -> float:
    return _thread.most_megabytes - _megabytes_in_use() if _thread.most_megabytes < math.inf else math.inf


def answer_ctrl_c() -> None:
    """Raise `Stopped` if a supervisor has caught it. Without one, Python raises KeyboardInterrupt itself."""
    _answer(supervisor.has_caught_signal() for supervisor in _thread.supervisors)


def _answer(requests: Iterator[bool]) -> None:
    if time.perf_counter() >= _thread.unbroken_until and any(requests):
        raise Stopped(INTERRUPTED)


@contextmanager
def limited(seconds: float = math.inf, megabytes: float = math.inf) -> Iterator[None]:
    """Make `checkpoint` raise after these seconds, once the process has grown by this much, or on Ctrl-C.

    Limits that hold already stay in force.
    """
    if _thread.limited_depth < 0:
        _thread.unbroken_until = time.perf_counter() + UNBROKEN_SECONDS
    outer = _thread.limited_depth, _thread.deadline, _thread.most_megabytes
    _thread.limited_depth, _thread.next_look = len(_thread.supervisors), 0.0
    _thread.deadline = min(_thread.deadline, working_clock() + seconds)
    if megabytes < math.inf:
        _thread.most_megabytes = min(_thread.most_megabytes, _megabytes_in_use() + megabytes)
    try:
        yield
    finally:
        _thread.limited_depth, _thread.deadline, _thread.most_megabytes = outer


def checkpoint() -> None:
    """Raise `Stopped` if the work must end.

    It does nothing outside `limited`, nor in the callbacks of a solve that the limited work has started.
    """
    if _thread.limited_depth != len(_thread.supervisors):
        return
    if (now := working_clock()) >= _thread.deadline:
        raise Stopped(TIME)
    if now >= _thread.next_look:
        answer_ctrl_c()
        _answer(supervisor.is_asked_to_stop() for supervisor in _thread.supervisors)
        require_megabytes(0.0)
        _thread.next_look = now + _SECONDS_BETWEEN_LOOKS


def require_megabytes(megabytes: float) -> None:
    """Raise `Stopped` before a step that would pass the memory limit."""
    if megabytes >= megabytes_left():
        raise Stopped(MEMORY)


@contextmanager
def uncounted() -> Iterator[None]:
    """The time and memory that this takes count against no limit of ours, and the time against no clock."""
    start, megabytes = working_clock(), _megabytes_in_use()
    with ExitStack() as stack:
        for supervisor in _thread.supervisors:
            stack.enter_context(supervisor.clock_stopped())
        try:
            yield
        finally:
            _thread.uncounted_megabytes += _megabytes_in_use() - megabytes
            _thread.uncounted_seconds += working_clock() - start
