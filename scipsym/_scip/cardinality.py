"""Cardinality constraints: what SCIP does not tell of them, and what it gets wrong."""

import ctypes

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._scip import api
from scipsym._scip.adding import add_linear, add_variables
from scipsym._scip.bulk import read_each
from scipsym._scip.copies import hash_map
from scipsym._scip.library import pointer_array, scip_pointer
from scipsym._scip.original import original_constraints, original_variables

_FLAGS = (True,) * 5 + (False,) * 5
_PERMUTATIONS = 0
_MOST_LEAK = 0.01  # of a member whose marker is within the tolerance of 0


def replace_cardinalities(model: Model) -> None:
    """Write each as a row over its markers, which switch the members on. Call it as presolving starts.

    SCIP 10.0.2's own handler counts a binary twice, fails once presolving has aggregated a member, and fills
    its row from memory that it has not set.
    """
    scip = scip_pointer(model)
    variables, constraints = original_variables(scip), original_constraints(scip)
    is_cardinality = read_each(api.SCIPconsGetHdlr, constraints) == api.SCIPfindConshdlr(scip, b"cardinality")
    known = marked_members(model, variables, constraints := constraints[is_cardinality])
    transformed, old = read_each(api.SCIPvarGetTransVar, variables), ctypes.c_void_p()
    for number, constraint in enumerate(constraints.tolist()):
        api.SCIPgetTransformedCons(scip, constraint, ctypes.byref(old))
        name, count = f"scipsym_cardinality_{number}", api.SCIPgetNVarsCardinality(scip, constraint)
        if constraint in known:
            members, markers = transformed[known[constraint].T.copy()]
        else:
            members, zeros = (
                pointer_array(api.SCIPgetVarsCardinality(scip, old.value or 0), count),
                np.zeros(count),
            )
            markers = add_variables(model, zeros, zeros + 1, zeros, zeros == 0, f"{name}_")
        most = api.SCIPgetCardvalCardinality(scip, constraint)
        add_linear(model, name, markers, np.ones(count), -np.inf, most)
        for place in np.flatnonzero(members != markers).tolist():
            _switch_on(model, f"{name}_{place}", np.array([members[place], markers[place]]))
        api.SCIPdelCons(scip, old)


def _switch_on(model: Model, name: str, pair: Indices) -> None:
    """A member is 0 unless its marker is 1. For most members a row says so only up to a tolerance."""
    member, scip, made = int(pair[0]), scip_pointer(model), ctypes.c_void_p()
    largest = _MOST_LEAK / model.feastol()
    for sign, reach in (1.0, api.SCIPvarGetUbLocal(member)), (-1.0, -api.SCIPvarGetLbLocal(member)):
        if 0 < reach <= largest:
            add_linear(model, f"{name}_row{sign:+g}", pair, np.array([sign, -reach]), -np.inf, 0)
        if reach > largest or (reach > 0 and not api.SCIPvarIsIntegral(member)):
            sides = np.array([api.UPPER_BOUND if sign > 0 else api.LOWER_BOUND, api.LOWER_BOUND], np.int32)
            bounds = np.array([0.0, 1.0])
            literals = 2, pair.ctypes.data, sides.ctypes.data, bounds.ctypes.data
            api.SCIPcreateConsBasicBounddisjunction(
                scip, ctypes.byref(made), f"{name}{sign:+g}".encode(), *literals
            )
            api.SCIPaddCons(scip, made)
            api.SCIPreleaseCons(scip, ctypes.byref(made))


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
