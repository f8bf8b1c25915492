"""A copy of a model that SCIP only propagates, while its variables are fixed one after the other."""

import ctypes

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_STAGE, Model

from scipsym._common.arrays import Indices, Reals
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.adding import add_variables
from scipsym._scip.bulk import read_each
from scipsym._scip.copies import copy_what_can_be
from scipsym._scip.library import pointer_array, scip_pointer
from scipsym._scip.view import read_bounds

_KEEP_EVERY_POINT = {
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "misc/catchctrlc": False,
    "conflict/enable": False,
    "propagating/pseudoobj/freq": -1,
}


class Prober:
    """Variables are numbered as in ``order``, which lists those of the snapshot."""

    def __init__(self, model: Model, snapshot: Snapshot, order: Indices) -> None:
        copy, origins, _ = copy_what_can_be(model, original=True)
        self._copy, self._scip, self._infinity = copy, scip_pointer(copy), copy.infinity()
        variables = pointer_array(api.SCIPgetOrigVars(self._scip), len(origins))
        images = dict(zip(origins.tolist(), variables.tolist(), strict=True))
        originals = np.array([images.get(pointer, 0) for pointer in snapshot.pointers.tolist()], np.int64)
        missing = originals == 0  # SCIP's copy leaves out a variable that is only for relaxations
        traits = snapshot.lower, snapshot.upper, snapshot.costs, snapshot.integral
        originals[missing] = add_variables(copy, *(trait[missing] for trait in traits))
        self._originals = originals[order]
        cardinalities = _take_cardinalities(copy)
        copy.setHeuristics(SCIP_PARAMSETTING.OFF)
        # SCIP can probe while it presolves, so the copy stops for good before the first round.
        copy.setParams({**_KEEP_EVERY_POINT, "limits/time": 0.0})
        copy.presolve()
        copy.setParam("limits/time", self._infinity)
        self._variables = read_each(api.SCIPvarGetTransVar, self._originals)
        self._cardinalities = [(read_each(api.SCIPvarGetTransVar, own), most) for own, most in cardinalities]
        self.is_infeasible = copy.getStatus() == "infeasible"
        if copy.getStage() == SCIP_STAGE.PRESOLVING:  # not so without variables
            copy.startProbing()
            copy.newProbingNode()
            self.is_infeasible = not self._propagate()

    def bounds(self) -> tuple[Reals, Reals]:
        return read_bounds(self._variables, self._infinity)

    def fix(self, depth: int, variable: int, value: float) -> bool:
        """Keep the first ``depth`` fixings and add this one. Return false if that leaves no point."""
        self._copy.backtrackProbing(depth + 1)
        self._copy.newProbingNode()
        api.SCIPfixVarProbing(self._scip, int(self._variables[variable]), value)
        return self._propagate()

    def _propagate(self) -> bool:
        if self._copy.propagateProbing(-1)[0]:
            return False
        for members, most in self._cardinalities:
            lower, upper = read_bounds(members, self._infinity)
            if np.count_nonzero((lower > 0.5) | (upper < -0.5)) > most:
                return False
        return True

    def is_feasible(self, values: Reals) -> bool:
        scip, solution, feasible = self._scip, ctypes.c_void_p(), ctypes.c_uint()
        api.SCIPcreateOrigSol(scip, ctypes.byref(solution), 0)
        try:
            api.SCIPsetSolVals(scip, solution, len(values), self._originals.ctypes.data, values.ctypes.data)
            api.SCIPcheckSolOrig(scip, solution, ctypes.byref(feasible), False, False)
        finally:
            api.SCIPfreeSol(scip, ctypes.byref(solution))
        return bool(feasible.value)


def _take_cardinalities(copy: Model) -> list[tuple[Indices, int]]:
    """Remove the cardinality constraints, and return their members and how many may be nonzero.

    Until it has presolved them, SCIP counts a binary member twice, and so cuts off feasible points.
    """
    scip, taken = scip_pointer(copy), []
    for constraint in copy.getConss():
        if constraint.getConshdlrName() == "cardinality":
            count = api.SCIPgetNVarsCardinality(scip, pointer := constraint.ptr())
            members = pointer_array(api.SCIPgetVarsCardinality(scip, pointer), count)
            taken.append((members, api.SCIPgetCardvalCardinality(scip, pointer)))
            copy.delCons(constraint)
    return taken
