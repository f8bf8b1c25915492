"""What SCIP's own symmetry handling has found."""

import ctypes

from pyscipopt import Model

from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.library import int_array, pointer_array, scip_pointer
from scipsym._scip.overrides import exists

FREQUENCY = "propagating/symmetry/freq"


def is_present(model: Model) -> bool:
    """SCIP leaves its symmetry handling out of copies."""
    return exists(model, FREQUENCY)


def group_of_scip(model: Model) -> tuple[float, float]:
    """The share of the presolved problem's integer variables that SCIP's group moves, and its log10 order."""
    scip = scip_pointer(model)
    if not is_present(model) or api.SCIPgetSymmetryNGenerators(scip) <= 0:
        return 0.0, 0.0
    count, order, variables, components = (
        ctypes.c_int(),
        ctypes.c_double(),
        ctypes.c_void_p(),
        ctypes.c_void_p(),
    )
    unread = ctypes.byref(ctypes.c_void_p())
    group = (
        ctypes.byref(count),
        ctypes.byref(variables),
        None,
        unread,
        unread,
        None,
        ctypes.byref(order),
        None,
    )
    api.SCIPgetSymmetry(scip, *group, None, None, ctypes.byref(components), unread)
    moved = int_array(components.value, count.value) >= 0
    integral = read_each(api.SCIPvarIsIntegral, pointer_array(variables.value, count.value)) != 0
    return int((moved & integral).sum()) / max(model.getNVars() - model.getNContVars(), 1), order.value
