"""Cardinality constraints: what SCIP does not tell of them, and a row that it gets wrong."""

import ctypes

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._scip import api
from scipsym._scip.adding import add_variables
from scipsym._scip.bulk import read_each
from scipsym._scip.copies import hash_map
from scipsym._scip.library import pointer_array, scip_pointer

_FLAGS = (True,) * 5 + (False,) * 5
_PERMUTATIONS = 0


def with_faulty_rows(model: Model) -> list[int]:
    """Unless all members or none can be negative, SCIP 10.0.2 fills a row from memory that it has not set.

    Our fixings can always bring that about. These are the transformed constraints at risk.
    """
    scip = scip_pointer(model)
    if not (handler := api.SCIPfindConshdlr(scip, b"cardinality")):
        return []

    def has_negative_member(constraint: int) -> bool:
        count = api.SCIPgetNVarsCardinality(scip, constraint)
        members = pointer_array(api.SCIPgetVarsCardinality(scip, constraint), count)
        return bool((read_each(api.SCIPvarGetLbLocal, members) < 0).any())

    constraints = pointer_array(api.SCIPconshdlrGetConss(handler), api.SCIPconshdlrGetNConss(handler))
    return list(filter(has_negative_member, constraints.tolist()))


def marked_members(model: Model, variables: Indices, constraints: Indices) -> dict[int, Indices]:
    """By constraint, the indices of each member and of the binary that marks it as nonzero.

    SCIP has no getter for those. They show in the graph that it draws of a transformed constraint, so we
    transform a copy that has nothing else. A constraint with a negated variable is left out.
    """
    copy, source = Model(), scip_pointer(model)
    copy.hideOutput()
    target, zeros = scip_pointer(copy), np.zeros(len(variables))
    images = add_variables(copy, zeros, zeros + 1, zeros, zeros == 0)
    copies = _copied(source, target, dict(zip(variables.tolist(), images.tolist(), strict=True)), constraints)
    api.SCIPtransformProb(target)
    indices = np.argsort(read_each(api.SCIPvarGetProbindex, read_each(api.SCIPvarGetTransVar, images)))
    graph, pairs = ctypes.c_void_p(), {}
    room = (1,) * 4
    api.SCIPcreateSymgraph(
        target, _PERMUTATIONS, ctypes.byref(graph), api.SCIPgetVars(target), len(zeros), *room
    )
    try:
        for constraint, image in copies.items():
            count = api.SCIPgetNVarsCardinality(source, constraint)
            nodes, ends = _drawn(target, graph, image)
            if nodes == count + 1 and len(ends) == 2 * count:
                pairs[constraint] = indices[ends].reshape(-1, 2)
    finally:
        api.SCIPfreeSymgraph(target, ctypes.byref(graph))
    return pairs


def _copied(source: int, target: int, images: dict[int, int], constraints: Indices) -> dict[int, int]:
    copies, made, valid = {}, ctypes.c_void_p(), ctypes.c_uint()
    with hash_map(target, images) as variable_map:
        for constraint in constraints.tolist():
            ends = source, target, constraint, ctypes.byref(made), api.SCIPconsGetHdlr(constraint)
            name = str(constraint).encode()
            api.SCIPgetConsCopy(*ends, variable_map, None, name, *_FLAGS, True, ctypes.byref(valid))
            if made.value:
                copies[constraint] = made.value
                api.SCIPaddCons(target, made)
                api.SCIPreleaseCons(target, ctypes.byref(made))
    return copies


def _drawn(scip: int, graph: ctypes.c_void_p, constraint: int) -> tuple[int, list[int]]:
    """Add a constraint to the graph. Return the number of new nodes, and the variables at the new edges."""
    transformed, success = ctypes.c_void_p(), ctypes.c_uint()
    nodes, edges = api.SCIPgetSymgraphNNodes(graph), api.SCIPgetSymgraphNEdges(graph)
    api.SCIPgetTransformedCons(scip, constraint, ctypes.byref(transformed))
    api.SCIPgetConsPermsymGraph(scip, transformed, graph, ctypes.byref(success))
    ends = (api.SCIPgetSymgraphEdgeSecond(graph, k) for k in range(edges, api.SCIPgetSymgraphNEdges(graph)))
    return api.SCIPgetSymgraphNNodes(graph) - nodes, [-1 - end for end in ends if end < 0]
