"""Expressions in a normal form, with exact numbers, so that equal ones are equal however written.

An expression is a polynomial in variables and atoms. An atom is a function of an earlier polynomial.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from scipsym._common.limits import checkpoint

Number = int | Fraction
Monomial = tuple[int, ...]  # its factors in increasing order, each as often as its exponent says
Polynomial = dict[Monomial, Number]  # without zeros; never changed once it is made

NEITHER, EVEN, ODD = range(3)
BRACKET = "bracket"  # the identity, for a sum that is a factor
_HIGHEST_DEGREE = 64


class Atom(NamedTuple):
    function: Hashable
    parity: int
    argument: Polynomial


def exact(value: float) -> Number:
    return int(value) if value.is_integer() else Fraction(value)


def quotient(dividend: Number, divisor: Number) -> Number:
    value = Fraction(dividend, divisor)
    return value.numerator if value.denominator == 1 else value


def constant(value: Number) -> Polynomial:
    return {(): value} if value else {}


def scaled(polynomial: Polynomial, factor: Number) -> Polynomial:
    if factor == 1:
        return polynomial
    return {monomial: factor * value for monomial, value in polynomial.items()} if factor else {}


def normalised(polynomial: Polynomial) -> tuple[Number, Polynomial]:
    """A positive factor, and what is left of the polynomial. All positive multiples leave the same."""
    values = set(polynomial.values())
    factor = max(max(values, default=1), -min(values, default=1))
    shares = {value: quotient(value, factor) for value in values}
    return factor, {monomial: shares[value] for monomial, value in polynomial.items()}


def weighted_sum(parts: Iterable[tuple[Number, Polynomial]]) -> Polynomial:
    total: Polynomial = {}
    for weight, part in parts:
        for monomial, value in part.items():
            value = weight if value == 1 else value if weight == 1 else weight * value
            total[monomial] = total[monomial] + value if monomial in total else value
    return total if all(total.values()) else {monomial: value for monomial, value in total.items() if value}


def _expanded(left: Polynomial, right: Polynomial) -> Polynomial:
    return weighted_sum(
        (weight, {tuple(sorted(first + second)): value for second, value in right.items()})
        for first, weight in left.items()
    )


class Algebra:
    """Factors below ``size`` are variables, and the others are its atoms in turn.

    A product of sums is multiplied out if that gives at most ``most_terms`` terms. No rule depends on the
    number of a variable, so a permutation of the variables commutes with the normal form.
    """

    def __init__(self, size: int, most_terms: int = 1) -> None:
        self.size, self._most_terms = size, most_terms
        self.atoms: list[Atom] = []
        self._numbers: dict[Hashable, int] = {}

    def apply(self, function: Hashable, parity: int, argument: Polynomial) -> Polynomial:
        factor, argument = normalised(argument) if function == BRACKET else (1, argument)
        if parity != NEITHER and argument and argument[min(argument)] < 0:
            factor, argument = -factor if parity == ODD else factor, scaled(argument, -1)
        number = self._numbers.setdefault((function, frozenset(argument.items())), len(self.atoms))
        if number == len(self.atoms):
            self.atoms.append(Atom(function, parity, argument))
        return {(self.size + number,): factor}

    def product(self, factors: Sequence[Polynomial]) -> Polynomial:
        checkpoint()
        sums = [factor for factor in factors if len(factor) > 1]
        varying = sum(any(factor) for factor in factors)
        if sums and varying > 1 and not self._is_short(sums):
            factors = [self.apply(BRACKET, ODD, factor) if len(factor) > 1 else factor for factor in factors]
            sums = []
        if not all(factors):
            return {}
        terms = [next(iter(factor.items())) for factor in factors if len(factor) == 1]
        monomial = tuple(sorted(k for factors, _ in terms for k in factors))
        result: Polynomial = {monomial: math.prod(value for _, value in terms)}
        for factor in sums:
            result = _expanded(result, factor)
        return result

    def _is_short(self, sums: list[Polynomial]) -> bool:
        if math.prod(map(len, sums)) <= self._most_terms:
            return True
        powers = Counter(frozenset(factor.items()) for factor in sums).items()
        return math.prod(math.comb(len(base) + k - 1, k) for base, k in powers) <= self._most_terms

    def power(self, base: Polynomial, exponent: Number) -> Polynomial:
        if not isinstance(exponent, int):
            return self.apply(("pow", exponent), NEITHER, base)
        if 0 <= exponent * max([1, *map(len, base)]) <= _HIGHEST_DEGREE:
            return self.product([base] * exponent)
        return self.apply(("pow", exponent), ODD if exponent % 2 else EVEN, base)


class Substitution:
    """Puts a polynomial in the place of each variable. The results belong to ``algebra``."""

    def __init__(self, source: Algebra, algebra: Algebra, variables: list[Polynomial]) -> None:
        self._algebra, self._images = algebra, list(variables)
        self._products: dict[Monomial, Polynomial] = {}
        for function, parity, argument in source.atoms:
            image = self(argument)
            self._images.append(image if function == BRACKET else algebra.apply(function, parity, image))

    def __call__(self, polynomial: Polynomial) -> Polynomial:
        return weighted_sum((value, self._product(monomial)) for monomial, value in polynomial.items())

    def _product(self, monomial: Monomial) -> Polynomial:
        if len(monomial) == 1:
            return self._images[monomial[0]]
        if monomial not in self._products:
            self._products[monomial] = self._algebra.product([self._images[k] for k in monomial])
        return self._products[monomial]
