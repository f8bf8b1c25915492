"""Nonlinear, logical and mirrored models against the setting none.

SCIP itself is wrong on a few of them. So a run may do better, with a checked solution.
"""

import math
import random
from itertools import combinations

import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scipsym import handle_symmetry
from scipsym._side.slices import succeeds
from scipsym._writing.export import export
from scipsym.planning._settings import AUTOMATIC, SCIP_PARAMETERS, SETTINGS
from scipsym.problems import load
from tests.detection.mirrored import GATES, Planted
from tests.seeds import model_seeds, part_of

SEEDS = model_seeds(200)
BLOCK = 50
PAPER = [name for name in SETTINGS if name not in (*SCIP_PARAMETERS, *AUTOMATIC)]
GAP = 1e-3
LIMITS = {"limits/absgap": GAP, "limits/totalnodes": 300, "heuristics/multistart/freq": -1}


def _solve(model, setting, **options):
    """The bound, the value (NaN if SCIP or the check of its solution fails), and the report."""
    model.setParams(LIMITS)
    handling = handle_symmetry(model, setting, **options)
    if not succeeds(model.optimize):
        return math.nan, math.nan, handling.report().as_dict()
    checked = model.getNSols() and model.checkSol(model.getBestSol(), printreason=False, original=True)
    value = model.getObjVal() if checked else math.nan if model.getNSols() else math.inf
    return model.getDualbound(), value, handling.report().as_dict()


def _unaided(planted, seed):
    """Heuristics would find the optimum before any order could lose it."""
    model = planted.build()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    if seed % 4 == 0:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
    return model


def _compare(seed, planted):
    """Return the report of the run that orders every factor, and whether the model is feasible."""
    value, reports = _solve(_unaided(planted, seed), "none")[1], []
    other = "auto" if seed % 2 else PAPER[seed // 2 % len(PAPER)]
    for setting, options in ("auto", {"step_aside": False}), (other, {}):
        bound, own, report = _solve(_unaided(planted, seed), setting, **options)
        assert math.isnan(value) or (bound <= value + GAP and not math.isnan(own)), (seed, setting, options)
        reports.append(report)
    return reports[0], value < math.inf


@pytest.mark.parametrize("first", SEEDS[::BLOCK])
def test_no_setting_loses_a_solution_of_none(first):
    outcomes = [_compare(seed, Planted(seed)) for seed in range(first, first + BLOCK)]
    reports = [report for report, is_feasible in outcomes if is_feasible]
    assert sum(report["active"] for report in reports) > BLOCK // 3
    assert any("mirror" in str(report) for report in reports)


def _signed_rows(seed):
    """Only rows and gates, so that many more literals fit."""
    return Planted(seed, random.Random(seed).randint(8, 14), ("linear", "linear", "linear", *GATES))


@pytest.mark.usefixtures("only_ordering")
def test_larger_mirrored_models():
    reports = [_compare(seed, _signed_rows(seed))[0] for seed in part_of(SEEDS, 5)]
    assert sum("of mirror images" in str(report) for report in reports) > len(SEEDS) // 20


def _cut(seed):
    return load(f"maxcut:8,{12 + seed % 16},{seed},1")[0]


def _cube(seed):
    """A code in the 3-cube, word by word. Each coordinate can be flipped in all words at once."""
    source, model = random.Random(seed), Model()
    model.hideOutput()
    x = model.addMatrixVar((4, 3), vtype="B")
    for i, j in combinations(range(4), 2):
        weight = source.choice([-1, 2, 2])
        for a, b in zip(x[i], x[j], strict=True):
            differ = model.addVar(vtype="B", obj=-weight)
            model.addConss([differ <= a + b, differ <= 2 - a - b, differ >= a - b, differ >= b - a])
    return model


@pytest.mark.parametrize("build", [_cut, _cube, lambda seed: load(f"ramsey:{4 + seed % 3},3,3")[0]])
def test_exported_rows_use_reflections_and_keep_the_optimum(build, tmp_path):
    for seed in range(6):
        export(model := build(seed), path := tmp_path / f"{seed}.lp")
        written = load(path)[0]
        assert written.getNConss() > model.getNConss()
        assert _solve(written, "none")[1] == pytest.approx(_solve(model, "none")[1]), seed


def test_a_quadratic_cost_hides_no_machine():
    model, lengths = Model(), [3, 5, 6, 8, 9, 11]
    model.hideOutput()
    x, loads = model.addMatrixVar((len(lengths), 3), vtype="B"), model.addMatrixVar(3)
    model.addMatrixCons(x.sum(axis=1) == 1)
    model.addConss(quicksum(lengths * column) == own for column, own in zip(x.T, loads, strict=True))
    model.addCons(quicksum(own * own for own in loads) <= model.addVar(obj=1))
    _, value, report = _solve(model, "auto")
    assert value == pytest.approx(3 * 14**2, abs=GAP)
    assert report["factors"][0]["methods"][0] == "partitioning orbitope 6 x 3"
