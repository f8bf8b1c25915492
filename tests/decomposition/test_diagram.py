import numpy as np
import pytest

from scipsym._decomposition.diagram import MOST_ARCS, Overflow, diagram_of
from scipsym._decomposition.layers import expected_width, layer_order, spans_of, sweep_order
from scipsym._decomposition.patterns.paths import DiagramPricer
from scipsym._decomposition.patterns.pricing import SolverPricer
from tests.decomposition.programs import TOLERANCE, LoneSolver, integer_points, program, result_of

INF = np.inf


def diagram(block, falling=False, rising=False, most_arcs=MOST_ARCS, terms=None):
    free = np.full(block.size, falling), np.full(block.size, rising)
    return result_of(diagram_of(block, free, TOLERANCE, most_arcs, terms or {}))


def paths(tails, heads, lows, highs):
    """Each path as its least point followed by its greatest, sorted. Arcs have a row in ``lows``."""
    sink, found = heads.max(initial=-1), []
    waiting = [(0, np.zeros(2 * lows.shape[1]))] * bool(len(tails))
    for node, values in waiting:
        if node == sink:
            found.append(tuple(np.round(values, 9) + 0.0))
        waiting += [(heads[k], values + np.append(lows[k], highs[k])) for k in np.flatnonzero(tails == node)]
    return sorted(found)


def diagram_paths(found, size):
    units = np.eye(size)[found.variables]
    return paths(found.tails, found.heads, units * found.lows[:, None], units * found.highs[:, None])


def doubled(points):
    return sorted(tuple(np.append(point, point)) for point in points)


def random_block(seed):
    source = np.random.RandomState(seed)
    size, height = source.randint(1, 7), source.randint(0, 5)
    unit = source.choice([1, 1, 0.1, 1 / 3, 1e4, np.pi])
    rows = source.randint(-3, 6, (height, size)) * (source.rand(height, size) < 0.7) * unit
    lower = source.choice([0, 0, 0, -2, 1], size)
    upper = lower + source.choice([1, 1, 1, 3, 0], size)
    rhs = rows @ source.randint(lower, upper + 1) + source.randint(-1, 4, height) * unit
    lhs = rhs - source.choice([INF, INF, 0, 4], height) * unit
    return program(rows, lhs, rhs, lower, upper)


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_the_paths_are_the_points_of_the_block(first):
    counts = []
    for seed in range(first, first + 100):
        points = integer_points(block := random_block(seed))
        assert diagram_paths(diagram(block), block.size) == doubled(points), seed
        counts.append(len(points))
    assert 0 in counts
    assert max(counts) > 100


def test_a_block_that_can_only_be_0_has_a_path():
    found = diagram(program([[2, 3]], [-INF], [1], [0, 0], [1, 1]))
    assert diagram_paths(found, 2) == [(0, 0, 0, 0)]
    assert found.heads.max() > 0


def test_rows_bound_what_bounds_do_not():
    found = diagram(program([[3, 5]], [-INF], [8], [0, 0], [INF, INF]))
    assert diagram_paths(found, 2) == doubled([(0, 0), (1, 0), (2, 0), (0, 1), (1, 1)])


@pytest.mark.parametrize("upper", [INF, 1e12])
def test_too_many_values_give_no_diagram(upper):
    assert isinstance(diagram(program([[1, -1]], [-INF], [8], [0, 0], [upper, upper])), Overflow)


def test_a_diagram_keeps_to_its_limit():
    block = program([[11, 13, 17, 19, 23, 29]], [-INF], [70], [0] * 6, [3] * 6)
    assert diagram(block).size > 30
    assert isinstance(diagram(block, most_arcs=30), Overflow)


@pytest.mark.parametrize(("weight", "count"), [(0.333333, 1), (0.3333335, 1), (0.33333, 0), (0.33334, 0)])
def test_what_scip_would_accept_stays(weight, count):
    assert len(diagram_paths(diagram(program([[weight] * 3], [1], [1], [0] * 3, [1] * 3)), 3)) == count


def test_equal_states_are_merged():
    """A row of ones has a node for each count, however its coefficients are scaled."""
    sizes = [
        diagram(program([[unit] * 30], [-INF], [5 * unit], [0] * 30, [1] * 30)).size for unit in (1, 0.1)
    ]
    assert sizes[0] == sizes[1] <= 2 * 5 * 30


