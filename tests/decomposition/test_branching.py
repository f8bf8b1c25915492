"""Programs that column generation alone does not settle, against branch and bound in the whole program."""

import numpy as np
import pytest

from scipsym._blocks.structure import structure_of
from scipsym._decomposition.patterns import search as patterns
from scipsym._decomposition.subproblems import decomposed
from scipsym._model.reduction import Reduction
from tests.decomposition.programs import TOLERANCE, LoneSolver, program

JOBS, COPIES = 7, 3


def two_kinds_of_bins(seed):
    """Each bin has a switch, and each kind its own size and costs."""
    source = np.random.RandomState(seed)
    cells = np.arange(2 * (JOBS + 1) * COPIES).reshape(2, JOBS + 1, COPIES)
    weights, rows, costs = source.randint(8, 30, JOBS), np.zeros((JOBS + 2 * COPIES, cells.size)), []
    for kind, size in enumerate(source.randint(35, 65, 2)):
        costs += [*source.randint(0, 15, JOBS), size + source.randint(10)]
        for k in range(COPIES):
            rows[JOBS + kind * COPIES + k, cells[kind, :, k]] = *weights, -size
    for job in range(JOBS):
        rows[job, cells[:, job]] = 1
    sides = [1] * JOBS + [-np.inf] * 2 * COPIES, [1] * JOBS + [0] * 2 * COPIES
    bounds = [0] * cells.size, [1] * cells.size
    return program(rows, *sides, *bounds, costs=np.repeat(costs, COPIES)), list(cells)


@pytest.mark.parametrize("switches", [0, 60])
def test_branching_and_pruned_flows_give_no_bound_above_the_optimum(switches, monkeypatch):
    settings = {"_SMALL_FLOW": 0, "_MOST_DIVES": 0, "_FLOW_SIZES": (8, 12, 20, 1000)}
    for name, value in settings.items():
        monkeypatch.setattr(patterns, name, value)
    monkeypatch.setattr("scipsym._decomposition.patterns.branching._MOST_ACTIVATIONS", switches)
    for seed in [*range(15), 45]:  # in the last, the first leaf does not have the optimum
        (whole, matrices), plain, solver = two_kinds_of_bins(seed), LoneSolver(), LoneSolver()
        plain.run(plain.search(whole, "light"), whole)
        parts = decomposed(whole, structure_of(Reduction(whole), matrices).classes, TOLERANCE, {})
        bounds, _ = solver.run(patterns.search_blocks(parts, solver), whole)
        assert max(bounds) == pytest.approx(plain.best) == solver.best, seed
