"""Formulations of Hojny, Pfetsch and Schmitt, "Extended formulations for column constrained orbitopes".

Two adjacent columns are the sum of one block per critical row: system (3), and polytope (4) with packing
rows. A block's ``share`` is the paper's lambda, and ``first`` and ``second`` are the columns of its Y.
Entries that (3c) and (3d) determine get no variable of their own.

Two corrections to (4). Counted from 1, the last critical row is m - 2k + 1 and not m - 2k. Below it, the two
entries of a row sum to at most the share, and not to at most 1.
"""

from collections.abc import Sequence

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.rows import Rows
from scipsym.polytopes._formulation import ABSENT, Formulation, FormulationBuilder, refuse_oversized
from scipsym.polytopes.column_constrained._sums import ColumnSums


def sum_rows(sums: ColumnSums) -> Rows:
    """The column sums and the packing rows."""
    return _start(sums)[0].build().rows


def whole_formulation(sums: ColumnSums) -> Formulation:
    """The sums, and the hull of every two adjacent columns."""
    if not sums.empty:
        subject = f"a column-constrained orbitope with {sums.rows} rows and {sums.columns} columns"
        pair = sums.rows**2 if sums.most == 1 else block_nonzeros(sums) * len(critical_rows(sums))
        refuse_oversized((sums.columns - 1) * pair + 2 * sums.rows * sums.columns, subject)
    builder, matrix = _start(sums)
    for column in range(0 if sums.empty else sums.columns - 1):
        if sums.most == 1:
            _add_prefix_rows(builder, matrix[:, column : column + 2], sums.packing)
        else:
            add_blocks(builder, matrix[:, column : column + 2], sums, critical_rows(sums))
    return builder.build()


def critical_rows(sums: ColumnSums) -> range:
    """The rows that can be critical. One past the last stands for equal columns."""
    return range(sums.rows + 1 - (2 * sums.fewest if sums.packing else 0))


def block_nonzeros(sums: ColumnSums) -> int:
    """About the mean number of nonzeros that a critical row costs."""
    return (5 if sums.packing else 8) * sums.rows


def add_blocks(
    builder: FormulationBuilder, pair: Indices, sums: ColumnSums, criticals: Sequence[int]
) -> None:
    """Restrict two columns to the hull of the vertices that have one of the given critical rows."""
    shares = builder.add_variables(len(criticals))
    parts = np.full((sums.rows, 2, len(criticals)), ABSENT, dtype=np.int64)
    for block, (critical, share) in enumerate(zip(criticals, shares, strict=True)):
        first, second = parts[:, 0, block], parts[:, 1, block]
        below = builder.add_variables(2 * max(sums.rows - critical - 1, 0)).reshape(-1, 2)
        first[critical + 1 :], second[critical + 1 :] = below.T
        limited = below
        if not sums.packing:
            first[:critical] = second[:critical] = builder.add_variables(critical)
            limited = np.append(first[:critical], below).reshape(-1, 1)
        with_share = np.column_stack([limited, np.full(len(limited), share)])
        builder.add_rows(with_share, [1] * limited.shape[1] + [-1], -np.inf, 0)
        _add_block_sum(builder, first, share, int(critical < sums.rows), sums)
        _add_block_sum(builder, second, share, 0, sums)
        first[critical : critical + 1] = share
    builder.add_rows(shares, 1, 1, 1)
    linking = np.column_stack([pair.ravel(), parts.reshape(pair.size, -1)])
    builder.add_rows(linking, [-1] + [1] * len(criticals), 0, 0)


def _add_block_sum(
    builder: FormulationBuilder, column: Indices, share: int, placed: int, sums: ColumnSums
) -> None:
    """(3b) for a column that has ``placed`` ones besides its variables."""
    at_least = sums.fewest > 0 and sums.fewest < sums.most
    count = sums.fewest if at_least else sums.most
    sides = 0 if sums.fewest else -np.inf, np.inf if at_least else 0
    builder.add_rows(np.append(column, share), [1] * sums.rows + [placed - count], *sides)


def _add_prefix_rows(builder: FormulationBuilder, pair: Indices, packing: bool) -> None:
    """(1b): the second column has its one no earlier than the first, and later with packing rows."""
    rows = len(pair)
    indices = np.broadcast_to(pair.T.ravel(), (rows, 2 * rows))
    builder.add_rows(indices, np.hstack([-np.tri(rows, k=-int(packing)), np.tri(rows)]), -np.inf, 0)


def _start(sums: ColumnSums) -> tuple[FormulationBuilder, Indices]:
    matrix = np.arange(sums.rows * sums.columns, dtype=np.int64).reshape(sums.rows, sums.columns)
    builder = FormulationBuilder(matrix.size)
    builder.add_rows(matrix.T, 1, sums.fewest or -np.inf, np.inf if sums.unlimited else sums.most)
    if sums.packing and sums.columns > 1:
        builder.add_rows(matrix, 1, 1 if sums.partitioning else -np.inf, 1)
    return builder, matrix
