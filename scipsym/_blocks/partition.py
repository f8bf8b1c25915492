"""Splits a program into blocks without a group and without names.

Rows that look alike form a family. Families are taken as own rows one after the other, unless they would join
most variables into one block. This is the idea of the constraint classes in Gamrath and Lübbecke's GCG. Any
split is valid, so all that is decided here is only a matter of speed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

import numpy as np
from scipy.sparse import csr_array

from scipsym._common.arrays import Flags, Indices
from scipsym._common.jit import kernel
from scipsym._common.sparse import classes_of, grouped, hash_of, owners_of, sums_of
from scipsym._model.program import Program

MOST_LINKING_ROWS = 3000  # column generation needs about as many patterns
_MOST_BLOCKS = 1000
_LARGEST_BLOCK = 0.55  # of the variables, which leaves room for two blocks that are not quite equal
_LEAST_OWN_SHARE = 0.25  # of the nonzeros. A bin packing has a half
_WITH_COUNTERPARTS = 0.85  # of the linked variables. The rest leaves room for some rows of any form
_MOST_FAMILIES = 100  # the largest. The others are own rows only if they happen to lie in a block
_SEEDS = 3  # families that are tried as the first
_STAGES = 3  # of each split, from the last one back. Rows among few blocks may have joined them


@dataclass(frozen=True, eq=False)
class Partition:
    """The block of each variable of a program, or -1 for a variable outside."""

    program: Program
    labels: Indices
    linking_variable: int | None = None  # it is outside, but does not keep a row from being a block's own

    @cached_property
    def count(self) -> int:
        return int(self.labels.max(initial=-1)) + 1

    @cached_property
    def owners(self) -> Indices:
        """The block of each own row, and -1 for each linking row."""
        matrix = self.program.matrix
        labels, filled = self.labels[matrix.indices], np.diff(matrix.indptr) > 0
        least, most = np.full((2, len(filled)), -1)
        most[filled] = np.maximum.reduceat(labels, matrix.indptr[:-1][filled])
        labels = np.where(matrix.indices == self.linking_variable, self.count, labels)
        least[filled] = np.minimum.reduceat(labels, matrix.indptr[:-1][filled])
        return np.where(least == most, most, -1)

    @cached_property
    def order_rows(self) -> Flags:
        """The inequalities that weigh some blocks against others, as rows that order them do."""
        program = self.program
        chosen = np.flatnonzero((self.owners < 0) & (np.isinf(program.lhs) != np.isinf(program.rhs)))
        rows = program.matrix[chosen]
        shape = len(chosen), self.count + 1
        sums = csr_array((rows.data, self.labels[rows.indices] + 1, rows.indptr), shape)
        sums.sum_duplicates()
        inside = sums.indices > 0
        flags = np.zeros(len(program.rhs), bool)
        above, below = (sums_of(sums.indptr, 1 * (inside & (sign * sums.data > 0))) for sign in (1, -1))
        flags[chosen] = (above > 0) & (below > 0) & (sums_of(sums.indptr, 1 * ~inside) == 0)
        return flags


def find_partition(program: Program) -> Partition | None:
    """The split with the fewest linking rows for the size of its blocks, if any looks worth a search."""
    coarse, is_mirrored, hub = _row_families(program)
    for families in coarse, hash_of(coarse, np.diff(program.matrix.indptr)):
        splits = (
            Partition(program, _with_loose_ends(program, labels, hub), hub)
            for labels in _splits(program, families, is_mirrored, hub)
        )
        if worthy := [(effort, split) for split in splits if (effort := _effort(split)) < np.inf]:
            return min(worthy, key=itemgetter(0))[1]
    return None


def _with_loose_ends(program: Program, labels: Indices, hub: int | None) -> Indices:
    """Give a block the variables outside that share a row with it and with no other block."""
    matrix = program.matrix[np.diff(program.matrix.indptr) > 0]
    blocks = labels[matrix.indices]
    most = np.maximum.reduceat(blocks, matrix.indptr[:-1])
    least = np.minimum.reduceat(np.where(blocks < 0, len(labels), blocks), matrix.indptr[:-1])
    claims = np.repeat(np.where(least == most, most, -1), np.diff(matrix.indptr))
    is_claimed = (claims >= 0) & (blocks < 0) & (matrix.indices != hub)
    variables, claims, claimed = matrix.indices[is_claimed], claims[is_claimed], labels.copy()
    claimed[variables] = claims
    claimed[variables[claimed[variables] != claims]] = -1
    return claimed


def _effort(split: Partition) -> float:
    """A rough measure of the work of column generation, which is infinite if that is hopeless."""
    lengths, is_own = np.diff(split.program.matrix.indptr), split.owners >= 0
    if not 2 <= split.count <= _MOST_BLOCKS:
        return np.inf
    is_linking = ~is_own & ~split.order_rows & (lengths > 0)
    own, linking = lengths[is_own].sum(), lengths[is_linking].sum()
    if not 0 < is_linking.sum() <= MOST_LINKING_ROWS or own < _LEAST_OWN_SHARE * (own + linking):
        return np.inf
    sizes = np.bincount(split.labels + 1)[1:]
    size = sizes @ sizes / sizes.sum()  # of the average variable's block, so that joining two blocks shows
    coverage = sizes.sum() / len(split.labels)  # The variables outside keep their weak bound.
    is_worthy = _have_gaps(split) and _play_one_part(split, is_linking)
    return float(is_linking.sum() * np.sqrt(size) / coverage) if is_worthy else np.inf


def _play_one_part(split: Partition, is_linking: Flags) -> bool:
    """Whether the blocks can stand in for each other, as bins do. The periods of a plan cannot.

    A variable's counterparts are in the same linking rows. It must have them in most blocks, or have one
    with the same coefficients.
    """
    entries = split.program.matrix[is_linking].tocoo()
    owners = split.labels[entries.col]
    some_owner = np.full(entries.shape[0], -1)
    np.maximum.at(some_owner, entries.row, owners)
    is_shared = np.isin(entries.row, entries.row[(owners >= 0) & (owners != some_owner[entries.row])])
    rows, columns, values = (
        each[is_shared & (owners >= 0)] for each in (entries.row, entries.col, entries.data)
    )

    def blocks_with_the_same(codes: Indices) -> Indices:
        sums = np.zeros(len(split.labels), np.int64)
        np.add.at(sums, columns, codes)
        kinds = classes_of(sums[linked])[0]
        return np.bincount(kinds[classes_of(hash_of(kinds, split.labels[linked]))[1]])[kinds]

    if not len(linked := np.unique(columns)):
        return True
    loosely, exactly = blocks_with_the_same(hash_of(rows)), blocks_with_the_same(hash_of(rows, values))
    return bool(np.mean((exactly > 1) | (loosely > split.count / 2)) >= _WITH_COUNTERPARTS)


def _have_gaps(split: Partition) -> bool:
    """Whether most blocks are more than one row of equal coefficients, such as that of an item."""
    own = split.program.matrix[split.owners >= 0]
    owners, sizes = split.owners[split.owners >= 0], np.abs(own.data)
    is_weighted = np.maximum.reduceat(sizes, own.indptr[:-1]) > np.minimum.reduceat(sizes, own.indptr[:-1])
    distinct = classes_of(sums_of(own.indptr, hash_of(own.indices)))[1]
    has_gap = (np.bincount(owners[distinct], minlength=split.count) > 1) | (
        np.bincount(owners, is_weighted, split.count) > 0
    )
    return bool(has_gap.mean() > 0.5)


def _set_hashes(keys: Indices, values: Indices, count: int) -> Indices:
    """For each key, a hash of the set of its values. It takes 1 of 64 bits for each, so it is rough."""
    hashes = np.zeros(count, np.int64)
    np.bitwise_or.at(hashes, keys, 1 << (classes_of(values)[0] % 64))
    return hashes


def _row_families(program: Program) -> tuple[Indices, Flags, int | None]:
    """Colour the rows by their form, whatever their numbers and lengths.

    Also return the rows that have the same kinds of variables on both sides, and the linking variable.
    """
    matrix, count = program.matrix, len(program.rhs)
    rows, columns, lengths = owners_of(matrix.indptr), matrix.indices, np.diff(matrix.indptr)
    is_two_sided = np.isfinite(program.lhs) & np.isfinite(program.rhs)
    is_flipped = np.where(
        is_two_sided, sums_of(matrix.indptr, np.sign(matrix.data)) < 0, np.isinf(program.rhs)
    )
    positive = (matrix.data > 0) != is_flipped[rows]
    sizes, largest = np.abs(matrix.data), np.zeros(count)
    np.maximum.at(largest, rows, sizes)
    sides = np.where(is_flipped, -program.lhs, program.rhs)
    is_plain = sums_of(matrix.indptr, 1 * (sizes != largest[rows])) == 0
    types = _set_hashes(rows, hash_of(positive, program.integral[columns]), count)
    is_pair = (lengths == 2) & ~is_two_sided  # An item may well have only two places to go.
    forms = hash_of(is_two_sided, is_plain, is_pair, sides == 0, np.abs(sides) == largest, types)
    # Rows with both signs may be order rows, and those would tell the first and the last block apart.
    is_mixed = ~is_two_sided & (sums_of(matrix.indptr, 1 * positive) % np.maximum(lengths, 1) > 0)
    steady = ~is_mixed[rows]
    colours = hash_of(program.integral, _set_hashes(columns[steady], forms[rows[steady]], program.size))
    kinds = 1 << (classes_of(colours)[0] % 64)
    above, below = np.zeros((2, count), np.int64)
    np.bitwise_or.at(above, rows[positive], kinds[columns[positive]])
    np.bitwise_or.at(below, rows[~positive], kinds[columns[~positive]])
    families = hash_of(forms, above * is_mixed, below * is_mixed)
    return families, is_mixed & (above == below), _linking_variable(program, forms[rows])


def _linking_variable(program: Program, forms: Indices) -> int | None:
    """The one variable that is not binary, has no like, and is in several rows."""
    columns = program.matrix.indices
    is_wide = ~program.integral | (program.upper - program.lower > 1)
    kinds = classes_of(hash_of(program.integral, is_wide, _set_hashes(columns, forms, program.size)))[0]
    degrees = np.bincount(columns, minlength=program.size) * is_wide * (np.bincount(kinds)[kinds] == 1)
    return int(np.argmax(degrees)) if np.count_nonzero(degrees > 1) == 1 else None


def _splits(program: Program, families: Indices, barred: Flags, hub: int | None) -> Iterator[Indices]:
    """Grow blocks from the largest family on. Then do without the family that came first, and so on."""
    matrix, rows = program.matrix, np.flatnonzero(~barred)
    numbers = classes_of(families[rows])[0]
    starts, members = grouped(numbers, int(numbers.max(initial=-1)) + 1)
    waiting = np.argsort(-np.bincount(numbers, np.diff(matrix.indptr)[rows]), kind="stable")
    waiting = waiting[:_MOST_FAMILIES].tolist()
    arrays = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    most = int(_LARGEST_BLOCK * np.count_nonzero(np.bincount(matrix.indices)))
    for _ in range(_SEEDS):
        forest, joined, stages = np.full(program.size, -1), np.empty((program.size, 2), np.int64), [(0, -1)]
        for family in waiting:
            chosen, before = rows[members[starts[family] : starts[family + 1]]], stages[-1][0]
            count = _join(*arrays, chosen, -1 if hub is None else hub, forest, joined, before, most)
            stages += [(count, family)] * (count > before)
        if len(stages) == 1:
            return
        for stage in range(len(stages) - 1, max(len(stages) - 1 - _STAGES, 0), -1):
            yield _labels(forest)
            _undo(forest, joined, stages[stage - 1][0], stages[stage][0])
        waiting.remove(stages[1][1])


@kernel
def _root(forest: Indices, variable: int) -> int:
    """A root holds its tree's size, negated. No path is shortened, so that each union can be undone."""
    while forest[variable] >= 0:
        variable = forest[variable]
    return variable