def test_a_continuous_variable_has_an_interval_on_each_path():
    block = program(
        [[3, 2, -1], [1, 0, 1]],
        [-INF, -INF],
        [2, 3.5],
        [0, 0, 0],
        [1, 1, 3],
        integral=np.zeros(3) < [1, 1, 0],
    )
    assert diagram_paths(diagram(block), 3) == [(0, 0, 0, 0, 0, 3), (0, 1, 0, 0, 1, 3), (1, 0, 1, 1, 0, 2.5)]
    assert diagram_paths(diagram(block, falling=True), 3) == doubled([(0, 0, 0), (0, 1, 0), (1, 0, 1)])
    assert diagram_paths(diagram(block, rising=True), 3) == doubled([(0, 0, 3), (0, 1, 3), (1, 0, 2.5)])


def test_two_continuous_variables_in_a_row_give_no_diagram():
    assert diagram(program([[1, 1]], [-INF], [1], [0, 0], [1, 1], integral=False)) is None


def test_the_order_recovers_shuffled_periods():
    periods = np.random.RandomState(0).permutation(40)
    windows = [np.isin(periods, range(start, start + 3)) for start in range(38)]
    block = program([*windows, np.ones(40)], [-INF] * 39, [2] * 38 + [20], [0] * 40, [1] * 40)
    assert set(np.abs(np.diff(periods[layer_order(block.matrix, ~block.integral)]))) <= {1, 2}


def server(seed, jobs=40, periods=40):
    """The capacity of one server in each period, and whether it is on then, in a shuffled order."""
    source = np.random.RandomState(seed)
    starts, times = source.randint(periods, size=jobs), np.arange(periods)[:, None]
    loads = source.randint(10, 60, jobs) * (
        (starts <= times) & (times < starts + source.randint(6, 14, jobs))
    )
    rows = source.permutation(source.permutation(np.hstack([loads, -100 * np.eye(periods)])).T).T
    return program(rows, [-INF] * periods, [0] * periods, [0] * rows.shape[1], [1] * rows.shape[1])


@pytest.mark.parametrize("seed", range(3))
def test_a_server_over_time_gets_its_layers_in_the_order_of_time(seed):
    block = server(seed)
    assert spans_of(block.matrix, sweep_order(block.matrix, ~block.integral)).mean() < block.size / 3
    assert diagram(block).size < 20_000


@pytest.mark.parametrize("by_diagram", [True, False])
def test_pricing_finds_the_cheapest_points_and_all_near_them(by_diagram):
    solver, listed = LoneSolver(), 0
    for seed in range(120):
        block, source = random_block(seed), np.random.RandomState(seed)
        points, box = integer_points(block), np.array([block.lower, block.upper])
        if seed % 2:  # as in a node of branch and price
            box[source.randint(2), source.randint(block.size)] = source.randint(2)
            box = np.clip(box, block.lower, block.upper)
        if not len(points := points[((box[0] <= points) & (points <= box[1])).all(axis=1)]):
            continue
        costs, gap = source.randint(-9, 10, block.size) / 4, source.choice([0.1, 1.1, 3.1])
        values = points @ costs
        pricer = (
            DiagramPricer(diagram(block), block.size)
            if by_diagram
            else SolverPricer(block, block.integral, solver)
        )
        least, cheap = result_of(pricer.cheapest(costs, box, INF))
        assert least == pytest.approx(values.min()) == (cheap @ costs).min()
        assert set(doubled(cheap)) <= set(doubled(points))
        tails, heads, lows, spans = result_of(pricer.within(costs, box, gap, 10_000))
        found = paths(tails, heads, lows.toarray(), (lows + spans).toarray())
        assert set(doubled(points[values <= least + gap])) <= set(found) <= set(doubled(points)), seed
        listed += 1 < len(found) < len(points)
    assert listed > 20


def test_rows_that_hang_on_one_variable_widen_a_diagram_little():
    """In a star of conflicts, the centre decides all open rows if it is the first."""
    rows = np.column_stack([np.ones(30), np.eye(30)])
    matrix = program(rows, [-INF] * 30, [1] * 30, [0] * 31, [1] * 31).matrix
    assert spans_of(matrix, first := np.arange(31)).sum() == spans_of(matrix, first[::-1]).sum()
    assert expected_width(matrix, first) == pytest.approx(np.log(30 * np.exp(0.25) + 1))
    assert expected_width(matrix, first[::-1]) == pytest.approx(np.log(np.exp(0.25 * first).sum()))
