"""Pricing in a relaxed diagram, against enumeration."""

import numpy as np
import pytest

from scipsym._decomposition.diagram import MOST_ARCS, diagram_of
from scipsym._decomposition.patterns import guided
from scipsym._decomposition.patterns.guided import GuidedPricer, RelaxedDiagram, relaxed_diagram
from scipsym._decomposition.patterns.paths import DiagramPricer
from scipsym._decomposition.patterns.pricing import SolverPricer
from tests.decomposition.programs import TOLERANCE, LoneSolver, integer_points, program, result_of

INF = np.inf


def wide_block(seed):
    """A knapsack with conflicts, implications and quotas, in awkward units."""
    source, size = np.random.RandomState(seed), 9
    unit = source.choice([1, 0.1, 1 / 3, 1e4, np.pi])
    upper, rows, sides = (
        source.choice([1, 1, 1, 2], size),
        [source.randint(1, 9, size)],
        [source.randint(12, 30)],
    )
    for _ in range(source.randint(5, 12)):
        row, members = np.zeros(size), source.choice(size, source.choice([2, 2, 3, 4]), replace=False)
        row[members] = source.randint(1, 4, len(members))
        row[members[0]] *= source.choice([1, 1, -1])
        rows.append(row)
        sides.append(source.randint(0 if row.min() < 0 else 2, 5))
    return program(unit * np.array(rows), [-INF] * len(rows), unit * np.array(sides), [0] * size, upper)


def with_side_rows(block, aside):
    free, kept = (np.zeros(block.size, bool),) * 2, block.only_rows(np.flatnonzero(~aside))
    diagram = result_of(diagram_of(kept, free, TOLERANCE, MOST_ARCS, {}))
    side_rows = guided._side_rows(block.only_rows(np.flatnonzero(aside)), diagram, TOLERANCE)
    return RelaxedDiagram(DiagramPricer(diagram, block.size), side_rows)


@pytest.mark.parametrize("steps", [guided._STEPS, (40, 80)])
def test_the_bound_holds_and_the_patterns_are_points(steps, monkeypatch):
    monkeypatch.setattr(guided, "_STEPS", steps)
    solver, weak = LoneSolver(), 0
    for seed in range(120):
        block, source = wide_block(seed), np.random.RandomState(seed)
        relaxed = with_side_rows(block, np.append(False, source.rand(len(block.rhs) - 1) < 0.8))
        points, box = integer_points(block), np.array([block.lower, block.upper])
        box[source.randint(2), source.randint(block.size)] = source.randint(2)
        points = points[((box[0] <= points) & (points <= box[1])).all(axis=1)]
        costs, below = source.randint(-9, 3, block.size) / 4, source.choice([INF, INF, -3.1])
        least = (points @ costs).min(initial=INF)
        pricer = GuidedPricer(relaxed, SolverPricer(block, block.integral, solver))
        bound, patterns = result_of(pricer.cheapest(costs, box, below))
        assert bound <= least + 1e-8, seed
        assert {*map(tuple, patterns + 0.0)} <= {*map(tuple, points)}, seed
        assert bool(len(patterns)) == (least < below), seed
        weak += bound < min(least, below) - 1e-8
    assert weak > 5 if steps[0] < 100 else not weak


def test_the_capacity_stays_in_the_diagram_and_the_conflicts_go():
    source, size = np.random.RandomState(0), 120
    pairs = [np.isin(range(size), source.choice(size, 2, replace=False)) for _ in range(600)]
    block = program(
        [source.randint(5, 25, size), *pairs], [-INF] * 601, [100] + [1] * 600, [0] * size, [1] * size
    )
    relaxed = result_of(relaxed_diagram(block, (np.zeros(size, bool),) * 2, TOLERANCE))
    assert set(np.bincount(relaxed.side_rows.rows)) == {2}
    costs, box = -source.rand(size), np.array([block.lower, block.upper])
    least = result_of(SolverPricer(block, block.integral, LoneSolver()).cheapest(costs, box, INF))[0]
    bound, patterns = result_of(GuidedPricer(relaxed, None).cheapest(costs, box, least + 1e-4))
    assert bound == pytest.approx(least) == (patterns @ costs).min()
