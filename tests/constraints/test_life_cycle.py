"""The handler behind the add_* functions, in every stage and mode of a solve."""

import gc
import itertools
import subprocess
import sys
import weakref

import numpy as np
import psutil
import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, SCIP_RESULT, Model, quicksum
from pyscipopt.scip import Relax

import scipsym
from scipsym._common.rows import make_rows
from scipsym._constraints.arguments import Duties
from scipsym._constraints.handler import BatchHandler, add_batch
from scipsym._scip.library import Bool, Buffer, Checked, Pointer, bound, scip_pointer
from scipsym._scip.registry import constraint_variables
from tests.constraints.orders import ORDERS, SIZE, add_row, assert_solves_to, binary_model
from tests.polytopes import brute

each_order = pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
WEIGHTS = np.array([-7, 2, 5, -4, 6, 9, -3, 1, 8])


def knapsack_model(seed, **options):
    """A 4 x 4 orbitope with rows that need a tree, and its feasible points."""
    rng, points = np.random.default_rng(seed), sorted_squares()
    weights = rng.integers(1, 30, 16)
    model, x = binary_model(weights, **options)
    for row in rng.integers(1, 40, (3, 16)):
        add_row(model, x, row, 0, int(row.sum()) // 2)
        points = points[points @ row <= row.sum() // 2]
    return model, x, points, weights, scipsym.add_orbitope(model, np.reshape(x, (4, 4)))


def sorted_squares():
    columns = np.array(list(itertools.combinations_with_replacement(range(15, -1, -1), 4)))
    return (columns[:, None, :] >> np.arange(3, -1, -1)[:, None] & 1).reshape(-1, 16)


@each_order
def test_locks_stop_dual_fixing(order):
    model, x = binary_model(WEIGHTS)
    order.add(model, x, propagation_frequency=-1)
    assert_solves_to(model, x, order.points, WEIGHTS)


@each_order
@pytest.mark.parametrize("frequency", [-1, 1])
def test_pseudo_solutions_without_any_lp(order, frequency):
    model, x = binary_model(WEIGHTS, bare=True)
    model.setParam("lp/solvefreq", -1)
    order.add(model, x, propagation_frequency=frequency)
    assert_solves_to(model, x, order.points, WEIGHTS)
    assert model.getNLPIterations() == 0


def SCIPmarkRelaxSolValid(scip: Pointer, relaxator: Buffer, with_lp: Bool) -> Checked: ...


class BoxRelaxation(Relax):
    """Puts each variable at its better bound, whatever the constraints say."""

    def relaxexec(self):
        total = 0.0
        for variable in self.model.getVars(transformed=True):
            value = variable.getUbLocal() if variable.getObj() < 0 else variable.getLbLocal()
            self.model.setRelaxSolVal(variable, value)
            total += value * variable.getObj()
        bound(SCIPmarkRelaxSolValid)(scip_pointer(self.model), None, True)
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": total}


@pytest.mark.parametrize("name", ["orbisack", "full symresack", "full orbitope"])
def test_relaxation_solutions_are_enforced(name, monkeypatch):
    enforced, enforce = [], BatchHandler.consenforelax
    monkeypatch.setattr(BatchHandler, "consenforelax", lambda *given: enforced.append(1) or enforce(*given))
    model, x = binary_model(WEIGHTS, bare=True)
    model.setParam("lp/solvefreq", -1)
    model.includeRelax(BoxRelaxation(), "box", "")
    ORDERS[name].add(model, x, propagation_frequency=-1)
    assert_solves_to(model, x, ORDERS[name].points, WEIGHTS)
    assert enforced


def test_presolving_and_probing_use_the_constraint():
    model, x = binary_model([-1, 1, 1, 0, 1, 1])
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    # With x0 = 0 the order forces x1 = 0 and then x3 <= x2, which the rows forbid. Only probing sees it.
    model.addCons(x[2] <= x[0])
    model.addCons(x[0] + x[3] >= 1)
    scipsym.add_orbisack(model, x[::2], x[1::2])
    model.presolve()
    assert model.getTransformedVar(x[0]).getLbGlobal() == 1


@pytest.mark.parametrize("seed", range(3))
def test_restarts(seed):
    model, x, points, weights, _ = knapsack_model(seed)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    restarts = []

    def restart(solver, _event):
        if len(restarts) < 2 and solver.getDepth() > 0:
            restarts.append(solver.restartSolve())

    model.attachEventHandlerCallback(restart, [SCIP_EVENTTYPE.NODEFOCUSED])
    assert_solves_to(model, x, points, weights)
    assert restarts


@pytest.mark.parametrize("seed", range(3))
def test_an_interrupted_solve_is_resumed(seed):
    model, x, points, weights, _ = knapsack_model(seed, bare=True)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParam("limits/nodes", 1)
    model.optimize()
    assert model.getStatus() == "nodelimit"
    model.setParam("limits/nodes", -1)
    assert_solves_to(model, x, points, weights)


@pytest.mark.parametrize("seed", range(4))
def test_heuristics_on_copies_and_conflict_analysis_lose_nothing(seed):
    model, x, points, weights, _ = knapsack_model(seed)
    model.setHeuristics(SCIP_PARAMSETTING.AGGRESSIVE)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams({"conflict/useboundlp": "b", "conflict/usesb": True, "conflict/maxvarsfac": 1.0})
    assert_solves_to(model, x, points, weights)
    assert all(
        scipsym.polytopes.orbitope.contains(np.rint([s[v] for v in x]).reshape(4, 4)) for s in model.getSols()
    )


def test_editing_and_solving_again():
    model, x, points, weights, statistics = knapsack_model(0)
    for step in range(5):
        assert_solves_to(model, x, points, weights)
        assert statistics.calls
        model.freeTransform()
        scipsym.add_orbisack(model, [x[15 - step]], [x[step]])
        points = points[points[:, 15 - step] >= points[:, step]]
        gc.collect()


def test_a_deleted_constraint_no_longer_holds():
    model, x = binary_model(WEIGHTS)
    ORDERS["full orbitope"].add(model, x)
    assert_solves_to(model, x, ORDERS["full orbitope"].points, WEIGHTS)
    model.freeTransform()
    model.delCons(model.getConss()[0])
    assert_solves_to(model, x, brute.cube(SIZE), WEIGHTS)


def test_a_start_solution_that_is_not_sorted_is_rejected():
    model, x = binary_model(WEIGHTS)
    ORDERS["full orbitope"].add(model, x)
    start = model.createSol()
    for variable, weight in zip(x, WEIGHTS, strict=True):
        start[variable] = float(weight > 0)
    model.addSol(start)
    assert_solves_to(model, x, ORDERS["full orbitope"].points, WEIGHTS)


def test_a_binary_that_presolving_ties_to_a_continuous_variable():
    model, x = binary_model(WEIGHTS)
    model.setParam("lp/solvefreq", -1)
    for variable in x:
        model.addCons(model.addVar(lb=None) == 2.5 * variable + 1)
    ORDERS["full symresack"].add(model, x, propagation_frequency=-1)
    assert_solves_to(model, x, ORDERS["full symresack"].points, WEIGHTS)


def test_variables_that_presolving_would_replace_by_sums():
    model = Model()
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    rows = [[model.addVar(vtype="I", ub=9)] for _ in range(3)]
    parts = [[model.addVar(vtype="I", ub=3, obj=cost) for cost in (2, 5)] for _ in rows]
    model.addConss(total == small + 2 * large for (total,), (small, large) in zip(rows, parts, strict=True))
    model.addCons(quicksum(large for _, large in parts) >= 2)
    scipsym.add_ordered_rows(model, rows)
    model.optimize()
    choices = itertools.product(itertools.product(range(4), repeat=2), repeat=3)
    feasible = [c for c in np.array(list(choices)) if (np.diff(c @ [1, 2]) > 0).all() and c[:, 1].sum() >= 2]
    assert model.getStatus() == "optimal"
    assert model.getObjVal() == pytest.approx(min((c @ [2, 5]).sum() for c in feasible))


class Cone:
    """x0 <= x1 / 2 for continuous variables, which only a cut can enforce."""

    def contains(self, values):
        return values[0] <= values[1] / 2 + 1e-6

    def propagate(self, lower, upper):
        return True

    def separate(self, values):
        return make_rows([] if self.contains(values) else [([0, 1], [1, -0.5], -np.inf, 0)])

    def initial_rows(self):
        return make_rows([])


@pytest.mark.parametrize("solve_lp", [1, -1])
def test_continuous_variables_are_enforced_by_cuts(solve_lp):
    model = Model()
    model.hideOutput()
    model.setParam("lp/solvefreq", solve_lp)
    x = [model.addVar(ub=3, obj=-1), model.addVar(ub=3)]
    add_batch(model, "cone", x, Cone(), Duties(separation=-1), None)
    model.optimize()
    assert model.getObjVal() == pytest.approx(-1.5)


@pytest.mark.parametrize(("frequency", "expected"), [(-1, set()), (0, {0}), (1, {0, 1, 2}), (2, {0, 2})])
def test_a_frequency_selects_the_depths(frequency, expected):
    model, x, *_ = knapsack_model(0, bare=True)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParam("branching/mostinf/priority", 10**6)
    separated, propagated, batch = set(), set(), Cone()
    batch.contains = lambda _: True
    batch.separate = lambda _: separated.add(model.getDepth()) or make_rows([])
    batch.propagate = lambda *_: propagated.add(max(model.getDepth(), 0)) or True
    add_batch(model, "spy", x, batch, Duties(separation=frequency, propagation=frequency), None)
    model.optimize()
    assert separated & {0, 1, 2} == propagated & {0, 1, 2} == expected


@pytest.mark.parametrize("method", ["contains", "propagate", "separate", "initial_rows"])
def test_an_exception_stops_the_solve_and_is_raised(method):
    model, x, *_ = knapsack_model(0, bare=True)
    batch = Cone()
    setattr(batch, method, lambda *_: 1 / 0)
    add_batch(model, "cone", x[:2], batch, Duties(), None)
    with pytest.raises(ZeroDivisionError):
        model.optimize()
    assert model.getStatus() == "userinterrupt"


def test_an_exception_in_a_check_outside_a_solve_is_raised():
    model, x = binary_model()
    batch = Cone()
    batch.contains = lambda _: 1 / 0
    add_batch(model, "cone", x[:2], batch, Duties(), None)
    with pytest.raises(ZeroDivisionError):
        model.checkSol(model.createSol(), original=True)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda model, v: model.chgVarType(v, "C"),
            "'x1' of a scipsym_orbisack constraint is no longer binary",
        ),
        (lambda model, v: model.delVar(v), "a variable of a scipsym_orbisack constraint has been deleted"),
    ],
)
def test_an_edit_that_breaks_a_constraint_is_an_error(edit, message):
    model, x = binary_model(WEIGHTS)
    ORDERS["orbisack"].add(model, x)
    edit(model, x[0])
    with pytest.raises(ValueError, match=message):
        model.optimize()


