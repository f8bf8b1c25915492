"""The default, with nothing patched or switched off, on twins with awkward numbers and against HiGHS."""

import math
from collections import Counter

import pytest

from scipsym import handle_symmetry
from scipsym._scip import api
from scipsym._scip.library import Pointer, bound, pointer_array, scip_pointer
from tests.seeds import model_seeds
from tests.side.twins import KINDS, Disguise, Twin, disguise_of, optimum_of, problem_of

SEEDS = model_seeds(100)
BLOCK = 100
# In the problem's own terms, where a wrong choice costs at least 1 or misses a row by as much.
VALUE_TOLERANCE, ROW_TOLERANCE = 1e-2, 1e-3
MISSES_A_ROW = "its best point misses a row"


@bound
def SCIPsolGetHeur(solution: Pointer) -> Pointer: ...


def our_solutions(model):
    """Those that have come from a smaller model or a copy."""
    scip = scip_pointer(model)
    ours, pointers = (
        api.SCIPfindHeur(scip, b"scipsym"),
        pointer_array(api.SCIPgetSols(scip), model.getNSols()),
    )
    each = zip(model.getSols(), pointers.tolist(), strict=True)
    return [solution for solution, pointer in each if ours and SCIPsolGetHeur(pointer) == ours]


def fault_of(twin, problem, optimum):
    """What is wrong with the result of a solve, if anything."""
    model, status = twin.model, twin.model.getStatus()
    if math.isinf(optimum):
        return None if status in ("inforunbd", "infeasible" if optimum > 0 else "unbounded") else status
    if status != "optimal":
        return status
    point = twin.point(model.getBestSol())
    if problem.violation(point) > ROW_TOLERANCE:
        return MISSES_A_ROW
    return (
        None
        if abs(problem.value(point) - optimum) <= VALUE_TOLERANCE
        else f"the value {problem.value(point)}"
    )


def compare(seed):
    """Fail if scipsym has made the result wrong. Return the names of what has happened."""
    problem, disguise = problem_of(seed), disguise_of(seed)
    optimum, twin = optimum_of(problem), Twin(problem, disguise)
    handling = handle_symmetry(twin.model)
    twin.model.optimize()
    report, ours = handling.report().as_dict(), our_solutions(twin.model)
    for solution in ours:
        assert problem.violation(twin.point(solution)) <= ROW_TOLERANCE, seed
    for part in report["searches"] + report["rivals"]:
        assert not part["failure"], seed
        assert part["bound"] is None or twin.plain_value(part["bound"]) <= optimum + VALUE_TOLERANCE, seed
    fault = fault_of(twin, problem, optimum)
    # A point that misses a row is SCIP's own, as ours have passed. Any other fault must be plain SCIP's too.
    if fault and fault != MISSES_A_ROW:
        plain = Twin(problem, disguise)
        plain.model.optimize()
        assert fault_of(plain, problem, optimum), (seed, fault, optimum)
    happened = {
        "SCIP errs": fault,
        "our solution": ours,
        "our bound": "ended the solve" in report["note"],
        "order": report["fixings"] + report["cuts"] + report["pruned_nodes"],
        "infeasible": optimum == math.inf,
        "unbounded": optimum == -math.inf,
    }
    return [name for name, value in happened.items() if value] + [s["name"] for s in report["searches"]]


@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_the_default_finds_the_optimum_of_every_twin(first):
    seen = Counter(name for seed in range(first, first + BLOCK) for name in compare(seed))
    assert min(seen["blocks"], seen["our solution"], seen["our bound"]) >= BLOCK // 4, seen
    assert min(seen["sums"], seen["order"]) >= BLOCK // 10, seen
    assert seen["infeasible"] + seen["unbounded"] >= BLOCK // 50, seen
    assert seen["SCIP errs"] <= BLOCK // 10, seen


def test_no_bound_is_reported_that_floating_point_cannot_resolve():
    """All costs together are below the last digit of the constant."""
    assert "blocks" in compare(80001388)


def test_scips_own_handling_stays_out_of_numbers_beyond_the_lp_too():
    model = Twin(problem_of(700366), Disguise(big_m=1e6, row_factors=(1e-4,))).model
    handle_symmetry(model)
    model.optimize()
    assert model.getObjVal() == pytest.approx(9)


def seeds_of(*kinds):
    return [seed for seed in range(6 * len(KINDS)) if KINDS[seed % len(KINDS)].__name__ in kinds]


def solved_twin(seed, disguise):
    twin = Twin(problem := problem_of(seed), disguise)
    handle_symmetry(twin.model)
    twin.model.optimize()
    return twin, problem, optimum_of(problem)


@pytest.mark.parametrize("seed", [80002007, 80002030, 80002774, 80002990, 85000894, 85000932, 86002450])
def test_twins_on_which_another_order_makes_scip_err(seed):
    assert fault_of(*solved_twin(seed, disguise_of(seed))) is None


@pytest.mark.parametrize("big_m", [1e6, 1e7, 1e9])
@pytest.mark.parametrize("factor", [1e-2, 1e-4, 1e-3 / 7])
def test_a_big_m_that_drowns_its_row_loses_no_optimum(big_m, factor):
    """SCIP alone misses many of these optima, with its symmetry handling or without."""
    assert not any(fault_of(*solved_twin(seed, Disguise(big_m, (factor,)))) for seed in seeds_of("teams"))


@pytest.mark.parametrize("stretch", [1e5, 1e6])
def test_a_cost_that_scip_takes_for_zero_loses_no_optimum(stretch):
    """A unit costs 1e-9 or 1e-10, and millions of them are needed."""
    for seed in seeds_of("commitment", "makespan", "peak"):
        twin, problem, optimum = solved_twin(seed, Disguise(cost_factor=1e-4, stretch=stretch))
        assert fault_of(twin, problem, optimum) is None, seed
        assert math.isinf(optimum) or twin.plain_value(twin.model.getObjVal()) == pytest.approx(optimum), seed
        assert twin.model.epsilon() == 1e-9


def test_a_cost_that_scip_still_drops_makes_no_model_infeasible():
    for seed in 500004, 500100, 500404, 500412:
        twin = Twin(problem := problem_of(seed), Disguise(cost_factor=1e-7, stretch=1e6))
        handling = handle_symmetry(twin.model)
        twin.model.optimize()
        assert problem.violation(twin.point(twin.model.getBestSol())) <= ROW_TOLERANCE
        assert "numerics/epsilon" in str(handling.report())


@pytest.mark.parametrize("stretch", [1e2, 3e2, 1e3, 1e4])
def test_a_cost_near_the_tolerance_of_the_lp_loses_no_optimum(stretch):
    """A unit of the makespan costs from 1e-6 down to 1e-8, and four machines share that."""
    twin = Twin(problem := problem_of(80000852), Disguise(big_m=1e4, cost_factor=1e-4, stretch=stretch))
    handle_symmetry(twin.model)
    twin.model.optimize()
    assert problem.value(twin.point(twin.model.getBestSol())) == pytest.approx(85.5)
