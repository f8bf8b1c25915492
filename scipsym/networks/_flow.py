"""Minimum cuts of the network at a fractional point, by SciPy's maximum flow.

SciPy takes integer capacities, so they are scaled and rounded. That only steers which subsets are found. The
coefficients and the violation of their cuts are computed from the true capacities, so every cut is valid.
"""

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym.networks._forest import NONE, Forest

_SCALE = 2**30
_NOISE = 32  # units of residual capacity that rounding may leave on a saturated arc


def minimum_cuts(forest: Forest, weights: Reals, demands: Reals) -> tuple[Flags, Flags]:
    """The smallest and the largest subset of variables whose demands most exceed what the trees can deliver.

    ``weights`` scales the capacities of each tree.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    # The vertices are the variables, then the nodes, the source and the sink. A leaf is its variable.
    size, count = forest.size, len(forest.parent)
    source, sink = size + count, size + count + 1
    tails = np.concatenate([np.where(forest.parent == NONE, source, forest.parent + size), np.arange(size)])
    heads = np.concatenate(
        [np.where(forest.variable == NONE, np.arange(size, source), forest.variable), np.full(size, sink)]
    )
    exact = np.concatenate([forest.capacity * np.repeat(weights, np.diff(forest.starts)), demands])
    capacity = np.rint(exact * (_SCALE / max(exact.max(), np.finfo(float).eps))).astype(np.int32)
    graph = csr_array((capacity, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1,) * 2)
    flow = maximum_flow(graph, source, sink).flow[tails, heads]
    spare, used = capacity - flow > _NOISE, flow > _NOISE
    return _reachable(heads, tails, spare, used, sink)[:size], ~_reachable(tails, heads, spare, used, source)[
        :size
    ]


@kernel
def _reachable(tails: Indices, heads: Indices, along: Flags, against: Flags, start: int) -> Flags:
    """Sweeps over the arcs in both directions. Residual paths turn rarely, so few sweeps are needed."""
    seen = np.zeros(start + 2, np.bool_)
    seen[start] = True
    growing = True
    while growing:
        growing = False
        for step in range(-len(tails), len(tails)):
            arc = step if step >= 0 else -step - 1
            tail, head = tails[arc], heads[arc]
            if seen[tail] != seen[head] and (along[arc] if seen[tail] else against[arc]):
                seen[tail] = seen[head] = growing = True
    return seen
