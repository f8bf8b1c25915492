"""The rule for numbers, in solves under the default setting. Each value is known without scipsym."""

import itertools

import pytest
from pyscipopt import SCIP_LPPARAM, SCIP_PARAMSETTING, quicksum

from scipsym import handle_symmetry
from scipsym._model.new import quiet_model
from scipsym._model.relaxation import new_lp
from scipsym._scip.copies import copy_problem
from scipsym._side import subsolver

ENDED = "the bound from a smaller model ended the solve"
FREE_OUTPUT = 4, (14, 85, 31), [133, 189, 54], (0, 3, 4)
LENGTHS = [28, 93, 98, 82, 46, 49, 47, 52]
MAKESPAN = min(
    max(sum(itertools.compress(LENGTHS, (place == k for place in places))) for k in range(3))
    for places in itertools.product(range(3), repeat=len(LENGTHS))
)


def solve(model):
    """Return the report, and the bounds that its searches gave."""
    handling = handle_symmetry(model)
    model.optimize()
    searches = handling.report().as_dict()["searches"]
    return str(handling.report()), [search["bound"] for search in searches if search["bound"] is not None]


def packing(weights, capacity, big_m=0):
    """The model, and for each bin its items."""
    model = quiet_model("bins")
    x = model.addMatrixVar((len(weights), len(weights)), vtype="B")
    model.addMatrixCons(x.sum(axis=1) == 1)
    for column in x.T:
        used = model.addVar(vtype="B", obj=1)
        model.addCons(quicksum(column * weights) <= capacity + big_m * (1 - used))
        model.addConss(item <= used for item in column)
    return model, x.T


def makespan(cost=1):
    model = quiet_model("makespan")
    x, end = model.addMatrixVar((len(LENGTHS), 3), vtype="B"), model.addVar(obj=cost)
    model.addMatrixCons(x.sum(axis=1) == 1)
    model.addConss(quicksum(column * LENGTHS) <= end for column in x.T)
    if cost < 0:
        model.setMaximize()
    return model, end


def commitment(units, outputs, demands, costs, size=1.0):
    """The least and the most output and the ramp, and the costs of output, of running and of starting."""
    model, (least, most, ramp) = quiet_model("commitment"), (size * output for output in outputs)
    made = []
    for _ in range(units):
        on = [model.addVar(vtype="B", obj=costs[1]) for _ in demands]
        made.append([model.addVar(obj=costs[0] / size) for _ in demands])
        for hour, output in enumerate(made[-1]):
            model.addConss([output <= most * on[hour], output >= least * on[hour]])
            if hour:
                model.addCons(on[hour] - on[hour - 1] <= model.addVar(vtype="B", obj=costs[2]))
                model.addCons(-ramp <= (output - made[-1][hour - 1] <= ramp))
    model.addConss(quicksum(hour) >= size * need for need, *hour in zip(demands, *made, strict=True))
    return model


@pytest.mark.parametrize("big_m", [1e4, 1e6, 1e7])
@pytest.mark.parametrize("size", [1, 0.01, 1000])
def test_a_big_m_lets_no_bin_overflow(big_m, size):
    weights = [size * weight for weight in (50.4, 50.3, 50.2, 50.1)]
    model, bins = packing(weights, size * 100, big_m)
    assert ENDED in solve(model)[0]
    assert model.getObjVal() == pytest.approx(4)
    assert [sum(round(model.getVal(item)) for item in items) for items in bins] == [1] * 4


@pytest.mark.parametrize("cost", [1e-4, -1e-4])
@pytest.mark.parametrize("constant", [1e6, -1e6])
@pytest.mark.parametrize("is_variable", [False, True])
def test_a_constant_in_the_objective_ends_no_solve_early(cost, constant, is_variable):
    model, end = makespan(cost)
    if is_variable:
        model.addVar(lb=1, ub=1, obj=constant)
    else:
        model.addObjoffset(constant)
    assert ENDED in solve(model)[0]
    assert model.getVal(end) == pytest.approx(MAKESPAN)


@pytest.mark.parametrize(
    ("data", "size"),
    [
        ((4, (30, 90, 31), [206.5, 80, 285.8], (1.1e-3, 0.057, 0.032)), 1e5),
        ((3, (16.06, 91.18, 40.07), [44.87, 203.12, 122.89, 84.63], (1.31e-4, 3.21e-3, 1.37e-3)), 1e5),
        (FREE_OUTPUT, 1e6),
        ((4, (27, 89, 40), [201, 197, 243, 87], (0, 5, 1)), 1e7),
    ],
)
def test_small_prices_of_large_outputs_give_no_false_bound(data, size):
    """Where output is free, the small prices are the duals of the demands."""
    small, model = commitment(*data), commitment(*data, size)
    small.optimize()
    model.setParam("numerics/dualfeastol", 1e-10 if data[-1][0] else 1e-7)
    assert 0.9 < max(solve(model)[1]) / small.getObjVal() < 1 + 1e-6
    assert model.getObjVal() == pytest.approx(small.getObjVal())


