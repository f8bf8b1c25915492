"""A program taken apart: one block for each class, and a master that sees only the totals over each class."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scipsym._blocks.classes import BlockClass
from scipsym._blocks.terms import Terms
from scipsym._common.arrays import Flags, Indices, Reals, joined
from scipsym._common.numerics import EPSILON, round_up
from scipsym._common.rows import make_rows
from scipsym._common.sparse import owners_of
from scipsym._model.program import Program, entries_at, matrix_of, tightened
from scipsym._model.quotient import orbit_numbers, summed


@dataclass(frozen=True, eq=False)
class Subproblem:
    """One block for its whole class: a variable for each line of the cells, and copies of shared ones."""

    program: Program
    cells: Indices
    totals: Indices  # for each variable of the block, the master's variable that is its sum over the class
    terms: Terms

    @property
    def count(self) -> int:
        return int(self.cells.shape[1])

    @cached_property
    def may_be_needed(self) -> Flags:
        """The variables that make room in an own row, and the terms with their factors."""
        own = self.program.inequalities()[0]
        factors = {k for part in self.terms.values() for monomial in part for k in monomial}
        return np.isin(np.arange(self.program.size), [*self.terms, *factors, *own.indices[own.data < 0]])


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A master over the totals of each class and the variables outside, and a subproblem for each class."""

    master: Program
    classes: list[Subproblem]
    places: Indices  # the master's variable for each one of the whole program
    activations: Indices  # integers outside the blocks that say how many of them are in use

    @property
    def is_empty(self) -> bool:
        return self.master.is_empty or any(blocks.program.is_empty for blocks in self.classes)

    @cached_property
    def outside(self) -> Indices:
        """The master's variables that are no totals."""
        return np.setdiff1d(np.arange(self.master.size), np.concatenate([c.totals for c in self.classes]))

    def assembled(self, master_point: Reals, patterns: list[Reals]) -> Reals:
        """The point of the whole program. For each class, ``patterns`` has a row for each of its blocks."""
        point = master_point[self.places]
        for blocks, chosen in zip(self.classes, patterns, strict=True):
            point[blocks.cells] = chosen.T[: len(blocks.cells)]
        return point

    def free_to_move(self, blocks: Subproblem) -> tuple[Flags, Flags]:
        """The variables of a block that can fall, and those that can rise, at no cost and in no row's way."""
        falling, rising = self._free_to_move
        return falling[blocks.totals], rising[blocks.totals]

    @cached_property
    def _free_to_move(self) -> tuple[Flags, Flags]:
        matrix = self.master.inequalities()[0]
        negative, positive = np.zeros((2, self.master.size), bool)
        negative[matrix.indices[matrix.data < 0]] = positive[matrix.indices[matrix.data > 0]] = True
        return ~negative & (self.master.costs >= 0), ~positive & (self.master.costs <= 0)

    def upper_bounds(self, lower: Reals, upper: Reals) -> list[Reals]:
        """For each class, the most that a block needs of each variable if the master's lie in this box.

        No block has more than the total allows. And where less does no harm to a block or to the objective,
        no block needs more than covers every row of the master alone.
        """
        matrix, sides = self.master.inequalities()
        rows, covering = owners_of(matrix.indptr), matrix.data < 0
        with np.errstate(invalid="ignore"):
            missing = np.where(np.bincount(rows, ~covering, len(sides)), np.inf, matrix @ lower - sides)
            enough = np.zeros(self.master.size)
            np.maximum.at(
                enough, matrix.indices[covering], round_up(missing[rows] / -matrix.data, EPSILON)[covering]
            )
            limits = []
            for blocks in self.classes:
                block, needed = blocks.program, blocks.may_be_needed | (self.master.costs[blocks.totals] < 0)
                spare = np.fmin(
                    (upper - lower)[blocks.totals], np.where(needed, np.inf, enough[blocks.totals])
                )
                limits.append(
                    np.where(
                        block.integral & (block.lower > -np.inf),
                        np.fmin(block.upper, block.lower + spare),
                        block.upper,
                    )
                )
        return limits


