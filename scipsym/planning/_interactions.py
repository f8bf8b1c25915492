"""The interaction weights that nonlinear constraints give units of variables, for the choice of an order.

Two units push each other by the weight of their product. They also do if they switch on very different
expressions in the same other variables, as the points of a clustering do with their distances to a centre.
"""

from collections import defaultdict

import numpy as np
from scipy.sparse import coo_array

from scipsym._common.arrays import Indices, Reals
from scipsym._common.rows import join_rows
from scipsym._common.sparse import owners_of
from scipsym._model.algebra import Monomial
from scipsym._model.general_constraints import NOT_POSITIVE
from scipsym._model.snapshot import Snapshot

_SHORT_ROW = 4  # a longer one switches nothing on
_STEPS = 2  # from an indicator to its slack, and from there into its row


def scaled(table: Reals) -> Reals:
    return table / max(float(np.abs(table).max()), 1e-300)


def expression_weights(snapshot: Snapshot, units: Indices) -> Reals:
    """The weights between the rows of ``units``. Its columns are alike, so the first stands for all."""
    own = dict(zip(units[:, 0].tolist(), range(len(units)), strict=True))
    switches, products = _switches(snapshot, units), np.zeros((len(units), len(units)))
    profiles: dict[Monomial, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for kind, arguments, _ in snapshot.general.members:
        if kind != NOT_POSITIVE:
            continue
        terms = {monomial: float(value) for monomial, value in arguments[0][1].items() if monomial}
        scale = max((abs(value) for monomial, value in terms.items() if len(monomial) > 1), default=1.0)
        activating = {switches[term[0]] for term in terms if len(term) == 1 and term[0] in switches}
        for monomial, value in terms.items():
            inside = {own[k] for k in monomial if k in own}
            if len(inside) == 2:
                products[tuple(inside)] += value
            elif len(units_here := inside or activating) == 1:
                rest = tuple(k for k in monomial if k not in own)
                profiles[rest][min(units_here)] += value / (1.0 if inside else scale)
    profiles.pop((), None)
    tables = products + products.T, _distances([p for p in profiles.values() if len(p) > 1], len(units))
    return sum(map(scaled, tables), np.zeros_like(products))


def _switches(snapshot: Snapshot, units: Indices) -> dict[int, int]:
    """The variables of the first column, and those that short rows tie to just one of them, with its unit."""
    rows, none = join_rows([snapshot.rows, *(part.rows for part in snapshot.relations)]), len(units)
    owners = owners_of(rows.starts)
    short = np.diff(rows.starts)[owners] <= _SHORT_ROW
    owners, variables = owners[short], rows.indices[short]
    unit_of, is_open = np.full(len(snapshot.lower), none), np.ones(len(snapshot.lower), bool)
    unit_of[units[:, 0]], is_open[units] = np.arange(none), False
    for _ in range(_STEPS):
        of_rows = _only_value(owners, unit_of[variables], rows.size, none)
        heard = _only_value(variables, of_rows[owners], len(unit_of), none)
        unit_of = np.where(is_open, heard, unit_of)
    return {k: int(unit_of[k]) for k in np.flatnonzero(unit_of < none).tolist()}


def _only_value(keys: Indices, values: Indices, size: int, none: int) -> Indices:
    """For each key, the one value other than ``none`` that it comes with, or else ``none``."""
    least, most = np.full(size, none), np.full(size, -1)
    np.minimum.at(least, keys, values)
    np.maximum.at(most, keys[values < none], values[values < none])
    return np.where(least == most, least, none)


def _distances(profiles: list[dict[int, float]], count: int) -> Reals:
    """Weights that are concave in the distance, so that a unit close to a placed one comes late."""
    entries = [(unit, k, value) for k, profile in enumerate(profiles) for unit, value in profile.items()]
    if not entries:
        return np.zeros((count, count))
    units, features, values = map(np.array, zip(*entries, strict=True))
    vectors = coo_array((scaled(values), (units, features)), (count, len(profiles)))
    inner = (vectors @ vectors.T).toarray()
    squares = np.maximum(inner.diagonal() + inner.diagonal()[:, None] - 2 * inner, 0)
    return np.log1p(100 * scaled(squares))
