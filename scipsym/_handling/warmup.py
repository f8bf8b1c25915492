"""Gets the kernels ready ahead of a solve, so that its time limit is spent on solving."""

from functools import cache
from importlib import import_module

from pyscipopt import Model, quicksum

from scipsym._common.jit import is_on_disk, kernel
from scipsym.detection._detect import detect
from scipsym.planning._settings import SCIP_PARAMETERS


def warm_up(setting: str, *, thoroughly: bool = False) -> None:
    """Load what every solve needs. The rest loads when a plan needs it, unless it has yet to be compiled."""
    if setting in SCIP_PARAMETERS:
        return
    load_detection()
    if thoroughly or not _has_been_compiled():
        _load_everything()


@kernel
def _compiled_last() -> None:
    """Once this is on disk, so are all that a plan may need."""


@cache
def load_detection() -> None:
    """Compile or load every kernel of detection, on the colourings of a cycle."""
    model = Model()
    x = [[model.addVar(vtype="B") for _ in range(2)] for _ in range(5)]
    for node, row in enumerate(x):
        model.addCons(quicksum(row) >= 1)
        for colour in range(2):
            model.addCons(row[colour] + x[node - 1][colour] <= 1)
    for factor in detect(model).factors():
        repr(factor)


@cache
def _has_been_compiled() -> bool:
    return is_on_disk(_compiled_last)


@cache
def _load_everything() -> None:
    import_module("scipsym._handling.rehearsal").run_every_kernel()
    _compiled_last()
