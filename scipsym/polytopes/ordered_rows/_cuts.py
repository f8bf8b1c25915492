"""Inequalities for two integer rows ``a <= b``, lexicographically, with entries from ``least`` to ``most``.

Let ``decided`` be 1 if the rows differ before some column, and 0 if not. They can differ first in this column
only if ``a < b`` there, so ``decided`` grows by at most each of

    most - a,    b - least,    (most - least) * decided - (a - b).

Adding up one of the three for each column bounds ``decided`` by an affine function. The last term is never
negative, and strictly ordered rows end with ``decided = 1``: those are the inequalities. Taking the smallest
term each time finds a violated one. For binary rows with ties they are the facets of the orbisack.
"""

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel
from scipsym.polytopes._batch import TOLERANCE

_ROOM_ABOVE, _ROOM_BELOW, _SLACK = range(3)
# Each use of the last term multiplies the coefficients so far by the number of values of the column.
_MAX_COEFFICIENT = 100_000


@kernel
def _choose_terms(a: Reals, b: Reals, least: Reals, most: Reals, strict: bool, terms: Indices) -> int:
    """The column whose inequality is violated, one past the last for that of strictness, or -1."""
    decided, largest = 0.0, 0.0
    for column in range(len(a)):
        width = most[column] - least[column]
        above, below = most[column] - a[column], b[column] - least[column]
        terms[column], term = (_ROOM_ABOVE, above) if above <= below else (_ROOM_BELOW, below)
        if largest * (width + 1) <= _MAX_COEFFICIENT:
            slack = width * decided - (a[column] - b[column])
            if slack < -TOLERANCE * max(largest * width, 1.0):
                return column
            if slack < term:
                terms[column], term, largest = _SLACK, slack, largest * (width + 1)
        decided, largest = decided + term, max(largest, 1.0)
        if decided >= 1:
            break
    return len(a) if strict and decided < 1 - TOLERANCE * largest else -1


@kernel
def order_cuts(point: Reals, least: Reals, most: Reals, strict: bool) -> tuple[Indices, Reals, Reals]:
    """At most one cut per two adjacent rows: the upper row, the dense coefficients and the right side."""
    pairs, columns = least.shape
    rows, coefficients, bounds = np.empty(pairs, np.int64), np.zeros((pairs, 2, columns)), np.zeros(pairs)
    terms, count = np.empty(columns, np.int64), 0
    for row in range(pairs):
        last = _choose_terms(point[row], point[row + 1], least[row], most[row], strict, terms)
        if last < 0:
            continue
        if last == columns:
            weight, bounds[count] = 1.0, -1.0
        else:
            weight = most[row, last] - least[row, last]
            coefficients[count, 0, last], coefficients[count, 1, last] = 1.0, -1.0
        for column in range(last - 1, -1, -1):
            if terms[column] != _ROOM_BELOW:
                coefficients[count, 0, column] = weight
            if terms[column] != _ROOM_ABOVE:
                coefficients[count, 1, column] = -weight
            if terms[column] == _SLACK:
                weight *= most[row, column] - least[row, column] + 1
            else:
                bounds[count] += weight * (
                    most[row, column] if terms[column] == _ROOM_ABOVE else -least[row, column]
                )
        rows[count] = row
        count += 1
    return rows[:count], coefficients[:count], bounds[:count]
