"""A block's feasible points as the paths of a decision diagram.

There is a layer for each variable, and a node for each vector of what the open rows have left. This extends
the arc-flow model of Valério de Carvalho, "Exact solution of bin-packing problems using column generation and
branch-and-bound". A continuous variable must be the only one in each of its rows. Its arcs carry an interval.
A node also has what is left of each term, whose layer then has a single arc from it.
"""

from typing import NamedTuple

import numpy as np

from scipsym._blocks.terms import Residues, Terms
from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.numerics import allowance, is_whole
from scipsym._common.progress import Progress, Steps, array_work
from scipsym._common.sparse import distinct_lists, distinct_rows, owners_of, positions_of, starts_of
from scipsym._decomposition.layers import layer_order
from scipsym._model.program import Program

MOST_ARCS = 2_000_000  # before equal nodes are merged
_MOST_LAYERS = 1000
_MOST_STATE_ENTRIES = 5_000_000  # in one layer


class Diagram(NamedTuple):
    """A decision diagram, as its arcs by increasing tail, from node 0 to the last. No arc means no point.

    Along an arc its variable lies between ``lows`` and ``highs``. A variable that a path skips is 0.
    """

    tails: Indices
    heads: Indices
    variables: Indices
    lows: Reals
    highs: Reals

    @property
    def size(self) -> int:
        return len(self.tails)

    def only(self, arcs: Flags) -> "Diagram":
        return Diagram(
            self.tails[arcs], self.heads[arcs], self.variables[arcs], self.lows[arcs], self.highs[arcs]
        )


class _Layer(NamedTuple):
    """The arcs of one variable. Its nodes are numbered from 0, and so are those of the next layer."""

    variable: int
    nodes: int
    tails: Indices
    heads: Indices
    lows: Reals
    highs: Reals


class _Unfit(Exception):
    """The block has no diagram within the limits."""


