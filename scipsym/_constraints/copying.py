"""Carries the constraints of the ``add_*`` functions into a user's copy of a model.

PySCIPOpt has no copy callbacks for a handler, so these two are given to SCIP directly. Copies that SCIP makes
for its heuristics during a solve go without: it knows that they are not valid, and checks their solutions.
"""

import copy
import ctypes
from typing import Any

from pyscipopt import SCIP_STAGE, Model

from scipsym._constraints.callbacks import constraint_copy_callback, handler_copy_callback
from scipsym._scip import api
from scipsym._scip.calls import is_running
from scipsym._scip.guard import fail
from scipsym._scip.library import model_at, scip_pointer
from scipsym._scip.registry import find_handler, python_object

_POINTER, _FLAG = ctypes.c_void_p, ctypes.c_uint


def make_copyable(model: Model, name: str) -> None:
    scip = scip_pointer(model)
    api.SCIPsetConshdlrCopy(scip, api.SCIPfindConshdlr(scip, name.encode()), _copy_handler, _copy_constraint)


@handler_copy_callback
def _copy_handler(target: int, source_handler: int) -> bool:
    source = python_object(api.SCIPconshdlrGetData(source_handler))
    if is_running(source.model):
        # Between presolving and the search, SCIP copies only for threads. Those would not check solutions.
        if source.model.getStage() == SCIP_STAGE.PRESOLVED and (why := source.obstacle_to_threads()):
            fail(source, RuntimeError(f"{why}; call optimize()"))
        return False
    type(source).include_in(model_at(target), source.name, borrowed=True)
    return True


@constraint_copy_callback
def _copy_constraint(target: int, made: Any, _name: int, *rest: int) -> bool:
    source_scip, source_handler, constraint, variable_map, constraint_map, *_flags, globally = rest
    source = python_object(api.SCIPconshdlrGetData(source_handler))
    if is_running(source.model) or not (handler := find_handler(model_at(target), source.name)):
        return False
    member = source.members[python_object(api.SCIPconsGetData(constraint)).data]
    images = []
    for pointer in member.pointers().tolist():
        variable, image, success = _POINTER(pointer), _POINTER(), _FLAG()
        if not api.SCIPconsIsOriginal(constraint):
            api.SCIPgetTransformedVar(source_scip, pointer, ctypes.byref(variable))
        maps = variable_map, constraint_map
        api.SCIPgetVarCopy(
            source_scip, target, variable, ctypes.byref(image), *maps, globally, ctypes.byref(success)
        )
        if not success.value:
            raise ValueError(f"a variable of a {source.name} constraint cannot be copied")
        images.append(image.value or 0)
    variables = _variables_at(handler.model, images)
    new = handler.new_constraint(variables, copy.deepcopy(member.batch), member.duties, member.formulate)
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(new))  # PySCIPOpt drops one when SCIP frees the constraint
    made[0] = new.ptr()
    return True


def _variables_at(model: Model, pointers: list[int]) -> list[Any]:
    known = {variable.ptr(): variable for variable in model.getVars()}
    for pointer in set(pointers) - known.keys():
        # A negated variable is none of the problem's own, so PySCIPOpt cannot list it.
        known[pointer] = model.addVar(f"scipsym_complement_{len(known)}", "B")
        model.addCons(known[pointer] + known[api.SCIPvarGetNegationVar(pointer)] == 1)
    return [known[pointer] for pointer in pointers]
