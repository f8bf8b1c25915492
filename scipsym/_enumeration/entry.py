"""One feasible point of each orbit."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from pyscipopt import Model, Variable

from scipsym._common.arguments import require_model
from scipsym._common.arrays import Flags, Indices, joined
from scipsym._common.numerics import satisfies
from scipsym._common.words import name_list
from scipsym._enumeration.prober import Prober
from scipsym._enumeration.search import leading_points
from scipsym._model.general_constraints import MARKER
from scipsym._model.snapshot import Snapshot, take_snapshot
from scipsym.detection._detect import detect_in
from scipsym.groups._leaders import leader_test

_INCOMPLETE = "distinct_solutions needs the whole group, or it would list equivalent points"
_AMPLE_SLACK = 1e15
_WIDEST = 2.0**52  # beyond it, SCIP's numbers skip integers


class Point(dict[str, int]):
    """Values by name. A variable is a key too."""

    def __init__(self, names: dict[int, str], values: list[int]) -> None:
        super().__init__(zip(names.values(), values, strict=True))
        self._names = names

    def __getitem__(self, key: str | Variable) -> int:
        return super().__getitem__(self._names[key.ptr()] if isinstance(key, Variable) else key)

    def __reduce__(self) -> tuple[type, tuple[dict[str, int]]]:
        return dict, (dict(self),)  # pointers mean nothing to another process


def distinct_solutions(model: Model) -> Iterator[dict[str, int]]:
    """Yield one feasible point of each orbit under the group of `detect`, each when it is asked for.

    The objective only tells variables apart: points are not ranked by it.

    Parameters
    ----------
    model
        A model whose variables are all integer, with bounds that are given or follow by propagation. It is
        left unchanged.

    Yields
    ------
    dict
        The value of each variable, by its name or by the variable itself. A repeated name gets ``#`` and
        the variable's index. What SCIP adds to an indicator or cardinality constraint is left out.

    Raises
    ------
    ValueError
        At the call, if a variable is continuous or unbounded, the group is incomplete, or its tables would
        take over 1 GB.
    """
    require_model(model)
    snapshot = take_snapshot(model)
    if snapshot.obstacle:
        raise ValueError(f"{_INCOMPLETE}: {snapshot.obstacle}")
    switches, is_on_at, slacks = _indicators(snapshot)
    listed = np.ones(len(snapshot.lower), bool)
    listed[slacks] = listed[_idle_markers(snapshot)] = False
    _refuse(snapshot, listed & ~snapshot.integral, "a pure integer model", "continuous")
    group = detect_in(snapshot)
    if not group.complete:
        raise ValueError(f"{_INCOMPLETE}: {group.note}")
    factors = [factor for factor in group.factors() if listed[factor.variables].any()]
    tests = [leader_test(factor, listed) for factor in factors]
    head = joined([test.order for test in tests])
    order = np.concatenate([head, np.setdiff1d(np.flatnonzero(listed), head), np.flatnonzero(~listed)])
    prober, places = Prober(model, snapshot, order), np.argsort(order)
    if prober.is_infeasible:
        return iter(())
    lower, upper = (bounds[places] for bounds in prober.bounds())
    _refuse(snapshot, listed & (np.maximum(-lower, upper) > _WIDEST), "finite bounds", "unbounded")
    for orbit in group.orbits():
        lower[orbit] = lower[orbit].min()
    names = _keys(snapshot, listed)

    def points() -> Iterator[dict[str, int]]:
        for values in leading_points(prober, tests, np.floor(lower[order[: len(names)]]).astype(np.int64)):
            values[places[slacks]] = _AMPLE_SLACK * (values[places[switches]] != is_on_at)
            # SCIP's own check of a row is relative to its side, and so lets a big M hide a violation.
            if prober.is_feasible(values) and satisfies(values[places], snapshot.rows, snapshot.tolerance):
                yield Point(names, values[places[listed]].astype(np.int64).tolist())

    return points()


def _refuse(snapshot: Snapshot, wrong: Flags, need: str, fault: str) -> None:
    if len(variables := np.flatnonzero(wrong)):
        verb = "is" if len(variables) == 1 else "are"
        names = name_list(snapshot.names, variables)
        raise ValueError(f"distinct_solutions needs {need}, but {names} {verb} {fault}")


def _indicators(snapshot: Snapshot) -> tuple[Indices, Indices, Indices]:
    """The switch, its value that turns the row on, and the slack that SCIP has added for that row alone."""
    parts = [relation.rows for relation in snapshot.relations if relation.handler == "indicator"]
    switches, slacks = joined([rows.indices for rows in parts]).reshape(-1, 2).T
    is_on_at = joined([1 * (rows.coefficients[::2] > 0) for rows in parts])
    uses = snapshot.nonzeros + np.bincount(slacks, minlength=len(snapshot.lower))
    own = (uses[slacks] == 2) & np.isinf(snapshot.upper[slacks])
    return switches[own], is_on_at[own], slacks[own]


def _idle_markers(snapshot: Snapshot) -> Flags:
    """The binaries that mark members of cardinality constraints as nonzero, and mean nothing else."""
    general, size = snapshot.general, len(snapshot.lower)
    atoms = [atom for atom in general.algebra.atoms if atom.function == MARKER]
    markers = [variable for atom in atoms for (variable,) in atom.argument]
    rows = [snapshot.rows, *(relation.rows for relation in snapshot.relations)]
    places = [general.occurrences, *(part.indices for part in rows)]
    is_idle = (np.bincount(joined(places), minlength=size) == 1) & (snapshot.costs == 0)
    return np.isin(np.arange(size), markers) & is_idle & (snapshot.lower < snapshot.upper)


def _keys(snapshot: Snapshot, listed: Flags) -> dict[int, str]:
    counts, keys = Counter(snapshot.names), {}
    for k in np.flatnonzero(listed).tolist():
        key = snapshot.names[k]
        while counts[key] > (key == snapshot.names[k]):
            key = f"{key}#{k}"
        keys[int(snapshot.pointers[k])] = key
    return keys