@kernel
def _undo(forest: Indices, joined: Indices, first: int, last: int) -> None:
    for step in range(last - 1, first - 1, -1):
        child, size = joined[step]
        forest[forest[child]] -= size
        forest[child] = size


@kernel
def _join(
    starts: Indices,
    columns: Indices,
    rows: Indices,
    hub: int,
    forest: Indices,
    joined: Indices,
    count: int,
    most: int,
) -> int:
    """Join the variables of each row, unless a block grows past ``most``. Return the new count of unions."""
    before = count
    for row in rows:
        root = -1
        for variable in columns[starts[row] : starts[row + 1]]:
            other = root if variable == hub else _root(forest, variable)
            if root >= 0 and other != root:
                if forest[other] > forest[root]:
                    root, other = other, root
                joined[count, 0], joined[count, 1] = root, forest[root]
                forest[other] += forest[root]
                forest[root] = other
                count += 1
                if -forest[other] > most:
                    _undo(forest, joined, before, count)
                    return before
            root = other
    return count


def _labels(forest: Indices) -> Indices:
    """Number the trees. A variable that is alone is outside."""
    roots = np.where(forest < 0, np.arange(len(forest)), forest)
    while (forest[roots] >= 0).any():
        roots = roots[roots]
    is_block = forest < -1
    return np.where(is_block, np.cumsum(is_block) - 1, -1)[roots]
