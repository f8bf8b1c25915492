"""Linear programs under a model's tolerances, and whether SCIP can be trusted with its own relaxation.

At a node with an unbounded LP, SCIP 10.0.2 checks a point far out on the ray. If rounding errors make that
infeasible, it drops the node, and only the last node decides whether the status is "unbounded". So a solve
that has to branch there may end as "infeasible" or "optimal", and any order can make it branch.
"""

from contextlib import suppress
from itertools import pairwise

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM, Model

from scipsym._common.arrays import Flags, Reals
from scipsym._common.numerics import HUGE, largest_spread
from scipsym._common.rows import Rows
from scipsym._common.sparse import one_sided, owners_of, select_rows, starts_of
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.library import scip_pointer
from scipsym._scip.original import original_variables

_TIGHTEST = 1e-10  # SoPlex prints a complaint about any smaller tolerance
_COST_MARGIN = 50  # A reduced cost is often a small part of a cost, as when machines share a makespan.
_EPSILON_MARGIN = 10
_FINEST_EPSILON = 1e-12  # Below it, SCIP would take rounding errors for differences.
_BLOCKING_ROUNDS = 10
_MOST_WORK = 10**8  # iterations times nonzeros, which takes under a second


def new_lp(model: Model, iterations: int) -> LP:
    """An empty LP with the tolerances that the model's own LPs have."""
    program = LP()
    program.setIntParam(SCIP_LPPARAM.LPITLIM, iterations)
    program.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
    primal = model.feastol() * float(model.getParam("numerics/lpfeastolfactor"))
    program.setRealParam(SCIP_LPPARAM.FEASTOL, max(primal, _TIGHTEST))
    program.setRealParam(SCIP_LPPARAM.DUALFEASTOL, max(model.getParam("numerics/dualfeastol"), _TIGHTEST))
    return program


def numbers_beyond_lp(model: Model, snapshot: Snapshot) -> str:
    """Which numbers the LP solver cannot resolve, if any.

    It is then luck whether SCIP finds the optimum, and any symmetry handling would change that luck.
    """
    if largest_spread(snapshot.rows) > HUGE:
        return f"the coefficients of a row differ by a factor over {HUGE:.0e}"
    widths = snapshot.upper - snapshot.lower
    # SCIP scales up an objective that has only integers.
    if not (~snapshot.integral & (widths > 0)).any():
        return ""
    least = _COST_MARGIN * float(model.getParam("numerics/dualfeastol"))
    is_overlooked = 1 / snapshot.objective_scale().steps_per_unit < least
    return (
        f"a unit of some variable costs less than {_COST_MARGIN} times numerics/dualfeastol" * is_overlooked
    )


def finer_dual_tolerance(model: Model, snapshot: Snapshot) -> dict[str, float]:
    """The parameter that lets the LP solver see the smallest cost, as far as it can, if it would not."""
    needed = max(1 / snapshot.objective_scale().steps_per_unit / _COST_MARGIN, _TIGHTEST)
    name = "numerics/dualfeastol"
    return {name: needed} if needed < float(model.getParam(name)) else {}


def _costs_up_to(model: Model, most: float) -> Reals:
    """The sizes of the costs that are this small, and yet add up over a wide domain."""
    variables = original_variables(scip_pointer(model))
    costs = np.abs(read_each(api.SCIPvarGetObj, variables))
    is_small = (costs > 0) & (costs <= most)
    small, costs = variables[is_small], costs[is_small]
    widths = read_each(api.SCIPvarGetUbOriginal, small) - read_each(api.SCIPvarGetLbOriginal, small)
    return np.asarray(costs[costs * widths > model.feastol()])


def finer_epsilon(model: Model) -> dict[str, float]:
    """The parameter without which SCIP would take such a cost for 0, if that can be helped."""
    costs = _costs_up_to(model, _EPSILON_MARGIN * model.epsilon())
    costs = costs[costs > _FINEST_EPSILON]
    return {"numerics/epsilon": max(costs.min() / _EPSILON_MARGIN, _FINEST_EPSILON)} if len(costs) else {}


def drops_a_cost(model: Model) -> bool:
    """Whether SCIP solves for another objective, in which a true bound could cut off every solution."""
    return bool(len(_costs_up_to(model, model.epsilon())))


def has_improving_ray(model: Model, snapshot: Snapshot) -> bool:
    """Whether the rows and bounds allow a direction in which the objective falls for ever.

    Expressions and unknown constraints may bound their variables, so those stay where they are.
    """
    is_held, costs = snapshot.opaque.copy(), snapshot.costs
    is_held[snapshot.general.occurrences] = True
    falling, rising = np.isinf([snapshot.lower, snapshot.upper]) & ~is_held

    def may_improve() -> bool:
        return bool((falling & (costs > 0)).any() or (rising & (costs < 0)).any())

    if not may_improve():
        return False
    rows = one_sided(snapshot.rows)
    for _ in range(_BLOCKING_ROUNDS):
        rows = _block(rows, falling, rising)
        if not may_improve():
            return False
    # With the objective held above -1, the optimum over all directions is 0 or -1.
    moving = np.flatnonzero(falling | rising)
    costs = costs[moving] / np.abs(costs[moving]).max()
    program = new_lp(model, _MOST_WORK // (len(rows.indices) + len(moving)))
    infinity = program.infinity()
    bounds = np.where(falling, -infinity, 0)[moving].tolist(), np.where(rising, infinity, 0)[moving].tolist()
    program.addCols([[] for _ in moving], costs.tolist(), *bounds)
    entries = list(
        zip(np.searchsorted(moving, rows.indices).tolist(), rows.coefficients.tolist(), strict=True)
    )
    lists = [entries[start:end] for start, end in pairwise(rows.starts.tolist())]
    lists.append([(k, -cost) for k, cost in enumerate(costs.tolist()) if cost])
    program.addRows(lists, [-infinity] * len(lists), [0.0] * rows.size + [1.0])
    with suppress(Exception):  # PySCIPOpt has the base class for SCIP's numerical troubles
        return bool(program.solve(dual=False) < -0.5 and program.isOptimal())
    return False


def _block(rows: Rows, falling: Flags, rising: Flags) -> Rows:
    """In a row that nothing can ease, nothing can move. Clear those flags, and return the other rows."""
    owners, variables = owners_of(rows.starts), rows.indices
    eases = (falling[variables] & (rows.coefficients > 0)) | (rising[variables] & (rows.coefficients < 0))
    is_open = np.bincount(owners, eases, rows.size) > 0
    blocked = variables[~is_open[owners] & (rows.coefficients != 0)]
    falling[blocked] = rising[blocked] = False
    kept = (falling | rising)[variables]
    rest = Rows(starts_of(kept)[rows.starts], variables[kept], rows.coefficients[kept], rows.lhs, rows.rhs)
    return select_rows(rest, np.flatnonzero(is_open))
