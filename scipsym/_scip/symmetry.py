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
STRONG_DUAL_REDUCTIONS = "misc/allowstrongdualreds"
# SCIP refuses to put misc/usesymmetry back during a solve, so that is left alone. These put its detection off
# until presolving ends, and there it does nothing unless strong dual reductions are allowed.
POSTPONED = {"propagating/symmetry/symtiming": 2, "propagating/symmetry/maxprerounds": 0}


def is_present(model: Model) -> bool:
    """SCIP leaves its symmetry handling out of copies."""
    return exists(model, FREQUENCY)


def has_group(model: Model) -> bool:
    return is_present(model) and api.SCIPgetSymmetryNGenerators(scip_pointer(model)) > 0


def is_partly_solved(model: Model) -> bool:
    """Whether presolving has solved independent parts, and left only some of a factor of SCIP's group."""
    scip = scip_pointer(model)
    handler = api.SCIPfindConshdlr(scip, b"components")
    if not handler or not api.SCIPconshdlrGetNFixedVars(handler):
        return False
    moved, factors = _moved_variables(scip)
    is_left = read_each(api.SCIPvarGetProbindex, moved) >= 0
    return bool(np.isin(factors[is_left], factors[~is_left]).any())


def _moved_variables(scip: int) -> tuple[Indices, Indices]:
    """The variables that SCIP's group moves, and the factor of each."""
    count = ctypes.c_int()
    variables, components = ctypes.c_void_p(), ctypes.c_void_p()
    unread = ctypes.byref(ctypes.c_void_p())
    group = ctypes.byref(count), ctypes.byref(variables), None, unread, unread, None, None
    api.SCIPgetSymmetry(scip, *group, None, None, None, ctypes.byref(components), unread)
    factors = int_array(components.value, count.value)
    return pointer_array(variables.value, count.value)[factors >= 0], factors[factors >= 0]
