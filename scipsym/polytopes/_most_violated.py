"""Picks one cut from those of a batch that mixes several families."""

from scipsym._common.arrays import Reals
from scipsym._common.rows import Rows, make_rows
from scipsym.polytopes._batch import TOLERANCE
from scipsym.polytopes._binary import Cut, first_cut


def most_violated(rows: Rows, point: Reals) -> Cut | None:
    """The side of a row that the point violates most, if it violates any."""
    values = point.reshape(-1)
    sides = [
        (indices, sign * coefficients, -float("inf"), sign * side)
        for indices, coefficients, lhs, rhs in rows.each()
        for sign, side in ((1, rhs), (-1, lhs))
    ]
    violations = [float(coefficients @ values[indices]) - rhs for indices, coefficients, _, rhs in sides]
    worst = max(violations, default=0.0)
    return first_cut(make_rows([sides[violations.index(worst)]]), point) if worst > TOLERANCE else None
