"""What a constraint handler needs to know about the constraints that it handles."""

from typing import Protocol, runtime_checkable

from scipsym._common.arrays import Indices, Reals
from scipsym._common.rows import Rows

# SCIP's default feasibility tolerance. Values that differ by no more than this count as equal.
TOLERANCE = 1e-6


class Batch(Protocol):
    """Any number of constraints over one list of variables. Every array has an entry per variable."""

    def contains(self, values: Reals) -> bool:
        """Whether the point satisfies every constraint, up to ``TOLERANCE``."""

    def propagate(self, lower: Reals, upper: Reals) -> bool:
        """Tighten the bounds in place, losing no feasible point. False means that none lies within them."""

    def separate(self, values: Reals) -> Rows:
        """Globally valid inequalities that the point violates.

        Once the integer variables are integral, a violated constraint on continuous variables must give one.
        Other violations may give none, and are then resolved by propagation and branching.
        """

    def initial_rows(self) -> Rows:
        """Globally valid inequalities for the first LP."""


@runtime_checkable
class IntegerBatch(Batch, Protocol):
    """A batch on general integers, whose cuts need the variables' bounds and do not reach every point."""

    def set_domain(self, lower: Reals, upper: Reals) -> None:
        """Take the bounds of the model, before each solve."""

    def suspects(self, values: Reals) -> Indices:
        """Variables on which to branch to resolve a violation, the best first."""
