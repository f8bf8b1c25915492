"""Groups that come in as generators, and go out as values and to SymPy."""

import math
import sys

import numpy as np
import pytest
from pyscipopt import Model, exp, quicksum
from sympy import combinatorics

import scipsym
from scipsym import Permutation, problems
from scipsym._model.snapshot import take_snapshot
from scipsym.detection._given import generated_group
from scipsym.groups._columns import adjacent_swaps
from tests.groups.closure import closure


def free_binaries(count):
    model = Model()
    model.addMatrixVar((count,), vtype="B")
    return model


def group_of(model, generators, **limits):
    return generated_group(take_snapshot(model), generators, 1, **limits)


def test_the_group_is_what_the_generators_generate():
    source, snapshot = np.random.default_rng(0), take_snapshot(free_binaries(7))
    for _ in range(60):
        generators = np.tile(np.arange(7), (source.integers(1, 4), 1))
        for generator in generators:
            points = source.permutation(7)[: source.integers(2, 7)]
            generator[points] = source.permutation(points)
        if source.random() < 0.4:  # The first two swap adjacent columns of a matrix.
            generators = np.vstack([[1, 0, 2, 4, 3, 5, 6], [0, 2, 1, 3, 5, 4, 6], generators[:1]])
        group, elements = generated_group(snapshot, generators, 1), closure(generators)
        assert group.order == len(elements)
        assert closure(np.array([range(7), *(g.dense(7) for g in group.generators)])) == elements
        for matrix in (matrix for factor in group.factors() for matrix in factor.column_symmetries):
            assert {tuple(swap.dense(7)) for swap in adjacent_swaps(matrix)} <= elements


@pytest.mark.parametrize("instance", ["scheduling:14,4,4,0", "binpacking:20,5,0", "cov:7,3,2", "snark:5"])
def test_detected_generators_give_the_detected_group(instance):
    model, _ = problems.load(instance)
    detected = scipsym.detect(model)
    given = group_of(model, detected.generators)
    for own, other in zip(given.factors(), detected.factors(), strict=True):
        assert (own.order, own.variables.tolist()) == (other.order, other.variables.tolist())
        shapes = [[matrix.shape for matrix in factor.column_symmetries] for factor in (own, other)]
        assert set(shapes[0]) >= set(shapes[1])
    assert detected.to_sympy().order() == detected.order


def test_a_matrix_is_found_from_any_generators_of_its_columns():
    source = np.random.default_rng(1)
    matrix = source.permutation(120).reshape(4, 30)
    generators = np.tile(np.arange(120), (6, 1))
    for generator in generators:
        generator[matrix] = matrix[:, source.permutation(30)]
    (factor,) = group_of(free_binaries(120), generators).factors()
    assert factor.order == math.factorial(30)
    assert set(map(frozenset, factor.matrix.T.tolist())) == set(map(frozenset, matrix.T.tolist()))


def test_the_order_of_a_group_that_needs_many_generators():
    generators = np.tile(np.arange(82), (40, 1))
    for k, generator in enumerate(generators):
        generator[[0, 1, 2 * k + 2, 2 * k + 3]] = 1, 0, 2 * k + 3, 2 * k + 2
    assert group_of(free_binaries(82), generators).order == 2**40


@pytest.mark.parametrize(
    ("spoiled", "cause"),
    [
        ("cost", "y1 has the cost 1.0, but its partner y2 has 2.0"),
        ("bound", "y1 has the upper bound 3.0, but its partner y2 has 4.0"),
        ("row", "the constraints row_1, row_2 have no counterparts"),
        ("expression", "the constraints? curve_[12]"),
    ],
)
def test_the_error_names_what_contradicts_a_generator(spoiled, cause):
    model = Model()
    x = [model.addVar(f"x{k}", "B") for k in range(3)]
    for k in range(3):
        odd = {spoiled} if k == 2 else set()
        y = model.addVar(f"y{k}", ub=3 + ("bound" in odd), obj=1 + ("cost" in odd))
        model.addCons(y >= (2 + ("row" in odd)) * x[k], f"row_{k}")
        model.addCons(exp((1 + ("expression" in odd)) * y) + x[k] <= 9, f"curve_{k}")
    model.addCons(quicksum(x) >= 1)
    sound, unsound = [1, 0, 2, 4, 3, 5], [0, 2, 1, 3, 5, 4]
    assert group_of(model, [sound]).order == 2
    with pytest.raises(ValueError, match=rf"generators\[2\] is no symmetry of the model: {cause}"):
        group_of(model, [sound, range(6), unsound, sound, unsound])


@pytest.mark.parametrize(
    ("generators", "error", "message"),
    [
        (Permutation([0, 1], [1, 0]), TypeError, "generators must be a list of permutations"),
        ([1, 0, 2], TypeError, r"generators\[0\] must be a flat list of integers"),
        ([[1, 0]], ValueError, "must have 3 entries"),
        ([[0, 1, 2], [1, 1, 2]], ValueError, r"generators\[1\] is no permutation.*lacks 0"),
        ([Permutation([0, 3], [3, 0])], ValueError, "moves the index 3, but there are 3 variables"),
        ([Permutation([0, 1], [1])], ValueError, "one image for each point"),
        ([Permutation([0, 1], [1, 2])], ValueError, "is no permutation"),
    ],
)
def test_bad_generators(generators, error, message):
    with pytest.raises(error, match=message):
        group_of(free_binaries(3), generators)


def test_no_generators_and_no_memory_give_the_trivial_group():
    model = free_binaries(3)
    assert group_of(model, []).order == group_of(model, [[0, 1, 2]]).to_sympy().order() == 1
    group = group_of(model, [[1, 2, 0]], memory_limit=0)
    assert group.order == 1
    assert "memory" in group.note


def test_permutations_compare_by_value():
    swap = Permutation(np.array([1, 4]), np.array([4, 1]))
    assert len({swap, Permutation([1, 2, 4], [4, 2, 1]), Permutation([1, 3], [3, 1])}) == 2
    assert swap != [0, 4, 2, 3, 1]
    model, _ = problems.load("cov:7,3,2")
    assert scipsym.detect(model).generators == scipsym.detect(model).generators


def test_reflections_are_no_plain_permutations():
    model, _ = problems.load("maxcut:12,30,1")
    group = scipsym.detect(model, reflections=True)
    (flip,), size = group.generators, model.getNVars()
    assert flip != Permutation(flip.support, flip.images)
    assert flip == scipsym.detect(model, reflections=True).generators[0]
    assert group.to_sympy().orbit(int(flip.support[0])) == {flip.support[0], flip.support[0] + size}
    with pytest.raises(ValueError, match="permutation mirrors"):
        scipsym.add_symresack(model, model.getVars(), flip)


def test_sympy_answers_membership(monkeypatch):
    model = free_binaries(4)
    model.chgVarUb(model.getVars()[3], 0)
    group = scipsym.detect(model)
    assert combinatorics.Permutation([2, 0, 1, 3]) in group.to_sympy()
    assert combinatorics.Permutation([3, 1, 2, 0]) not in group.to_sympy()
    monkeypatch.setitem(sys.modules, "sympy", None)
    with pytest.raises(ImportError, match=r"scipsym\[sympy\]"):
        group.to_sympy()
