"""The SCIP library that PySCIPOpt has loaded, and how a Python declaration becomes one of its functions.

Only SCIP's public C functions are used, never the layout of its structures.
"""

import ctypes
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pyscipopt

from scipsym._common.arrays import Indices

# The C types of a declaration, beside int (also an enum), float, bytes and None. A null result is None.
Pointer = Annotated[int, ctypes.c_void_p]
Buffer = Annotated[Any, ctypes.c_void_p]  # a pointer in any form: an address, ctypes.byref(...) or None
Long = Annotated[int, ctypes.c_longlong]
Bool = Annotated[int, ctypes.c_uint]
Checked = Annotated[None, ctypes.c_int]  # a return code, which raises unless it is SCIP_OKAY

_PLAIN_TYPES = {int: ctypes.c_int, float: ctypes.c_double, bytes: ctypes.c_char_p, None: None}
SCIP_OKAY = 1
# Another version may have other arguments under the same names, or add its own order beside ours.
TESTED_VERSIONS = ("10.0.2",)


def scip_version() -> str:
    library = _library()
    return f"{library.SCIPmajorVersion()}.{library.SCIPminorVersion()}.{library.SCIPtechVersion()}"


def require_tested_version() -> None:
    if (version := scip_version()) not in TESTED_VERSIONS:
        raise ImportError(
            f"scipsym has not been tested with SCIP {version}, only with {', '.join(TESTED_VERSIONS)}. "
            "That comes with: pip install --force-reinstall 'pyscipopt==6.3.0'"
        )


def library_path() -> str:
    """The file in which SCIP's functions are looked up."""
    extension = Path(pyscipopt.scip.__file__)
    if sys.platform == "win32":
        # Windows does not look up symbols in the libraries that a module depends on.
        bundled = (extension.parents[1] / "pyscipopt.libs").glob("libscip*.dll")
        return str(next(bundled, "libscip.dll"))
    return str(extension)


@cache
def _library() -> ctypes.CDLL:
    return ctypes.PyDLL(library_path())


def _raise_unless_okay(code: int, function: Any, _arguments: Any) -> None:
    if code != SCIP_OKAY:
        raise RuntimeError(f"{function.__name__} failed with SCIP's return code {code}")


def _c_type(annotation: Any) -> Any:
    return annotation.__metadata__[0] if hasattr(annotation, "__metadata__") else _PLAIN_TYPES[annotation]


def bound(declaration: Callable[..., Any]) -> Any:
    """The C function that has the declaration's name, with the types of its annotations."""
    function: Any = _library()[declaration.__name__]
    *arguments, result = inspect.get_annotations(declaration).values()
    function.argtypes, function.restype = [*map(_c_type, arguments)], _c_type(result)
    if result == Checked:
        function.errcheck = _raise_unless_okay
    return function


def address(function: Any) -> int:
    """Where a C function is, for a kernel to call it."""
    return ctypes.c_void_p.from_buffer(function).value or 0


_unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_wrap = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)(
    ("PyCapsule_New", ctypes.pythonapi)
)
_CAPSULE_NAME = b"scip"


def model_at(scip: int) -> pyscipopt.Model:
    """A second Python object for a SCIP that something else owns."""
    return pyscipopt.Model.from_ptr(_wrap(scip, _CAPSULE_NAME, None), False)


def scip_pointer(model: pyscipopt.Model) -> int:
    return int(_unwrap(model.to_ptr(False), _CAPSULE_NAME))


def pointer_array(start: int | None, length: int) -> Indices:
    """A copy of a C array of pointers."""
    if not start or not length:
        return np.empty(0, np.int64)
    return np.frombuffer(ctypes.string_at(start, 8 * length), dtype=np.int64).copy()


def int_array(start: int | None, length: int) -> Indices:
    """A copy of a C array of int."""
    return np.frombuffer(ctypes.string_at(start, 4 * length) if start else b"", np.int32).astype(np.int64)
