"""Copies of the original or the current problem."""

import ctypes
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.library import pointer_array, scip_pointer


@contextmanager
def hash_map(scip: int, images: Mapping[int, int], room: int = 0) -> Iterator[ctypes.c_void_p]:
    table = ctypes.c_void_p()
    api.SCIPhashmapCreate(ctypes.byref(table), api.SCIPblkmem(scip), len(images) + room + 1)
    try:
        for origin, image in images.items():
            api.SCIPhashmapInsert(table, origin, image)
        yield table
    finally:
        api.SCIPhashmapFree(ctypes.byref(table))


def copy_numerics(source: Model, target: Model) -> None:
    """Give a model all parameters numerics/* of another."""
    for name in _numerics():
        if (value := source.getParam(name)) != target.getParam(name):
            target.setParam(name, value)


@cache
def _numerics() -> list[str]:
    return [name for name in Model(defaultPlugins=False).getParams() if name.startswith("numerics/")]


def copy_problem(model: Model, *, original: bool) -> tuple[Model, Indices] | None:
    """A model of its own with the original or the current problem, unless some constraint cannot be copied.

    Also return the variable behind each of the copy's, or 0 where that is no longer in the problem.
    """
    copy, origins, is_whole = copy_what_can_be(model, original=original)
    return (copy, origins) if is_whole else None


def copy_what_can_be(model: Model, *, original: bool) -> tuple[Model, Indices, bool]:
    """As `copy_problem`, and whether the copy has every constraint."""
    copy, valid = Model(), ctypes.c_uint()
    copy.hideOutput()
    copy.freeProb()
    copy_numerics(model, copy)  # first, or the copy would drop coefficients that the user's tolerances keep
    ends = source, target = scip_pointer(model), scip_pointer(copy)
    count = api.SCIPgetNOrigVars(source) if original else api.SCIPgetNVars(source)
    variables = pointer_array(api.SCIPgetOrigVars(source) if original else api.SCIPgetVars(source), count)
    with hash_map(target, {}, count) as variable_map, hash_map(target, {}, count) as constraint_map:
        maps = variable_map, constraint_map
        if original:
            api.SCIPcopyOrigProb(*ends, *maps, b"copy")
            api.SCIPcopyOrigVars(*ends, *maps, None, None, 0)
            api.SCIPcopyOrigConss(*ends, *maps, False, ctypes.byref(valid))
        else:
            api.SCIPcopyProb(*ends, *maps, True, b"copy")
            api.SCIPcopyVars(*ends, *maps, None, None, 0, True)
            api.SCIPcopyConss(*ends, *maps, True, False, ctypes.byref(valid))
        images = read_each(api.SCIPhashmapGetImage, variables, variable_map.value or 0)
    origins = np.zeros(api.SCIPgetNOrigVars(target), np.int64)
    is_copied = images != 0  # SCIP leaves out a variable that is only for relaxations
    origins[read_each(api.SCIPvarGetProbindex, images[is_copied])] = variables[is_copied]
    api.SCIPsetSubscipDepth(target, 0)  # or SCIP would keep some of its cuts from the copy
    return copy, origins, bool(valid.value) and (not original or bool(is_copied.all()))
