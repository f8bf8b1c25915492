"""Vehicle routing with subtour cuts from a callback. Its vehicles are stated to be interchangeable.

It needs networkx.
"""

import math
import random
from itertools import combinations

import networkx as nx
from pyscipopt import SCIP_RESULT, Conshdlr, Model, quicksum

import scipsym

DEPOT = 0


class Subtours(Conshdlr):
    """Every stop of a vehicle must be connected to the depot. Detection cannot see this condition."""

    def __init__(self, drives):
        self.drives = drives

    def subtours(self, solution):
        graphs = {}
        for (i, j, k), drive in self.drives.items():
            if self.model.getSolVal(solution, drive) > 0.5:
                graphs.setdefault(k, nx.Graph()).add_edge(i, j)
        return [stops for g in graphs.values() for stops in nx.connected_components(g) if DEPOT not in stops]

    def conscheck(self, constraints, solution, *_flags):
        return {"result": SCIP_RESULT.INFEASIBLE if self.subtours(solution) else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_arguments):
        subtours = self.subtours(None)
        for stops in subtours:
            inside = [drive for (i, j, _), drive in self.drives.items() if i in stops and j in stops]
            self.model.addCons(quicksum(inside) <= len(stops) - 1)
        return {"result": SCIP_RESULT.CONSADDED if subtours else SCIP_RESULT.FEASIBLE}

    consenfops = consenfolp

    def conslock(self, constraint, locktype, nlockspos, nlocksneg):
        for drive in self.drives.values():
            locks = nlockspos + nlocksneg
            self.model.addVarLocksType(self.model.getTransformedVar(drive), locktype, locks, locks)


def routing(customers, vehicles, seed):
    """Return the model, and how often each vehicle drives along each road, by (place, place, vehicle)."""
    source, model, fleet = random.Random(seed), Model(), range(vehicles)
    places = [(50, 50), *((source.randint(0, 100), source.randint(0, 100)) for _ in range(customers))]
    demands = {customer: source.randint(3, 9) for customer in range(1, customers + 1)}
    capacity = max(math.ceil(1.15 * sum(demands.values()) / vehicles), *demands.values())
    drives, visits = {}, {}
    for i, j in combinations(range(len(places)), 2):
        length = round(math.dist(places[i], places[j]))
        for k in fleet:
            drives[i, j, k] = model.addVar(f"drive_{i}_{j}_{k}", "I", ub=2 if i == DEPOT else 1, obj=length)
    for i in range(len(places)):
        for k in fleet:
            visits[i, k] = model.addVar(f"visit_{i}_{k}", "B")
            roads = [drives[min(i, j), max(i, j), k] for j in range(len(places)) if j != i]
            model.addCons(quicksum(roads) == 2 * visits[i, k], f"degree_{i}_{k}")
    for i in demands:
        model.addCons(quicksum(visits[i, k] for k in fleet) == 1, f"serve_{i}")
    for k in fleet:
        load = quicksum(demand * visits[i, k] for i, demand in demands.items())
        model.addCons(load <= capacity * visits[DEPOT, k], f"capacity_{k}")
    handler = Subtours(drives)
    model.includeConshdlr(handler, "subtours", "", enfopriority=-10, chckpriority=-10, needscons=False)
    model.hideOutput()
    return model, drives


if __name__ == "__main__":
    model, drives = routing(customers=11, vehicles=4, seed=1)
    handling = scipsym.handle_symmetry(model, interchangeable=[drives])
    model.optimize()
    print(handling.report(), f"shortest routes: {model.getObjVal():g}", sep="\n")
