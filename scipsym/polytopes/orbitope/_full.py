"""Propagation of matrices with lexicographically non-increasing columns, for variables of any type.

The rule in Hojny and Pfetsch, "Polytopes associated with symmetry handling", misses fixings. This one is
complete for integer variables: each column lies between its smallest and its largest sorted completion, so it
equals both above the first row where they differ, and lies between them in that row.
"""

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym.polytopes._lex_propagation import INFEASIBLE, UNCHANGED, exceeds, restrict


@kernel
def _largest_column(sign: float, near: Reals, far: Reals, whole: Flags, limit: Reals, out: Reals) -> bool:
    """Bound the largest column that is at most ``limit``, for entries between ``far`` and ``near``.

    Everything is multiplied by ``sign``, so -1 gives the smallest column. False means that there is none.
    """
    rows = len(limit)
    slack, parting = -1, rows  # the last row that can fall below the limit, and the first one that does
    for i in range(rows):
        most, least = sign * near[i], sign * far[i]
        if exceeds(least, limit[i], False) or (whole[i] and least - limit[i] > 0.5):
            if slack < 0:
                return False
            parting = slack
            break
        if most < limit[i] or least > limit[i] or limit[i] == np.inf:
            slack, parting = -1, i
            break
        if least < limit[i]:
            slack = i
    for i in range(rows):
        out[i] = limit[i] if i < parting else sign * near[i]
    if parting == slack:
        # A continuous variable comes arbitrarily close to the limit, which is then all that can be said.
        out[slack] = np.ceil(limit[slack]) - 1 if whole[slack] else limit[slack]
    return True


@kernel
def propagate_full(entries: Indices, rows: int, lower: Reals, upper: Reals, integral: Flags) -> int:
    """One pass over a matrix whose variables ``entries`` lists column by column. Return its outcome."""
    columns = len(entries) // rows
    low, high, whole = (
        np.empty((columns, rows)),
        np.empty((columns, rows)),
        np.empty((columns, rows), np.bool_),
    )
    for i in range(rows):  # row by row, which is how the variables usually lie in memory
        for j in range(columns):
            variable = entries[j * rows + i]
            low[j, i], high[j, i], whole[j, i] = lower[variable], upper[variable], integral[variable]
    # The smallest completion is stored negated. Each has one more column, an infinite limit to start from.
    largest, smallest = np.full((columns + 1, rows), np.inf), np.full((columns + 1, rows), np.inf)
    for j in range(columns):
        k = columns - 1 - j
        if not (
            _largest_column(1.0, high[j], low[j], whole[j], largest[j], largest[j + 1])
            and _largest_column(-1.0, low[k], high[k], whole[k], smallest[k + 1], smallest[k])
        ):
            return INFEASIBLE
    outcome = UNCHANGED
    for j in range(columns):
        for i in range(rows):
            least, most = -smallest[j, i], largest[j + 1, i]
            if least > low[j, i] or most < high[j, i]:
                outcome = max(outcome, restrict(entries[j * rows + i], least, most, lower, upper, integral))
            if least != most:
                if exceeds(least, most, False):
                    return INFEASIBLE
                break
    return outcome
