"""SCIP's own C handlers for orbitopes and symresacks, which PySCIPOpt does not offer."""

import ctypes

import numpy as np
from pyscipopt import Model

from scipsym._scip import api
from scipsym._scip.library import Bool, Buffer, Checked, Pointer, bound, scip_pointer

_ORBITOPE_TYPES = {"full": 0, "partitioning": 1, "packing": 2}


# fmt: off
@bound
def SCIPcreateConsBasicOrbitope(scip: Pointer, made: Buffer, name: bytes, matrix: Buffer, kind: int,
    rows: int, columns: int, explains: Bool, of_model: Bool, upgrades: Bool) -> Checked: ...
@bound
def SCIPcreateSymbreakCons(scip: Pointer, made: Buffer, name: bytes, images: Buffer, variables: Buffer,
    count: int, of_model: Bool, initial: Bool, separate: Bool, enforce: Bool, check: Bool, propagate: Bool,
    local: Bool, modifiable: Bool, dynamic: Bool, removable: Bool, sticking: Bool) -> Checked: ...
# fmt: on


def add_orbitope(model: Model, matrix, kind: str, *, enforce: bool) -> None:
    pointers = np.array([[variable.ptr() for variable in row] for row in matrix], np.int64)
    rows, made = np.array([row.ctypes.data for row in pointers], np.int64), ctypes.c_void_p()
    start = scip_pointer(model), ctypes.byref(made), b"orbitope", rows.ctypes.data
    SCIPcreateConsBasicOrbitope(*start, _ORBITOPE_TYPES[kind], *pointers.shape, True, enforce, False)
    _add(model, made)


def add_symresack(model: Model, x, permutation, *, enforce: bool) -> None:
    """As ours, it becomes an orbisack if all cycles have length 2."""
    pointers = np.array([variable.ptr() for variable in x], np.int64)
    images, made = permutation.dense(len(x)).astype(np.int32), ctypes.c_void_p()
    start = scip_pointer(model), ctypes.byref(made), b"symresack", images.ctypes.data, pointers.ctypes.data
    SCIPcreateSymbreakCons(*start, len(x), enforce, True, True, enforce, enforce, True, *[False] * 5)
    _add(model, made)


def _add(model: Model, constraint: ctypes.c_void_p) -> None:
    api.SCIPaddCons(scip_pointer(model), constraint)
    api.SCIPreleaseCons(scip_pointer(model), ctypes.byref(constraint))
