"""The setting auto: a method for each factor, chosen from its group and the model's structure alone."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from scipsym._common.arrays import Indices
from scipsym._common.sparse import Columns, columns_of
from scipsym._model.packing import PARTITIONING, Conflicts, equal_column_sums, packing_rows
from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import Factor
from scipsym.planning._columns import main_matrix, sort_columns
from scipsym.planning._counts import Items, counted_items, with_counts
from scipsym.planning._lexicographic import restricted
from scipsym.planning._plan import FactorPlan, PathSearch, Plan
from scipsym.planning._settings import Setting
from scipsym.planning._static import (
    MAX_STABILISED_POINTS,
    log10_factorial,
    plan_elements,
    plan_matrix,
    rivals_first,
    variable_order,
)

# A factor shapes the search if its variables have this share of the nonzeros, and it is large enough.
_DOMINANT_SHARE = 0.5
_LARGE_LOG10_ORDER = 2.0
_MIN_COLUMNS = 3
# In a longer order most decisions have nothing to do with symmetry, and SCIP takes them better.
_MAX_ORDER_LENGTH = 300
# Up to here, a list of elements does as well as a search for them. Beyond, even a long order pays.
_HUGE_LOG10_ORDER = 5.0
# Columns are the way in unless the rest of the group is larger than they are, and than this.
_REST_LOG10_ORDER = 3.5
_MIN_RIVALS = 3
_SAMPLED_ROWS = 20
_SEARCH_BUDGET = 20_000
# A structural order reads the whole model. Once they have read this many entries, small factors go without.
_ORDER_BUDGET = 50_000_000


def plan_auto(snapshot: Snapshot, factors: list[Factor], setting: Setting) -> Plan:
    if (snapshot.integral & np.isinf(snapshot.lower)).any():
        # Branching in a fixed order, and without cuts, can run down a free variable for ever.
        setting = replace(setting, branching=False, fewer_cuts=False)
    return _Planner(snapshot, setting).plan(factors)


class _Planner:
    def __init__(self, snapshot: Snapshot, setting: Setting) -> None:
        self._snapshot = snapshot
        self._setting = setting
        # Continuous variables are never branched on, so comparing them decides little.
        self._orderable = snapshot.integral if setting.general_integers else snapshot.binary
        self._plan = Plan(separation_frequency=0 if setting.cuts else -1)

    @cached_property
    def _conflicts(self) -> Conflicts:
        return Conflicts(self._snapshot)

    @cached_property
    def _columns(self) -> Columns:
        return columns_of(self._snapshot.rows, len(self._orderable))

    def plan(self, factors: list[Factor]) -> Plan:
        doubts = [self._doubt(factor) for factor in factors]
        # SCIP handles either all factors or none, so one that is worth it brings the others along.
        stepping_aside = self._setting.step_aside and all(doubts)
        # One factor may steer the branching and restate the model.
        leader = max(
            range(len(factors)), key=lambda k: (not doubts[k], self._share(factors[k])), default=None
        )
        affordable = _ORDER_BUDGET // (len(self._snapshot.rows.indices) + len(self._orderable) + 1)
        largest = sorted(range(len(factors)), key=lambda k: -self._share(factors[k]))[:affordable]
        thorough, plain = {leader, *largest}, replace(self._setting, structural_order=False)
        for k, factor in enumerate(factors):
            part = FactorPlan(factor, doubts[k])
            self._plan.factors.append(part)
            if not stepping_aside and self._orderable[factor.variables].any() and self._share(factor):
                setting = self._setting if k in thorough else plain
                self._plan_factor(part, factor, setting, leading=k == leader)
        return self._plan

    def _share(self, factor: Factor) -> float:
        return self._snapshot.nonzeros[factor.variables].sum() / max(len(self._snapshot.rows.indices), 1)

    def _doubt(self, factor: Factor) -> str:
        """Why this factor alone is no reason to take over from SCIP."""
        ordered = self._orderable[factor.variables].sum()
        if not ordered:
            return "it moves no variable that is branched on"
        if (share := self._share(factor)) < _DOMINANT_SHARE:
            return f"its variables have only {share:.0%} of the nonzeros"
        main = self._main_matrix(factor)
        if main is None:
            length, large = ordered, factor.log10_order >= _LARGE_LOG10_ORDER
            most = MAX_STABILISED_POINTS if factor.log10_order > _HUGE_LOG10_ORDER else _MAX_ORDER_LENGTH
        else:
            length, most = self._orderable[main[:, 0]].sum(), _MAX_ORDER_LENGTH
            large = main.shape[1] > _MIN_COLUMNS or self._is_assignment(main)
        if not large:
            return "its group is small"
        return f"its order would have {length} steps, too many for its group" if length > most else ""

    def _is_assignment(self, matrix: Indices) -> bool:
        partitioning = packing_rows(self._snapshot, matrix) == PARTITIONING
        return bool(2 * partitioning.sum() >= self._orderable[matrix[:, 0]].sum())

    def _main_matrix(self, factor: Factor) -> Indices | None:
        """The interchangeable columns to build on, unless most of the group lies elsewhere."""
        main = main_matrix(self._snapshot, factor.column_symmetries, self._orderable)
        if main is None:
            return None
        in_columns = sum(log10_factorial(matrix.shape[1]) for matrix in factor.column_symmetries)
        elsewhere = factor.log10_order - in_columns
        if elsewhere > max(in_columns, _REST_LOG10_ORDER) or main.shape[1] < _MIN_COLUMNS:
            return None
        return main

    def _plan_factor(self, part: FactorPlan, factor: Factor, setting: Setting, *, leading: bool) -> None:
        main = self._main_matrix(factor) if factor.matrix is None else factor.matrix
        if main is None:
            steps = self._plan_general(part, factor, leading)
        elif leading and (classes := self._counted_items(factor, main)):
            steps = self._plan_counts(part, main, classes)
        else:
            part.reason = "interchangeable columns can be sorted"
            rows = plan_matrix(part, self._snapshot, factor, main, self._orderable, setting)
            if self._setting.column_sums:
                self._use_column_sums(part)
            # Within a row of general integers, SCIP's own choice of variable is the better one.
            binary = self._snapshot.binary[rows].all()
            steps = list(rows.reshape(-1, 1) if binary else rows)
            if leading and self._rows_exclude_each_other(rows[:, 0]):
                steps = []  # as in a colouring, where SCIP's record of inferences is the better guide
            if leading and self._setting.fewer_cuts:
                self._plan.general_cuts = "none" if binary else "rounding"
            # Below the root, shifted-column inequalities pay for their time, and covers do not.
            if leading and self._setting.cuts and any(kind != "full" for _, kind in part.orbitopes):
                self._plan.separation_frequency = 1
        if leading and self._setting.branching:
            part.branch_first = steps

    def _rows_exclude_each_other(self, column: Indices) -> bool:
        sample = column[:: len(column) // _SAMPLED_ROWS + 1].tolist()
        excluding = [k for k in sample if np.isin(self._conflicts.neighbours(k), column).any()]
        return 2 * len(excluding) > len(sample)

    def _use_column_sums(self, part: FactorPlan) -> None:
        for matrix, kind in part.orbitopes:
            sums = equal_column_sums(self._snapshot, matrix) if kind != "full" else None
            if sums is not None and sums[2].all() and sums[0] > 0:
                part.column_sums.append((matrix, sums[0], sums[1]))

    def _counted_items(self, factor: Factor, main: Indices) -> list[Items]:
        if not (self._setting.counts and self._setting.product_groups):
            return []
        others = [matrix for matrix in factor.column_symmetries if matrix is not main]
        return counted_items(self._snapshot, self._columns, main, others)

    def _plan_counts(self, part: FactorPlan, main: Indices, classes: list[Items]) -> list[Indices]:
        part.reason = "the model only counts equal items, so columns can be sorted by those counts"
        restated, self._plan.restatement, counts = with_counts(self._snapshot, classes)
        part.counts = sum(map(len, counts))
        singles = np.delete(main, np.concatenate([items.lines for items in classes]), axis=0)
        matrix = np.vstack([singles, *counts])
        structural = self._setting.structural_order
        rows = np.concatenate(sort_columns(part, restated, matrix, restated.integral, structural=structural))
        if self._setting.fewer_cuts:
            self._plan.general_cuts = "root rounding"
        return [rows.ravel()]

    def _plan_general(self, part: FactorPlan, factor: Factor, leading: bool) -> list[Indices]:
        variables = factor.variables[self._orderable[factor.variables]]
        order = variable_order(self._snapshot, variables, self._setting) if leading else variables
        if leading and self._suits_path_order(factor, order):
            part.reason = "the group is too large to list, and is searched at each node"
            generators = restricted(factor.generators, variables)
            part.search = PathSearch(variables, generators, factor.variables, _SEARCH_BUDGET, look_ahead=True)
        else:
            part.reason = "the group has no known form, so many of its elements are handled one by one"
            if leading and self._setting.structural_order and len(order) <= MAX_STABILISED_POINTS:
                order = rivals_first(factor, order, self._conflicts)
            plan_elements(part, factor, order, self._conflicts, self._setting)
        if leading and self._setting.fewer_cuts:
            self._plan.general_cuts = "none" if self._snapshot.binary[variables].all() else "rounding"
        return list(order[:, None])

    def _suits_path_order(self, factor: Factor, order: Indices) -> bool:
        if not self._setting.path_order or len(order) > MAX_STABILISED_POINTS:
            return False
        # Where variables of one orbit exclude each other, Schreier-Sims rows fix many of them in presolving.
        orbit = next(orbit for orbit in factor.orbits() if order[0] in orbit)
        rivals = np.isin(self._conflicts.neighbours(int(order[0])), orbit).sum()
        return factor.log10_order > _HUGE_LOG10_ORDER and rivals < _MIN_RIVALS
