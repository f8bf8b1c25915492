"""Linear inequalities as sparse data: cuts, initial rows and formulations."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Indices, Reals, joined

Row = tuple[ArrayLike, ArrayLike, float, float]  # indices, coefficients and the two sides


class Rows(NamedTuple):
    """Row ``r`` says ``lhs[r] <= sum(coefficients[k] * x[indices[k]]) <= rhs[r]``.

    The sum runs over ``starts[r] <= k < starts[r + 1]``. A missing side is infinite.
    """

    starts: Indices
    indices: Indices
    coefficients: Reals
    lhs: Reals
    rhs: Reals

    @property
    def size(self) -> int:
        return len(self.rhs)

    def each(self) -> Iterator[tuple[Indices, Reals, float, float]]:
        """Yield the indices, coefficients, left side and right side of every row."""
        for row in range(self.size):
            span = slice(self.starts[row], self.starts[row + 1])
            yield self.indices[span], self.coefficients[span], float(self.lhs[row]), float(self.rhs[row])


def make_rows(rows: Iterable[Row]) -> Rows:
    """Pack ``(indices, coefficients, lhs, rhs)`` tuples."""
    listed = list(rows)
    indices = [np.asarray(row[0], dtype=np.int64) for row in listed]
    coefficients = [np.asarray(row[1], dtype=np.float64) for row in listed]
    return Rows(
        np.cumsum([0, *map(len, indices)], dtype=np.int64),
        joined(indices),
        np.concatenate([np.empty(0), *coefficients]),
        np.array([row[2] for row in listed], dtype=np.float64),
        np.array([row[3] for row in listed], dtype=np.float64),
    )


def join_rows(parts: Sequence[Rows]) -> Rows:
    """The rows of all parts, in order. If only one part has rows, it is returned without a copy."""
    filled = [part for part in parts if part.size]
    if len(filled) <= 1:
        return filled[0] if filled else parts[0] if parts else make_rows([])
    lengths = np.concatenate([[0], *(np.diff(part.starts) for part in filled)])
    _, *fields = zip(*filled, strict=True)
    return Rows(np.cumsum(lengths, dtype=np.int64), *map(np.concatenate, fields))
