"""Shrinks the big Ms that SCIP cannot shrink without losing the rest of their row.

SCIP 10.0.2 adds a big M to the other terms and subtracts the side, which holds M too. If M is over 1e9 times
a coefficient, the rounding errors exceed the tolerance once the row is scaled up, and the optimum is lost.
"""

import ctypes
import math

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Flags, Reals
from scipsym._common.numerics import HUGE, ROUNDING, wide_rows
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.adding import add_linear
from scipsym._scip.bulk import read_bound, read_each
from scipsym._scip.library import pointer_array, scip_pointer


def shrink_big_ms(model: Model, snapshot: Snapshot) -> None:
    """Replace such rows with ones that have the same integer points. Call it as presolving starts."""
    scip, found = scip_pointer(model), ctypes.c_void_p()
    wide = snapshot.constraints[wide_rows(snapshot.rows)]
    for original in wide[read_each(api.SCIPconsGetHdlr, wide) == api.SCIPfindConshdlr(scip, b"linear")]:
        api.SCIPgetTransformedCons(scip, int(original), ctypes.byref(found))
        # A row that may not be upgraded belongs to another constraint, such as an indicator.
        if found.value and not api.SCIPconsGetNUpgradeLocks(found.value):
            _shrink_in(model, found.value)


def _shrink_in(model: Model, row: int) -> None:
    scip = scip_pointer(model)
    lhs, rhs = api.SCIPgetLhsLinear(scip, row), api.SCIPgetRhsLinear(scip, row)
    if model.isInfinity(-lhs) == model.isInfinity(rhs):
        return
    sign, side = (1, rhs) if model.isInfinity(-lhs) else (-1, -lhs)
    length = api.SCIPgetNVarsLinear(scip, row)
    variables = pointer_array(api.SCIPgetVarsLinear(scip, row), length)
    values = sign * pointer_array(api.SCIPgetValsLinear(scip, row), length).view(np.float64)
    getters = api.SCIPvarGetLbGlobal, api.SCIPvarGetUbGlobal
    lower, upper = (read_bound(getter, variables, model.infinity()) for getter in getters)
    is_binary = read_each(api.SCIPvarIsBinary, variables) != 0
    if shrunk := _shrunk(values, side, np.where(values > 0, upper, lower), is_binary & (lower < upper)):
        name = "scipsym_" + api.SCIPconsGetName(row).decode(errors="replace")
        add_linear(model, name, variables, shrunk[0], -np.inf, shrunk[1])
        api.SCIPdelCons(scip, row)


def _shrunk(values: Reals, side: float, ends: Reals, is_binary: Flags) -> tuple[Reals, float] | None:
    """For ``values @ x <= side``, whose terms are largest at ``ends``, if any big M at 0 lifts the row."""
    is_big = is_binary & (values > HUGE * np.abs(values[values != 0]).min(initial=np.inf))
    if not is_big.any() or side < values[is_big].max() / 2:
        return None
    is_rest, count = ~is_big & (values != 0), int(is_big.sum())
    room = _as_meant(math.fsum([side, *-values[is_big]]), math.ulp(side) * count, values[is_rest])
    excess = math.fsum([-room, *(values[is_rest] * ends[is_rest])])
    if not 0 < excess < values[is_big].min():
        return None
    return np.where(is_big, excess, values), room + excess * count


def _as_meant(room: float, noise: float, values: Reals) -> float:
    """The side without M has lost its last digits. Take the decimal that fits, or the most that it can be."""
    digits = -math.ceil(math.log10(2 * noise))
    decimal = round(room, digits)
    # Rounding down loses no integer point if the coefficients have no more digits either.
    may_fall = np.allclose(values.round(digits), values, rtol=ROUNDING, atol=0)
    return decimal if -noise * may_fall <= decimal - room <= noise else room + noise
