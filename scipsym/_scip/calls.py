"""Tells our plugins when a call such as ``model.optimize()`` starts and ends.

SCIP has no callback for either: a solve that stops at a limit just returns, and may be resumed later. Without
them a parameter could not be put back, and an exception could not leave a callback. So the solving methods of
PySCIPOpt's ``Model`` are wrapped, once; on a model without plugins of ours they do only what they did.
A call that bypasses the wrapper, as through an older alias of the method, is joined by the first callback
that it reaches.
"""

import ctypes
import gc
import os
import sys
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache, wraps
from types import FrameType
from typing import Any, Protocol
from weakref import WeakSet

from pyscipopt import SCIP_STAGE, Model

from scipsym._common.limits import supervisors
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.signals import exceptions_diverted, one_catcher_of_ctrl_c

CONCURRENT = "solveConcurrent"
_METHODS = ("optimize", "optimizeNogil", "presolve", "count", CONCURRENT)
# A model's hash is the address of its SCIP, which all Python objects for that SCIP share.
_key = Model.__hash__
_WALL_CLOCK = 2
_MOST_STARTS = 2  # SCIP counts how often its clock is started: by the solve, and again by presolving.
_MOMENT = 1e-5  # In this time, SCIP's wall clock moves on by ten ticks.


class Listener(Protocol):
    model: Any
    failure: BaseException | None  # of one of its callbacks. Each call raises it until it is cleared

    def during(self, method: str) -> AbstractContextManager[None]:
        """Surrounds each call of one of the model's solving methods."""

    def obstacle_to_threads(self) -> str:
        """Why a concurrent solve would give a wrong result, if it would."""


_listeners: defaultdict[int, WeakSet[Listener]] = defaultdict(WeakSet)
# For each call in progress, the exceptions that signal handlers have raised.
_running: dict[int, list[BaseException]] = {}
_in_main_thread: list[Model] = []  # the models of those calls, the outermost first


def listen(plugin: Listener) -> None:
    _wrap_methods()
    _listeners[_key(plugin.model)].add(plugin)


def is_running(model: Model) -> bool:
    return _key(model) in _running


def has_waiting_exception(model: Model) -> bool:
    return bool(_running.get(_key(model)))


def interrupt(model: Model) -> None:
    """Ask SCIP to stop, if it is in a stage that takes the request."""
    if model.getStage() not in (SCIP_STAGE.INIT, SCIP_STAGE.INITSOLVE, SCIP_STAGE.FREE):
        model.interruptSolve()


def join_call(model: Model, caller: FrameType) -> None:
    """From a callback, do for a call that has bypassed the wrapper what that would have done."""
    if not _listeners_of(model):  # The garbage collector is freeing it, and there is no call.
        return
    stack = ExitStack()
    _on_return(caller, stack.close)
    _begin(model, "optimize", stack)
    _raise_failure(_listeners_of(model))


def raise_on_return(caller: FrameType, error: BaseException) -> None:
    """From a callback outside a solve, raise an error in the frame that has called SCIP."""

    def action() -> None:
        raise error

    _on_return(caller, action)


class _Tracer:
    """Does nothing, but Python heeds a frame's own trace function only while there is a global one."""

    def __init__(self) -> None:
        self.previous: Any = sys.gettrace()
        self.is_done = False

    def __call__(self, *_event: Any) -> None:
        return None

    def finish(self) -> None:
        """They need not finish in order, since the garbage collector can free a model at any moment."""
        self.is_done, current = True, sys.gettrace()
        while isinstance(current, _Tracer) and current.is_done:
            current = current.previous
        sys.settrace(current)


def _on_return(caller: FrameType, action: Callable[[], None]) -> None:
    """Act as soon as a frame that waits for a C function goes on. What ``action`` raises is raised there."""
    tracer, before = _Tracer(), (caller.f_trace, caller.f_trace_opcodes)

    def step(*_event: Any) -> Any:
        tracer.finish()
        caller.f_trace, caller.f_trace_opcodes = before
        action()
        return caller.f_trace

    caller.f_trace, caller.f_trace_opcodes = step, True
    sys.settrace(tracer)


