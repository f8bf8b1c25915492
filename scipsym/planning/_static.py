"""One order for a factor, fixed before the search, and the methods that follow from it."""

from dataclasses import replace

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

# Every node propagates all symresacks, and with more of them that costs more than its LP.
_MAX_ELEMENTS = 1000
_MAX_ELEMENT_ENTRIES = 300_000
# Positions further down a comparison are hardly ever reached.
_MAX_COMPARED = 300
MAX_LEADERS = 20  # each takes a stabiliser, and later ones seldom have an orbit left
_LEADER_CANDIDATES = 30  # the largest orbits
# Stabilisers keep a dense permutation for each point of an orbit.
MAX_STABILISED_POINTS = 2500
_CORE = 8  # the first variables of an order, which decide most comparisons


def variable_order(snapshot: Snapshot, variables: Indices, setting: Setting) -> Indices:
    if not setting.structural_order:
        return variables
    return variables[structural_order(snapshot, variables[:, None], np.ones(len(variables), bool), _CORE)]


def conflicting_first(factor: Factor, order: Indices, conflicts: Conflicts) -> Indices:
    """Start the order with the variables whose Schreier-Sims rows fix the most others to 0.

    Those are the ones that exclude most of their own orbit, under the stabiliser of the earlier ones.
    """
    group, leaders = Subgroup(restricted(factor.generators, order)), list[int]()
    free = np.ones(len(order), bool)
    while not group.trivial and len(leaders) < MAX_LEADERS:
        labels, places = np.unique(group.labels[free], return_index=True)
        largest = np.argsort(-np.bincount(group.labels[free])[labels], kind="stable")[:_LEADER_CANDIDATES]
        candidates = np.flatnonzero(free)[places[largest]].tolist()
        excluded = [
            free & (group.labels == group.labels[k]) & np.isin(order, conflicts.neighbours(int(order[k])))
            for k in candidates
        ]
        if not any(flags.any() for flags in excluded):
            break
        best = int(np.argmax([flags.sum() for flags in excluded]))
        leaders.append(leader := candidates[best])
        free[excluded[best]] = False
        group = group.stabiliser(leader, group.transversal(leader))
    return np.concatenate([order[leaders], np.delete(order, leaders)])


def plan_matrix(
    part: FactorPlan, snapshot: Snapshot, main: Indices, orderable: Flags, setting: Setting
) -> tuple[FactorPlan, Indices]:
    """Order the factor starting with ``main``, row by row. Also return the rows to branch on, in order."""
    part, rows = sort_columns(part, snapshot, main, orderable, structural=setting.structural_order)
    factor, head = part.factor, part.order
    if factor.matrix is not None or not setting.product_groups:
        return part, rows
    order = np.concatenate([head, np.setdiff1d(factor.variables[orderable[factor.variables]], head)])
    part, rank = replace(part, order=order), np.full(len(orderable), -1)
    rank[order] = np.arange(len(order))
    unexplained = factor.log10_order
    for matrix in factor.column_symmetries:
        if more := (part if matrix is main else sort_further_columns(part, snapshot, matrix, rank)):
            part, unexplained = more, unexplained - log10_factorial(matrix.shape[1])
    if unexplained > 0.1:
        # An element that keeps every row of the matrix in place only permutes columns, which are sorted.
        line = np.append(np.arange(len(head)) // main.shape[1], np.arange(len(head), len(order)))
        elements = _elements(factor, order, setting)
        part = _with_symresacks(part, [element for element in elements if (line[element] != line).any()])
    return part, rows


def plan_elements(part: FactorPlan, order: Indices, conflicts: Conflicts, setting: Setting) -> FactorPlan:
    """Order a group of no known form: by a symresack for each of many elements, and Schreier-Sims rows."""
    part = _with_symresacks(replace(part, order=order), _elements(part.factor, order, setting))
    if setting.group_elements and len(order) <= MAX_STABILISED_POINTS:
        return plan_leaders(part, order, conflicts)
    firsts = {(int(left[0]), int(right[0])) for left, right in part.symresacks}
    return part.adding(rows=[at_least(left, right) for left, right in sorted(firsts)])


def plan_leaders(part: FactorPlan, order: Indices, conflicts: Conflicts) -> FactorPlan:
    orbits = leader_orbits(restricted(part.factor.generators, order), MAX_LEADERS)
    rows = [row for orbit in orbits for row in _schreier_sims_rows(order[orbit], conflicts)]
    return replace(part, order=order).adding(rows=rows)


def _elements(factor: Factor, order: Indices, setting: Setting) -> list[Indices]:
    room = max(_MAX_ELEMENT_ENTRIES // len(order), 1)
    generators = restricted(factor.generators[: 20 * room], order)
    if setting.group_elements and len(generators) < room:
        generators = short_elements(generators, min(_MAX_ELEMENTS, room))
    return list(generators)


def _with_symresacks(part: FactorPlan, elements: list[Indices]) -> FactorPlan:
    pairs = (comparison(element, part.order) for element in elements)
    return part.adding(symresacks=[(left[:_MAX_COMPARED], right[:_MAX_COMPARED]) for left, right in pairs])


def _schreier_sims_rows(orbit: Indices, conflicts: Conflicts) -> list[Row]:
    """The rows that make the first variable of an orbit, its leader, at least each other one.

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
