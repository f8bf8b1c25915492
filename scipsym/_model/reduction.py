"""A program that stands for another: an exact reformulation, a relaxation or a restriction of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from scipsym._common.arrays import Flags, Reals
from scipsym._common.progress import Progress, Search
from scipsym._model.program import Program

WayBack = Callable[[Reals], Search]


def directly(mapping: Callable[[Reals], Reals]) -> WayBack:
    """The way back by a formula, which takes no work and cannot fail."""
    return lambda point: iter([Progress(point=mapping(point))])


_UNCHANGED = directly(lambda point: point)


@dataclass(frozen=True)
class Reduction:
    """A program, and the way from each of its points to those of the program that it stands for."""

    program: Program
    way_back: WayBack = _UNCHANGED
    left_out: tuple[str, ...] = ()  # in words, the conditions that a point on its way back may violate
    valid_up_to: float = math.inf  # a bound on the points that it lacks, and so the most that it can prove

    @property
    def is_exact(self) -> bool:
        return not self.left_out and self.valid_up_to == math.inf

    def then(self, smaller: "Reduction") -> "Reduction":
        """Compose it with a reduction of its own program."""
        return Reduction(
            smaller.program,
            lambda point: self.lifted(smaller.way_back(point)),
            self.left_out + smaller.left_out,
            min(self.valid_up_to, smaller.valid_up_to),
        )

    def lifted(self, search: Search) -> Search:
        """Turn a search in its program into one in the program that it stands for."""
        for progress in search:
            progress = progress._replace(bound=min(progress.bound, self.valid_up_to))
            if progress.point is None:
                yield progress
            else:
                for step in self.way_back(progress.point):
                    yield progress._replace(work=step.work, point=step.point)

    def restored(self, point: Reals) -> Reals | None:
        """The first point that the way back gives, however much work that takes."""
        return next((step.point for step in self.way_back(point) if step.point is not None), None)


def with_fixed(program: Program, fixed: Flags, point: Reals) -> Reduction:
    """The restriction in which some variables keep the values of a point. It lacks their own rows."""
    values, kept = np.where(fixed, point, 0.0), np.flatnonzero(~fixed)
    taken, small = program.matrix @ values, program.only_variables(kept)
    small = replace(small, lhs=small.lhs - taken, rhs=small.rhs - taken, offset=program.value(values))

    def way_back(part: Reals) -> Reals:
        whole = values.copy()
        whole[kept] = part
        return whole

    filled = np.flatnonzero(np.diff(small.matrix.indptr))
    return Reduction(small.only_rows(filled), directly(way_back), valid_up_to=-math.inf)
