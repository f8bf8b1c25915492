"""Pricing for a block that is too wide for a diagram: a depth-first search in the diagram of some rows.

The search keeps track of the other rows, and prunes by the cheapest way on to the sink. It is the pulse
algorithm of Lozano and Medaglia, "On an exact method for the constrained shortest path problem".
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scipsym._blocks.classes import row_kinds
from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.numerics import EPSILON
from scipsym._common.progress import Progress, Steps, array_work
from scipsym._common.sparse import distinct_rows, hash_of, mix_one, sums_of
from scipsym._decomposition.diagram import (
    Diagram,
    Overflow,
    allowed_excess,
    diagram_of,
    remaining_activities,
)
from scipsym._decomposition.flow import Network
from scipsym._decomposition.layers import spans_of
from scipsym._decomposition.patterns.paths import DiagramPricer
from scipsym._decomposition.patterns.pricing import Pricer
from scipsym._model.program import Program

_MOST_ARCS = 400_000  # before equal nodes are merged. Every round of pricing passes over all that are left
_MOST_RELAXATIONS = 4
_STEPS = (300_000, 20_000_000)  # of a first search, and of one that has to settle whether a pattern is left
_STEP_WORK = 8e-9
_CLEAR_GAIN = 1e-3  # of a pattern that is worth a round of its own
_PATTERNS = 4  # of one search
_TABLE_SIZE = 2**15  # of the states that have been searched


class SideRows(NamedTuple):
    """The inequalities that a diagram lacks, by variable."""

    starts: Indices
    rows: Indices
    coefficients: Reals
    least: Reals  # for each entry, the least that later layers add to its row
    sides: Reals
    codes: Indices  # a hash of each variable's entries, so that their sum stands for all activities


class RelaxedDiagram(NamedTuple):
    """A block's points, as the paths that satisfy the side rows."""

    paths: DiagramPricer
    side_rows: SideRows


def relaxed_diagram(
    block: Program, free: tuple[Flags, Flags], tolerance: float
) -> Steps[RelaxedDiagram | None]:
    """Leave out the rows that make the diagram widest, until it is small."""
    matrix, sides = block.inequalities()
    whole = replace(block, matrix=matrix, lhs=np.full(len(sides), -np.inf), rhs=sides)
    kept = np.ones(len(sides), bool)
    for _ in range(_MOST_RELAXATIONS + 1):
        rows = np.flatnonzero(kept)
        found = yield from diagram_of(whole.only_rows(rows), free, tolerance, _MOST_ARCS, {})
        if isinstance(found, Diagram) and found.size:
            paths = DiagramPricer(found, block.size)
            return RelaxedDiagram(paths, _side_rows(whole.only_rows(np.flatnonzero(~kept)), found, tolerance))
        if not isinstance(found, Overflow):
            break
        yield Progress(array_work(found.states.size, 5))
        families = _families(whole, spans_of(matrix, found.order))
        present = families[rows[found.rows]]
        widths = {
            k: len(distinct_rows(found.states[:, present == k])[1]) for k in set(present.tolist()) - {0}
        }
        if not widths:
            break
        # Rows that soon close are cheap in a diagram, where their states merge again, and costly in a search.
        kept &= families != max(widths, key=lambda family: (family > 0, widths[family]))
    return None


def _families(block: Program, spans: Indices) -> Indices:
    """Number the inequalities by their rough length, negated if they soon close, and 0 if they must stay.

    The search cannot check a row with a continuous variable, and would see too late that a balance fails.
    The longest row stays too, as a capacity guides the search best.
    """
    matrix, lengths = block.matrix, np.diff(block.matrix.indptr)
    stays = (sums_of(matrix.indptr, 1 * ~block.integral[matrix.indices]) > 0) | (lengths == 0)
    stays |= sums_of(matrix.indptr, 1 * (matrix.data < 0)) > 1
    if 2 * lengths.max(initial=0) > block.size:
        long = matrix[chosen := np.flatnonzero(lengths == lengths.max())]
        directions = row_kinds(long.indptr, long.indices, np.abs(long.data), np.zeros(len(chosen)))
        stays[chosen[directions == directions[0]]] = True
    return np.where(stays, 0, np.frexp(lengths)[1] * np.where(2 * spans > block.size, 1, -1))


def _side_rows(rows: Program, diagram: Diagram, tolerance: float) -> SideRows:
    columns, layers = rows.matrix.tocsc(), diagram.variables
    least = remaining_activities(columns, rows, layers[np.append(True, layers[1:] != layers[:-1])])[0]
    starts, indices = columns.indptr.astype(np.int64), columns.indices.astype(np.int64)
    sides = rows.rhs + allowed_excess(rows, tolerance)
    return SideRows(
        starts, indices, columns.data, least, sides, sums_of(starts, hash_of(indices, columns.data))
    )


