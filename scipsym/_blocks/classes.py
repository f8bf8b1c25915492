"""Classes of equal blocks. Each is verified when it is made, so nothing has to vouch for it.

A row is a block's own if it has variables of no other block of the class. The other rows are linking rows.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from scipsym._blocks.terms import Terms
from scipsym._common.arrays import Indices, Reals
from scipsym._common.numerics import ROUNDING
from scipsym._common.rows import Rows
from scipsym._common.sparse import hash_of, owners_of, positions_of, signed_rows, sums_of
from scipsym._model.program import Program

_SAME_NUMBER = 1e-12  # relative. Rows that were scaled or substituted differ by their rounding errors
_SAME_SIGNATURE = 1e-10  # above the rounding errors of a long row, and too small to be met by chance


class BlockClass(NamedTuple):
    """Blocks with the same bounds, costs and own rows, which the linking rows see only through their sums."""

    cells: Indices  # a column for each block, and a line for each of its variables
    own: Indices  # the own rows of all blocks
    first: Indices  # those of the first block
    shared: Indices  # the variables in these rows that are not in the cells
    terms: Terms

    def activations(self, program: Program) -> Indices:
        """The integers of the first block, and shared ones, that alone make room in one of its rows."""
        matrix = program.only_rows(self.first).inequalities()[0]
        rows, negative = owners_of(matrix.indptr), (matrix.data < 0) & program.integral[matrix.indices]
        largest = np.zeros(matrix.shape[0])
        np.maximum.at(largest, rows, np.abs(matrix.data))
        alone = (np.bincount(rows, negative)[rows] == 1) & (np.diff(matrix.indptr)[rows] > 1)
        return np.unique(matrix.indices[negative & alone & (-matrix.data == largest[rows])]).astype(np.int64)


def block_class(program: Program, by_variable: csc_array, cells: Indices) -> BlockClass | None:
    """The class whose blocks are the columns of ``cells``, if they are equal."""
    traits = program.lower, program.upper, program.integral
    if any((trait[cells] != trait[cells[:, :1]]).any() for trait in traits):
        return None
    if not _are_same(program.costs[cells], program.costs[cells[:, :1]], np.abs(program.costs).max()):
        return None
    (height, width), starts = cells.shape, by_variable.indptr
    positions = positions_of(starts, cells.ravel())
    line, block = np.divmod(
        np.repeat(np.arange(cells.size), (starts[cells + 1] - starts[cells]).ravel()), width
    )
    rows, row = np.unique(by_variable.indices[positions], return_inverse=True)
    some_block = np.zeros(len(rows), np.int64)
    some_block[row] = block
    linking = np.bincount(row, block != some_block[row], len(rows)) > 0
    values, keys = by_variable.data[positions][linking[row]], (row * height + line)[linking[row]]
    _, firsts, terms, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    if (counts != width).any() or (np.abs(values - values[firsts][terms]) > ROUNDING * np.abs(values)).any():
        return None
    own, owners = rows[~linking], some_block[~linking]
    if not _have_equal_rows(program, own, owners, cells):
        return None
    first = own[owners == 0]
    return BlockClass(
        cells,
        own,
        first,
        np.setdiff1d(program.matrix.indices[positions_of(program.matrix.indptr, first)], cells[:, 0]),
        {},
    )


def _are_same(numbers: Reals, others: Reals, scale: float = 0.0) -> bool:
    """``scale`` is the size of the terms that may have cancelled in them."""
    return bool((np.abs(numbers - others) <= _SAME_NUMBER * np.abs(numbers) + ROUNDING * scale).all())


def _have_equal_rows(program: Program, own: Indices, owners: Indices, cells: Indices) -> bool:
    """Whether all blocks have the same set of rows, once each is written in the first block's variables."""
    matrix, above, below = program.matrix, program.rhs[own] < np.inf, program.lhs[own] > -np.inf
    whole = Rows(matrix.indptr, matrix.indices, matrix.data, program.lhs, program.rhs)
    rows, in_first = signed_rows(whole, own[above], own[below]), np.arange(program.size)
    in_first[cells] = cells[:, :1]
    kinds = row_kinds(rows.starts, in_first[rows.indices], rows.coefficients, rows.rhs)
    pairs = kinds * cells.shape[1] + np.append(owners[above], owners[below])
    return len(np.unique(pairs)) == cells.shape[1] * len(np.unique(kinds))


def row_kinds(starts: Indices, variables: Indices, values: Reals, sides: Reals) -> Indices:
    """Number some inequalities, none empty, so that only positive multiples of each other share a number."""
    if not len(sides):
        return np.empty(0, np.int64)
    rows, lengths = owners_of(starts), np.diff(starts)
    by_variable = np.argsort(rows * (int(variables.max()) + 1) + variables, kind="stable")
    smallest = np.minimum.reduceat(np.abs(values), starts[:-1])
    variables, values, sides = variables[by_variable], values[by_variable] / smallest[rows], sides / smallest
    # Sorting by a random sum of its numbers brings equal rows together, whatever their rounding errors.
    hashes = hash_of(variables, values > 0)
    supports = sums_of(starts, hashes)
    signatures = sums_of(starts, hashes / 2.0**63 * np.log(np.abs(values))) + np.arcsinh(sides)
    order = np.lexsort((signatures, supports, lengths))
    is_new = (np.diff(supports[order]) != 0) | (np.diff(lengths[order]) != 0)
    is_new = np.append(True, is_new | (np.diff(signatures[order]) > _SAME_SIGNATURE))
    kinds = np.empty(len(sides), np.int64)
    kinds[order] = order[is_new][np.cumsum(is_new) - 1]
    theirs = positions_of(starts, kinds)
    is_other = (variables != variables[theirs]) | (
        np.abs(values - values[theirs]) > _SAME_NUMBER * np.abs(values)
    )
    differs = np.bincount(rows, is_other) > 0
    differs |= np.abs(sides - sides[kinds]) > _SAME_NUMBER * np.maximum(np.abs(sides), 1)
    return np.where(differs, np.arange(len(sides)), kinds)
