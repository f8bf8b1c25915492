"""Equal items: blocks whose own rows are so simple that any sums can be dealt out to them again."""

from typing import NamedTuple

import numpy as np

from scipsym._blocks.classes import BlockClass
from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.numerics import is_whole
from scipsym._common.sparse import owners_of
from scipsym._model.program import Program


class Dealer(NamedTuple):
    """Deals the sum of each line out in turn, as cards are dealt, so that no two items differ by more than 1.

    That also holds for the sum over neighbouring lines, where a line with the sign -1 is dealt backwards. So
    own rows hold again if they have whole sides, whole shared terms, and no two lines in common.
    """

    cells: Indices
    signs: Reals
    integral: Flags

    @classmethod
    def of(cls, program: Program, items: BlockClass) -> "Dealer | None":
        """The dealer for a class of blocks, if their own rows are that simple."""
        cells, own = items.cells, program.matrix[items.first]
        rows, variables, values = owners_of(own.indptr), own.indices, own.data
        inside, units = ~np.isin(variables, items.shared), np.ones(len(items.first))
        units[rows[inside]] = np.abs(values[inside])
        values = values / units[rows]
        numbers = np.concatenate([values, program.lhs[items.first] / units, program.rhs[items.first] / units])
        numbers = numbers[np.isfinite(numbers)]
        whole = is_whole(numbers).all() and program.integral[variables].all()
        long = inside & (np.bincount(rows, inside)[rows] > 1)
        if not whole or (np.abs(values[inside]) != 1).any() or len(np.unique(variables[long])) < long.sum():
            return None
        order = np.argsort(cells[:, 0])
        lines = order[np.searchsorted(cells[order, 0], variables[long])]
        groups, signs = np.full(len(cells), -1), np.ones(len(cells))
        groups[lines], signs[lines] = rows[long], values[long]
        order = np.argsort(groups, kind="stable")
        return cls(cells[order], signs[order], program.integral[cells[order, 0]])

    def dealt(self, sums: Reals) -> Reals:
        width = self.cells.shape[1]
        ends = np.append(0, np.cumsum(self.signs * np.round(sums)))
        shares = self.signs[:, None] * np.diff((ends[:, None] - np.arange(width) - 1) // width, axis=0)
        return np.where(self.integral[:, None], shares, sums[:, None] / width)
