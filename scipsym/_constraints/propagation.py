"""Propagation of a handler's constraints. Each is passed over while its bounds are those that it left.

SCIP may propagate a thousand times at one node, and the Python around a kernel takes many times as long as
the kernel. So for plain symresacks and orbitopes, one kernel reads, propagates and fixes for all constraints.
"""

from time import perf_counter
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel
from scipsym._constraints.conflicts import Explainer, can_explain
from scipsym._constraints.member import Member
from scipsym._scip import api
from scipsym._scip.bulk import _call_int, call_checked
from scipsym._scip.library import address
from scipsym._scip.view import VariableView, read_span
from scipsym.polytopes._orders import Orders, is_plain_order, join_orders, propagate_order

CUTOFF, REDUCED, NOTHING = SCIP_RESULT.CUTOFF, SCIP_RESULT.REDUCEDDOM, SCIP_RESULT.DIDNOTFIND
# The first two are followed by their like for the upper bound.
_READ, _INFER, _IN_PROBING = 0, 2, 4
_FUNCTIONS = np.array(
    [
        *map(address, (api.SCIPvarGetLbLocal, api.SCIPvarGetUbLocal)),
        *map(address, (api.SCIPinferVarLbCons, api.SCIPinferVarUbCons, api.SCIPinProbing)),
    ]
)
# What became of a constraint in a call. Only an order that fails by itself has a reason to give.
_PASSED_OVER, _SETTLED, _TIGHTENED, _FAILED, _REFUSED_BY_SCIP = range(5)


class Propagation:
    """For the constraints of one handler, during one solve. Each comes with its transformed constraint."""

    def __init__(self, scip: int, constraints: dict[Member, int], views: dict[Member, VariableView]) -> None:
        self._scip, self._views = scip, views
        self.explainers = {
            member: Explainer(scip, constraint, views[member].pointers, member.batch)
            for member, constraint in constraints.items()
            if can_explain(member.batch)
        }
        plain = [member for member in self.explainers if is_plain_order(member.batch)]
        self._numbers = {member: number for number, member in enumerate(plain)}
        self._joined: tuple[Any, ...] = _join(plain, constraints, views) if plain else ()
        self._bounds = {
            member: np.full((2, 2, len(member.variables)), np.nan)
            for member in constraints
            if member not in self._numbers
        }
        self._select([])

    def run(self, members: list[Member], activity: str) -> int:
        """Return a SCIP_RESULT."""
        start, result = perf_counter(), NOTHING
        if members != self._members:
            self._select(members)
        if self._plain:
            _propagate_orders(_FUNCTIONS, self._scip, self._due, *self._joined)
            # A clock around each order would cost as much as the order.
            share = (perf_counter() - start) / len(self._plain)
            for member, (_, outcome, fixings) in zip(self._plain, self._due.tolist(), strict=True):
                member.add_seconds(activity, share)
                if outcome != _PASSED_OVER:
                    result = self._record(member, outcome, fixings, activity) or result
        for member in self._others:
            if result == CUTOFF:
                break
            start = perf_counter()
            outcome, fixings = self._propagate_batch(member)
            member.charge(activity, start)
            if outcome != _PASSED_OVER:
                result = self._record(member, outcome, fixings, activity) or result
        return result

    def _select(self, members: list[Member]) -> None:
        self._members = members
        self._plain = [member for member in members if member in self._numbers]
        self._others = [member for member in members if member not in self._numbers]
        self._due = np.zeros((len(self._plain), 3), np.int64)
        self._due[:, 0] = [self._numbers[member] for member in self._plain]

    def _record(self, member: Member, outcome: int, fixings: int, activity: str) -> int | None:
        """Count a call, and explain a failure. Return the SCIP_RESULT, if it has found something."""
        member.statistics.calls += 1
        member.statistics.fixings += fixings
        if outcome < _FAILED:
            return REDUCED if outcome == _TIGHTENED else None
        member.statistics.cutoffs += 1
        if outcome == _FAILED and member in self.explainers:
            # Conflict analysis asks for further reasons, whose seconds would then count twice.
            start, counted = perf_counter(), member.statistics.seconds
            self.explainers[member].explain_cutoff()
            member.charge(activity, start + member.statistics.seconds - counted)
        return CUTOFF

    def _propagate_batch(self, member: Member) -> tuple[int, int]:
        """The outcome and the number of fixings, for a batch of any kind."""
        view, (now, settled) = self._views[member], self._bounds[member]
        if not view.read_again(now, settled):
            return _PASSED_OVER, 0
        after = settled[0], settled[1]
        if not member.batch.propagate(*after):
            settled[0, 0] = np.nan  # The same bounds must fail again.
            return _FAILED, 0
        if now.tobytes() == settled.tobytes():
            return _SETTLED, 0
        constraint = self.explainers[member].constraint if member in self.explainers else None
        feasible, count = view.tighten((now[0], now[1]), after, constraint=constraint)
        fixings = 0 if api.SCIPinProbing(self._scip) else count
        if not feasible:
            settled[0, 0] = np.nan
            return _REFUSED_BY_SCIP, fixings
        return _TIGHTENED if count else _SETTLED, fixings


