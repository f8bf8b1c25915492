"""Every bound of every search against enumeration, on programs with planted blocks and items."""

import math
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from scipsym._blocks.structure import structure_of
from scipsym._common.numerics import reaches
from scipsym._decomposition.grid import Grid, common_step
from scipsym._decomposition.linking import search_intervals
from scipsym._decomposition.patterns import search as patterns
from scipsym._decomposition.solver import Effort
from scipsym._decomposition.subproblems import decomposed
from scipsym._decomposition.sums import search_sums
from scipsym._model.program import tightened
from scipsym._model.quotient import equated, orbit_numbers, summed
from scipsym._model.reduction import Reduction
from tests.decomposition.programs import TOLERANCE, LoneSolver, integer_points, is_feasible, optimum, program

INF = np.inf
SEEDS = range(65)
MODES = {
    "flow": {},
    "patterns": {"_SMALL_FLOW": 0},
    "narrow finishes": {"_SMALL_FLOW": 0, "_FLOW_SIZES": (2, 4, 8, 1000), "_MOST_DIVES": 0},
    "no diagram": {"MOST_ARCS": 0},
}


def planted(seed, *, limit=False):
    """Three blocks with three jobs and a switch each, and one more variable. Two jobs may be equal."""
    source = np.random.RandomState(seed)
    cells, equal = np.arange(12).reshape(4, 3), source.rand() < 0.4
    weights, costs = source.randint(1, 6, 3), np.append(source.randint(-6, 3, 3), source.randint(0, 9))
    amounts, slack = source.randint(1, 3, 3), source.choice([0, 0, 1, INF], 3)
    if equal:
        weights[1], costs[1], amounts[1], slack[1] = weights[0], costs[0], amounts[0], slack[0]
    rows, capacity, sign = np.zeros((7, 13)), source.randint(3, 10), source.choice([1, -1])
    for k in range(3):
        rows[k, cells[:, k]] = *weights, -capacity
        rows[k, 12], rows[3 + k, cells[k]] = -sign * limit, 1
    rows[6, cells[3]], rows[6, 12] = 1, -sign * (not limit)
    lhs, rhs = [-INF] * 3 + [*amounts, -INF], [0] * 3 + [*(amounts + slack), 2]
    last = sorted([0, sign * (7 if limit else 1)])
    costs = np.append(np.repeat(costs, 3), sign * source.randint(1, 5)) * source.choice(
        [1, 0.25, math.sqrt(2)]
    )
    whole = program(rows, lhs, rhs, [0] * 12 + last[:1], [1] * 12 + last[1:], costs=costs)
    return replace(whole, offset=float(source.randint(-9, 9))), [cells, cells[:2].T][: 1 + equal]


def check(search, whole, solver, *, exact):
    best = optimum(whole)
    bounds, notes = solver.run(search, whole)
    assert max(bounds) <= best + 1e-7
    if exact:
        assert solver.best == pytest.approx(best)
        assert reaches(max(bounds), best, TOLERANCE)
    return notes


@pytest.mark.parametrize("mode", MODES)
def test_merged_blocks_give_the_optimum_and_no_bound_above_it(mode, monkeypatch):
    for name, value in MODES[mode].items():
        monkeypatch.setattr(patterns, name, value)
    used = set()
    for seed in SEEDS:
        (whole, matrices), solver = planted(seed), LoneSolver()
        found = structure_of(Reduction(whole), matrices)
        search = patterns.search_blocks(
            decomposed(found.reduction.program, found.classes, TOLERANCE, {}), solver
        )
        used |= set(check(found.reduction.lifted(search), whole, solver, exact=True))
    assert ("flow" if mode in ("flow", "narrow finishes") else "patterns") in used


@pytest.mark.parametrize("mode", ["flow", "patterns"])
@pytest.mark.parametrize("integral", [True, False])
def test_a_shared_limit_gives_the_optimum_and_no_bound_above_it(mode, integral, monkeypatch):
    for name, value in MODES[mode].items():
        monkeypatch.setattr(patterns, name, value)
    for seed in SEEDS[::2]:
        (whole, matrices), solver = planted(seed, limit=True), LoneSolver()
        # Its needs are whole numbers, so the optimum is the same either way.
        found = structure_of(
            Reduction(replace(whole, integral=np.append(whole.integral[:-1], integral))), matrices
        )
        search = search_intervals(found.reduction.program, found.classes, found.linking_variable, solver)
        check(found.reduction.lifted(search), whole, solver, exact=True)


def test_sums_give_no_bound_above_the_optimum_and_often_split():
    solved = 0
    for seed in SEEDS:
        (whole, matrices), solver = planted(seed, limit=seed % 2), LoneSolver()
        found = structure_of(Reduction(whole), matrices[:1])
        check(
            found.reduction.lifted(search_sums(found.reduction.program, found.classes, solver)),
            whole,
            solver,
            exact=False,
        )
        solved += solver.best < INF
    assert solved > 5


def test_every_point_has_its_sums_and_the_constant_ones_are_the_restriction():
    for seed in SEEDS[:20]:
        whole, matrices = planted(seed)
        orbits, points = orbit_numbers(whole.size, matrices[:1]), integer_points(whole)
        sums, constant = summed(whole, orbits), equated(whole, orbits)
        for point in points[:50]:
            assert is_feasible(sums, totals := np.bincount(orbits, point))
            assert sums.value(totals) == pytest.approx(whole.value(point))
        expected = [tuple(point) for point in points if (np.ptp(point[matrices[0]], axis=1) == 0).all()]
        assert [tuple(constant.restored(point)) for point in integer_points(constant.program)] == expected


