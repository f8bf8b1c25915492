"""Follows SCIP's branching decisions, for the factors whose order comes from the path to a node.

Among the images of an optimal solution, take one that is largest under a node's order. It lies in the node,
provided that every branching above is either part of that order or untouched by the factor. After any other
branching the order is frozen: the solution then stays the same, whichever child holds it.
"""

import ctypes
from typing import NamedTuple

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._scip import api
from scipsym._scip.library import pointer_array
from scipsym.groups._images import ImageSearch, Path
from scipsym.planning._plan import PathSearch


class _Decision(NamedTuple):
    """``x[variable] >= threshold``, taken or refused."""

    variable: int
    threshold: float
    taken: bool


class _State(NamedTuple):
    """One factor at one node. A factor that is switched off there has None instead."""

    path: Path | None = None
    frozen: bool = False


class PathTracker:
    """``variables`` lists all integer variables and all compared ones; ``pointers`` has them transformed."""

    def __init__(self, scip: int, searches: list[PathSearch], variables: Indices, pointers: Indices) -> None:
        self._scip = scip
        self._plans = searches
        self._pointers = pointers
        self._searches = [ImageSearch(search.generators) for search in searches]
        self._places = [np.searchsorted(variables, search.compared) for search in searches]
        self._points = [{k: point for point, k in enumerate(places.tolist())} for places in self._places]
        self._variables = variables
        self._moved = [set(search.moved.tolist()) for search in searches]
        self._originals: dict[int, tuple[int, float, float]] = {}
        self._states: dict[int, list[_State | None]] = {}
        self._searched: list[tuple[Path, bytes] | None] = [None] * len(searches)
        self._branched = False

    def start_run(self) -> None:
        """Call before each run. A restart keeps reductions whose order it forgets, so it ends the method."""
        self._states = {} if self._branched else {1: [_State() for _ in self._plans]}
        self._originals = {}
        for k, pointer in enumerate(self._pointers.tolist()):
            active, scale, shift = ctypes.c_void_p(pointer), ctypes.c_double(1), ctypes.c_double(0)
            api.SCIPgetProbvarSum(self._scip, ctypes.byref(active), ctypes.byref(scale), ctypes.byref(shift))
            if active.value and abs(scale.value) == 1 and shift.value.is_integer():
                self._originals.setdefault(active.value, (k, scale.value, shift.value))

    def record_branching(self) -> None:
        self._branched = True
        states = self._states.get(self._current_node())
        if states is None:
            return
        states = [self._inherited(factor, state) for factor, state in enumerate(states)]
        if not any(states):
            return
        start, count = ctypes.c_void_p(), ctypes.c_int()
        api.SCIPgetChildren(self._scip, ctypes.byref(start), ctypes.byref(count))
        children = pointer_array(start.value, count.value).tolist()
        decisions = [self._decision(child) for child in children]
        one_question = len({decision and decision[:2] for decision in decisions}) == 1
        for child, decision in zip(children, decisions, strict=True):
            self._states[api.SCIPnodeGetNumber(child)] = [
                self._extended(factor, state, decision if one_question else None)
                for factor, state in enumerate(states)
            ]
        del self._states[self._current_node()]

    def propagate(self, lower: Reals, upper: Reals) -> bool:
        for factor, state in enumerate(self._states.get(self._current_node(), ())):
            if state is None or state.path is None:
                continue
            plan, search, places = self._plans[factor], self._searches[factor], self._places[factor]
            # SCIP comes back to a node several times, and only a higher lower bound gives new images.
            floor, tightened = lower[places], upper[places]
            if self._searched[factor] == (question := (state.path, floor.tobytes())):
                continue
            self._searched[factor] = question
            search.follow(state.path)
            if not search.propagate(floor, tightened, plan.budget, look_ahead=plan.look_ahead):
                return False
            upper[places] = tightened
        return True

    def _current_node(self) -> int:
        return api.SCIPnodeGetNumber(api.SCIPgetCurrentNode(self._scip))

    def _inherited(self, factor: int, state: _State | None) -> _State | None:
        if state is not None and self._plans[factor].ends_at_trivial_stabiliser:
            self._searches[factor].follow(state.path)
            if not self._searches[factor].has_symmetry(self._plans[factor].budget):
                return None
        return state

    def _extended(self, factor: int, state: _State | None, decision: _Decision | None) -> _State | None:
        untouched = decision and self._variables[decision.variable] not in self._moved[factor]
        if state is None or state.frozen or untouched:
            return state
        if decision is None or decision.variable not in self._points[factor]:
            return _State(state.path, frozen=True)
        return _State(Path(state.path, self._points[factor][decision.variable], *decision[1:]))

    def _decision(self, child: int) -> _Decision | None:
        """The child's branching, if it is one bound on one of our variables."""
        variable, bound, side, count = ctypes.c_void_p(), ctypes.c_double(), ctypes.c_int(), ctypes.c_int()
        found = ctypes.byref(variable), ctypes.byref(bound), ctypes.byref(side), ctypes.byref(count)
        api.SCIPnodeGetParentBranchings(child, *found, 1)
        if count.value != 1 or variable.value not in self._originals or not bound.value.is_integer():
            return None
        if not api.SCIPvarIsIntegral(variable):
            return None
        k, scale, shift = self._originals[variable.value]
        taken = (side.value == api.LOWER_BOUND) == (scale > 0)
        return _Decision(k, scale * bound.value + shift + (0.0 if taken else 1.0), taken)