def diagram_of(
    block: Program,
    free_to_move: tuple[Flags, Flags],
    tolerance: float,
    most_arcs: int,
    terms: Terms,
) -> Steps[Diagram | None]:
    """Build the diagram. A continuous variable that is free to fall or rise takes that end of its range."""
    if block.size > _MOST_LAYERS:
        return None
    yield Progress(array_work(block.matrix.nnz, 400) + 2e-10 * block.size**3)
    layers = []
    try:
        builder = _Builder(block, free_to_move, tolerance, terms)
        for done, variable in enumerate(builder.order.tolist()):
            # Giving up early is cheap: the layers to come are seldom much narrower.
            layers.append(builder.layer(variable, most_arcs // max((block.size - done) // 3, 1)))
            most_arcs -= len(layers[-1].tails)
            yield Progress(
                array_work(len(layers[-1].tails) * (1 + builder.width / 8), 45 + len(builder.residues) // 4)
            )
    except _Unfit:
        return None
    return _reduced(layers)


class _Builder:
    """Makes the layers from the top down, and holds the states of the nodes that it has reached."""

    def __init__(
        self, block: Program, free_to_move: tuple[Flags, Flags], tolerance: float, terms: Terms
    ) -> None:
        self._block, (self._falling, self._rising) = block, free_to_move
        self._is_term, self.residues = np.isin(np.arange(block.size), list(terms)), Residues(terms)
        matrix, sides = block.inequalities()
        fixed = block.lower == block.upper
        self._allowed = allowance(matrix.indptr, matrix.data, sides, tolerance)
        self._sides = sides - matrix @ np.where(fixed, block.lower, 0)
        matrix.data[fixed[matrix.indices]] = 0
        matrix.eliminate_zeros()
        continuous, rows = ~block.integral & ~fixed & ~self._is_term, owners_of(matrix.indptr)
        unknowns = np.bincount(rows, continuous[matrix.indices], len(sides))
        if (unknowns > 1).any():
            raise _Unfit
        # SCIP's presolving rounds the side of a row of whole numbers, however large it is.
        whole = (
            (unknowns == 0) & (np.bincount(rows, matrix.data % 1 != 0, len(sides)) == 0) & (sides % 1 == 0)
        )
        self._allowed[whole] = np.minimum(self._allowed[whole], 0.5)
        # Sums that differ by rounding errors are one state. All merges move it by 1% of the allowance.
        self._quanta = self._allowed / (100 * block.size)
        self.order, self._columns = layer_order(matrix, continuous), matrix.tocsc()
        if terms:
            self.order = self.order[np.argsort((self._is_term + 2 * continuous)[self.order], kind="stable")]
        self._least, self._most = self._remaining_activities()
        self._open = np.empty(0, np.int64)
        violated = (np.diff(matrix.indptr) == 0) & (self._sides + self._allowed < 0)
        self._states = np.empty((0 if violated.any() or block.is_empty else 1, 0))

    @property
    def width(self) -> int:
        return len(self._open) + len(self.residues.columns)

    def _span(self, variable: int) -> slice:
        return slice(*self._columns.indptr[variable : variable + 2])

    def _remaining_activities(self) -> Reals:
        """For each entry, the least and the most that later layers can add to its row."""
        columns, block = self._columns, self._block
        variables = owners_of(columns.indptr)
        ends = np.sort(columns.data * [block.lower[variables], block.upper[variables]], axis=0)
        totals, remaining = np.zeros((2, columns.shape[0])), np.empty_like(ends)
        for span in map(self._span, self.order[::-1].tolist()):
            remaining[:, span] = totals[:, columns.indices[span]]
            totals[:, columns.indices[span]] += ends[:, span]
        return remaining

    def layer(self, variable: int, most_arcs: int) -> _Layer:
        span = self._span(variable)
        rows, coefficients = self._columns.indices[span], self._columns.data[span]
        known, self._open = self._open, np.union1d(self._open, rows)
        if len(self._states) * self.width > _MOST_STATE_ENTRIES:
            raise _Unfit
        states, places = (
            np.tile(self._sides[self._open], (len(self._states), 1)),
            np.searchsorted(self._open, rows),
        )
        states[:, np.searchsorted(self._open, known)] = self._states
        rooms = states[:, places] - self._least[span]
        lows, highs = self._range(variable, rooms + self._allowed[rows], coefficients)
        if self._is_term[variable]:
            values = self.residues.value_of(variable) + np.zeros(len(states))
            tails = np.flatnonzero((lows <= values) & (values <= highs))
            lows = highs = values[tails]
        elif self._block.integral[variable]:
            width = max(self.width + len(self.residues.with_factor(variable)), 1)
            tails, lows = _whole_values(lows, highs, min(most_arcs, _MOST_STATE_ENTRIES // width))
            highs = lows
        else:
            tails = np.flatnonzero(lows <= highs)
            exact = self._range(variable, rooms[tails], coefficients)
            lows, highs = self._intervals(variable, exact, (lows[tails], highs[tails]))
        after = states[tails]
        # With more left than the later layers can use, states are alike. A row that is done has nothing left.
        left = np.minimum(after[:, places] - lows[:, None] * coefficients, self._most[span])
        after[:, places] = np.where(self._least[span] == self._most[span], self._most[span], left)
        self._close_constant_rows(after)
        self.residues.keep(tails)
        self.residues.assign(variable, lows)
        keys = np.round(self._states / self._quanta[self._open])
        heads, firsts = distinct_rows(np.column_stack([keys, *self.residues.columns]))
        self._states = self._states[firsts]
        self.residues.keep(firsts)
        return _Layer(variable, len(states), tails, heads, lows, highs)

    def _close_constant_rows(self, states: Reals) -> None:
        varying = (states != states[:1]).any(axis=0)
        if len(states):
            self._sides[self._open] = states[0]
        self._open, self._states = self._open[varying], states[:, varying]

    def _range(self, variable: int, rooms: Reals, coefficients: Reals) -> tuple[Reals, Reals]:
        limits = rooms / coefficients
        return (
            limits[:, coefficients < 0].max(axis=1, initial=self._block.lower[variable]),
            limits[:, coefficients > 0].min(axis=1, initial=self._block.upper[variable]),
        )

    def _intervals(self, variable: int, exact: tuple[Reals, Reals], tolerated: tuple[Reals, Reals]) -> Reals:
        ends = np.clip(np.sort(exact, axis=0), *tolerated)
        if self._falling[variable] and self._rising[variable]:
            ends[:] = np.clip(0, *ends)
        elif self._falling[variable] or self._rising[variable]:
            ends[:] = ends[int(self._rising[variable])]
        if not np.isfinite(ends).all():
            raise _Unfit
        # Pricing bars an arc that is beyond a bound by however little.
        ends = np.where(is_whole(ends), np.round(ends), ends)
        return np.clip(ends, self._block.lower[variable], self._block.upper[variable])


def _whole_values(lows: Reals, highs: Reals, most: int) -> tuple[Indices, Reals]:
    """An arc for each integer in each state's range."""
    lows = np.ceil(lows)
    counts = np.maximum(np.floor(highs) - lows + 1, 0)
    if not counts.sum() <= most:
        raise _Unfit
    starts = starts_of(counts.astype(np.int64))
    tails = owners_of(starts)
    return tails, lows[tails] + (np.arange(len(tails)) - starts[tails])


def _reduced(layers: list[_Layer]) -> Diagram:
    """From the sink up: drop dead ends, merge nodes with the same arcs, and skip those that only choose 0."""
    below, count, parts = np.zeros(1, np.int64), 1, []
    for layer in reversed(layers):
        alive = below[layer.heads] >= 0
        tails = layer.tails[alive]
        arcs = np.column_stack([below[layer.heads], layer.lows, layer.highs])[alive]
        starts = starts_of(np.bincount(tails, minlength=layer.nodes))
        below = np.full(layer.nodes, -1)
        # The source stays, so that it is never the sink.
        idle = (np.diff(starts)[tails] == 1) & ~arcs[:, 1:].any(axis=1) & (layer is not layers[0])
        below[tails[idle]] = arcs[idle, 0]
        nodes = np.unique(tails[~idle])
        lengths = np.diff(starts)[nodes]
        kinds, firsts = distinct_lists(3 * starts_of(lengths), arcs[~idle].ravel())
        below[nodes] = count + kinds
        kept = positions_of(starts, nodes[firsts])
        parts.append(np.column_stack([below[tails[kept]], arcs[kept], np.full(len(kept), layer.variable)]))
        count += len(firsts)
    tails, heads, lows, highs, variables = np.concatenate(parts)[::-1].T.copy()
    tails, heads, variables = np.array([count - 1 - tails, count - 1 - heads, variables], np.int64)
    return Diagram(tails, heads, variables, lows, highs)
