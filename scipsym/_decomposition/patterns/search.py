"""The search in a decomposition: one flow if that is small, and otherwise patterns, a dive and a finish.

The finish follows de Lima, Iori and Miyazawa, "Exact solution of network flow models with strong
relaxations". A point's value is at least a Lagrangian bound plus the reduced cost of any one of its blocks.
So all points up to some value use only the patterns, or the arcs, that are within that distance of the
cheapest. Where that leaves too many, branching on the numbers of blocks in use raises the bound first.
"""

import heapq
import math
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from scipsym._blocks.partition import MOST_LINKING_ROWS
from scipsym._common.arrays import Reals
from scipsym._common.numerics import EPSILON, FEASIBILITY, HUGE, reaches
from scipsym._common.progress import Progress, Search, Steps
from scipsym._common.words import counted
from scipsym._decomposition.diagram import MOST_ARCS, Diagram
from scipsym._decomposition.flow import Network, flow_form, network_of, pattern_network
from scipsym._decomposition.grid import Grid, common_step
from scipsym._decomposition.patterns.branching import Brancher, Decision, box_of
from scipsym._decomposition.patterns.dive import dive
from scipsym._decomposition.patterns.generation import generate
from scipsym._decomposition.patterns.master import Master, Prices
from scipsym._decomposition.patterns.pricing import Pricer, SolverPricer
from scipsym._decomposition.sharing import diagrams_of, pricers_of
from scipsym._decomposition.solver import Solver
from scipsym._decomposition.subproblems import Decomposition

_SMALL_FLOW = 200  # arcs. SCIP solves such a flow before column generation has warmed up
_FLOW_SIZES = (1000, 3000, 9000, 27_000, 60_000)  # arcs, in the finishes that are tried in turn
_TRIAL_NODES = 50  # for a flow that cannot end the search, and only may give a solution
_MOST_DIVES = 3
_NODES_BEFORE_KNOWN = 100  # of branching, before a MIP combines the known patterns
_DIVE_PAUSE = 2  # times the work of the last dive, before the next one in the tree
_HALVINGS = 16  # of the gap, until its part of a diagram is small enough
_DIAGRAM_STALL_BUDGET = 2.0  # pricing in diagrams is fast, and mostly ends the solve


def search_blocks(parts: Decomposition, solver: Solver) -> Search:
    if parts.is_empty:
        yield Progress(bound=math.inf)
        return
    diagrams = yield from diagrams_of(parts, solver.tolerance, MOST_ARCS)
    if any(diagram and not diagram.size for diagram in diagrams):
        yield Progress(bound=math.inf)
        return
    if not (pricers := (yield from pricers_of(parts, diagrams, solver))):
        return
    if all(diagrams):
        arcs = counted(sum(diagram.size for diagram in diagrams if diagram), "arc")
        yield Progress(note=("diagram", f"diagrams with {arcs}"), stall_budget=_DIAGRAM_STALL_BUDGET)
    elif any(isinstance(pricer, SolverPricer) for pricer in pricers):
        yield Progress(note=("diagram", "no diagram"), is_slow=True)
    else:
        yield Progress(note=("diagram", "relaxed diagrams"), stall_budget=_DIAGRAM_STALL_BUDGET)
    yield from _Patterns(parts, diagrams, pricers, solver).run()


def _value_grid(parts: Decomposition, diagrams: list[Diagram | None]) -> Grid:
    """The values that the flow can have."""
    master = parts.master
    # A class without a diagram keeps the costs of its totals, like the variables outside.
    loose, values = master.costs != 0, []
    for blocks, diagram in zip(parts.classes, diagrams, strict=True):
        if diagram is not None:
            costs = master.costs[blocks.totals][diagram.variables]
            if (costs * (diagram.highs - diagram.lows)).any():
                return Grid(master.offset, 0.0)
            values.append(costs * diagram.lows)
            loose[blocks.totals] = False
    step = (
        common_step(np.concatenate([master.costs[loose], *values])) if master.integral[loose].all() else 0.0
    )
    return Grid(master.offset, step)


