"""From a model to its similar blocks, and to the relaxations in which more of them are equal."""

from dataclasses import dataclass
from functools import cached_property

from scipsym._blocks.fixings import fixings_as_bounds
from scipsym._blocks.levelling import Level, levels_of
from scipsym._blocks.partition import Partition, find_partition
from scipsym._blocks.shapes import Shape, shapes_of
from scipsym._common.arrays import Indices
from scipsym._model.program import Program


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


def similar_blocks(program: Program, tolerance: float) -> SimilarBlocks | None:
    bounded, origins = fixings_as_bounds(program, tolerance)
    split = find_partition(bounded) if bounded.matrix.nnz else None
    return SimilarBlocks(split, origins, tolerance) if split else None
