"""The group that a user gives by its generators. Each is verified, and no other symmetry is used."""

from functools import partial
from typing import Any

import numpy as np

from scipsym._common.arrays import joined
from scipsym._common.limits import Stopped, limited, working_clock
from scipsym._model.snapshot import Snapshot
from scipsym.detection._contradiction import why_no_symmetry
from scipsym.detection._declared import ContradictionError
from scipsym.detection._describe import describe
from scipsym.detection._detect import MEMORY_LIMIT, TIME_LIMIT, with_grace
from scipsym.detection._formulation import Formulation, plain_formulation
from scipsym.groups._arguments import each_generator
from scipsym.groups._generated import layers_of, sparse
from scipsym.groups._group import Layer, SymmetryGroup, factors_of
from scipsym.groups._permutation import Permutation


def checked_generators(generators: Any, size: int) -> list[Permutation]:
    """Copies of a user's Permutations or lists of images. It raises for bad input, and reads no model."""
    return [sparse(images) for images in each_generator(generators, size)]


def generated_group(
    snapshot: Snapshot,
    generators: Any,
    sense: int,
    *,
    time_limit: float = TIME_LIMIT,
    memory_limit: float = MEMORY_LIMIT,
) -> SymmetryGroup:
    """Verify generators, and find the structure of their group. Past a limit, it has fewer factors.

    Raises `ContradictionError` if one is no symmetry. ``sense`` is -1 if the user maximises, and only serves
    the wording of that error.
    """
    start, size = working_clock(), len(snapshot.lower)
    given, layers, failure = checked_generators(generators, size), list[Layer](), snapshot.obstacle
    moving = [generator for generator in dict.fromkeys(given) if len(generator.support)]
    try:
        with limited(with_grace(time_limit), memory_limit):
            if moving and not failure:
                _verify(snapshot, given, sense)
                layers.extend(layers_of(moving, size))  # What came before a limit stays in the list.
    except Stopped as stop:
        failure = str(stop)
    note = f"not all the given generators are used: {failure}" if failure else ""
    return SymmetryGroup(
        factors_of(layers, size, partial(describe, snapshot)),
        names=snapshot.names,
        complete=False,
        note=note or "only the given generators are used",
        seconds=working_clock() - start,
    )


def _verify(snapshot: Snapshot, generators: list[Permutation], sense: int) -> None:
    formulation = plain_formulation(snapshot)[0]
    if _preserve(formulation, generators):
        return
    # Each test passes over the whole model, so bisect: the first that fails is from ``first`` to ``last``.
    first, last = 0, len(generators) - 1
    while first < last:
        middle = (first + last) // 2
        passed = _preserve(formulation, generators[first : middle + 1])
        first, last = (middle + 1, last) if passed else (first, middle)
    why = why_no_symmetry(snapshot, generators[first], sense)
    raise ContradictionError(f"generators[{first}] is no symmetry of the model: {why}")


def _preserve(formulation: Formulation, generators: list[Permutation]) -> bool:
    support, images = joined([g.support for g in generators]), joined([g.images for g in generators])
    return formulation.preserved_by(support, images, np.array([len(g.support) for g in generators]))
