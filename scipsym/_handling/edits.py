"""Sees the user's edits of the transformed problem in SCIP's own state.

SCIP does not tell the user's changes from its own. But it changes nothing between two calls of a solving
method, and little while it waits for one of the user's callbacks. So the problem is compared across both.
"""

import gc
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Eventhdlr, Model
from pyscipopt.scip import Cutsel, Heur, Nodesel

from scipsym._common.arrays import Indices
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.library import pointer_array, scip_pointer
from scipsym._scip.original import original_constraints
from scipsym._scip.registry import HANDLER_PREFIX
from scipsym._scip.tree import additions_of, children, siblings

_NAME = f"{HANDLER_PREFIX}edits"
# The plugins that are not meant to cut off solutions, and so do not keep us out of a solve.
_CALLBACKS = {
    Eventhdlr: ("eventinit", "eventinitsol", "eventexec", "eventexitsol"),
    Heur: ("heurinit", "heurinitsol", "heurexec", "heurexitsol"),
    Nodesel: ("nodeinit", "nodeinitsol", "nodeselect", "nodeexitsol"),
    Cutsel: ("cutselinit", "cutselinitsol", "cutselselect", "cutselexitsol"),
}
_STAGES = range(SCIP_STAGE.TRANSFORMED, SCIP_STAGE.SOLVED)  # in which SCIP takes edits
_VARIABLE_TRAITS = (
    *(api.SCIPvarGetLbGlobal, api.SCIPvarGetUbGlobal, api.SCIPvarGetLbLocal, api.SCIPvarGetUbLocal),
    *(api.SCIPvarGetObj, api.SCIPvarGetType),
)
# The constraints to which PySCIPOpt can add variables during a solve.
_LENGTHS = {
    b"linear": api.SCIPgetNVarsLinear,
    b"knapsack": api.SCIPgetNVarsKnapsack,
    b"SOS1": api.SCIPgetNVarsSOS1,
    b"SOS2": api.SCIPgetNVarsSOS2,
}


class _State(NamedTuple):
    """The transformed problem at one moment."""

    progress: tuple[int, ...]  # counters of SCIP's own work
    variables: int
    conditions: Indices  # for each constraint that binds, a hash of its address and its sides
    rest: list[Any]
    near_nodes: frozenset[tuple[int, ...]] = frozenset()  # the children and siblings, with what they add

    def is_edit_of(self, before: "_State") -> bool:
        if not self.near_nodes <= before.near_nodes:  # a new solution only removes some
            return True
        if self.progress != before.progress:
            # In a heuristic's dive SCIP tightens bounds and drops constraints, but adds nothing that binds.
            return self.variables > before.variables or not np.isin(self.conditions, before.conditions).all()
        return self.rest != before.rest or not np.array_equal(self.conditions, before.conditions)


def _state_of(model: Model) -> _State:
    scip = scip_pointer(model)
    variables = pointer_array(api.SCIPgetVars(scip), api.SCIPgetNVars(scip))
    rest: list[Any] = [read_each(trait, variables).tobytes() for trait in _VARIABLE_TRAITS]
    rest.append(api.SCIPgetTransObjoffset(scip))
    transformed = pointer_array(api.SCIPgetConss(scip), api.SCIPgetNConss(scip))
    # SCIP drops conflicts, which do not bind, whenever it is given a solution. That reorders the others.
    binding = np.sort(np.append(_binding(transformed), original_constraints(scip)))
    handlers, conditions = read_each(api.SCIPconsGetHdlr, binding), binding.copy()
    rest.append(read_each(api.SCIPconsIsEnabled, binding).tobytes())
    for name, length in _LENGTHS.items():
        rest.append(read_each(length, binding[handlers == api.SCIPfindConshdlr(scip, name)], scip).tobytes())
    is_linear = handlers == api.SCIPfindConshdlr(scip, b"linear")
    for factor, side in (3, api.SCIPgetLhsLinear), (5, api.SCIPgetRhsLinear):
        conditions[is_linear] += factor * read_each(side, binding[is_linear], scip).view(np.int64)
    progress = model.getStage(), model.getNLPs(), _handlers_propagations(scip)
    if model.getStage() == SCIP_STAGE.SOLVING:
        node = api.SCIPgetCurrentNode(scip)
        rest += [api.SCIPgetCutoffdepth(scip), node and api.SCIPnodeGetNAddedConss(node)]
        rest += [api.SCIPgetNCuts(scip), api.SCIPgetNPoolCuts(scip)]
        near_nodes = frozenset(map(additions_of, children(scip) + siblings(scip)))
        in_tree = model.getNTotalNodes(), _propagators_calls(scip)
        return _State((*progress, *in_tree), len(variables), conditions, rest, near_nodes)
    return _State(progress, len(variables), conditions, rest)


