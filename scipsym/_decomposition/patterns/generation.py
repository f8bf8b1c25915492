"""Column generation to the end, with a valid bound after every round."""

import math
from collections.abc import Callable

import numpy as np

from scipsym._common.numerics import reaches
from scipsym._common.progress import Progress, Steps
from scipsym._common.words import counted
from scipsym._decomposition.patterns.master import Master, Prices

_MOST_PATTERNS = 30_000
_SMOOTHING = 0.7


def generate(master: Master, start: Prices | None, is_enough: Callable[[float], bool]) -> Steps[Prices]:
    """Return the duals with the best bound. Pricing near those keeps the duals from swinging (Wentges)."""
    best, _ = yield from master.price(np.zeros(master.rows) if start is None else start.duals)
    yield Progress(bound=best.bound)
    while not is_enough(best.bound) and (yield from master.solve()) and len(master.patterns) < _MOST_PATTERNS:
        for share in (_SMOOTHING, 0.0) if best.bound > -math.inf else (0.0,):
            prices, added = yield from master.price(share * best.duals + (1 - share) * master.duals)
            best = max(best, prices, key=lambda prices: prices.bound)
            if added:
                break
        yield Progress(bound=best.bound, note=("patterns", counted(len(master.patterns), "pattern")))
        if not master.is_violated and (not added or reaches(best.bound, master.value, master.tolerance)):
            break
        if not added and (yield from master.proves_infeasibility()):
            yield Progress(bound=math.inf)
            return best._replace(bound=math.inf)
        if not added and not master.raise_penalties():
            break
    return best
