"""Exact separation of the facets of an orbisack, with a cap on their coefficients.

The facets are due to Kaibel and Loos, as stated in appendix B of Hojny and Pfetsch, "Polytopes associated
with symmetry handling". For a row (x, y), their kappa 1, 2 and 3 give the terms -x, y - 1 and y - x. The
first and the last row have y - x, and each such row between them doubles the weight of all rows above it.
"""

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.rows import Rows, make_rows
from scipsym.polytopes._batch import TOLERANCE
from scipsym.polytopes._checks import require_integer
from scipsym.polytopes._lex_batch import upper_bounded_rows
from scipsym.polytopes.symresack._single import Symresack

DEFAULT_MAX_COEFFICIENT = 64
# With larger coefficients, an error within the LP's tolerance could outweigh the smallest term.
_LARGEST_COEFFICIENT = 2**19
_NO_ROWS = make_rows([])


def swap_within_rows(rows: int) -> Indices:
    """The permutation whose symresack is the orbisack, on the entries of its matrix row by row."""
    return np.arange(2 * rows, dtype=np.int64) ^ 1


def allowed_doublings(max_coefficient: int) -> int:
    if require_integer(max_coefficient, "max_coefficient", 1) > _LARGEST_COEFFICIENT:
        raise ValueError(f"max_coefficient must be at most {_LARGEST_COEFFICIENT}, not {max_coefficient}")
    return int(max_coefficient).bit_length() - 1


class Orbisack(Symresack):
    """An orbisack that separates facets. Even those with coefficients of 1 imply the cover inequalities."""

    def __init__(self, rows: int, doublings: int) -> None:
        super().__init__(swap_within_rows(rows))
        self._doublings = doublings

    def separate(self, values: Reals) -> Rows:
        return most_violated_facet(values, self._doublings)


def most_violated_facet(values: Reals, doublings: int) -> Rows:
    """At most one inequality, for the entries of a matrix with two columns, row by row."""
    doubles = np.empty((len(values) // 2, doublings + 1), dtype=np.bool_)
    last = _best_last_row(values, doubles)
    if last < 0:
        return _NO_ROWS
    coefficients, rhs = _write_facet(values, doubles, last)
    indices = np.flatnonzero(coefficients)
    return upper_bounded_rows(np.array([0, len(indices)]), indices, coefficients[indices], np.array([rhs]))


@kernel
def _best_last_row(values: Reals, doubles: Flags) -> int:
    """The last row of the most violated facet, or -1 if none is violated.

    ``doubles[i, d]`` becomes whether row ``i`` doubles, given ``d`` doublings for it and the rows above.
    """
    budget = doubles.shape[1] - 1
    above = np.full(
        budget + 1, values[1] - values[0]
    )  # the largest weighted sum so far, by doublings allowed
    best, last = (above[0], 0) if above[0] > TOLERANCE else (TOLERANCE, -1)
    for i in range(1, len(doubles)):
        if above[budget] <= -1.0:  # no later row makes up for that
            break
        x, y = values[2 * i], values[2 * i + 1]
        if above[budget] + y - x > best:
            best, last = above[budget] + y - x, i
        for d in range(budget, -1, -1):
            above[d] += max(-x, y - 1.0)
            doubles[i, d] = d > 0 and 2.0 * above[d - 1] + y - x > above[d]
            if doubles[i, d]:
                above[d] = 2.0 * above[d - 1] + y - x
    return last


@kernel
def _write_facet(values: Reals, doubles: Flags, last: int) -> tuple[Reals, float]:
    coefficients, weight, rhs, budget = np.zeros(2 * last + 2), 1.0, 0.0, doubles.shape[1] - 1
    for i in range(last, -1, -1):
        if i in (0, last) or doubles[i, budget]:
            coefficients[2 * i], coefficients[2 * i + 1] = -weight, weight
            if i != last:
                weight, budget = 2.0 * weight, budget - 1
        elif -values[2 * i] >= values[2 * i + 1] - 1.0:
            coefficients[2 * i] = -weight
        else:
            coefficients[2 * i + 1] = weight
            rhs += weight
    return coefficients, rhs
