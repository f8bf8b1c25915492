"""Minimal reasons why no binary point within some bounds satisfies an order, for conflict analysis.

The propagator itself is the test: bounds are widened, the least significant first, as long as it still finds
nothing feasible. So a reason is as sound as the propagator is.
"""

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym.polytopes._batch import Batch
from scipsym.polytopes._comparisons import Comparisons
from scipsym.polytopes._lex_batch import SymresackBatch
from scipsym.polytopes._lex_propagation import propagate_comparisons
from scipsym.polytopes.orbitope._batch import OrbitopeBatch, propagate_orbitopes


class Reasons:
    """For symresacks and orbitopes on ``size`` binary variables. Bounds have a lower and an upper row."""

    def __init__(self, symresacks: SymresackBatch, orbitopes: OrbitopeBatch, size: int) -> None:
        self._orders = symresacks.table, orbitopes.layout, np.ones(size, np.bool_), symresacks.saved

    def needed(self, wide: Reals, narrow: Reals) -> Indices | None:
        """Variables whose ``narrow`` bounds leave no point when all others keep their ``wide`` ones.

        None if the propagator cannot show that even with all narrow bounds.
        """
        variables = np.empty(wide.shape[1], np.int64)
        count = _minimal_reason(*self._orders, wide, narrow.copy(), variables)
        return variables[:count] if count >= 0 else None


def reasons_of(batch: Batch, size: int) -> Reasons | None:
    """From the symresacks and orbitopes that a binary batch is, or has as its ``parts``. None without any."""
    parts, flags = getattr(batch, "parts", [batch]), np.ones(size, np.bool_)
    symresacks = next((part for part in parts if isinstance(part, SymresackBatch)), None)
    orbitopes = next((part for part in parts if isinstance(part, OrbitopeBatch)), None)
    if not (symresacks or orbitopes):
        return None
    return Reasons(
        symresacks or SymresackBatch([], flags, flags), orbitopes or OrbitopeBatch([], [], flags, flags), size
    )


@kernel
def _minimal_reason(
    table: Comparisons,
    layout: tuple[Indices, Indices, Indices, Indices],
    integral: Flags,
    saved: Reals,
    wide: Reals,
    narrow: Reals,
    found: Indices,
) -> int:
    """List the reason in ``found``, and return its length or -1. ``narrow`` is widened in place."""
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
        if not (
            propagate_comparisons(table, lower, upper, integral, saved)
            and propagate_orbitopes(*layout, 1, lower, upper, integral)
        ):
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
