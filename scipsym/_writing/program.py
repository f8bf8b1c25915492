"""A model in the terms that LP and MPS files have, and that their readers agree on.

Readers differ on the objective's constant, on ranges, and on bounds that cross or that narrow a binary. So
the constant is the cost of a fixed variable, a row has one side, and such bounds are rows.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._common.rows import Rows
from scipsym._model.constraints import ConstraintReader
from scipsym._scip import api
from scipsym._scip.bulk import read_each, read_strings
from scipsym._scip.library import int_array, pointer_array, scip_pointer
from scipsym._scip.original import original_constraints, original_variables
from scipsym._writing.polynomials import Polynomial, UnwritableError, expanded, literal, weighted_sum
from scipsym._writing.portable_names import Names

_TOLERANCE = 1e-6  # within which SCIP takes the bound of an integer for integral


@dataclass(slots=True)
class Column:
    cost: float
    lower: float
    upper: float
    integer: bool
    semi: bool = False  # it may also be 0

    @property
    def binary(self) -> bool:
        return self.integer and (self.lower, self.upper) == (0, 1)


class Row(NamedTuple):
    terms: Polynomial
    sense: str  # "<=", ">=" or "="
    side: float
    switch: tuple[str, int] | None = None  # the row holds only if this variable has this value


@dataclass
class Program:
    maximize: bool
    columns: dict[str, Column] = field(default_factory=dict)
    rows: dict[str, Row] = field(default_factory=dict)
    sets: dict[str, tuple[int, list[str]]] = field(
        default_factory=dict
    )  # the type of an SOS, and its members
    objective: str = field(default="", compare=False)
    names_kept: bool = field(default=True, compare=False)


def describe(model: Model, suffix: str, symmetry_rows: Rows) -> Program:
    """The original problem and further rows over its variables, with names that fit the format."""
    return _Describer(model, suffix).run(symmetry_rows)


class _Describer:
    def __init__(self, model: Model, suffix: str) -> None:
        self._model, self._suffix = model, suffix
        self._scip = scip = scip_pointer(model)
        self._variables = original_variables(scip)
        self._constraints = original_constraints(scip)
        self._reader = ConstraintReader(model, self._variables)
        own_names = read_strings(api.SCIPvarGetName, self._variables)
        self._column_names = Names(suffix, own_names)
        self._row_names = Names(suffix, read_strings(api.SCIPconsGetName, self._constraints))
        self._names = dict(zip(self._variables.tolist(), map(self._column_names.own, own_names), strict=True))
        self._program = Program(model.getObjectiveSense() == "maximize")
        self._indicators: list[tuple[str, str, tuple[str, int]]] = []  # name, slack variable, switch

    def run(self, symmetry_rows: Rows) -> Program:
        program = self._program
        self._add_columns()
        handlers = read_strings(api.SCIPconshdlrGetName, read_each(api.SCIPconsGetHdlr, self._constraints))
        for handler in dict.fromkeys(handlers):
            self._add_constraints(handler, self._constraints[[name == handler for name in handlers]])
        self._add_linear(
            [self._row_names.new(f"symmetry_{k}") for k in range(symmetry_rows.size)], symmetry_rows
        )
        self._add_indicators()
        self._move_odd_bounds_to_rows()
        if self._suffix == ".mps":
            self._split_semi_integers()
        program.objective = self._row_names.new("Obj")
        program.names_kept = self._column_names.all_kept and self._row_names.all_kept
        return program

    def _add_columns(self) -> None:
        variables, columns = self._variables, self._program.columns
        costs = read_each(api.SCIPvarGetObj, variables)
        lower = self._reader.reals(api.SCIPvarGetLbOriginal, variables)
        upper = self._reader.reals(api.SCIPvarGetUbOriginal, variables)
        integer = read_each(api.SCIPvarGetType, variables) != api.CONTINUOUS
        lower = np.where(integer, np.ceil(lower - _TOLERANCE), lower)
        upper = np.where(integer, np.floor(upper + _TOLERANCE), upper)
        described = map(Column, costs.tolist(), lower.tolist(), upper.tolist(), integer.tolist())
        columns.update(zip(self._names.values(), described, strict=True))
        if constant := self._model.getObjoffset():
            columns[self._column_names.new("objective_constant")] = Column(constant, 1, 1, integer=False)

    def _add_constraints(self, handler: str, constraints: Indices) -> None:
        names = read_strings(api.SCIPconsGetName, constraints)
        if handler == "bounddisjunction":
            for constraint in constraints.tolist():
                self._add_semicontinuity(constraint)
            return
        names = [*map(self._row_names.own, names)]
        if handler in self._reader.linear:
            self._add_linear(names, self._reader.linear[handler](constraints))
            return
        add = {
            "nonlinear": self._add_quadratic,
            "and": self._add_conjunction,
            "indicator": self._note_indicator,
            "SOS1": lambda name, constraint: self._add_set(name, constraint, 1),
            "SOS2": lambda name, constraint: self._add_set(name, constraint, 2),
        }.get(handler)
        if add is None:
            raise UnwritableError(f"it has {handler!r} constraints")
        for name, constraint in zip(names, constraints.tolist(), strict=True):
            add(name, constraint)

    def _add_row(self, name: str, terms: Polynomial, lhs: float, rhs: float) -> None:
        rows, constant = self._program.rows, terms.pop((), 0.0)
        sides = [("=", rhs)] if lhs == rhs else [(">=", lhs), ("<=", rhs)]
        for sense, side in sides:
            if abs(side) < self._model.infinity():
                key = self._row_names.new(f"{name}_upper") if name in rows else name
                rows[key] = Row(terms, sense, side - constant)
            elif sense == "=" or (side > 0) == (sense == ">="):
                raise UnwritableError(f"the row {name!r} asks for an infinite value")

    def _add_linear(self, names: list[str], rows: Rows) -> None:
        factors = [(name,) for name in self._names.values()]
        for name, (indices, coefficients, lhs, rhs) in zip(names, rows.each(), strict=True):
            terms = zip(indices.tolist(), coefficients.tolist(), strict=True)
            self._add_row(name, {factors[index]: value for index, value in terms if value}, lhs, rhs)

    def _add_quadratic(self, name: str, constraint: int) -> None:
        terms = expanded(api.SCIPgetExprNonlinear(constraint), self._names)
        self._add_row(name, terms, api.SCIPgetLhsNonlinear(constraint), api.SCIPgetRhsNonlinear(constraint))

    def _add_conjunction(self, name: str, constraint: int) -> None:
        scip = self._scip
        pointers = pointer_array(api.SCIPgetVarsAnd(scip, constraint), api.SCIPgetNVarsAnd(scip, constraint))
        operands = [(1.0, literal(pointer, self._names)) for pointer in pointers.tolist()]
        result = (-1.0, literal(api.SCIPgetResultantAnd(scip, constraint), self._names))
        self._add_row(name, weighted_sum([*operands, result]), -math.inf, len(operands) - 1)
        for place, operand in enumerate(operands):
            self._add_row(
                self._row_names.new(f"{name}_{place}"), weighted_sum([operand, result]), 0, math.inf
            )

    def _add_set(self, name: str, constraint: int, kind: int) -> None:
        get = (api.SCIPgetVarsSOS1, api.SCIPgetVarsSOS2)[kind - 1]
        count = (api.SCIPgetNVarsSOS1, api.SCIPgetNVarsSOS2)[kind - 1]
        members = pointer_array(get(self._scip, constraint), count(self._scip, constraint)).tolist()
        if len(self._names.keys() & members) < len(members):
            raise UnwritableError(f"the set {name!r} has a negated or repeated variable")
        if len(members) > kind:  # a smaller set restricts nothing
            self._program.sets[name] = kind, [self._names[member] for member in members]

    def _add_semicontinuity(self, constraint: int) -> None:
        """SCIP holds a semi-continuous variable as ``x >= 0``, and ``x <= 0 or x >= least``."""
        scip, count = self._scip, api.SCIPgetNVarsBounddisjunction(self._scip, constraint)
        variables = pointer_array(api.SCIPgetVarsBounddisjunction(scip, constraint), count).tolist()
        if count == 2 and variables[0] == variables[1] and variables[0] in self._names:
            column = self._program.columns[self._names[variables[0]]]
            bounds = pointer_array(api.SCIPgetBoundsBounddisjunction(scip, constraint), 2).view(np.float64)
            kinds = int_array(api.SCIPgetBoundtypesBounddisjunction(scip, constraint), 2)
            if kinds[0] != kinds[1] and column.lower == 0 and not bounds[kinds != api.LOWER_BOUND].any():
                least = float(bounds[kinds == api.LOWER_BOUND][0])
                least = math.ceil(least - _TOLERANCE) if column.integer else least
                if least > column.upper:
                    column.upper = min(column.upper, 0)
                elif least > (1 if column.integer else 0):
                    column.lower, column.semi = least, True
                return
        raise UnwritableError("it has a disjunction of bounds other than that of a semi-continuous variable")

    def _note_indicator(self, name: str, constraint: int) -> None:
        (variable,), sign = next(
            iter(literal(api.SCIPgetBinaryVarIndicator(constraint), self._names).items())
        )
        slack = self._names[api.SCIPgetSlackVarIndicator(constraint)]
        self._indicators.append((name, slack, (variable, int(sign > 0))))

    def _add_indicators(self) -> None:
        """SCIP switches a slack variable off. If it only loosens one row, that row is switched instead."""
        if not self._indicators:
            return
        rows, columns = self._program.rows, self._program.columns
        homes = {variable: name for name, row in rows.items() for term in row.terms for variable in term}
        uses = Counter(variable for row in rows.values() for term in row.terms for variable in term)
        uses.update(member for _, members in self._program.sets.values() for member in members)
        uses.update(slack for _, slack, _ in self._indicators)
        for name, slack, switch in self._indicators:
            row, column = rows.get(homes.get(slack, "")), columns[slack]
            if (
                row
                and uses[slack] == 2
                and (column.cost, column.lower, column.upper) == (0, 0, math.inf)
                and row.terms.get((slack,), 0) * {"<=": -1, ">=": 1, "=": 0}[row.sense] > 0
                and len(row.terms) > 1
                and all(len(term) == 1 for term in row.terms)
            ):
                sign = 1 if row.sense == "<=" else -1
                terms = {term: sign * value for term, value in row.terms.items() if term != (slack,)}
                del rows[homes[slack]], columns[slack]
                # In an LP file the indicator has a name, and in an MPS file its row.
                rows[name if self._suffix == ".lp" else homes[slack]] = Row(
                    terms, "<=", sign * row.side, switch
                )
            else:
                # Under its own name, SCIP would give the new slack variable the name of this one.
                rows[self._row_names.new(f"{name}_off")] = Row({(slack,): 1.0}, "<=", 0, switch)

    def _split_semi_integers(self) -> None:
        """CPLEX refuses the bound type SI, and HiGHS makes an integer with the type SC continuous."""
        columns = self._program.columns
        for name, column in [item for item in columns.items() if item[1].semi and item[1].integer]:
            twin = self._column_names.new(f"{name}_semi")
            columns[twin] = Column(0, column.lower, column.upper, integer=False, semi=True)
            column.lower, column.semi = 0, False
            self._add_row(self._row_names.new(twin), {(name,): 1.0, (twin,): -1.0}, 0, 0)

    def _move_odd_bounds_to_rows(self) -> None:
        switches = {switch[0] for _, _, switch in self._indicators}
        for name, column in self._program.columns.items():
            if column.lower > column.upper or (name in switches and not column.binary):
                self._add_row(
                    self._row_names.new(f"{name}_bound"), {(name,): 1.0}, column.lower, column.upper
                )
                column.lower, column.upper = (0, 1) if name in switches else (-math.inf, math.inf)
                column.integer |= name in switches