def _binding(constraints: Indices) -> Indices:
    flags = read_each(api.SCIPconsIsChecked, constraints) | read_each(api.SCIPconsIsEnforced, constraints)
    return constraints[flags != 0]


def _handlers_propagations(scip: int) -> int:
    handlers = pointer_array(api.SCIPgetConshdlrs(scip), api.SCIPgetNConshdlrs(scip))
    return int(read_each(api.SCIPconshdlrGetNPropCalls, handlers).sum())


def _propagators_calls(scip: int) -> int:
    """Call it only in the tree. SCIP sorts them for this, and presolving needs them in another order."""
    propagators = pointer_array(api.SCIPgetProps(scip), api.SCIPgetNProps(scip))
    return int(read_each(api.SCIPpropGetNCalls, propagators).sum())


class EditWatch(Eventhdlr):
    """Calls ``on_edit`` when it finds that the user has changed the transformed problem."""

    def __init__(self, on_edit: Callable[[], None]) -> None:
        self._on_edit = on_edit
        self._watched: list[tuple[Any, str, Any]] = []
        self._is_watching = self._hears_bounds = self._has_heard_edit = self._is_in_callback = False
        self._at_pause: _State | None = None

    def include(self, model: Model) -> None:
        model.includeEventhdlr(self, _NAME, "watch of scipsym on edits")

    def start(self, *, callbacks: bool) -> None:
        """Watch the pauses of this solve, and the user's ``callbacks`` too."""
        self._is_watching = True
        for plugin, name in _users_callbacks(self.model) if callbacks else ():
            self._watched.append((plugin, name, vars(plugin).get(name)))
            setattr(plugin, name, partial(self._call, getattr(plugin, name)))

    def stop(self) -> None:
        for plugin, name, own in self._watched:
            if own is None:
                delattr(plugin, name)
            else:
                setattr(plugin, name, own)
        self._watched, self._at_pause, self._is_watching = [], None, False

    def pause(self) -> None:
        if self._is_watching and self.model.getStage() in _STAGES:
            self._at_pause, self._has_heard_edit = _state_of(self.model), False
            self._listen_to_bounds()

    def resume(self) -> None:
        before, self._at_pause = self._at_pause, None
        if before and (self._has_heard_edit or _state_of(self.model).is_edit_of(before)):
            self._on_edit()

    def _call(self, callback: Callable[..., Any], *arguments: Any) -> Any:
        if self.model.getStage() not in _STAGES:
            return callback(*arguments)
        before, conflicts = _state_of(self.model), self._conflicts()
        self._listen_to_bounds()
        self._is_in_callback, self._has_heard_edit = True, False
        answer = callback(*arguments)
        self._is_in_callback = False
        # After a dive, SCIP applies the bounds that conflict analysis has found in it.
        has_new_bound = self._has_heard_edit and self._conflicts() == conflicts
        if has_new_bound or _state_of(self.model).is_edit_of(before):
            self._on_edit()
        return answer

    def _conflicts(self) -> int:
        is_solving = self.model.getStage() == SCIP_STAGE.SOLVING
        return api.SCIPgetNConflictConssFound(scip_pointer(self.model)) if is_solving else 0

    def _listen_to_bounds(self) -> None:
        """Hear of each new global bound. A comparison cannot tell whose it is, once SCIP has worked too."""
        if self._hears_bounds or self.model.getStage() != SCIP_STAGE.SOLVING:
            return
        scip, self._hears_bounds = scip_pointer(self.model), True
        handler = api.SCIPfindEventhdlr(scip, _NAME.encode())
        for variable in pointer_array(api.SCIPgetVars(scip), api.SCIPgetNVars(scip)).tolist():
            api.SCIPcatchVarEvent(scip, variable, SCIP_EVENTTYPE.GBDCHANGED, handler, None, None)

    def eventexec(self, _event: Any) -> None:
        # SCIP keeps the status with which it stopped until the solve is resumed.
        self._has_heard_edit |= self._at_pause is not None and self.model.getStatus() != "unknown"
        if self._is_in_callback:
            self._has_heard_edit |= not (self.model.inProbing() or api.SCIPinDive(scip_pointer(self.model)))

    def eventexit(self) -> None:
        self._hears_bounds = False


def has_users_heuristic(model: Model) -> bool:
    return any(name == "heurexec" for _, name in _users_callbacks(model))


def _users_callbacks(model: Model) -> list[tuple[Any, str]]:
    # PySCIPOpt keeps a list of the Python plugins in each model, under no public name.
    plugins = (item for part in gc.get_referents(model) if type(part) is list for item in part)
    return [
        (plugin, name)
        for plugin in plugins
        for kind, names in _CALLBACKS.items()
        if isinstance(plugin, kind) and not type(plugin).__module__.startswith("scipsym.")
        for name in names
        if hasattr(plugin, "__dict__")
    ]
