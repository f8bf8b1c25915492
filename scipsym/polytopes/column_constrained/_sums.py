"""The side constraints of a column-constrained orbitope, with the three senses reduced to one range."""

from typing import Any, NamedTuple

from scipsym.polytopes._checks import require_choice, require_flag, require_integer


class ColumnSums(NamedTuple):
    """Every column holds from ``fewest`` to ``most`` ones. With ``packing``, every row holds at most one."""

    rows: int
    columns: int
    fewest: int
    most: int
    packing: bool

    @property
    def empty(self) -> bool:
        return self.fewest * (self.columns if self.packing else 1) > self.rows

    @property
    def partitioning(self) -> bool:
        """Whether the columns need every row."""
        return self.packing and self.fewest * self.columns == self.rows

    @property
    def unlimited(self) -> bool:
        """Whether ones beyond ``fewest`` need no counting."""
        return self.most == self.rows


def column_sums(shape: tuple[Any, ...], k: Any, sense: Any, packing: Any) -> ColumnSums:
    """Check a user's arguments."""
    rows, columns = require_integer(shape[0], "rows", 1), require_integer(shape[1], "columns", 1)
    count = require_integer(k, "k", 0)
    require_choice(sense, "sense", ("==", "<=", ">="))
    fewest = 0 if sense == "<=" else min(count, rows + 1)
    most = rows if sense == ">=" else min(count, rows)
    return ColumnSums(rows, columns, fewest, most, require_flag(packing, "packing"))
