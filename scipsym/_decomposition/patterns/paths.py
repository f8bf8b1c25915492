"""Pricing in a diagram: its cheapest paths, and the part of it that is nearly as cheap."""

import math
from functools import cached_property

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.numerics import EPSILON
from scipsym._common.progress import Progress, Steps, array_work
from scipsym._common.sparse import positions_of, starts_of
from scipsym._decomposition.diagram import Diagram
from scipsym._decomposition.flow import Network, network_of, pattern_network
from scipsym._model.program import entries_at


@kernel
def _weigh(variables: Indices, lows: Reals, highs: Reals, costs: Reals, box: Reals, weights: Reals) -> None:
    for arc in range(len(variables)):
        cost = costs[variables[arc]]
        weights[arc] = cost * (lows[arc] if cost >= 0 else highs[arc])
        if lows[arc] > box[1, variables[arc]] or highs[arc] < box[0, variables[arc]]:
            weights[arc] = np.inf


@kernel
def _relax(tails: Indices, heads: Indices, weights: Reals, distances: Reals, arcs: Indices) -> None:
    """Row 0 is the way from the source to each node, and row 1 the way on to the sink."""
    for arc in range(len(tails)):
        if distances[0, tails[arc]] + weights[arc] < distances[0, heads[arc]]:
            distances[0, heads[arc]], arcs[0, heads[arc]] = distances[0, tails[arc]] + weights[arc], arc
    for arc in range(len(tails) - 1, -1, -1):
        if distances[1, heads[arc]] + weights[arc] < distances[1, tails[arc]]:
            distances[1, tails[arc]], arcs[1, tails[arc]] = distances[1, heads[arc]] + weights[arc], arc


@kernel
def _best_arcs(
    tails: Indices,
    heads: Indices,
    variables: Indices,
    highs: Reals,
    weights: Reals,
    distances: Reals,
    values: Reals,
    best: Indices,
) -> None:
    """For each variable, the arc with a nonzero value that has the cheapest path through it."""
    for arc in range(len(tails)):
        value = distances[0, tails[arc]] + weights[arc] + distances[1, heads[arc]]
        if value < values[variables[arc]] and highs[arc] != 0:
            values[variables[arc]], best[variables[arc]] = value, arc


@kernel
def _trace(
    tails: Indices, heads: Indices, variables: Indices, arcs: Indices, through: Indices, paths: Indices
) -> None:
    for k in range(len(through)):
        for way in range(2):
            arc = through[k]
            while arc >= 0:
                paths[k, variables[arc]] = arc
                arc = arcs[way, heads[arc] if way else tails[arc]]


