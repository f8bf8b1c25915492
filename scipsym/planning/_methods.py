"""The ways in which auto orders a factor. Each says when it applies, what it costs and what it does."""

from collections.abc import Callable
from dataclasses import dataclass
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
from scipsym.planning._plan import FactorPlan, PathSearch, Restatement, at_least
from scipsym.planning._static import (
    MAX_STABILISED_POINTS,
    plan_elements,
    plan_leaders,
    plan_matrix,
    rivals_first,
)

# In a longer order most decisions have nothing to do with symmetry, and SCIP takes them better.
_LONG_ORDER = 300
# Up to here, a list of elements does as well as a search for them. Beyond, even a long order pays.
_HUGE_LOG10_ORDER = 5.0
_MIN_RIVALS = 3
_SAMPLED_ROWS = 20
_SEARCH_BUDGET = 20_000


class Wishes(NamedTuple):
    """What a method asks of the whole solve. Only the leading factor's are granted."""

    branch_first: list[Indices]
    general_cuts: str
    cuts_in_tree: bool = False
    restatement: Restatement | None = None


@dataclass(frozen=True)
class Method:
    reason: str
    applies: Callable[[Case], bool]
    cost: Callable[[Case], float]  # the length of its order; 1 is the most that has been seen to pay
    plan: Callable[[FactorPlan, Case], Wishes]


def _matrix_of(case: Case) -> Indices:
    assert case.matrix is not None
    return case.matrix


def _cost_by_rows(case: Case) -> float:
    return int(case.model.orderable[_matrix_of(case)[:, 0]].sum()) / _LONG_ORDER


def _cost_by_variables(case: Case) -> float:
    is_huge = case.factor.log10_order > _HUGE_LOG10_ORDER
    return len(case.orderable) / (MAX_STABILISED_POINTS if is_huge else _LONG_ORDER)


def _counts_apply(case: Case) -> bool:
    return case.leading and case.setting.counts and case.setting.product_groups and bool(case.equal_items)


def _plan_counts(part: FactorPlan, case: Case) -> Wishes:
    restated, restatement, counts = with_counts(case.model.snapshot, case.equal_items)
    part.counts = sum(map(len, counts))
    singles = np.delete(_matrix_of(case), np.concatenate([items.lines for items in case.equal_items]), axis=0)
    matrix, structural = np.vstack([singles, *counts]), case.setting.structural_order
    rows = np.concatenate(sort_columns(part, restated, matrix, restated.integral, structural=structural))
    return Wishes([rows.ravel()], "root rounding", restatement=restatement)


def _plan_columns(part: FactorPlan, case: Case) -> Wishes:
    snapshot = case.model.snapshot
    rows = plan_matrix(part, snapshot, case.factor, _matrix_of(case), case.model.orderable, case.setting)
    for matrix, kind in part.orbitopes if case.setting.column_sums else ():
        sums = equal_column_sums(snapshot, matrix) if kind != "full" else None
        if sums is not None and sums[2].all() and sums[0] > 0:
            part.column_sums.append((matrix, sums[0], sums[1]))
    # Within a row of general integers, SCIP's own choice of variable is the better one.
    binary = snapshot.binary[rows].all()
    steps = list(rows.reshape(-1, 1) if binary else rows)
    if case.leading and _exclude_each_other(rows[:, 0], case):
        steps = []  # as in a colouring, where SCIP's record of inferences is the better guide
    # Below the root, shifted-column inequalities pay for their time, and covers do not.
    shifted = any(kind != "full" for _, kind in part.orbitopes)
    return Wishes(steps, "none" if binary else "rounding", cuts_in_tree=shifted)


def _exclude_each_other(column: Indices, case: Case) -> bool:
    sample = column[:: len(column) // _SAMPLED_ROWS + 1].tolist()
    excluding = [k for k in sample if np.isin(case.model.conflicts.neighbours(k), column).any()]
    return 2 * len(excluding) > len(sample)


def _path_applies(case: Case) -> bool:
    if not (case.leading and case.setting.path_order and 0 < len(case.orderable) <= MAX_STABILISED_POINTS):
        return False
    # Where variables of one orbit exclude each other, Schreier-Sims rows fix many of them in presolving.
    first = int(case.order[0])
    orbit = orbit_of(case.factor, first)
    rivals = int(np.isin(case.model.conflicts.neighbours(first), orbit).sum())
    return case.factor.log10_order > _HUGE_LOG10_ORDER and rivals < _MIN_RIVALS


def _plan_path(part: FactorPlan, case: Case) -> Wishes:
    generators = restricted(case.factor.generators, case.orderable)
    part.search = PathSearch(
        case.orderable, generators, case.factor.variables, _SEARCH_BUDGET, look_ahead=True
    )
    return _one_by_one(case.order, case)


def _plan_elements(part: FactorPlan, case: Case) -> Wishes:
    order = case.order
    if case.leading and case.setting.structural_order and len(order) <= MAX_STABILISED_POINTS:
        order = rivals_first(case.factor, order, case.model.conflicts)
    plan_elements(part, case.factor, order, case.model.conflicts, case.setting)
    return _one_by_one(order, case)


def _one_by_one(order: Indices, case: Case) -> Wishes:
    return Wishes(list(order[:, None]), "none" if case.model.snapshot.binary[order].all() else "rounding")


def _leaders_apply(case: Case) -> bool:
    """Among linear rows alone, an average of images is as good as any, and no tree tells them apart."""
    snapshot, variables = case.model.snapshot, case.factor.variables
    if snapshot.integral[variables].any() or not snapshot.branched[variables].any():
        return False
    return case.factor.matrix is not None or len(variables) <= MAX_STABILISED_POINTS


def _plan_leaders(part: FactorPlan, case: Case) -> Wishes:
    """Only rows: a comparison cannot go on past two continuous values, which never tie for certain."""
    snapshot, matrix = case.model.snapshot, case.factor.matrix
    if matrix is None:
        variables = case.factor.variables
        order = variables[np.argsort(~snapshot.branched[variables], kind="stable")]
        plan_leaders(part, case.factor, order, case.model.conflicts)
    else:
        part.order = row = matrix[np.argmax(snapshot.branched[matrix[:, 0]])]
        part.rows += [at_least(left, right) for left, right in pairwise(row)]
    return Wishes([], "all")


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
    """Unused variables get none: presolving removes them."""
    return next((method for method in METHODS if method.applies(case)), None) if case.share else None
