"""Tells our plugins when a call such as ``model.optimize()`` starts and ends.

SCIP has no callback for either: a solve that stops at a limit just returns, and may be resumed later. Without
them a parameter could not be put back, and an exception could not leave a callback. So the solving methods of
PySCIPOpt's ``Model`` are wrapped, once. On a model without plugins of ours they do only what they did.
"""

import ctypes
import gc
import signal
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache, partial, wraps
from typing import Any, Protocol
from weakref import WeakSet

from pyscipopt import SCIP_STAGE, Model

CONCURRENT = "solveConcurrent"
_METHODS = ("optimize", "optimizeNogil", "presolve", "count", CONCURRENT)
_SIGNALS = tuple(signal.valid_signals())
# A model's hash is the address of its SCIP, which all Python objects for that SCIP share.
_key = Model.__hash__


class Listener(Protocol):
    model: Any

    def during(self, method: str) -> AbstractContextManager[None]:
        """Surrounds each call of one of the model's solving methods."""

    def obstacle_to_threads(self) -> str:
        """Why a concurrent solve would give a wrong result, if it would."""


_listeners: defaultdict[int, WeakSet[Listener]] = defaultdict(WeakSet)
# For each call in progress, the exceptions that signal handlers have raised.
_running: dict[int, list[BaseException]] = {}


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
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(Model))


def _wrapped(name: str, method: Callable[[Model], Any]) -> Callable[[Model], Any]:
    @wraps(method)
    def call(model: Model) -> Any:
        key = _key(model)
        # The address may have been another model's, which is freed but not yet collected.
        listeners = [p for p in _listeners.get(key, ()) if p.model is not None and _key(p.model) == key]
        if name == CONCURRENT and (
            why := next(filter(None, (p.obstacle_to_threads() for p in listeners)), "")
        ):
            warnings.warn(f"{why}, so the model is solved by optimize() on one thread", stacklevel=2)
            return model.optimize()
        with ExitStack() as stack:
            if listeners and key not in _running:
                stack.enter_context(_with_exceptions_kept(model))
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
            interrupt(model)

    numbers = _SIGNALS if threading.current_thread() is threading.main_thread() else ()
    users = {n: handler for n in numbers if callable(handler := signal.getsignal(n))}
    ours = {n: partial(run, handler) for n, handler in users.items()}
    _running[key] = raised
    try:
        for number, shim in ours.items():
            signal.signal(number, shim)
        yield
    finally:
        del _running[key]
        for number, shim in ours.items():
            if signal.getsignal(number) is shim:
                signal.signal(number, users[number])
        if raised:
            raise raised[0]
