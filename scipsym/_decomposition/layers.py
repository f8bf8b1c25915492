"""The order of a diagram's layers. Any order is right; a good one keeps few rows open at a time."""

from functools import cache

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from threadpoolctl import ThreadpoolController

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.sparse import owners_of

_HUB_DEGREE = 3  # times the median
_GROWTH = 0.25  # of a layer's logarithm with each binary. Conflicts and dominance keep it below log 2


def layer_order(matrix: csr_array, continuous: Flags) -> Indices:
    """Switches come first, short rows stay together, and large items precede small ones."""
    sizes, rows, columns = abs(matrix), owners_of(matrix.indptr), matrix.indices
    size, lengths = len(continuous), np.diff(matrix.indptr)
    shares = sizes.data / sizes.sum(axis=1)[rows]
    weights = np.round(np.bincount(columns, shares * np.sqrt(lengths[rows]), size), 9)
    degrees = np.bincount(columns, minlength=size)
    hubs = degrees > _HUB_DEGREE * np.median(degrees[degrees > 0] if matrix.nnz else 1)
    plain = ~hubs & ~continuous & (degrees > 0)
    touches = csr_array((1.0 * plain[columns], columns, matrix.indptr), matrix.shape)
    counts = touches.sum(axis=1)
    # A row with most of the variables is open throughout, whatever the order.
    short = (counts > 1) & (2 * counts <= plain.sum())
    links = touches.T @ diags_array(short / np.maximum(counts - 1, 1)) @ touches
    links.eliminate_zeros()
    count, parts = connected_components(links, directed=False)
    heaviest, along = np.zeros(count), np.zeros(size)
    np.maximum.at(heaviest, parts, weights)
    for part in np.flatnonzero(np.bincount(parts) > 2).tolist():
        members = np.flatnonzero(parts == part)
        along[members] = _line_up(links[members][:, members].toarray())
    return _continuous_last(matrix, continuous, np.lexsort((-weights, along, parts, -heaviest[parts], ~hubs)))


def sweep_order(matrix: csr_array, continuous: Flags) -> Indices:
    """Line the rows up, and give each variable the place of its first. It suits jobs that last some time."""
    rows, columns = owners_of(matrix.indptr), matrix.indices
    degrees = np.bincount(columns, minlength=len(continuous))
    touches = csr_array((1 / degrees[columns], columns, matrix.indptr), matrix.shape)
    links = (touches.T @ touches).toarray()
    count, parts = connected_components(links, directed=False)
    along = np.zeros(len(continuous))
    for members in (np.flatnonzero(parts == part) for part in range(count)):
        along[members] = _line_up(links[np.ix_(members, members)]) if len(members) > 2 else 0
    # A variable with few rows says best where a row belongs.
    weights = touches.data**2
    places = np.bincount(rows, weights * along[columns])[rows] / np.bincount(rows, weights)[rows]
    firsts = np.full(len(continuous), np.inf)
    np.minimum.at(firsts, columns, places)
    return _continuous_last(matrix, continuous, np.lexsort((-degrees, firsts, parts)))


def expected_width(matrix: csr_array, order: Indices) -> float:
    """The logarithm of a rough count of the nodes.

    A layer's states differ only in its open rows, and only through the decided variables of those rows.
    """
    rows, places, size = owners_of(matrix.indptr), np.argsort(order), len(order)
    firsts, lasts, ends = np.full(matrix.shape[0], size), np.full(matrix.shape[0], -1), places.copy()
    np.minimum.at(firsts, rows, places[matrix.indices])
    np.maximum.at(lasts, rows, places[matrix.indices])
    np.maximum.at(ends, matrix.indices, lasts[rows])
    open_rows, deciding = (
        np.cumsum(np.bincount(opened, minlength=size) - np.bincount(closed, minlength=size))
        for opened, closed in ((firsts[lasts >= 0], lasts[lasts >= 0]), (places, ends))
    )
    return float(np.logaddexp.reduce(_GROWTH * np.minimum(open_rows, deciding)))


def spans_of(matrix: csr_array, order: Indices) -> Indices:
    """For each row, the number of layers in which some of its variables are decided, but not all."""
    places, filled = np.argsort(order)[matrix.indices], np.diff(matrix.indptr) > 0
    spans, starts = np.zeros(len(filled), np.int64), matrix.indptr[:-1][filled]
    spans[filled] = np.maximum.reduceat(places, starts) - np.minimum.reduceat(places, starts)
    return spans


def _continuous_last(matrix: csr_array, continuous: Flags, order: Indices) -> Indices:
    """Move each continuous variable behind the last other variable of its rows."""
    rows, columns, places = owners_of(matrix.indptr), matrix.indices, np.argsort(order).astype(np.float64)
    ends = np.full(matrix.shape[0], -1.0)
    np.maximum.at(ends, rows, np.where(continuous[columns], -1, places[columns]))
    places[continuous] = -1
    np.maximum.at(places, columns[continuous[columns]], ends[rows[continuous[columns]]] + 0.5)
    return np.argsort(places, kind="stable")


def _line_up(links: Reals) -> Reals:
    """The Fiedler vector of a connected graph. It recovers the order of periods in a shuffled model."""
    np.fill_diagonal(links, 0)
    scales = 1 / np.sqrt(links.sum(axis=1))
    # On a busy machine the threads of BLAS wait for each other, and take ten times as long as one does.
    with _thread_pools().limit(limits=1):
        vector = np.linalg.eigh(links * scales * scales[:, None])[1][:, -2] * scales
    return np.round(vector * np.copysign(1, -vector[0]), 9)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
