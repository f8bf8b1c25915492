"""The formulation that a symmetry must preserve, and the exact test that a permutation does.

A symmetry keeps the bounds, type and cost of each variable and maps the set of constraints onto itself. The
search trusts hashes. This test does not, so a collision can lose a symmetry but never make one up.
"""

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.rows import Rows, join_rows
from scipsym._common.sparse import (
    classes_of,
    columns_of,
    hash_of,
    mix_one,
    signed_rows,
    starts_of,
    sums_of,
)
from scipsym._model.snapshot import Snapshot


def _oriented(rows: Rows) -> Rows:
    """Give each row a sign that does not depend on how it was written. If neither stands out, keep both."""
    below, above = rows.rhs < np.inf, rows.lhs > -np.inf
    if not above.any() and below.all():
        return rows
    plus = hash_of(sums_of(rows.starts, hash_of(rows.coefficients)), rows.lhs, rows.rhs)
    minus = hash_of(sums_of(rows.starts, hash_of(-rows.coefficients)), -rows.rhs, -rows.lhs)
    kept, negated = below & (~above | (plus >= minus)), above & (~below | (minus >= plus))
    return signed_rows(rows, np.flatnonzero(kept), np.flatnonzero(negated))


class Formulation:
    """All constraints as one set of rows. ``heads`` and ``traits`` describe each row and each variable."""

    def __init__(self, snapshot: Snapshot) -> None:
        parts = [_oriented(snapshot.rows)]
        parts += [_oriented(part.rows) if part.linear else part.rows for part in snapshot.relations]
        self.rows = rows = join_rows(parts)
        self.heads = (np.repeat(np.arange(len(parts)), [part.size for part in parts]), rows.lhs, rows.rhs)
        identity = np.where(snapshot.opaque, np.arange(len(snapshot.opaque)), -1)
        self.traits = (
            snapshot.lower,
            snapshot.upper,
            snapshot.costs,
            snapshot.integral,
            snapshot.implied,
            identity,
        )
        self.labels = hash_of(rows.coefficients)
        self.row_hashes = hash_of(*self.heads) + sums_of(
            rows.starts, hash_of(rows.coefficients, rows.indices)
        )

    def preserved_by(self, support: Indices, images: Indices, lengths: Indices) -> bool:
        """Whether each of some permutations, given one after the other, is a symmetry."""
        if any((trait[support] != trait[images]).any() for trait in self.traits):
            return False
        size, starts = len(self.traits[0]), starts_of(lengths)
        if not _are_permutations(support, images, starts, np.zeros(size, np.int64)):
            return False
        owners, sources, changes = self._changed_rows(support, images, starts)
        classes, firsts = classes_of(np.concatenate([self.row_hashes, self.row_hashes[sources] + changes]))
        targets = firsts[classes[self.rows.size :]]
        if (targets >= self.rows.size).any():
            return False
        if any((head[sources] != head[targets]).any() for head in (*self.heads, np.diff(self.rows.starts))):
            return False
        bounds = starts_of(np.bincount(owners, minlength=len(lengths)))
        scratch = np.arange(size), np.full(size, -1), np.zeros(size)
        return _rows_match(*self.rows[:3], support, images, starts, sources, targets, bounds, *scratch)

    def _changed_rows(self, support: Indices, images: Indices, starts: Indices) -> Indices:
        """For each row that a permutation changes: the permutation, the row and the change in its hash."""
        columns = columns_of(self.rows, len(self.traits[0]))
        found = np.empty((int(np.diff(columns.starts)[support].sum()), 3), np.int64)
        scratch = np.full((self.rows.size, 3), -1), np.zeros(self.rows.size)
        count = _list_changes(
            *columns, hash_of(columns.coefficients), support, images, starts, *scratch, found
        )
        return found[:count].T.copy()


@kernel
def _are_permutations(support: Indices, images: Indices, starts: Indices, unused: Indices) -> bool:
    for number in range(len(starts) - 1):
        for k in range(starts[number], starts[number + 1]):
            unused[support[k]] = 1
        for k in range(starts[number], starts[number + 1]):
            if not unused[images[k]]:
                return False
            unused[images[k]] = 0
    return True


@kernel
def _list_changes(
    column_starts: Indices,
    rows: Indices,
    values: Reals,
    labels: Indices,
    support: Indices,
    images: Indices,
    starts: Indices,
    marks: Indices,
    value_at: Reals,
    found: Indices,
) -> int:
    # Only the moved columns are read, so a long row costs nothing to the many swaps that keep it.
    seen_at, changed_by, place = marks[:, 0], marks[:, 1], marks[:, 2]
    count = 0
    for number in range(len(starts) - 1):
        for k in range(starts[number], starts[number + 1]):
            for entry in range(column_starts[images[k]], column_starts[images[k] + 1]):
                seen_at[rows[entry]], value_at[rows[entry]] = k, values[entry]
            for entry in range(column_starts[support[k]], column_starts[support[k] + 1]):
                row = rows[entry]
                if changed_by[row] != number and (seen_at[row] != k or value_at[row] != values[entry]):
                    changed_by[row], place[row] = number, count
                    found[count, 0], found[count, 1], found[count, 2] = number, row, 0
                    count += 1
        for k in range(starts[number], starts[number + 1]):
            for entry in range(column_starts[support[k]], column_starts[support[k] + 1]):
                if changed_by[rows[entry]] == number:
                    change = mix_one(labels[entry] + images[k]) - mix_one(labels[entry] + support[k])
                    found[place[rows[entry]], 2] += change
    return count


@kernel
def _rows_match(
    row_starts: Indices,
    indices: Indices,
    values: Reals,
    support: Indices,
    images: Indices,
    starts: Indices,
    sources: Indices,
    targets: Indices,
    bounds: Indices,
    image_of: Indices,
    seen_at: Indices,
    value_at: Reals,
) -> bool:
    for number in range(len(starts) - 1):
        for k in range(starts[number], starts[number + 1]):
            image_of[support[k]] = images[k]
        for pair in range(bounds[number], bounds[number + 1]):
            for entry in range(row_starts[targets[pair]], row_starts[targets[pair] + 1]):
                seen_at[indices[entry]], value_at[indices[entry]] = pair, values[entry]
            for entry in range(row_starts[sources[pair]], row_starts[sources[pair] + 1]):
                image = image_of[indices[entry]]
                if seen_at[image] != pair or value_at[image] != values[entry]:
                    return False
        for k in range(starts[number], starts[number + 1]):
            image_of[support[k]] = support[k]
    return True
