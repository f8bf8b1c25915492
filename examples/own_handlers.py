"""An experiment on a model and a propagator of one's own, which ends in a LaTeX table.

usage: python examples/own_handlers.py [FOLDER [LARGEST NUMBER OF JOBS]]

The runs are kept in the folder. After an edit, only those of the edited functions are repeated.
"""

import random
import sys
from itertools import pairwise
from pathlib import Path

from pyscipopt import SCIP_PRESOLTIMING, SCIP_PROPTIMING, SCIP_RESULT, Model, Prop, quicksum

import scipsym
from scipsym import harness


def schedule(jobs, machines):
    """Put jobs on equal machines so that the last ends early. x[i, k] says that job i is on machine k."""
    lengths, model = sorted(random.Random(jobs).sample(range(100, 1000), jobs), reverse=True), Model()
    x, makespan = model.addMatrixVar((jobs, machines), "x", "B"), model.addVar("makespan", obj=1)
    model.addMatrixCons(x.sum(axis=1) == 1)
    model.addConss(quicksum(lengths * column) <= makespan for column in x.T)
    return model, x


def orbitope(model, x, kind):
    return scipsym.add_orbitope(model, x, kind=kind)


def orbisacks(model, x):
    return [scipsym.add_orbisack(model, left, right) for left, right in pairwise(x.T)]


class FirstUse(Prop):
    """A machine gets no job until the machine before it can have had an earlier one."""

    def __init__(self, x):
        self.x, self.fixings, self.cutoffs = x, 0, 0

    def propexec(self, _timing):
        before, usable = self.fixings, 1
        for row in self.x:
            row = [self.model.getTransformedVar(variable) for variable in row]
            for variable in row[usable:]:
                infeasible, tightened = self.model.tightenVarUb(variable, 0)
                self.fixings, self.cutoffs = self.fixings + tightened, self.cutoffs + infeasible
                if infeasible:
                    return {"result": SCIP_RESULT.CUTOFF}
            usable += usable < len(row) and row[usable - 1].getUbLocal() > 0.5
        return {"result": SCIP_RESULT.REDUCEDDOM if self.fixings > before else SCIP_RESULT.DIDNOTFIND}


def first_use(model, x):
    # SCIP does not know this order, so it must neither discard optima of its choice nor eliminate x.
    model.setParams({"misc/allowstrongdualreds": False, "presolving/donotmultaggr": True})
    timing = {"proptiming": SCIP_PROPTIMING.BEFORELP, "presoltiming": SCIP_PRESOLTIMING.FAST}
    model.includeProp(propagator := FirstUse(x), "first_use", "", 0, 0, delay=False, **timing)
    return propagator  # The table counts its fixings and cutoffs.


def experiment(largest):
    return {
        "instances": [{"builder": schedule, "arguments": [[jobs, 4] for jobs in range(10, largest + 1)]}],
        "settings": [
            "scip",
            "symre-sp",
            {"name": "orbitope", "setup": orbitope, "arguments": {"kind": "partitioning"}},
            {"name": "orbisacks", "setup": orbisacks},
            {"name": "first use", "setup": first_use},
        ],
        "time_limit": 30,
        "table": {"time_shift": 1, "columns": ["time", "nodes", "opt", "cuts", "fixings", "cutoffs"]},
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else "runs/own_handlers")
    results = harness.run(experiment(int(sys.argv[2]) if sys.argv[2:] else 15), folder, progress=True)
    (folder / "table.tex").write_text(results.table("latex"), encoding="utf-8")
    print(results, f"The LaTeX table is in {folder / 'table.tex'}.", sep="\n")
