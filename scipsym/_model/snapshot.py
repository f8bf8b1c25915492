"""A model as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.limits import checkpoint
from scipsym._common.numerics import FEASIBILITY, ObjectiveScale
from scipsym._common.rows import Rows, join_rows
from scipsym._common.sparse import owners_of, select_rows
from scipsym._model.constraints import ConstraintReader, UnknownModelError, repeated_entries
from scipsym._model.general_constraints import GeneralConstraints
from scipsym._model.general_reader import GeneralReader
from scipsym._model.inequalities import Inequalities
from scipsym._scip import api
from scipsym._scip.bulk import read_each, read_strings
from scipsym._scip.library import pointer_array, scip_pointer
from scipsym._scip.original import original_constraints, original_variables
from scipsym._scip.registry import HANDLER_PREFIX, LOCKS

# Handlers that run without constraints and yet add no condition to the model.
_HARMLESS = {
    LOCKS,
    "integral",
    "benders",
    "benderslp",
    "components",
    "countsols",
    "exactsol",
    "fixedvar",
}


@dataclass(frozen=True, eq=False)
class Relation:
    """Constraints of one kind that a symmetry must preserve, but that are no rows of the model."""

    rows: Rows
    linear: bool  # otherwise a coefficient only names the role of its variable
    constraints: Indices  # a pointer to the constraint behind each row
    handler: str = ""  # of SOS, indicator, AND and OR constraints that every solution satisfies


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The original problem. Variable ``k`` is ``model.getVars()[k]``; missing bounds are infinite."""

    pointers: Indices
    lower: Reals
    upper: Reals
    integral: Flags  # by declaration: a continuous variable that is only implied to be integral is not
    costs: Reals  # to be minimised, whatever the model's sense
    rows: Rows  # the linear rows that every solution satisfies, with negated variables resolved
    constraints: Indices  # a pointer to the constraint behind each of them
    names: list[str]
    implied: Indices  # SCIP's kind of implied integrality, 0 for none
    relations: list[Relation]  # logical constraints with a row of roles, and rows that a solution may violate
    opaque: Flags  # in a constraint whose meaning is not known
    obstacle: str  # why the constraints could not be read, if so; then all variables are opaque
    general: GeneralConstraints = field(default_factory=GeneralConstraints)
    handlers: frozenset[str] = frozenset()  # the names of those that have constraints
    tolerance: float = FEASIBILITY

    @cached_property
    def binary(self) -> Flags:
        return self.integral & (self.lower >= 0) & (self.upper <= 1)

    @cached_property
    def nonzeros(self) -> Indices:
        """In how many of ``rows`` each variable is."""
        return np.bincount(self.rows.indices, minlength=len(self.lower))

    @cached_property
    def weights(self) -> Indices:
        """Each variable's nonzeros, and its places in expressions and in AND and OR constraints."""
        logic = [relation.rows.indices for relation in self.relations if relation.handler in ("and", "or")]
        places = np.concatenate([self.general.occurrences, *logic])
        return self.nonzeros + np.bincount(places, minlength=len(self.lower))

    @cached_property
    def beyond_rows(self) -> Flags:
        """The variables that occur in any constraint other than ``rows``."""
        flags = self.opaque.copy()
        flags[self.general.occurrences] = True
        for relation in self.relations:
            flags[relation.rows.indices] = True
        return flags

    @cached_property
    def branched(self) -> Flags:
        """The variables on which SCIP may branch whatever their type, as in SOS and nonlinear constraints."""
        flags = np.zeros(len(self.lower), bool)
        flags[self.general.branched] = True
        for relation in self.relations:
            flags[relation.rows.indices] |= relation.handler.startswith("SOS")
        return flags

    def objective_scale(self, constant: float = 0.0) -> ObjectiveScale:
        return ObjectiveScale.of(self.costs, constant, self.rows, self.upper - self.lower, self.integral)

    @cached_property
    def inequalities(self) -> Inequalities:
        return Inequalities(self.rows, self.lower, self.upper, self.binary, self.tolerance)


