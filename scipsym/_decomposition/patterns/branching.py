"""The nodes of branch and price, and the choice of a variable to branch on.

A node bounds variables of the master. One outside the blocks is a column of the LP. One of a block that is
alone in its class is a bound in that block's pricing. The totals of a larger class are never branched on,
as its pricing could not respect that.
"""

import math
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._decomposition.patterns.master import Master
from scipsym._decomposition.subproblems import Decomposition

_MOST_ACTIVATIONS = 60  # with more, branching on them is no better than SCIP's own
_LEAST_FRACTION = 1e-4  # of a value that is branched on


class Decision(NamedTuple):
    """New bounds for one variable of the master, and how far they are from the value that it had."""

    variable: int
    lower: float
    upper: float
    distance: float


def box_of(parts: Decomposition, decisions: tuple[Decision, ...]) -> Reals:
    """The bounds of the master's variables in a node."""
    box = np.array([parts.master.lower, parts.master.upper])
    for variable, lower, upper, _ in decisions:
        box[:, variable] = max(lower, box[0, variable]), min(upper, box[1, variable])
    return box


class Brancher:
    """Takes the numbers of blocks in use first, and then the variable with the best pseudocosts."""

    def __init__(self, parts: Decomposition) -> None:
        self._activations = parts.activations[: 0 if len(parts.activations) > _MOST_ACTIVATIONS else None]
        alone = [blocks.totals[blocks.program.integral] for blocks in parts.classes if blocks.count == 1]
        outside = parts.outside[parts.master.integral[parts.outside]]
        self.candidates: Indices = np.concatenate([outside, *alone]) if alone else outside[:0]
        # For each direction, the sum of the gains for a unit of distance, and their number.
        self._gains, self._counts = np.zeros((2, 2, parts.master.size))

    def children(self, master: Master) -> list[Decision]:
        """The two ways to cut off the master's solution, the upper one first. There may be none."""
        if not math.isfinite(master.value):
            return []
        values = master.point()
        fractions = values - np.floor(values)
        distances = np.minimum(fractions, 1 - fractions)
        if distances[self._activations].max(initial=0) >= _LEAST_FRACTION:
            own = distances[self._activations]
            chosen = self._activations[0 if own[0] >= _LEAST_FRACTION else np.argmax(own)]
        elif len(fractional := self.candidates[distances[self.candidates] >= _LEAST_FRACTION]):
            usual = (self._gains.sum(axis=1) + 1e-6) / (self._counts.sum(axis=1) + 1e-6)
            costs = (self._gains[:, fractional] + usual[:, None]) / (self._counts[:, fractional] + 1)
            down, up = costs * [fractions[fractional], 1 - fractions[fractional]]
            chosen = fractional[np.argmax(down * up)]
        else:
            return []
        value, fraction = values[chosen], float(fractions[chosen])
        return [
            Decision(int(chosen), math.ceil(value), math.inf, 1 - fraction),
            Decision(int(chosen), -math.inf, math.floor(value), fraction),
        ]

    def learn(self, decision: Decision, gain: float) -> None:
        direction = int(decision.upper == math.inf)
        self._gains[direction, decision.variable] += gain / decision.distance
        self._counts[direction, decision.variable] += 1
