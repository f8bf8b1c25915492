"""Connected components, which give orbits and factors."""

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.jit import kernel
from scipsym._common.limits import checkpoint
from scipsym._common.sparse import root_of


@kernel
def _unite(labels: Indices, first: Indices, second: Indices) -> None:
    for k in range(len(first)):
        a, b = root_of(labels, first[k]), root_of(labels, second[k])
        labels[max(a, b)] = min(a, b)
    for point in range(len(labels)):
        labels[point] = labels[labels[point]]


def component_labels(size: int, first: Indices, second: Indices) -> Indices:
    """The smallest point connected to each point by the edges ``first[k], second[k]``."""
    checkpoint()
    labels = np.arange(size, dtype=np.int64)
    _unite(labels, np.ascontiguousarray(first, np.int64), np.ascontiguousarray(second, np.int64))
    return labels


def split_by(labels: Indices, items: Indices) -> list[Indices]:
    """The items that share a label, by increasing label and otherwise in their order."""
    order = np.argsort(labels, kind="stable")
    return np.split(items[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(items) else []