def take_snapshot(model: Model, *, callbacks: bool = True) -> Snapshot:
    """Read the original problem, in any stage from its creation to the end of the solve.

    Without ``callbacks``, the user's own constraint handlers are passed over.
    """
    scip = scip_pointer(model)
    if not scip or api.SCIPgetStage(scip) == 0:
        raise ValueError("model has no problem: it was freed or never created")
    pointers = original_variables(scip)
    reader = ConstraintReader(model, pointers)
    lower = reader.reals(api.SCIPvarGetLbOriginal, pointers)
    upper = reader.reals(api.SCIPvarGetUbOriginal, pointers)
    integral = read_each(api.SCIPvarGetType, pointers) != api.CONTINUOUS
    parts = _Parts(model, reader, pointers, integral & (lower >= 0) & (upper <= 1))
    try:
        _refuse_hidden_conditions(model, callbacks)
        for name, binding, modifiable, constraints in _batches(scip):
            checkpoint()
            if callbacks or not _is_users(name):
                parts.read(name, binding, modifiable, constraints)
        obstacle = ""
    except UnknownModelError as error:
        parts, obstacle = _Parts(model, reader, pointers, integral), str(error)
        parts.opaque[:] = True
    return Snapshot(
        pointers=pointers,
        lower=lower,
        upper=upper,
        integral=integral,
        costs=read_each(api.SCIPvarGetObj, pointers) * api.SCIPgetObjsense(scip),
        rows=join_rows(parts.rows),
        constraints=np.concatenate([pointers[:0], *parts.sources]),
        names=variable_names(model),
        implied=read_each(api.SCIPvarGetImplType, pointers),
        relations=parts.relations,
        opaque=parts.opaque,
        obstacle=obstacle,
        general=parts.others.general,
        handlers=handlers_in_use(model),
        tolerance=model.feastol(),
    )


def variable_names(model: Model) -> list[str]:
    return read_strings(api.SCIPvarGetName, original_variables(scip_pointer(model)))


def linear_snapshot(lower: Reals, upper: Reals, integral: Flags, costs: Reals, rows: Rows) -> Snapshot:
    """Of a model that exists only as arrays."""
    nothing = np.zeros(len(lower), np.int64)
    return Snapshot(
        nothing, lower, upper, integral, costs, rows, nothing[:0], [], nothing, [], nothing > 0, ""
    )


def hidden_part(model: Model) -> str:
    """Why its variables and constraints are not the whole model, if they are not."""
    for getter, reason in (
        (api.SCIPgetNActivePricers, "a pricer may add variables"),
        (api.SCIPgetNActiveBenders, "a Benders decomposition holds part of the model"),
        (api.SCIPisExact, "the model's exact data cannot be read"),
    ):
        if getter(scip_pointer(model)):
            return reason
    return ""


def _refuse_hidden_conditions(model: Model, callbacks: bool) -> None:
    if reason := hidden_part(model):
        raise UnknownModelError(reason)
    if callbacks and (name := handler_without_constraints(model)):
        raise UnknownModelError(f"the constraint handler {name!r} may restrict any variable")


def handler_without_constraints(model: Model) -> str:
    """The name of a user's constraint handler that acts without any constraint, as one for lazy rows does."""
    scip = scip_pointer(model)
    handlers = pointer_array(api.SCIPgetConshdlrs(scip), api.SCIPgetNConshdlrs(scip))
    names = read_strings(
        api.SCIPconshdlrGetName, handlers[read_each(api.SCIPconshdlrNeedsCons, handlers) == 0]
    )
    return next((name for name in names if name not in _HARMLESS), "")


def handlers_in_use(model: Model) -> frozenset[str]:
    """The names of those with a constraint in the original problem."""
    scip = scip_pointer(model)
    constraints = original_constraints(scip)
    handlers = np.unique(read_each(api.SCIPconsGetHdlr, constraints))
    return frozenset(read_strings(api.SCIPconshdlrGetName, handlers))


