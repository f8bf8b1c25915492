"""A process loads the kernels that its plan needs, and no others."""

import subprocess
import sys

from scipsym._handling.warmup import warm_up

PROGRAM = """
import sys
from pyscipopt import Model
from scipsym import handle_symmetry
from scipsym.polytopes.orbitope._batch import propagate_orbitopes

model = Model()
model.hideOutput()
model.addCons(model.addVar(vtype="B", obj=-1) + model.addVar(vtype="B", obj=-2) <= 1)
handle_symmetry(model, similar_blocks=False)
model.optimize()
assert model.getObjVal() == -2
assert not propagate_orbitopes.signatures
assert "scipsym._side.scheduler" not in sys.modules
"""


def test_a_model_without_symmetry_loads_only_detection():
    warm_up("auto")  # the first process after an installation compiles everything
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
