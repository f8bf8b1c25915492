"""The extended formulations of Angulo, "Matrices with lexicographically-ordered rows", Theorems 4 and 7.

A variable per decision of the dynamic program in ``_dp``, and a flow equation per state. The paper's
f, w are the decisions of a rising state, g, z those of a falling one, and p, q, r those of a block. States
that cannot be reached or completed are left out, which covers (2), (18) and the repair of the last column.

The projections (1) and (17) are stated for differences of adjacent rows. A decision then occurs in at most
three of them, which keeps the number of nonzeros as low as the number of variables.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Indices
from scipsym.polytopes._formulation import Formulation, FormulationBuilder, refuse_oversized
from scipsym.polytopes.ordered_rows._dp import has_room, step_layers

_BLOCK, _RISING, _FALLING = range(3)


class _State(NamedTuple):
    kind: int
    column: int
    i: int
    j: int
    steps: int = 0


# The states that a decision leaves to be solved, and by how much it raises the column from some rows on.
_Decision = tuple[list[_State], list[tuple[int, int]]]


class _Program:
    def __init__(self, rows: int, tops: list[int], strict: bool) -> None:
        self._rows, self._tops = rows, tops
        # The most rows that a block can have, from each column on.
        self._room = [1 if strict else rows]
        for top in reversed(tops):
            self._room.append(min(self._room[-1] * (top + 1), rows))
        self._room.reverse()

    def decisions(self, state: _State) -> Iterator[_Decision]:
        for parts, raises in self._all_decisions(state):
            if all(map(self._is_feasible, parts)):
                yield [part for part in parts if part.column < len(self._tops)], raises

    def _is_feasible(self, state: _State) -> bool:
        kind, column, i, j, steps = state
        if kind == _BLOCK:
            return j - i <= self._room[column]
        counted = step_layers(self._tops[column], self._rows)[1]
        return not counted or j - i <= (steps + 1) * self._room[column + 1]

    def _all_decisions(self, state: _State) -> Iterator[_Decision]:
        kind, column, i, j, steps = state
        top = self._tops[column]
        layers, used = step_layers(top, self._rows)
        cuts = range(i + 1, j)
        if kind == _BLOCK:
            yield [_State(_RISING, column, i, j, layers - 1)], []
            yield [_State(_FALLING, column, i, j, layers - 1)], []
            for up in range(top - 1 if used else 1):
                down = top - 2 - up if used else 0
                for cut in cuts:
                    yield [_State(_RISING, column, i, cut, up), _State(_FALLING, column, cut, j, down)], []
        elif kind == _RISING:
            yield [_State(_BLOCK, column + 1, i, j)], []
            for cut in cuts if steps >= used else ():
                rest = _State(_RISING, column, cut, j, steps - used)
                yield [_State(_BLOCK, column + 1, i, cut), rest], [(cut, 1), (j, -1)]
        else:
            yield [_State(_BLOCK, column + 1, i, j)], [(i, top), (j, -top)]
            for cut in cuts if steps >= used else ():
                rest = _State(_FALLING, column, i, cut, steps - used)
                yield [rest, _State(_BLOCK, column + 1, cut, j)], [(i, -1), (cut, top + 1), (j, -top)]


def column_nonzeros(rows: int, top: int, *, first: bool = False) -> int:
    """An upper bound. The first column has one block only, and so a factor of ``rows`` fewer decisions."""
    pairs, triples = (rows + 1) * rows // 2, (rows + 1) * rows * (rows - 1) // 6
    layers, used = step_layers(top, rows)
    splits = 11 * (layers - used) + 3 * max(layers - 2 * used, 0)
    return splits * (pairs if first else triples) + (6 * layers + 4) * (rows if first else pairs) + 2 * rows


def flow_formulation(
    matrix: Indices, lowest: list[int], tops: list[int], strict: bool, subject: str
) -> Formulation:
    """The hull of increasing rows of the variables ``matrix``, with entries ``lowest`` plus 0 to ``tops``."""
    rows = len(matrix)
    lower, upper = np.empty((2, matrix.size))
    lower[matrix], upper[matrix] = lowest, np.add(lowest, tops)
    builder = FormulationBuilder(matrix.size, lower, upper)
    if strict and not has_room(rows, tops):
        builder.add_rows([0], 1.0, upper[0] + 1, np.inf)
        return builder.build()
    refuse_oversized(sum(column_nonzeros(rows, top, first=not k) for k, top in enumerate(tops)), subject)
    program, root = _Program(rows, tops, strict), _State(_BLOCK, 0, 0, rows)
    flows: dict[_State, list[tuple[int, int]]] = {root: []}
    differences: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    states, variable = [root], matrix.size
    for state in states:
        for parts, raises in program.decisions(state):
            flows[state].append((variable, 1))
            for part in parts:
                if part not in flows:
                    flows[part] = []
                    states.append(part)
                flows[part].append((variable, -1))
            for row, amount in raises:
                differences[row, state.column].append((variable, -amount))
            variable += 1
    builder.add_variables(variable - matrix.size)
    equations = [(terms, int(state == root)) for state, terms in flows.items()]
    for (row, column), original in np.ndenumerate(matrix):
        own = [(int(original), 1), (int(matrix[row - 1, column]), -1)] if row else [(int(original), 1)]
        equations.append((own + differences[row, column], 0 if row else lowest[column]))
    for terms, side in equations:
        indices, coefficients = zip(*terms, strict=True)
        builder.add_rows(indices, coefficients, side, side)
    return builder.build()
