"""Each solver against its tool's own SCIP solver, on the real packages."""

import copy
import pickle
import subprocess
import sys
from itertools import chain, product

import cvxpy as cp
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyscipopt import SCIP_STAGE, Model

from scipsym import adapters
from scipsym._scip.parameters import set_parameters
from scipsym.adapters import cvxpy_solver, pulp_solver, pyomo_solver

WEIGHTS, VALUES, BINS = [4, 4, 5, 7, 3, 6, 8, 2], [5, 5, 6, 9, 3, 8, 9, 1], range(4)
ITEMS = range(len(WEIGHTS))


class Pulp:
    ours = staticmethod(lambda *arguments, **options: pulp_solver(*arguments, msg=False, **options))
    own = staticmethod(lambda **options: pulp.SCIP_PY(msg=False, **options))
    time_limit, gap = {"timeLimit": 0}, {"gapRel": 10}

    def __init__(self, least=0, *, bounded=True):
        self.problem = problem = pulp.LpProblem("bins", pulp.LpMaximize)
        self.x = x = {
            (i, k): problem.add_variable(f"x_{i}_{k}", cat="Binary") for i, k in product(ITEMS, BINS)
        }
        extra = problem.add_variable("extra", 0, 1 if bounded else None)
        problem += pulp.lpSum(VALUES[i] * x[i, k] for i, k in x) + extra + 100
        for i in ITEMS:
            problem += pulp.lpSum(x[i, k] for k in BINS) <= 1
        for k in BINS:
            problem += pulp.lpSum(WEIGHTS[i] * x[i, k] for i in ITEMS) <= 9
        problem += pulp.lpSum(x.values()) >= least

    def forbid(self, item):
        self.problem += pulp.lpSum(self.x[item, k] for k in BINS) <= 0

    def solve(self, solver):
        result = self.problem.solve(solver)
        if isinstance(result, int):  # PuLP 3
            return result, self.problem.sol_status, self.problem.objective.value()
        return result.status, result.has_solution, self.problem.objective.value()


class Pyomo:
    ours = staticmethod(pyomo_solver)
    own = staticmethod(lambda **options: pyo.SolverFactory("scip_direct", **options))
    time_limit, gap = {"time_limit": 0}, {"rel_gap": 10}

    def __init__(self, least=0, *, bounded=True):
        self.model = m = pyo.ConcreteModel()
        m.x, m.extra = pyo.Var(ITEMS, BINS, domain=pyo.Binary), pyo.Var(bounds=(0, 1 if bounded else None))
        m.value = pyo.Objective(
            expr=sum(VALUES[i] * m.x[i, k] for i, k in m.x) + m.extra + 100, sense="maximize"
        )
        m.once = pyo.Constraint(ITEMS, rule=lambda m, i: sum(m.x[i, :]) <= 1)
        m.room = pyo.Constraint(BINS, rule=lambda m, k: sum(WEIGHTS[i] * m.x[i, k] for i in ITEMS) <= 9)
        m.least = pyo.Constraint(expr=sum(m.x.values()) >= least)

    def forbid(self, item):
        self.model.x[item, :].fix(0)

    def solve(self, solver):
        results = solver.solve(self.model, load_solutions=False)
        if results.solver.status != "error" and len(results.solution) and results.solution[0].variable:
            self.model.solutions.load_from(results)
        status = results.solver.termination_condition, results.solver.status
        return *status, pyo.value(self.model.value, exception=False)


class Cvxpy:
    ours = staticmethod(cvxpy_solver)
    own = staticmethod(lambda **options: options)
    time_limit, gap = {"scip_params": {"limits/time": 0}}, {"scip_params": {"limits/gap": 10}}

    def __init__(self, least=0, *, bounded=True):
        self.x, extra = cp.Variable((len(ITEMS), len(BINS)), "x", boolean=True), cp.Variable(nonneg=True)
        self.rows = [self.x.sum(axis=1) <= 1, np.array(WEIGHTS) @ self.x <= 9, self.x.sum() >= least]
        self.rows += [extra <= 1] * bounded
        self.objective = cp.Maximize(cp.sum(np.array(VALUES) @ self.x) + extra + 100)

    def forbid(self, item):
        self.rows.append(self.x[item] <= 0)

    def solve(self, solver):
        problem = cp.Problem(self.objective, self.rows)
        try:
            problem.solve(
                **({"solver": "SCIP", **solver} if isinstance(solver, dict) else {"solver": solver})
            )
        except cp.SolverError:
            return "error", None
        return problem.status, problem.value


each_tool = pytest.mark.parametrize("tool", [Pulp, Pyomo, Cvxpy])
pytestmark = pytest.mark.filterwarnings(
    "ignore::UserWarning:cvxpy", "ignore:Solution may be", "ignore:\\s*The problem is"
)


