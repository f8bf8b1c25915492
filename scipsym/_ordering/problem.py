"""Additions to the problem that SCIP solves. The user's own model never sees them."""

import ctypes

import numpy as np
from pyscipopt import SCIP_STAGE, Model

from scipsym._common.arrays import Indices
from scipsym._common.rows import Rows
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.adding import add_linear, add_variables
from scipsym._scip.bulk import read_each
from scipsym._scip.library import scip_pointer
from scipsym.planning._plan import Restatement


class TransformedProblem:
    """SCIP's transformed problem, with the snapshot's variables and then the added ones.

    Make it when presolving starts, for a snapshot of the model, or when it ends, for one of its result.
    """

    def __init__(self, model: Model, snapshot: Snapshot) -> None:
        self._scip = scip_pointer(model)
        self._model = model
        self._constraints = snapshot.constraints
        self.pointers = snapshot.pointers
        if model.getStage() == SCIP_STAGE.INITPRESOLVE:
            self.pointers = read_each(api.SCIPvarGetTransVar, snapshot.pointers)
        self.integral, self.binary = snapshot.integral, snapshot.binary

    def restate(self, restatement: Restatement) -> None:
        lower, upper, whole = restatement.lower, restatement.upper, np.ones(len(restatement.lower), bool)
        added = add_variables(self._model, lower, upper, np.zeros(len(lower)), whole, "scipsym_count_")
        self.pointers = np.append(self.pointers, added)
        self.integral = np.append(self.integral, whole)
        self.binary = np.append(self.binary, ~whole)
        self.add_rows(restatement.rows, "scipsym_restated")

    def rest(self, rows: Indices) -> None:
        """Take some of the user's rows out of the LP and of propagation. They stay, and are checked."""
        row = ctypes.c_void_p()
        for original in self._constraints[rows].tolist():
            api.SCIPgetTransformedCons(self._scip, original, ctypes.byref(row))
            if row:  # It is gone if its big M has been shrunk.
                for switch in (api.SCIPsetConsInitial, api.SCIPsetConsSeparated, api.SCIPsetConsPropagated):
                    switch(self._scip, row, False)

    def add_rows(self, rows: Rows, prefix: str = "scipsym") -> None:
        for number, (indices, coefficients, lhs, rhs) in enumerate(rows.each()):
            add_linear(self._model, f"{prefix}_{number}", self.pointers[indices], coefficients, lhs, rhs)

    def branch_first(self, groups: list[Indices]) -> None:
        for priority, variables in enumerate(reversed(groups), 1):
            for pointer in self.pointers[variables].tolist():
                api.SCIPchgVarBranchPriority(self._scip, pointer, priority)
