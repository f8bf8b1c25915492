"""Adds sparse rows and extended formulations to a model, as ordinary linear constraints."""

from collections.abc import Iterable

import numpy as np
from pyscipopt import Model, Variable

from scipsym._common.arrays import Indices
from scipsym._common.rows import Rows, make_rows
from scipsym._constraints.member import ConstraintStatistics
from scipsym._scip.adding import add_linear
from scipsym.polytopes._formulation import Formulation


def add_rows(model: Model, variables: Iterable[Variable], rows: Rows, kind: str) -> None:
    """Add a linear constraint per row. Its name counts the model's constraints, so that files can hold it."""
    pointers = np.array([variable.ptr() for variable in variables], dtype=np.int64)
    for number, (indices, coefficients, lhs, rhs) in enumerate(rows.each(), model.getNConss()):
        # A variable that is given twice must come once in the row: not every file format adds up entries.
        used, slots = np.unique(pointers[indices], return_inverse=True)
        summed = np.bincount(slots, coefficients, len(used)).astype(np.float64)
        add_linear(model, f"scipsym_{kind}_row{number}", used, summed, lhs, rhs)


def add_unit_sums(model: Model, variables: Iterable[Variable], sets: Iterable[Indices], kind: str) -> None:
    """Allow each set at most one 1 for packing, exactly one for partitioning, and any number for full."""
    if kind != "full":
        least = 1.0 if kind == "partitioning" else -np.inf
        add_rows(model, variables, make_rows((row, np.ones(len(row)), least, 1.0) for row in sets), kind)


def add_formulation(
    model: Model, variables: Iterable[Variable], formulation: Formulation, kind: str
) -> ConstraintStatistics:
    """Restrict ``variables`` to the formulation's projection. No handler works, so the counters stay 0."""
    originals = list(variables)
    bounds = list(zip(formulation.lower.tolist(), formulation.upper.tolist(), strict=True))
    infinity = model.infinity()
    auxiliaries = [
        model.addVar(f"scipsym_{kind}_{number}", lb=max(lower, -infinity), ub=min(upper, infinity))
        for number, (lower, upper) in enumerate(bounds[formulation.dimension :], model.getNVars())
    ]
    # The user's bounds stay as they are, and may be widened later: ours become rows.
    limits = make_rows(
        ([k], [1.0], lower, upper)
        for k, (lower, upper) in enumerate(bounds[: formulation.dimension])
        if _restricts(originals[k], lower, upper)
    )
    add_rows(model, originals, limits, kind)
    add_rows(model, originals + auxiliaries, formulation.rows, kind)
    return ConstraintStatistics()


def _restricts(variable: Variable, lower: float, upper: float) -> bool:
    least, most = (0.0, 1.0) if variable.vtype() == "BINARY" else (-np.inf, np.inf)
    return lower > least or upper < most
