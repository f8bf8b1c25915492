"""From a model to its verified formulation group."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real

import numpy as np
from pyscipopt import Model

from scipsym._common.arguments import require_model
from scipsym._common.arrays import Indices, joined
from scipsym._common.limits import Stopped, checkpoint, limited, require_megabytes, working_clock
from scipsym._common.sparse import grouped, positions_of
from scipsym._common.words import counted
from scipsym._model.snapshot import Snapshot, take_snapshot, variable_names
from scipsym.detection._describe import describe
from scipsym.detection._formulation import plain_formulation
from scipsym.detection._graph import gathered, model_graph
from scipsym.detection._search import Search
from scipsym.detection._signed import Domains, may_be_reflected, signed_formulation
from scipsym.groups._columns import tidy
from scipsym.groups._group import Layer, SymmetryGroup, factors_of
from scipsym.groups._permutation import Permutation
from scipsym.groups._signed import SignedFactor

TIME_LIMIT, MEMORY_LIMIT = 60.0, 4096.0
_BYTES_PER_NONZERO, _BYTES_PER_VERTEX, _BYTES_PER_FACTOR = 200, 300, 1000
_SIGNED_GROWTH = 4
# What a search has found by its time limit is of no use unchecked, so the check may go on for a little.
_GRACE_SHARE, _GRACE_SECONDS = 0.1, 0.5


def detect(
    model: Model,
    *,
    time_limit: float = TIME_LIMIT,
    memory_limit: float = MEMORY_LIMIT,
    reflections: bool = False,
) -> SymmetryGroup:
    """Find the permutations of variables that map a model onto itself.

    The original problem is read, whatever the stage of the solve, and is left unchanged.

    Parameters
    ----------
    model
        Linear, nonlinear and logical constraints are understood; docs/detection.md lists them. The variables
        of other constraints stay fixed; if they cannot be known, nothing is detected.
    time_limit
        Seconds, without the time to compile or load the inner loops.
    memory_limit
        Megabytes, beyond what the model itself takes.
    reflections
        Whether a symmetry may also mirror variables about the centres of their domains, as ``x -> 1 - x``.

    Returns
    -------
    SymmetryGroup
        Its indices refer to ``model.getVars()``. Past a limit it is the subgroup found so far: then
        ``complete`` is false and ``note`` says why.
    """
    require_model(model)
    for name, limit in (("time_limit", time_limit), ("memory_limit", memory_limit)):
        if isinstance(limit, bool) or not isinstance(limit, Real):
            raise TypeError(f"{name} must be a number, not {type(limit).__name__}")
        if math.isnan(limit) or limit < 0:
            raise ValueError(f"{name} must be at least 0, not {limit}")
    if not isinstance(reflections, bool | np.bool_):
        raise TypeError(f"reflections must be True or False, not {reflections!r}")
    start, seconds, megabytes = working_clock(), float(time_limit), float(memory_limit)
    try:
        with limited(with_grace(seconds), megabytes):
            snapshot = take_snapshot(model)
            domains = Domains(snapshot, shifts=True) if reflections else None
            seconds -= working_clock() - start
            group = detect_in(snapshot, domains, time_limit=seconds, memory_limit=megabytes)
    except Stopped as stop:
        names = variable_names(model)
        group = SymmetryGroup(
            [], names=names, complete=False, note=f"nothing was detected: {stop}", seconds=0
        )
    return replace(group, seconds=working_clock() - start)


def detect_in(
    snapshot: Snapshot,
    domains: Domains | None = None,
    *,
    time_limit: float = TIME_LIMIT,
    memory_limit: float = MEMORY_LIMIT,
) -> SymmetryGroup:
    """Like ``detect``, for a model that has been read already. With ``domains``, it finds reflections too."""
    start = working_clock()
    layers, failure = verified_layers(snapshot, domains, time_limit, memory_limit)
    outcome = "only a subgroup was found" if layers else "nothing was detected"
    notes = [f"{outcome}: {failure}"] if failure else []
    if snapshot.opaque.any() and not snapshot.obstacle:
        count = counted(int(snapshot.opaque.sum()), "variable")
        notes.append(f"{count} kept fixed because of constraints that detection does not understand")
    factors = factors_of(layers, len(snapshot.opaque) * (2 if domains else 1), partial(describe, snapshot))
    return SymmetryGroup(
        [SignedFactor(factor, domains.centres) for factor in factors] if domains else factors,
        names=snapshot.names,
        complete=not notes,
        note="; ".join(notes),
        seconds=working_clock() - start,
    )


def detect_reflections(
    snapshot: Snapshot,
    least_share: float,
    *,
    time_limit: float = TIME_LIMIT,
    memory_limit: float = MEMORY_LIMIT,
) -> list[SignedFactor]:
    """The factors that mirror variables within their own bounds, unless those seem too small a share."""
    weights = snapshot.weights
    if snapshot.obstacle:
        return []
    seconds_left = countdown(time_limit)
    try:
        with limited(time_limit, memory_limit):
            if weights[may_be_reflected(snapshot)].sum() < max(least_share * weights.sum(), 1):
                return []
            domains = Domains(snapshot, shifts=False)
    except Stopped:
        return []
    factors = detect_in(snapshot, domains, time_limit=seconds_left(), memory_limit=memory_limit).factors()
    return [factor for factor in factors if isinstance(factor, SignedFactor) and len(factor.mirrored)]


def with_grace(seconds: float) -> float:
    """The time for a search of these seconds and for checking what it has found."""
    return seconds + max(_GRACE_SHARE * seconds, _GRACE_SECONDS)


def countdown(seconds: float) -> Callable[[], float]:
    """Tells the seconds that are left. Compiling and loading kernels take none."""
    deadline = working_clock() + seconds
    return lambda: deadline - working_clock()


def verified_layers(
    snapshot: Snapshot, domains: Domains | None, seconds: float, megabytes: float
) -> tuple[list[Layer], str]:
    """The layers of the group, and why they are not all of it."""
    if snapshot.obstacle:
        return [], snapshot.obstacle
    search = Search()
    try:
        with limited(with_grace(seconds), megabytes):
            with limited(seconds):
                require_megabytes(_megabytes_needed(snapshot) * (_SIGNED_GROWTH if domains else 1))
                checkpoint()
                formulation = (
                    signed_formulation(snapshot, domains) if domains else plain_formulation(snapshot)[0]
                )
                graph, twins = model_graph(formulation)
                search.run(graph := gathered(graph.refined()))
            del graph
            layers = _with_twins(search.layers, twins)
            if layers and not formulation.preserved_by(*_claims(layers)):
                return [], "a permutation failed its check against the model"
    except Stopped as stop:
        return [], str(stop)
    return layers, search.failure


def _megabytes_needed(snapshot: Snapshot) -> float:
    parts = [snapshot.rows, *(relation.rows for relation in snapshot.relations)]
    vertices = len(snapshot.lower) + sum(part.size for part in parts)
    entries, factors = sum(len(part.indices) for part in parts), len(snapshot.general.occurrences)
    return (_BYTES_PER_NONZERO * entries + _BYTES_PER_VERTEX * vertices + _BYTES_PER_FACTOR * factors) / 2**20


def _with_twins(layers: list[Layer], twins: Indices) -> list[Layer]:
    """Turn layers on classes of equal variables into layers on variables, and add one for each class."""
    starts, members = grouped(twins, int(twins.max(initial=-1)) + 1)

    def expand(classes: Indices) -> Indices:
        return members[positions_of(starts, classes)] if len(starts) <= len(twins) else classes

    def lift_matrix(matrix: Indices) -> Indices:
        checkpoint()
        return tidy(expand(matrix.T.ravel()).reshape(matrix.shape[1], -1).T)

    def lift(permutation: Permutation) -> Permutation:
        support = expand(permutation.support)
        order = np.argsort(support)
        return Permutation(support[order], expand(permutation.images)[order])

    lifted = [
        Layer(None, [*map(lift, layer.permutations)], layer.index, [*map(lift_matrix, layer.inner)])
        if layer.matrix is None
        else Layer(lift_matrix(layer.matrix))
        for layer in layers
    ]
    classes = np.flatnonzero(np.diff(starts) > 1).tolist()
    return lifted + [Layer(members[None, starts[k] : starts[k + 1]]) for k in classes]


def _claims(layers: list[Layer]) -> tuple[Indices, Indices, Indices]:
    """The support, images and length of every generator and of every swap of adjacent columns."""
    support, images, lengths = [], [], []
    for layer in layers:
        checkpoint()
        for permutation in layer.permutations:
            support.append(permutation.support)
            images.append(permutation.images)
            lengths.append(len(permutation.support))
        for matrix in layer.matrices:
            left, right = matrix.T[:-1], matrix.T[1:]
            support.append(np.concatenate([left, right], axis=1).ravel())
            images.append(np.concatenate([right, left], axis=1).ravel())
            lengths += [2 * len(matrix)] * len(left)
    return joined(support), joined(images), np.array(lengths)
