"""Gets the kernels ready ahead of a solve, so that it seldom has to pause for one.

No limit depends on this: wherever a kernel is compiled or loaded, the clocks stop.
"""

from functools import cache
from importlib import import_module

from pyscipopt import Model, quicksum

from scipsym._common.jit import compilations
from scipsym.detection._detect import detect
from scipsym.planning._settings import SCIP_PARAMETERS


def warm_up(setting: str, *, thoroughly: bool = False) -> None:
    """Load what every solve needs. If that had to be compiled, as after installing, compile the rest too."""
    if setting in SCIP_PARAMETERS:
        return
    load_detection()
    if thoroughly or compilations():
        _load_everything()


@cache
def load_detection() -> None:
    """Compile or load the kernels of detection, on the colourings of a graph without symmetry of its own."""
    model = Model()
    x = [[model.addVar(vtype="B", obj=node) for _ in range(2)] for node in range(5)]
    for node, row in enumerate(x):
        model.addCons(quicksum(row) >= 1)
        for colour in range(2):
            model.addCons(row[colour] + x[node - 1][colour] <= 1)
    for factor in detect(model).factors():
        repr(factor)


@cache
def _load_everything() -> None:
    import_module("scipsym._handling.precompiling").run_every_kernel()
