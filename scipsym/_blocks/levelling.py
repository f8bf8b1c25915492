"""Relaxations that make blocks equal again: without order rows, fixings of single blocks, or tilted costs.

Each is a relaxation whatever those rows and bounds were meant for, so its bounds always hold. Only the way
back, which permutes the blocks of a point, shows whether they did no more than break symmetry.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from scipsym._blocks.partition import Partition
from scipsym._blocks.shapes import Shape, traits_of
from scipsym._blocks.sorting import Sorter
from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.rows import make_rows
from scipsym._common.sparse import distinct_rows, starts_of, sums_of
from scipsym._model.program import Program, matrix_of
from scipsym._model.reduction import Reduction

# With more, the cheapest blocks for one line are seldom the cheapest for another.
_MOST_TILTED_LINES = 2


class Level(NamedTuple):
    """A reduction, and the blocks of its program."""

    reduction: Reduction
    split: Partition
    wholes: tuple[Indices, ...] = ()  # the cells of each group, if its blocks have become equal


def levels_of(split: Partition, shapes: list[Shape], tolerance: float) -> list[Level]:
    """The relaxations to try, the most symmetric first. The last is the program itself."""
    program, levels = split.program, []
    groups = groups_of(program, shapes)
    ordering = order_rows_within(split, groups)
    left_out = ("the rows that order its blocks",) * bool(ordering.any())
    if any(differences(program, group.cells) for group in groups):
        levelled, wholes = _levelled(split, groups, ordering)
        way_back = Sorter(split, groups, wholes, ordering, tolerance).way_back
        reduction = Reduction(levelled.program, way_back, (*left_out, "what its blocks differ in"))
        levels.append(Level(reduction, levelled, tuple(wholes)))
    if left_out:
        unordered = replace(split, program=program.only_rows(np.flatnonzero(~ordering)))
        complete = [
            Shape(blocks[kept := (cells >= 0).all(axis=0)], cells[:, kept]) for blocks, cells in groups
        ]
        way_back = Sorter(split, complete, [cells for _, cells in complete], ordering, tolerance).way_back
        equal = () if levels else tuple(cells for _, cells in groups)
        levels.append(Level(Reduction(unordered.program, way_back, left_out), unordered, equal))
    return [*levels, Level(Reduction(program), split)]


def groups_of(program: Program, shapes: list[Shape]) -> list[Shape]:
    """The sets of two or more blocks that may become equal."""
    return [group for shape in shapes for group in _alike_in_costs(program, shape) if len(group.blocks) > 1]


def order_rows_within(split: Partition, groups: list[Shape]) -> Flags:
    """The order rows that compare blocks of one group. No permutation would mend any other."""
    numbers, chosen = np.full(split.count, -1), np.flatnonzero(split.order_rows)
    for number, (blocks, _) in enumerate(groups):
        numbers[blocks] = number
    rows, flags = split.program.matrix[chosen], np.zeros(len(split.order_rows), bool)
    seen = numbers[split.labels[rows.indices]]
    is_odd = (seen < 0) | (seen != np.repeat(seen[rows.indptr[:-1]], np.diff(rows.indptr)))
    flags[chosen] = sums_of(rows.indptr, 1 * is_odd) == 0
    return flags


def _tilted_lines(program: Program, cells: Indices) -> Indices:
    return np.flatnonzero(((program.costs[cells] != program.costs[cells[:, :1]]) & (cells >= 0)).any(axis=1))


def differences(program: Program, cells: Indices) -> list[str]:
    """In words, what blocks of one shape differ in."""
    bounds = traits_of(program, cells)[:2]
    is_uneven = (bounds != bounds[:, :, :1]).any() or (cells < 0).any()
    found = {"costs": len(_tilted_lines(program, cells)), "fixings": is_uneven}
    return [word for word, differs in found.items() if differs]


def _alike_in_costs(program: Program, shape: Shape) -> list[Shape]:
    """Split a shape by the costs of its blocks, unless those are only tilted."""
    if len(_tilted_lines(program, shape.cells)) <= _MOST_TILTED_LINES:
        return [shape]
    kinds = distinct_rows(traits_of(program, shape.cells)[2].T)[0]
    parts = [
        Shape(shape.blocks[kinds == kind], shape.cells[:, kinds == kind]) for kind in range(kinds.max() + 1)
    ]
    return [part for part in parts if (part.cells[:, 0] >= 0).all()]


def _levelled(split: Partition, groups: list[Shape], ordering: Flags) -> tuple[Partition, list[Indices]]:
    """Give each block all variables and the rows of its group's first, and the widest bounds in the group.

    A line with tilted costs becomes free. Its costs go to copies outside the blocks, which have the same sum.
    So they are paid as if the cheapest blocks were the ones in use. Also return the cells of each group.
    """
    program, size = split.program, split.program.size
    sources, labels, wholes = [np.arange(size)], [split.labels], []
    for blocks, cells in groups:
        lines, columns = np.nonzero(cells < 0)
        wholes.append(cells.copy())
        wholes[-1][lines, columns] = size + np.arange(len(lines))
        sources.append(cells[lines, 0])
        labels.append(blocks[columns])
        size += len(lines)
    # A missing variable takes the linking rows of the first block's.
    is_levelled = np.isin(split.owners, np.concatenate([blocks for blocks, _ in groups]))
    kept = program.only_rows(np.flatnonzero(~is_levelled & ~ordering))
    result, own = kept.only_variables(np.concatenate(sources)), []
    is_linked = np.bincount(result.matrix.indices, minlength=size) > 0
    totals, copies = [], []
    for (blocks, cells), whole in zip(groups, wholes, strict=True):
        lower, upper, _ = traits_of(program, cells)
        result.lower[whole], result.upper[whole] = lower.min(axis=1)[:, None], upper.max(axis=1)[:, None]
        own.append(_for_each_block(program.only_rows(np.flatnonzero(split.owners == blocks[0])), whole, size))
        # Such a line may be an item that only one block can take, and whose row has become its bound.
        uneven = ~is_linked[whole[:, 0]] & (lower != lower[:, :1]).any(axis=1)
        totals += [(whole[k], np.ones(len(blocks)), lower[k].sum(), np.inf) for k in np.flatnonzero(uneven)]
        copies += [(whole[line], cells[line][cells[line] >= 0]) for line in _tilted_lines(program, cells)]
    for rows in own:
        result = result.with_rows(*rows)
    for line, present in copies:
        result.costs[line], first = 0, result.size
        result = result.with_variables(
            program.lower[present], program.upper[present], integral=program.integral[line[0]]
        )
        result.costs[first:] = program.costs[present]
        signs = np.repeat([1.0, -1.0], [len(line), len(present)])
        totals.append((np.append(line, np.arange(first, result.size)), signs, 0.0, 0.0))
    added = make_rows(totals)
    result = result.with_rows(matrix_of(added, result.size), added.lhs, added.rhs)
    outside = np.full(result.size - size, -1)
    return Partition(result, np.concatenate([*labels, outside]), split.linking_variable), wholes


def _for_each_block(first: Program, cells: Indices, size: int) -> tuple[csr_array, Reals, Reals]:
    """Write the first block's rows for every column of the cells."""
    matrix, width = first.matrix, cells.shape[1]
    lines = np.full(first.size, -1)
    lines[cells[:, 0]] = np.arange(len(cells))
    lines = lines[matrix.indices]
    indices = np.where(lines < 0, matrix.indices, cells[lines].T).ravel()
    starts = starts_of(np.tile(np.diff(matrix.indptr), width))
    rows = csr_array((np.tile(matrix.data, width), indices, starts), (width * matrix.shape[0], size))
    return rows, np.tile(first.lhs, width), np.tile(first.rhs, width)
