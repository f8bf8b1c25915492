"""Systems of parities against enumeration. SCIP's own presolving is wrong on many of them."""

import itertools
import random
from operator import eq, ge, le

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scipsym import handle_symmetry
from scipsym._model.linear_form import program_of
from scipsym._model.snapshot import take_snapshot
from tests.decomposition.programs import LoneSolver
from tests.detection.mirrored import Planted
from tests.seeds import model_seeds

SIZE = 8
MISSOLVED_BY_SCIP = 122, 212, 242, 401, 4737  # These seeds need our remedies, in one form or the other.
POINTS = np.array(list(itertools.product((0, 1), repeat=SIZE)))


def parity_system(seed, form):
    """Return a feasible model and its optimum. Rows that make two variables equal let SCIP aggregate them."""
    source, model = random.Random(seed), Model()
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    costs = [source.randint(-3, 3) for _ in range(SIZE)]
    x, planted = [model.addVar(vtype="B", obj=cost) for cost in costs], [source.randint(0, 1) for _ in costs]
    points = POINTS
    for _ in range(source.randint(2, 7)):
        members = source.sample(range(SIZE), source.randint(3, 6))
        side = sum(planted[k] for k in members) % 2
        points = points[points[:, members].sum(axis=1) % 2 == side]
        if form == "xor":
            model.addConsXor([x[k] for k in members], bool(side))
        else:
            pairs = model.addVar(vtype="I", ub=source.choice([3, 9]))
            model.addCons(quicksum(x[k] for k in members) - 2 * pairs == side)
    for _ in range(source.randint(0, 3)):
        i, j = source.sample(range(SIZE), 2)
        if planted[i] >= planted[j]:
            model.addCons(x[i] >= x[j])
            points = points[points[:, i] >= points[:, j]]
        if planted[i] == planted[j] and source.random() < 0.5:
            model.addCons(x[i] <= x[j])
            points = points[points[:, i] <= points[:, j]]
    for _ in range(source.choice([0, 0, 2, 4])):
        members = source.sample(range(SIZE), source.randint(2, 4))
        weights = [source.choice([1, 1, 1, 1, -1, 3]) for _ in members]
        side, sense = np.dot(weights, np.take(planted, members)), source.choice([le, le, ge, ge, eq])
        model.addCons(sense(quicksum(w * x[k] for w, k in zip(weights, members, strict=True)), int(side)))
        points = points[sense(points[:, members] @ weights, side)]
    return model, (points @ costs).min()


@pytest.mark.parametrize("form", ["xor", "rows"])
def test_the_default_finds_the_optimum_of_a_system_of_parities(form):
    for seed in *MISSOLVED_BY_SCIP, *model_seeds(15):
        model, optimum = parity_system(seed, form)
        handle_symmetry(model)
        model.optimize()
        assert model.getPrimalbound() == pytest.approx(optimum), seed


@pytest.mark.parametrize("form", ["xor", "rows"])
def test_the_default_finds_it_with_awkward_numbers(form):
    """The objective is a continuous variable, tied to the costs by fractions and a big M."""
    for seed in *MISSOLVED_BY_SCIP, *model_seeds(5):
        model, optimum = parity_system(seed, form)
        value, waiver = model.addVar(lb=-30), model.addVar(vtype="B")
        model.addCons(0.3 * value >= 0.1 * model.getObjective() - 1e4 * waiver)
        model.setObjective(value + 50.5 * waiver + 1e6 + 0.25)
        handle_symmetry(model)
        model.optimize()
        assert model.getPrimalbound() - 1e6 == pytest.approx(optimum / 3 + 0.25, abs=1e-4), seed


def test_a_smaller_model_with_parities_has_its_optimum():
    for seed in 212, 524, 571, 1096, *model_seeds(5):
        model, optimum = parity_system(seed, "rows")
        snapshot, solver = take_snapshot(model), LoneSolver()
        program = program_of(snapshot, scale := snapshot.objective_scale())
        bounds, _ = solver.run(solver.search(program, "full"), program)
        assert (max(bounds), solver.best) == pytest.approx((scale.to_steps(optimum),) * 2, abs=1e-5), seed


def test_our_rows_do_not_make_a_model_with_xor_constraints_infeasible():
    handle_symmetry(model := Planted(40002182).build())
    model.optimize()
    assert model.getPrimalbound() == pytest.approx(-20)


def test_a_puzzle_of_lights_is_still_solved_by_elimination():
    """Each switch of a square board flips its light and the neighbours. On this size, one choice fits."""
    model, cells = Model(), list(itertools.product(range(10), repeat=2))
    model.hideOutput()
    x = {cell: model.addVar(vtype="B", obj=1) for cell in cells}
    for i, j in cells:
        near = quicksum(x[k, m] for k, m in cells if abs(i - k) + abs(j - m) <= 1)
        model.addCons(near - 2 * model.addVar(vtype="I") == int((i, j) in ((0, 0), (3, 7))))
    model.setParam("limits/totalnodes", 20)
    handle_symmetry(model)
    model.optimize()
    assert model.getStatus() == "optimal"