def _same(ours, own):
    return ours[:-1] == own[:-1] and ours[-1] == pytest.approx(own[-1])


@each_tool
@pytest.mark.parametrize("setting", ["auto", "Merge-Blocks", "symre-sp", "none"])
def test_repeated_solves_of_a_maximisation(tool, setting):
    solver, ours, own = tool.ours(setting), tool(), tool()
    assert "not been solved" in str(solver.report())
    values = []
    for item in (3, 5):
        values.append(ours.solve(solver))
        assert _same(values[-1], own.solve(tool.own()))
        assert solver.report().as_dict()["active"] == (setting != "none")
        ours.forbid(item), own.forbid(item)
    assert values[0][-1] > values[1][-1] > 100


@each_tool
def test_the_report_has_the_modellers_names(tool):
    tool().solve(solver := tool.ours(merge_blocks=False))
    assert "x[i,k]: the 4 values of k are interchangeable; so are i = 0..1" in str(solver.report())
    assert "merging" not in str(solver.report())


@each_tool
@pytest.mark.parametrize("arguments", [{"least": 8}, {"bounded": False}])
def test_infeasible_and_unbounded(tool, arguments):
    assert tool(**arguments).solve(tool.ours())[:-1] == tool(**arguments).solve(tool.own())[:-1]


@each_tool
def test_a_time_limit(tool):
    found = tool().solve(tool.ours(**tool.time_limit))
    assert found[:-1] == tool().solve(tool.own(**tool.time_limit))[:-1] != tool().solve(tool.own())[:-1]


@each_tool
def test_a_gap(tool):
    value = tool().solve(tool.ours(merge_blocks=False, symmetric_solutions=False, **tool.gap))[-1]
    assert 100 <= value < tool().solve(tool.own())[-1]


@each_tool
@pytest.mark.parametrize("limit", ["gap", None])
def test_a_solve_that_a_smaller_model_ends_has_the_tools_usual_status(tool, limit):
    options = getattr(tool, limit) if limit else {}
    solver = tool.ours("merge-blocks", **options)
    ours, own = tool().solve(solver), tool().solve(tool.own(**options))
    assert any(search["solutions"] for search in solver.report().as_dict()["searches"])
    assert ours[:-1] in (own[:-1], tool().solve(tool.own())[:-1]) and ours[-1] > 100


@pytest.mark.parametrize("in_presolving", [False, True])
def test_pulp_has_slacks_wherever_the_solve_ends(in_presolving, monkeypatch):
    def run_out_of_time_after_a_solution(_solver, lp):
        for limits in {"limits/solutions": 1}, {"limits/solutions": -1, "limits/time": 0}:
            lp.solverModel.setParams(limits)
            lp.solverModel.optimize()

    if in_presolving:
        monkeypatch.setattr(pulp.SCIP_PY, "callSolver", run_out_of_time_after_a_solution)
    ours = Pulp()
    *status, value = ours.solve(ours.ours("merge-blocks"))
    assert (ours.problem.solverModel.getStage() < SCIP_STAGE.SOLVING) == in_presolving
    assert all(status) and value >= 100
    for row in ours.problem.constraints():
        assert row.slack == pytest.approx(abs(row.value()), abs=1e-6)


