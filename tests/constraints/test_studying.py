"""Orders that are not enforced, the reasons for conflict analysis, and the statistics."""

import ctypes
import itertools

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

import scipsym
from scipsym import problems
from scipsym._constraints import conflicts
from scipsym._constraints.conflicts import Explainer
from scipsym._scip import api
from scipsym._scip.library import SCIP_OKAY
from tests.constraints.orders import ORDERS, Order, accepted_points, add_row, assert_solves_to, binary_model
from tests.constraints.test_ways_to_solve import ADDERS
from tests.polytopes import brute
from tests.seeds import model_seeds

ALL_ORDERS = {name: order.add for name, order in ORDERS.items()} | {
    name: ADDERS[name] for name in ("symretope", "column sums", "ordered rows")
}
each_order = pytest.mark.parametrize("add", ALL_ORDERS.values(), ids=ALL_ORDERS)


@each_order
def test_an_order_that_is_not_enforced_accepts_every_solution(add):
    model, x = binary_model()
    add(model, x, enforce=False)
    assert len(accepted_points(model, x)) == 2 ** len(x)
    with pytest.raises(ValueError, match="enforce=False needs formulation='handler'"):
        add(model, x, enforce=False, formulation="extended")
    with pytest.raises(TypeError, match="enforce must be True or False"):
        add(model, x, enforce=0)


def test_a_written_model_and_a_copy_do_not_enforce_it_either(tmp_path):
    model, x = binary_model()
    ORDERS["packing orbitope"].add(model, x, enforce=False)
    model.writeProblem(path := str(tmp_path / "model.cip"), verbose=False)
    (written := Model()).hideOutput()
    written.readProblem(path)
    for other in written, Model(sourceModel=model, origcopy=True):
        assert len(accepted_points(other, other.getVars())) == 2 ** len(x)


def _columns(matrix):
    return np.arange(matrix.size).reshape(matrix.shape)


SORTERS = {
    "orbitope": lambda model, x, **options: scipsym.add_orbitope(model, x, **options),
    "packing": lambda model, x, **options: scipsym.add_orbitope(model, x, "packing", **options),
    "orbisacks": lambda model, x, **options: [
        scipsym.add_orbisack(model, *pair, **options) for pair in itertools.pairwise(x.T)
    ],
    "symretope": lambda model, x, **options: scipsym.add_symretope(
        model, x.ravel(), [np.roll(_columns(x), 1, axis=1).ravel()], **options
    ),
    "rows": lambda model, x, **options: scipsym.add_ordered_rows(model, x.T, strict=False, **options),
}


def _symmetric_model(seed, packing):
    """Three equal columns. Rows with one side give presolving variables that it may fix either way."""
    source = np.random.default_rng(seed)
    rows, gains = source.integers(-3, 8, (3, 5)), source.integers(-2, 9, 5)
    sides, limits = source.integers(3, 14, 3), np.ones(5) if packing else source.integers(1, 4, 5)
    model, x = binary_model(np.repeat(gains, 3))
    x = np.reshape(x, (5, 3))
    model.addConss(
        quicksum(row * column) <= side for row, side in zip(rows, sides, strict=True) for column in x.T
    )
    model.addConss(quicksum(row) <= limit for row, limit in zip(x, limits, strict=True) if limit < 3)
    columns = np.array(list(itertools.product((0, 1), repeat=5)))
    columns = columns[(columns @ rows.T <= sides).all(axis=1)]
    sums = (columns[:, None, None] + columns[:, None] + columns).reshape(-1, 5)
    return model, x, (sums[(sums <= limits).all(axis=1)] @ gains).max()


@pytest.mark.parametrize("name", SORTERS)
def test_an_order_that_is_not_enforced_keeps_the_optimum(name):
    for seed in model_seeds(12):
        model, x, best = _symmetric_model(seed, name == "packing")
        if seed % 2:
            model.setHeuristics(SCIP_PARAMSETTING.OFF)
        SORTERS[name](model, x, enforce=False)
        model.optimize()
        assert model.getObjVal() == pytest.approx(best)
        assert model.checkSol(model.getBestSol(), printreason=False, original=True)


def test_probing_learns_nothing_from_an_order_that_is_not_enforced():
    """Presolving may drop a row for what probing has learnt, and nothing else would then hold that row."""
    for enforce in True, False:
        model, x = binary_model([-1, 1, 1, 0, 1, 1])
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.addConss([x[2] <= x[0], x[0] + x[3] >= 1])
        scipsym.add_orbisack(model, x[::2], x[1::2], enforce=enforce)
        model.presolve()
        assert model.getTransformedVar(x[0]).getLbGlobal() == enforce


