"""Isomorphism pruning and fixing along a branching path.

After Margot, "Pruning by isomorphism in branch-and-cut" and "Exploiting orbits in symmetric ILP".

A path is a list of decisions ``x[point] >= threshold``, each taken or refused. They order the points of an
orbit lexicographically, taken above refused, and only the largest are kept. Let ``x`` be such a point and
``h`` a group element for which ``x[h]`` also takes the first ``j`` taken decisions. Then ``x[h]`` must refuse
all that ``x`` refuses before the next taken one, or it would be larger. The search enumerates these ``h``.
"""

from collections import OrderedDict
from dataclasses import dataclass

import numpy as np

from scipsym._common.arrays import Indices, Reals, joined
from scipsym._common.jit import kernel
from scipsym.groups._subgroup import Elements, Subgroup

_CACHED_ENTRIES = 30_000_000


@dataclass(frozen=True, eq=False, slots=True)
class Path:
    """The last decision of a path. The empty path is None."""

    before: "Path | None"
    point: int
    threshold: float
    taken: bool


@kernel
def _search(
    steps: Elements,
    step_starts: Indices,
    taken: Indices,
    taken_at: Reals,
    refused: Indices,
    refused_at: Reals,
    refused_starts: Indices,
    depth: int,
    lower: Reals,
    upper: Reals,
    budget: int,
    look_ahead: bool,
) -> int:
    """Lower ``upper``. Return -1 if no point within the bounds is the largest of its orbit.

    Otherwise return how many ``h`` take all the taken decisions, or 0 if the budget of work ran out.
    With ``look_ahead``, one taken decision may rest on a guess, which is refused if it gives a larger image.
    """
    size = len(lower)
    # At each level h is maps[outer][steps[inner]], composed only when a third factor arrives.
    maps = np.empty((depth + 1, size), np.int32)
    outer, inner, cursor = (
        np.zeros(depth + 1, np.int64),
        np.zeros(depth + 1, np.int64),
        np.zeros(depth + 1, np.int64),
    )
    for point in range(size):
        maps[0, point] = point
    level, guess_level, guess = 0, -1, -1
    arrived, complete = True, 0
    while level >= 0:
        if arrived:
            arrived = False
            complete += level == depth and guess_level < 0
            cursor[level] = step_starts[level]
            budget -= 4 + refused_starts[level + 1] - refused_starts[level]
            for k in range(refused_starts[level], refused_starts[level + 1]):
                image = maps[outer[level], steps[inner[level], refused[k]]]
                if lower[image] >= refused_at[k]:
                    if guess_level < 0:
                        return -1
                    upper[guess] = min(upper[guess], taken_at[guess_level] - 1)
                    level = guess_level
                    break
                if guess_level < 0:
                    upper[image] = min(upper[image], refused_at[k] - 1)
            if budget <= 0:
                return 0
        if level == guess_level:
            guess_level = -1
        if level == depth or cursor[level] == step_starts[level + 1]:
            level -= 1
            continue
        step = cursor[level]
        cursor[level] += 1
        budget -= 1
        image = maps[outer[level], steps[inner[level], steps[step, taken[level]]]]
        if lower[image] < taken_at[level]:
            if not look_ahead or guess_level >= 0 or upper[image] < taken_at[level]:
                continue
            guess_level, guess = level, image
        if step == step_starts[level]:
            step = inner[level]
        elif inner[level] != 0:
            for point in range(size):
                maps[level, point] = maps[outer[level], steps[inner[level], point]]
            outer[level], inner[level] = level, 0
            budget -= size // 2
        level += 1
        outer[level], inner[level] = outer[level - 1], step
        arrived = True
    return complete


@dataclass(frozen=True, eq=False)
class _Link:
    """A step down the stabiliser chain."""

    transversal: Elements
    stabiliser: Subgroup


