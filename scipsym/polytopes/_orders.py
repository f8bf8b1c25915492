"""The symresacks and orbitopes of several binary batches in one table, for kernels that go through them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym.polytopes._batch import Batch
from scipsym.polytopes._comparisons import Comparisons, make_comparisons
from scipsym.polytopes._lex_batch import SymresackBatch
from scipsym.polytopes._lex_propagation import propagate_comparisons
from scipsym.polytopes.orbitope._batch import OrbitopeBatch, propagate_orbitopes


class Orders(NamedTuple):
    """Batch ``b`` has the comparisons from ``firsts[b, 0]`` and the matrices from ``firsts[b, 1]`` on.

    Each batch keeps its own numbers for its variables. ``integral`` and ``saved`` fit the largest.
    """

    firsts: Indices
    table: Comparisons
    layout: tuple[Indices, Indices, Indices, Indices]
    integral: Flags
    saved: Reals


def comparisons_in(batch: Batch) -> list[tuple[Indices, Indices]]:
    """The two sides of each symresack that the batch is, or has among its ``parts``."""
    tables = [part.table for part in getattr(batch, "parts", [batch]) if isinstance(part, SymresackBatch)]
    return [(table.left[a:b], table.right[a:b]) for table in tables for a, b in pairwise(table.starts)]


def orbitopes_in(batch: Batch) -> list[tuple[Indices, str]]:
    """The matrix and the kind of each orbitope that the batch is, or has among its ``parts``."""
    parts = getattr(batch, "parts", [batch])
    return [orbitope for part in parts if isinstance(part, OrbitopeBatch) for orbitope in part.orbitopes]


def is_plain_order(batch: Batch) -> bool:
    """Whether the batch propagates with nothing but the kernels of `propagate_order`."""
    return type(batch).propagate in (SymresackBatch.propagate, OrbitopeBatch.propagate)


def join_orders(batches: Sequence[Batch], size: int) -> Orders:
    """No batch may have more than ``size`` variables."""
    pairs: list[tuple[Indices, Indices]] = []
    orbitopes: list[tuple[Indices, str]] = []
    firsts, flags = [(0, 0)], np.ones(size, np.bool_)
    for batch in batches:
        pairs += comparisons_in(batch)
        orbitopes += orbitopes_in(batch)
        firsts.append((len(pairs), len(orbitopes)))
    matrices, kinds = [matrix for matrix, _ in orbitopes], [kind for _, kind in orbitopes]
    layout = OrbitopeBatch(matrices, kinds, flags, flags).layout
    # Each position merges two classes of variables, so a comparison has fewer positions than variables.
    return Orders(
        np.array(firsts, np.int64), make_comparisons(pairs, size), layout, flags, np.empty(2 * size)
    )


@kernel
def propagate_order(orders: Orders, batch: int | np.int64, lower: Reals, upper: Reals) -> bool:
    """Tighten the bounds of one batch in place. False means that no point lies within them."""
    table, (starts, entries, widths, kinds) = orders.table, orders.layout
    first, stop = orders.firsts[batch, 0], orders.firsts[batch + 1, 0]
    if first < stop:
        own = Comparisons(
            table.starts[first : stop + 1],
            table.left,
            table.right,
            table.left_class,
            table.right_class,
            table.row,
        )
        if not propagate_comparisons(own, lower, upper, orders.integral, orders.saved):
            return False
    first, stop = orders.firsts[batch, 1], orders.firsts[batch + 1, 1]
    return propagate_orbitopes(
        starts[first:], entries, widths[first:], kinds[first:stop], np.int64(1), lower, upper, orders.integral
    )
