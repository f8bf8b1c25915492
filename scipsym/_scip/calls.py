"""Tells our plugins when a call such as ``model.optimize()`` starts and ends.

SCIP has no callback for either: a solve that stops at a limit just returns, and may be resumed later. Without
them a parameter could not be put back, and an exception could not leave a callback. So the solving methods of
PySCIPOpt's ``Model`` are wrapped, once. So are those that edit a model, since SCIP does not tell the user's
edits during a solve from its own. On a model without plugins of ours they do only what they did.
"""

import ctypes
import gc
import os
import re
import signal
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache, partial, wraps
from typing import Any, Protocol
from weakref import WeakSet

from pyscipopt import SCIP_STAGE, Model

from scipsym._common.limits import supervisors
from scipsym._scip import api
from scipsym._scip.library import scip_pointer

CONCURRENT = "solveConcurrent"
_METHODS = ("optimize", "optimizeNogil", "presolve", "count", CONCURRENT)
_EDITS = re.compile(
    r"add(Cons(?!Local|Node)|Matrix|PyCons|Coef|Expr|Objoffset|Var$|VarSOS)|del(Cons$|Coef|Var)|fixVar$"
    r"|chg(Capacity|Coef|[LR]hs|VarType|Var[LU]b(Global)?$)|tightenVar[LU]bGlobal"
)
_SIGNALS = tuple(signal.valid_signals())
# A model's hash is the address of its SCIP, which all Python objects for that SCIP share.
_key = Model.__hash__
_WALL_CLOCK = 2
_MOST_STARTS = 2  # SCIP counts how often its clock is started: by the solve, and again by presolving.
_MOMENT = 1e-5  # In this time, SCIP's wall clock moves on by ten ticks.


class Listener(Protocol):
    model: Any

    def during(self, method: str) -> AbstractContextManager[None]:
        """Surrounds each call of one of the model's solving methods."""

    def obstacle_to_threads(self) -> str:
        """Why a concurrent solve would give a wrong result, if it would."""

    def note_edit(self) -> None:
        """The user changes the problem, which may be the transformed one."""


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


@cache
def _wrap_methods() -> None:
    # An extension type takes no attributes, and nor do its instances. Its dictionary does.
    (methods,) = gc.get_referents(Model.__dict__)
    methods.update({name: _wrapped(name, methods[name]) for name in _METHODS})
    methods.update({name: _watched(method) for name, method in methods.items() if _EDITS.match(name)})
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(Model))


def _listeners_of(model: Model) -> list[Listener]:
    # The address may have been another model's, which is freed but not yet collected.
    key = _key(model)
    return [p for p in _listeners.get(key, ()) if p.model is not None and _key(p.model) == key]


def _watched(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(model: Model, /, *arguments: Any, **keywords: Any) -> Any:
        if _key(model) in _listeners and model.getStage() > SCIP_STAGE.PROBLEM:
            for listener in _listeners_of(model):
                listener.note_edit()
        return method(model, *arguments, **keywords)

    return call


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
                stack.enter_context(_with_exceptions_kept(model))
                stack.enter_context(_supervising(model))
                for listener in listeners:
                    stack.enter_context(listener.during(name))
            return method(model)

    return call


@contextmanager
def _with_exceptions_kept(model: Model) -> Iterator[None]:
    """Make an exception from a signal handler stop the solve, and raise it afterwards.

    Python runs such a handler in whichever callback comes next, even before its first statement.
    """
    key, raised = _key(model), list[BaseException]()

    def run(handler: Callable[..., Any], *arguments: Any) -> None:
        try:
            handler(*arguments)
        except BaseException as error:
            if _running.get(key) is not raised:
                raise
            raised.append(error)
            for running in stack:
                interrupt(running)

    in_main_thread = threading.current_thread() is threading.main_thread()
    stack = _in_main_thread if in_main_thread else []
    # Inside another solve, a new handler would displace the one with which SCIP catches Ctrl-C.
    numbers = _SIGNALS if in_main_thread and not stack else ()
    users = {n: handler for n in numbers if callable(handler := signal.getsignal(n))}
    ours = {n: partial(run, handler) for n, handler in users.items()}
    _running[key] = raised
    stack.append(model)
    try:
        for number, shim in ours.items():
            signal.signal(number, shim)
        yield
    finally:
        del _running[key]
        stack.pop()
        for number, shim in ours.items():
            if signal.getsignal(number) is shim:
                signal.signal(number, users[number])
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