class GuidedPricer:
    """Prices a block in its relaxed diagram, and asks another pricer what that leaves open."""

    def __init__(self, relaxed: RelaxedDiagram, exact: Pricer) -> None:
        self._relaxed, self._exact = relaxed, exact

    def cheapest(self, costs: Reals, box: Reals, below: float) -> Steps[tuple[float, Reals]]:
        paths, side_rows = self._relaxed
        _, heads, variables, lows, highs = paths.diagram
        yield Progress(array_work(paths.diagram.size / 6, 25))
        weights, (_, after), _ = paths.distances(costs, box)
        arcs = paths.starts, heads, variables, lows, weights, after
        for most in _STEPS:
            found = np.full((_PATTERNS, len(costs)), -1)
            limit, count, steps = _search(*arcs, *side_rows, below, most, found)
            yield Progress(_STEP_WORK * steps)
            if steps <= most or limit + _CLEAR_GAIN < below:
                found = found[: min(count, _PATTERNS)]
                patterns = np.where(found < 0, 0, np.where(costs >= 0, lows[found], highs[found]))
                return float(max(after[0], limit if steps <= most else -math.inf)), patterns
        return (yield from self._exact.cheapest(costs, box, below))

    def within(self, costs: Reals, box: Reals, gap: float, most: int) -> Steps[Network | None]:
        return self._exact.within(costs, box, gap, most)


@kernel
def _search(
    starts: Indices,
    heads: Indices,
    variables: Indices,
    values: Reals,
    weights: Reals,
    after: Reals,
    entries: Indices,
    rows: Indices,
    coefficients: Reals,
    least: Reals,
    sides: Reals,
    codes: Indices,
    limit: float,
    most_steps: int,
    found: Indices,
) -> tuple[float, int, int]:
    """Look for ever cheaper paths below ``limit``, and keep the arcs of the last ones in ``found``.

    Return the limit, the number of paths and the steps. Unless those ran out, no path is below the limit.
    """
    depths, sink = len(codes) + 1, len(after) - 1
    nodes, arcs, keys = np.zeros(depths, np.int64), np.full(depths, -1), np.zeros(depths, np.int64)
    costs, rooms = np.zeros(depths), sides.copy()
    seen, seen_costs = np.zeros(_TABLE_SIZE, np.int64), np.full(_TABLE_SIZE, np.inf)
    depth = count = steps = 0
    while depth >= 0 and steps <= most_steps:
        node, last, arc = nodes[depth], arcs[depth], -1
        if last >= 0 and values[last] != 0:
            for entry in range(entries[variables[last]], entries[variables[last] + 1]):
                rooms[rows[entry]] += coefficients[entry] * values[last]
        # The arcs of a node are taken by increasing cost of the cheapest way on.
        floor, best = weights[last] + after[heads[last]] if last >= 0 else -np.inf, limit - costs[depth]
        for other in range(starts[node], starts[node + 1]):
            way = weights[other] + after[heads[other]]
            if (way > floor or (way == floor and other > last)) and way < best:
                arc, best = other, way
        arcs[depth], steps = arc, steps + 2 + starts[node + 1] - starts[node]
        if arc < 0:
            depth -= 1
            continue
        variable, fits, key = variables[arc], True, keys[depth]
        if values[arc] != 0:
            for entry in range(entries[variable], entries[variable + 1]):
                rooms[rows[entry]] -= coefficients[entry] * values[arc]
                fits &= rooms[rows[entry]] >= least[entry]
            steps += (entries[variable + 1] - entries[variable]) // 2
            key += codes[variable] * int(values[arc])
        cost, state = costs[depth] + weights[arc], mix_one(key + mix_one(heads[arc]))
        slot = state & (_TABLE_SIZE - 1)
        if not fits or (seen[slot] == state and seen_costs[slot] <= cost):
            continue
        seen[slot], seen_costs[slot] = state, cost
        if heads[arc] != sink:
            depth += 1
            nodes[depth], arcs[depth], keys[depth], costs[depth] = heads[arc], -1, key, cost
            continue
        steps += len(rooms) // 8
        if _has_room(rooms):
            path = found[count % len(found)]
            for k in range(len(path)):
                path[k] = -1
            for k in range(depth + 1):
                path[variables[arcs[k]]] = arcs[k]
            limit, count = cost - EPSILON, count + 1
    return limit, count, steps


@kernel
def _has_room(rooms: Reals) -> bool:
    for room in rooms:  # noqa: SIM110 - numba has no generator expressions
        if room < 0:
            return False
    return True
