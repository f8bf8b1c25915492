"""Pointers to the variables and constraints of the original problem."""

from scipsym._common.arrays import Indices
from scipsym._scip import api
from scipsym._scip.library import pointer_array


def original_variables(scip: int) -> Indices:
    return pointer_array(api.SCIPgetOrigVars(scip), api.SCIPgetNOrigVars(scip))


def original_constraints(scip: int) -> Indices:
    return pointer_array(api.SCIPgetOrigConss(scip), api.SCIPgetNOrigConss(scip))
