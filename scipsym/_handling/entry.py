"""The main job: one line that makes SCIP handle a model's symmetry our way."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from pyscipopt import SCIP_STAGE, Model

from scipsym._common.arguments import require_model
from scipsym._handling.preparation import declared_group
from scipsym._handling.report import Report
from scipsym._handling.session import Session
from scipsym._handling.warmup import warm_up
from scipsym._model.matrices import pointer_matrix
from scipsym._model.snapshot import take_snapshot
from scipsym._scip import api
from scipsym._scip.library import scip_pointer
from scipsym._scip.original import original_variables
from scipsym._scip.overrides import exists, is_fixed
from scipsym._scip.registry import NAME, python_object
from scipsym.detection._given import checked_generators
from scipsym.groups._group import SymmetryGroup
from scipsym.planning._settings import SCIP_PARAMETERS, Scope, resolve_setting


class Handling:
    """The symmetry handling of one model."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def report(self) -> Report:
        """The group, the method for each factor and why, and the work done in the latest solve.

        Raises
        ------
        RuntimeError
            If an exception in one of our callbacks stopped that solve.
        """
        if (failure := self._session.failure) is not None:
            raise RuntimeError(f"symmetry handling failed: {failure}") from failure
        return Report(replace(self._session.record, setting=self._session.setting.name))

    def group(self) -> SymmetryGroup | None:
        """The group that the latest solve used, or None if it looked for none.

        Its indices refer to its ``names``, which are those of the presolved problem if the report says so.
        """
        return self._session.record.findings.group


def handle_symmetry(
    model: Model,
    setting: str = "auto",
    *,
    interchangeable: Sequence[Any] | None = None,
    generators: Iterable[Any] | None = None,
    **options: Any,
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
    generators
        Symmetries to use in place of detected ones: each a `Permutation` or a list of images, indexed as
        ``model.getVars()`` is now. They are verified, and hold for your own callbacks too.
    **options
        The options of that setting.

    Raises
    ------
    ValueError
        If the model contradicts such a symmetry. The message names the constraint, bound or cost that does.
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
    # SCIP tells this only before the solve. It allocates their array for the first one.
    is_partial = model.getStage() == SCIP_STAGE.PROBLEM and bool(api.SCIPgetPartialSols(scip_pointer(model)))
    if interchangeable is not None and generators is not None:
        raise ValueError("pass either interchangeable or generators, not both")
    matrices = None if interchangeable is None else _pointers(interchangeable)
    scope = Scope(matrices, None if generators is None else _moves(model, generators), is_partial)
    if scope.is_declared:
        limits = {
            "time_limit": resolved.detection_time_limit,
            "memory_limit": resolved.detection_memory_limit,
        }
        declared_group(model, take_snapshot(model, callbacks=False), scope, **limits)
    if (session := find_session(model)) is None:
        session = Session(resolved, scope)
        session.include(model)
    _set_for_good(model, session, setting)
    session.setting, session.scope = resolved, scope
    return Handling(session)


def find_session(model: Model) -> Session | None:
    presolver = api.SCIPfindPresol(scip_pointer(model), NAME.encode())
    return python_object(api.SCIPpresolGetData(presolver)) if presolver else None


def _pointers(matrices: Sequence[Any]) -> tuple[tuple[tuple[int, ...], ...], ...]:
    if not isinstance(matrices, list | tuple):
        raise TypeError("interchangeable must be a list of matrices; write [x] for one matrix")
    pointers = (pointer_matrix(matrix, f"interchangeable[{k}]") for k, matrix in enumerate(matrices))
    return tuple(tuple(map(tuple, matrix.tolist())) for matrix in pointers)


def _moves(model: Model, generators: Iterable[Any]) -> tuple[tuple[tuple[int, ...], ...], ...]:
    """Write generators in pointers, as a later edit can change the indices of the variables."""
    variables = original_variables(scip_pointer(model))
    return tuple(
        (tuple(variables[each.support].tolist()), tuple(variables[each.images].tolist()))
        for each in checked_generators(generators, len(variables))
    )


def _set_for_good(model: Model, session: Session, setting: str) -> None:
    """Set the parameters that make up a baseline. They last until the next setting."""
    for name, users in session.replaced_parameters.items():
        if model.getParam(name) == SCIP_PARAMETERS[session.setting.name][name] and not is_fixed(model, name):
            model.setParam(name, users)
    values = SCIP_PARAMETERS.get(setting, {})
    session.replaced_parameters = {
        name: model.getParam(name) for name in values if exists(model, name) and not is_fixed(model, name)
    }
    model.setParams({name: values[name] for name in session.replaced_parameters})