def decomposed(
    program: Program, classes: list[BlockClass], tolerance: float, fixed: dict[int, float]
) -> Decomposition:
    """Take a program apart. This is exact, but that the blocks see the variables in ``fixed`` at its values.

    The other shared variables are binary. The copies of one are all equal to it if their total is right.
    """
    places = orbit_numbers(program.size, [blocks.cells for blocks in classes])
    linking = np.ones(len(program.rhs), bool)
    linking[np.concatenate([blocks.own for blocks in classes])] = False
    linking |= abs(program.matrix[:, list(fixed)]).sum(axis=1) > 0  # the sum of these rows still holds
    master, found = summed(program.only_rows(np.flatnonzero(linking)), places), []
    for cells, _, first, shared, terms in classes:
        block = program.only_rows(first).only_variables(np.append(cells[:, 0], shared))
        # The flow makes these whole. As integers with large coefficients, they stall SCIP's presolving.
        master.integral[places[cells[list(terms), 0]]] = False
        block.costs[len(cells) :], count = 0, cells.shape[1]
        copies, tied = master.size + np.arange(len(shared)), ~np.isin(shared, list(fixed))
        for place in np.flatnonzero(~tied).tolist():
            block.lower[len(cells) + place] = block.upper[len(cells) + place] = fixed[shared[place]]
            block.integral[len(cells) + place] = False
        bounds = count * block.lower[len(cells) :], count * block.upper[len(cells) :]
        master = master.with_variables(*bounds, integral=False) if len(shared) else master
        if len(pairs := np.column_stack([copies, places[shared]])[tied]):
            ties = entries_at(np.arange(len(pairs))[:, None], pairs, [1, -count], (len(pairs), master.size))
            master = master.with_rows(ties, 0, 0)
        found.append(
            Subproblem(replace(block, offset=0.0), cells, np.append(places[cells[:, 0]], copies), terms)
        )
    sums = _sums_to_branch_on(program, classes, places, list(fixed))
    twins, endless = master.size + np.arange(len(sums)), np.full(len(sums), np.inf)
    master = master.with_variables(-endless, endless, integral=True)
    ties = make_rows(
        (np.append(twin, parts), np.append(-1, np.ones(len(parts))), 0, 0)
        for twin, parts in zip(twins, sums, strict=True)
    )
    master = master.with_rows(matrix_of(ties, master.size), 0, 0)
    return _with_implied_bounds(Decomposition(master, found, places, twins), tolerance)


def _sums_to_branch_on(
    program: Program, classes: list[BlockClass], places: Indices, fixed: list[int]
) -> list[Indices]:
    """The totals of the activation variables, each of which gets a twin outside to carry its bounds.

    The first is for all classes together, since they often stand in for each other. A block that is alone in
    its class needs no twin of its own, and counts there only if one activation variable has its fixed cost.
    """
    merged, alone = list[Indices](), list[Indices]()
    for blocks in classes:
        found = blocks.activations(program)
        if blocks.cells.shape[1] > 1:
            merged.append(found)
        elif len(found := np.setdiff1d(found[program.costs[found] > 0], blocks.shared)) == 1:
            alone.append(found)
    each = np.setdiff1d(joined(merged), fixed)
    counts = places[
        np.setdiff1d(np.append(each, joined(alone)), joined([blocks.shared for blocks in classes]))
    ]
    return [counts] * (len(counts) > 1) + list(places[each][:, None])


def _with_implied_bounds(parts: Decomposition, tolerance: float) -> Decomposition:
    """Tighten all bounds, which makes diagrams smaller and their bounds stronger."""
    lower, upper = parts.master.lower.copy(), parts.master.upper.copy()
    programs = [_integers_tightened(blocks.program, tolerance) for blocks in parts.classes]
    for blocks, block in zip(parts.classes, programs, strict=True):
        lower[blocks.totals], upper[blocks.totals] = blocks.count * block.lower, blocks.count * block.upper
    master = _integers_tightened(replace(parts.master, lower=lower, upper=upper), tolerance)
    classes = [replace(blocks, program=block) for blocks, block in zip(parts.classes, programs, strict=True)]
    limits = replace(parts, classes=classes).upper_bounds(lower, master.upper)
    classes = [
        replace(c, program=replace(c.program, upper=most)) for c, most in zip(classes, limits, strict=True)
    ]
    return replace(parts, master=master, classes=classes)


def _integers_tightened(program: Program, tolerance: float) -> Program:
    """The bounds that rows imply for continuous variables are blurred by the tolerance, and are left out."""
    tight = tightened(program, tolerance)
    taken = program.integral | tight.is_empty
    return replace(
        program,
        lower=np.where(taken, tight.lower, program.lower),
        upper=np.where(taken, tight.upper, program.upper),
    )
