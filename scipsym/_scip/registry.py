"""Finds our plugins and the user's in a model. SCIP holds them, so nothing here can go stale."""

import ctypes
import re
from functools import cache
from typing import Any

from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._scip import api
from scipsym._scip.library import scip_pointer

NAME = "scipsym"  # of our plugins, or the start of it
HANDLER_PREFIX = f"{NAME}_"
LOCKS = f"{HANDLER_PREFIX}locks"
# Beside constraint handlers, these kinds of plugins may cut off solutions.
_REDUCING = {
    "propagating": "propagator",
    "separating": "separator",
    "presolving": "presolver",
    "branching": "branching rule",
    "relaxing": "relaxator",
}
# SCIP sorts a list of plugins when asked for it, even while it runs through it. So we go by their parameters.
_PRIORITY = re.compile(f"({'|'.join(_REDUCING)})/(.*)/priority", re.DOTALL)


def reducing_plugin(model: Model) -> str:
    """The kind and name of a user's plugin that may cut off solutions, other than a constraint handler."""
    for parameter in sorted(model.getParams().keys() - _default_parameters()):
        if (match := _PRIORITY.fullmatch(parameter)) and not f"{match[2]}_".startswith(HANDLER_PREFIX):
            return f"the {_REDUCING[match[1]]} {match[2]!r}"
    return ""


@cache
def _default_parameters() -> set[str]:
    return set(Model().getParams())


def find_handler(model: Model, name: str) -> Any:
    """The Python constraint handler of that name, or None."""
    handler = api.SCIPfindConshdlr(scip_pointer(model), name.encode())
    return python_object(api.SCIPconshdlrGetData(handler)) if handler else None


def member_of(model: Model, constraint_pointer: int) -> Any:
    """The `Member` behind an original constraint of an ``add_*`` function, or None for any other."""
    constraint = int(constraint_pointer)
    name = api.SCIPconshdlrGetName(api.SCIPconsGetHdlr(constraint)).decode()
    members = getattr(find_handler(model, name), "members", None) if name.startswith(HANDLER_PREFIX) else None
    return None if members is None else members[python_object(api.SCIPconsGetData(constraint)).data]


def constraint_variables(model: Model, constraint_pointer: int) -> Indices | None:
    """Pointers to the variables of that member."""
    member = member_of(model, constraint_pointer)
    return None if member is None else member.pointers()


def python_object(pointer: int) -> Any:
    # PySCIPOpt stores the Python object itself as the data of a handler or constraint.
    return ctypes.cast(pointer, ctypes.py_object).value
