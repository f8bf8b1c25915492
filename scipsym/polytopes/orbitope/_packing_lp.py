"""The two extended formulations of packing and partitioning orbitopes.

Faenza and Kaibel, "Extended formulations for packing and partitioning orbitopes". In the flow formulation,
``opening`` and ``staying`` are their y on diagonal and vertical arcs. In the compact one, ``opened`` is their
w and ``bar`` their z. Entries above the diagonal are 0 and have no auxiliary variable.
"""

import numpy as np

from scipsym._common.arrays import Flags, Indices
from scipsym.polytopes._formulation import ABSENT, Formulation, FormulationBuilder, refuse_oversized


def flow_formulation(rows: int, columns: int, kind: str) -> Formulation:
    """A path through the states, tied to the matrix by inequalities (5) and (6)."""
    used = min(rows, columns)
    openings = (_tetrahedral(rows) - _tetrahedral(rows - used)) + rows * used * (used + 1) // 2
    refuse_oversized(openings + 7 * rows * used + rows * columns, _subject(rows, columns, kind))
    builder, x, inside = _start(rows, columns)
    # Both are indexed by row and state, with a last row and column for the index -1.
    states = np.tri(rows, columns + 1, dtype=np.bool_)
    opening, staying = _add_block(builder, np.pad(inside, ((0, 0), (0, 1)))), _add_block(builder, states)
    i, state = np.nonzero(states)
    arcs = [opening[i, state], staying[i, state], opening[i - 1, state - 1], staying[i - 1, state]]
    builder.add_rows(np.column_stack(arcs), [1, 1, -1, -1], i == 0, i == 0)
    i, j = np.nonzero(inside)
    builder.add_rows(np.column_stack([opening[i, j], x[i, j]]), [1, -1], -np.inf, 0)
    for column in range(used):
        so_far = np.where(np.tri(rows - column, dtype=np.bool_), opening[column:rows, column], ABSENT)
        signs = [1] * (used - column) + [-1] * (rows - column)
        builder.add_rows(np.column_stack([x[column:, column:used], so_far]), signs, -np.inf, 0)
    if kind == "partitioning":
        builder.add_rows(x, 1, 1, 1)
    return builder.build()


def compact_formulation(rows: int, columns: int, kind: str) -> Formulation:
    """Inequalities (14) to (19), of which (16) and (19) are bounds."""
    refuse_oversized(12 * rows * min(rows, columns) + rows * columns, _subject(rows, columns, kind))
    builder, x, inside = _start(rows, columns)
    opened, bar = _add_block(builder, inside), _add_block(builder, inside)
    i, j = np.nonzero(inside)
    for terms, signs in (
        ([opened[i - 1, j], opened[i, j]], [1, -1]),  # (14)
        ([opened[i, j], opened[i - 1, j], x[i, j]], [1, -1, -1]),  # (17), where x is a difference of bars
        ([bar[i, j], opened[i, j]], [1, -1]),  # (18)
    ):
        builder.add_rows(np.column_stack(terms), signs, -np.inf, 0)
    builder.add_rows(
        np.column_stack([opened[i, j], opened[i - 1, j - 1]])[j > 0], [1, -1], -np.inf, 0
    )  # (15)
    builder.add_rows(np.column_stack([x[i, j], bar[i, j], bar[i, j + 1]]), [1, -1, 1], 0, 0)
    if kind == "partitioning":
        # The paper's w(1,1) = 1 fills only the first row.
        builder.add_rows(bar[:rows, :1], 1, 1, 1)
    return builder.build()


def _start(rows: int, columns: int) -> tuple[FormulationBuilder, Indices, Flags]:
    inside = np.tri(rows, columns, dtype=np.bool_)
    x = np.where(inside, np.arange(rows * columns).reshape(rows, columns), ABSENT)
    return FormulationBuilder(rows * columns, 0, inside.ravel()), x, inside


def _add_block(builder: FormulationBuilder, present: Flags) -> Indices:
    """A variable per marked entry, in a table with one more row and column, which are absent."""
    block = np.full((present.shape[0] + 1, present.shape[1] + 1), ABSENT)
    block[:-1, :-1][present] = builder.add_variables(int(present.sum()))
    return block


def _tetrahedral(n: int) -> int:
    return n * (n + 1) * (n + 2) // 6


def _subject(rows: int, columns: int, kind: str) -> str:
    return f"a {kind} orbitope with {rows} rows and {columns} columns"
