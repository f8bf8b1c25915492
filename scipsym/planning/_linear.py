"""A plan's static methods as linear rows, for solvers without our handlers. The rows are a relaxation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.rows import Row
from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import SymmetryGroup
from scipsym.groups._signed import SignedFactor
from scipsym.planning._lexicographic import digit_weights
from scipsym.planning._plan import at_least
from scipsym.planning._planner import make_plan
from scipsym.planning._reflections import not_negative
from scipsym.planning._settings import Setting

# More rows slow a solver down by more than they cut off.
_SYMRESACKS_PER_FACTOR = 20
_ORBITOPE_ROWS = 30


def symmetry_breaking_rows(
    snapshot: Snapshot, group: SymmetryGroup, signed: Sequence[SignedFactor] = (), **options: Any
) -> list[Row]:
    """Rows that keep at least one optimal solution. The options are those of auto."""
    setting = replace(Setting("auto", **options), counts=False, path_order=False, step_aside=False)
    rows: list[Row] = []
    for part in make_plan(snapshot, group, setting, signed).factors:
        rows += part.rows
        comparisons = part.symresacks[:_SYMRESACKS_PER_FACTOR]
        for matrix, kind in part.orbitopes:
            if kind == "full":
                comparisons += pairwise(matrix.T)
            else:
                rows += _column_inequalities(matrix[:_ORBITOPE_ROWS])
        for left, right in comparisons:
            rows += _weighted_comparison(snapshot, left, right)
    return rows


def _column_inequalities(matrix: Indices) -> Iterator[Row]:
    """A row may use a column, or a later one, only if an earlier row uses the column before."""
    for row in range(2, len(matrix)):
        for column in range(1, min(row + 1, matrix.shape[1])):
            earlier, later = matrix[column - 1 : row, column - 1], matrix[row, column : row + 1]
            signs = np.repeat([1.0, -1.0], [len(earlier), len(later)])
            yield np.append(earlier, later), signs, 0.0, np.inf


def _weighted_comparison(snapshot: Snapshot, left: Indices, right: Indices) -> list[Row]:
    """The row that compares the first positions as the digits of a number."""
    weights = digit_weights(snapshot.upper[right] - snapshot.lower[left])
    if len(weights) == 1:
        return [at_least(left[0], right[0])]
    variables = np.append(left[: len(weights)], right[: len(weights)])
    return [not_negative(snapshot, variables, np.append(weights, np.negative(weights)))]
