"""Where a permutation of the variables sends the terms. It trusts hashes, so its answer is checked."""

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.jit import kernel
from scipsym._common.limits import checkpoint
from scipsym._common.sparse import Columns, empty_table, hash_of, mix_one, slot_of, starts_of
from scipsym.detection._terms import OWN_ROLE


def with_terms(
    columns: Columns, row_count: int, hashes: Indices, support: Indices, images: Indices, lengths: Indices
) -> tuple[Indices, Indices, Indices]:
    """Extend some permutations, given one after the other. ``hashes`` are those of the defining rows."""
    size, count = len(columns.starts) - 1, len(hashes)
    keys = hashes - hash_of(np.full(count, OWN_ROLE), np.arange(size - count, size))
    _fill(table := empty_table(count), keys)
    # For each entry, the term that has it as an argument.
    users = columns.rows - (row_count - count)
    users[columns.coefficients == OWN_ROLE] = -1
    graph = columns.starts, users, hash_of(columns.coefficients), keys, table
    work, moves, starts = np.zeros((2, count), np.int64), [], starts_of(lengths).tolist()
    queue = np.empty((2, size + max(lengths.tolist(), default=0)), np.int64)
    for start, length in zip(starts, lengths.tolist(), strict=False):
        checkpoint()
        queue[:, :length] = support[start : start + length], images[start : start + length]
        found = queue[:, : _follow(*graph, work, queue, length)]
        moves.append(found[:, found[0] != found[1]])
    support, images = np.concatenate(moves, axis=1)
    return support.copy(), images.copy(), np.array([move.shape[1] for move in moves])


@kernel
def _fill(table: Indices, keys: Indices) -> None:
    for k in range(len(keys)):
        table[slot_of(table, len(table) - 1, keys, keys[k])] = k


@kernel
def _follow(
    starts: Indices,
    users: Indices,
    labels: Indices,
    keys: Indices,
    table: Indices,
    work: Indices,
    queue: Indices,
    moved: int,
) -> int:
    """Append each term above the moved variables to the queue, with its image. Return the new length."""
    waiting, change, first = work[0], work[1], len(starts) - 1 - len(keys)
    head, tail = 0, moved
    while head < tail:
        for entry in range(starts[queue[0, head]], starts[queue[0, head] + 1]):
            if users[entry] >= 0:
                if waiting[users[entry]] == 0:
                    queue[0, tail], change[users[entry]] = first + users[entry], 0
                    tail += 1
                waiting[users[entry]] += 1
        head += 1
    # Now once more, taking a term when all its arguments have their images.
    head, tail = 0, moved
    while head < tail:
        source, image = queue[0, head], queue[1, head]
        for entry in range(starts[source], starts[source + 1]):
            term = users[entry]
            if term >= 0:
                change[term] += mix_one(labels[entry] + image) - mix_one(labels[entry] + source)
                waiting[term] -= 1
                if waiting[term] == 0:
                    target = table[slot_of(table, len(table) - 1, keys, keys[term] + change[term])]
                    queue[0, tail], queue[1, tail] = first + term, first + (target if target >= 0 else term)
                    tail += 1
        head += 1
    return tail
