"""Which interchangeable columns of a program are equal items, and which are equal blocks.

A row is a column's own if it has variables of no other column. The other rows must see only sums over the
columns. Items are columns whose own rows are so simple that any sums can be dealt out to them again.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.numerics import ROUNDING, is_whole
from scipsym._common.sparse import owners_of, positions_of
from scipsym._shrinking.program import Program, Shrunk
from scipsym._shrinking.quotient import orbit_numbers, summed
from scipsym._shrinking.terms import Terms

# Each shared binary is copied into the block, so many of them make it another problem.
_MOST_SHARED = 6


class Columns(NamedTuple):
    """Interchangeable columns that other rows see only through their sums."""

    cells: Indices  # a line for each variable of a column
    own: Indices  # the own rows of all columns
    first: Indices  # those of the first column
    shared: Indices  # the variables in these rows that are not in the cells
    terms: Terms

    def switches(self, program: Program) -> Indices:
        """The integers of the first column, and shared ones, that alone make room in one of its rows."""
        matrix = program.only_rows(self.first).inequalities()[0]
        rows, negative = owners_of(matrix.indptr), (matrix.data < 0) & program.integral[matrix.indices]
        largest = np.zeros(matrix.shape[0])
        np.maximum.at(largest, rows, np.abs(matrix.data))
        alone = (np.bincount(rows, negative)[rows] == 1) & (np.diff(matrix.indptr)[rows] > 1)
        return np.unique(matrix.indices[negative & alone & (-matrix.data == largest[rows])]).astype(np.int64)


@dataclass(frozen=True)
class Structure:
    """A program in which equal items are summed, and its classes of equal blocks."""

    shrunk: Shrunk
    item_classes: int
    classes: list[Columns]
    limit: int | None  # the one shared variable that is not binary, such as a makespan


def structure_of(program: Program, matrices: list[Indices]) -> Structure:
    """``matrices`` are column symmetries of the program. Where two overlap, the earlier one is used."""
    by_variable, claims = program.matrix.tocsc(), _Claims(program.size)
    dealers, others = [], []
    for cells in matrices:
        columns = _columns(program, by_variable, cells)
        if columns and (dealer := _Dealer.of(program, columns)) and claims.take(columns):
            dealers.append(dealer)
        elif columns:
            others.append(cells)
    orbits = orbit_numbers(program.size, [dealer.cells for dealer in dealers])

    def way_back(sums: Reals) -> Reals:
        point = sums[orbits]
        for dealer in dealers:
            point[dealer.cells] = dealer.dealt(point[dealer.cells[:, 0]])
        return point

    shrunk, sizes = summed(program, orbits), np.bincount(orbits)
    images: list[tuple[Indices, Terms]] = [
        (image, {}) for cells in others if (image := _image(cells, orbits, sizes)) is not None
    ]
    return Structure(Shrunk(shrunk, way_back), len(dealers), *equal_blocks(shrunk, images))


def equal_blocks(program: Program, matrices: list[tuple[Indices, Terms]]) -> tuple[list[Columns], int | None]:
    """The classes among some column symmetries, and the one shared variable that is not binary."""
    by_variable, claims = program.matrix.tocsc(), _Claims(program.size)
    binary = program.integral & (program.lower >= 0) & (program.upper <= 1)
    classes, limits = [], set[int]()
    for cells, terms in matrices:
        columns = _columns(program, by_variable, cells)
        if columns is None or len(columns.shared) > _MOST_SHARED:
            continue
        wide = limits.union(columns.shared[~binary[columns.shared]].tolist())
        if len(wide) <= 1 and claims.take(columns):
            classes.append(columns._replace(terms=terms))
            limits = wide
    return classes, min(limits, default=None)


class _Claims:
    """Keeps classes apart: none may have a variable of another, in its cells or in its own rows."""

    def __init__(self, size: int) -> None:
        self._cells, self._shared = np.zeros((2, size), bool)

    def take(self, columns: Columns) -> bool:
        cells, shared = columns.cells, columns.shared
        if self._cells[cells].any() or self._shared[cells].any() or self._cells[shared].any():
            return False
        self._cells[cells] = self._shared[shared] = True
        return True


def _columns(program: Program, by_variable: csc_array, cells: Indices) -> Columns | None:
    # A repeated row keeps the model symmetric, but can keep a variable from going in one column only.
    if any((bounds[cells] != bounds[cells[:, :1]]).any() for bounds in (program.lower, program.upper)):
        return None
    (height, width), starts = cells.shape, by_variable.indptr
    positions = positions_of(starts, cells.ravel())
    line, column = np.divmod(
        np.repeat(np.arange(cells.size), (starts[cells + 1] - starts[cells]).ravel()), width
    )
    rows, row = np.unique(by_variable.indices[positions], return_inverse=True)
    some_column = np.zeros(len(rows), np.int64)
    some_column[row] = column
    linking = np.bincount(row, column != some_column[row], len(rows)) > 0
    values, keys = by_variable.data[positions][linking[row]], (row * height + line)[linking[row]]
    _, firsts, terms, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    if (counts != width).any() or (np.abs(values - values[firsts][terms]) > ROUNDING * np.abs(values)).any():
        return None
    first = rows[~linking & (some_column == 0)]
    named = program.matrix[first].indices
    return Columns(cells, rows[~linking], first, np.setdiff1d(named, cells[:, 0]), {})


def _image(cells: Indices, orbits: Indices, sizes: Indices) -> Indices | None:
    """A column symmetry in terms of the sums, if each of its permutations maps whole orbits to orbits."""
    image, repeats = np.unique(orbits[cells], axis=0, return_counts=True)
    return image if (sizes[image] == repeats[:, None]).all() and len(np.unique(image)) == image.size else None


class _Dealer(NamedTuple):
    """Deals the sum of each line out in turn, as cards are dealt, so that no two items differ by more than 1.

    That also holds for the sum over neighbouring lines, where a line with the sign -1 is dealt backwards. So
    own rows hold again if they have whole sides, whole shared terms, and no two lines in common.
    """

    cells: Indices
    signs: Reals
    integral: Flags

    @classmethod
    def of(cls, program: Program, columns: Columns) -> "_Dealer | None":
        cells, own = columns.cells, program.matrix[columns.first]
        rows, variables, values = owners_of(own.indptr), own.indices, own.data
        inside, units = ~np.isin(variables, columns.shared), np.ones(len(columns.first))
        units[rows[inside]] = np.abs(values[inside])
        values = values / units[rows]
        numbers = np.concatenate(
            [values, program.lhs[columns.first] / units, program.rhs[columns.first] / units]
        )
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
