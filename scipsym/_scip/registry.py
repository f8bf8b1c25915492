"""Finds our handlers and constraints again in a model. SCIP holds them, so nothing here can go stale."""

import ctypes
from typing import Any

from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._scip import api
from scipsym._scip.library import scip_pointer

HANDLER_PREFIX = "scipsym_"
LOCKS = f"{HANDLER_PREFIX}locks"


def find_handler(model: Model, name: str) -> Any:
    """The Python constraint handler of that name, or None."""
    handler = api.SCIPfindConshdlr(scip_pointer(model), name.encode())
    return python_object(api.SCIPconshdlrGetData(handler)) if handler else None


def constraint_variables(model: Model, constraint_pointer: int) -> Indices | None:
    """Pointers to the variables of an original constraint of an ``add_*`` function, or None for any other."""
    constraint = int(constraint_pointer)
    name = api.SCIPconshdlrGetName(api.SCIPconsGetHdlr(constraint)).decode()
    members = getattr(find_handler(model, name), "members", None) if name.startswith(HANDLER_PREFIX) else None
    if members is None:
        return None
    member = members[python_object(api.SCIPconsGetData(constraint)).data]
    pointers: Indices = member.pointers()
    return pointers


def python_object(pointer: int) -> Any:
    # PySCIPOpt stores the Python object itself as the data of a handler or constraint.
    return ctypes.cast(pointer, ctypes.py_object).value
