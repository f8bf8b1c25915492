"""SCIP's variables and expressions as polynomials of degree two at most."""

from collections.abc import Iterable, Mapping
from functools import reduce

import numpy as np

from scipsym._scip import api
from scipsym._scip.library import pointer_array

Polynomial = dict[tuple[str, ...], float]  # from the sorted names of a term's factors to its coefficient


class UnwritableError(Exception):
    """Part of a model has no form in LP and MPS files. The message says which."""


def literal(variable: int, names: Mapping[int, str]) -> Polynomial:
    """A variable, which may be the negation of one of the named ones."""
    if api.SCIPvarIsNegated(variable):
        name = names[api.SCIPvarGetNegationVar(variable)]
        return {(name,): -1.0, (): api.SCIPvarGetNegationConstant(variable)}
    return {(names[variable],): 1.0}


def weighted_sum(parts: Iterable[tuple[float, Polynomial]]) -> Polynomial:
    total: Polynomial = {}
    for weight, part in parts:
        for factors, coefficient in part.items():
            total[factors] = total.get(factors, 0.0) + weight * coefficient
    return {factors: coefficient for factors, coefficient in total.items() if coefficient}


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    if max(map(len, left), default=0) + max(map(len, right), default=0) > 2:
        raise UnwritableError("a constraint has a degree above two")
    return weighted_sum(
        (size, {tuple(sorted(factors + others)): value for others, value in right.items()})
        for factors, size in left.items()
    )


def expanded(expression: int, names: Mapping[int, str]) -> Polynomial:
    kind = api.SCIPexprhdlrGetName(api.SCIPexprGetHdlr(expression)).decode()
    children = pointer_array(api.SCIPexprGetChildren(expression), api.SCIPexprGetNChildren(expression))
    parts = [expanded(child, names) for child in children.tolist()]
    match kind:
        case "var":
            return literal(api.SCIPgetVarExprVar(expression), names)
        case "val":
            return {(): api.SCIPgetValueExprValue(expression)}
        case "sum":
            weights = pointer_array(api.SCIPgetCoefsExprSum(expression), len(parts)).view(np.float64).tolist()
            constant: Polynomial = {(): api.SCIPgetConstantExprSum(expression)}
            return weighted_sum([(1.0, constant), *zip(weights, parts, strict=True)])
        case "prod":
            return reduce(_product, parts, {(): api.SCIPgetCoefExprProduct(expression)})
        case "pow" if (exponent := api.SCIPgetExponentExprPow(expression)) in (0, 1, 2):
            return reduce(_product, parts * int(exponent), {(): 1.0})
        case _:
            raise UnwritableError(f"a constraint is not quadratic (it has a {kind!r} expression)")
