"""SCIP's expressions, read into the normal form."""

import math
from collections.abc import Callable

import numpy as np

from scipsym._common.limits import checkpoint
from scipsym._model.algebra import (
    EVEN,
    NEITHER,
    ODD,
    Algebra,
    Number,
    Polynomial,
    constant,
    exact,
    weighted_sum,
)
from scipsym._scip import api
from scipsym._scip.library import pointer_array

_PARITIES = {
    b"abs": EVEN,
    b"cos": EVEN,
    b"sin": ODD,
    b"erf": ODD,
    b"exp": NEITHER,
    b"log": NEITHER,
    b"entropy": NEITHER,
}


class UnreadableError(Exception):
    """One constraint is not understood, so its variables stay fixed."""


def number(value: float) -> Number:
    if not math.isfinite(value):
        raise UnreadableError
    return exact(value)


class ExpressionReader:
    def __init__(self, algebra: Algebra, literal: Callable[[int], Polynomial]) -> None:
        self._algebra, self._literal = algebra, literal
        self._kinds: dict[int, bytes] = {}

    def read(self, root: int) -> Polynomial:
        """Without recursion, since an expression may be deep, and once for each shared part."""
        values: dict[int, Polynomial] = {}
        waiting: list[tuple[int, list[int] | None]] = [(root, None)]
        while waiting:
            checkpoint()
            expression, children = waiting.pop()
            if children is not None:
                values[expression] = self._value(expression, [values[child] for child in children])
            elif expression not in values:
                count = api.SCIPexprGetNChildren(expression)
                children = pointer_array(api.SCIPexprGetChildren(expression), count).tolist() if count else []
                waiting.append((expression, children))
                waiting += ((child, None) for child in children)
        return values[root]

    def _value(self, expression: int, parts: list[Polynomial]) -> Polynomial:
        algebra, handler = self._algebra, api.SCIPexprGetHdlr(expression)
        if handler not in self._kinds:
            self._kinds[handler] = api.SCIPexprhdlrGetName(handler)
        match kind := self._kinds[handler]:
            case b"var":
                return self._literal(api.SCIPgetVarExprVar(expression))
            case b"val":
                return constant(number(api.SCIPgetValueExprValue(expression)))
            case b"sum":
                weights = pointer_array(api.SCIPgetCoefsExprSum(expression), len(parts)).view(np.float64)
                terms = zip(map(number, weights.tolist()), parts, strict=True)
                return weighted_sum([(number(api.SCIPgetConstantExprSum(expression)), {(): 1}), *terms])
            case b"prod":
                return algebra.product([constant(number(api.SCIPgetCoefExprProduct(expression))), *parts])
            case b"pow":
                return algebra.power(parts[0], number(api.SCIPgetExponentExprPow(expression)))
            case b"signpower":
                return algebra.apply((kind, number(api.SCIPgetExponentExprPow(expression))), ODD, parts[0])
            case _ if kind in _PARITIES:
                return algebra.apply(kind, _PARITIES[kind], parts[0])
            case _:
                raise UnreadableError
