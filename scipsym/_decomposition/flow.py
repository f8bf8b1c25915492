"""All blocks of a class as one integer flow through a network. Each unit of it is the path of one block."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from scipsym._common.arrays import Indices, Reals
from scipsym._common.sparse import grouped
from scipsym._decomposition.diagram import Diagram
from scipsym._decomposition.subproblems import Decomposition, Subproblem
from scipsym._model.program import Program, entries_at
from scipsym._model.reduction import Reduction, directly


class Network(NamedTuple):
    """A network whose paths, from node 0 to the last node, are points of a block.

    An arc adds its row of ``lows`` to the point, and up to its row of ``spans`` beyond that. A pattern is a
    single arc from the source to the sink.
    """

    tails: Indices
    heads: Indices
    lows: csr_array
    spans: csr_array

    @property
    def size(self) -> int:
        return len(self.tails)


def network_of(diagram: Diagram, variables: int) -> Network:
    arcs, shape = np.arange(diagram.size), (diagram.size, variables)
    lows, highs = (entries_at(arcs, diagram.variables, ends, shape) for ends in (diagram.lows, diagram.highs))
    tails, heads = np.unique(np.append(diagram.tails, diagram.heads), return_inverse=True)[1].reshape(2, -1)
    return Network(tails, heads, lows, highs - lows)


def pattern_network(lows: csr_array, spans: csr_array | None = None) -> Network:
    tails = np.zeros(lows.shape[0], np.int64)
    return Network(tails, tails + 1, lows, csr_array(lows.shape) if spans is None else spans)


def flow_form(parts: Decomposition, networks: list[Network], most: float = np.inf) -> Reduction:
    """The master with an integer flow for each class. ``most`` bounds the points that the networks lack."""
    program = parts.master
    for blocks, network in zip(parts.classes, networks, strict=True):
        program = _with_flow(program, blocks, network)
    cuts = np.cumsum([parts.master.size, *(network.size for network in networks)])[:-1]

    def way_back(point: Reals) -> Reals:
        totals, *flows = np.split(point, cuts)
        each = zip(parts.classes, networks, flows, strict=True)
        return parts.assembled(
            totals, [_patterns(network, flow, totals[c.totals]) for c, network, flow in each]
        )

    return Reduction(program, directly(way_back), valid_up_to=most)


def _with_flow(program: Program, blocks: Subproblem, network: Network) -> Program:
    first, arcs, lines = program.size, np.arange(network.size), np.arange(blocks.program.size)
    program = program.with_variables(
        np.zeros(network.size), np.full(network.size, float(blocks.count)), integral=True
    )
    sink = int(network.heads.max(initial=1))
    ends = np.stack([network.tails, network.heads])
    balances = entries_at(ends, first + arcs, [[1], [-1]], (sink + 1, program.size))[:sink]
    supplies = np.append(blocks.count, np.zeros(sink - 1))
    totals, wide = entries_at(lines, blocks.totals, 1, (len(lines), first)), network.spans.sum(axis=0) > 0
    program = program.with_rows(balances, supplies, supplies)
    program = program.with_rows(hstack([totals, -network.lows.T]), 0, np.where(wide, np.inf, 0))
    highs = hstack([totals, -(network.lows + network.spans).T], format="csr")
    return program.with_rows(highs[np.flatnonzero(wide)], -np.inf, 0)


def _patterns(network: Network, flow: Reals, totals: Reals) -> Reals:
    """The point of each block. Each takes the same share of its spans, so that the totals are met."""
    used = np.flatnonzero(flow > 0.5)
    units = np.repeat(used, np.round(flow[used]).astype(np.int64))
    sink = int(network.heads.max())
    starts, order = grouped(network.tails[units], sink + 1)
    heads, cursors, owners = network.heads[units].tolist(), starts.tolist(), np.zeros(len(units), np.int64)
    for block in range(starts[1]):
        node = 0
        while cursors[node] < starts[node + 1]:
            unit = order[cursors[node]]
            cursors[node] += 1
            owners[unit], node = block, heads[unit]
    paths = entries_at(owners, units, 1, (int(starts[1]), network.size))
    lows, spans = (paths @ network.lows).toarray(), (paths @ network.spans).toarray()
    room = spans.sum(axis=0)
    shares = (totals - lows.sum(axis=0)) / np.where(room > 0, room, 1)
    return lows + spans * np.clip(shares, 0, 1)
