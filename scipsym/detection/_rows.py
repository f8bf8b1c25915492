"""Linear rows in a form that does not depend on their sign or their scale."""

import math

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.rows import Rows
from scipsym._common.sparse import hash_of, signed_rows, sums_of


@kernel
def _with_odd_part(divisor: int, value: float) -> int:
    """The greatest common divisor of an odd number, or 0, and the mantissa of a finite value."""
    if divisor == 1 or not 0 < abs(value) < np.inf:
        return divisor
    mantissa = int(math.frexp(abs(value))[0] * 2.0**53)
    return math.gcd(divisor, mantissa // (mantissa & -mantissa))


@kernel
def _rescale(starts: Indices, values: Reals, lhs: Reals, rhs: Reals) -> None:
    for row in range(len(rhs)):
        divisor, largest = _with_odd_part(_with_odd_part(0, lhs[row]), rhs[row]), 0.0
        for entry in range(starts[row], starts[row + 1]):
            divisor, largest = _with_odd_part(divisor, values[entry]), max(largest, abs(values[entry]))
        if largest > 0 and (divisor > 1 or not 1 <= largest < 2):
            scale = math.ldexp(float(divisor), math.frexp(largest / divisor)[1] - 1)
            for entry in range(starts[row], starts[row + 1]):
                values[entry] /= scale
            lhs[row] /= scale
            rhs[row] /= scale


def rescaled(rows: Rows) -> Rows:
    """The same for a row and its positive multiples.

    It divides by the common odd factor of the row's numbers and by a power of two, so nothing is rounded.
    """
    numbers = rows.coefficients.copy(), rows.lhs.copy(), rows.rhs.copy()
    _rescale(rows.starts, *numbers)
    return Rows(rows.starts, rows.indices, *numbers)


def oriented(rows: Rows) -> tuple[Rows, Indices]:
    """Give each row one sign, or both if neither stands out. Also return the row that each comes from."""
    below, above = rows.rhs < np.inf, rows.lhs > -np.inf
    if not above.any() and below.all():
        return rows, np.arange(rows.size)
    plus = hash_of(sums_of(rows.starts, hash_of(rows.coefficients)), rows.lhs, rows.rhs)
    minus = hash_of(sums_of(rows.starts, hash_of(-rows.coefficients)), -rows.rhs, -rows.lhs)
    kept = np.flatnonzero(below & (~above | (plus >= minus)))
    negated = np.flatnonzero(above & (~below | (minus >= plus)))
    return signed_rows(rows, kept, negated), np.append(kept, negated)
