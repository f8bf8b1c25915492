"""Solves one file with GCG's defaults. It runs under GCG's own Python, whose PySCIPOpt is older than ours."""

import json
import os
import sys
import time

import pygcgopt

model = pygcgopt.Model()
model.hideOutput()
model.readProblem(sys.argv[1])
model.setParam("limits/time", float(sys.argv[2]))
start = time.perf_counter()
model.optimize()
seconds, status = time.perf_counter() - start, model.getStatus()
answer = model.getPrimalbound() if status == "optimal" else status if status == "infeasible" else None
print(json.dumps({"seconds": seconds, "answer": answer, "version": pygcgopt.__version__}), flush=True)
os._exit(0)  # GCG can fail when it is freed.
