"""Decorators that make Python functions the two copy callbacks of a constraint handler."""

import ctypes
import traceback
from collections.abc import Callable
from typing import Any

_POINTER, _FLAG = ctypes.c_void_p, ctypes.c_uint
_FLAGS = 10  # of a constraint
_OKAY, _ERROR = 1, 0


def _callback(*types: Any) -> Callable[[Callable[..., bool]], Any]:
    """A C callback whose last argument takes the answer: whether the copy is valid."""

    def decorate(function: Callable[..., bool]) -> Any:
        def call(*arguments: Any) -> int:
            try:
                arguments[-1][0] = function(*arguments[:-1])
            except Exception:
                traceback.print_exc()
                return _ERROR
            return _OKAY

        return ctypes.CFUNCTYPE(ctypes.c_int, *types, ctypes.POINTER(_FLAG))(call)

    return decorate


handler_copy_callback = _callback(_POINTER, _POINTER)
constraint_copy_callback = _callback(
    _POINTER, ctypes.POINTER(_POINTER), *[_POINTER] * 6, *[_FLAG] * (_FLAGS + 1)
)
