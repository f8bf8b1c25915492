"""General constraints: the nonlinear and logical ones, each as a condition on some polynomials."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Flags, Indices
from scipsym._model.algebra import EVEN, Algebra, Polynomial

NOT_POSITIVE = "not positive"  # of its one argument
SOME_NOT_POSITIVE = "some not positive"
MARKER = "marker"  # the function of a binary that marks a member of a cardinality constraint as nonzero
ODD_SUM, EVEN_SUM = "odd sum", "even sum"  # of different binaries


class GeneralConstraint(NamedTuple):
    """Its meaning depends on nothing but its kind and the multiset of its arguments, each with a role."""

    kind: Hashable
    arguments: list[tuple[Hashable, Polynomial]]
    constraint: int  # a pointer


def is_nonzero(algebra: Algebra, value: Polynomial) -> Polynomial:
    return algebra.apply("is nonzero", EVEN, value)


@dataclass(frozen=True, eq=False)
class GeneralConstraints:
    algebra: Algebra = field(default_factory=lambda: Algebra(0))
    members: list[GeneralConstraint] = field(default_factory=list)

    @cached_property
    def occurrences(self) -> Indices:
        """A variable for each time that it is a factor."""
        arguments = [argument for member in self.members for _, argument in member.arguments]
        return self._variables_in([*chain(*arguments, *(atom.argument for atom in self.algebra.atoms))])

    @cached_property
    def are_nonlinear(self) -> bool:
        return any(member.kind == NOT_POSITIVE for member in self.members)

    def are_polynomials_in(self, integral: Flags) -> bool:
        """Whether all are nonlinear constraints whose only operations are sums, and products of integers."""
        if self.algebra.atoms or any(member.kind != NOT_POSITIVE for member in self.members):
            return False
        return bool(len(self.branched) and integral[self.branched].all())

    @cached_property
    def branched(self) -> Indices:
        """The variables on which SCIP may branch whatever their type, some of them repeated."""
        monomials = [*chain(*(atom.argument for atom in self.algebra.atoms))]
        for kind, arguments, _ in self.members:
            terms = chain(*(argument for _, argument in arguments))
            monomials += (term for term in terms if len(term) > 1 or kind != NOT_POSITIVE)
        return self._variables_in(monomials)

    def _variables_in(self, monomials: list[tuple[int, ...]]) -> Indices:
        factors = np.fromiter(chain.from_iterable(monomials), np.int64)
        return factors[factors < self.algebra.size]
