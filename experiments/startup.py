"""What a whole process costs that solves a small model: Python, the imports, the kernels and the solve."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from statistics import median

from _script import Script, table

PROGRAM = """
from pyscipopt import Model, quicksum
model = Model()
model.hideOutput()
x = [[model.addVar(vtype="B", obj=-item - {tilt} * k) for k in range(4)] for item in range(1, 9)]
for row in x:
    model.addCons(quicksum(row) <= 1)
for column in zip(*x):
    model.addCons(quicksum((3 + item) * v for item, v in enumerate(column)) <= 11)
if {ours}:
    import scipsym
    scipsym.handle_symmetry(model)
model.optimize()
assert model.getStatus() == "optimal"
"""
CASES = {
    "PySCIPOpt alone": {"ours": False, "tilt": 0},
    "with scipsym, no symmetry": {"ours": True, "tilt": 1},
    "with scipsym, four equal knapsacks": {"ours": True, "tilt": 0},
}
FIRST = "the first run after installing"


def seconds(case, **environment):
    start = time.perf_counter()
    command = [sys.executable, "-c", PROGRAM.format(**CASES[case])]
    subprocess.run(command, check=True, env={**os.environ, **environment}, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def measure(repeats, with_first):
    """The cases take turns, so that a slow spell of the machine hits all alike."""
    with tempfile.TemporaryDirectory() as folder:
        # As in an installed package, whatever this shell has set.
        bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        rounds = [[seconds(case, **bytecode) for case in CASES] for _ in range(repeats + 1)][1:]
        result = dict(zip(CASES, map(median, zip(*rounds, strict=True)), strict=True))
        if with_first:
            package = Path(find_spec("scipsym").origin).parent
            shutil.copytree(package, Path(folder, "scipsym"), ignore=shutil.ignore_patterns("__pycache__"))
            fresh = {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"}
            result[FIRST] = seconds([*CASES][-1], **fresh, **bytecode)
    return result


def main():
    script = Script("startup", __doc__)
    repeats = 1 if script.tiny else 9
    (result,) = script.run(measure, [(repeats, not script.tiny)])
    script.write(
        "The cost of a process",
        f"Wall seconds of a process that builds and solves a model of 32 binaries: the median of "
        f"{repeats} runs. The first run after installing also compiles the kernels, and was timed once.",
        table(["process", "seconds"], [(case, f"{value:.2f}") for case, value in result.items()]),
    )


if __name__ == "__main__":
    main()