@pytest.mark.parametrize("seed", range(20))
def test_any_counts_of_items_are_dealt_out(seed):
    """Each of three items has three places, a binary that it may be chosen by, and a gate on one place."""
    source, cells, rows = np.random.RandomState(seed), np.arange(9).reshape(3, 3), np.zeros((7, 10))
    signs = source.choice([1, -1], 3)
    for k in range(3):
        rows[k, cells[:, k]], rows[3 + k, [cells[0, k], 9]], rows[6, cells[k]] = (
            signs,
            (1, -1),
            source.randint(1, 4),
        )
    side = source.randint(-1, 2)
    whole = program(
        rows,
        [side - source.randint(2)] * 3 + [-INF] * 4,
        [side] * 3 + [0] * 3 + [9],
        [-1] * 3 + [0] * 7,
        [1] * 10,
    )
    found = structure_of(Reduction(whole), [cells])
    counts, orbits = integer_points(found.reduction.program), orbit_numbers(10, [cells])
    assert found.item_classes == 1
    assert {tuple(np.bincount(orbits, point)) for point in integer_points(whole)} == set(map(tuple, counts))
    assert all(is_feasible(whole, found.reduction.restored(point)) for point in counts)


def test_tightening_keeps_every_point():
    tighter = 0
    for seed in SEEDS:
        whole = planted(seed, limit=True)[0]
        whole = replace(whole, lower=np.append([1, 1], whole.lower[2:]))
        tight, points = tightened(whole, TOLERANCE), integer_points(whole)
        assert ((tight.lower <= points) & (points <= tight.upper)).all()
        tighter += (tight.upper - tight.lower).sum() < (whole.upper - whole.lower).sum()
    assert tighter > 10


@pytest.mark.parametrize(
    ("values", "step"), [([6, -9], 3), ([0.25, 1.5], 0.25), ([1, 1 / 3], 0), ([1, 1e-7], 0)]
)
def test_common_step(values, step):
    assert common_step(np.array(values, float)) == step


def test_rounding_errors_never_raise_a_bound_by_a_step():
    assert [Grid(0.5, 2).ceil(value) for value in (2.5 + 1e-7, 2.51, -1.49, INF)] == [2.5, 4.5, 0.5, INF]
    assert not reaches(3e9 - 1, 3e9, TOLERANCE)


def test_a_huge_offset_never_raises_a_bound_by_a_step():
    grid = Grid(1e11, 0.01)
    assert all(grid.ceil(value) == value for value in 1e11 + 0.01 * np.arange(50))


def test_a_search_without_a_better_point_has_the_cutoff_as_its_bound():
    whole = replace(program([[2, 3]], [4], [INF], [0, 0], [5, 5], costs=1), offset=10.0)
    assert max(progress.bound for progress in LoneSolver().search(whole, "light", below=11.5)) == 11.5


def _three_bins(weights, capacity, last_row, side, costs, *, fillers_inside):
    """Three bins with three items and a continuous filler each, and one row over all of them."""
    cells, rows = np.arange(12).reshape(4, 3), np.zeros((4, 12))
    for k in range(3):
        rows[k, cells[:, k]] = *weights, fillers_inside
    rows[3], upper = np.repeat(last_row, 3), np.repeat([1, 1, 1, 4 if fillers_inside else INF], 3)
    whole = program(
        rows, [-INF] * 3 + [side], [capacity] * 3 + [INF], [0] * 12, upper, costs=np.repeat(costs, 3)
    )
    whole.integral[9:] = False
    return whole, cells if fillers_inside else cells[:3]


def _bounds_of_blocks(whole, cells):
    found, solver = structure_of(Reduction(whole), [cells]), LoneSolver()
    search = patterns.search_blocks(decomposed(found.reduction.program, found.classes, TOLERANCE, {}), solver)
    return solver.run(found.reduction.lifted(search), whole)[0]


@pytest.mark.parametrize("price", [1e6, 1e10])
def test_a_costly_shortage_is_no_proof_of_infeasibility(price, monkeypatch):
    """A bin holds at most 9000, so 1000 are short. That costs far more than the master's first penalties."""
    monkeypatch.setattr(patterns, "_SMALL_FLOW", 0)
    weights = [3000, 4000, 5000]
    whole, cells = _three_bins(
        weights, 10_000, [*weights, 1e-3], 28_000, [0, 0, 0, price], fillers_inside=False
    )
    assert max(_bounds_of_blocks(whole, cells)) <= 1e6 * price * (1 + 1e-9)


def test_the_costs_of_continuous_arcs_are_on_no_grid(monkeypatch):
    monkeypatch.setattr(patterns, "_SMALL_FLOW", 0)
    whole, cells = _three_bins([3, 4, 5], 6, [0, 0, 0, 1], 0.5, [-1, -1, -1, 1], fillers_inside=True)
    assert max(_bounds_of_blocks(whole, cells)) == pytest.approx(-3 + 0.5)


def test_a_cost_that_scip_takes_for_0_leaves_a_program_feasible():
    """SCIP would fix the excess at its upper bound, and then find its cost too high."""
    rows, upper = [[1, 1, 0], [4e8, 9e8, -1]], [1, 1, 1e12]
    whole = program(rows, [2, -INF], [2, 7e8], [0, 0, 0], upper, costs=[0, 0, 1e-9])
    whole.integral[2], solver = False, LoneSolver()
    for effort in get_args(Effort):
        assert max(solver.run(solver.search(whole, effort, below=1), whole)[0]) <= 0.6 + 1e-9
