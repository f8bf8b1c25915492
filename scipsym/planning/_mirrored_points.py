"""Interchangeable points whose continuous coordinates can each be mirrored.

Mirror the first coordinate so that half of the points lie above its centre, and put that half first. Those
points are still interchangeable, so the next coordinate can do the same with them. The idea is that of SCIP's
handling of reflections; we also compare the two points in the middle, and sort the lower halves.

This is no lexicographic order, so it owns its factor.
"""

from itertools import pairwise

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.rows import Row
from scipsym._model.snapshot import Snapshot
from scipsym.groups._signed import SignedFactor
from scipsym.groups._subgroup import Subgroup
from scipsym.planning._cases import MIN_COLUMNS, ModelFacts
from scipsym.planning._lexicographic import restricted
from scipsym.planning._plan import FactorPlan, at_least
from scipsym.planning._reflections import not_negative

_MOST_VARIABLES = 500  # its test keeps dense permutations of them
_MOST_TRIED = 12  # coordinates. Each halves the points, so few are left after that


def plan_mirrored_points(
    model: ModelFacts, factor: SignedFactor, parts: list[FactorPlan]
) -> tuple[FactorPlan, FactorPlan] | None:
    """If this applies, return the one of ``parts`` whose rows must go, and the plan to take their place."""
    if model.orderable[factor.variables].any() or len(factor.variables) > _MOST_VARIABLES:
        return None
    parts = [part for part in parts if part.active and np.isin(part.factor.variables, factor.variables).any()]
    if len(parts) != 1 or not np.isin(parts[0].factor.variables, factor.variables).all():
        return None
    matrices = parts[0].factor.column_symmetries
    if not matrices or (matrix := matrices[0]).shape[1] < MIN_COLUMNS:
        return None
    if not (coordinates := _mirrored_in_turn(model.snapshot, factor, matrix)):
        return None
    reason = "half of the columns can be mirrored to one side, in each coordinate in turn"
    return parts[0], FactorPlan(factor, reason, _halving_rows(model.snapshot, coordinates))


def _mirrored_in_turn(snapshot: Snapshot, factor: SignedFactor, matrix: Indices) -> list[Indices]:
    """Rows that some element mirrors in place, while it fixes all earlier ones."""
    size, variables = len(snapshot.lower), factor.variables
    group = Subgroup(restricted(factor.literals.generators, np.append(variables, variables + size)))
    candidates = matrix[snapshot.branched[matrix[:, 0]] & np.isin(matrix[:, 0], factor.mirrored)]
    chosen, fixed = list[Indices](), np.empty(0, np.int64)
    for row in candidates[:_MOST_TRIED]:
        places = np.searchsorted(variables, row)
        if group.maps(np.append(fixed, places), np.append(fixed, places + len(variables))):
            chosen.append(row)
            fixed = np.append(fixed, places)
    return chosen


def _above_mirror(snapshot: Snapshot, variable: int, other: int) -> Row:
    """The row that puts the mean of two variables at or above the centre of their domain."""
    return not_negative(snapshot, np.array([variable, other + len(snapshot.lower)]), np.array([1.0, -1.0]))


def _halving_rows(snapshot: Snapshot, coordinates: list[Indices]) -> list[Row]:
    rows, count = list[Row](), len(coordinates[0])
    for number, coordinate in enumerate(coordinates, 1):
        row, half = coordinate[:count], (count + 1) // 2
        # Each coordinate but the last leaves the upper half unsorted, for the next to arrange.
        is_last = number == len(coordinates)
        upper, ordered = (row[half - 1 : half], row) if is_last else (row[:half], row[half:])
        rows += [at_least(left, right) for left, right in pairwise(ordered)]
        rows += [_above_mirror(snapshot, k, k) for k in row[:half]]
        if half < count and not is_last:
            rows += [at_least(k, row[half]) for k in upper]
        if count % 2 == 0:  # the median is the mean of the two in the middle
            rows += [_above_mirror(snapshot, k, row[half]) for k in upper]
        count = half
    return rows
