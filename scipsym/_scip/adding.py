"""Adds variables and rows by pointer, to the original or the transformed problem as the stage has it."""

import ctypes

from pyscipopt import Model

from scipsym._common.arrays import Indices, Reals
from scipsym._scip import api
from scipsym._scip.library import scip_pointer


def add_variable(model: Model, name: str, lower: float, upper: float, *, integral: bool) -> int:
    scip, made = scip_pointer(model), ctypes.c_void_p()
    kind = api.INTEGER if integral else api.CONTINUOUS
    api.SCIPcreateVarBasic(scip, ctypes.byref(made), name.encode(), *_clipped(model, lower, upper), 0.0, kind)
    api.SCIPaddVar(scip, made)
    pointer = made.value or 0
    api.SCIPreleaseVar(scip, ctypes.byref(made))
    return pointer


def add_linear(model: Model, name: str, variables: Indices, values: Reals, lhs: float, rhs: float) -> None:
    scip, made = scip_pointer(model), ctypes.c_void_p()
    terms = len(variables), variables.ctypes.data, values.ctypes.data
    api.SCIPcreateConsBasicLinear(scip, ctypes.byref(made), name.encode(), *terms, *_clipped(model, lhs, rhs))
    api.SCIPaddCons(scip, made)
    api.SCIPreleaseCons(scip, ctypes.byref(made))


def _clipped(model: Model, lower: float, upper: float) -> tuple[float, float]:
    return max(lower, -model.infinity()), min(upper, model.infinity())
