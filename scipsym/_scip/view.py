"""A list of variables of the problem being solved, read and changed as arrays."""

import ctypes
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyscipopt import Model

from scipsym._common.arrays import Indices, Reals
from scipsym._common.rows import Rows
from scipsym._scip import api
from scipsym._scip.bulk import read_bound
from scipsym._scip.library import scip_pointer


def read_bounds(pointers: Indices, infinity: float) -> tuple[Reals, Reals]:
    return (
        read_bound(api.SCIPvarGetLbLocal, pointers, infinity),
        read_bound(api.SCIPvarGetUbLocal, pointers, infinity),
    )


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

    def bounds(self) -> tuple[Reals, Reals]:
        """The lower and upper bounds at the current node."""
        return read_bounds(self.pointers, self._infinity)

    def values(self) -> Reals:
        """The values in the current LP or pseudo solution."""
        values = np.empty(len(self.pointers))
        api.SCIPgetSolVals(self._scip, None, len(values), self.pointers.ctypes.data, values.ctypes.data)
        return values

    def tighten(
        self, before: tuple[Reals, Reals], after: tuple[Reals, Reals], propagator: int | None = None
    ) -> tuple[bool, int]:
        """Apply the bounds that differ. Return whether the node is still feasible, and how many changed.

        With the pointer of a ``propagator``, SCIP records the changes as its inferences.
        """
        count = 0
        changes: tuple[Any, Any] = api.SCIPinferVarLbProp, api.SCIPinferVarUbProp
        if propagator is None:
            changes = api.SCIPtightenVarLb, api.SCIPtightenVarUb
        for change, old, new in zip(changes, before, after, strict=True):
            if old.tobytes() == new.tobytes():  # the usual case, and the quickest test
                continue
            infeasible, tightened = ctypes.c_uint(), ctypes.c_uint()
            rest: tuple[object, ...] = (False, ctypes.byref(infeasible), ctypes.byref(tightened))
            if propagator is not None:
                rest = (propagator, 0, *rest)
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
