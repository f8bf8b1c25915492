"""A linking variable, such as a makespan, in a flow.

Each block gets a copy of it, whose value is the block's *need*: the least that its rows allow. A binary for
each need opens the arcs that carry it, and raises the variable to it.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from scipsym._blocks.classes import BlockClass
from scipsym._common.arrays import Indices, Reals
from scipsym._common.numerics import FEASIBILITY, satisfies
from scipsym._decomposition.flow import Network
from scipsym._decomposition.solver import Solver
from scipsym._decomposition.subproblems import decomposed
from scipsym._model.program import Program, entries_at, rows_of, tightened
from scipsym._model.quotient import orbit_numbers, summed
from scipsym._model.reduction import Reduction, directly
from scipsym._reformulation.refusal import Unmerged

_NODES = 20  # of the search for a solution, which bounds the needs that can matter
_DECIMALS = 9  # needs that agree in these are one


class Needs:
    """The decomposition with the copies. The variable is measured from its bound, so no need is below 0."""

    def __init__(self, program: Program, classes: list[BlockClass], linking: int, solver: Solver) -> None:
        own = program.only_rows(np.concatenate([blocks.own for blocks in classes])).inequalities()[0]
        weights = own.data[own.indices == linking]
        if (weights > 0).any() and (weights < 0).any():
            raise Unmerged("its blocks share a variable that eases some of their rows and tightens others")
        sign = -1 if (weights > 0).any() else 1
        low, high = np.sort(sign * _range_of(program, classes, linking, solver))
        if low == -math.inf:
            raise Unmerged("its blocks share a variable that has no bound")
        self._shift = _shifted(program, linking, sign, math.floor(low))
        high -= math.floor(low)
        parts = decomposed(self._shift.program, classes, solver.tolerance, {linking: high})
        self._variable, master, subproblems = int(parts.places[linking]), parts.master, []
        self._copies: list[Indices] = []  # for each class, the line of its copy if it has one
        for blocks, part in zip(classes, parts.classes, strict=True):
            self._copies.append(line := len(blocks.cells) + np.flatnonzero(blocks.shared == linking))
            subproblems.append(replace(part, program=_from_zero(part.program, line)))
            for total in part.totals[line].tolist():
                # This row leaves the copy free to fall but not to rise, so the diagram takes its least value.
                row = entries_at(0, [total, self._variable], [1, -part.count], (1, master.size))
                master = _from_zero(master, total).with_rows(row, -np.inf, 0)
        self.parts = replace(parts, master=master, classes=subproblems)

    def enforced(self, flow: Reduction, networks: list[Network]) -> Reduction:
        """Complete the flow of these parts: the variable is at least the need of every arc in use."""
        program, size = flow.program, flow.program.size
        each = zip(networks, self._copies, strict=True)
        needs = np.round(np.concatenate([own.lows[:, line].sum(axis=1) for own, line in each]), _DECIMALS)
        arcs = np.flatnonzero(needs > 0)
        levels, level = np.unique(needs[arcs], return_inverse=True)
        count, rows = len(levels), np.arange(len(levels))
        program = program.with_variables(np.zeros(count), np.ones(count), integral=True)
        switches, shape = size + rows, (count, program.size)
        blocks = sum(
            part.count * len(line) for part, line in zip(self.parts.classes, self._copies, strict=True)
        )
        carried = entries_at(level, self.parts.master.size + arcs, 1, shape)
        steps = np.append(np.diff(levels, prepend=0), -1)
        for matrix in (
            carried - entries_at(rows, switches, blocks, shape),
            entries_at(rows[1:, None], np.column_stack([switches[1:], switches[:-1]]), [1, -1], shape)[1:],
            entries_at(0, np.append(switches, self._variable), steps, (1, program.size)),
        ):
            program = program.with_rows(matrix, -np.inf, 0)
        return self._shift.then(flow).then(Reduction(program, directly(lambda point: point[:size])))


def _from_zero(program: Program, variables: Indices | int) -> Program:
    lower = program.lower.copy()
    lower[variables] = 0
    return replace(program, lower=lower)


def _range_of(program: Program, classes: list[BlockClass], linking: int, solver: Solver) -> Reals:
    """Bounds on the variable that an optimal point keeps."""
    orbits = orbit_numbers(program.size, [blocks.cells for blocks in classes])
    sums = summed(program, orbits)
    # The program does not know what terms are, so with them its points bound nothing.
    search = () if any(blocks.terms for blocks in classes) else solver.search(program, "flow", nodes=_NODES)
    points = [step.point for step in search if step.point is not None]
    values = [
        float(program.costs @ point)
        for point in points
        if satisfies(point, rows_of(program), solver.tolerance)
    ]
    if values:
        cutoff = min(values) + 10 * FEASIBILITY * max(1, abs(min(values)))
        sums = sums.with_rows(csr_array(sums.costs[None]), -np.inf, cutoff)
    box = tightened(sums, solver.tolerance)
    return np.array([box.lower, box.upper])[:, orbits[linking]]


def _shifted(program: Program, variable: int, sign: int, origin: int) -> Reduction:
    """The variable becomes ``sign * (origin + excess)``, with an excess of 0 or more."""
    is_it = np.arange(program.size) == variable
    signs, shift = np.where(is_it, sign, 1.0), 1.0 * sign * origin * is_it
    lower, upper = np.where(signs > 0, [program.lower, program.upper], [-program.upper, -program.lower])
    moved = program.matrix @ shift
    result = Program(
        np.where(is_it, np.maximum(lower - origin, 0), lower),
        upper - origin * is_it,
        program.integral,
        signs * program.costs,
        csr_array(program.matrix @ diags_array(signs)),
        program.lhs - moved,
        program.rhs - moved,
        program.offset + float(program.costs @ shift),
    )
    return Reduction(result, directly(lambda point: signs * point + shift))
