"""The main job: one line that makes SCIP handle a model's symmetry our way."""

from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

from pyscipopt import SCIP_STAGE, Model

from scipsym._handling.plugins import NAME, SymmetryPropagator
from scipsym._handling.report import Report
from scipsym._handling.warmup import warm_up
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym.planning._settings import SCIP_PARAMETERS, resolve_setting

_propagators: WeakValueDictionary[int, SymmetryPropagator] = WeakValueDictionary()


class Handling:
    """The symmetry handling of one model."""

    def __init__(self, propagator: SymmetryPropagator) -> None:
        self._propagator = propagator

    def report(self) -> Report:
        """The group, the method for each factor and why, and the work done in the latest solve.

        Raises
        ------
        RuntimeError
            If an exception in one of our callbacks stopped that solve.
        """
        propagator = self._propagator
        if propagator.failure is not None:
            raise RuntimeError(f"symmetry handling failed: {propagator.failure}") from propagator.failure
        return Report(propagator.setting.name, propagator.findings, propagator.counters)


def handle_symmetry(model: Model, setting: str = "auto", **options: Any) -> Handling:
    """Detect and handle the model's symmetry in each of its solves. Call it before ``model.optimize()``.

    The optimal value never changes, and the model's own variables and constraints are left as they are.
    A second call replaces the first. Add partial start solutions before the call, or they may go unused.

    Parameters
    ----------
    model
        A model that is not being solved. It may still be edited afterwards.
    setting
        ``"auto"``, or another name from docs/settings.md.
    **options
        The options of that setting.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be a pyscipopt.Model, not {type(model).__name__}")
    resolved = resolve_setting(setting, **options)
    if model.getStage() not in (SCIP_STAGE.INIT, SCIP_STAGE.PROBLEM):
        raise ValueError("model has been presolved or solved; call model.freeTransform() first")
    warm_up(setting)
    scip = scip_pointer(model)
    # SCIP tells this only before the solve. It allocates their array for the first one.
    partial = model.getStage() == SCIP_STAGE.PROBLEM and bool(api.SCIPgetPartialSols(scip))
    if partial:
        resolved = replace(resolved, counts=False)  # SCIP would complete them with every count at 0
    if api.SCIPfindProp(scip, NAME.encode()):
        propagator = _propagators[scip]
        propagator.lasting_changes.undo(model)
        propagator.setting = resolved
    else:
        propagator = _propagators[scip] = SymmetryPropagator(resolved)
        propagator.include(model)
    propagator.partial_solutions = partial
    propagator.lasting_changes.apply(model, SCIP_PARAMETERS.get(setting, {}))
    return Handling(propagator)
