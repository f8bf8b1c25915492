"""What is to be done about a model's symmetry, as plain data. Variables are indices into its snapshot."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices, Reals
from scipsym._common.rows import Row, Rows
from scipsym._common.words import counted
from scipsym.groups._group import Factor
from scipsym.groups._subgroup import Elements
from scipsym.planning._settings import Setting

# The frequencies of SCIP's costly general separators, by which cuts stay on. A cut has many symmetric images,
# so it seldom moves the bound, and it slows down every later node.
_ROUNDING = dict.fromkeys(("gomory", "zerohalf", "rapidlearning"), -1)
_GENERAL_CUTS = {
    "all": {},
    # Rapid learning searches a copy that lacks our order, and can take longer than the whole solve.
    "plain": {"rapidlearning": -1},
    "rounding": _ROUNDING,
    "root rounding": {**_ROUNDING, "aggregation": 0},
    "none": {**_ROUNDING, "aggregation": -1},
}
# In the order of the codes of `packing_rows`.
ORBITOPE_KINDS = ("full", "packing", "partitioning")

NO_SYMMETRY = "the model has no symmetry"


def at_least(larger: int, smaller: ArrayLike) -> Row:
    """The row ``x[larger] >= sum(x[smaller])``."""
    others = np.atleast_1d(smaller)
    return np.append(larger, others), np.append(1.0, -np.ones(len(others))), 0.0, np.inf


def above_diagonal(matrix: Indices) -> list[Row]:
    """The row that makes a packing or partitioning orbitope 0 above its diagonal, if anything is there."""
    above = matrix[np.triu(np.ones(matrix.shape, bool), 1)]
    return [(above, np.ones(len(above)), -np.inf, 0.0)] if len(above) else []


@dataclass(frozen=True)
class PathOrder:
    """A factor whose order comes from the branching path. It takes no static method."""

    compared: Indices  # increasing; the generators permute positions in it
    generators: Elements
    moved: Indices  # all variables of the factor
    budget: int  # for each call
    look_ahead: bool = False
    ends_at_trivial_stabiliser: bool = False


@dataclass(frozen=True)
class Restatement:
    """New integer variables after the snapshot's, their definitions, and some of its rows again in them."""

    lower: Reals
    upper: Reals
    replaced: Indices
    rows: Rows


@dataclass(frozen=True)
class FactorPlan:
    """The methods for one factor. All of them keep the largest point of each orbit under one order."""

    factor: Factor
    reason: str = ""
    rows: list[Row] = field(default_factory=list)
    orbitopes: list[tuple[Indices, str]] = field(default_factory=list)
    symresacks: list[tuple[Indices, Indices]] = field(default_factory=list)  # x[left] >=lex x[right]
    column_sums: list[tuple[Indices, int, str]] = field(default_factory=list)  # of packing orbitopes
    order: Indices = field(default_factory=lambda: np.empty(0, np.int64))  # the start of a static order
    path_order: PathOrder | None = None
    counts: int = 0  # how many variables of the plan's restatement are this factor's
    branch_first: list[Indices] = field(default_factory=list)  # groups of variables, the most urgent first

    def adding(self, **methods: list[Any]) -> "FactorPlan":
        """A plan that has these entries too, in the lists of these names."""
        longer: dict[str, Any] = {name: [*getattr(self, name), *more] for name, more in methods.items()}
        return replace(self, **longer)

    @property
    def description(self) -> str:
        return self.factor.description  # worded only when it is read, as there may be thousands

    @property
    def active(self) -> bool:
        return bool(self.rows or self.orbitopes or self.symresacks or self.path_order)

    @property
    def methods(self) -> list[str]:
        words = [f"{kind} orbitope {len(matrix)} x {matrix.shape[1]}" for matrix, kind in self.orbitopes]
        if len(words) > 3:
            words[2:] = [f"{len(words) - 2} more orbitopes"]
        sizes = {
            "symresack": len(self.symresacks),
            "linear row": len(self.rows),
            "counting variable": self.counts,
        }
        words += [counted(count, noun) for noun, count in sizes.items() if count]
        words += [f"column sums {sense} {k}" for _, k, sense in self.column_sums]
        if self.path_order:
            words.append("isomorphism pruning and fixing along the branching path")
        if self.branch_first:
            words.append("branching follows the order")
        return words


@dataclass(frozen=True)
class SidePlan:
    """What the side solvers may work on."""

    matrices: list[Indices] = field(default_factory=list)  # whose columns may be equal blocks or items
    always: bool = False  # merge them however small they are, before the solve starts
    factors: list[Factor] = field(default_factory=list)  # whose subgroups may leave a solution unchanged
    terms: bool = False  # whether the blocks have products of integers
    similar: bool = False  # whether to look for blocks that the group does not give
    rival: Setting | None = None  # with which a copy of the model may be solved
    plain_start: bool = False  # whether SCIP's first heuristics may run on a copy without our order

    @property
    def active(self) -> bool:
        return bool(self.matrices or self.factors or self.similar or self.rival or self.plain_start)


@dataclass(frozen=True)
class Plan:
    """All that a solve does about symmetry.

    The frequencies are in levels of the tree, as in SCIP: 0 is the root alone and -1 is never.
    """

    factors: list[FactorPlan] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    restatement: Restatement | None = None
    side: SidePlan = field(default_factory=SidePlan)
    propagation_frequency: int = 1
    separation_frequency: int = -1
    general_cuts: str = "all"  # a key of _GENERAL_CUTS
    is_provisional: bool = False  # whether the order is still to be planned
    replaces_scip: bool = False  # whether SCIP's own symmetry handling must not run
    postponed: Setting | None = None  # with which to plan the order once presolving is over
    tolerances: dict[str, float] = field(default_factory=dict)  # SCIP's, unless the user has set them

    @property
    def steers(self) -> bool:
        return self.general_cuts not in ("all", "plain") or any(
            factor.branch_first for factor in self.factors
        )

    @property
    def separators(self) -> dict[str, int]:
        return _GENERAL_CUTS[self.general_cuts]

    @property
    def active(self) -> bool:
        return any(factor.active for factor in self.factors)

    @property
    def rows(self) -> list[Row]:
        return [row for factor in self.factors for row in factor.rows]

    @property
    def path_orders(self) -> list[PathOrder]:
        return [factor.path_order for factor in self.factors if factor.path_order]
