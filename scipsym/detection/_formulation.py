"""The formulation that a symmetry must preserve, and the exact test that a permutation does.

A symmetry keeps the bounds, type and cost of each variable and maps the set of constraints onto itself. The
search trusts hashes. This test does not, so a collision can lose a symmetry but never make one up.
"""

from typing import Any

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel, poll, stoppable_kernel
from scipsym._common.rows import Rows, join_rows
from scipsym._common.sparse import Columns, classes_of, columns_of, hash_of, mix_one, starts_of, sums_of
from scipsym._model.snapshot import Snapshot
from scipsym.detection._images import with_terms
from scipsym.detection._rows import oriented, rescaled
from scipsym.detection._terms import Terms

_PERMUTATIONS_PER_POLL = 16  # each takes at most one pass over the nonzeros


def identities(snapshot: Snapshot) -> Indices:
    """A trait that keeps the opaque variables fixed."""
    return np.where(snapshot.opaque, np.arange(len(snapshot.opaque)), -1)


def plain_formulation(snapshot: Snapshot) -> tuple["Formulation", Indices]:
    """Also a pointer to the constraint behind each row, up to the definitions."""
    parts, origins = [], []
    for rows, linear, constraints in [
        (snapshot.rows, True, snapshot.constraints),
        *((relation.rows, relation.linear, relation.constraints) for relation in snapshot.relations),
    ]:
        rows, sources = oriented(rescaled(rows)) if linear else (rows, np.arange(rows.size))
        parts.append(rows)
        origins.append(constraints[sources] if len(constraints) else np.zeros_like(sources))
    terms = Terms(snapshot.general.algebra, signed=False)
    for member in snapshot.general.members:
        terms.add(member)
    rows, constraints = terms.constraint_rows()
    traits = snapshot.lower, snapshot.upper, snapshot.costs, snapshot.integral, snapshot.implied
    formulation = Formulation((*traits, identities(snapshot)), [*parts, rows], terms.defining_rows())
    return formulation, np.concatenate([*origins, constraints])


class Formulation:
    """All constraints as one set of rows. ``heads`` and ``traits`` describe each row and each variable.

    The first ``size`` variables are the model's. The others are terms, which the last rows define.
    """

    def __init__(self, traits: tuple[Any, ...], parts: list[Rows], definitions: Rows) -> None:
        self.size, self.terms = len(traits[0]), definitions.size
        parts = [*parts, definitions]
        self.rows = rows = join_rows(parts)
        self.heads = (np.repeat(np.arange(len(parts)), [part.size for part in parts]), rows.lhs, rows.rhs)
        if self.terms:
            padded = (np.append(trait, np.zeros(self.terms, trait.dtype)) for trait in traits)
            traits = *padded, np.arange(self.size + self.terms) >= self.size
        self.traits = traits
        self.labels = hash_of(rows.coefficients)
        self.row_hashes = hash_of(*self.heads) + sums_of(
            rows.starts, hash_of(rows.coefficients, rows.indices)
        )

    def preserved_by(self, support: Indices, images: Indices, lengths: Indices) -> bool:
        """Whether each of some permutations, given one after the other, is a symmetry."""
        size, columns = self.size + self.terms, columns_of(self.rows, self.size + self.terms)
        if self.terms:
            hashes = self.row_hashes[-self.terms :]
            support, images, lengths = with_terms(columns, self.rows.size, hashes, support, images, lengths)
        if any((trait[support] != trait[images]).any() for trait in self.traits):
            return False
        starts = starts_of(lengths)
        if not _are_permutations(support, images, starts, np.zeros(size, np.int64)):
            return False
        owners, sources, changes = self._changed_rows(columns, support, images, starts)
        classes, firsts = classes_of(np.concatenate([self.row_hashes, self.row_hashes[sources] + changes]))
        targets = firsts[classes[self.rows.size :]]
        if (targets >= self.rows.size).any():
            return False
        if any((head[sources] != head[targets]).any() for head in (*self.heads, np.diff(self.rows.starts))):
            return False
        bounds = starts_of(np.bincount(owners, minlength=len(lengths)))
        scratch = np.arange(size), np.full(size, -1), np.zeros(size)
        return _rows_match(*self.rows[:3], support, images, starts, sources, targets, bounds, *scratch)

    def _changed_rows(self, columns: Columns, support: Indices, images: Indices, starts: Indices) -> Indices:
        """For each row that a permutation changes: the permutation, the row and the change in its hash."""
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


@stoppable_kernel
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
        if number % _PERMUTATIONS_PER_POLL == 0:
            poll()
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


@stoppable_kernel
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
        if number % _PERMUTATIONS_PER_POLL == 0:
            poll()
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
