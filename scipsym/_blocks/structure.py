"""From a model and its column symmetries to its equal items, which are counted, and its equal blocks."""

from dataclasses import dataclass, replace

import numpy as np

from scipsym._blocks.classes import BlockClass, block_class
from scipsym._blocks.items import Dealer
from scipsym._blocks.partition import Partition
from scipsym._blocks.shapes import lines_of, members_of
from scipsym._blocks.terms import Terms, with_terms
from scipsym._common.arrays import Indices, Reals
from scipsym._common.numerics import ObjectiveScale
from scipsym._common.sparse import grouped
from scipsym._model.linear_form import linear_form, program_of
from scipsym._model.program import Program
from scipsym._model.quotient import orbit_numbers, summed
from scipsym._model.reduction import Reduction, directly
from scipsym._model.snapshot import Snapshot

# Each shared binary is copied into the block, so many of them make it another problem.
_MOST_SHARED = 6


@dataclass(frozen=True)
class BlockStructure:
    """A reduction of the model in which equal items are counted, and the classes of blocks in its program."""

    reduction: Reduction
    item_classes: int
    classes: list[BlockClass]
    linking_variable: int | None  # the one shared variable that is not binary, such as a makespan

    @property
    def merged(self) -> list[BlockClass]:
        """The classes with more than one block."""
        return [blocks for blocks in self.classes if blocks.cells.shape[1] > 1]

    @property
    def block_coverage(self) -> float:
        """The share of the nonzeros that the variables of its blocks have."""
        matrix = self.reduction.program.matrix
        entries = np.bincount(matrix.indices, minlength=matrix.shape[1])
        return float(sum(entries[blocks.cells].sum() for blocks in self.classes) / max(matrix.nnz, 1))

    @property
    def merged_nonzeros(self) -> int:
        """How many are left if each class keeps only one block."""
        matrix = self.reduction.program.matrix
        entries = np.bincount(matrix.indices, minlength=matrix.shape[1])
        return int(matrix.nnz - sum(entries[blocks.cells[:, 1:]].sum() for blocks in self.classes))


def structure_of(whole: Reduction, matrices: list[Indices], split: Partition | None = None) -> BlockStructure:
    """Try the columns of each matrix as items, and then as blocks. Of two that overlap, the earlier wins.

    With a ``split`` of the program, the blocks are those of the split, and each that has no equal is a class.
    """
    program = whole.program
    by_variable, claims = program.matrix.tocsc(), _Claims(program.size)
    dealers, others = [], []
    for cells in matrices:
        found = block_class(program, by_variable, cells)
        if found and (dealer := Dealer.of(program, found)) and claims.take(found):
            dealers.append(dealer)
        elif found:
            others.append(cells)
    orbits = orbit_numbers(program.size, [dealer.cells for dealer in dealers])

    def deal_out(sums: Reals) -> Reals:
        point = sums[orbits]
        for dealer in dealers:
            point[dealer.cells] = dealer.dealt(point[dealer.cells[:, 0]])
        return point

    counts, sizes = Reduction(summed(program, orbits), directly(deal_out)), np.bincount(orbits)
    images: list[tuple[Indices, Terms]] = [
        (image, {}) for cells in others if (image := _image(cells, orbits, sizes)) is not None
    ]
    if split is None:
        return BlockStructure(whole.then(counts), len(dealers), *_equal_blocks(counts.program, images))
    labels = np.empty(len(sizes), np.int64)
    labels[orbits] = split.labels
    labels = np.unique(np.append(-1, labels), return_inverse=True)[1][1:] - 1
    hub = None if split.linking_variable is None else int(orbits[split.linking_variable])
    return BlockStructure(
        whole.then(counts), len(dealers), *_all_blocks(Partition(counts.program, labels, hub), images)
    )


def structure_with_terms(
    snapshot: Snapshot, scale: ObjectiveScale, matrices: list[Indices]
) -> BlockStructure | None:
    """The structure of a polynomial model, if all its products become terms of blocks. It counts no items."""
    if (lifting := with_terms(program_of(snapshot, scale), snapshot, matrices)) is None:
        return None
    reduction = linear_form(lifting.program, snapshot, has_terms=True)
    classes, linking_variable = _equal_blocks(reduction.program, lifting.classes)
    if sum(len(blocks.terms) for blocks in classes) < sum(len(terms) for _, terms in lifting.classes):
        return None
    return BlockStructure(reduction, 0, classes, linking_variable)


def _all_blocks(
    split: Partition, matrices: list[tuple[Indices, Terms]]
) -> tuple[list[BlockClass], int | None]:
    """The classes of equal blocks, a class for each other block, and their linking variable."""
    program, labels, sizes = split.program, split.labels, np.bincount(split.labels + 1)[1:]

    def has_whole_blocks(cells: Indices) -> bool:
        blocks = labels[cells]
        return bool(((blocks == blocks[0]) & (blocks >= 0)).all() and (sizes[blocks[0]] == len(cells)).all())

    classes, linking = _equal_blocks(program, [pair for pair in matrices if has_whole_blocks(pair[0])])
    if linking is not None:
        split = replace(split, linking_variable=linking)
    taken = {block for each in classes for block in labels[np.append(each.cells[0], each.shared)].tolist()}
    starts, rows = grouped(split.owners + 1, split.count + 1)
    for block, members in enumerate(members_of(split, lines_of(split))):
        if block not in taken and len(own := rows[starts[block + 1] : starts[block + 2]]):
            shared = np.setdiff1d(program.matrix[own].indices, members).astype(np.int64)
            classes.append(BlockClass(members[:, None], own, own, shared, {}))
            linking = int(shared[0]) if len(shared) else linking
    return classes, linking


def _equal_blocks(
    program: Program, matrices: list[tuple[Indices, Terms]]
) -> tuple[list[BlockClass], int | None]:
    """The classes among some matrices, and their linking variable."""
    by_variable, claims = program.matrix.tocsc(), _Claims(program.size)
    binary = program.integral & (program.lower >= 0) & (program.upper <= 1)
    classes, linking = [], set[int]()
    for cells, terms in matrices:
        found = block_class(program, by_variable, cells)
        if found is None or len(found.shared) > _MOST_SHARED:
            continue
        wide = linking.union(found.shared[~binary[found.shared]].tolist())
        if len(wide) <= 1 and claims.take(found):
            classes.append(found._replace(terms=terms))
            linking = wide
    return classes, min(linking, default=None)


class _Claims:
    """Keeps classes apart: none may have a variable of another, in its cells or in its own rows."""

    def __init__(self, size: int) -> None:
        self._cells, self._shared = np.zeros((2, size), bool)

    def take(self, blocks: BlockClass) -> bool:
        cells, shared = blocks.cells, blocks.shared
        if self._cells[cells].any() or self._shared[cells].any() or self._cells[shared].any():
            return False
        self._cells[cells] = self._shared[shared] = True
        return True


def _image(cells: Indices, orbits: Indices, sizes: Indices) -> Indices | None:
    """A column symmetry in terms of the sums, if each of its permutations maps whole orbits to orbits."""
    image, repeats = np.unique(orbits[cells], axis=0, return_counts=True)
    return image if (sizes[image] == repeats[:, None]).all() and len(np.unique(image)) == image.size else None