def test_detection_can_ask_for_the_variables_of_a_constraint():
    model, x = binary_model()
    scipsym.add_orbisack(model, x[:1], x[1:2])
    ours, linear = model.getConss()[0], model.addCons(quicksum(x) <= 3)
    assert constraint_variables(model, ours.ptr()).tolist() == [x[0].ptr(), x[1].ptr()]
    assert constraint_variables(model, linear.ptr()) is None


def test_models_are_freed():
    def solve_models(count):
        for _ in range(count):
            model, x = binary_model(WEIGHTS, bare=True)
            x[0].data = model  # a cycle through a variable must not pin the model
            ORDERS["packing orbitope"].add(model, x)
            model.optimize()
            last = weakref.ref(model)
            del model, x
            gc.collect()
            assert last() is None
        return psutil.Process().memory_info().rss

    solve_models(1)
    gc.freeze()  # keeps the collections short
    before = solve_models(20)
    assert solve_models(200) - before < 5 * 2**20


def test_the_interpreter_exits_cleanly_with_models_in_every_stage():
    script = """
import sys, pyscipopt, scipsym, scipsym._common.jit
scipsym._common.jit.show_no_progress()
sys.kept = []
for step in ("getStage", "presolve", "optimize", "limit", "twice", "free"):
    model = pyscipopt.Model()
    model.hideOutput()
    matrix = model.addMatrixVar((4, 3), vtype="B", obj=-1)
    model.addCons((matrix * [[3, 5, 7]]).sum() <= 29)
    scipsym.add_orbitope(model, matrix)
    model.setParam("limits/solutions", 1 if step == "limit" else -1)
    for call in {"limit": ["optimize"], "twice": ["optimize", "freeTransform"] * 2}.get(step, [step]):
        getattr(model, call)()
    sys.kept.append(model)
model = pyscipopt.Model()
model.hideOutput()
scipsym.add_orbitope(model, model.addMatrixVar((2, 2), vtype="B"))
model.presolve()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_cutoff_is_counted_once_in_each_solve():
    model = Model()
    model.hideOutput()
    statistics = scipsym.add_orbitope(model, [[model.addVar(vtype="B", lb=k, ub=k) for k in (0, 1)]])
    for _ in range(2):
        model.optimize()
        assert (model.getStatus(), statistics.cutoffs) == ("infeasible", 1)
        model.freeTransform()


def test_an_order_is_checked_with_the_integers_rounded():
    """Under a loose tolerance 0.9995 is 1, so the first place is a tie and the second decides."""
    model = Model()
    model.setParam("numerics/feastol", 1e-3)
    x = model.addMatrixVar((2, 2), vtype="B")
    scipsym.add_orbisack(model, *x.T)
    solution = model.createSol()
    for variable, value in zip(x.ravel(), (1, 0.9995, 0, 1), strict=True):
        solution[variable] = value
    assert not model.checkSol(solution, printreason=False, original=True)
    solution[x[1, 0]] = 1
    assert model.checkSol(solution, printreason=False, original=True)