def _record_claims(monkeypatch):
    """A claim lists fixings that no point of the order has: global ones, a reason, and what that denies."""
    claims, explain, functions = [], Explainer.explain, conflicts._FUNCTIONS.copy()

    def recording(add, read, value):
        @ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)
        def call(scip, variable, moment):
            if read(scip, variable, moment, False) == value:  # A later fixing is no reason.
                claims[-1].append((variable, value))
            add(scip, variable, moment)
            return SCIP_OKAY

        return call

    spies = (
        recording(api.SCIPaddConflictLb, api.SCIPgetVarLbAtIndex, 1),
        recording(api.SCIPaddConflictUb, api.SCIPgetVarUbAtIndex, 0),
    )

    def record(self, variable, side, moment):
        functions[conflicts._ADD] = [ctypes.cast(spy, ctypes.c_void_p).value for spy in spies]
        bounds = {p: (api.SCIPvarGetLbGlobal(p), api.SCIPvarGetUbGlobal(p)) for p in self._pointers.tolist()}
        claims.append(
            [(p, lower) for p, (lower, upper) in bounds.items() if lower == upper and p != variable]
        )
        if variable:
            claims[-1].append((variable, side))  # A lower bound, side 0, denies the value 0.
        assert explain(self, variable, side, moment)
        return True

    monkeypatch.setattr(conflicts, "_FUNCTIONS", functions)
    monkeypatch.setattr(Explainer, "explain", record)
    return claims


def _orbitope(shape, kind):
    return Order(
        lambda model, x: scipsym.add_orbitope(model, np.reshape(x, shape), kind),
        brute.orbitope_points(*shape, kind),
    )


def _symresacks(*permutations):
    """Those of one handler are propagated in one kernel, and each has its own numbers for the variables."""
    allowed = [set(map(tuple, brute.symresack_points(images, "full").tolist())) for images in permutations]
    return Order(
        lambda model, x: [scipsym.add_symresack(model, x, images) for images in permutations],
        np.array(sorted(set.intersection(*allowed))),
    )


EXPLAINED = {
    "full orbitope": lambda: _orbitope((3, 5), "full"),
    "packing orbitope": lambda: _orbitope((5, 3), "packing"),
    "symresack": lambda: _symresacks(np.random.default_rng(0).permutation(15).tolist()),
    "three symresacks": lambda: _symresacks(
        [*range(6), *np.roll(range(6, 15), 4).tolist()],
        [*np.roll(range(11), 3).tolist(), *range(11, 15)],
        [0, 1, *np.roll(range(2, 15), 6).tolist()],
    ),
}


@pytest.mark.parametrize("name", EXPLAINED)
def test_conflict_analysis_gets_true_reasons_and_keeps_the_optimum(name, monkeypatch):
    claims, count, (add, points) = _record_claims(monkeypatch), 0, EXPLAINED[name]()
    for seed in model_seeds(30):
        source = np.random.default_rng(seed)
        weights, rows = source.integers(1, 20, 15), source.integers(-9, 10, (4, 15))
        sides = rows @ points[source.integers(len(points))]
        model, x = binary_model(weights, bare=True)
        # A search without LPs, in a random order, asks for many reasons.
        model.setParams({"lp/solvefreq": -1, "branching/random/priority": 10**6})
        for row, side in zip(rows, sides, strict=True):
            add_row(model, x, row, side - 3, side + 3)
        add(model, x)
        assert_solves_to(model, x, points[(abs(points @ rows.T - sides) <= 3).all(axis=1)], weights)
        place = {model.getTransformedVar(variable).ptr(): k for k, variable in enumerate(x)}
        for claim in claims:
            places, values = [place[pointer] for pointer, _ in claim], [value for _, value in claim]
            assert not (points[:, places] == values).all(axis=1).any()
        count += len(claims)
        claims.clear()
    assert count > 50


def test_the_statistics_agree_with_scip(tmp_path):
    model, matrix = problems.load("scheduling:12,4,12,0")
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams({"presolving/maxrestarts": 0})
    statistics = scipsym.add_orbitope(model, matrix, "partitioning")
    model.optimize()
    model.writeStatistics(path := str(tmp_path / "statistics.txt"))
    with open(path) as file:
        presolving, search, _ = (line.split(":")[1].split() for line in file if "scipsym_orbitope" in line)
    cutoffs, reductions, cuts = map(int, search[9:12])
    assert min(reductions, cuts, int(presolving[6])) > 0
    assert statistics.fixings == int(presolving[6]) + reductions
    assert (statistics.cutoffs, statistics.cuts) == (cutoffs, cuts)
    parts = statistics.separation_seconds, statistics.propagation_seconds, statistics.enforcement_seconds
    assert min(parts) > 0
    assert sum(parts) == pytest.approx(statistics.seconds)
