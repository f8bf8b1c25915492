"""Decorators that make Python functions those callbacks of SCIP that PySCIPOpt does not offer.

An exception fails SCIP's function, and is raised in the frame that called that.
"""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_RESULT

from scipsym._scip.calls import raise_on_return

_POINTER, _FLAG, _INT, _REAL = ctypes.c_void_p, ctypes.c_uint, ctypes.c_int, ctypes.c_double
_FLAGS = 10  # of a constraint
_OKAY, _ERROR, _WRITE_ERROR = 1, 0, -3  # SCIP's return codes


def _callback(failure: int, *types: Any) -> Callable[[Callable[..., int]], Any]:
    """A C callback whose last argument takes the function's answer."""

    def decorate(function: Callable[..., int]) -> Any:
        def call(*arguments: Any) -> int:
            try:
                arguments[-1][0] = function(*arguments[:-1])
            except BaseException as error:
                raise_on_return(sys._getframe(1), error)
                return failure
            return _OKAY

        return ctypes.CFUNCTYPE(_INT, *types, ctypes.POINTER(_FLAG))(call)

    return decorate


# Their answer is whether the copy is valid.
handler_copy_callback = _callback(_ERROR, _POINTER, _POINTER)
constraint_copy_callback = _callback(
    _ERROR, _POINTER, ctypes.POINTER(_POINTER), *[_POINTER] * 6, *[_FLAG] * (_FLAGS + 1)
)
# Its arguments: SCIP, the handler, the constraint, the variable, a note, the side, the moment and a bound.
explanation_callback = _callback(_ERROR, *[_POINTER] * 4, _INT, _INT, _POINTER, _REAL)


def write_callback(write: Callable[[int, int, bytes | None, bool], None]) -> Any:
    """A reader's callback, of whose arguments ``write`` gets SCIP, the reader, the path and "transformed"."""
    file = *[_POINTER] * 3, ctypes.c_char_p, _POINTER, _POINTER, _FLAG
    objective = _INT, _REAL, _REAL, _POINTER, _POINTER
    contents = _POINTER, *[_INT] * 5, _POINTER, _INT, _INT, _POINTER, *[_INT] * 3, _FLAG

    def call(scip: int, reader: int, _file: int, path: bytes | None, *rest: int) -> int:
        write(scip, reader, path, bool(rest[2]))
        return int(SCIP_RESULT.SUCCESS)

    return _callback(_WRITE_ERROR, *file, *objective, *contents)(call)
