"""A formulation in which reflections are permutations.

Each variable is measured from the centre of its domain, and gets a second variable for the negative of that.
The objective is the same in these up to one constant, so a symmetry keeps its value.
"""

import math
from collections.abc import Hashable, Iterator
from fractions import Fraction

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.limits import checkpoint
from scipsym._common.rows import Rows
from scipsym._common.sparse import distinct_rows, hash_of, one_sided, owners_of, sums_of
from scipsym._model.algebra import Algebra, Number, Polynomial, Substitution, constant, exact, quotient
from scipsym._model.general_constraints import EVEN_SUM, ODD_SUM, GeneralConstraint, is_nonzero
from scipsym._model.snapshot import Relation, Snapshot
from scipsym.detection._formulation import Formulation, identities
from scipsym.detection._rows import rescaled
from scipsym.detection._terms import Terms

_MOST_TERMS = 64  # of a product that is multiplied out
_WIDEST = 1e9  # of a bound that goes into a row of ours


def reflectable(snapshot: Snapshot, *, shifts: bool) -> Flags:
    """The variables that have a centre. Without ``shifts``, the domain must be its own mirror image."""
    bounds = np.array([snapshot.lower, snapshot.upper])
    whole = ~(snapshot.integral | (snapshot.implied > 0)) | (bounds == np.round(bounds)).all(axis=0)
    flags = whole & (snapshot.lower < snapshot.upper) & ~snapshot.opaque
    for relation in snapshot.relations:
        if not relation.linear:
            negated = relation.rows.indices[relation.rows.coefficients < 0]
            flags[negated] &= snapshot.binary[negated]
    if not shifts:
        flags &= (np.abs(bounds) <= _WIDEST).all(axis=0) | np.isinf(bounds).all(axis=0)
    return flags


def may_be_reflected(snapshot: Snapshot) -> Flags:
    """A quick look at costs and rows: the variables whose mirror image, without shifts, resembles one."""
    rows, size = one_sided(rescaled(snapshot.rows)), len(snapshot.lower)
    labels = hash_of(np.abs(rows.coefficients), np.diff(rows.starts)[owners_of(rows.starts)])
    keys = hash_of(np.append(snapshot.costs, -snapshot.costs), *np.tile([snapshot.lower, snapshot.upper], 2))
    # Repeated rows count once, so only the extremes of the labels are compared.
    extremes = np.zeros((2, 2 * size), np.int64)
    for extreme, operation in zip(extremes, (np.minimum, np.maximum), strict=True):
        operation.at(extreme, rows.indices + size * (rows.coefficients < 0), labels)
    keys = hash_of(keys, *extremes)
    return reflectable(snapshot, shifts=False) & np.isin(keys[size:], keys[:size])


class Domains:
    """The centre of a domain with one bound is that bound. It is 0 for a variable that is not reflectable."""

    def __init__(self, snapshot: Snapshot, *, shifts: bool) -> None:
        self.free = reflectable(snapshot, shifts=shifts)
        domains = np.column_stack([snapshot.lower, snapshot.upper, self.free])
        kinds, firsts = distinct_rows(domains)
        centres, numbers, shapes = [], dict[Hashable, int](), []
        for lower, upper, free in domains[firsts].tolist():
            checkpoint()
            ends = [exact(bound) for bound in (lower, upper) if free and math.isfinite(bound)]
            centres.append(centre := quotient(sum(ends), len(ends) or 1))
            low, high = (exact(end) - centre if math.isfinite(end) else end for end in (lower, upper))
            anchor = None if shifts else centre
            keys = [(low, high, anchor), (-high, -low, anchor)] if free else [(low, high), ("-", low, high)]
            shapes.append([numbers.setdefault(key, len(numbers)) for key in keys])
        self.exact_centres: list[Number] = [centres[kind] for kind in kinds.tolist()]
        self.centres: Reals = np.array(centres, np.float64)[kinds]
        self.is_half: Flags = np.array([(2 * centre).denominator == 1 for centre in centres], bool)[kinds]
        self.shapes: Indices = np.array(shapes, np.int64).reshape(-1, 2)[kinds].T.ravel()


