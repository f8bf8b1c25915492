"""From a model to its similar blocks, and to the relaxations in which more of them are equal."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scipsym._blocks.fixings import fixings_as_bounds
from scipsym._blocks.levelling import Level, differences, levels_of, order_rows_within
from scipsym._blocks.partition import Partition, find_partition
from scipsym._blocks.shapes import Shape, shapes_of
from scipsym._common.arrays import Indices
from scipsym._model.program import Program

_MOST_SIZES = 8  # among blocks that a modeller would call similar


class Likeness(NamedTuple):
    """What tells some blocks apart."""

    labels: Indices  # the block of each variable, or -1
    kinds: int  # of own rows
    differences: list[str]  # in words, between blocks with the same own rows
    order_rows: Indices


@dataclass(frozen=True, eq=False)
class SimilarBlocks:
    """The split of a program whose fixings are bounds. ``origins`` has the former number of each row."""

    split: Partition
    origins: Indices
    tolerance: float

    @cached_property
    def shapes(self) -> list[Shape]:
        return shapes_of(self.split)

    @cached_property
    def levels(self) -> list[Level]:
        return levels_of(self.split, self.shapes, self.tolerance)

    def likeness(self) -> Likeness | None:
        """Say what tells the blocks apart, unless nothing does or they have different parts to play."""
        split, found = self.split, [differences(self.split.program, cells) for _, cells in self.shapes]
        words = sorted({word for own in found for word in own})
        is_comparable = len({len(cells) for _, cells in self.shapes}) <= _MOST_SIZES
        ordering = order_rows_within(split, self.shapes)
        if not (is_comparable and (words or ordering.any() or len(self.shapes) > 1)):
            return None
        words += ["linking rows"] * bool((split.order_rows & ~ordering).any())
        return Likeness(split.labels, len(self.shapes), words, self.origins[ordering])


def similar_blocks(program: Program, tolerance: float) -> SimilarBlocks | None:
    bounded, origins = fixings_as_bounds(program, tolerance)
    split = find_partition(bounded) if bounded.matrix.nnz else None
    return SimilarBlocks(split, origins, tolerance) if split else None
