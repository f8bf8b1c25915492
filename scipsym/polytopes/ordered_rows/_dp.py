"""The dynamic programs of Angulo, "Matrices with lexicographically-ordered rows".

In a vertex, the rows that agree before some column form a block. Within the block that column climbs from 0
in steps of one, or descends in such steps from its largest value when read upwards, or does both with one
jump between. Rows ``i:j`` are half-open here, and we maximise.

=========================  ===========================================================================
``best[i, j]``             gamma: the best value of the block, from this column on
``rising[steps, i, j]``    alpha: the same if the column starts at 0 and climbs at most ``steps`` times
``falling[steps, i, j]``   beta: the same if it ends at ``top`` and descends at most ``steps`` times
``top``                    u, which may differ between columns
=========================  ===========================================================================

If ``top`` is at least the number of rows less one, steps cannot run out and are not counted: that is
(8)-(11), and otherwise (24)-(27). The paper's last-column cases (9) and (25) admit equal rows. We instead end
with an empty column, where a block is feasible if it has one row or if ties are allowed.
"""

import numpy as np
from numpy.typing import NDArray

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel

MAX_STATES = 200_000_000
_Choices = NDArray[np.int32]


def step_layers(top: int, rows: int) -> tuple[int, int]:
    """How many values of ``steps`` are told apart, and what a step uses up."""
    return (1, 0) if top >= rows - 1 else (top + 1, 1)


def has_room(rows: int, tops: list[int]) -> bool:
    """Whether there are ``rows`` different rows with entries up to ``tops``."""
    different = 1
    for top in tops:
        different = min(different * (top + 1), rows)
    return different >= rows


@kernel
def _fill_runs(sums: Reals, after: Reals, top: float, used: int, values: Reals, cuts: _Choices) -> None:
    """Fill ``values``, which holds rising and falling. ``cuts`` gets the row of the first step, or 0."""
    rows = len(sums) - 1
    for steps in range(values.shape[1]):
        rising, falling = values[0, steps], values[1, steps]
        rising_rest, falling_rest = values[0, max(steps - used, 0)], values[1, max(steps - used, 0)]
        for i in range(rows - 1, -1, -1):
            for j in range(i + 1, rows + 1):
                up, down = after[i, j], after[i, j] + top * (sums[j] - sums[i])
                for cut in range(i + 1, j if steps >= used else 0):
                    # Every table is also stored transposed, so that this loop reads along memory.
                    lower_part = sums[j] - sums[cut]
                    value = after[i, cut] + rising_rest[j, cut] + lower_part
                    if value > up:
                        up, cuts[0, steps, i, j] = value, cut
                    value = falling_rest[i, cut] - (sums[cut] - sums[i]) + top * lower_part + after[j, cut]
                    if value > down:
                        down, cuts[1, steps, i, j] = value, cut
                rising[i, j] = rising[j, i] = up
                falling[i, j] = falling[j, i] = down


@kernel
def _fill_best(values: Reals, used: int, best: Reals, jumps: _Choices) -> None:
    """``jumps`` gets the row where the rising part ends, and the steps of the two parts."""
    rows, most = len(best) - 1, values.shape[1] - 1
    for i in range(rows):
        for j in range(i + 1, rows + 1):
            top_value, jump, up, down = values[0, most, i, j], j, most, most
            if values[1, most, i, j] > top_value:
                top_value, jump = values[1, most, i, j], i
            for steps in range(most - 1 if used else 1):
                others = most - 2 * used - steps
                for cut in range(i + 1, j):
                    value = values[0, steps, i, cut] + values[1, others, j, cut]
                    if value > top_value:
                        top_value, jump, up, down = value, cut, steps, others
            best[i, j] = best[j, i] = top_value
            jumps[i, j, 0], jumps[i, j, 1], jumps[i, j, 2] = jump, up, down


def best_ordered_rows(weights: Reals, tops: list[int], strict: bool) -> Indices:
    """A matrix of largest weight with increasing rows and entries from 0 to ``tops``. One must exist."""
    rows, columns = weights.shape
    states = (rows + 1) ** 2 * sum(2 * step_layers(top, rows)[0] + 3 for top in tops)
    if states > MAX_STATES:
        raise ValueError(f"weights need {states:,} states of the dynamic program, past {MAX_STATES:,}")
    sizes = abs(np.subtract.outer(np.arange(rows + 1), np.arange(rows + 1)))
    best = np.where(strict & (sizes > 1), -np.inf, 0.0)
    choices = []
    for column in reversed(range(columns)):
        layers, used = step_layers(tops[column], rows)
        values = np.zeros((2, layers, *best.shape))
        cuts, jumps = np.zeros(values.shape, np.int32), np.zeros((*best.shape, 3), np.int32)
        _fill_runs(np.cumsum([0.0, *weights[:, column]]), best, float(tops[column]), used, values, cuts)
        _fill_best(values, used, best, jumps)
        choices.append((cuts, jumps, used))
    matrix = np.empty((rows, columns), dtype=np.int64)
    blocks = [(0, rows)]
    for column, chosen in enumerate(reversed(choices)):
        runs = [run for i, j in blocks for run in _runs(i, j, tops[column], *chosen)]
        for i, j, value in runs:
            matrix[i:j, column] = value
        blocks = [(i, j) for i, j, _ in runs]
    return matrix


def _runs(i: int, j: int, top: int, cuts: _Choices, jumps: _Choices, used: int) -> list[tuple[int, int, int]]:
    """The blocks into which the chosen column splits rows ``i:j``, each with its value."""
    jump, up, down = jumps[i, j].tolist()
    runs, value = [], 0
    while i < jump:
        end = int(cuts[0, up, i, jump]) or jump
        runs.append((i, end, value))
        i, up, value = end, up - used, value + 1
    value = top
    while j > jump:
        start = int(cuts[1, down, jump, j]) or jump
        runs.append((start, j, value))
        j, down, value = start, down - used, value - 1
    return runs
