"""The constraints of each of SCIP's handlers that are read as general constraints."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._common.limits import checkpoint
from scipsym._model.algebra import NEITHER, Algebra, Polynomial, weighted_sum
from scipsym._model.constraints import UnknownModelError
from scipsym._model.expressions import ExpressionReader, UnreadableError, number
from scipsym._model.general_constraints import (
    EVEN_SUM,
    MARKER,
    NOT_POSITIVE,
    ODD_SUM,
    SOME_NOT_POSITIVE,
    GeneralConstraint,
    GeneralConstraints,
    is_nonzero,
)
from scipsym._scip import api
from scipsym._scip.cardinality import marked_members
from scipsym._scip.library import int_array, pointer_array, scip_pointer

_Content = tuple[Hashable, list[tuple[Hashable, Polynomial]]]


def _excess(value: Polynomial, side: float, sign: int) -> Polynomial:
    return weighted_sum([(sign, value), (-sign * number(side), {(): 1})])


class GeneralReader:
    def __init__(self, model: Model, variables: Indices) -> None:
        self._model, self._scip, self._variables = model, scip_pointer(model), variables
        self.general = GeneralConstraints(algebra := Algebra(len(variables)))
        self._algebra, self._expressions = algebra, ExpressionReader(algebra, self._literal)
        self._marked: dict[int, Indices] = {}
        self.handlers: dict[str, Callable[[int], Iterator[_Content]]] = {
            "nonlinear": self._nonlinear,
            "xor": self._xor,
            "bounddisjunction": self._bound_disjunction,
            "cardinality": self._cardinality,
            "cumulative": self._cumulative,
        }

    def read(self, handler: str, constraints: Indices) -> Indices:
        """Add them to the general constraints. Return those that are not understood."""
        if handler == "cardinality":
            self._marked = marked_members(self._model, self._variables, constraints)
        left = []
        for constraint in constraints.tolist():
            checkpoint()
            try:
                contents = list(self.handlers[handler](constraint))
            except UnreadableError:
                left.append(constraint)
            else:
                self.general.members.extend(GeneralConstraint(*content, constraint) for content in contents)
        return np.array(left, np.int64)

    @cached_property
    def _literals(self) -> dict[int, Polynomial]:
        return {pointer: {(k,): 1} for k, pointer in enumerate(self._variables.tolist())}

    def _literal(self, variable: int) -> Polynomial:
        if variable in self._literals:
            return self._literals[variable]
        if not api.SCIPvarIsNegated(variable):
            raise UnknownModelError("a constraint has a variable that is not in the model")
        plain = self._literal(api.SCIPvarGetNegationVar(variable))
        return _excess(plain, api.SCIPvarGetNegationConstant(variable), -1)

    def _members(self, count: Callable[..., Any], members: Callable[..., Any], of: int) -> list[Polynomial]:
        return [*map(self._literal, pointer_array(members(self._scip, of), count(self._scip, of)).tolist())]

    def _nonlinear(self, constraint: int) -> Iterator[_Content]:
        value = self._expressions.read(api.SCIPgetExprNonlinear(constraint))
        for sign, getter in ((1, api.SCIPgetRhsNonlinear), (-1, api.SCIPgetLhsNonlinear)):
            if sign * (side := getter(constraint)) < self._model.infinity():
                yield NOT_POSITIVE, [(0, _excess(value, side, sign))]

    def _xor(self, constraint: int) -> Iterator[_Content]:
        members = self._members(api.SCIPgetNVarsXor, api.SCIPgetVarsXor, constraint)
        parity = api.SCIPgetRhsXor(self._scip, constraint)
        if half := api.SCIPgetIntVarXor(self._scip, constraint):
            yield ("xor", parity), [(1, self._literal(half)), *((0, member) for member in members)]
            return
        parity += sum(() in member for member in members)  # 1 - x
        counts = Counter(max(member) for member in members)
        yield ODD_SUM if parity % 2 else EVEN_SUM, [(0, {x: 1}) for x, count in counts.items() if count % 2]

    def _bound_disjunction(self, constraint: int) -> Iterator[_Content]:
        members = self._members(api.SCIPgetNVarsBounddisjunction, api.SCIPgetVarsBounddisjunction, constraint)
        sides = int_array(api.SCIPgetBoundtypesBounddisjunction(self._scip, constraint), len(members))
        bounds = pointer_array(api.SCIPgetBoundsBounddisjunction(self._scip, constraint), len(members))
        signs = [-1 if side == api.LOWER_BOUND else 1 for side in sides]
        excesses = map(_excess, members, bounds.view(np.float64).tolist(), signs)
        yield SOME_NOT_POSITIVE, [(0, excess) for excess in excesses]

    def _cardinality(self, constraint: int) -> Iterator[_Content]:
        if constraint not in self._marked:
            raise UnreadableError
        algebra, pairs = self._algebra, list[tuple[Hashable, Polynomial]]()
        for member, marker in self._marked[constraint].tolist():
            factors = is_nonzero(algebra, {(member,): 1}), algebra.apply(MARKER, NEITHER, {(marker,): 1})
            pairs.append((0, algebra.product(factors)))
        yield ("cardinality", api.SCIPgetCardvalCardinality(self._scip, constraint)), pairs

    def _cumulative(self, constraint: int) -> Iterator[_Content]:
        starts = self._members(api.SCIPgetNVarsCumulative, api.SCIPgetVarsCumulative, constraint)
        durations, demands = (
            int_array(getter(self._scip, constraint), len(starts)).tolist()
            for getter in (api.SCIPgetDurationsCumulative, api.SCIPgetDemandsCumulative)
        )
        limits = api.SCIPgetCapacityCumulative, api.SCIPgetHminCumulative, api.SCIPgetHmaxCumulative
        jobs = zip(durations, demands, starts, strict=True)
        kind = "cumulative", *(getter(self._scip, constraint) for getter in limits)
        yield kind, [((duration, demand), start) for duration, demand, start in jobs]
