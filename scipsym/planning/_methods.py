"""The ways in which auto orders a factor. Each says when it applies, what it costs and what it does."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._model.packing import equal_column_sums
from scipsym.groups._group import orbit_of
from scipsym.planning._cases import Case
from scipsym.planning._columns import sort_columns
from scipsym.planning._counts import with_counts
from scipsym.planning._lexicographic import restricted
from scipsym.planning._plan import FactorPlan, PathOrder, Restatement, at_least
from scipsym.planning._static import (
    MAX_STABILISED_POINTS,
    conflicting_first,
    plan_elements,
    plan_leaders,
    plan_matrix,
)

# In a longer order most decisions have nothing to do with symmetry, and SCIP takes them better.
_LONG_ORDER = 300
# Up to here, a list of elements does as well as a search for them. Beyond, even a long order pays.
_HUGE_LOG10_ORDER = 5.0
_MIN_CONFLICT_NEIGHBOURS = 3  # in its orbit, from which on Schreier-Sims rows beat a search
_SAMPLED_ROWS = 20  # that are tested for conflicts
_SEARCH_BUDGET = 20_000  # steps at each node, so that the search costs less than its LP


class Requests(NamedTuple):
    """What a method asks of the whole solve. Only those of the factor that steers are granted."""

    branch_first: list[Indices]
    general_cuts: str
    cuts_in_tree: bool = False
    restatement: Restatement | None = None


@dataclass(frozen=True)
class Method:
    """One way to order a factor."""

    reason: str
    applies: Callable[[Case], bool]
    cost: Callable[[Case], float]  # the length of its order; 1 is the most that has been seen to pay
    plan: Callable[[FactorPlan, Case], tuple[FactorPlan, Requests]]


def _matrix_of(case: Case) -> Indices:
    assert case.matrix is not None
    return case.matrix


def _cost_by_rows(case: Case) -> float:
    return int(case.model.orderable[_matrix_of(case)[:, 0]].sum()) / _LONG_ORDER


def _cost_by_variables(case: Case) -> float:
    is_huge = case.factor.log10_order > _HUGE_LOG10_ORDER
    return len(case.orderable) / (MAX_STABILISED_POINTS if is_huge else _LONG_ORDER)


def _counts_apply(case: Case) -> bool:
    return case.steers and case.setting.counts and case.setting.product_groups and bool(case.equal_items)


def _plan_counts(part: FactorPlan, case: Case) -> tuple[FactorPlan, Requests]:
    restated, restatement, counts = with_counts(case.model.snapshot, case.equal_items)
    singles = np.delete(_matrix_of(case), np.concatenate([items.lines for items in case.equal_items]), axis=0)
    matrix, structural = np.vstack([singles, *counts]), case.setting.structural_order
    part, _ = sort_columns(part, restated, matrix, restated.integral, structural=structural)
    requests = Requests([part.order], "root rounding", restatement=restatement)
    return replace(part, counts=sum(map(len, counts))), requests


def _plan_columns(part: FactorPlan, case: Case) -> tuple[FactorPlan, Requests]:
    snapshot = case.model.snapshot
    part, rows = plan_matrix(part, snapshot, _matrix_of(case), case.model.orderable, case.setting)
    for matrix, kind in part.orbitopes if case.setting.column_sums else ():
        sums = equal_column_sums(snapshot, matrix) if kind != "full" else None
        if sums is not None and sums[2].all() and sums[0] > 0:
            part = part.adding(column_sums=[(matrix, sums[0], sums[1])])
    # Within a row of general integers, SCIP's own choice of variable is the better one.
    binary = snapshot.binary[rows].all()
    steps = list(rows.reshape(-1, 1) if binary else rows)
    if case.steers and _exclude_each_other(rows[:, 0], case):
        steps = []  # as in a colouring, where SCIP's record of inferences is the better guide
    # Below the root, shifted-column inequalities pay for their time, and covers do not.
    shifted = any(kind != "full" for _, kind in part.orbitopes)
    return part, Requests(steps, "none" if binary else "rounding", cuts_in_tree=shifted)


def _exclude_each_other(column: Indices, case: Case) -> bool:
    sample = column[:: len(column) // _SAMPLED_ROWS + 1].tolist()
    excluding = [k for k in sample if np.isin(case.model.conflicts.neighbours(k), column).any()]
    return 2 * len(excluding) > len(sample)


def _path_applies(case: Case) -> bool:
    if not (case.steers and case.setting.path_order and 0 < len(case.orderable) <= MAX_STABILISED_POINTS):
        return False
    # Where variables of one orbit exclude each other, Schreier-Sims rows fix many of them in presolving.
    first = int(case.order[0])
    orbit = orbit_of(case.factor, first)
    neighbours = int(np.isin(case.model.conflicts.neighbours(first), orbit).sum())
    return case.factor.log10_order > _HUGE_LOG10_ORDER and neighbours < _MIN_CONFLICT_NEIGHBOURS


def _plan_path(part: FactorPlan, case: Case) -> tuple[FactorPlan, Requests]:
    generators = restricted(case.factor.generators, case.orderable)
    path_order = PathOrder(case.orderable, generators, case.factor.variables, _SEARCH_BUDGET, look_ahead=True)
    return replace(part, path_order=path_order), _one_by_one(case.order, case)


def _plan_elements(part: FactorPlan, case: Case) -> tuple[FactorPlan, Requests]:
    order = case.order
    if case.steers and case.setting.structural_order and len(order) <= MAX_STABILISED_POINTS:
        order = conflicting_first(case.factor, order, case.model.conflicts)
    return plan_elements(part, order, case.model.conflicts, case.setting), _one_by_one(order, case)


def _one_by_one(order: Indices, case: Case) -> Requests:
    return Requests(list(order[:, None]), "none" if case.model.snapshot.binary[order].all() else "rounding")


def _leaders_apply(case: Case) -> bool:
    """Whether SCIP branches on these continuous variables. If not, no tree tells their images apart."""
    snapshot, variables = case.model.snapshot, case.factor.variables
    if snapshot.integral[variables].any() or not snapshot.branched[variables].any():
        return False
    return case.factor.matrix is not None or len(variables) <= MAX_STABILISED_POINTS


def _plan_leaders(part: FactorPlan, case: Case) -> tuple[FactorPlan, Requests]:
    """Order by rows alone. A comparison cannot go on past two continuous values, which never tie."""
    snapshot, matrix = case.model.snapshot, case.factor.matrix
    if matrix is None:
        variables = case.factor.variables
        order = variables[np.argsort(~snapshot.branched[variables], kind="stable")]
        part = plan_leaders(part, order, case.model.conflicts)
    else:
        row = matrix[np.argmax(snapshot.branched[matrix[:, 0]])]
        part = replace(part, order=row, rows=[at_least(left, right) for left, right in pairwise(row)])
    return part, Requests([], "all")


# The strongest first.
METHODS = (
    Method(
        "the model only counts equal items, so columns can be sorted by those counts",
        _counts_apply,
        _cost_by_rows,
        _plan_counts,
    ),
    Method(
        "interchangeable columns can be sorted",
        lambda case: case.matrix is not None,
        _cost_by_rows,
        _plan_columns,
    ),
    Method(
        "the group is too large to list, and is searched at each node",
        _path_applies,
        _cost_by_variables,
        _plan_path,
    ),
    Method(
        "the group has no known form, so many of its elements are handled one by one",
        lambda case: len(case.orderable) > 0,
        _cost_by_variables,
        _plan_elements,
    ),
    Method(
        "it moves only continuous variables, and SCIP branches on them",
        _leaders_apply,
        lambda _: 0.0,
        _plan_leaders,
    ),
)


def method_for(case: Case) -> Method | None:
    """The strongest method that applies. Unused variables get none, as presolving removes them."""
    return next((method for method in METHODS if method.applies(case)), None) if case.coverage else None
