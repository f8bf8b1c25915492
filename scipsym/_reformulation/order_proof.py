"""Proves that a model's order rows, fixings and tilted costs only choose among permutations of its blocks.

In the relaxation without them, the blocks of a group are equal. The proof gives these blocks places, and
gives their patterns a sort order, such that every sorted point keeps all that was dropped and costs no more.
The patterns are sorted by some *switches* first, such as "is used", and then by one of these:

- one key, which rows such as ``load[k] >= load[k + 1]`` compare;
- a sequence of lines, if every key is a lexicographic comparison of its start;
- their first item, which accounts for triangles of fixings, pinned items, and rows that let an item into a
  block only after an earlier one.

A block with a switch at 0 is least in all that follows the switch, so these orders agree.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from scipsym._blocks.classes import block_class
from scipsym._blocks.levelling import groups_of, order_rows_within
from scipsym._blocks.shapes import traits_of
from scipsym._blocks.similar import SimilarBlocks
from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.numerics import ROUNDING
from scipsym._model.program import Program, entries_at, tightened
from scipsym._model.quotient import orbit_numbers, summed
from scipsym._model.reduction import Reduction, directly
from scipsym._reformulation.refusal import Unmerged

_SAME_WEIGHT = 1e-12  # relative


class Names(NamedTuple):
    """Words for a variable and for a row of the program, by number."""

    variable: Callable[[int], str]
    row: Callable[[int], str]


def without_order(similar: SimilarBlocks, names: Names) -> Reduction | None:
    """The exact reduction in which similar blocks are equal, or None if there is nothing to drop."""
    program, level = similar.split.program, similar.levels[0]
    if not level.wholes or program.is_empty:
        return None
    groups, relaxed = groups_of(program, similar.shapes), level.reduction.program
    dropped = np.flatnonzero(order_rows_within(similar.split, groups))
    owners = similar.split.labels[program.matrix.indices[program.matrix.indptr[dropped]]]
    proofs = []
    for (blocks, cells), whole in zip(groups, level.wholes, strict=True):
        relaxed = _with_totals(relaxed, whole, traits_of(program, cells), similar.tolerance)
        proof = _Proof(program, cells, relaxed, whole, similar.tolerance, names)
        proofs.append((whole, *proof.run(dropped[np.isin(owners, blocks)])))

    def way_back(point: Reals) -> Reals:
        point = np.where(relaxed.integral, np.round(point), point)
        for whole, places, keys_of in proofs:
            patterns = point[whole]
            point[whole[:, places]] = patterns[:, np.lexsort(-keys_of(patterns)[::-1])]
        return point[: program.size]

    return Reduction(relaxed, directly(way_back))


def _ranges_of_totals(relaxed: Program, whole: Indices, tolerance: float) -> Reals:
    """The least and the most that each line can add up to."""
    orbits = orbit_numbers(relaxed.size, [whole])
    box = tightened(summed(relaxed, orbits), tolerance)
    return np.array([box.lower, box.upper])[:, orbits[whole[:, 0]]]


def _with_totals(relaxed: Program, whole: Indices, traits: Reals, tolerance: float) -> Program:
    """Keep what the dropped bounds say about the total of a line, such as that a pinned item is packed."""
    (least, most), (lower, upper) = _ranges_of_totals(relaxed, whole, tolerance), traits[:2].sum(axis=2)
    lines = np.flatnonzero(_is_uneven(traits) & ((lower > least) | (upper < most)))
    rows = entries_at(np.arange(len(lines))[:, None], whole[lines], 1, (len(lines), relaxed.size))
    return relaxed.with_rows(rows, lower[lines], upper[lines])


def _is_uneven(traits: Reals) -> Flags:
    """For each line, whether its bounds differ between the blocks."""
    return (traits[:2] != traits[:2, :, :1]).any(axis=(0, 2))


@dataclass
class _Key:
    """A sum over the lines that must not rise from place to place."""

    weights: Reals
    source: str  # in words, the first thing that asks for it

    @property
    def line(self) -> int | None:
        """The line, if the key is just that."""
        lines = np.flatnonzero(self.weights)
        return int(lines[0]) if len(lines) == 1 and self.weights[lines[0]] > 0 else None


class _AfterRow(NamedTuple):
    """A row that lets an item into some blocks only if the block ``before`` has one of some others."""

    item: int
    coefficients: Reals  # of the item, in those blocks
    before: int
    weights: Reals  # of the lines in that block, which make room for the item
    side: float
    source: str


@dataclass
class _Proof:
    """For one group, whose ``cells`` in the program are the ``whole`` ones in the relaxation."""

    program: Program
    cells: Indices
    relaxed: Program
    whole: Indices
    tolerance: float
    names: Names
    keys: list[_Key] = field(default_factory=list)
    after_rows: list[_AfterRow] = field(default_factory=list)

    def __post_init__(self) -> None:
        found = block_class(self.relaxed, self.relaxed.matrix.tocsc(), self.whole)
        if found is None:
            raise Unmerged(f"the rows between its blocks tell them apart, as for {self._name_of_line(0)}")
        self.block = self.relaxed.only_rows(found.first).only_variables(
            np.append(self.whole[:, 0], found.shared)
        )
        self.height, self.width = self.cells.shape
        self.traits = traits_of(self.program, self.cells)
        self.lower, self.upper, self.costs = self.traits
        self.is_binary = self.block.integral & (self.block.lower == 0) & (self.block.upper == 1)
        self.earlier: dict[int, set[int]] = {block: set() for block in range(self.width)}

    def run(self, rows: Indices) -> tuple[Indices, Callable[[Reals], Reals]]:
        """Return the block in each place, and the function that gives patterns their keys, a row for each."""
        self._read_rows(rows)
        self._read_costs()
        items = self._read_bounds()
        switches = self._take_switches(items)
        places = self._places(items)
        if len(items) and self.keys:
            cause = self.after_rows[0].source if self.after_rows else self._bounds_of(items[0])
            raise Unmerged(f"{self.keys[0].source} and {cause} may ask for different orders of its blocks")
        if len(items):
            sequence = self._first_item_order(items, places)
            return places, lambda patterns: np.vstack([patterns[switches], patterns[sequence] > 0])
        if len(self.keys) == 1:
            return places, lambda patterns: np.vstack([patterns[switches], self.keys[0].weights @ patterns])
        lines = switches + self._lexicographic_order()
        return places, lambda patterns: np.vstack([patterns[lines], np.zeros(self.width)])

    def _name_of_line(self, line: int) -> str:
        return self.names.variable(int(self.cells[line].max()))

    def _bounds_of(self, line: int) -> str:
        narrowest = int(np.argmin(np.where(self.cells[line] < 0, np.inf, (self.upper - self.lower)[line])))
        is_missing = (self.cells[line] < 0).any()
        name = self.names.variable(int(self.cells[line, narrowest]))
        return f"the lack of some variables like {name}" if is_missing else f"the fixing of {name}"

    def _add_key(self, weights: Reals, source: str) -> None:
        weights = weights / np.abs(weights).max()
        if not any(np.allclose(key.weights, weights, _SAME_WEIGHT, 0) for key in self.keys):
            self.keys.append(_Key(weights, source))

    def _ask_for_falling(self, line: int, ranks: Reals, source: str) -> None:
        """Sort by a binary line, with the blocks of low rank first. A block with the rank NaN is free."""
        self._add_key(1.0 * (np.arange(self.height) == line), source)
        for block in range(self.width):
            self.earlier[block].update(np.flatnonzero(ranks < ranks[block]).tolist())

    def _read_rows(self, rows: Indices) -> None:
        """Each is a comparison of two blocks by a key, or lets an item in only after others."""
        places = np.full(self.program.size, -1)
        places[self.cells[self.cells >= 0]] = np.flatnonzero(self.cells >= 0)
        matrix = self.program.matrix
        for row in rows.tolist():
            source, span = f"the row {self.names.row(row)}", slice(*matrix.indptr[row : row + 2])
            sign = 1 if self.program.rhs[row] < np.inf else -1
            side = self.program.rhs[row] if sign > 0 else -self.program.lhs[row]
            if side < 0:
                raise Unmerged(f"{source} keeps blocks from being equal, so it does more than order them")
            lines, columns = np.divmod(places[matrix.indices[span]], self.width)
            blocks, columns = np.unique(columns, return_inverse=True)
            terms = np.zeros((len(blocks), self.height))
            terms[columns, lines] = sign * matrix.data[span]
            first = int(np.argmin(terms.sum(axis=1)))
            others, items = np.delete(terms, first, axis=0), np.flatnonzero((terms > 0).any(axis=0))
            if len(others) == 1 and np.allclose(others[0], -terms[first], _SAME_WEIGHT, 0):
                self._add_key(others[0], source)
            elif len(items) == 1 and (others >= 0).all() and (terms[first] <= 0).all():
                after = int(items[0]), others[:, items[0]], int(blocks[first]), -terms[first], side, source
                self.after_rows.append(_AfterRow(*after))
            else:
                raise Unmerged(f"{source} weighs its blocks unequally, so it may do more than order them")
            for block in np.delete(blocks, first).tolist():
                self.earlier[block].add(int(blocks[first]))

    def _read_costs(self) -> None:
        """The relaxation pays for the cheapest blocks, which are those in use if a binary line falls."""
        costs = np.where(self.cells < 0, np.nan, self.costs)
        for line in np.flatnonzero(np.nanmin(costs, axis=1) < np.nanmax(costs, axis=1)).tolist():
            source = f"the cost of {self._name_of_line(line)}"
            if not self.is_binary[line]:
                raise Unmerged(f"{source} differs between its blocks, and that variable is not binary")
            self._ask_for_falling(line, costs[line], source)

    def _read_bounds(self) -> Indices:
        """Return the items: the lines with fixings that are no key, and those of the rows about items."""
        uneven, items = np.flatnonzero(_is_uneven(self.traits)).tolist(), []
        in_rows = [row.item for row in self.after_rows]
        for line in uneven:
            others = np.setdiff1d([*uneven, *in_rows], [line]).astype(np.int64)
            is_binary = self.is_binary[line] and np.isin(self.traits[:2, line], (0, 1)).all()
            if is_binary and line not in in_rows and self._empties(line, others):
                # The totals are kept, so there are enough ones for the start and zeros for the end.
                self._ask_for_falling(line, -(self.lower[line] + self.upper[line]), self._bounds_of(line))
            else:
                items.append(line)
        return np.unique([*items, *in_rows]).astype(np.int64)

    def _given(self, line: int, least: float, most: float) -> Program:
        """A block with the bounds that follow from new ones for a line."""
        lower, upper = self.block.lower.copy(), self.block.upper.copy()
        lower[line], upper[line] = least, most
        return tightened(replace(self.block, lower=lower, upper=upper), self.tolerance)

    def _empties(self, switch: int, items: Indices) -> bool:
        return not self._given(switch, 0, 0).upper[items].any()

    def _is_least_without(self, switch: int, key: _Key) -> bool:
        """Whether no block with the switch at 1 has a lower key than one with the switch at 0."""
        off, on, lines = self._given(switch, 0, 0), self._given(switch, 1, 1), np.flatnonzero(key.weights)
        weights = key.weights[lines]
        most = weights @ np.where(weights > 0, off.upper[lines], off.lower[lines])
        least = weights @ np.where(weights > 0, on.lower[lines], on.upper[lines])
        return off.is_empty or on.is_empty or bool(most <= least)

    def _take_switches(self, items: Indices) -> list[int]:
        """Remove the keys that can be sorted by before all the rest, and return their lines."""
        switches = []
        while found := next((key for key in self.keys if self._is_switch(key, items)), None):
            switches += np.flatnonzero(found.weights).tolist()
            self.keys = [key for key in self.keys if key is not found]
        return switches

    def _is_switch(self, key: _Key, items: Indices) -> bool:
        if (line := key.line) is None or not self.is_binary[line] or not self._empties(line, items):
            return False
        return all(self._is_least_without(line, other) for other in self.keys if other is not key)

    def _places(self, items: Indices) -> Indices:
        """Among the orders that the rows and costs allow, put pinned and unrestricted blocks first."""
        is_pinned, allowed = (self.lower[items] > 0).any(axis=0), (self.upper[items] > 0).sum(axis=0)
        sorter, ready, places = TopologicalSorter(self.earlier), list[int](), []
        try:
            sorter.prepare()
        except CycleError:
            raise Unmerged("its rows, costs and fixings order some blocks against each other") from None
        while ready := [*ready, *sorter.get_ready()]:
            places.append(max(ready, key=lambda block: (is_pinned[block], allowed[block], -block)))
            ready.remove(places[-1])
            sorter.done(places[-1])
        return np.array(places)

    def _lexicographic_order(self) -> list[int]:
        """The lines by which to sort, if in each key a step of one outweighs all later lines."""
        if not self.keys:
            return []
        longest = max(self.keys, key=lambda key: np.count_nonzero(key.weights))
        lines = np.argsort(-longest.weights, kind="stable")[: np.count_nonzero(longest.weights)]
        widths = (self.block.upper - self.block.lower)[lines]
        for key in self.keys:
            weights = key.weights[lines]
            with np.errstate(invalid="ignore"):
                later = np.append(np.cumsum(np.where(weights, np.abs(weights) * widths, 0)[:0:-1])[::-1], 0)
            is_within = np.count_nonzero(weights) == np.count_nonzero(key.weights)
            if not (
                is_within and self.block.integral[lines].all() and (weights >= later * (1 - ROUNDING)).all()
            ):
                other = self.keys[0] if key is not self.keys[0] else self.keys[1]
                raise Unmerged(f"{other.source} and {key.source} may ask for different orders of its blocks")
        return list(lines.tolist())

    def _first_item_order(self, items: Indices, places: Indices) -> Indices:
        """A sequence of the items in which sorting blocks by their first one keeps all bounds and rows."""
        lower, upper = self.lower[:, places], self.upper[:, places]
        for item in items.tolist():
            is_plain = np.isin(lower[item], (0, 1)) & np.isin(upper[item], (0, self.block.upper[item]))
            if not (self.block.integral[item] and self.block.lower[item] == 0 and is_plain.all()):
                raise Unmerged(f"its blocks differ in the range of {self._name_of_line(item)}")
        pins = np.where(lower.any(axis=1), lower.argmax(axis=1), self.width)
        reach = np.cumprod(upper > 0, axis=1).sum(axis=1)  # the places before the first that refuses it
        awaited = np.zeros(self.height)
        for row in self.after_rows:
            others = np.count_nonzero(np.delete(row.weights, row.item))
            awaited[row.item] = max(awaited[row.item], others)
        sequence = items[np.lexsort((awaited[items], reach[items], pins[items]))]
        # An item is in no more blocks than its total allows.
        spread = _ranges_of_totals(self.relaxed, self.whole, self.tolerance)[1]
        self._check_pins(sequence[pins[sequence] < self.width], lower, spread)
        for item, taken in zip(sequence.tolist(), np.cumsum(spread[sequence]).tolist(), strict=True):
            is_pinned_once = pins[item] < self.width and spread[item] <= 1
            if reach[item] < min(taken, self.width) and not is_pinned_once:
                raise Unmerged(
                    f"{self._bounds_of(item)} is no part of a triangle that only orders its blocks"
                )
        for row in self.after_rows:
            self._check_after_row(row, sequence, spread[row.item])
        return sequence

    def _check_pins(self, pinned: Indices, lower: Reals, spread: Reals) -> None:
        """Pinned items fill the first places if each is in one block, and no two can share one."""
        for place, item in enumerate(pinned.tolist()):
            before, source = pinned[:place], self._bounds_of(item)
            if np.flatnonzero(lower[item]).tolist() != [place] or (spread[before] > 1).any():
                raise Unmerged(f"{source} may do more than order its blocks")
            if len(fitting := before[self._given(item, 1, self.block.upper[item]).upper[before] > 0]):
                other = self._bounds_of(int(fitting[0]))
                raise Unmerged(f"{other} and {source} keep two items apart that might share a block")

    def _check_after_row(self, row: _AfterRow, sequence: Indices, spread: float) -> None:
        """Every block before that of an item has an earlier item, or that item too."""
        earlier = sequence[: int(np.argmax(sequence == row.item)) + (spread > 1)]
        earlier = earlier[self.upper[earlier, row.before] > 0]
        most = min(row.coefficients.max() * spread, row.coefficients.sum() * self.block.upper[row.item])
        needed = most - row.side
        if (row.weights[earlier] < needed).any() or (
            self.block.lower[: self.height][row.weights > 0] < 0
        ).any():
            raise Unmerged(f"{row.source} may do more than order its blocks")
