"""General constraints as rows, with a new variable for each term that is more than a variable.

A term's row names its function and its arguments, so a permutation that maps these rows onto each other maps
each term to one with the same value. Equal terms share a variable, which leaves one way to do so.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import product

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.limits import checkpoint
from scipsym._common.rows import Rows
from scipsym._common.sparse import starts_of
from scipsym._model.algebra import EVEN, ODD, Algebra, Monomial, Number, Polynomial, normalised, scaled
from scipsym._model.general_constraints import EVEN_SUM, NOT_POSITIVE, ODD_SUM, GeneralConstraint

OWN_ROLE = -1.0
# A product keeps its value if two factors change their signs. Each way to write it takes a term.
_MOST_SIGNED_FACTORS = 6
_Entries = Iterable[tuple[Hashable, int]]
_Row = tuple[int, tuple[tuple[int, int], ...]]  # the number of its kind, and each variable with its role's


class Terms:
    """With ``signed``, the variable ``algebra.size + k`` is the negative of the variable ``k``."""

    def __init__(self, algebra: Algebra, *, signed: bool) -> None:
        size, self._signed = algebra.size, signed
        self.first = size * (1 + signed)
        self._algebra, self._numbers = algebra, dict[Hashable, int]()
        self._terms: dict[_Row, int] = {}
        self._general: dict[_Row, int] = {}
        self._products: dict[tuple[Monomial, bool], tuple[int, bool]] = {}
        self._atoms: list[tuple[int, int | None]] = []  # each with its negative, if that is a term too
        # Even an atom that has cancelled out stays, as it may restrict its argument.
        for function, parity, argument in algebra.atoms:
            signs = (1, -1) if parity in (EVEN, ODD) else (1,)
            sums = [(0, self._sum(scaled(argument, sign))) for sign in signs]
            if parity == ODD:
                self._atoms.append((self._term(function, sums[:1]), self._term(function, sums[1:])))
            else:
                self._atoms.append((self._term(function, sums), None))

    def add(self, general: GeneralConstraint) -> None:
        kind, arguments, constraint = general
        if kind == NOT_POSITIVE:
            polynomial = normalised(arguments[0][1])[1]
            row = self._row((kind, polynomial.get((), 0)), self._summands(polynomial))
        elif self._signed and kind in (ODD_SUM, EVEN_SUM):
            # Each argument is a variable less 1/2, so the parity is the sign of their product.
            monomial = tuple(sorted(max(argument)[0] for _, argument in arguments))
            sign = (-1) ** (len(monomial) + (kind == ODD_SUM))
            row = self._row("positive", [self._summand(monomial, sign)] if monomial else [])
        else:
            row = self._row(kind, [(role, self._sum(argument)) for role, argument in arguments])
        self._general.setdefault(row, constraint)

    def constraint_rows(self) -> tuple[Rows, Indices]:
        """Also a pointer to the constraint behind each."""
        return _packed(list(self._general)), np.array(list(self._general.values()), np.int64)

    def defining_rows(self) -> Rows:
        """Row ``k`` is that of the variable ``first + k``, which is its last entry."""
        own = int(OWN_ROLE)
        return _packed([(kind, (*entries, (term, own))) for (kind, entries), term in self._terms.items()])

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def _row(self, kind: Hashable, entries: _Entries) -> _Row:
        checkpoint()
        roles: dict[int, list[int]] = {}
        for role, variable in entries:
            roles.setdefault(variable, []).append(self._number(role))
        merged = (
            (variable, own[0] if len(own) == 1 else self._number(("roles", *sorted(own))))
            for variable, own in roles.items()
        )
        return self._number(kind), tuple(sorted(merged))

    def _term(self, kind: Hashable, entries: _Entries) -> int:
        return self._terms.setdefault(self._row(kind, entries), self.first + len(self._terms))

    def _sum(self, polynomial: Polynomial) -> int:
        summands = self._summands(polynomial)
        if len(polynomial) == len(summands) == 1 and summands[0][0] == 1:
            return summands[0][1]
        return self._term(("sum", polynomial.get((), 0)), summands)

    def _summands(self, polynomial: Polynomial) -> list[tuple[Number, int]]:
        return [self._summand(monomial, value) for monomial, value in polynomial.items() if monomial]

    def _summand(self, monomial: Monomial, value: Number) -> tuple[Number, int]:
        """A weight and a term. The term takes the sign if it can, so that it shows no choice of signs."""
        key = monomial, value < 0
        if key not in self._products:
            checkpoint()
            self._products[key] = self._product(*key)
        term, is_negated = self._products[key]
        return -value if is_negated else value, term

    def _signs_of(self, factor: int) -> tuple[int, int | None]:
        if factor >= self._algebra.size:
            return self._atoms[factor - self._algebra.size]
        return factor, factor + self._algebra.size if self._signed else None

    def _product(self, monomial: Monomial, negative: bool) -> tuple[int, bool]:
        """A term for the monomial or, if that is wanted and possible, for its negative; and which it is."""
        fixed: list[tuple[Hashable, int]] = []
        choices: list[list[tuple[int, tuple[Hashable, int]]]] = []
        for factor, exponent in Counter(monomial).items():
            plus, minus = self._signs_of(factor)
            if minus is None:
                fixed.append((exponent, plus))
            elif exponent % 2:
                choices.append([(1, (exponent, plus)), (-1, (exponent, minus))])
            else:
                fixed += [(("half of", exponent), plus), (("half of", exponent), minus)]
        if len(choices) > _MOST_SIGNED_FACTORS:
            fixed, choices = fixed + [choice[0][1] for choice in choices], []
        negated = negative and bool(choices)
        ways = [
            [*fixed, *(entry for _, entry in way)]
            for way in product(*choices)
            if (math.prod(sign for sign, _ in way) < 0) == negated
        ]
        if len(monomial) == 1:
            return ways[0][0][1], negated
        terms = [self._term("product", way) for way in ways]
        return terms[0] if len(terms) == 1 else self._term("any", [(0, term) for term in terms]), negated


def _packed(rows: list[_Row]) -> Rows:
    entries = np.array([entry for _, entries in rows for entry in entries], np.int64).reshape(-1, 2)
    starts = starts_of(np.array([len(entries) for _, entries in rows], np.int64))
    kinds = np.array([kind for kind, _ in rows], np.float64)
    return Rows(starts, entries[:, 0].copy(), entries[:, 1].astype(np.float64), kinds, kinds)