def signed_formulation(snapshot: Snapshot, domains: Domains) -> Formulation:
    """The variable ``size + k`` is the negative of the variable ``k``."""
    size = len(snapshot.lower)
    linear = [snapshot.rows, *(relation.rows for relation in snapshot.relations if relation.linear)]
    parts = [_centred(one_sided(rescaled(rows)), domains) for rows in linear]
    pairs, zeros = np.arange(2 * size).reshape(2, size).T.ravel(), np.zeros(size)
    parts.append(Rows(2 * np.arange(size + 1), pairs, np.ones(2 * size), zeros, zeros))
    algebra, general = Algebra(size, _MOST_TERMS), []
    if snapshot.general.members or any(not relation.linear for relation in snapshot.relations):
        for member in _general_constraints(snapshot, domains, algebra):
            checkpoint()
            general.append(member)
    terms = Terms(algebra, signed=True)
    for member in general:
        terms.add(member)
    alike = (np.tile(trait, 2) for trait in (snapshot.integral, snapshot.implied, identities(snapshot)))
    traits = domains.shapes, np.append(snapshot.costs, -snapshot.costs), *alike
    return Formulation(traits, [*parts, terms.constraint_rows()[0]], terms.defining_rows())


def _centred(rows: Rows, domains: Domains) -> Rows:
    """The left side numbers what rounding takes from the right side, so that the two are exact together."""
    values, shifts = rows.coefficients, rows.coefficients * domains.centres[rows.indices]
    rhs, remainders = rows.rhs - sums_of(rows.starts, shifts), np.zeros(rows.size)
    short = (shifts == 0) | (domains.is_half[rows.indices] & (values * 2**24 % 1 == 0))
    is_exact = (sums_of(rows.starts, 1 * ~short) == 0) & (rows.rhs * 2**24 % 1 == 0)
    is_exact &= np.abs(rows.rhs) + sums_of(rows.starts, np.abs(shifts)) < 2**27
    numbers: dict[Number, int] = {0: 0}
    for row in np.flatnonzero(~is_exact).tolist():
        checkpoint()
        span = slice(rows.starts[row], rows.starts[row + 1])
        entries = zip(values[span].tolist(), rows.indices[span].tolist(), strict=True)
        side = Fraction(rows.rhs[row]) - sum(exact(value) * domains.exact_centres[k] for value, k in entries)
        rhs[row] = float(side)
        remainders[row] = numbers.setdefault(side - Fraction(rhs[row]), len(numbers))
    indices = rows.indices + len(domains.free) * (values < 0)
    return Rows(rows.starts, indices, np.abs(values), remainders, rhs)


def _general_constraints(
    snapshot: Snapshot, domains: Domains, algebra: Algebra
) -> Iterator[GeneralConstraint]:
    variables: list[Polynomial] = [{(k,): 1, **constant(c)} for k, c in enumerate(domains.exact_centres)]
    centred = Substitution(snapshot.general.algebra, algebra, variables)
    for kind, arguments, constraint in snapshot.general.members:
        images = [(role, centred(argument)) for role, argument in arguments]
        if kind in (ODD_SUM, EVEN_SUM) and not (images and all(i.get(()) == 0.5 for _, i in images)):
            kind = kind, "as written"
        yield GeneralConstraint(kind, images, constraint)
    for number, relation in enumerate(snapshot.relations):
        if not relation.linear:
            yield from _as_general(relation, number, centred, algebra)


def _as_general(
    relation: Relation, number: int, centred: Substitution, algebra: Algebra
) -> Iterator[GeneralConstraint]:
    is_or, is_set = relation.handler == "or", relation.handler.startswith("SOS")
    for indices, roles, *_ in relation.rows.each():
        arguments: list[tuple[Hashable, Polynomial]] = []
        for k, role in zip(indices.tolist(), roles.tolist(), strict=True):
            # An OR is the AND of the negated variables.
            literal = centred({(): 1, (k,): -1} if (role < 0) != is_or else {(k,): 1})
            arguments.append((abs(role), is_nonzero(algebra, literal) if is_set else literal))
        yield GeneralConstraint(("relation", "and" if is_or else relation.handler or number), arguments, 0)
