"""Decides whether a binary point is the largest of its orbit, for a group too large to list.

The question is NP-hard (Hojny and Pfetsch, "Polytopes associated with symmetry handling", Proposition 2). The
search descends a stabiliser chain, whose levels decide the entries of an image from left to right. It follows
only images that have tied with the point so far, and each of them once.
"""

import numpy as np

from scipsym._common.arrays import Flags, Indices
from scipsym._common.jit import kernel
from scipsym._common.limits import UNBROKEN_SECONDS, answer_ctrl_c, working_clock
from scipsym.groups._stabilisers import StabiliserChain

_REMEMBERED_BYTES = 100_000_000


@kernel
def _compare_steps(
    point: Flags, image: Flags, steps: Indices, start: int, end: int, orbits: Indices
) -> Indices:
    """For each step: 1 if it gives a larger image, 0 if later steps still might, and -1 otherwise."""
    size = len(point)
    outcomes = np.full(len(steps), -1)
    ones = np.empty(size, np.int64)
    for number, step in enumerate(steps):
        for position in range(start, size):
            ones[position] = 0
        for position in range(start, size):
            ones[orbits[position]] += image[step[position]]
        # Later steps move entries only within ``orbits``, and can do no better than to put the ones first.
        for position in range(start, size):
            best = ones[orbits[position]] > 0
            ones[orbits[position]] -= 1
            if best != point[position]:
                if best:
                    outcomes[number] = int(position < end)
                break
    return outcomes


class LargerImageSearch:
    def __init__(self, chain: StabiliserChain) -> None:
        self._steps = [np.array(list(level.transversal.values())) for level in chain.levels]
        size = self._steps[0].shape[1]
        self._starts = [level.point for level in chain.levels] + [size]
        # For each level, the least point that the levels below can send each point to.
        self._orbits = [np.arange(size, dtype=np.int64)]
        for steps in reversed(self._steps[1:]):
            self._orbits.append(_joined(self._orbits[-1], steps))
        self._orbits.reverse()

    def find(self, point: Flags) -> Indices | None:
        """A group element ``h`` for which ``point[h]`` is larger than ``point``, if there is one."""
        stack = [(0, np.arange(len(point), dtype=np.int64))]
        seen: set[tuple[int, bytes]] = set()
        start_time = working_clock()
        while stack:
            if working_clock() > start_time + UNBROKEN_SECONDS:
                answer_ctrl_c()
            depth, element = stack.pop()
            image, steps = point[element], self._steps[depth]
            if (depth, image.tobytes()) in seen:
                continue
            if len(seen) * (len(point) + 200) < _REMEMBERED_BYTES:
                seen.add((depth, image.tobytes()))
            start, end = self._starts[depth : depth + 2]
            outcomes = _compare_steps(point, image, steps, start, end, self._orbits[depth])
            if outcomes.max() > 0:
                return element[steps[outcomes.argmax()]]
            stack.extend((depth + 1, child) for child in element[steps[outcomes == 0]])
        return None


def _joined(orbits: Indices, steps: Indices) -> Indices:
    """The orbits of a group, from those of a stabiliser and one element of each of its cosets."""
    labels = orbits.copy()
    # Every element is a step after an element of the stabiliser.
    np.minimum.at(labels, orbits, steps.min(axis=0))
    return labels[orbits]
