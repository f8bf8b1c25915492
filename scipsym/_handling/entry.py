"""The main job: one line that makes SCIP handle a model's symmetry our way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyscipopt import SCIP_STAGE, Model

from scipsym._common.arguments import require_model
from scipsym._handling.conductor import Conductor
from scipsym._handling.preparation import verify_statement
from scipsym._handling.report import Report
from scipsym._handling.warmup import warm_up
from scipsym._model.matrices import pointer_matrix
from scipsym._model.snapshot import take_snapshot
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.overrides import exists, is_fixed
from scipsym._scip.registry import NAME, python_object
from scipsym.planning._settings import SCIP_PARAMETERS, Setting, resolve_setting


class Handling:
    """The symmetry handling of one model."""

    def __init__(self, conductor: Conductor) -> None:
        self._conductor = conductor

    def report(self) -> Report:
        """The group, the method for each factor and why, and the work done in the latest solve.

        Raises
        ------
        RuntimeError
            If an exception in one of our callbacks stopped that solve.
        """
        if (failure := self._conductor.failure) is not None:
            raise RuntimeError(f"symmetry handling failed: {failure}") from failure
        return self._conductor.report()


def handle_symmetry(
    model: Model, setting: str = "auto", *, interchangeable: Sequence[Any] | None = None, **options: Any
) -> Handling:
    """Detect and handle the model's symmetry in each of its solves. Call it before ``model.optimize()``.

    The optimal value never changes, and the model's own variables and constraints are left as they are.
    A second call replaces the first. Add partial start solutions before the call, or they may go unused.

    Parameters
    ----------
    model
        A model that is not being solved. It may still be edited afterwards.
    setting
        ``"auto"``, or another name from docs/settings.md.
    interchangeable
        Matrices of variables. Each states that its columns are interchangeable, for your own callbacks too.
        This is verified on the rest of the model, and no other symmetry is used. A matrix is nested lists, an
        array or a dict by tuples, and its last index is the column.
    **options
        The options of that setting.

    Raises
    ------
    ValueError
        If the model tells such columns apart. The message names the constraint, bound or cost that does.
    """
    require_model(model)
    resolved = resolve_setting(setting, **options)
    setting = resolved.name
    if model.getStage() not in (SCIP_STAGE.INIT, SCIP_STAGE.PROBLEM):
        raise ValueError("model has been presolved or solved; call model.freeTransform() first")
    for name, value in SCIP_PARAMETERS.get(setting, {}).items():
        if is_fixed(model, name) and model.getParam(name) != value:
            raise ValueError(f"the setting {setting!r} needs {name} = {value}, but that parameter is fixed")
    warm_up(setting)
    if interchangeable is not None:
        resolved = _with_statement(model, resolved, interchangeable)
    scip = scip_pointer(model)
    # SCIP tells this only before the solve. It allocates their array for the first one.
    partial = model.getStage() == SCIP_STAGE.PROBLEM and bool(api.SCIPgetPartialSols(scip))
    if partial:
        resolved = replace(resolved, counts=False)  # SCIP would complete them with every count at 0
    if (conductor := find_conductor(model)) is None:
        conductor = Conductor(resolved)
        conductor.include(model)
    _set_for_good(model, conductor, setting)
    conductor.setting, conductor.partial_solutions = resolved, partial
    return Handling(conductor)


def find_conductor(model: Model) -> Conductor | None:
    presolver = api.SCIPfindPresol(scip_pointer(model), NAME.encode())
    return python_object(api.SCIPpresolGetData(presolver)) if presolver else None


def _with_statement(model: Model, setting: Setting, matrices: Sequence[Any]) -> Setting:
    if not isinstance(matrices, list | tuple):
        raise TypeError("interchangeable must be a list of matrices; write [x] for one matrix")
    pointers = (pointer_matrix(matrix, f"interchangeable[{k}]") for k, matrix in enumerate(matrices))
    stated = tuple(tuple(map(tuple, matrix.tolist())) for matrix in pointers)
    # No copy or smaller model would have the callbacks.
    alone = dict.fromkeys(("step_aside", "merge_blocks", "symmetric_solutions", "counts"), False)
    setting = replace(setting, stated=stated, **alone)  # type: ignore[arg-type]
    verify_statement(model, take_snapshot(model, callbacks=False), setting, setting.detection_time_limit)
    return setting


def _set_for_good(model: Model, conductor: Conductor, setting: str) -> None:
    """A baseline is nothing but values of SCIP's parameters. They last until the next setting."""
    for name, users in conductor.replaced_parameters.items():
        if model.getParam(name) == SCIP_PARAMETERS[conductor.setting.name][name] and not is_fixed(
            model, name
        ):
            model.setParam(name, users)
    values = SCIP_PARAMETERS.get(setting, {})
    conductor.replaced_parameters = {
        name: model.getParam(name) for name in values if exists(model, name) and not is_fixed(model, name)
    }
    model.setParams({name: values[name] for name in conductor.replaced_parameters})
