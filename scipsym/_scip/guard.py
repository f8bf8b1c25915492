"""Keeps callbacks safe: from exceptions, which SCIP would report as "unspecified error", and at exit."""

import atexit
import ctypes
import gc
import sys
import weakref
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from pyscipopt import Model

from scipsym._common.limits import Stopped
from scipsym._scip.calls import has_waiting_exception, interrupt, is_running, join_call, raise_on_return

_Method = TypeVar("_Method", bound=Callable[..., Any])
_plugins: weakref.WeakSet[Any] = weakref.WeakSet()


def outlive_interpreter(plugin: Any) -> None:
    """Leave the plugin and its model to the operating system, if they still exist at exit.

    Late in the shutdown, PySCIPOpt frees a model after its plugins, and SCIP then calls into freed memory.
    """
    _plugins.add(plugin)


@atexit.register
def _pin_plugins() -> None:
    # The plugins in a copy have a second Python object for their model, and the first one owns it.
    addresses = {Model.__hash__(plugin.model) for plugin in _plugins if plugin.model is not None}
    everything = gc.get_objects() if addresses else []
    owners = [
        item for item in everything if issubclass(type(item), Model) and Model.__hash__(item) in addresses
    ]
    ctypes.pythonapi.Py_IncRef(ctypes.py_object([*_plugins, *owners]))


def repeat_interrupt(plugin: Any) -> None:
    """Call this early in a stage: SCIP forgets a request to stop when presolving starts, and refuses some."""
    if plugin.failure is not None or has_waiting_exception(plugin.model):
        plugin.model.interruptSolve()


def guarded(result: int | None = None, *, only_in_solves: bool = True) -> Callable[[_Method], _Method]:
    """Make an exception in a plugin's callback stop the solve, and answer SCIP with ``result``.

    The plugin keeps the first exception in its attribute ``failure``, and the user's call raises it.
    Without ``only_in_solves``, that call may be one such as ``model.checkSol()``.
    """

    def decorate(callback: _Method) -> _Method:
        @wraps(callback)
        def call(plugin: Any, *arguments: Any) -> Any:
            try:
                if only_in_solves and not is_running(plugin.model):
                    join_call(plugin.model, sys._getframe(1))
                return callback(plugin, *arguments)
            except BaseException as error:
                if is_running(plugin.model):
                    fail(plugin, error)
                else:
                    raise_on_return(sys._getframe(1), error)
                return {} if result is None else {"result": result}

        return cast(_Method, call)

    return decorate


def fail(plugin: Any, error: BaseException) -> None:
    """Stop the plugin's solve, so that the call raises the error."""
    if plugin.failure is None and not isinstance(error, KeyboardInterrupt):
        # If Ctrl-C has cut a callback short, its answer to SCIP is as void as after a failure.
        plugin.failure = KeyboardInterrupt() if isinstance(error, Stopped) else error
    interrupt(plugin.model)
