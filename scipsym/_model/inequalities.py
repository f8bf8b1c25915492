"""What single rows imply for binary variables.

Write a row as ``a x <= b``, and let its slack be ``b`` minus the least activity that the bounds allow. A
binary uses ``|a|`` of the slack when it leaves its cheaper value, so no set that uses more can leave it.
"""

import numpy as np

from scipsym._common.arrays import Flags, Reals
from scipsym._common.numerics import ROUNDING, allowance
from scipsym._common.rows import Rows
from scipsym._common.sparse import columns_of, one_sided, owners_of, starts_of, sums_of


class Inequalities:
    """``rows`` keeps the unfixed binaries of each inequality, and has the slack as its right side."""

    def __init__(self, rows: Rows, lower: Reals, upper: Reals, binary: Flags, tolerance: float) -> None:
        rows = one_sided(rows)
        values = rows.coefficients
        least = values * np.where(values > 0, lower[rows.indices], upper[rows.indices])
        sides = rows.rhs + allowance(rows.starts, values, rows.rhs, tolerance)
        with np.errstate(invalid="ignore"):
            slack = sides - sums_of(rows.starts, least - ROUNDING * np.abs(least))
        kept = (binary & (lower < upper))[rows.indices] & np.isfinite(slack)[owners_of(rows.starts)]
        starts = starts_of(kept)[rows.starts]
        self.rows = Rows(starts, rows.indices[kept], values[kept], np.full(rows.size, -np.inf), slack)
        self.columns = columns_of(self.rows, len(binary))