def _is_users(handler: str) -> bool:
    return not handler.startswith(HANDLER_PREFIX) and handler not in _default_handlers()


@cache
def _default_handlers() -> set[str]:
    model = Model()
    scip = scip_pointer(model)
    handlers = pointer_array(api.SCIPgetConshdlrs(scip), api.SCIPgetNConshdlrs(scip))
    return set(read_strings(api.SCIPconshdlrGetName, handlers))


def _batches(scip: int) -> Iterator[tuple[str, bool, bool, Indices]]:
    """The constraints by handler and flags: its name, whether they bind, whether they may grow, and they."""
    constraints = original_constraints(scip)
    handlers = read_each(api.SCIPconsGetHdlr, constraints)
    flags = sum(
        (read_each(flag, constraints) != 0) << bit
        for bit, flag in enumerate(
            (api.SCIPconsIsChecked, api.SCIPconsIsEnforced, api.SCIPconsIsLocal, api.SCIPconsIsModifiable)
        )
    )
    keys = handlers * 16 + flags
    for first in np.sort(np.unique(keys, return_index=True)[1]).tolist():
        name = read_strings(api.SCIPconshdlrGetName, handlers[first : first + 1])[0]
        if name != LOCKS:
            yield name, bool(keys[first] & 7 == 3), bool(keys[first] & 8), constraints[keys == keys[first]]


class _Parts:
    """The constraints that have been read so far."""

    def __init__(self, model: Model, reader: ConstraintReader, variables: Indices, binary: Flags) -> None:
        self._reader, self._binary = reader, binary
        self.rows, self.sources, self.relations = list[Rows](), list[Indices](), list[Relation]()
        self.others = GeneralReader(model, variables)
        self.opaque = np.zeros(len(variables), bool)

    def read(self, name: str, binding: bool, modifiable: bool, constraints: Indices) -> None:
        reader = self._reader
        read = reader.linear.get(name) or reader.logical.get(name)
        if read and modifiable:
            self.opaque[read(constraints).indices] = True
        elif name in reader.logical:
            self._add_roles(reader.logical[name](constraints), constraints, name * binding)
        elif read and binding:
            self.rows.append(read(constraints))
            self.sources.append(constraints)
        elif read:
            self.relations.append(Relation(read(constraints), True, constraints))
        elif name == "pseudoboolean":
            self._add_pseudoboolean(constraints, modifiable)
        elif name in self.others.handlers and binding and not modifiable:
            self._keep_fixed(name, self.others.read(name, constraints))
        else:
            self._keep_fixed(name, constraints)

    def _add_pseudoboolean(self, constraints: Indices, modifiable: bool) -> None:
        """A soft one has a variable that switches it off, which is not in its row."""
        rows, constraints = self._reader.pseudoboolean(constraints)
        is_soft, switches = self._reader.switches_of(constraints)
        is_plain = ~is_soft & (not modifiable)
        self.opaque[np.append(switches, rows.indices[~is_plain[owners_of(rows.starts)]])] = True
        self.relations.append(
            Relation(select_rows(rows, np.flatnonzero(is_plain)), True, constraints[is_plain])
        )

    def _keep_fixed(self, name: str, constraints: Indices) -> None:
        if len(constraints):
            self.opaque[self._reader.variables_of(name, constraints)] = True
            if name == "cardinality":
                self.opaque |= self._binary  # it does not list the binaries that mark its nonzero variables

    def _add_roles(self, rows: Rows, constraints: Indices, handler: str) -> None:
        """A row that names a variable twice is dropped, and its variables are marked."""
        order, repeats = repeated_entries(rows, len(self.opaque))
        odd, owners = np.zeros(rows.size, bool), owners_of(rows.starts)
        odd[owners[order[repeats]]] = True
        self.opaque[rows.indices[odd[owners]]] = True
        kept = np.flatnonzero(~odd)
        sources = constraints[kept % len(constraints)]  # an SOS2 has two rows
        self.relations.append(Relation(select_rows(rows, kept), False, sources, handler))
