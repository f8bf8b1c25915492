"""Jobs on equal machines, with the optimum by enumeration."""

import itertools

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, Model, quicksum

LENGTHS = [23, 19, 17, 17, 13, 11, 11, 7]


def best_makespan(lengths, machines=3, allowed=lambda choice: True):
    choices = filter(allowed, itertools.product(range(machines), repeat=len(lengths)))
    return min(np.bincount(choice, lengths).max() for choice in choices)


def machines_model(lengths=LENGTHS, machines=3, name="x"):
    model = Model()
    model.hideOutput()
    x = [[model.addVar(name, "B") for _ in range(machines)] for _ in lengths]
    makespan = model.addVar("makespan", "I", obj=1)
    for row in x:
        model.addCons(quicksum(row) == 1)
    for column in zip(*x, strict=True):
        model.addCons(quicksum(w * v for w, v in zip(lengths, column, strict=True)) <= makespan)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    return model, x, makespan


class LastMachineOnly(Conshdlr):
    """Wants the first job on the last machine, and has no constraint that would show it."""

    def __init__(self, variable):
        self.variable = variable

    def conscheck(self, constraints, solution, *_):
        return {"result": SCIP_RESULT.FEASIBLE if solution[self.variable] > 0.5 else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *_):
        if self.model.getSolVal(None, self.variable) > 0.5:
            return {"result": SCIP_RESULT.FEASIBLE}
        self.model.addCons(self.variable >= 1)
        return {"result": SCIP_RESULT.CONSADDED}

    def conslock(self, constraint, locktype, positive, negative):
        self.model.addVarLocksType(self.variable, locktype, positive + negative, positive + negative)
