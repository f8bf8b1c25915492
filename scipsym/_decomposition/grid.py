"""The values that an objective or a variable can take, to which a bound may be rounded."""

import math
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Reals
from scipsym._common.numerics import MOST_STEPS, ROUNDING

_DECIMALS = 5  # a finer grid would vanish in the noise of a bound
_STEP_NOISE = 1e-4  # as in SCIP: the share of a step by which a bound may be too high


class Grid(NamedTuple):
    """The numbers ``origin + k * step`` for whole ``k``, or all numbers if the step is 0."""

    origin: float
    step: float

    def ceil(self, value: float) -> float:
        """Round up to the grid, unless rounding errors may have pushed the value just past a point of it."""
        if not self.step or math.isinf(value):
            return value
        steps = (value - self.origin) / self.step
        noise = _STEP_NOISE + ROUNDING * (abs(value) + abs(self.origin)) / self.step
        return self.origin + self.step * math.ceil(steps - noise)

    def floor(self, value: float) -> float:
        return -Grid(-self.origin, self.step).ceil(-value)


def common_step(values: Reals) -> float:
    """The greatest common divisor of numbers with few decimals, and otherwise 0."""
    for decimals in range(_DECIMALS + 1):
        scaled = np.abs(values) * 10.0**decimals
        whole = np.round(scaled)
        if (np.abs(scaled - whole) <= ROUNDING * scaled).all() and (whole < MOST_STEPS).all():
            return (int(np.gcd.reduce(whole.astype(np.int64), initial=0)) or 1) / 10.0**decimals
    return 0.0
