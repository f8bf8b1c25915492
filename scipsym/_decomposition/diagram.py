"""A block's feasible points as the paths of a decision diagram.

There is a layer for each variable, and a node for each vector of what the open rows have left. This extends
the arc-flow model of Valério de Carvalho, "Exact solution of bin-packing problems using column generation and
branch-and-bound". A continuous variable must be the only one in each of its rows. Its arcs carry an interval.
A node also has what is left of each term, whose layer then has a single arc from it.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from scipsym._blocks.terms import Residues, Terms
from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.numerics import allowance, is_whole
from scipsym._common.progress import Progress, Steps, array_work
from scipsym._common.sparse import distinct_lists, distinct_rows, owners_of, positions_of, starts_of, sums_of
from scipsym._decomposition.layers import expected_width, layer_order, spans_of, sweep_order
from scipsym._model.program import Program

MOST_ARCS = 2_000_000  # before equal nodes are merged
_MOST_LAYERS = 1000
_MOST_STATE_ENTRIES = 5_000_000  # in one layer
# A block whose diagram takes this much work is far too hard for SCIP, and deserves a longer trial.
_WIDE_WORK, _WIDE_STALL_BUDGET = 0.2, 3.0
_FEW_OPEN_ROWS = 10  # in an average layer. With more, a sweep is tried as the order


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


class Overflow(NamedTuple):
    """Where a diagram outgrew its limits: some of the block's inequalities, and what each node has left."""

    rows: Indices
    states: Reals
    order: Indices  # of the layers


class _Unfit(Exception):
    """The block has no diagram within the limits."""


def diagram_of(
    block: Program,
    free_to_move: tuple[Flags, Flags],
    tolerance: float,
    most_arcs: int,
    terms: Terms,
) -> Steps[Diagram | Overflow | None]:
    """Build the diagram. A continuous variable that is free to fall or rise takes that end of its range."""
    if block.size > _MOST_LAYERS:
        return None
    yield Progress(array_work(block.matrix.nnz, 400) + 2e-10 * block.size**3)
    matrix, fixed = block.inequalities()[0], block.lower == block.upper
    matrix.data[fixed[matrix.indices]] = 0
    matrix.eliminate_zeros()
    is_term = np.isin(np.arange(block.size), list(terms))
    continuous = ~block.integral & ~fixed & ~is_term
    if (sums_of(matrix.indptr, 1 * continuous[matrix.indices]) > 1).any():
        return None
    order = layer_order(matrix, continuous)
    if terms:
        order = order[np.argsort((is_term + 2 * continuous)[order], kind="stable")]
    elif spans_of(matrix, order).sum() > _FEW_OPEN_ROWS * block.size:
        order = min(order, sweep_order(matrix, continuous), key=partial(expected_width, matrix))
    return (yield from _built(_Builder(block, matrix, order, free_to_move, tolerance, terms), most_arcs))


def _built(builder: "_Builder", most_arcs: int) -> Steps[Diagram | Overflow]:
    layers, size, spent = [], len(builder.order), 0.0
    for done, variable in enumerate(builder.order.tolist()):
        before = Overflow(builder.open, builder.states, builder.order)
        try:
            # Giving up early is cheap: the layers to come are seldom much narrower.
            layers.append(builder.layer(variable, most_arcs // max((size - done) // 3, 1)))
        except _Unfit:
            return before
        most_arcs -= len(layers[-1].tails)
        work = array_work(len(layers[-1].tails) * (1 + builder.width / 5), 45 + len(builder.residues) // 4)
        spent += work
        yield Progress(work, stall_budget=(spent + _WIDE_STALL_BUDGET) * (spent > _WIDE_WORK))
    return _reduced(layers)


def allowed_excess(block: Program, tolerance: float) -> Reals:
    """By how much a point may violate each of a block's inequalities."""
    matrix, sides = block.inequalities()
    allowed, fixed = allowance(matrix.indptr, matrix.data, sides, tolerance), block.lower == block.upper
    is_odd = ~fixed[matrix.indices] & (~block.integral[matrix.indices] | (matrix.data % 1 != 0))
    # SCIP's presolving rounds the side of a row of whole numbers, however large it is.
    whole = (sums_of(matrix.indptr, 1 * is_odd) == 0) & (_free_sides(block) % 1 == 0)
    return np.where(whole, np.minimum(allowed, 0.5), allowed)


def _free_sides(block: Program) -> Reals:
    """What the fixed variables leave of the sides."""
    matrix, sides = block.inequalities()
    return np.asarray(sides - matrix @ np.where(block.lower == block.upper, block.lower, 0))


def remaining_activities(columns: csc_array, block: Program, order: Indices) -> Reals:
    """For each entry, the least and the most that later layers can add to its row."""
    variables = owners_of(columns.indptr)
    ends = np.sort(columns.data * [block.lower[variables], block.upper[variables]], axis=0)
    totals, remaining = np.zeros((2, columns.shape[0])), np.zeros_like(ends)
    for variable in order[::-1].tolist():
        span = slice(*columns.indptr[variable : variable + 2])
        remaining[:, span] = totals[:, columns.indices[span]]
        totals[:, columns.indices[span]] += ends[:, span]
    return remaining


class _Builder:
    """Makes the layers from the top down, and holds the states of the nodes that it has reached."""

    def __init__(
        self,
        block: Program,
        matrix: csr_array,
        order: Indices,
        free_to_move: tuple[Flags, Flags],
        tolerance: float,
        terms: Terms,
    ) -> None:
        """``matrix`` has the block's inequalities without the fixed variables."""
        self._block, (self._falling, self._rising) = block, free_to_move
        self._is_term, self.residues = np.isin(np.arange(block.size), list(terms)), Residues(terms)
        whole = replace(block, integral=block.integral | self._is_term)
        self._sides, self._allowed = _free_sides(block), allowed_excess(whole, tolerance)
        # Sums that differ by rounding errors are one state. All merges move it by 1% of the allowance.
        self._quanta = self._allowed / (100 * block.size)
        self.order, self._columns = order, matrix.tocsc()
        self._least, self._most = remaining_activities(self._columns, block, order)
        self.open = np.empty(0, np.int64)
        violated = (np.diff(matrix.indptr) == 0) & (self._sides + self._allowed < 0)
        self.states = np.empty((0 if violated.any() or block.is_empty else 1, 0))

    @property
    def width(self) -> int:
        return len(self.open) + len(self.residues.columns)

    def layer(self, variable: int, most_arcs: int) -> _Layer:
        span = slice(*self._columns.indptr[variable : variable + 2])
        rows, coefficients = self._columns.indices[span], self._columns.data[span]
        known, self.open = self.open, np.union1d(self.open, rows)
        if len(self.states) * self.width > _MOST_STATE_ENTRIES:
            raise _Unfit
        states, places = (
            np.tile(self._sides[self.open], (len(self.states), 1)),
            np.searchsorted(self.open, rows),
        )
        states[:, np.searchsorted(self.open, known)] = self.states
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
        keys = np.round(self.states / self._quanta[self.open])
        heads, firsts = distinct_rows(np.column_stack([keys, *self.residues.columns]))
        self.states = self.states[firsts]
        self.residues.keep(firsts)
        return _Layer(variable, len(states), tails, heads, lows, highs)

    def _close_constant_rows(self, states: Reals) -> None:
        varying = (states != states[:1]).any(axis=0)
        if len(states):
            self._sides[self.open] = states[0]
        self.open, self.states = self.open[varying], states[:, varying]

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
