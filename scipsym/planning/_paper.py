"""The settings of Hojny and Pfetsch, "Polytopes associated with symmetry handling", section 4.2.

``_algorithm_2`` is their Algorithm 2: ``_is_worthwhile`` is alpha, and an early return is beta = 0.
As there, only binary variables are ordered, by their index unless an orbitope brings its own order.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.limits import checkpoint
from scipsym._common.rows import Row
from scipsym._model.packing import packing_rows
from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import Factor, orbit_of
from scipsym.groups._subgroup import Elements
from scipsym.planning._lexicographic import comparison, restricted
from scipsym.planning._plan import ORBITOPE_KINDS, FactorPlan, PathOrder, Plan, above_diagonal, at_least
from scipsym.planning._settings import Setting

# The three thresholds are the paper's.
_HIGHLY_SYMMETRIC = 0.95
_BARELY_SYMMETRIC = 0.05
_MAX_LOG_ORDER_PER_GENERATOR = 0.55
# Isomorphism pruning is exact in the paper. This keeps one node from taking more than about a second.
_PRUNING_BUDGET = 300_000_000
_MAX_DENSE_ENTRIES = 50_000_000  # of permutations, which is 200 MB


def plan_paper(snapshot: Snapshot, factors: list[Factor], setting: Setting) -> Plan:
    method, _, use = setting.name.rpartition("-")
    plan = Plan([_plan_factor(snapshot, factor, method) for factor in factors])
    if method in ("isp", "s"):
        return plan
    propagation, separation = (setting.frequency if letter in use else -1 for letter in "ps")
    return replace(plan, propagation_frequency=propagation, separation_frequency=separation)


def _plan_factor(snapshot: Snapshot, factor: Factor, method: str) -> FactorPlan:
    checkpoint()
    order = factor.variables[snapshot.binary[factor.variables]]
    if not len(order):
        return FactorPlan(factor, "it moves no binary variable")
    if method == "s":
        return FactorPlan(factor, rows=_orbit_rows(factor, order))
    if method != "isp":
        return _algorithm_2(snapshot, factor, order, method)
    if len(order) * max(len(order), len(factor.generators)) > _MAX_DENSE_ENTRIES:
        return FactorPlan(factor, "its stabilisers would take too much memory")
    generators = restricted(factor.generators, order)
    pruning = PathOrder(order, generators, factor.variables, _PRUNING_BUDGET, ends_at_trivial_stabiliser=True)
    return FactorPlan(factor, path_order=pruning)


def _algorithm_2(snapshot: Snapshot, factor: Factor, order: Indices, method: str) -> FactorPlan:
    matrix = None if factor.matrix is None else factor.matrix[np.isin(factor.matrix[:, 0], order)]
    if factor.cyclic is not None or (matrix is not None and len(matrix) == 1):
        return FactorPlan(factor, "a symmetric or cyclic group", _orbit_rows(factor, order))
    worthwhile = _is_worthwhile(factor, len(snapshot.lower))
    if matrix is not None:
        reason = "an orbitope action"
    elif worthwhile and method != "symre":
        if len(order) * len(factor.generators) > _MAX_DENSE_ENTRIES:
            return FactorPlan(factor, "no orbitope action, and the heuristic would take too much memory")
        matrix = heuristic_orbitope(restricted(factor.generators, order), largest=method == "orbi-max")
        reason = f"the heuristic finds {'no' if matrix is None else 'an'} orbitope action in a subgroup"
        matrix = None if matrix is None else order[matrix]
    else:
        reason = "no orbitope action" + ", and outside the thresholds for other groups" * (not worthwhile)
    part = FactorPlan(factor, reason)
    if matrix is not None:
        if with_orbitope := _with_orbitope(part, snapshot, matrix):
            return with_orbitope
        part = part.adding(rows=_orbit_rows(factor, order))
    if not (worthwhile and method == "symre"):
        return part
    supports = ((each, each.support[snapshot.binary[each.support]]) for each in factor.generators)
    pairs = [
        comparison(np.argsort(restricted([each], moved)[0]), moved) for each, moved in supports if len(moved)
    ]
    firsts = [at_least(left[0], right[0]) for left, right in pairs]  # inequality (18)
    return part.adding(symresacks=pairs, rows=firsts)


def _is_worthwhile(factor: Factor, variables: int) -> bool:
    share = len(factor.variables) / variables
    few_elements = factor.log10_order / len(factor.generators) <= _MAX_LOG_ORDER_PER_GENERATOR
    return share > _HIGHLY_SYMMETRIC or (share >= _BARELY_SYMMETRIC and few_elements)


def _with_orbitope(part: FactorPlan, snapshot: Snapshot, matrix: Indices) -> FactorPlan | None:
    matrix = matrix[np.argsort(matrix.min(axis=1))]
    matrix = matrix[:, np.argsort(matrix[0])]
    kind = ORBITOPE_KINDS[packing_rows(snapshot, matrix).min()]
    if kind != "full":
        return part.adding(orbitopes=[(matrix, kind)], rows=above_diagonal(matrix))
    firsts = [at_least(left, right) for left, right in pairwise(matrix[0])]  # inequality (18)
    return part.adding(orbitopes=[(matrix, kind)], rows=firsts) if matrix.shape[1] >= 3 else None


def _orbit_rows(factor: Factor, order: Indices) -> list[Row]:
    """Inequalities (19): the first variable is at least every other one of its orbit."""
    return [at_least(order[0], other) for other in orbit_of(factor, order[0]) if other != order[0]]


def heuristic_orbitope(generators: Elements, *, largest: bool) -> Indices | None:
    """Combine the generators with the most or the fewest 2-cycles into a matrix whose columns they swap.

    The first gives two columns. Each further one adds a column if it swaps a whole one with new points.
    """
    points = np.arange(generators.shape[1])
    swaps = [element for element in generators if (element[element] == points).all()]
    if not swaps:
        return None
    sizes = [int((element != points).sum()) for element in swaps]
    size = max(sizes) if largest else min(sizes)
    first, *others = (element for element, moved in zip(swaps, sizes, strict=True) if moved == size)
    columns = [np.flatnonzero(first > points), first[first > points]]
    for element in others:
        # The first generator does not say which point of a pair belongs to which column.
        if len(columns) == 2:
            flipped = element[columns[0]] == columns[0]
            candidate = np.where(flipped, columns[::-1], columns)
            if not np.isin(element[candidate[0]], candidate).any():
                columns = [*candidate, element[candidate[0]]]
                break
    used = np.isin(points, columns)
    for column in columns:
        for element in others:
            if not used[element[column]].any():
                columns.append(element[column])
                used[columns[-1]] = True
    return np.column_stack(columns).astype(np.int64)
