"""The settings of Hojny and Pfetsch, "Polytopes associated with symmetry handling", section 4.2.

``_algorithm_2`` is their Algorithm 2: ``_is_worthwhile`` is alpha, and an early return is beta = 0.
As there, only binary variables are ordered, by their index unless an orbitope brings its own order.
"""

from itertools import pairwise

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.limits import checkpoint
from scipsym._model.packing import packing_rows
from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import Factor, orbit_of
from scipsym.groups._subgroup import Elements
from scipsym.planning._lexicographic import comparison, restricted
from scipsym.planning._plan import ORBITOPE_KINDS, FactorPlan, PathSearch, Plan, above_diagonal, at_least
from scipsym.planning._settings import Setting

_HIGHLY_SYMMETRIC = 0.95
_BARELY_SYMMETRIC = 0.05
_MAX_LOG_ORDER_PER_GENERATOR = 0.55
# Isomorphism pruning is exact in the paper. This keeps one node from taking more than about a second.
_PRUNING_BUDGET = 300_000_000
_MAX_DENSE_ENTRIES = 50_000_000


def plan_paper(snapshot: Snapshot, factors: list[Factor], setting: Setting) -> Plan:
    method, _, use = setting.name.rpartition("-")
    plan = Plan()
    if method not in ("isp", "s"):
        plan.propagation_frequency = setting.frequency if "p" in use else -1
        plan.separation_frequency = setting.frequency if "s" in use else -1
    binary = snapshot.binary
    for factor in factors:
        checkpoint()
        part = FactorPlan(factor)
        plan.factors.append(part)
        order = factor.variables[binary[factor.variables]]
        if not len(order):
            part.reason = "it moves no binary variable"
        elif method == "s":
            _add_orbit_rows(part, factor, order)
        elif method != "isp":
            _algorithm_2(part, snapshot, factor, order, method)
        elif _fits(part, factor, order):
            generators = restricted(factor.generators, order)
            part.search = PathSearch(
                order, generators, factor.variables, _PRUNING_BUDGET, ends_at_trivial_stabiliser=True
            )
    return plan


def _fits(part: FactorPlan, factor: Factor, order: Indices) -> bool:
    if len(order) * max(len(order), len(factor.generators)) > _MAX_DENSE_ENTRIES:
        part.reason = "its stabilisers would take too much memory"
    return not part.reason


def _algorithm_2(part: FactorPlan, snapshot: Snapshot, factor: Factor, order: Indices, method: str) -> None:
    matrix = None if factor.matrix is None else factor.matrix[np.isin(factor.matrix[:, 0], order)]
    if factor.cyclic is not None or (matrix is not None and len(matrix) == 1):
        part.reason = "a symmetric or cyclic group"
        _add_orbit_rows(part, factor, order)
        return
    worthwhile = _is_worthwhile(factor, len(snapshot.lower))
    if matrix is not None:
        part.reason = "an orbitope action"
    elif worthwhile and method != "symre":
        if len(order) * len(factor.generators) > _MAX_DENSE_ENTRIES:
            part.reason = "no orbitope action, and the heuristic would take too much memory"
            return
        matrix = heuristic_orbitope(restricted(factor.generators, order), largest=method == "orbi-max")
        part.reason = f"the heuristic finds {'no' if matrix is None else 'an'} orbitope action in a subgroup"
        matrix = None if matrix is None else order[matrix]
    elif worthwhile:
        part.reason = "no orbitope action"
    else:
        part.reason = "no orbitope action, and outside the thresholds for other groups"
    if matrix is not None:
        if _add_orbitope(part, snapshot, matrix):
            return
        _add_orbit_rows(part, factor, order)
    if worthwhile and method == "symre":
        for generator in factor.generators:
            support = generator.support[snapshot.binary[generator.support]]
            if len(support):
                left, right = comparison(np.argsort(restricted([generator], support)[0]), support)
                part.symresacks.append((left, right))
                part.rows.append(at_least(left[0], right[0]))  # inequality (18)


def _is_worthwhile(factor: Factor, variables: int) -> bool:
    share = len(factor.variables) / variables
    few_elements = factor.log10_order / len(factor.generators) <= _MAX_LOG_ORDER_PER_GENERATOR
    return share > _HIGHLY_SYMMETRIC or (share >= _BARELY_SYMMETRIC and few_elements)


def _add_orbitope(part: FactorPlan, snapshot: Snapshot, matrix: Indices) -> bool:
    matrix = matrix[np.argsort(matrix.min(axis=1))]
    matrix = matrix[:, np.argsort(matrix[0])]
    kind = ORBITOPE_KINDS[packing_rows(snapshot, matrix).min()]
    if kind == "full" and matrix.shape[1] < 3:
        return False
    part.orbitopes.append((matrix, kind))
    if kind == "full":
        part.rows += [at_least(left, right) for left, right in pairwise(matrix[0])]  # inequality (18)
    else:
        part.rows += above_diagonal(matrix)
    return True


def _add_orbit_rows(part: FactorPlan, factor: Factor, order: Indices) -> None:
    """Inequalities (19): the first variable is at least every other one of its orbit."""
    orbit = orbit_of(factor, order[0])
    part.rows += [at_least(order[0], other) for other in orbit if other != order[0]]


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
