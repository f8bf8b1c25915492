"""One order for a factor, fixed before the search, and the methods that follow from it."""

import numpy as np

from scipsym._common.arrays import Flags, Indices
from scipsym._common.rows import Row
from scipsym._model.packing import Conflicts
from scipsym._model.snapshot import Snapshot
from scipsym.groups._elements import leader_orbits, short_elements
from scipsym.groups._group import Factor, log10_factorial
from scipsym.groups._subgroup import Subgroup
from scipsym.planning._columns import sort_columns, sort_further_columns
from scipsym.planning._lexicographic import comparison, restricted
from scipsym.planning._order import structural_order
from scipsym.planning._plan import FactorPlan, at_least
from scipsym.planning._settings import Setting

_MAX_ELEMENTS = 1000
_MAX_ELEMENT_ENTRIES = 300_000
# Positions further down a comparison are hardly ever reached.
_MAX_COMPARED = 300
MAX_LEADERS, _LEADER_CANDIDATES = 20, 30
# Stabilisers keep a dense permutation for each point of an orbit.
MAX_STABILISED_POINTS = 2500
_CORE = 8


def variable_order(snapshot: Snapshot, variables: Indices, setting: Setting) -> Indices:
    if not setting.structural_order:
        return variables
    return variables[structural_order(snapshot, variables[:, None], np.ones(len(variables), bool), _CORE)]


def rivals_first(factor: Factor, order: Indices, conflicts: Conflicts) -> Indices:
    """Start the order with the variables whose Schreier-Sims rows fix the most others to 0.

    Those are the ones that exclude most of their own orbit, under the stabiliser of the earlier ones.
    """
    group, leaders = Subgroup(restricted(factor.generators, order)), list[int]()
    free = np.ones(len(order), bool)
    while not group.trivial and len(leaders) < MAX_LEADERS:
        labels, places = np.unique(group.labels[free], return_index=True)
        largest = np.argsort(-np.bincount(group.labels[free])[labels], kind="stable")[:_LEADER_CANDIDATES]
        candidates = np.flatnonzero(free)[places[largest]].tolist()
        rivals = [
            free & (group.labels == group.labels[k]) & np.isin(order, conflicts.neighbours(int(order[k])))
            for k in candidates
        ]
        if not any(flags.any() for flags in rivals):
            break
        best = int(np.argmax([flags.sum() for flags in rivals]))
        leaders.append(leader := candidates[best])
        free[rivals[best]] = False
        group = group.stabiliser(leader, group.transversal(leader))
    return np.concatenate([order[leaders], np.delete(order, leaders)])


def plan_matrix(
    part: FactorPlan, snapshot: Snapshot, factor: Factor, main: Indices, orderable: Flags, setting: Setting
) -> Indices:
    """Order the factor starting with ``main``, row by row. Return the rows to branch on, in their order."""
    gates, rows = sort_columns(part, snapshot, main, orderable, structural=setting.structural_order)
    if factor.matrix is not None or not setting.product_groups:
        return rows
    head = np.concatenate([gates, rows]).ravel()
    part.order = order = np.concatenate(
        [head, np.setdiff1d(factor.variables[orderable[factor.variables]], head)]
    )
    rank = np.full(len(orderable), -1)
    rank[order] = np.arange(len(order))
    unexplained = factor.log10_order
    for matrix in factor.column_symmetries:
        if matrix is main or sort_further_columns(part, snapshot, matrix, rank):
            unexplained -= log10_factorial(matrix.shape[1])
    if unexplained > 0.1:
        # An element that keeps every row of the matrix in place only permutes columns, which are sorted.
        line = np.append(np.arange(len(head)) // main.shape[1], np.arange(len(head), len(order)))
        elements = _elements(factor, order, setting)
        _add_symresacks(part, [element for element in elements if (line[element] != line).any()], order)
    return rows


def plan_elements(
    part: FactorPlan,
    factor: Factor,
    order: Indices,
    conflicts: Conflicts,
    setting: Setting,
) -> None:
    """For a group of no known form: a symresack for each of many elements, and Schreier-Sims rows."""
    part.order = order
    _add_symresacks(part, _elements(factor, order, setting), order)
    if setting.group_elements and len(order) <= MAX_STABILISED_POINTS:
        plan_leaders(part, factor, order, conflicts)
    else:
        firsts = {(int(left[0]), int(right[0])) for left, right in part.symresacks}
        part.rows += [at_least(left, right) for left, right in sorted(firsts)]


def plan_leaders(part: FactorPlan, factor: Factor, order: Indices, conflicts: Conflicts) -> None:
    part.order = order
    for orbit in leader_orbits(restricted(factor.generators, order), MAX_LEADERS):
        part.rows += _schreier_sims_rows(order[orbit], conflicts)


def _elements(factor: Factor, order: Indices, setting: Setting) -> list[Indices]:
    room = max(_MAX_ELEMENT_ENTRIES // len(order), 1)
    generators = restricted(factor.generators[: 20 * room], order)
    if setting.group_elements and len(generators) < room:
        generators = short_elements(generators, min(_MAX_ELEMENTS, room))
    return list(generators)


def _add_symresacks(part: FactorPlan, elements: list[Indices], order: Indices) -> None:
    for element in elements:
        left, right = comparison(element, order)
        part.symresacks.append((left[:_MAX_COMPARED], right[:_MAX_COMPARED]))


def _schreier_sims_rows(orbit: Indices, conflicts: Conflicts) -> list[Row]:
    """The first variable is at least each other one, as an element that fixes all earlier ones shows.

    So a variable in conflict with the first is 0. Of a clique at most one is 1, so one row serves it all.
    """
    leader, others = int(orbit[0]), orbit[1:]
    excluded = np.isin(others, conflicts.neighbours(leader))
    rows: list[Row] = [([k], [1.0], -np.inf, 0.0) for k in others[excluded].tolist()]
    others = others[~excluded]
    while len(others):
        clique, candidates = [], others
        while len(candidates):
            clique.append(int(candidates[0]))
            candidates = candidates[np.isin(candidates, conflicts.neighbours(clique[-1]))]
        rows.append(at_least(leader, clique))
        others = others[~np.isin(others, clique)]
    return rows
