"""Adds variables and rows by pointer, to the original or the transformed problem as the stage has it."""

import ctypes

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._scip import api
from scipsym._scip.library import scip_pointer


def add_variables(
    model: Model, lower: Reals, upper: Reals, costs: Reals, integral: Flags, prefix: str = ""
) -> Indices:
    scip, made, pointers = scip_pointer(model), ctypes.c_void_p(), []
    bounds = np.clip([lower, upper], -model.infinity(), model.infinity()).tolist()
    kinds = np.where(integral, api.INTEGER, api.CONTINUOUS).tolist()
    for number, traits in enumerate(zip(*bounds, costs.tolist(), kinds, strict=True)):
        api.SCIPcreateVarBasic(scip, ctypes.byref(made), f"{prefix}{number}".encode(), *traits)
        api.SCIPaddVar(scip, made)
        pointers.append(made.value)
        api.SCIPreleaseVar(scip, ctypes.byref(made))
    return np.array(pointers, np.int64)


def add_linear(model: Model, name: str, variables: Indices, values: Reals, lhs: float, rhs: float) -> None:
    scip, made = scip_pointer(model), ctypes.c_void_p()
    terms = len(variables), variables.ctypes.data, values.ctypes.data
    api.SCIPcreateConsBasicLinear(scip, ctypes.byref(made), name.encode(), *terms, *_clipped(model, lhs, rhs))
    api.SCIPaddCons(scip, made)
    api.SCIPreleaseCons(scip, ctypes.byref(made))


def _clipped(model: Model, lower: float, upper: float) -> tuple[float, float]:
    return max(lower, -model.infinity()), min(upper, model.infinity())
