"""What SCIP's own symmetry handling has found."""

import ctypes

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.library import int_array, pointer_array, scip_pointer
from scipsym._scip.overrides import exists

FREQUENCY = "propagating/symmetry/freq"


def is_present(model: Model) -> bool:
    """SCIP leaves its symmetry handling out of copies."""
    return exists(model, FREQUENCY)


def has_group(model: Model) -> bool:
    return is_present(model) and api.SCIPgetSymmetryNGenerators(scip_pointer(model)) > 0


def group_of_scip(model: Model) -> tuple[float, float]:
    """The share of the presolved problem's integer variables that SCIP's group moves, and its log10 order."""
    scip = scip_pointer(model)
    if not has_group(model):
        return 0.0, 0.0
    moved, _, order = _moved_variables(scip)
    integral = np.count_nonzero(read_each(api.SCIPvarIsIntegral, moved))
    return int(integral) / max(model.getNVars() - model.getNContVars(), 1), order


def is_partly_solved(model: Model) -> bool:
    """Whether presolving has solved independent parts, and left only some of a factor of SCIP's group."""
    scip = scip_pointer(model)
    handler = api.SCIPfindConshdlr(scip, b"components")
    if not handler or not api.SCIPconshdlrGetNFixedVars(handler):
        return False
    moved, factors, _ = _moved_variables(scip)
    is_left = read_each(api.SCIPvarGetProbindex, moved) >= 0
    return bool(np.isin(factors[is_left], factors[~is_left]).any())


def _moved_variables(scip: int) -> tuple[Indices, Indices, float]:
    """With the factor of each, and the log10 order of the group."""
    count, order = ctypes.c_int(), ctypes.c_double()
    variables, components = ctypes.c_void_p(), ctypes.c_void_p()
    unread = ctypes.byref(ctypes.c_void_p())
    group = ctypes.byref(count), ctypes.byref(variables), None, unread, unread, None, ctypes.byref(order)
    api.SCIPgetSymmetry(scip, *group, None, None, None, ctypes.byref(components), unread)
    factors = int_array(components.value, count.value)
    return pointer_array(variables.value, count.value)[factors >= 0], factors[factors >= 0], order.value
