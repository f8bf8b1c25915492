"""Shrinks the big Ms that SCIP cannot shrink without drowning the rest of their row.

SCIP 10.0.2 adds a big M to the other terms and subtracts the side, which holds M too. If M is millions of
times a coefficient with many digits, the rounding errors count once the row is scaled up, and lose optima.
"""

from contextlib import suppress

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Flags, Reals
from scipsym._common.numerics import ROUNDING, smallest_coefficients
from scipsym._common.rows import Rows
from scipsym._common.sparse import owners_of, select_rows, sums_of
from scipsym._model.constraints import ConstraintReader, UnknownModelError
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.adding import add_linear
from scipsym._scip.bulk import read_each
from scipsym._scip.library import pointer_array, scip_pointer

_BIG = 1e6  # times the smallest coefficient. From about here, the errors reach SCIP's epsilon.


def with_small_ms(rows: Rows, lower: Reals, upper: Reals, integral: Flags) -> Rows:
    """Rows with the same integer points. If no big M needs shrinking, they are the given object."""
    sizes = np.abs(rows.coefficients)
    if sizes.max(initial=0) <= _BIG * sizes.min(initial=np.inf):
        return rows
    starts, owners, is_upper = rows.starts, owners_of(rows.starts), rows.lhs == -np.inf
    signs, sides = np.where(is_upper, 1.0, -1.0), np.where(is_upper, rows.rhs, -rows.lhs)
    values = rows.coefficients * signs[owners]
    is_big = (integral & (lower == 0) & (upper == 1))[rows.indices]
    is_big &= values > _BIG * smallest_coefficients(starts, values)[owners]
    if not is_big.any():
        return rows
    counts, rest = sums_of(starts, is_big.astype(np.float64)), np.where(is_big, 0, values)
    with np.errstate(all="ignore"):  # Rows with an infinite side or term are passed over below.
        terms = np.where(rest == 0, 0, rest * np.where(rest > 0, upper[rows.indices], lower[rows.indices]))
        last_digits, big_ms = np.spacing(sides), sums_of(starts, values - rest)
        is_inexact = sums_of(starts, np.abs(np.fmod(terms, last_digits[owners]))) > 0
        rooms = _as_meant(sides - big_ms, last_digits * counts, rows._replace(coefficients=rest))
        excesses = sums_of(starts, terms) - rooms
        # Each big M at 0 must lift the row by itself, and the side must hold them.
        lifts = (excesses > 0) & (excesses < smallest_coefficients(starts, values - rest))
        chosen = lifts & is_inexact & (counts > 0) & (sides > big_ms / 2) & (is_upper | (rows.rhs == np.inf))
        sides = signs * (rooms + excesses * counts)
    if not chosen.any():
        return rows
    return rows._replace(
        coefficients=np.where(is_big & chosen[owners], (signs * excesses)[owners], rows.coefficients),
        lhs=np.where(chosen & ~is_upper, sides, rows.lhs),
        rhs=np.where(chosen & is_upper, sides, rows.rhs),
    )


def _as_meant(rooms: Reals, noise: Reals, rest: Rows) -> Reals:
    """A side without M has lost its last digits. Take the decimal that fits, or the most that it can be."""
    scales = 10 ** np.floor(-np.log10(2 * noise))
    decimals = np.round(rooms * scales) / scales
    # Rounding down loses no integer point if the coefficients have no more digits either.
    scaled = rest.coefficients * scales[owners_of(rest.starts)]
    has_more = np.abs(scaled - np.round(scaled)) > ROUNDING * np.abs(scaled)
    least = np.where(sums_of(rest.starts, has_more.astype(np.int64)), rooms, rooms - noise)
    return np.where((least <= decimals) & (decimals <= rooms + noise), decimals, rooms + noise)


def shrink_big_ms(model: Model, snapshot: Snapshot) -> None:
    """Replace such rows in the transformed problem, which may have ours too. Call it as presolving starts."""
    if with_small_ms(snapshot.rows, snapshot.lower, snapshot.upper, snapshot.integral) is snapshot.rows:
        return
    scip = scip_pointer(model)
    variables = pointer_array(api.SCIPgetVars(scip), api.SCIPgetNVars(scip))
    every = pointer_array(api.SCIPgetConss(scip), api.SCIPgetNConss(scip))
    linear = every[read_each(api.SCIPconsGetHdlr, every) == api.SCIPfindConshdlr(scip, b"linear")]
    # A row that may not be upgraded belongs to another constraint, such as an indicator.
    is_kept = read_each(api.SCIPconsGetNUpgradeLocks, linear) | read_each(api.SCIPconsIsModifiable, linear)
    linear = linear[(is_kept == 0) & (read_each(api.SCIPconsIsChecked, linear) != 0)]
    reader = ConstraintReader(model, variables)
    with suppress(UnknownModelError):  # A callback of the user's has removed a variable already.
        old = reader.linear["linear"](linear)
        lower = reader.reals(api.SCIPvarGetLbGlobal, variables)
        upper = reader.reals(api.SCIPvarGetUbGlobal, variables)
        new = with_small_ms(old, lower, upper, read_each(api.SCIPvarGetType, variables) != api.CONTINUOUS)
        changed = np.flatnonzero((new.lhs != old.lhs) | (new.rhs != old.rhs))
        for number, (indices, coefficients, lhs, rhs) in enumerate(select_rows(new, changed).each()):
            add_linear(model, f"scipsym_shrunk_{number}", variables[indices], coefficients, lhs, rhs)
        for row in linear[changed].tolist():
            api.SCIPdelCons(scip, row)
