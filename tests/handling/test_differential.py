"""Every setting against the setting none, on random models with planted groups."""

import random
from dataclasses import fields
from functools import partial

import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scipsym import add_disjunction, add_piecewise_linear, handle_symmetry, networks
from scipsym.planning._settings import AUTOMATIC, SCIP_PARAMETERS, SETTINGS, Setting
from tests.handling.interruptions import solve_to_the_end, stop_at_random
from tests.handling.planted import planted_model, with_scaled_rows
from tests.seeds import model_seeds, part_of

pytestmark = pytest.mark.usefixtures("only_ordering")

SEEDS = model_seeds(150)
BLOCK = 50
ELSEWHERE = ("step_aside", "merge_blocks", "symmetric_solutions")
LEVERS = [field.name for field in fields(Setting) if field.type is bool and field.name not in ELSEWHERE]
PAPER = [name for name in SETTINGS if name not in (*SCIP_PARAMETERS, *AUTOMATIC, "isp-nst")]


def _solve(seed, setting, build=planted_model, *, stops=False, **options):
    model = build(seed)
    handling = handle_symmetry(model, setting, **options)
    if stops:
        stop_at_random(model, seed)
    solve_to_the_end(model)
    value = None
    if model.getStatus() == "optimal":
        assert model.checkSol(model.getBestSol(), printreason=False, original=True)
        value = model.getObjVal()
    return (model.getStatus(), value), handling.report().as_dict()


def _trials(seed):
    yield "auto", {"step_aside": False}
    yield "auto", {"step_aside": False, (lever := LEVERS[seed % len(LEVERS)]): not getattr(Setting, lever)}
    yield "isp-nst", {}
    # The second finds nothing, and so leaves the work to SCIP.
    yield "auto", {"stops": True, **({"step_aside": False}, {"detection_memory_limit": 1e-9})[seed % 2]}
    yield ("isp-nst", "symre-sp")[seed % 3 == 0], {"stops": True}
    for name in (PAPER[seed % len(PAPER)], PAPER[(seed + 4) % len(PAPER)]):
        yield name, {"frequency": 1} if seed % 3 and name != "s-orbitmin" else {}


@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_every_setting_finds_the_optimum_of_none(first):
    active = reducing = 0
    for seed in range(first, first + BLOCK):
        expected, _ = _solve(seed, "none")
        for setting, options in _trials(seed):
            found, report = _solve(seed, setting, **options)
            assert found == pytest.approx(expected, abs=1e-4), (seed, setting, options)
            active += report["active"]
            reducing += report["fixings"] + report["pruned_nodes"] + report["cuts"] > 0
    # Models on which nothing happens would pass without showing anything.
    assert active > 3 * BLOCK
    assert reducing > BLOCK // 2


@pytest.mark.parametrize("branching", [True, False])
def test_the_order_from_the_branching_path(branching, path_order_first):
    reducing, seeds = 0, model_seeds(300)  # Few models are stopped at a node where the order matters.
    for seed in seeds[branching::2]:
        found, report = _solve(seed, "auto", step_aside=False, branching=branching, stops=seed % 3 == 0)
        assert found == pytest.approx(_solve(seed, "none")[0], abs=1e-4), seed
        reducing += "branching path" in str(report) and report["fixings"] > 0
    assert reducing > len(seeds) // 20


def test_rows_with_scales_of_their_own():
    for seed in part_of(SEEDS, 3):
        plain = _solve(seed, "auto", step_aside=False)[1]
        found, report = _solve(
            seed, "auto", lambda k: with_scaled_rows(planted_model(k), k), step_aside=False
        )
        assert found == pytest.approx(_solve(seed, "none")[0], abs=1e-4), seed
        assert report["log10_order"] == pytest.approx(plain["log10_order"]), seed


def _with_disjunctions(seed, formulation="handler"):
    """A planted model, some of whose variables are also in a disjunction and a piecewise linear function."""
    source, model = random.Random(seed), planted_model(seed)
    variables = model.getVars()
    network = source.choice([networks.parity(4), networks.cardinality(4)])
    add_disjunction(model, source.sample(variables, 4), network, formulation=formulation)
    heights = [[source.randint(-4, 4) for _ in range(3)] for _ in range(3)]
    grid = [[-1, 0.5, 3], [-1, 1.5, 3]]
    value = add_piecewise_linear(model, source.sample(variables, 2), grid, heights, formulation=formulation)
    model.setObjective(model.getObjective() + value, model.getObjectiveSense())
    return model


def test_disjunctions_and_piecewise_functions_against_their_linear_rows():
    solved = 0
    for seed in part_of(SEEDS, 5):
        expected, _ = _solve(seed, "none", partial(_with_disjunctions, formulation="extended"))
        for setting, options in [
            ("none", {}),
            ("auto", {"step_aside": False, "stops": True}),
            ("isp-nst", {}),
        ]:
            found, _ = _solve(seed, setting, _with_disjunctions, **options)
            assert found == pytest.approx(expected, abs=1e-4), (seed, setting)
        solved += expected[0] == "optimal"
    assert solved > len(SEEDS) // 10


def _balanced_parts(seed):
    source, model = random.Random(seed), Model()
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    sense = source.choice(["==", "<=", ">="])
    x = model.addMatrixVar(({"==": 9, "<=": 8, ">=": 10}[sense], 3), vtype="B")
    for row in x:
        model.addCons(quicksum(row) == 1)
    for size in map(quicksum, x.T):
        model.addCons({"==": size == 3, "<=": size <= 3, ">=": size >= 3}[sense])
    for _ in range(14):
        first, second = source.sample(list(x), 2)
        cut = model.addVar(vtype="B", obj=source.randint(1, 9))
        model.addConss(inside - outside <= cut for inside, outside in zip(first, second, strict=True))
    return model


@pytest.mark.parametrize("seed", range(12))
def test_column_sums(seed):
    found, report = _solve(seed, "auto", _balanced_parts, column_sums=True, counts=False, step_aside=False)
    assert found == pytest.approx(_solve(seed, "none", _balanced_parts)[0])
    assert any("column sums" in method for factor in report["factors"] for method in factor["methods"])
