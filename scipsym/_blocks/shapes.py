"""Finds which variables of different blocks correspond, and which blocks then have the same own rows.

The correspondence is a guess, and the rows are compared under it. So a bad guess only finds fewer alike.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from scipsym._blocks.classes import row_kinds
from scipsym._blocks.partition import Partition
from scipsym._common.arrays import Indices, Reals
from scipsym._common.sparse import classes_of, distinct_lists, grouped, hash_of, owners_of, starts_of, sums_of
from scipsym._model.program import Program

_ROUNDS = 20  # of colour refinement. Only long chains of periods need many
_MOST_TEMPLATES = 8  # that blocks with missing variables are compared with, each in a pass over all rows


class Shape(NamedTuple):
    """Blocks with the same own rows. A block may lack some variables of the first, as if they were 0."""

    blocks: Indices
    cells: Indices  # a column for each block, with -1 for a variable that it lacks


def traits_of(program: Program, cells: Indices) -> Reals:
    """The lower bounds, upper bounds and costs of some cells. All are 0 for a missing variable."""
    return np.where(cells < 0, 0.0, [program.lower[cells], program.upper[cells], program.costs[cells]])


def members_of(split: Partition, lines: Indices) -> list[Indices]:
    """The variables of each block, by increasing line."""
    starts, order = grouped(split.labels + 1, split.count + 1)
    return [part[np.argsort(lines[part])] for part in np.split(order, starts[1:-1])[1:]]


def shapes_of(split: Partition) -> list[Shape]:
    """Sort all blocks by their own rows."""
    members = members_of(split, lines := lines_of(split))
    own = split.program.only_rows(np.flatnonzero(split.owners >= 0))
    matrix, sides = own.inequalities()
    owners = split.owners[split.owners >= 0]
    owners = np.append(owners[own.rhs < np.inf], owners[own.lhs > -np.inf])
    rows = csr_array((matrix.data, lines[matrix.indices], matrix.indptr), (len(sides), lines.max() + 1))
    kinds = row_kinds(rows.indptr, rows.indices, rows.data, sides)
    pairs = np.unique(np.column_stack([owners, kinds]), axis=0)
    row_sets, _ = distinct_lists(
        starts_of(np.bincount(pairs[:, 0], minlength=split.count)), 1.0 * pairs[:, 1]
    )
    sizes = np.array([*map(len, members)])
    line_sets, _ = distinct_lists(starts_of(sizes), lines[np.concatenate(members)].astype(np.float64))
    numbers, firsts = classes_of(row_sets * split.count + line_sets)
    templates = firsts[numbers]
    blocks = _Blocks(split.program, lines, members, rows, sides, owners)
    for template in sorted(firsts.tolist(), key=lambda block: -len(members[block]))[:_MOST_TEMPLATES]:
        for block in firsts.tolist() if templates[template] == template else ():
            alike = np.flatnonzero(firsts[numbers] == block)
            if templates[block] == block and blocks.are_parts_of(alike, template):
                templates[alike] = template
    return [
        blocks.shape(template, np.flatnonzero(templates == template)) for template in np.unique(templates)
    ]


class _Blocks(NamedTuple):
    """The variables of each block by increasing line, and all own rows as inequalities in lines."""

    program: Program
    lines: Indices
    members: list[Indices]
    rows: csr_array
    sides: Reals
    owners: Indices

    def shape(self, template: int, blocks: Indices) -> Shape:
        blocks, lines = np.append(template, blocks[blocks != template]), self.lines[self.members[template]]
        cells = np.full((len(lines), len(blocks)), -1)
        for column, block in enumerate(blocks.tolist()):
            cells[np.searchsorted(lines, self.lines[self.members[block]]), column] = self.members[block]
        return Shape(blocks, cells)

    def are_parts_of(self, blocks: Indices, template: int) -> bool:
        """Whether some blocks with the same lines and rows are the template with some variables left out."""
        lines, all_lines = self.lines[self.members[blocks[0]]], self.lines[self.members[template]]
        if len(lines) >= len(all_lines) or not np.isin(lines, all_lines).all():
            return False
        lower, upper = np.full((2, self.rows.shape[1]), [[-np.inf], [np.inf]])
        lower[all_lines] = upper[all_lines] = 0
        # A row may be lacking only if the bounds of each of these blocks imply it.
        cells = np.array([self.members[block] for block in blocks.tolist()])
        lower[lines], upper[lines] = self.program.lower[cells].min(0), self.program.upper[cells].max(0)
        is_missing = np.isin(np.arange(len(lower)), np.setdiff1d(all_lines, lines))
        parts, sides = [], []
        for owner in blocks[0], template:
            rows, own_sides = self.rows[self.owners == owner], self.sides[self.owners == owner]
            rows.data[is_missing[rows.indices]] = 0
            rows.eliminate_zeros()
            ends = np.where(rows.data > 0, upper[rows.indices], lower[rows.indices])
            most = sums_of(rows.indptr, rows.data * ends)
            parts.append(rows[most > own_sides])  # The bounds imply the others.
            sides.append(own_sides[most > own_sides])
        both = vstack(parts, format="csr")
        if not np.diff(both.indptr).all():
            return False
        kinds = row_kinds(both.indptr, both.indices, both.data, np.concatenate(sides))
        own, wanted = np.split(kinds, [len(sides[0])])
        return set(own.tolist()) == set(wanted.tolist())


def lines_of(split: Partition) -> Indices:
    """Give one number to the variables that play the same part in different blocks.

    The linking rows tell most apart. The others go by their own rows, and at last by their order.
    """
    program, labels = split.program, split.labels
    linking = program.matrix[(split.owners < 0) & ~split.order_rows].tocoo()
    colours = hash_of(program.integral, np.where(labels < 0, np.arange(program.size), -1))
    np.add.at(colours, linking.col, hash_of(linking.row, _rough(linking.data)))
    own, sides = program.only_rows(np.flatnonzero(split.owners >= 0)).inequalities()
    rows, columns = owners_of(own.indptr), own.indices
    largest = np.maximum.reduceat(np.abs(own.data), own.indptr[:-1])
    values, sides = _rough(own.data / largest[rows]), _rough(sides / largest)
    # The first round looks at no number, since blocks may differ in those and still correspond.
    seen = hash_of(
        program.costs != 0, *(np.bincount(columns, sign * values > 0, program.size) > 0 for sign in (1, -1))
    )
    distinct = 0
    for round_ in range(_ROUNDS):
        twins, firsts = classes_of(hash_of(colours, labels))
        if len(firsts) == program.size or (len(firsts) == distinct and round_ > 1):
            break
        if round_:
            hashes = hash_of(sums_of(own.indptr, hash_of(colours[columns], values)), sides)
            seen = np.zeros(program.size, np.int64)
            np.add.at(seen, columns, hash_of(hashes[rows], values))
        is_open = np.isin(colours, colours[np.bincount(twins)[twins] > 1])
        colours, distinct = np.where(is_open, hash_of(colours, seen), colours), len(firsts)
    twins, firsts = classes_of(hash_of(colours, labels))
    starts, order = grouped(twins, len(firsts))
    ranks = np.argsort(order) - starts[twins]
    return classes_of(hash_of(colours, ranks))[0]


def _rough(values: Reals) -> Reals:
    """Without the last digits, in which rounding errors lie."""
    return np.clip(values, -1e30, 1e30).astype(np.float32).astype(np.float64)
