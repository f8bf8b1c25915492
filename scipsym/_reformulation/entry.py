"""``reformulate``, and the merged model with its way back."""

import ctypes
import hashlib
import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np
from pyscipopt import Model

from scipsym._common.arguments import require_model
from scipsym._common.arrays import Reals
from scipsym._common.words import shown
from scipsym._model.linear_form import program_of
from scipsym._model.program import Program, rows_of
from scipsym._model.snapshot import Snapshot, take_snapshot
from scipsym._reformulation.merging import OWN_UNITS, Merger, merge, solver_for
from scipsym._reformulation.refusal import Unmerged
from scipsym._scip import api
from scipsym._scip.adding import add_linear, add_variables
from scipsym._scip.copies import copy_numerics
from scipsym._scip.library import scip_pointer

# The last variable is 1 in every solution, and its name is a digest of both models. So even a file that
# leaves out zeros shows which model it belongs to, and that it has not been cut short.
_SEAL = "id_"
VARIABLE_NAME = rf"v\d+|{_SEAL}[0-9a-f]{{9}}"
_EXPORTED_CONSTANT = "objective_constant"
_SLACK = 1e-4  # relative. Other solvers have wider tolerances than SCIP, and some print only six digits


def reformulate(model: Model) -> "MergedModel":
    """Merge the equal blocks of a model, such as its bins, into a plain MIP for any solver.

    The result's ``model`` is a new model with the same optimal value, sense and constant. Its
    ``restore(values)`` turns a solution of that into one of ``model``, which stays as it is.
    Raises ValueError, with the reason, if nothing can be merged exactly or the result would be too large.
    """
    require_model(model)
    snapshot = take_snapshot(model)
    if repeated := [name for name, count in Counter(snapshot.names).items() if count > 1]:
        raise ValueError(
            f"values are restored by name, but several variables are called {shown(repeated[0])}"
        )
    try:
        return MergedModel(model, snapshot, merge(snapshot))
    except Unmerged as reason:
        raise ValueError(f"the model cannot be merged exactly: {reason}") from None