class DiagramPricer:
    """Prices a block by shortest paths in its diagram, which has at least one path."""

    def __init__(self, diagram: Diagram, variables: int, patterns_per_round: int = 10) -> None:
        self.diagram, self._variables, self._patterns_per_round = diagram, variables, patterns_per_round
        self._nodes = int(diagram.heads.max()) + 1
        self.starts = starts_of(np.bincount(diagram.tails, minlength=self._nodes))

    @cached_property
    def _skipped(self) -> tuple[Indices, Indices, Indices]:
        """The variables in the order of their layers, and the range of those that each arc skips."""
        tails, heads, variables = self.diagram[:3]
        is_first = np.append(True, variables[1:] != variables[:-1])
        layers = np.full(self._nodes, is_first.sum())
        layers[tails] = np.cumsum(is_first) - 1
        return variables[is_first], layers[tails] + 1, layers[heads]

    def distances(self, costs: Reals, box: Reals) -> tuple[Reals, Reals, Indices]:
        """The cost of each arc, the least costs from the source and to the sink, and the arcs on those."""
        tails, heads, variables, lows, highs = self.diagram
        weights, distances = np.empty(len(tails)), np.full((2, self._nodes), np.inf)
        distances[0, 0] = distances[1, -1] = 0
        arcs = np.full((2, self._nodes), -1)
        _weigh(variables, lows, highs, costs, box, weights)
        if (is_nonzero := (box[0] > 0) | (box[1] < 0)).any():
            # A path that skips a variable has it at 0.
            order, firsts, ends = self._skipped
            counts = starts_of(is_nonzero[order])
            weights[(counts[ends] > counts[firsts]) | (counts[-1] < is_nonzero.sum())] = np.inf
        _relax(tails, heads, weights, distances, arcs)
        return weights, distances, arcs

    def part_within(self, box: Reals) -> Diagram:
        """The diagram of the points in a box that bounds only integers more tightly."""
        weights, (before, after), _ = self.distances(np.zeros(self._variables), box)
        part = self.diagram.only(before[self.diagram.tails] + weights + after[self.diagram.heads] == 0)
        is_used = np.zeros(self._nodes, bool)
        is_used[part.tails] = is_used[part.heads] = True
        numbers = np.cumsum(is_used) - 1
        return part._replace(tails=numbers[part.tails], heads=numbers[part.heads])

    def cheapest(self, costs: Reals, box: Reals, below: float) -> Steps[tuple[float, Reals]]:
        yield Progress(array_work(self.diagram.size / 6, 18))
        tails, heads, variables, lows, highs = self.diagram
        weights, distances, arcs = self.distances(costs, box)
        # The last place is for the cheapest path of all, which may have no nonzero value.
        values, best = np.full(self._variables + 1, distances[1, 0]), np.full(self._variables + 1, arcs[1, 0])
        values[:-1] = np.inf
        _best_arcs(tails, heads, variables, highs, weights, distances, values, best)
        different, places = np.unique(EPSILON * np.round(values / EPSILON), return_index=True)
        through = best[places[different < below][: self._patterns_per_round]]
        paths = np.full((len(through), self._variables), -1)
        _trace(tails, heads, variables, arcs, through, paths)
        return float(distances[1, 0]), np.where(paths < 0, 0, np.where(costs >= 0, lows[paths], highs[paths]))

    def within(self, costs: Reals, box: Reals, gap: float, most: int) -> Steps[Network | None]:
        yield Progress(array_work(self.diagram.size, 8))
        weights, (before, after), _ = self.distances(costs, box)
        tails, heads = self.diagram[:2]
        kept = before[tails] + weights + after[heads] <= min(after[0] + gap, np.finfo(float).max)
        count = int(kept.sum())
        if gap < math.inf and (listed := (yield from self._listed(weights, after, gap, min(most, count)))):
            return listed
        return network_of(self.diagram.only(kept), self._variables) if count <= most else None

    def _listed(self, weights: Reals, after: Reals, gap: float, most: int) -> Steps[Network | None]:
        """The paths within the gap, unless there are more than ``most``. All grow by one arc at a time."""
        diagram, levels, finished = self.diagram, [], 0
        nodes, excess = np.zeros(1, np.int64), np.zeros(1)
        while len(nodes):
            arcs = positions_of(self.starts, nodes)
            parents = np.repeat(np.arange(len(nodes)), self.starts[nodes + 1] - self.starts[nodes])
            excess = excess[parents] + weights[arcs] + after[diagram.heads[arcs]] - after[nodes[parents]]
            yield Progress(array_work(len(arcs), 15))
            near = excess <= gap
            arcs, parents, excess = arcs[near], parents[near], excess[near]
            nodes = diagram.heads[arcs]
            if finished + len(nodes) > most:
                return None
            levels.append((arcs, parents, np.flatnonzero(nodes == self._nodes - 1)))
            finished += len(levels[-1][2])
        ends, owners, used = np.empty(0, np.int64), [], []
        for arcs, parents, arrived in reversed(levels):
            ends = np.append(ends, arrived)
            owners.append(np.arange(len(ends)))
            used.append(arcs[ends])
            ends = parents[ends]
        paths, arcs, shape = np.concatenate(owners), np.concatenate(used), (finished, self._variables)
        values = diagram.lows[arcs], diagram.highs[arcs] - diagram.lows[arcs]
        return pattern_network(*(entries_at(paths, diagram.variables[arcs], part, shape) for part in values))
