"""Calls each kernel that a plan may need, on a tiny input."""

from importlib import import_module

import numpy as np
from pyscipopt import Model

from scipsym._blocks.partition import find_partition
from scipsym._common.sparse import distinct_rows
from scipsym._decomposition.diagram import Diagram
from scipsym._decomposition.patterns.paths import DiagramPricer
from scipsym._model.linear_form import program_of
from scipsym._model.packing import packing_rows
from scipsym._model.snapshot import take_snapshot
from scipsym._scip.view import read_bounds
from scipsym.detection._detect import detect
from scipsym.groups._images import ImageSearch, Path
from scipsym.planning._order import structural_order
from scipsym.polytopes._lex_batch import SymresackBatch
from scipsym.polytopes.column_constrained._batch import ColumnConstrainedBatch
from scipsym.polytopes.orbitope._batch import OrbitopeBatch

_RING = 41


def run_every_kernel() -> None:
    import_module("scipsym._side.scheduler")
    import_module("scipy.optimize")
    model = Model()
    x = [model.addVar(vtype="B") for _ in range(4)]
    model.addCons(x[0] + x[1] + x[2] + x[3] <= 3)
    model.addCons(x[0] * x[1] + x[2] * x[3] <= 1)
    detect(model, reflections=True)
    ring = Model()  # Its group needs bliss, and its refinement goes one step at a time.
    y = [ring.addVar(vtype="B") for _ in range(_RING)]
    ring.addConss(y[k] + y[k - 1] <= 1 for k in range(_RING))
    detect(ring)
    snapshot, square = take_snapshot(model), np.arange(4).reshape(2, 2)
    packing_rows(snapshot, square)
    structural_order(snapshot, square, np.ones(2, bool), 2)
    lower, upper = read_bounds(snapshot.pointers, model.infinity())
    for batch in (
        OrbitopeBatch([square, square], ["full", "packing"], snapshot.integral, snapshot.binary),
        SymresackBatch([(square[0], square[1])], snapshot.integral, snapshot.binary),
        ColumnConstrainedBatch(square, 1, "==", packing=True),
    ):
        batch.propagate(lower.copy(), upper.copy())
        batch.separate(lower)
    search = ImageSearch(np.array([[1, 2, 3, 0]], np.int32))
    search.follow(Path(None, 0, 1.0, True))
    search.propagate(lower, upper, 1)
    find_partition(program_of(snapshot, snapshot.objective_scale()))
    distinct_rows(np.zeros((2, 2)))
    arc = np.zeros(1, np.int64)
    list(
        DiagramPricer(Diagram(arc, arc + 1, arc, lower[:1], upper[:1]), 4).cheapest(
            lower, np.array([lower, upper]), 1.0
        )
    )
