"""What single rows imply for binary variables.

Write a row as ``a x <= b``, and let its slack be ``b`` minus the least activity that the bounds allow. A
binary uses ``|a|`` of the slack when it leaves its cheaper value, so no set that uses more can leave it.
"""

import numpy as np

from scipsym._common.arrays import Flags, Reals
from scipsym._common.rows import Rows
from scipsym._common.sparse import columns_of, one_sided, owners_of, starts_of, sums_of

# Ten times SCIP's default tolerance: what is proved here also holds for the solutions that SCIP accepts.
_MARGIN = 1e-5


class Inequalities:
    """``rows`` keeps the unfixed binaries of each inequality, and has the slack as its right side."""

    def __init__(self, rows: Rows, lower: Reals, upper: Reals, binary: Flags) -> None:
        rows = one_sided(rows)
        values = rows.coefficients
        least = values * np.where(values > 0, lower[rows.indices], upper[rows.indices])
        with np.errstate(invalid="ignore"):
            scale = np.maximum(np.abs(rows.rhs), sums_of(rows.starts, np.abs(least)))
            slack = rows.rhs - sums_of(rows.starts, least) + _MARGIN * np.maximum(1, scale)
        kept = (binary & (lower < upper))[rows.indices] & np.isfinite(slack)[owners_of(rows.starts)]
        starts = starts_of(kept)[rows.starts]
        self.rows = Rows(starts, rows.indices[kept], values[kept], np.full(rows.size, -np.inf), slack)
        self.columns = columns_of(self.rows, len(binary))
