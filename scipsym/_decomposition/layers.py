"""The order of a diagram's layers. Any order is right; a good one keeps few rows open at a time."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.sparse import owners_of

_HUB_DEGREE = 3  # times the median


def layer_order(matrix: csr_array, continuous: Flags) -> Indices:
    """Switches come first, short rows stay together, and large items precede small ones.

    A continuous variable follows the last other variable of its rows.
    """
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
    places = np.argsort(np.lexsort((-weights, along, parts, -heaviest[parts], ~hubs))).astype(np.float64)
    ends = np.full(len(lengths), -1.0)
    np.maximum.at(ends, rows, np.where(continuous[columns], -1, places[columns]))
    places[continuous] = -1
    np.maximum.at(places, columns[continuous[columns]], ends[rows[continuous[columns]]] + 0.5)
    return np.argsort(places, kind="stable")


def _line_up(links: Reals) -> Reals:
    """The Fiedler vector of a connected graph. It recovers the order of periods in a shuffled model."""
    np.fill_diagonal(links, 0)
    scales = 1 / np.sqrt(links.sum(axis=1))
    vector = np.linalg.eigh(links * scales * scales[:, None])[1][:, -2] * scales
    return np.round(vector * np.copysign(1, -vector[0]), 9)
