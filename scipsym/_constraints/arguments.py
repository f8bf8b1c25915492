"""Checks of the arguments of the ``add_*`` functions. Run them all before changing the model."""

import ctypes
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscipopt import SCIP_STAGE, Expr, Model, Variable

from scipsym._common.arguments import require_model
from scipsym._common.arrays import Indices
from scipsym._common.labelled import as_lists
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym.polytopes._checks import require_flag, require_integer

Variables = NDArray[np.object_]


@dataclass(frozen=True)
class Duties:
    """What a handler does for a constraint.

    It separates and propagates at these depths of the tree: -1 never, 0 at the root, k at every k-th depth.
    Without ``enforce`` it accepts every solution.
    """

    separation: int = 1
    propagation: int = 1
    enforce: bool = True

    def __post_init__(self) -> None:
        require_integer(self.separation, "separation_frequency", -1)
        require_integer(self.propagation, "propagation_frequency", -1)
        require_flag(self.enforce, "enforce")

    def require_possible_with(self, formulation: str) -> None:
        if formulation != "handler" and not self.enforce:
            raise ValueError(
                f"enforce=False needs formulation='handler': the rows of {formulation!r} always bind"
            )


def require_editable(model: Any) -> None:
    require_model(model)
    if model.getStage() == SCIP_STAGE.INIT:
        raise ValueError("model has been freed")
    if model.getStage() != SCIP_STAGE.PROBLEM:
        raise ValueError("model has been presolved or solved: call model.freeTransform() before adding to it")


def variable_array(model: Model, value: Any, name: str, ndim: int) -> Variables:
    """A non-empty vector (``ndim`` 1) or matrix (2) of variables of a model that can be edited."""
    require_editable(model)
    rows = [_listed(value, name)] if ndim == 1 else [_listed(row, name) for row in _listed(value, name)]
    lengths = sorted({len(row) for row in rows})
    if len(lengths) > 1:
        raise ValueError(f"{name} is ragged: its rows have from {lengths[0]} to {lengths[-1]} entries")
    if not rows or not rows[0]:
        raise ValueError(f"{name} is empty")
    array = np.empty((len(rows), lengths[0]), dtype=object)
    known = _OriginalVariables(model)
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            place = f"{name}[{j}]" if ndim == 1 else f"{name}[{i}][{j}]"
            if not isinstance(entry, Variable):
                raise TypeError(f"{place} must be a pyscipopt.Variable, not {type(entry).__name__}")
            if entry not in known:
                raise ValueError(f"{place} is not a variable of this model")
            array[i, j] = entry
    return array[0] if ndim == 1 else array


def binary_array(model: Model, value: Any, name: str, ndim: int) -> Variables:
    """As ``variable_array``, for binary variables. Integer variables with bounds within 0 and 1 count."""
    array = variable_array(model, value, name, ndim)
    for place, variable in np.ndenumerate(array):
        _require_binary(variable, name + "".join(f"[{k}]" for k in place))
    return array


def moved_binaries(variables: Variables, name: str, images: Indices) -> tuple[Variables, Indices]:
    """Leave out the points that every row of ``images`` fixes. They always tie, and so may have any type."""
    moved = np.flatnonzero((images != np.arange(len(variables))).any(axis=0))
    for k in moved.tolist():
        _require_binary(variables[k], f"{name}[{k}] is moved, so it")
    return variables[moved], np.searchsorted(moved, images[:, moved])


def _require_binary(variable: Variable, place: str) -> None:
    if not is_binary(variable):
        raise ValueError(
            f"{place} must be binary, but {variable.name!r} is {variable.vtype().lower()} with bounds "
            f"{variable.getLbOriginal():g} and {variable.getUbOriginal():g}"
        )


def is_integral(variable: Variable) -> bool:
    return variable.vtype() in ("BINARY", "INTEGER")


def is_binary(variable: Variable) -> bool:
    return is_integral(variable) and variable.getLbOriginal() > -1 and variable.getUbOriginal() < 2


def _listed(value: Any, name: str) -> list[Any]:
    if isinstance(value, Mapping):
        return as_lists(value, name)
    # A set is refused because the order of the variables is the meaning of a constraint.
    unfit = isinstance(value, (Expr, str, bytes, Set)) or getattr(value, "ndim", 1) == 0
    if unfit or not isinstance(value, Iterable):
        raise TypeError(f"{name} has a {type(value).__name__} where a list, an array or a dict is needed")
    return list(np.asarray(value) if isinstance(value, np.ndarray) else value)


class _OriginalVariables:
    """Answers in constant time whether a variable, or the one that it negates, belongs to a model."""

    def __init__(self, model: Model) -> None:
        scip = scip_pointer(model)
        self._count = api.SCIPgetNOrigVars(scip)
        self._pointers = ctypes.cast(api.SCIPgetOrigVars(scip), ctypes.POINTER(ctypes.c_int64))

    def __contains__(self, variable: Variable) -> bool:
        pointer = variable.ptr()
        if not pointer:
            return False
        if api.SCIPvarIsNegated(pointer):
            pointer = api.SCIPvarGetNegationVar(pointer)
        index = api.SCIPvarGetProbindex(pointer)
        return bool(0 <= index < self._count and self._pointers[index] == pointer)
