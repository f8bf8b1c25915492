"""Cardinality constraints: what SCIP does not tell of them, and what it gets wrong."""

import ctypes

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices
from scipsym._scip import api
from scipsym._scip.adding import add_variables
from scipsym._scip.bulk import read_each
from scipsym._scip.copies import hash_map
from scipsym._scip.library import pointer_array, scip_pointer
from scipsym._scip.original import original_constraints, original_variables

_FLAGS = (True,) * 5 + (False,) * 5
_PERMUTATIONS = 0


def keep_faulty_rows_out(model: Model) -> None:
    """Keep the constraints with a member that can be negative out of the LP. Call it at the root node.

    Unless all members or none can be negative, SCIP 10.0.2 fills their row from memory that it has not set.
    Any fixing can bring that about.
    """
    scip = scip_pointer(model)
    if not (handler := api.SCIPfindConshdlr(scip, b"cardinality")):
        return

    def has_negative_member(constraint: int) -> bool:
        count = api.SCIPgetNVarsCardinality(scip, constraint)
        members = pointer_array(api.SCIPgetVarsCardinality(scip, constraint), count)
        return bool((read_each(api.SCIPvarGetLbLocal, members) < 0).any())

    constraints = pointer_array(api.SCIPconshdlrGetConss(handler), api.SCIPconshdlrGetNConss(handler))
    for constraint in filter(has_negative_member, constraints.tolist()):
        api.SCIPsetConsInitial(scip, constraint, False)
        api.SCIPsetConsSeparated(scip, constraint, False)


def prepare_for_presolving(model: Model) -> None:
    """Give each binary member a marker of its own, and keep all members apart. Call it as presolving starts.

    SCIP 10.0.2 counts a member that marks itself twice, and fails if it has replaced one member by another.
    """
    scip = scip_pointer(model)
    variables, constraints = original_variables(scip), original_constraints(scip)
    is_cardinality = read_each(api.SCIPconsGetHdlr, constraints) == api.SCIPfindConshdlr(scip, b"cardinality")
    constraints = constraints[is_cardinality & (read_each(api.SCIPconsIsChecked, constraints) != 0)]
    transformed, old, new = read_each(api.SCIPvarGetTransVar, variables), ctypes.c_void_p(), ctypes.c_void_p()
    for number, (constraint, pairs) in enumerate(marked_members(model, variables, constraints).items()):
        members, markers = transformed[pairs[:, 0]], transformed[pairs[:, 1]]
        for variable in np.append(members, markers).tolist():
            api.SCIPmarkDoNotAggrVar(scip, variable)
        if not (is_own := members == markers).any():
            continue
        name, zeros = f"scipsym_cardinality_{number}", np.zeros(is_own.sum())
        markers[is_own] = add_variables(model, zeros, zeros + 1, zeros, zeros == 0, f"{name}_")
        most, weights = api.SCIPgetCardvalCardinality(scip, constraint), np.arange(float(len(members)))
        content = len(members), members.ctypes.data, most, markers.ctypes.data, weights.ctypes.data
        api.SCIPcreateConsBasicCardinality(scip, ctypes.byref(new), name.encode(), *content)
        api.SCIPaddCons(scip, new)
        api.SCIPreleaseCons(scip, ctypes.byref(new))
        api.SCIPgetTransformedCons(scip, constraint, ctypes.byref(old))
        api.SCIPdelCons(scip, old)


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
