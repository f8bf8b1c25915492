"""A model and each factor of its group, as the methods of auto see them."""

from dataclasses import dataclass
from functools import cached_property

from scipsym._common.arrays import Flags, Indices
from scipsym._common.sparse import Columns, columns_of
from scipsym._model.packing import Conflicts
from scipsym._model.snapshot import Snapshot
from scipsym.groups._group import Factor, log10_factorial
from scipsym.planning._columns import main_matrix
from scipsym.planning._counts import Items, counted_items
from scipsym.planning._settings import Setting
from scipsym.planning._static import variable_order

MIN_COLUMNS = 3  # two columns are no more than one symresack
# Columns are the way in unless the rest of the group is larger than they are, and than this.
_REST_LOG10_ORDER = 3.5


@dataclass(frozen=True, eq=False)
class ModelFacts:
    """What the factors need to know of the model. Each fact is worked out when it is first asked for."""

    snapshot: Snapshot
    orderable: Flags

    @cached_property
    def _total_weight(self) -> int:
        return max(int(self.snapshot.weights.sum()), 1)

    def coverage_of(self, variables: Indices) -> float:
        return int(self.snapshot.weights[variables].sum()) / self._total_weight

    @cached_property
    def conflicts(self) -> Conflicts:
        return Conflicts(self.snapshot)

    @cached_property
    def columns(self) -> Columns:
        return columns_of(self.snapshot.rows, len(self.orderable))


@dataclass(frozen=True, eq=False)
class Case:
    """One factor in its model. Only one case steers: it may set the branching and restate the model."""

    model: ModelFacts
    factor: Factor
    setting: Setting
    steers: bool = False

    @cached_property
    def coverage(self) -> float:
        """The share of the model's nonzeros that the variables which it moves have."""
        return self.model.coverage_of(self.factor.variables)

    @cached_property
    def orderable(self) -> Indices:
        return self.factor.variables[self.model.orderable[self.factor.variables]]

    @cached_property
    def order(self) -> Indices:
        if not self.steers:
            return self.orderable
        return variable_order(self.model.snapshot, self.orderable, self.setting)

    @cached_property
    def matrix(self) -> Indices | None:
        """The interchangeable columns to build on, unless most of the group lies elsewhere."""
        if not len(self.orderable):
            return None
        if self.factor.matrix is not None:
            return self.factor.matrix
        matrices = self.factor.column_symmetries
        main = main_matrix(self.model.snapshot, matrices, self.model.orderable)
        if main is None or main.shape[1] < MIN_COLUMNS:
            return None
        in_columns = sum(log10_factorial(matrix.shape[1]) for matrix in matrices)
        return None if self.factor.log10_order - in_columns > max(in_columns, _REST_LOG10_ORDER) else main

    @cached_property
    def equal_items(self) -> list[Items]:
        """The classes of rows of the matrix that the model only counts."""
        if self.matrix is None:
            return []
        others = [matrix for matrix in self.factor.column_symmetries if matrix is not self.matrix]
        return counted_items(self.model.snapshot, self.model.columns, self.matrix, others)
