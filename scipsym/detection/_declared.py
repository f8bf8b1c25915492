"""The group that a user states: the columns of some matrices are interchangeable, for their callbacks too.

The symmetry that the user has in mind is also one of the visible model. So where that model leaves a variable
only one way to follow the columns, it follows that way. Nothing is claimed of the other variables.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from scipsym._common.arrays import Indices, joined
from scipsym._common.rows import make_rows
from scipsym._model.snapshot import Relation, Snapshot
from scipsym.detection._contradiction import contradiction
from scipsym.detection._describe import describe
from scipsym.detection._detect import countdown, verified_layers
from scipsym.groups._columns import adjacent_swaps
from scipsym.groups._group import Factor, Layer, SymmetryGroup, factors_of


class ContradictionError(ValueError):
    """The model contradicts a symmetry that the user has declared."""


class _UnverifiedError(Exception):
    pass


def group_of_matrices(
    snapshot: Snapshot, matrices: list[Indices], sense: int, *, time_limit: float, memory_limit: float
) -> SymmetryGroup:
    """``sense`` is -1 if the user maximises, and only serves the wording of an error."""
    verifier, accepted, notes = _Verifier(snapshot, time_limit, memory_limit), list[Indices](), []
    try:
        for number, matrix in enumerate(matrices):
            if (extended := verifier.extended(matrix)) is None:
                why = contradiction(snapshot, matrix, sense)
                raise ContradictionError(f"the columns of interchangeable[{number}] differ: {why}")
            if matrix.shape[1] > 1 and not any(_contains(other, extended) for other in accepted):
                together = [*(other for other in accepted if not _contains(extended, other)), extended]
                if any(_may_share_columns(other, extended) for other in together[:-1]):
                    notes.append(
                        f"interchangeable[{number}] is not used, as it may have an earlier one's columns"
                    )
                elif verifier.are_independent(together):
                    accepted = together
                else:
                    notes.append(f"interchangeable[{number}] is not used, as it is tied to an earlier matrix")
    except _UnverifiedError as error:
        notes.append(f"not all declared symmetry could be verified: {error}")
    factors = factors_of([*map(Layer, accepted)], len(snapshot.lower), partial(describe, snapshot))
    note = "; ".join(["only the declared symmetry is used", *notes])
    return SymmetryGroup(factors, names=snapshot.names, complete=False, note=note, seconds=0.0)


def _contains(outer: Indices, inner: Indices) -> bool:
    """Whether each row of one matrix is a row of the other, up to the order of the columns."""
    return set(map(frozenset, inner.tolist())) <= set(map(frozenset, outer.tolist()))


def _may_share_columns(first: Indices, second: Indices) -> bool:
    """Then a callback could tie the two, so that they are interchangeable only together."""
    return first.shape[1] == second.shape[1] and not np.isin(first, second).any()


def _commute(first: Indices, second: Indices) -> bool:
    if not np.isin(first, second).any():
        return True
    points = np.union1d(first, second)
    pairs = product(adjacent_swaps(first), adjacent_swaps(second))
    return all((a(b(points)) == b(a(points))).all() for a, b in pairs)


def _order(factors: list[Factor]) -> int:
    return math.prod(factor.order for factor in factors)


class _Verifier:
    def __init__(self, snapshot: Snapshot, time_limit: float, memory_limit: float) -> None:
        self._snapshot, self._seconds_left, self._megabytes = snapshot, countdown(time_limit), memory_limit

    def _group(self, matrix: Indices, *fixed: Indices) -> list[Factor]:
        """The symmetries that permute the columns as wholes, and move none of ``fixed``."""
        snapshot, places = self._snapshot, np.arange(1, len(matrix) + 1)
        columns = make_rows((column, places, 0, 0) for column in matrix.T)
        opaque = snapshot.opaque.copy()
        opaque[joined([part.ravel() for part in fixed])] = True
        relations = [*snapshot.relations, Relation(columns, False, np.zeros(columns.size, np.int64))]
        marked = replace(snapshot, relations=relations, opaque=opaque)
        layers, failure = verified_layers(marked, None, self._seconds_left(), self._megabytes)
        if failure:
            raise _UnverifiedError(failure)
        return factors_of(layers, len(opaque), str)

    def _permutes_freely(self, group: list[Factor], matrix: Indices, *fixed: Indices) -> bool:
        return _order(group) == math.factorial(matrix.shape[1]) * _order(self._group(matrix, matrix, *fixed))

    def extended(self, matrix: Indices) -> Indices | None:
        """With a row for each further set of variables that must follow. None if the declaration is false."""
        group, width = self._group(matrix), matrix.shape[1]
        if not self._permutes_freely(group, matrix):
            return None
        loose = np.zeros(len(self._snapshot.lower), bool)
        loose[joined([factor.variables for factor in self._group(matrix, matrix[:, 0])])] = True
        loose[matrix] = True
        orbits = (orbit for factor in group for orbit in factor.orbits() if len(orbit) == width)
        first = np.append(matrix[:, 0], joined([orbit[~loose[orbit]][:1] for orbit in orbits]))
        return _all_columns(first, matrix[0], group)

    def are_independent(self, matrices: list[Indices]) -> bool:
        """Whether the columns of each can be permuted while all the others' further variables stay."""
        if len(matrices) == 1:
            return True
        everything = joined([matrix.ravel() for matrix in matrices])
        for matrix in matrices:
            others = np.setdiff1d(everything, matrix)
            if not self._permutes_freely(self._group(matrix, others), matrix, others):
                return False
        return all(_commute(matrix, matrices[-1]) for matrix in matrices[:-1])


def _all_columns(first: Indices, heads: Indices, group: list[Factor]) -> Indices:
    """The images of the first column, in the order of their first variables ``heads``."""
    leaving = defaultdict(list)
    for generator in (generator for factor in group for generator in factor.generators):
        images = generator(heads)
        for head, image in zip(
            heads[images != heads].tolist(), images[images != heads].tolist(), strict=True
        ):
            leaving[head].append((image, generator))
    columns, queue = {int(heads[0]): first}, [int(heads[0])]
    for head in queue:
        for image, generator in leaving[head]:
            if image not in columns:
                columns[image] = generator(columns[head])
                queue.append(image)
    return np.column_stack([columns[head] for head in heads.tolist()])
