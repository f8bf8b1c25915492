"""Helpers for lists of lists kept as ``starts`` and one flat array, and for hashing their items.

All work on large models passes through these again and again, so they are where it meets its limits.
"""

from typing import Any, NamedTuple

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.limits import checkpoint
from scipsym._common.rows import Rows


def mix(value: Any) -> Any:
    """Scramble 64-bit integers. Sums of scrambled values stand for multisets."""
    value = (value + 0x2545F4914F6CDD1D) * 0x5851F42D4C957F2D
    value = (value ^ ((value >> 32) & 0xFFFFFFFF)) * 0x369DEA0F31A53F85
    value = (value ^ ((value >> 29) & 0x7FFFFFFFF)) * 0x27BB2EE687B0B0FD
    return value ^ ((value >> 32) & 0xFFFFFFFF)


mix_one = kernel(mix)


def hash_of(*columns: Any) -> Indices:
    """A hash of each tuple of numbers. Reals hash by their bits, so nearly equal ones differ."""
    total = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        checkpoint()
        # Adding zero turns -0.0 into 0.0.
        _absorb(total, (column + 0.0).view(np.int64) if column.dtype.kind == "f" else column.astype(np.int64))
    return total


@kernel
def _absorb(total: Indices, values: Indices) -> None:
    for k in range(len(total)):
        total[k] = mix_one(total[k] + values[k])


def starts_of(lengths: Indices | Flags) -> Indices:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def owners_of(starts: Indices) -> Indices:
    """The list that each item belongs to."""
    checkpoint()
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def positions_of(starts: Indices, chosen: Indices) -> Indices:
    """The positions of the items of the chosen lists, list after list."""
    checkpoint()
    lengths = starts[chosen + 1] - starts[chosen]
    return np.arange(lengths.sum()) + np.repeat(starts[chosen + 1] - np.cumsum(lengths), lengths)


def sums_of(starts: Indices, values: Any) -> Any:
    """The sum of each list. Integers wrap round."""
    sums = np.zeros(len(starts) - 1, values.dtype)
    filled = starts[:-1] < starts[1:]
    sums[filled] = np.add.reduceat(values, starts[:-1][filled])
    return sums


@kernel
def _deal(keys: Indices, cursors: Indices, order: Indices) -> None:
    for k in range(len(keys)):
        order[cursors[keys[k]]] = k
        cursors[keys[k]] += 1


def grouped(keys: Indices, count: int) -> tuple[Indices, Indices]:
    """``starts`` and increasing positions for each of the keys ``0, ..., count - 1``, in linear time."""
    checkpoint()
    starts = starts_of(np.bincount(keys, minlength=count))
    order = np.empty(len(keys), np.int64)
    _deal(keys, starts.copy(), order)
    return starts, order


@kernel
def slot_of(table: Indices, mask: int, keys: Indices, key: int) -> int:
    """Where an open hash table has, or would put, the item ``k`` with ``keys[k] == key``. Free is -1."""
    slot = key & mask
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + 1) & mask
    return slot


def empty_table(items: int) -> Indices:
    return np.full(4 << items.bit_length() >> 1, -1, np.int64)


@kernel
def _number(keys: Indices, table: Indices, classes: Indices, firsts: Indices) -> int:
    count = 0
    for k in range(len(keys)):
        slot = slot_of(table, len(table) - 1, keys, keys[k])
        if table[slot] < 0:
            table[slot], classes[k], firsts[count] = k, count, k
            count += 1
        else:
            classes[k] = classes[table[slot]]
    return count


def classes_of(hashes: Indices) -> tuple[Indices, Indices]:
    """Number equal hashes alike, in order of appearance. Also return the first item of each class."""
    checkpoint()
    classes, firsts = np.empty_like(hashes), np.empty_like(hashes)
    count = _number(hashes, empty_table(len(hashes)), classes, firsts)
    return classes, firsts[:count]


@kernel
def _number_lists(starts: Indices, words: Indices, table: Indices, classes: Indices, firsts: Indices) -> int:
    count, mask = 0, len(table) - 1
    for k in range(len(classes)):
        start, length, key = starts[k], starts[k + 1] - starts[k], 0
        for place in range(length):
            key = mix_one(key + words[start + place])
        slot = key & mask
        while table[slot] >= 0:
            other, place = starts[table[slot]], 0
            if starts[table[slot] + 1] - other == length:
                while place < length and words[start + place] == words[other + place]:
                    place += 1
                if place == length:
                    break
            slot = (slot + 1) & mask
        if table[slot] < 0:
            table[slot], classes[k], firsts[count] = k, count, k
            count += 1
        else:
            classes[k] = classes[table[slot]]
    return count


def distinct_lists(starts: Indices, values: Reals) -> tuple[Indices, Indices]:
    """As `classes_of`, for lists of numbers. It compares them, and does not trust their hashes."""
    checkpoint()
    classes, firsts = np.empty((2, len(starts) - 1), np.int64)
    words = (values + 0.0).view(np.int64)
    count = _number_lists(starts.astype(np.int64), words, empty_table(len(classes)), classes, firsts)
    return classes, firsts[:count]


def distinct_rows(matrix: Reals) -> tuple[Indices, Indices]:
    return distinct_lists(np.arange(len(matrix) + 1) * matrix.shape[1], matrix.ravel())


@kernel
def root_of(parents: Indices, member: int) -> int:
    """In a union-find forest, whose paths it halves on the way."""
    while parents[member] != member:
        parents[member] = parents[parents[member]]
        member = parents[member]
    return member


def select_rows(rows: Rows, chosen: Indices, signs: Reals | None = None) -> Rows:
    """The chosen rows, each multiplied by its sign."""
    lengths = np.diff(rows.starts)[chosen]
    positions = positions_of(rows.starts, chosen)
    coefficients, lhs, rhs = rows.coefficients[positions], rows.lhs[chosen], rows.rhs[chosen]
    if signs is not None:
        coefficients *= np.repeat(signs, lengths)
        lhs, rhs = np.where(signs > 0, lhs, -rhs), np.where(signs > 0, rhs, -lhs)
    return Rows(starts_of(lengths), rows.indices[positions], coefficients, lhs, rhs)


def signed_rows(rows: Rows, kept: Indices, negated: Indices) -> Rows:
    signs = np.repeat([1.0, -1.0], [len(kept), len(negated)])
    return select_rows(rows, np.concatenate([kept, negated]), signs)


def one_sided(rows: Rows) -> Rows:
    """Each finite side as the right side of a row."""
    return signed_rows(rows, np.flatnonzero(rows.rhs < np.inf), np.flatnonzero(rows.lhs > -np.inf))


class Columns(NamedTuple):
    """The entries of rows, listed by variable."""

    starts: Indices
    rows: Indices
    coefficients: Reals


def columns_of(rows: Rows, size: int) -> Columns:
    starts, order = grouped(rows.indices, size)
    return Columns(starts, owners_of(rows.starts)[order], rows.coefficients[order])