@pytest.mark.parametrize("most", [None, 1000])
def test_indicators_that_leave_the_lp_unbounded(most):
    model, kinds = quiet_model("indicators"), (("I", 3), ("C", most), ("C", most), ("C", 4))
    blocks = [[model.addVar(vtype=kind, ub=upper) for kind, upper in kinds] for _ in range(4)]
    switches = [model.addVar(vtype="B") for _ in blocks]
    for weights, side in ((1, 2, 1, 5), 2), ((-2, 1, -1, 2), 4):
        for block, switch in zip(blocks, switches, strict=True):
            load = quicksum(weight * x for weight, x in zip(weights, block, strict=True))
            model.addConsIndicator(load <= side, switch)
    a, b, c, d = map(quicksum, zip(*blocks, strict=True))
    model.addConss([a >= 5, b == 3, c >= 6, d >= 4])
    model.setObjective(-10 * quicksum(switches) + b + 2 * c - d, "maximize")
    report, _ = solve(model)
    assert ("the LP relaxation is unbounded" in report) == (most is None)
    assert model.getStatus() == ("optimal" if most else "unbounded")
    assert most is None or model.getObjVal() == pytest.approx(3 + 2 * 4 * most - 4)


@pytest.mark.parametrize("cost", [1, -1, 1e-4])
@pytest.mark.parametrize("constant", [0, 1e6])
@pytest.mark.parametrize("limit", [MAKESPAN, MAKESPAN - 1])
def test_a_solution_at_the_objective_limit_counts_and_none_beyond_it(cost, constant, limit):
    model, end = makespan(cost)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.addObjoffset(constant)
    model.setObjlimit(constant + cost * limit)
    solve(model)
    assert model.getStatus() == ("optimal" if limit == MAKESPAN else "infeasible")
    assert limit < MAKESPAN or model.getVal(end) == pytest.approx(MAKESPAN)


def test_an_objective_limit_at_the_least_number_of_bins():
    model, _ = packing([51, 52, 53, 30, 31], 100)
    model.setObjlimit(3)
    solve(model)
    assert (model.getStatus(), model.getObjVal()) == ("optimal", pytest.approx(3))


@pytest.mark.parametrize(("tolerance", "excess", "bins"), [(1e-9, 1e-7, 4), (1e-3, 1e-5, 2)])
def test_the_users_tolerance_decides_what_fits(tolerance, excess, bins):
    model, _ = packing([0.5 + k * excess for k in range(1, 5)], 1)
    model.setParam("numerics/feastol", tolerance)
    assert max(solve(model)[1]) == pytest.approx(bins)
    assert model.getObjVal() == pytest.approx(bins)


def test_the_users_numerics_reach_every_smaller_model_copy_and_lp(monkeypatch):
    model, models, programs = commitment(*FREE_OUTPUT), [], []
    numerics = {name: value for name, value in model.getParams().items() if name.startswith("numerics/")}
    numerics = {name: value / 2 if isinstance(value, float) else value for name, value in numerics.items()}
    model.setParams(numerics)
    models.append(copy_problem(model, original=True)[0])
    monkeypatch.setattr(subsolver, "quiet_model", lambda name: models.append(quiet_model(name)) or models[-1])
    monkeypatch.setattr(subsolver, "new_lp", lambda *given: programs.append(new_lp(*given)) or programs[-1])
    solve(model)
    assert len(models) >= 3
    assert all(numerics.items() <= other.getParams().items() for other in models)
    names = SCIP_LPPARAM.FEASTOL, SCIP_LPPARAM.DUALFEASTOL
    assert {tuple(map(program.getRealParam, names)) for program in programs} == {(2.5e-7, 5e-8)}


def test_the_report_says_that_the_objective_is_too_large_for_its_steps():
    model, end = makespan()
    model.addObjoffset(1e12)
    report, bounds = solve(model)
    assert "smaller models and copies stay out, as the objective is over 1e+11 times" in report
    assert (bounds, model.getVal(end)) == ([], pytest.approx(MAKESPAN))


def test_a_point_within_the_tolerance_of_a_large_side_is_refused():
    """SCIP's check would pass two items in a bin, and so would a diagram, which has to be lenient."""
    model, _ = packing([5e5 + k / 100 for k in range(1, 5)], 1e6)
    model.setParam("limits/solutions", 1)
    handling = handle_symmetry(model)
    model.optimize()
    assert "was refused, as it misses a row" in str(handling.report())
    assert not any(search["solutions"] for search in handling.report().as_dict()["searches"])


@pytest.mark.parametrize(
    ("cost", "big_m", "reason"),
    [(1, 1e7, ""), (1e-8, 1e3, "times numerics/dualfeastol"), (1, 1e10, "a factor over 1e+09")],
)
def test_the_report_says_that_no_order_is_added_to_numbers_beyond_the_lp(cost, big_m, reason):
    """Seven people in four teams, where each pair in one team costs."""
    model = quiet_model("teams")
    x = model.addMatrixVar((7, 4), vtype="B")
    model.addMatrixCons(x.sum(axis=1) == 1)
    for number, (first, second) in enumerate(itertools.combinations(x, 2)):
        together = model.addVar(ub=1, obj=cost * (1 + number / 1000))
        model.addConss(a <= together + big_m * (1 - b) for a, b in zip(first, second, strict=True))
    handling = handle_symmetry(model)
    model.presolve()
    assert any(factor["methods"] for factor in handling.report().as_dict()["factors"]) == (not reason)
    assert (f"{reason}, so no order is added" in handling.report().details()) == bool(reason)
