"""The nodes of SCIP's search tree, by pointer."""

import ctypes
from collections.abc import Callable, Iterator

from scipsym._scip import api
from scipsym._scip.library import pointer_array


def children(scip: int) -> list[int]:
    return _nodes(api.SCIPgetChildren, scip)


def siblings(scip: int) -> list[int]:
    return _nodes(api.SCIPgetSiblings, scip)


def _nodes(getter: Callable[..., None], scip: int) -> list[int]:
    start, count = ctypes.c_void_p(), ctypes.c_int()
    getter(scip, ctypes.byref(start), ctypes.byref(count))
    return list(pointer_array(start.value, count.value).tolist())


def lineage(node: int) -> Iterator[int]:
    """A node and then its ancestors, up to the root."""
    while node:
        yield node
        node = api.SCIPnodeGetParent(node)


def branching_of(node: int) -> tuple[int, int, float, bool]:
    """How many bounds made a node. If that is one: its variable, its value and whether it is a lower one."""
    variable, bound, side, count = ctypes.c_void_p(), ctypes.c_double(), ctypes.c_int(), ctypes.c_int()
    found = ctypes.byref(variable), ctypes.byref(bound), ctypes.byref(side), ctypes.byref(count)
    api.SCIPnodeGetParentBranchings(node, *found, 1)
    return count.value, variable.value or 0, bound.value, side.value == api.LOWER_BOUND


def repeats_parent(node: int) -> bool:
    """Whether a node is the same problem as its parent. SCIP leaves such a child when it stops mid-node."""
    return bool(api.SCIPnodeGetParent(node)) and not (
        branching_of(node)[0] or api.SCIPnodeGetNAddedConss(node)
    )


def additions_of(node: int) -> tuple[int, int, int]:
    """A node's number, and how many bounds and constraints it adds to its parent."""
    bounds = api.SCIPdomchgGetNBoundchgs(api.SCIPnodeGetDomchg(node))
    return api.SCIPnodeGetNumber(node), bounds, api.SCIPnodeGetNAddedConss(node)