@each_tool
@pytest.mark.parametrize("copied", [copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_used_solver_can_be_copied_with_its_setting_and_limits(tool, copied):
    solver = tool.ours("merge-blocks", symmetric_solutions=False)
    optimum = tool().solve(solver)
    other = copied(solver)
    assert "not been solved" in str(other.report()) and "merging" in str(copied(solver.report()))
    assert _same(tool().solve(other), optimum)
    assert other._own_keywords == {"setting": "merge-blocks", "symmetric_solutions": False}
    assert tool().solve(copied(tool.ours(**tool.time_limit)))[:-1] != optimum[:-1]


def test_pyomo_pickles_options_and_tee():
    solver = pyomo_solver(options={"limits/nodes": 7})
    solver.options["limits/gap"] = 0.5
    solver.config.tee = True
    other = pickle.loads(pickle.dumps(solver))
    assert dict(other.options) == {"limits/nodes": 7, "limits/gap": 0.5} and other.config.tee == [sys.stdout]


def test_pulp_keeps_the_setting_in_json(tmp_path):
    solver = Pulp.ours("symre-sp", frequency=3, timeLimit=50, gapRel=0.01)
    solver.toJson(tmp_path / "solver.json")
    other = pulp.getSolverFromJson(tmp_path / "solver.json")
    assert type(other) is type(pulp.getSolverFromDict(solver.toDict())) is type(solver)
    assert other.toDict() == solver.toDict() == solver.copy().toDict()
    assert {"setting": "symre-sp", "frequency": 3, "timeLimit": 50}.items() <= other.toDict().items()
    Pulp().solve(other)
    assert "setting symre-sp: active" in str(other.report())


def test_choice_by_name():
    assert "SCIPSYM" in pulp.listSolvers(onlyAvailable=True) and "SCIPSYM" in cp.installed_solvers()
    Pulp().solve(first := pulp.getSolver("SCIPSYM", setting="symre-sp", msg=False))
    Pyomo().solve(second := pyo.SolverFactory("scipsym", setting="symre-sp"))
    (third := SolverFactory("scipsym", setting="symre-sp")).solve(Pyomo().model)
    problem = cp.Problem((case := Cvxpy()).objective, case.rows)
    problem.solve(solver="SCIPSYM", setting="symre-sp", scip_params={"limits/time": 100})
    for report in first.report(), second.report(), third.report(), problem.solver_stats.extra_stats["report"]:
        assert "setting symre-sp: active" in str(report)
    problem.solve(solver="SCIPSYM")
    assert "setting auto" in str(problem.solver_stats.extra_stats["report"])


LATER_IMPORTS = """
import pickle, sys
import scipsym.adapters
assert not {"pulp", "pyomo", "cvxpy"} & set(sys.modules)
solver = pickle.load(sys.stdin.buffer)  # as in a pool's worker
assert solver.toDict()["setting"] == "none"
import pulp, pyomo.environ
assert pulp.listSolvers().count("SCIPSYM") == 1
assert pyomo.environ.SolverFactory("scipsym").report()
assert "scipsym" not in type(pulp.__loader__).__module__ and "cvxpy" not in sys.modules
"""


def test_a_tool_that_is_imported_later_knows_the_name_too():
    solver = pickle.dumps(pulp_solver("none"))
    done = subprocess.run([sys.executable, "-c", LATER_IMPORTS], input=solver, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@each_tool
def test_a_failure_of_ours_is_raised(tool, monkeypatch):
    monkeypatch.setattr("scipsym._ordering.execution.Execution.propagate", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tool().solve(tool.ours(merge_blocks=False, symmetric_solutions=False))


FIRST_ONLY = {"limits/solutions": 1, "heuristics/trivial/freq": -1}
START = {(6, 3): 1, (3, 2): 1, (7, 2): 1}  # the used bins come last, against any order of ours


def test_a_start_solution_in_pulp():
    case = Pulp()
    for key, variable in case.x.items():
        variable.setInitialValue(START.get(key, 0))
    solver = case.ours(warmStart=True, options=[*chain(*FIRST_ONLY.items())], merge_blocks=False)
    case.problem.solve(solver.copy())
    assert case.problem.solverModel.getPrimalbound() == pytest.approx(9 + 9 + 1 + 1)


def test_a_start_solution_in_pyomo():
    case = Pyomo()
    case.model.x.set_values({key: START.get(key, 0) for key in case.model.x})
    solver = case.ours(warmstart_discrete_vars=True, options=FIRST_ONLY, merge_blocks=False)
    assert solver.solve(case.model, load_solutions=False).problem.lower_bound == pytest.approx(120)


@pytest.mark.parametrize("setting", ["auto", "merge-blocks"])
def test_cvxpy_keeps_duals_and_cones(setting):
    x = cp.Variable(4)
    problem = cp.Problem(cp.Minimize(3 * cp.sum(x)), [x >= 0, total := cp.sum(x) >= 2])
    assert problem.solve(solver=cvxpy_solver(setting)) == pytest.approx(6)
    assert total.dual_value == pytest.approx(3)
    y = cp.Variable((5, 3), boolean=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(np.arange(1, 6) @ y)), [y.sum(axis=1) == 1])
    assert problem.solve(solver=(solver := cvxpy_solver(setting))) == pytest.approx(75)
    assert 10 ** solver.report().as_dict()["log10_order"] == pytest.approx(6)


def test_scips_errors_are_still_read_after_cvxpy_has_redirected_them():
    Cvxpy().solve(cvxpy_solver())
    with pytest.raises(ValueError, match="it must be in range"):
        set_parameters(Model(), {"limits/nodes": -5})


@each_tool
def test_mistakes_show_at_once(tool):
    with pytest.raises(ValueError, match="unknown setting 'fast'"):
        tool.ours("fast")
    with pytest.raises((ValueError, TypeError), match="brnching"):
        tool.ours(brnching=False)


@pytest.mark.parametrize("package", ["pulp", "pyomo", "cvxpy"])
def test_a_missing_tool_gives_the_command(package, monkeypatch):
    for name in [name for name in sys.modules if name.split(".")[0] == package]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.delitem(sys.modules, f"scipsym.adapters._{package}", raising=False)
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=rf"pip install 'scipsym\[{package}\]'"):
        getattr(adapters, f"{package}_solver")()
