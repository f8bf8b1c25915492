"""The model of a run: read, generated or built by the researcher, and then permuted."""

import random
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from pyscipopt import Model, Variable

from scipsym import problems
from scipsym._constraints.handler import BatchHandler
from scipsym._model.new import quiet_model
from scipsym._scip.registry import find_handler
from scipsym.harness._own_code import call
from scipsym.harness._parameters import HANDLERS
from scipsym.harness._task import Task
from scipsym.problems._shuffle import shuffled


def load_model(task: Task) -> tuple[Model, Any]:
    """The model and its matrix, which may be None. Each call makes new ones."""
    if not task.has_own_code:
        return problems.load(task.source, permutation=task.permutation)
    model, matrix = _built(task) if task.builder else problems.load(task.source)
    return _permuted(model, matrix, task.permutation) if task.permutation else (model, matrix)


def _built(task: Task) -> tuple[Model, Any]:
    assert task.builder
    _reset_random_numbers()
    build = task.builder.load()
    _reset_random_numbers()  # Only the first load imports, and so draws numbers.
    built = call(build, task.builder_arguments)
    model, matrix = built if isinstance(built, tuple | list) and len(built) == 2 else (built, None)
    if not isinstance(model, Model):
        raise TypeError(
            f"{task.builder.label} must return a pyscipopt.Model, or one and its matrix, not {built!r:.80}"
        )
    return model, matrix


def _reset_random_numbers() -> None:
    """Every setting, and the check of its solution, must get the same model."""
    random.seed(0)
    np.random.seed(0)


def _permuted(model: Model, matrix: Any, seed: int) -> tuple[Model, Any]:
    """Own code may need the variables' names, the matrix in its own form, ``model.data`` and parameters."""
    copy = quiet_model("shuffled")
    for handler in filter(partial(find_handler, model), HANDLERS):
        BatchHandler.include_in(copy, handler)
    parameters, defaults = model.getParams(), copy.getParams()
    for name, value in parameters.items():
        if name not in defaults:
            plugin = name.rpartition("/")[0]
            raise ValueError(f"the model cannot be permuted, since a copy would lack the plugin {plugin}")
        if value != defaults[name]:
            copy.setParam(name, value)
    variables = np.fromiter(model.getVars(), object)
    images = shuffled(model, variables, seed, into=copy)[1]
    assert images is not None
    moved = {variable.ptr(): image for variable, image in zip(variables, images, strict=True)}
    copy.data = _replaced(model.data, moved)
    return copy, _replaced(matrix, moved)


def _replaced(value: Any, images: dict[int, Variable]) -> Any:
    if isinstance(value, Variable):
        return images[value.ptr()]
    if isinstance(value, np.ndarray) and value.dtype == object:
        result = value.copy()
        for cell, item in np.ndenumerate(value):
            result[cell] = _replaced(item, images)
        return result
    if isinstance(value, Mapping):
        return {key: _replaced(item, images) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))([_replaced(item, images) for item in value])
    return value