class ImageSearch:
    """Finds the reductions of a path. It keeps the last path laid out, as the next one mostly extends it."""

    def __init__(self, generators: Elements) -> None:
        size = generators.shape[1]
        self._links: OrderedDict[tuple[Subgroup, int], _Link] = OrderedDict()
        self._cached_entries = 0
        self._path: list[Path] = []
        self._positions: dict[Path, int] = {}
        self._groups = [Subgroup(generators[(generators != np.arange(size)).any(axis=1)])]
        self._steps = np.arange(size, dtype=np.int32).reshape(1, size)
        self._step_starts, self._refused_starts = [1], [0]
        self._taken: list[int] = []
        self._taken_at: list[float] = []
        self._refused: list[Indices] = []
        self._refused_at: list[Reals] = []
        self._arrays = self._pack()

    @property
    def stabiliser(self) -> Subgroup:
        """The elements that fix the point of every taken decision."""
        return self._groups[-1]

    def follow(self, path: Path | None) -> None:
        if path is (self._path[-1] if self._path else None):
            return
        missing = []
        while path is not None and path not in self._positions:
            missing.append(path)
            path = path.before
        while len(self._path) > (0 if path is None else self._positions[path] + 1):
            self._pop()
        for decision in reversed(missing):
            self._push(decision)
        self._arrays = self._pack()

    def propagate(self, lower: Reals, upper: Reals, budget: int, *, look_ahead: bool = False) -> bool:
        """Lower ``upper`` in place. Return False if the node can be pruned."""
        return _search(self._steps, *self._arrays, len(self._taken), lower, upper, budget, look_ahead) >= 0

    def has_symmetry(self, budget: int) -> bool:
        """False if only the identity maps the taken decisions onto themselves."""
        if not self.stabiliser.trivial:
            return True
        lower, upper = np.full(self._steps.shape[1], -np.inf), np.full(self._steps.shape[1], np.inf)
        np.maximum.at(lower, self._taken, self._taken_at)
        return _search(self._steps, *self._arrays, len(self._taken), lower, upper, budget, False) != 1

    def _pack(self) -> tuple[Indices, Indices, Reals, Indices, Reals, Indices]:
        ends = np.cumsum([0, *map(len, self._refused)], dtype=np.int64)
        return (
            np.array(self._step_starts, dtype=np.int64),
            np.array(self._taken, dtype=np.int64),
            np.array(self._taken_at, dtype=np.float64),
            joined(self._refused),
            np.concatenate([np.empty(0), *self._refused_at]),
            ends[[*self._refused_starts, -1]],
        )

    def _push(self, decision: Path) -> None:
        self._positions[decision] = len(self._path)
        self._path.append(decision)
        if not decision.taken:
            # The search follows only the taken decisions, so a refusal stands for its whole orbit.
            orbit = self.stabiliser.orbit(decision.point)
            self._refused.append(orbit)
            self._refused_at.append(np.full(len(orbit), decision.threshold))
            return
        link = self._link(self.stabiliser, decision.point)
        start, end = self._step_starts[-1], self._step_starts[-1] + len(link.transversal)
        if end > len(self._steps):
            self._steps = np.concatenate([self._steps, np.empty((end, self._steps.shape[1]), np.int32)])
        self._steps[start:end] = link.transversal
        self._step_starts.append(end)
        self._refused_starts.append(len(self._refused))
        self._groups.append(link.stabiliser)
        self._taken.append(decision.point)
        self._taken_at.append(decision.threshold)

    def _pop(self) -> None:
        decision = self._path.pop()
        del self._positions[decision]
        if decision.taken:
            del self._step_starts[-1], self._refused_starts[-1], self._groups[-1]
            del self._taken[-1], self._taken_at[-1]
        else:
            del self._refused[-1], self._refused_at[-1]

    def _link(self, group: Subgroup, point: int) -> _Link:
        if group.trivial:
            return _Link(self._steps[:1], group)
        if (group, point) not in self._links:
            transversal = group.transversal(point)
            link = self._links[group, point] = _Link(transversal, group.stabiliser(point, transversal))
            self._cached_entries += transversal.size + link.stabiliser.generators.size
            while self._cached_entries > _CACHED_ENTRIES and len(self._links) > 1:
                _, oldest = self._links.popitem(last=False)
                self._cached_entries -= oldest.transversal.size + oldest.stabiliser.generators.size
        self._links.move_to_end((group, point))
        return self._links[group, point]