@cache
def _wrap_methods() -> None:
    # An extension type takes no attributes, and nor do its instances. Its dictionary does.
    (methods,) = gc.get_referents(Model.__dict__)
    methods.update({name: _wrapped(name, methods[name]) for name in _METHODS})
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(Model))


def _listeners_of(model: Model) -> list[Listener]:
    # The address may have been another model's, which is freed but not yet collected.
    key = _key(model)
    return [p for p in _listeners.get(key, ()) if p.model is not None and _key(p.model) == key]


def _wrapped(name: str, method: Callable[[Model], Any]) -> Callable[[Model], Any]:
    @wraps(method)
    def call(model: Model) -> Any:
        listeners = _listeners_of(model)
        if name == CONCURRENT and (
            why := next(filter(None, (p.obstacle_to_threads() for p in listeners)), "")
        ):
            warnings.warn(f"{why}, so the model is solved by optimize() on one thread", stacklevel=2)
            return model.optimize()
        with ExitStack() as stack:
            if listeners and not is_running(model):
                _raise_failure(listeners)
                stack.enter_context(one_catcher_of_ctrl_c(model))
                _begin(model, name, stack)
            return method(model)

    return call


def _begin(model: Model, method: str, stack: ExitStack) -> None:
    listeners = _listeners_of(model)
    stack.enter_context(_marked_as_running(model))
    stack.enter_context(_supervising(model))
    stack.callback(_raise_failure, listeners)
    for listener in listeners:
        stack.enter_context(listener.during(method))


def _raise_failure(listeners: list[Listener]) -> None:
    for listener in listeners:
        if listener.failure is not None:
            raise listener.failure


@contextmanager
def _marked_as_running(model: Model) -> Iterator[None]:
    """An exception from a signal handler stops the solves of the main thread, and is raised afterwards."""
    key, raised = _key(model), list[BaseException]()

    def receive(error: BaseException) -> None:
        raised.append(error)
        for running in _in_main_thread:
            interrupt(running)

    _running[key] = raised
    try:
        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                _in_main_thread.append(model)
                stack.callback(_in_main_thread.pop)
                if len(_in_main_thread) == 1:
                    stack.enter_context(exceptions_diverted(receive))
            yield
    finally:
        del _running[key]
        if raised:
            raise raised[0]


@contextmanager
def _supervising(model: Model) -> Iterator[None]:
    supervisors().append(_Supervisor(model))
    try:
        yield
    finally:
        supervisors().pop()


class _Supervisor:
    """A running SCIP, which catches Ctrl-C, and whose clock must stop while a kernel is compiled."""

    def __init__(self, model: Model) -> None:
        self._model, self._scip = model, scip_pointer(model)

    def has_caught_signal(self) -> bool:
        """Unlike SCIPisStopped, this leaves Ctrl-C in place for SCIP to find."""
        return bool(api.SCIPpressedCtrlC(self._scip)) or has_waiting_exception(self._model)

    def is_asked_to_stop(self) -> bool:
        takes_requests = self._model.getStage() != SCIP_STAGE.INITSOLVE
        return takes_requests and bool(api.SCIPisSolveInterrupted(self._scip))

    @contextmanager
    def clock_stopped(self) -> Iterator[None]:
        stops = 0
        try:
            while stops < _MOST_STARTS and self._clock_may_run():
                api.SCIPstopSolvingTime(self._scip)
                stops += 1
            yield
        finally:
            for _ in range(stops):
                api.SCIPstartSolvingTime(self._scip)

    def _clock_may_run(self) -> bool:
        """A coarse clock cannot be watched. A spare stop and start cancel out, except in a debug SCIP."""
        if os.name != "posix" or self._model.getParam("timing/clocktype") != _WALL_CLOCK:
            return True
        before = self._model.getSolvingTime()
        time.sleep(_MOMENT)
        return bool(self._model.getSolvingTime() > before)