def _join(
    members: list[Member], constraints: dict[Member, int], views: dict[Member, VariableView]
) -> tuple[Any, ...]:
    """The arguments of `_propagate_orders` from ``orders`` on."""
    sizes = [len(member.variables) for member in members]
    return (
        join_orders([member.batch for member in members], max(sizes)),
        np.array([constraints[member] for member in members], np.int64),
        np.cumsum([0, *sizes], dtype=np.int64),
        np.concatenate([views[member].pointers for member in members]),
        np.full((2, sum(sizes)), np.nan),
    )


@kernel
def _propagate_orders(
    functions: Indices,
    scip: int,
    due: Indices,
    orders: Orders,
    constraints: Indices,
    starts: Indices,
    pointers: Indices,
    settled: Reals,
) -> None:
    """Each row of ``due`` has the number of an order, and gets its outcome and its number of fixings."""
    now, has_failed = np.empty_like(settled), False
    for row in range(len(due)):
        number, due[row, 1], due[row, 2] = due[row, 0], _PASSED_OVER, 0
        first, stop = starts[number], starts[number + 1]
        if has_failed or not read_span(functions[_READ:], pointers, first, stop, np.inf, now, settled):
            continue
        outcome, count = _FAILED, 0
        if propagate_order(orders, number, settled[0, first:stop], settled[1, first:stop]):
            outcome, count = _infer(functions, scip, constraints[number], pointers, first, stop, now, settled)
        due[row, 1] = outcome
        due[row, 2] = 0 if _call_int(functions[_IN_PROBING], (scip,)) else count
        if outcome >= _FAILED:
            has_failed, settled[0, first] = True, np.nan  # The same bounds must fail again.


@kernel
def _infer(
    functions: Indices,
    scip: int,
    constraint: int,
    pointers: Indices,
    first: int,
    stop: int,
    before: Reals,
    after: Reals,
) -> tuple[int, int]:
    """Give SCIP the bounds that differ. Return the outcome, and how many it has taken."""
    infeasible, tightened, count = np.zeros(1, np.uint32), np.zeros(1, np.uint32), 0
    answers = infeasible.ctypes.data, tightened.ctypes.data
    for side in range(2):
        for k in range(first, stop):
            if after[side, k] != before[side, k]:
                change = scip, pointers[k], after[side, k], constraint, 0, 0, answers[0], answers[1]
                call_checked(functions[_INFER + side], change)
                if infeasible[0]:
                    return _REFUSED_BY_SCIP, count
                count += 1 if tightened[0] else 0
    return _TIGHTENED if count else _SETTLED, count
