"""Keeps callbacks safe: from exceptions, which SCIP would report as "unspecified error", and at exit."""

import atexit
import ctypes
import sys
import traceback
import weakref
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from pyscipopt import SCIP_STAGE

_Method = TypeVar("_Method", bound=Callable[..., Any])
_INTERRUPTIBLE = (
    SCIP_STAGE.TRANSFORMED,
    SCIP_STAGE.INITPRESOLVE,
    SCIP_STAGE.PRESOLVING,
    SCIP_STAGE.EXITPRESOLVE,
)
_plugins: weakref.WeakSet[Any] = weakref.WeakSet()


def outlive_interpreter(plugin: Any) -> None:
    """Leave the plugin and its model to the operating system, if they still exist at exit.

    Late in the shutdown, PySCIPOpt frees a model after its plugins, and SCIP then calls into freed memory.
    """
    _plugins.add(plugin)


@atexit.register
def _pin_plugins() -> None:
    for plugin in _plugins:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(plugin))


def guarded(result: int | None = None) -> Callable[[_Method], _Method]:
    """Make a plugin's callback stop the solve on an exception, show it, and answer SCIP with ``result``.

    The plugin keeps the first exception in its attribute ``failure``.
    """

    def decorate(callback: _Method) -> _Method:
        @wraps(callback)
        def call(plugin: Any, *arguments: Any) -> Any:
            try:
                return callback(plugin, *arguments)
            except BaseException as error:
                if plugin.failure is None and not isinstance(error, KeyboardInterrupt):
                    plugin.failure = error
                    print(f"scipsym stops the solve: {callback.__name__} failed", file=sys.stderr)
                    traceback.print_exception(error)
                if plugin.model.getStage() in (*_INTERRUPTIBLE, SCIP_STAGE.PRESOLVED, SCIP_STAGE.SOLVING):
                    plugin.model.interruptSolve()
                return {} if result is None else {"result": result}

        return cast(_Method, call)

    return decorate
