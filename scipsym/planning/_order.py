"""An order of variables taken from the model's structure. Any order is valid; a good one makes a small tree.

A lexicographic comparison learns only from its first few open positions, so those should decide the most.
Two variables with equal signs in a row push each other apart; with opposite signs they pull together. Next in
the order is the one that is pushed most by those placed, or pulls most at those not yet placed. That starts a
colouring with a clique, a packing with its largest items, and a graph partition with scattered hubs.
"""

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.limits import checkpoint
from scipsym._common.sparse import owners_of
from scipsym._model.packing import Conflicts
from scipsym._model.snapshot import Snapshot
from scipsym.planning._interactions import expression_weights, scaled

# Interactions are kept in a dense table, for this many of the weightiest units.
_MAX_UNITS = 1000
# A longer row says little about any two of its variables, and costs the square of its length.
_MAX_ROW_LENGTH = 200
_STARTS = 60  # of the greedy order
_CLIQUE_STARTS = 10
_CLEAR_LEAD = 2  # in members, for which a clique may displace the start that the interactions chose


@kernel
def _interactions(starts: Indices, units: Indices, shares: Reals, count: int) -> Reals:
    table = np.zeros((count, count))
    for row in range(len(starts) - 1):
        if starts[row + 1] - starts[row] > _MAX_ROW_LENGTH:
            continue
        for first in range(starts[row], starts[row + 1]):
            for second in range(starts[row], starts[row + 1]):
                if units[first] != units[second] and units[first] >= 0 and units[second] >= 0:
                    table[units[first], units[second]] += shares[first] * shares[second]
    return table


@kernel
def _grow(table: Reals, merits: Reals, start: int, order: Indices) -> float:
    """Fill ``order`` greedily from ``start``. Return the interaction among the units placed."""
    attachment = np.zeros(len(table))
    total, best = 0.0, start
    for position in range(len(order)):
        order[position] = placed = best
        total += attachment[placed] + merits[placed]
        attachment[placed] = -np.inf
        for unit in range(len(table)):
            attachment[unit] += table[placed, unit]
        for unit in range(len(table)):
            if attachment[unit] + merits[unit] > attachment[best] + merits[best]:
                best = unit
    return total


def structural_order(snapshot: Snapshot, units: Indices, wanted: Flags, core: int) -> Indices:
    """Order the wanted rows of ``units``, each a set of variables, and return their numbers.

    Each other row pulls together those that it touches. The first ``core`` units are chosen to interact as
    much as they can.
    """
    rows = snapshot.rows
    sizes = np.abs(rows.coefficients)
    row_of = owners_of(rows.starts)
    shares = sizes / np.maximum(np.bincount(row_of, sizes, rows.size), 1e-300)[row_of]
    weights = np.bincount(rows.indices, shares, len(snapshot.lower))[units].sum(axis=1)
    ranked = np.lexsort((-weights, ~wanted))
    kept = ranked[:_MAX_UNITS]
    unit_of = np.full(len(snapshot.lower), -1)
    unit_of[units[kept]] = np.arange(len(kept))[:, None]
    table = _interactions(
        rows.starts, unit_of[rows.indices], np.copysign(shares, rows.coefficients), len(kept)
    )

    count = int(wanted[kept].sum())
    through = np.abs(table[:count, count:])
    table = table[:count, :count] - through / np.maximum(through.sum(axis=0), 1e-300) @ through.T
    np.fill_diagonal(table, 0)
    if snapshot.general.are_nonlinear:
        table = scaled(table) + scaled(expression_weights(snapshot, units[kept[:count]]))
    # Rounded, so that equal structure ties whatever the order of summation.
    table = np.round(scaled(table), 9)
    # Placing a unit takes back from its partners what they have for pulling at it.
    pull, push = np.maximum(-table, 0).sum(axis=1), np.maximum(table, 0).mean(axis=1)
    merits = pull + 1e-3 * push + 1e-7 * weights[kept[:count]] / max(weights.max(), 1e-300)
    order, trial = np.empty(count, np.int64), np.empty(min(core, count), np.int64)
    starts = np.argsort(-merits, kind="stable")[:_STARTS].tolist()
    _grow(table, merits, max(starts, key=lambda start: round(_grow(table, merits, start, trial), 9)), order)
    return np.concatenate([kept[order], ranked[count : wanted.sum()]])


def clique_first(snapshot: Snapshot, items: Indices) -> Indices:
    """Reorder the variables of one column, so that many items that exclude each other come first.

    Sorting the columns then fixes each of them at the root. Interactions miss such a clique where only the
    sizes of two items in a long row keep them apart, as with jobs that overlap on a server.
    """
    order, head, conflicts = np.arange(len(items)), items[:_MAX_UNITS], Conflicts(snapshot)
    excludes = np.zeros((len(head), len(head)), bool)
    for line, item in zip(excludes, head.tolist(), strict=True):
        checkpoint()
        line[:] = np.isin(head, conflicts.neighbours(item)) & (head != item)
    starts = np.argsort(-excludes.sum(axis=1), kind="stable")[:_CLIQUE_STARTS].tolist()
    best = max((_greedy_clique(excludes, start) for start in starts), key=len, default=[])
    leading = next((k for k in range(len(head)) if not excludes[k, :k].all()), len(head))
    return np.append(best, np.delete(order, best)) if len(best) >= leading + _CLEAR_LEAD else order


def _greedy_clique(excludes: Flags, start: int) -> list[int]:
    clique, candidates = [start], np.flatnonzero(excludes[start])
    while len(candidates):
        clique.append(int(candidates[np.argmax(excludes[np.ix_(candidates, candidates)].sum(axis=1))]))
        candidates = candidates[excludes[clique[-1], candidates]]
    return clique
