"""Keeps dual presolving away from the variables that symmetry handling orders.

A dual reduction keeps some optimal solution, and not always the canonical one. So the first presolving sees a
constraint that it cannot look into, with locks on those variables; it must keep all their optimal values.
The constraint accepts every solution, and leaves before the search, where locks would hinder heuristics.
"""

import ctypes
from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr, Model

from scipsym._common.arrays import Indices
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.registry import LOCKS


class Locks(Conshdlr):
    """The handler of the constraint that holds the locks."""

    def include(self, model: Model) -> None:
        # SCIP starts its handlers in the order of their checks, and `_handling` wants to hear of it first.
        model.includeConshdlr(self, LOCKS, "locks of scipsym", enfopriority=-9_000_000, chckpriority=10**8)
        self._scip = scip_pointer(model)
        self._constraint = ctypes.c_void_p()
        self._pointers: list[int] = []
        # Looked up now: conslock also runs while the interpreter shuts down.
        self._add_locks = api.SCIPaddVarLocksType
        # Without a copy callback, copies of the problem count as valid whenever there is no constraint.
        handler = api.SCIPfindConshdlr(self._scip, LOCKS.encode())
        api.SCIPsetConshdlrCopy(self._scip, handler, None, None)

    def take(self, pointers: Indices) -> None:
        self._pointers = pointers.tolist()
        constraint = self.model.createCons(self, LOCKS, initial=False, separate=False, propagate=False)
        self._constraint = ctypes.c_void_p(constraint.ptr())
        self.model.addPyCons(constraint)

    def release(self) -> None:
        if self._constraint:
            api.SCIPdelCons(self._scip, self._constraint)
            api.SCIPreleaseCons(self._scip, ctypes.byref(self._constraint))

    def conslock(self, constraint: Any, locktype: int, nlockspos: int, nlocksneg: int) -> None:
        locks = nlockspos + nlocksneg
        for pointer in self._pointers:
            self._add_locks(self._scip, pointer, locktype, locks, locks)

    def conscheck(self, *_arguments: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.FEASIBLE}

    consenfolp = consenfops = consenforelax = conscheck  # type: ignore[assignment]