class MergedModel:
    """The merged ``model``, and the way back. Printing it says what was merged."""

    def __init__(self, original: Model, snapshot: Snapshot, merger: Merger) -> None:
        self._original, self._merger, self._program = original, merger, merger.reduction.program
        self._identity = _identity(original, snapshot)
        self._seal = _SEAL + _digest(self._identity, *_arrays(self._program, np.float32))[:9]
        self._numbers = {f"v{number}": number for number in range(self._program.size)}
        self.model: Model = self._build()

    def __str__(self) -> str:
        size = f"{self.model.getNVars(False):,} variables and {self.model.getNConss(False):,} rows"
        return "\n".join(
            [f"{self._merger.summary}: {size}", *(f"note: {note}" for note in self._merger.notes)]
        )

    def _build(self) -> Model:
        original, program = self._original, self._program
        model, sense = Model(f"{original.getProbName()}_merged"), api.SCIPgetObjsense(scip_pointer(original))
        copy_numerics(original, model)
        variables = add_variables(
            model, program.lower, program.upper, sense * program.costs, program.integral, "v"
        )
        for number, (indices, coefficients, lhs, rhs) in enumerate(rows_of(program).each()):
            if lhs > -math.inf or rhs < math.inf:
                add_linear(model, f"r{number}", variables[indices], coefficients, lhs, rhs)
        model.addCons(model.addVar(self._seal, ub=1) == 1, "seal")
        model.addObjoffset(original.getObjoffset() + sense * program.offset)
        if sense < 0:
            model.setMaximize()
        return model

    def restore(self, values: Mapping[str, float]) -> dict[str, float]:
        """From the values of ``model``'s variables by name to those of the original's. Zeros may be left out.

        The result is checked in the original, and its objective value is at least as good. Raises ValueError
        if the values are no solution of this merged model, or if the original has been edited.
        """
        snapshot = take_snapshot(self._original)
        if _identity(self._original, snapshot) != self._identity:
            raise ValueError("the original model has been edited since it was merged, so merge it again")
        point = self._checked(self._point_of(values))
        restored = self._feasible_image(point, snapshot)
        if restored is None and (polished := self._polished(point, snapshot)) is not None:
            restored = self._feasible_image(polished, snapshot)
        if restored is None:
            raise ValueError("the values give no solution of the original model, within its tolerances")
        return dict(zip(snapshot.names, restored.tolist(), strict=True))

    def _point_of(self, values: Mapping[str, float]) -> Reals:
        if not isinstance(values, Mapping) or not all(isinstance(name, str) for name in values):
            raise TypeError("values must map the names of the merged model's variables to numbers")
        if self._seal not in values:
            if any(name.startswith(_SEAL) and re.fullmatch(VARIABLE_NAME, name) for name in values):
                raise ValueError("the solution is that of another model, or another scipsym has merged it")
            raise ValueError(
                f"the solution lacks {self._seal}, so it is incomplete or not of the merged model"
            )
        point = np.zeros(self._program.size)
        for name, value in values.items():
            if not isinstance(value, Real) or not math.isfinite(value):
                raise ValueError(f"the value of {shown(name)} is {value!r}, which is no finite number")
            if name in self._numbers:
                point[self._numbers[name]] = value
            elif name not in (self._seal, _EXPORTED_CONSTANT):
                raise ValueError(f"the merged model has no variable {shown(name)}")
        return point

    def _checked(self, given: Reals) -> Reals:
        """With its integers rounded, if it is near a solution of the merged model."""
        program, sizes = self._program, abs(self._program.matrix)
        point = np.clip(np.where(program.integral, np.round(given), given), program.lower, program.upper)
        continuous = np.abs(point) * ~program.integral
        for variable in np.flatnonzero(np.abs(point - given) > _SLACK * (1 + continuous))[:1].tolist():
            fault = (
                "whole" if program.lower[variable] < given[variable] < program.upper[variable] else "allowed"
            )
            raise ValueError(f"the values are no solution: v{variable} = {given[variable]:g} is not {fault}")
        activities, largest = program.matrix @ point, sizes.max(axis=1).toarray().ravel() if sizes.nnz else 0
        excess = np.maximum(program.lhs - activities, activities - program.rhs)
        for row in np.flatnonzero(excess > _SLACK * (largest + sizes @ continuous))[:1].tolist():
            raise ValueError(f"the values are no solution: they miss the row r{row} by {excess[row]:g}")
        return point

    def _polished(self, point: Reals, snapshot: Snapshot) -> Reals | None:
        """With the best continuous values for its integers, which mends digits that a file has lost."""
        program = self._program
        lower, upper = np.where(program.integral, point, [program.lower, program.upper])
        search = solver_for(snapshot).search(replace(program, lower=lower, upper=upper), "light")
        points = [step.point for step in search if step.point is not None]
        return min(points, key=program.value, default=None)

    def _feasible_image(self, point: Reals, snapshot: Snapshot) -> Reals | None:
        if (image := self._merger.reduction.restored(point)) is None:
            return None
        image = np.where(snapshot.integral, np.round(image), image) + 0.0
        scip, solution, is_feasible = scip_pointer(self._original), ctypes.c_void_p(), ctypes.c_uint()
        api.SCIPcreateOrigSol(scip, ctypes.byref(solution), 0)
        try:
            api.SCIPsetSolVals(scip, solution, len(image), snapshot.pointers.ctypes.data, image.ctypes.data)
            api.SCIPcheckSolOrig(scip, solution, ctypes.byref(is_feasible), False, False)
        finally:
            api.SCIPfreeSol(scip, ctypes.byref(solution))
        return image if is_feasible.value else None


def _identity(model: Model, snapshot: Snapshot) -> str:
    others = sorted(snapshot.handlers), model.getObjectiveSense(), model.getObjoffset()
    return _digest(snapshot.names, others, *_arrays(program_of(snapshot, OWN_UNITS), np.float64))


def _arrays(program: Program, precision: type) -> list[bytes]:
    """A low precision hides the last digits of computed numbers, in which machines may differ."""
    matrix, traits = program.matrix, (program.lower, program.upper, program.integral, program.costs)
    numbers = np.clip(np.concatenate([*traits, matrix.data, program.lhs, program.rhs]), -1e30, 1e30) + 0.0
    return [
        numbers.astype(precision).tobytes(),
        np.append(matrix.indptr, matrix.indices).astype("<i8").tobytes(),
    ]


def _digest(*parts: object) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part if isinstance(part, bytes) else ascii(part).encode())
    return digest.hexdigest()
