"""The problem as presolving leaves it, which may have more symmetry than the model, or less."""

from dataclasses import replace

from pyscipopt import SCIP_STAGE, Model

from scipsym._common.limits import checkpoint, megabytes_left, require_megabytes
from scipsym._model.snapshot import Snapshot, take_snapshot
from scipsym._scip.copies import copy_problem
from scipsym._scip.readings import limit_of, megabytes_of

# Probing takes most of presolving's time, and seldom changes the group.
_TRIAL = {"misc/usesymmetry": 0, "propagating/probing/maxprerounds": 0, "misc/catchctrlc": False}
# The copy, its transformed problem and a copy of the result, against the two problems that the solve holds.
_TRIAL_GROWTH = 2


def presolved_snapshot(model: Model) -> Snapshot | None:
    """Read the problem as presolving ends. The pointers are those of its own variables."""
    require_megabytes(megabytes_of(model) / 2)  # SCIP holds the original and the presolved problem
    if (copied := copy_problem(model, original=False)) is None:
        return None
    copy, origins = copied
    snapshot = take_snapshot(copy)
    # A variable that only the copy has stands for one that presolving has replaced, and cannot be bounded.
    opaque, names = snapshot.opaque | (origins == 0), [name.removeprefix("t_") for name in snapshot.names]
    return replace(snapshot, pointers=origins, opaque=opaque, names=names, constraints=origins[:0])


def presolve_on_trial(model: Model, seconds: float) -> tuple[bool, Snapshot | None]:
    """Whether presolving solves a copy of the model, and otherwise what it leaves. Only to be looked at."""
    megabytes = min(megabytes_left(), limit_of(model, "memory"))
    if megabytes < _TRIAL_GROWTH * megabytes_of(model):
        return False, None
    if (copied := copy_problem(model, original=True)) is None:
        return False, None
    copy = copied[0]
    copy.setParams({**_TRIAL, "limits/time": seconds, "limits/memory": megabytes})
    checkpoint()
    copy.presolve()
    checkpoint()
    if copy.getStage() != SCIP_STAGE.PRESOLVED:
        return bool(copy.getStage() == SCIP_STAGE.SOLVED), None
    return False, presolved_snapshot(copy)
