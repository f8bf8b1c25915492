"""The constraints of each of SCIP's handlers as rows over the indices of the original variables."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.rows import Rows, join_rows
from scipsym._common.sparse import grouped, owners_of, starts_of
from scipsym._scip import api
from scipsym._scip.bulk import read_arrays, read_each, read_strings
from scipsym._scip.library import scip_pointer
from scipsym._scip.registry import constraint_variables

# SCIP's other handlers that list the variables of a constraint. Those written in Python only pretend to.
_LISTING = frozenset(("xor", "bounddisjunction", "cumulative", "linking", "nonlinear")) | {
    "superindicator",
    "cardinality",
    "orbisack",
    "orbitope_full",
    "orbitope_pp",
    "symresack",
}
_Getter = Callable[..., Any]


class UnknownModelError(Exception):
    """Part of the model cannot be seen. The message says which."""


class ConstraintReader:
    def __init__(self, model: Model, variables: Indices) -> None:
        self._model = model
        self._scip = scip_pointer(model)
        self._variables = variables
        self.linear: dict[str, Callable[[Indices], Rows]] = {
            "linear": self._linear,
            "setppc": self._setppc,
            "knapsack": self._knapsack,
            "logicor": self._logicor,
            "varbound": self._varbound,
        }
        # These become rows too, whose coefficients name the roles of the variables.
        self.logical: dict[str, Callable[[Indices], Rows]] = {
            "SOS1": self._sos1,
            "SOS2": self._sos2,
            "indicator": self._indicator,
            "and": partial(self._logic, api.SCIPgetNVarsAnd, api.SCIPgetVarsAnd, api.SCIPgetResultantAnd),
            "or": partial(self._logic, api.SCIPgetNVarsOr, api.SCIPgetVarsOr, api.SCIPgetResultantOr),
        }

    def reals(self, getter: _Getter, pointers: Indices, scip: int = 0) -> Reals:
        values = read_each(getter, pointers, scip)
        return np.where(np.abs(values) < self._model.infinity(), values, np.copysign(np.inf, values))

    def variables_of(self, handler: str, constraints: Indices) -> Indices:
        """The indices of the variables of constraints whose meaning is not known."""
        listed = [self._listed(handler, constraint) for constraint in constraints.tolist()]
        return self._resolve(np.concatenate(listed))[0]

    def _listed(self, handler: str, constraint: int) -> Indices:
        if handler not in _LISTING:
            own = constraint_variables(self._model, constraint)
            if own is not None:
                return np.asarray(own, dtype=np.int64)
        else:
            count, success = ctypes.c_int(), ctypes.c_uint()
            known = ctypes.byref(success)
            api.SCIPgetConsNVars(self._scip, constraint, ctypes.byref(count), known)
            pointers = np.zeros(count.value if success else 0, np.int64)
            if len(pointers):
                get = api.SCIPgetConsVars
                get(self._scip, constraint, pointers.ctypes.data, len(pointers), known)
            if success:
                return pointers[pointers != 0]
        raise UnknownModelError(f"the variables of the {handler!r} constraints cannot be known")

    def _resolve(self, pointers: Indices) -> tuple[Indices, Indices]:
        """The index behind each pointer, and the positions of the negated variables."""
        indices = read_each(api.SCIPvarGetProbindex, pointers)
        negated = np.flatnonzero(indices < 0)
        if len(negated) and read_each(api.SCIPvarIsNegated, pointers[negated]).all():
            pointers = pointers.copy()
            pointers[negated] = read_each(api.SCIPvarGetNegationVar, pointers[negated])
            indices[negated] = read_each(api.SCIPvarGetProbindex, pointers[negated])
        if ((indices < 0) | (indices >= len(self._variables))).any() or (
            self._variables[indices] != pointers
        ).any():
            raise UnknownModelError("a constraint has a variable that is not in the model")
        return indices, negated

    def _members(self, count: _Getter, members: _Getter, constraints: Indices) -> tuple[Indices, Indices]:
        lengths = read_each(count, constraints, self._scip)
        return lengths, read_arrays(members, constraints, self._scip, lengths)

    def _rows(self, lengths: Indices, pointers: Indices, values: Reals, lhs: Reals, rhs: Reals) -> Rows:
        starts = starts_of(lengths)
        indices, negated = self._resolve(pointers)
        if len(negated):
            constants = values[negated] * read_each(api.SCIPvarGetNegationConstant, pointers[negated])
            shift = np.bincount(owners_of(starts)[negated], constants, len(lengths))
            lhs, rhs = lhs - shift, rhs - shift
            values[negated] *= -1
        return _merged(Rows(starts, indices, values, lhs, rhs), len(self._variables))

    def _sides(self, lhs: _Getter, rhs: _Getter, constraints: Indices) -> tuple[Reals, Reals]:
        return self.reals(lhs, constraints, self._scip), self.reals(rhs, constraints, self._scip)

    def _linear(self, constraints: Indices) -> Rows:
        lengths, pointers = self._members(api.SCIPgetNVarsLinear, api.SCIPgetVarsLinear, constraints)
        values = read_arrays(api.SCIPgetValsLinear, constraints, self._scip, lengths).view(np.float64)
        sides = self._sides(api.SCIPgetLhsLinear, api.SCIPgetRhsLinear, constraints)
        return self._rows(lengths, pointers, values, *sides)

    def _setppc(self, constraints: Indices) -> Rows:
        lengths, pointers = self._members(api.SCIPgetNVarsSetppc, api.SCIPgetVarsSetppc, constraints)
        kinds = read_each(api.SCIPgetTypeSetppc, constraints, self._scip)
        lhs, rhs = (
            np.where(kinds == api.SETPPC_PACKING, -np.inf, 1.0),
            np.where(kinds == api.SETPPC_COVERING, np.inf, 1.0),
        )
        return self._rows(lengths, pointers, np.ones(len(pointers)), lhs, rhs)

    def _knapsack(self, constraints: Indices) -> Rows:
        lengths, pointers = self._members(api.SCIPgetNVarsKnapsack, api.SCIPgetVarsKnapsack, constraints)
        weights = read_arrays(api.SCIPgetWeightsKnapsack, constraints, self._scip, lengths).astype(np.float64)
        capacities = read_each(api.SCIPgetCapacityKnapsack, constraints, self._scip).astype(np.float64)
        return self._rows(lengths, pointers, weights, np.full(len(lengths), -np.inf), capacities)

    def _logicor(self, constraints: Indices) -> Rows:
        lengths, pointers = self._members(api.SCIPgetNVarsLogicor, api.SCIPgetVarsLogicor, constraints)
        lhs, rhs = np.ones(len(lengths)), np.full(len(lengths), np.inf)
        return self._rows(lengths, pointers, np.ones(len(pointers)), lhs, rhs)

    def _varbound(self, constraints: Indices) -> Rows:
        bounded = read_each(api.SCIPgetVarVarbound, constraints, self._scip)
        bounding = read_each(api.SCIPgetVbdvarVarbound, constraints, self._scip)
        lengths, pointers = np.full(len(constraints), 2), np.column_stack([bounded, bounding]).ravel()
        values = np.ones(len(pointers))
        values[1::2] = read_each(api.SCIPgetVbdcoefVarbound, constraints, self._scip)
        sides = self._sides(api.SCIPgetLhsVarbound, api.SCIPgetRhsVarbound, constraints)
        return self._rows(lengths, pointers, values, *sides)

    def _roles(self, lengths: Indices, pointers: Indices, roles: Reals) -> Rows:
        """A negated variable takes the negative role. Variables may repeat within a row."""
        indices, negated = self._resolve(pointers)
        roles[negated] *= -1
        return Rows(starts_of(lengths), indices, roles, np.zeros(len(lengths)), np.zeros(len(lengths)))

    def _sos1(self, constraints: Indices) -> Rows:
        # The weights only guide branching.
        lengths, pointers = self._members(api.SCIPgetNVarsSOS1, api.SCIPgetVarsSOS1, constraints)
        return self._roles(lengths, pointers, np.ones(len(pointers)))

    def _sos2(self, constraints: Indices) -> Rows:
        # The role is the position, and a set means the same when read backwards.
        lengths, pointers = self._members(api.SCIPgetNVarsSOS2, api.SCIPgetVarsSOS2, constraints)
        starts, entries = starts_of(lengths), np.arange(len(pointers), dtype=np.float64)
        forwards = entries + 1 - np.repeat(starts[:-1], lengths)
        backwards = np.repeat(starts[1:], lengths) - entries
        return join_rows([self._roles(lengths, pointers, roles) for roles in (forwards, backwards)])

    def _indicator(self, constraints: Indices) -> Rows:
        # The inequality itself is a linear constraint of the model, which holds the slack variable.
        lengths = np.full(len(constraints), 2)
        switches = read_each(api.SCIPgetBinaryVarIndicator, constraints)
        slacks = read_each(api.SCIPgetSlackVarIndicator, constraints)
        roles = np.tile([1.0, 2.0], len(constraints))
        return self._roles(lengths, np.column_stack([switches, slacks]).ravel(), roles)

    def _logic(self, count: _Getter, members: _Getter, resultant: _Getter, constraints: Indices) -> Rows:
        # The resultant comes last, and has the role 2.
        lengths, pointers = self._members(count, members, constraints)
        ends = np.cumsum(lengths)
        roles = np.insert(np.ones(len(pointers)), ends, 2.0)
        resultants = read_each(resultant, constraints, self._scip)
        return self._roles(lengths + 1, np.insert(pointers, ends, resultants), roles)

    def pseudoboolean(self, constraints: Indices) -> tuple[Rows, Indices]:
        """Their rows, and they in that order. SCIP has added an AND constraint for each product in them."""
        rows = read_each(api.SCIPgetLinearConsPseudoboolean, constraints, self._scip)
        names = np.array(read_strings(api.SCIPconshdlrGetName, read_each(api.SCIPconsGetHdlr, rows)))
        parts = [self.linear[name](rows[names == name]) for name in np.unique(names)]
        return join_rows(parts), constraints[np.argsort(names, kind="stable")]

    def switches_of(self, constraints: Indices) -> tuple[Flags, Indices]:
        """Which pseudo-Boolean constraints are soft, and the variables that switch those off."""
        pointers = read_each(api.SCIPgetIndVarPseudoboolean, constraints, self._scip)
        switches = pointers[pointers != 0]
        return pointers != 0, self._resolve(switches)[0]


def constraint_name(pointer: int) -> str:
    return api.SCIPconsGetName(pointer).decode(errors="replace")


def repeated_entries(rows: Rows, size: int) -> tuple[Indices, Indices]:
    """The entries in the order of their variables, and where in it one repeats the row of the one before."""
    order = grouped(rows.indices, size)[1]
    keys = (rows.indices * rows.size + owners_of(rows.starts))[order]
    return order, np.flatnonzero(keys[1:] == keys[:-1]) + 1


def _merged(rows: Rows, size: int) -> Rows:
    """Each variable at most once in a row, and no zero coefficient."""
    order, repeats = repeated_entries(rows, size)
    values = rows.coefficients
    for position in repeats.tolist():
        values[order[position]] += values[order[position - 1]]
        values[order[position - 1]] = 0
    kept = values != 0
    if kept.all():
        return rows
    return Rows(starts_of(kept)[rows.starts], rows.indices[kept], values[kept], rows.lhs, rows.rhs)
