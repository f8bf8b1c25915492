"""Gets the kernels ready ahead of a solve, so that it seldom has to pause for one.

No limit depends on this: wherever a kernel is compiled or loaded, the clocks stop.
"""

from contextlib import suppress
from functools import cache
from importlib import import_module

from numba.core.errors import NumbaError
from pyscipopt import Model, quicksum

from scipsym._common.jit import compilations
from scipsym._common.signatures import listed
from scipsym.detection._detect import detect
from scipsym.planning._settings import SCIP_PARAMETERS

# The other kernels serve the add_* constraints, distinct_solutions and the functions without a solver.
_PARTS_OF_A_SOLVE = (
    *("_blocks", "_common", "_decomposition", "_model", "_ordering", "_scip", "_side", "detection"),
    *("planning", "groups._images", "groups._orbits", "polytopes.orbitope._batch"),
    *("polytopes._comparisons", "polytopes._covers", "polytopes._lex_propagation"),
    *("polytopes.column_constrained._capacity", "polytopes.column_constrained._propagation"),
)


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
    import_module("scipsym._side.scheduler")
    # A table that is behind the source, or NUMBA_DISABLE_JIT, must not keep a solve from starting.
    with suppress(AttributeError, ImportError, TypeError, NumbaError):
        for kernel, signature in listed(_PARTS_OF_A_SOLVE):
            kernel.compile(signature)
