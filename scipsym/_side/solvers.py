"""All side solvers, in the order in which they get their turns unless a budget is more urgent."""

from scipsym._side.merged_blocks import MergedBlocks
from scipsym._side.neighbourhoods import Neighbourhoods
from scipsym._side.plain_start import PlainStart
from scipsym._side.protocol import SideSolver
from scipsym._side.rival import Rival
from scipsym._side.sums import Sums
from scipsym._side.symmetric_solutions import SymmetricSolutions

SIDE_SOLVERS: list[SideSolver] = [
    PlainStart(),
    MergedBlocks(),
    Sums(),
    SymmetricSolutions(),
    Neighbourhoods(),
    Rival(),
]
