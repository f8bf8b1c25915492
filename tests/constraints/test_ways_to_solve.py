"""Every add_* constraint under every way of running a solve, against its linear formulation."""

import gc
import subprocess
import sys

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

import scipsym
from scipsym import networks
from scipsym._scip.library import Pointer, bound, scip_pointer
from tests.constraints.orders import ORDERS, PERMUTATION, add_row, binary_model
from tests.handling.interruptions import solve_to_the_end, stop_at_random


def _piecewise(model, x, **options):
    heights = np.random.default_rng(0).integers(0, 9, (3, 3))
    first, second = model.addVar(), model.addVar()
    model.addConss([first == x[0] + x[1] + x[2] + x[3], second == x[4] + x[5] + x[6]])
    value = scipsym.add_piecewise_linear(
        model, [first, second], [[0, 1.5, 4], [0, 2.5, 3]], heights, **options
    )
    model.addCons(value <= 2 + x[7])


def _on_a_square(add, *arguments):
    return lambda model, x, **options: add(model, np.reshape(x, (3, 3)), *arguments, **options)


ADDERS = {
    **{
        name: ORDERS[name].add for name in ("orbisack", "full symresack", "full orbitope", "packing orbitope")
    },
    "symretope": lambda model, x, **options: scipsym.add_symretope(model, x, [PERMUTATION], **options),
    "column sums": _on_a_square(scipsym.add_column_constrained_orbitope, 2, "<="),
    "ordered rows": _on_a_square(scipsym.add_ordered_rows),
    "disjunction": lambda model, x, **options: scipsym.add_disjunction(
        model, x, networks.parity(9), **options
    ),
    "piecewise": _piecewise,
}
each_constraint = pytest.mark.parametrize("add", ADDERS.values(), ids=ADDERS)


def build(add, seed, formulation="handler"):
    source = np.random.default_rng(seed)
    model, x = binary_model(source.integers(-6, 10, 9), bare=seed % 2)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    add_row(model, x, source.integers(1, 9, 9), 0, 25)
    add(model, x, formulation=formulation)
    return model, x


def optimum(add, seed):
    model, _ = build(add, seed, "extended")
    model.optimize()
    return pytest.approx(model.getObjVal(), abs=1e-5)


@each_constraint
def test_a_concurrent_solve_runs_on_one_thread_and_says_so(add):
    model, _ = build(add, 0)
    with pytest.warns(UserWarning, match="would ignore the scipsym_.* solved by optimize"):
        model.solveConcurrent()
    assert model.getObjVal() == optimum(add, 0)


@each_constraint
@pytest.mark.parametrize("seed", range(3))
def test_copies_have_the_constraint(add, seed):
    model, _ = build(add, seed)
    copies = [Model(sourceModel=model)]
    copies.append(Model(sourceModel=copies[0], origcopy=True))
    model.presolve()
    copies.append(Model(sourceModel=model, origcopy=True))
    model.free()
    gc.collect()
    best = optimum(add, seed)
    for copy in copies:
        copy.hideOutput()
        for _ in range(2):
            copy.optimize()
            assert copy.getObjVal() == best
            copy.freeTransform()


@each_constraint
@pytest.mark.parametrize("seed", range(6))
def test_stopping_and_resuming_beside_symmetry_handling(add, seed):
    model, _ = build(add, seed)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    scipsym.handle_symmetry(model, step_aside=False)
    stop_at_random(model, seed, 0.6)
    solve_to_the_end(model)
    assert model.getObjVal() == optimum(add, seed)


@each_constraint
def test_reoptimisation(add):
    model, x = binary_model()
    model.enableReoptimization()
    add(model, x)
    for seed in range(4):
        weights = np.random.default_rng(seed).integers(-6, 10, 9)
        reference, y = binary_model(weights)
        add(reference, y, formulation="extended")
        reference.optimize()
        model.chgReoptObjective(quicksum(float(w) * v for w, v in zip(weights, x, strict=True)), "maximize")
        model.optimize()
        assert model.getObjVal() == pytest.approx(reference.getObjVal(), abs=1e-5)
        model.freeReoptSolve()


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
def test_counting(order):
    model, x = binary_model()
    order.add(model, x)
    model.setParamsCountsols()
    model.count()
    assert model.getNCountedSols() == len(order.points)


def SCIPretransformObj(scip: Pointer, value: float) -> float: ...


@each_constraint
@pytest.mark.parametrize("seed", range(4))
def test_a_copy_of_the_presolved_problem(add, seed):
    def with_a_complement(model, x, **options):
        model.addCons(x[1] + x[8] == 1)  # presolving replaces one of them
        add(model, x, **options)

    model, _ = build(with_a_complement, seed)
    model.presolve()
    copy = Model(sourceModel=model, origcopy=model.getStageName() != "PRESOLVED")
    copy.optimize()
    value = copy.getObjVal()
    if model.getStageName() == "PRESOLVED":
        value = bound(SCIPretransformObj)(scip_pointer(model), value)
    assert value == optimum(with_a_complement, seed)


def test_the_interpreter_exits_cleanly_with_copies():
    script = """
import sys, pyscipopt, scipsym, scipsym._common.jit
scipsym._common.jit.show_no_progress()
model = pyscipopt.Model()
model.hideOutput()
scipsym.add_orbitope(model, model.addMatrixVar((3, 3), vtype="B", obj=-1))
sys.kept = [pyscipopt.Model(sourceModel=model) for _ in range(3)]
copy = pyscipopt.Model(sourceModel=model)
for solved in (copy, sys.kept[0]):
    solved.optimize()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@each_constraint
@pytest.mark.parametrize(("extension", "generic"), [("lp", False), ("mps", True), ("cip", False)])
def test_a_written_model_has_the_same_optimum(add, extension, generic, tmp_path):
    for seed in range(2):
        model, _ = build(add, seed)
        model.addObjoffset(7)
        if seed:
            model.optimize()
        model.writeProblem(path := str(tmp_path / f"model.{extension}"), genericnames=generic, verbose=False)
        (written := Model()).hideOutput()
        written.readProblem(path)
        written.optimize()
        assert written.getObjVal() - 7 == optimum(add, seed)


def test_a_problem_that_cannot_be_written_is_an_error(tmp_path):
    model, _ = build(ADDERS["orbisack"], 1)
    model.presolve()
    with pytest.raises(ValueError, match="presolved problem"):
        model.writeProblem(str(tmp_path / "model.lp"), trans=True, verbose=False)


def test_a_concurrent_solve_that_bypasses_the_wrapper_is_refused():
    program = """
import pyscipopt, scipsym
solve, model = pyscipopt.Model.solveConcurrent, pyscipopt.Model()
model.hideOutput()
matrix = model.addMatrixVar((4, 3), vtype="B", obj=-1)
model.addCons((matrix * [[7, 5, 3]]).sum() <= 29)
scipsym.add_orbitope(model, matrix)
model.setParams({"parallel/minnthreads": 2, "parallel/maxnthreads": 2})
solve(model)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "RuntimeError: the threads of solveConcurrent() would ignore" in done.stderr
