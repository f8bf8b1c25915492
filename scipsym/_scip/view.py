"""A list of variables of the problem being solved, read and changed as arrays."""

import ctypes
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel
from scipsym._common.rows import Rows
from scipsym._scip import api
from scipsym._scip.bulk import _call_real, read_bound
from scipsym._scip.library import address, scip_pointer

_GETTERS = np.array([address(api.SCIPvarGetLbLocal), address(api.SCIPvarGetUbLocal)])


def read_bounds(pointers: Indices, infinity: float) -> tuple[Reals, Reals]:
    return (
        read_bound(api.SCIPvarGetLbLocal, pointers, infinity),
        read_bound(api.SCIPvarGetUbLocal, pointers, infinity),
    )


@kernel
def read_span(
    getters: Indices, pointers: Indices, first: int, stop: int, infinity: float, now: Reals, settled: Reals
) -> bool:
    """Read the bounds into both arrays, and return whether ``settled`` has changed by that."""
    changed = False
    for k in range(first, stop):
        for side in range(2):
            value = _call_real(getters[side], (pointers[k],))
            value = value if abs(value) < infinity else np.inf * value
            changed |= value != settled[side, k]
            now[side, k] = settled[side, k] = value
    return changed


class VariableView:
    """The transformed counterparts of variables, valid until the transformed problem is freed.

    Create it before presolving starts. It forbids multi-aggregation, after which bounds could be neither read
    nor changed. Fixed, aggregated and negated variables need no care: SCIP keeps their bounds in step.
    """

    def __init__(self, model: Model, pointers: Iterable[int]) -> None:
        self._model = model
        self._scip = scip_pointer(model)
        self._infinity = model.infinity()
        transformed = ctypes.c_void_p()
        found = []
        for pointer in pointers:
            api.SCIPgetTransformedVar(self._scip, int(pointer), ctypes.byref(transformed))
            api.SCIPmarkDoNotMultaggrVar(self._scip, transformed)
            found.append(transformed.value)
        self.pointers = np.array(found, dtype=np.int64)
        self._values = np.empty(len(found))
        self._addresses = self.pointers.ctypes.data, self._values.ctypes.data  # slow to look up

    def bounds(self) -> tuple[Reals, Reals]:
        """The lower and upper bounds at the current node."""
        return read_bounds(self.pointers, self._infinity)

    def read_again(self, now: Reals, settled: Reals) -> bool:
        """Write the bounds into the two rows of both arrays, and return whether that changes ``settled``."""
        return read_span(_GETTERS, self.pointers, 0, len(self.pointers), self._infinity, now, settled)

    def values(self) -> Reals:
        """The values in the current LP or pseudo solution."""
        api.SCIPgetSolVals(self._scip, None, len(self._values), *self._addresses)
        return self._values.copy()

    def tighten(
        self,
        before: tuple[Reals, Reals],
        after: tuple[Reals, Reals],
        propagator: int | None = None,
        *,
        constraint: int | None = None,
    ) -> tuple[bool, int]:
        """Apply the bounds that differ. Return whether the node is still feasible, and how many changed.

        With the pointer of a ``propagator`` or a ``constraint``, SCIP records the changes as its inferences.
        """
        count = 0
        changes: tuple[Any, Any] = api.SCIPtightenVarLb, api.SCIPtightenVarUb
        if propagator:
            changes = api.SCIPinferVarLbProp, api.SCIPinferVarUbProp
        elif constraint:
            changes = api.SCIPinferVarLbCons, api.SCIPinferVarUbCons
        for change, old, new in zip(changes, before, after, strict=True):
            if old.tobytes() == new.tobytes():  # the usual case, and the quickest test
                continue
            infeasible, tightened = ctypes.c_uint(), ctypes.c_uint()
            rest: tuple[object, ...] = (False, ctypes.byref(infeasible), ctypes.byref(tightened))
            if cause := propagator or constraint:
                rest = (cause, 0, *rest)
            changed = old != new
            for variable, bound in zip(self.pointers[changed].tolist(), new[changed].tolist(), strict=True):
                change(self._scip, variable, bound, *rest)
                if infeasible.value:
                    return False, count
                count += tightened.value
        return True, count

    def add_cuts(self, rows: Rows, *, force: bool = False) -> tuple[bool, int]:
        """Give rows to the LP. Return whether the node is still feasible, and how many were given.

        Without ``force``, rows that barely cut off the LP solution are left out.
        """
        row, infeasible = ctypes.c_void_p(), ctypes.c_uint()
        count = 0
        for indices, coefficients, lhs, rhs in rows.each():
            variables = self.pointers[indices]
            sides = max(lhs, -self._infinity), min(rhs, self._infinity)
            api.SCIPcreateEmptyRowUnspec(
                self._scip, ctypes.byref(row), b"scipsym", *sides, False, False, True
            )
            api.SCIPaddVarsToRow(
                self._scip, row, len(variables), variables.ctypes.data, coefficients.ctypes.data
            )
            if force or api.SCIPisCutEfficacious(self._scip, None, row):
                api.SCIPaddRow(self._scip, row, force, ctypes.byref(infeasible))
                count += 1
            api.SCIPreleaseRow(self._scip, ctypes.byref(row))
            if infeasible.value:
                return False, count
        return True, count
