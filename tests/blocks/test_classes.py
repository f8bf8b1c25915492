"""A class of blocks is made only of equal blocks, whatever a caller claims."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from scipsym._blocks.classes import block_class, row_kinds
from scipsym._blocks.structure import structure_of
from scipsym._model.linear_form import linear_form, program_of
from scipsym._model.new import quiet_model
from scipsym._model.reduction import Reduction
from scipsym._model.snapshot import take_snapshot
from tests.decomposition.programs import program

INF = np.inf
CELLS = np.arange(9).reshape(3, 3)


def _bins(big_m=7.0):
    """Three bins with two items and an activation variable each."""
    rows = np.zeros((5, 9))
    for k in range(3):
        rows[k, CELLS[:, k]] = 3.3, 4.1, -big_m
    rows[3, CELLS[0]] = rows[4, CELLS[1]] = 1
    return program(
        rows, [-INF] * 3 + [1, 1], [0, 0, 0, 1, 1], [0] * 9, [1] * 9, costs=np.repeat([0, 0, 1], 3)
    )


def _is_class(whole):
    return block_class(whole, whole.matrix.tocsc(), CELLS) is not None


def _with_entry(whole, row, column, factor):
    rows = whole.matrix.toarray()
    rows[row, column] *= factor
    return replace(whole, matrix=csr_array(rows))


def _with_last(whole, name, value):
    values = getattr(whole, name).copy()
    values[8 if len(values) == 9 else 2] = value
    return replace(whole, **{name: values})


DIFFERENCES = {
    "cost": lambda whole: _with_last(whole, "costs", 1 + 1e-9),
    "bound": lambda whole: _with_last(whole, "lower", 1),
    "type": lambda whole: _with_last(whole, "integral", False),
    "side": lambda whole: _with_last(whole, "rhs", 1e-8),
    "other side": lambda whole: _with_last(whole, "lhs", -1),
    "weight": lambda whole: _with_entry(whole, 2, 2, 1 + 1e-10),
    "sign": lambda whole: _with_entry(whole, 2, 2, -1),
    "linking row": lambda whole: _with_entry(whole, 3, 2, 2),
    "further row": lambda whole: whole.with_rows(csr_array(np.eye(9)[[2]] + np.eye(9)[[5]]), -INF, 1),
    "missing row": lambda whole: whole.only_rows(np.array([0, 1, 3, 4])),
}


@pytest.mark.parametrize("big_m", [7.0, 1e7])
@pytest.mark.parametrize("difference", DIFFERENCES)
def test_blocks_that_differ_are_no_class(difference, big_m):
    assert _is_class(_bins(big_m))
    assert not _is_class(DIFFERENCES[difference](_bins(big_m)))
    assert not structure_of(Reduction(DIFFERENCES[difference](_bins(big_m))), [CELLS]).classes


@pytest.mark.parametrize("factor", [1 / 3, -1e5 / 7])
def test_a_row_may_be_scaled_and_repeated(factor):
    whole = _bins()
    scaled = whole.with_rows(whole.matrix[[2]] * factor, *sorted([0, -INF * factor]))
    assert _is_class(scaled)
    assert _is_class(scaled.only_rows(np.array([0, 1, 3, 4, 5])))


def test_only_multiples_of_a_row_have_its_kind():
    source = np.random.RandomState(0)
    distinct = np.unique(source.choice([0, 1, -1, 0.1, 1e6], (300, 4)), axis=0)
    rows = np.column_stack([np.ones(len(distinct)), distinct])
    picks = source.randint(len(rows), size=1000)
    scaled = rows[picks] * np.exp(source.uniform(-9, 9, (1000, 1)))
    matrix = csr_array(scaled[:, :-1])
    kinds = row_kinds(matrix.indptr, matrix.indices, matrix.data, scaled[:, -1])
    assert np.array_equal(kinds[:, None] == kinds, picks[:, None] == picks)


CONSTRAINTS = {
    "": lambda model, x, free: model.addConsSOS1(x[:2]) and model.addConsAnd(x[:2], x[2]),
    "SOS1": lambda model, x, free: model.addConsSOS1([x[0], free]),
    "SOS2": lambda model, x, free: model.addConsSOS2(x),
    "indicator": lambda model, x, free: model.addConsIndicator(free <= 1, x[0]),
    "nonlinear": lambda model, x, free: model.addCons(free * free <= 4),
    "logical": lambda model, x, free: model.addConsXor(x, True),
    "unchecked": lambda model, x, free: model.addCons(free <= 1, check=False),
}


@pytest.mark.parametrize("kind", CONSTRAINTS)
def test_a_structure_knows_what_was_left_out_on_the_way_to_it(kind):
    model = quiet_model("logic")
    x = [model.addVar(vtype="B") for _ in range(3)]
    model.addConsIndicator(x[1] + x[2] <= 1, x[0])
    CONSTRAINTS[kind](model, x, model.addVar())
    snapshot = take_snapshot(model)
    linear = linear_form(program_of(snapshot, snapshot.objective_scale()), snapshot)
    reduction = structure_of(linear, []).reduction
    assert reduction.is_exact == (not kind)
    assert kind in " ".join(reduction.left_out)
