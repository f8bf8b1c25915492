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
from scipsym._scip.tree import branching_of, children, lineage, repeats_parent
from scipsym.groups._images import ImageSearch, Path
from scipsym.planning._plan import PathOrder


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
    """Keeps the order of each open node. ``variables`` are the integers, and ``pointers`` their images."""

    def __init__(self, scip: int, orders: list[PathOrder], variables: Indices, pointers: Indices) -> None:
        self._scip = scip
        self._plans = orders
        self._pointers = pointers
        self._searches = [ImageSearch(order.generators) for order in orders]
        self._places = [np.searchsorted(variables, order.compared) for order in orders]
        self._points = [{k: point for point, k in enumerate(places.tolist())} for places in self._places]
        self._variables = variables
        self._moved = [set(order.moved.tolist()) for order in orders]
        self._originals: dict[int, tuple[int, float, float]] = {}
        self._states: dict[int, list[_State | None]] = {}
        self._searched: list[tuple[Path, bytes] | None] = [None] * len(orders)
        self._branched = False

    def start_run(self) -> bool:
        """Call before each run. Return False if a restart has ended the method.

        It does so after a branching, because it keeps reductions whose order it forgets.
        """
        self._states = {} if self._branched else {1: [_State() for _ in self._plans]}
        self._originals = {}
        for k, pointer in enumerate(self._pointers.tolist()):
            active, scale, shift = ctypes.c_void_p(pointer), ctypes.c_double(1), ctypes.c_double(0)
            api.SCIPgetProbvarSum(self._scip, ctypes.byref(active), ctypes.byref(scale), ctypes.byref(shift))
            if active.value and abs(scale.value) == 1 and shift.value.is_integer():
                self._originals.setdefault(active.value, (k, scale.value, shift.value))
        return not self._branched

    @property
    def is_followed(self) -> bool:
        return bool(self._states)

    def record_branching(self) -> None:
        made = children(self._scip)
        if len(made) == 1 and repeats_parent(made[0]):
            return
        self._branched = True
        states = self._current_states()
        states = [self._inherited(factor, state) for factor, state in enumerate(states)]
        if not any(states):
            return
        decisions = [self._decision(child) for child in made]
        one_question = len({decision and decision[:2] for decision in decisions}) == 1
        for child, decision in zip(made, decisions, strict=True):
            self._states[api.SCIPnodeGetNumber(child)] = [
                self._extended(factor, state, decision if one_question else None)
                for factor, state in enumerate(states)
            ]
        del self._states[self._current_node()]

    def propagate(self, lower: Reals, upper: Reals) -> bool:
        for factor, state in enumerate(self._current_states()):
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

    def _current_states(self) -> list[_State | None]:
        """A resumed solve goes on in a child that repeats the interrupted node, and takes its order."""
        here = self._current_node()
        if self._states and here not in self._states:
            for node in lineage(api.SCIPgetCurrentNode(self._scip)):
                if (states := self._states.pop(api.SCIPnodeGetNumber(node), None)) is not None:
                    self._states[here] = states
                if states is not None or not repeats_parent(node):
                    break
        return self._states.get(here, [])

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
        count, variable, bound, is_lower = branching_of(child)
        if count != 1 or variable not in self._originals or not bound.is_integer():
            return None
        if not api.SCIPvarIsIntegral(variable):
            return None
        k, scale, shift = self._originals[variable]
        taken = is_lower == (scale > 0)
        return _Decision(k, scale * bound + shift + (0.0 if taken else 1.0), taken)
