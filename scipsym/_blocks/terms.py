"""Products within a block. Each polynomial in a block's integers becomes one more variable, a *term*.

The constraints that had the products are then rows. No row says what a term is, but a block's diagram does.
Every block of a class gets every term, so the blocks stay interchangeable.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.numerics import HUGE
from scipsym._common.rows import make_rows
from scipsym._model.algebra import Monomial, Polynomial
from scipsym._model.program import Program, matrix_of
from scipsym._model.snapshot import Snapshot

Terms = Mapping[int, Polynomial]  # by line of the block, and in its lines
_MOST_TERMS = 100  # in one block


class Lifting(NamedTuple):
    """The model's program with terms after its variables, and each class with their lines after its own."""

    program: Program
    classes: list[tuple[Indices, Terms]]


def with_terms(program: Program, snapshot: Snapshot, matrices: list[Indices]) -> Lifting | None:
    """Lift polynomial constraints in integers. None unless each of their products lies within a column."""
    bodies = [arguments[0][1] for _, arguments, _ in snapshot.general.members]
    products = {monomial for body in bodies for monomial in body if len(monomial) > 1}
    classes, places = _classes_with(products, matrices, program)
    if not all(k in places for monomial in products for k in monomial):
        return None
    splits = [_split(body, places) for body in bodies]
    lines: list[dict[frozenset[tuple[Monomial, object]], int]] = [{} for _ in classes]
    terms: list[dict[int, Polynomial]] = [{} for _ in classes]
    for (kind, _), part in (entry for split in splits for entry in split.items()):
        line = lines[kind].setdefault(frozenset(part.items()), len(classes[kind]) + len(terms[kind]))
        terms[kind][line] = part
    for kind, own in enumerate(terms):
        cells = classes[kind]
        ranges = [
            _range(part, program.lower[cells[:, 0]], program.upper[cells[:, 0]]) for part in own.values()
        ]
        if len(own) > _MOST_TERMS or not (np.abs(ranges) < HUGE).all():
            return None
        for part, ends in zip(own.values(), ranges, strict=True):
            classes[kind] = np.vstack([classes[kind], program.size + np.arange(cells.shape[1])])
            whole = all(value.denominator == 1 for value in part.values())
            program = program.with_variables(
                *np.repeat(ends[:, None], cells.shape[1], axis=1), integral=whole
            )
    rows = []
    for body, split in zip(bodies, splits, strict=True):
        row = {monomial[0]: float(value) for monomial, value in body.items() if len(monomial) == 1}
        for (kind, column), part in split.items():
            row[classes[kind][lines[kind][frozenset(part.items())], column]] = 1.0
        rows.append((list(row), list(row.values()), -np.inf, -float(body.get((), 0))))
    added = make_rows(rows)
    program = program.with_rows(matrix_of(added, program.size), added.lhs, added.rhs)
    return Lifting(program, list(zip(classes, terms, strict=True)))


def _classes_with(
    products: set[Monomial], matrices: list[Indices], program: Program
) -> tuple[list[Indices], dict[int, tuple[int, int, int]]]:
    """Disjoint matrices whose columns no product crosses, and each integer's matrix, line and column."""
    firsts, others = np.array([(monomial[0], k) for monomial in products for k in monomial]).T
    classes, places, taken = list[Indices](), {}, np.zeros(program.size, bool)
    countable: Flags = program.integral & (program.lower > -HUGE) & (program.upper < HUGE)
    for cells in matrices:
        columns = np.full(program.size, -1)
        columns[cells] = np.arange(cells.shape[1])
        if not taken[cells].any() and (columns[firsts] == columns[others]).all():
            for (line, column), k in np.ndenumerate(cells):
                if countable[k]:
                    places[int(k)] = len(classes), line, column
            classes.append(cells)
            taken[cells] = True
    return classes, places


def _split(body: Polynomial, places: dict[int, tuple[int, int, int]]) -> dict[tuple[int, int], Polynomial]:
    """Its products by matrix and column, written in lines."""
    parts: dict[tuple[int, int], Polynomial] = defaultdict(dict)
    for monomial, value in body.items():
        if len(monomial) > 1:
            kind, _, column = places[monomial[0]]
            parts[kind, column][tuple(sorted(places[k][1] for k in monomial))] = value
    return parts


def _range(polynomial: Polynomial, lower: Reals, upper: Reals) -> Reals:
    """Whole numbers between which it lies, with room for rounding errors."""
    least, most = -1.0, 1.0
    for monomial, value in polynomial.items():
        ends = [float(value)]
        for k in monomial:
            corners = [end * bound for end in ends for bound in (lower[k], upper[k])]
            ends = [min(corners), max(corners)]
        least, most = least + ends[0], most + ends[1]
    return np.array([np.floor(least), np.ceil(most)])


class Residues:
    """What is left of the terms in each state of a diagram, once the earlier variables have their values."""

    def __init__(self, terms: Terms) -> None:
        # A coefficient is one number for as long as it is the same in all states.
        self._left: dict[tuple[int, Monomial], float | Reals] = {
            (line, monomial): float(value) for line, part in terms.items() for monomial, value in part.items()
        }

    def __len__(self) -> int:
        return len(self._left)

    @property
    def columns(self) -> list[Reals]:
        return [values for values in self._left.values() if isinstance(values, np.ndarray)]

    def value_of(self, line: int) -> float | Reals:
        """Of a term all of whose variables have their values."""
        return self._left[line, ()]

    def with_factor(self, variable: int) -> list[tuple[int, Monomial]]:
        return [key for key in self._left if variable in key[1]]

    def keep(self, states: Indices) -> None:
        for key, values in self._left.items():
            if isinstance(values, np.ndarray):
                self._left[key] = values[states]

    def assign(self, variable: int, values: Reals) -> None:
        self._left.pop((variable, ()), None)
        for line, monomial in self.with_factor(variable):
            rest = line, tuple(k for k in monomial if k != variable)
            gained = self._left.pop((line, monomial)) * values ** monomial.count(variable)
            self._left[rest] = self._left.get(rest, 0.0) + gained
