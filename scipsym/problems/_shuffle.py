"""The same model with its variables and constraints in a random order and under meaningless names."""

import ctypes
from typing import Any

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._model.new import quiet_model
from scipsym._scip import api
from scipsym._scip.copies import hash_map
from scipsym._scip.library import pointer_array, scip_pointer
from scipsym.problems._building import Matrix, Problem, random_source

# In the order in which SCIP's constructors take them.
_FLAGS = (
    api.SCIPconsIsInitial,
    api.SCIPconsIsSeparated,
    api.SCIPconsIsEnforced,
    api.SCIPconsIsChecked,
    api.SCIPconsIsPropagated,
    api.SCIPconsIsLocal,
    api.SCIPconsIsModifiable,
    api.SCIPconsIsDynamic,
    api.SCIPconsIsRemovable,
    api.SCIPconsIsStickingAtNode,
)


def shuffled(model: Model, matrix: Matrix | None, seed: int, into: Model | None = None) -> Problem:
    """Build a new model, so that no trace of the old order is left, not even within a linear row.

    It may be built ``into`` an empty model that has further plugins. Then the variables keep their names.
    """
    source = random_source(seed)
    copy = into or quiet_model("shuffled")
    variables = model.getVars()
    images = {}
    for position, index in enumerate(source.permutation(len(variables))):
        variable = variables[index]
        bounds = variable.getLbOriginal(), variable.getUbOriginal()
        name = variable.name if into else f"v{position}"
        images[variable.ptr()] = copy.addVar(name, variable.vtype(), *bounds, variable.getObj())
    if model.getObjectiveSense() == "maximize":
        copy.setMaximize()
    copy.addObjoffset(model.getObjoffset())

    scip = scip_pointer(model)
    count = api.SCIPgetNOrigConss(scip)
    constraints = source.permutation(pointer_array(api.SCIPgetOrigConss(scip), count))
    pointers = {pointer: image.ptr() for pointer, image in images.items()}
    _Copier(scip, scip_pointer(copy), pointers).copy(constraints)
    if matrix is None:
        return copy, None
    moved = np.empty_like(matrix)
    for cell, variable in np.ndenumerate(matrix):
        moved[cell] = images[variable.ptr()]
    return copy, moved


def _flags(constraint: int) -> list[int]:
    return [flag(constraint) for flag in _FLAGS]


class _Copier:
    """Copies constraints between two SCIP instances, given the image of each variable in its new order."""

    def __init__(self, source: int, target: int, images: dict[int, int]) -> None:
        self._source, self._target, self._images = source, target, images
        self._positions = {pointer: position for position, pointer in enumerate(images)}
        self._linear = api.SCIPfindConshdlr(source, b"linear")

    def copy(self, constraints: Indices) -> None:
        names = {pointer: f"c{position}".encode() for position, pointer in enumerate(constraints.tolist())}
        # Linear rows are made first, because an indicator constraint refers to one.
        rows = {pointer: row for pointer, name in names.items() if (row := self._sorted_row(pointer, name))}
        with (
            hash_map(self._target, self._images) as variable_map,
            hash_map(self._target, rows) as constraint_map,
        ):
            for pointer, name in names.items():
                made = rows.get(pointer) or self._plain_copy(pointer, name, (variable_map, constraint_map))
                api.SCIPaddCons(self._target, made)
                api.SCIPreleaseCons(self._target, ctypes.byref(ctypes.c_void_p(made)))

    def _sorted_row(self, constraint: int, name: bytes) -> int | None:
        """A linear row with its terms in the new order. None for other kinds and for negated variables."""
        if api.SCIPconsGetHdlr(constraint) != self._linear:
            return None
        row = self._source, constraint
        length = api.SCIPgetNVarsLinear(*row)
        variables = pointer_array(api.SCIPgetVarsLinear(*row), length).tolist()
        if not all(variable in self._positions for variable in variables):
            return None
        order = sorted(range(length), key=lambda term: self._positions[variables[term]])
        images = np.array([self._images[variables[term]] for term in order], dtype=np.int64)
        # A double is as wide as a pointer, and is only moved here.
        values = pointer_array(api.SCIPgetValsLinear(*row), length)[order]
        sides = api.SCIPgetLhsLinear(*row), api.SCIPgetRhsLinear(*row)
        made = ctypes.c_void_p()
        terms = length, images.ctypes.data, values.ctypes.data
        api.SCIPcreateConsLinear(self._target, ctypes.byref(made), name, *terms, *sides, *_flags(constraint))
        return made.value

    def _plain_copy(self, constraint: int, name: bytes, maps: tuple[ctypes.c_void_p, ctypes.c_void_p]) -> int:
        made, valid = ctypes.c_void_p(), ctypes.c_uint()
        handler = api.SCIPconsGetHdlr(constraint)
        ends = self._source, self._target, constraint, ctypes.byref(made)
        options: list[Any] = [*_flags(constraint), True, ctypes.byref(valid)]
        api.SCIPgetConsCopy(*ends, handler, *maps, name, *options)
        if not (valid.value and made.value):
            kind = api.SCIPconshdlrGetName(handler).decode()
            raise ValueError(f"the model cannot be permuted, because SCIP cannot copy its {kind} constraints")
        return made.value