class _Patterns:
    """One search in a decomposition, with the best value that it has found."""

    def __init__(
        self, parts: Decomposition, diagrams: list[Diagram | None], pricers: list[Pricer], solver: Solver
    ) -> None:
        self._parts, self._diagrams, self._pricers, self._solver = parts, diagrams, pricers, solver
        self._grid = _value_grid(parts, diagrams)
        self._best, self._work, self._nodes = math.inf, 0.0, 0

    def _cutoff(self) -> float:
        return min(self._best, self._solver.cutoff())

    def _is_enough(self, bound: float) -> bool:
        return reaches(self._grid.ceil(bound), self._cutoff(), self._solver.tolerance)

    def run(self) -> Search:
        master, bound = self._parts.master, -math.inf
        for progress in self._steps():
            self._work += progress.work
            if progress.point is not None:
                value = float(master.costs[self._parts.places] @ progress.point) + master.offset
                self._best = min(self._best, value)
            bound = max(bound, self._grid.ceil(progress.bound))
            yield progress._replace(bound=bound)
            if self._is_enough(bound):
                return

    def _steps(self) -> Search:
        size = sum(diagram.size if diagram else math.inf for diagram in self._diagrams)
        if size > _SMALL_FLOW and len(self._parts.master.rhs) <= MOST_LINKING_ROWS:
            master = Master(self._parts, self._pricers, self._solver)
            prices = yield from generate(master, None, self._is_enough)
            if math.isfinite(prices.bound) and math.isfinite(master.value):
                yield from self._branch(master, prices)
                return
        if size <= _FLOW_SIZES[-1]:
            each = zip(self._diagrams, self._parts.classes, strict=True)
            yield from self._flow(
                self._parts, [network_of(d, c.program.size) for d, c in each if d], math.inf, math.inf
            )

    def _flow(self, parts: Decomposition, networks: list[Network], most: float, nodes: float) -> Search:
        """Solve the flow through some networks. ``most`` is a bound on the points that they lack."""
        if most > -math.inf:
            arcs = counted(sum(network.size for network in networks), "arc")
            yield Progress(note=("flow", f"a flow on {arcs}"))
        flow = flow_form(parts, networks, most)
        yield from flow.lifted(
            self._solver.search(flow.program, "flow", nodes=nodes, first=parts.activations)
        )

    def _branch(self, master: Master, prices: Prices) -> Search:
        """Branch and price, best bound first, and among equal bounds the newest node first."""
        brancher, ties, settled = Brancher(self._parts), count(0, -1), math.inf
        waiting: list[tuple[float, int, tuple[Decision, ...], Prices]] = [
            (self._grid.ceil(prices.bound), next(ties), (), prices)
        ]
        dived_at, dive_work, has_used_known = 0.0, 0.0, False
        while waiting:
            bound, _, decisions, inherited = heapq.heappop(waiting)
            others = min(settled, waiting[0][0] if waiting else math.inf)
            yield Progress(bound=min(bound, others))
            box = box_of(self._parts, decisions)
            if decisions and not self._is_enough(bound):
                master.enter(box)
                prices = yield from _without_bounds(generate(master, inherited, self._is_enough))
                brancher.learn(
                    decisions[-1], max(min(prices.bound, self._cutoff(), HUGE) - inherited.bound, 0)
                )
                bound = max(bound, self._grid.ceil(prices.bound))
                self._nodes += 1
                yield Progress(note=("nodes", counted(self._nodes, "node")))
            children = [] if self._is_enough(bound) else brancher.children(master)
            # A branching that gains nothing leaves duals that tell the patterns apart less well.
            if self._grid.ceil(prices.bound) <= self._grid.ceil(inherited.bound) and not len(
                brancher.candidates
            ):
                prices = inherited
            is_dive_due = len(brancher.candidates) and self._work - dived_at > _DIVE_PAUSE * dive_work
            if not self._is_enough(bound) and (not children or not decisions or is_dive_due):
                before = self._work
                # Where branching can end the search, it mostly does so sooner than the known patterns would.
                uses_known = not has_used_known and not (
                    children and len(brancher.candidates) and self._nodes < _NODES_BEFORE_KNOWN
                )
                has_used_known |= uses_known
                for progress in self._solve_node(master, box, prices, known=uses_known, last=not children):
                    yield progress._replace(bound=min(bound := max(bound, progress.bound), others))
                    if self._is_enough(bound):
                        break
                dived_at, dive_work = self._work, self._work - before
            if children and not self._is_enough(bound):
                for child in reversed(children):
                    heapq.heappush(waiting, (bound, next(ties), (*decisions, child), prices))
            else:
                settled = min(settled, bound)
        yield Progress(bound=settled)

    def _solve_node(self, master: Master, box: Reals, prices: Prices, *, known: bool, last: bool) -> Search:
        """Look for solutions in a node, also among the ``known`` patterns, and try to close it by a flow."""
        parts = replace(self._parts, master=replace(self._parts.master, lower=box[0], upper=box[1]))
        # A dive that has a value to beat takes other turns.
        for _ in range(_MOST_DIVES):
            before = self._best
            if (yield from master.solve()):
                yield from dive(parts, master, self._is_enough)
            if self._best == before:
                break
        if known:
            pools = [pattern_network(csr_array(master.patterns_of(k)[1])) for k in range(len(self._pricers))]
            yield from self._flow(self._parts, pools, -math.inf, _TRIAL_NODES)
        self._boxes = master.boxes
        yield from self._finish(parts, prices, _FLOW_SIZES if last else _FLOW_SIZES[:1], whole_only=not last)

    def _finish(
        self, parts: Decomposition, prices: Prices, sizes: tuple[int, ...], *, whole_only: bool
    ) -> Search:
        """Solve ever larger parts around the cheapest patterns, until one has all that can beat the best."""
        margin, done = FEASIBILITY + EPSILON * abs(prices.bound), -1.0
        for size in sizes:
            needed = max(self._grid.ceil(self._cutoff()) - self._grid.step - prices.bound, 0.0)
            widest = needed if needed < math.inf else max(1.0, abs(prices.bound))
            for gap in [needed, *(widest / 2**k for k in range(1, 0 if whole_only else _HALVINGS))]:
                if gap <= done and gap < needed:
                    break
                top = self._grid.floor(prices.bound + gap)
                if networks := (
                    yield from self._networks(prices, max(top - prices.bound, gap) + margin, size)
                ):
                    nodes = (
                        math.inf if not whole_only and (gap == needed or size == sizes[-1]) else _TRIAL_NODES
                    )
                    yield from self._flow(parts, networks, top + self._grid.step, nodes)
                    if gap == needed:
                        return
                    done = gap
                    break

    def _networks(self, prices: Prices, gap: float, size: int) -> Steps[list[Network]]:
        networks = []
        for blocks, pricer, box in zip(self._parts.classes, self._pricers, self._boxes, strict=True):
            network = yield from pricer.within(prices.costs[blocks.totals], box, gap, size)
            if network is None:
                return []
            networks.append(network)
            size -= network.size
        return networks


def _without_bounds(steps: Steps[Prices]) -> Steps[Prices]:
    """Hide the bounds of some steps, which hold for one node only."""
    while True:
        try:
            yield next(steps)._replace(bound=-math.inf)
        except StopIteration as end:
            return end.value
