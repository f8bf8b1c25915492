"""Minimal reasons why no binary point within some bounds satisfies an order, for conflict analysis.

The propagator itself is the test: bounds are widened, the least significant first, as long as it still finds
nothing feasible. So a reason is as sound as the propagator is.
"""

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel
from scipsym.polytopes._orders import Orders, propagate_order


@kernel
def minimal_reason(orders: Orders, wide: Reals, narrow: Reals, found: Indices) -> int:
    """Find variables whose ``narrow`` bounds leave no point when all others keep their ``wide`` ones.

    It is for the first of the orders, and bounds have a lower and an upper row. The variables go into
    ``found``, and the others' ``narrow`` bounds are widened. The result is their number, or -1 if the
    propagator finds a point even within all narrow bounds.
    """
    fixed, waiting = np.empty_like(found), 0
    for k in range(len(found)):
        fixed[waiting] = k
        waiting += narrow[0, k] != wide[0, k] or narrow[1, k] != wide[1, k]
    lower, upper = np.empty(len(found)), np.empty(len(found))
    # Each trial widens the last ``step`` of the waiting variables. The first trial widens none.
    count, step = 0, 0
    while waiting or not step:
        first = max(waiting - step, 0)
        for k in range(len(found)):
            lower[k], upper[k] = narrow[0, k], narrow[1, k]
        for k in fixed[first:waiting]:
            lower[k], upper[k] = wide[0, k], wide[1, k]
        if not propagate_order(orders, np.int64(0), lower, upper):
            for k in fixed[first:waiting]:
                narrow[0, k], narrow[1, k] = wide[0, k], wide[1, k]
            waiting, step = first, 2 * step if step else waiting // 2 + 1
        elif not step:
            return -1
        elif waiting - first == 1:
            found[count] = fixed[first]
            count, waiting, step = count + 1, first, 1
        else:
            step = (waiting - first) // 2
    return count
