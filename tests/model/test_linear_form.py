"""Substituting the continuous variables that an equation defines."""

import random

from pyscipopt import quicksum

from scipsym._model.linear_form import linear_form, program_of
from scipsym._model.new import quiet_model
from scipsym._model.snapshot import take_snapshot


def test_large_terms_that_cancel_leave_no_coefficient():
    source, model = random.Random(1), quiet_model("bytes")
    load = quicksum(source.uniform(1e8, 1e9) * model.addVar(vtype="B") for _ in range(20))
    gigabytes = model.addVar(ub=1.2, obj=-1)
    model.addConss([1e9 * gigabytes == load, 1e9 * gigabytes <= load])
    snapshot = take_snapshot(model)
    matrix = linear_form(program_of(snapshot, snapshot.objective_scale()), snapshot).program.matrix
    # Only the row that states the bounds of the gigabytes is left.
    assert matrix.count_nonzero() == 20
