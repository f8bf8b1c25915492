"""Propagation for binary columns that are sorted and hold between ``fewest`` and ``most`` ones each.

Two adjacent columns are equal above their critical row, which is (1, 0), and unrelated below it. The numbers
of ones that the rows above can supply form an interval. Those of the rows below form a box, cut by a limit on
their total if rows are packing. All these limits are sums over rows, so a critical row is tested in constant
time, also with one other row set to given values. Rows with the same bounds share the outcome of that test.

A row's bounds are coded as a domain, ``3 * first + second`` with 0 for zero, 1 for free and 2 for one.
"""

import numpy as np

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel

# What a set of rows can supply: as equal rows, to each column on its own, and to both columns together.
_UNEQUAL, _EQUAL_MIN, _EQUAL_MAX, _FIRST_MIN, _FIRST_MAX, _SECOND_MIN, _SECOND_MAX, _BOTH_MAX = range(8)
_DOMAINS = 9
_FIXED = (0, 2, 6, 8)
_CRITICAL = 6


def supply_table(packing: bool) -> Indices:
    """What one row of each domain can supply. With ``packing``, a one must already have zeroed its row."""
    table = np.zeros((_DOMAINS, 8), dtype=np.int64)
    for domain in range(_DOMAINS):
        first, second = (((0, 0), (0, 1), (1, 1))[code] for code in divmod(domain, 3))
        equal = max(first[0], second[0]), min(first[1], second[1], int(not packing))
        both = min(first[1] + second[1], 1 if packing else 2)
        table[domain] = (equal[0] > equal[1], *equal, *first, *second, both)
    return table


@kernel
def _allows(domain: int, fixed: int) -> bool:
    return abs(domain // 3 - fixed // 3) < 2 and abs(domain % 3 - fixed % 3) < 2


@kernel
def _completes(above: Indices, below: Indices, critical: int, fewest: int, most: int) -> bool:
    """Whether the rows above, ``critical`` rows (1, 0) and the rows below can reach both column sums."""
    # The more ones the equal rows supply, the less the limit on the total matters.
    equal = min(above[_EQUAL_MAX], most - critical - below[_FIRST_MIN], most - below[_SECOND_MIN])
    first = max(below[_FIRST_MIN], fewest - critical - equal)
    second = max(below[_SECOND_MIN], fewest - equal)
    return bool(
        above[_UNEQUAL] == 0
        and equal >= above[_EQUAL_MIN]
        and first <= below[_FIRST_MAX]
        and second <= below[_SECOND_MAX]
        and first + second <= below[_BOTH_MAX]
    )


@kernel
def _add(total: Indices, supply: Indices, domain: int, sign: int) -> None:
    for entry in range(8):
        total[entry] += sign * supply[domain, entry]


@kernel
def _supports(domains: Indices, supply: Indices, fewest: int, most: int) -> Indices:
    """Entry ``[row, fixed]`` is 1 if some feasible pair of columns gives the row that fixed domain."""
    rows = len(domains)
    above, below = np.zeros(8, np.int64), np.zeros(8, np.int64)
    # The last critical row that allows a value above it, and the first that allows one below it.
    last, first = np.full((_DOMAINS, _DOMAINS), -1), np.full((_DOMAINS, _DOMAINS), rows)
    supported = np.zeros((rows, _DOMAINS), np.int64)
    for row in range(rows):
        _add(below, supply, domains[row], 1)
    for row in range(rows + 1):
        critical = int(row < rows)
        if critical:
            _add(below, supply, domains[row], -1)
        possible = not critical or _allows(domains[row], _CRITICAL)
        if possible and _completes(above, below, critical, fewest, most):
            if critical:
                supported[row, _CRITICAL] = 1
            for domain in range(_DOMAINS):
                for fixed in _FIXED:
                    ones = supply[fixed, _FIRST_MIN] + supply[fixed, _SECOND_MIN]
                    if not _allows(domain, fixed) or ones > supply[fixed, _BOTH_MAX]:
                        continue
                    for side in range(2):
                        changed = below if side else above
                        if side and first[domain, fixed] < rows:
                            continue
                        _add(changed, supply, domain, -1)
                        _add(changed, supply, fixed, 1)
                        if _completes(above, below, critical, fewest, most):
                            (first if side else last)[domain, fixed] = row
                        _add(changed, supply, fixed, -1)
                        _add(changed, supply, domain, 1)
        if critical:
            _add(above, supply, domains[row], 1)
    for row in range(rows):
        for fixed in _FIXED:
            if first[domains[row], fixed] < row or row < last[domains[row], fixed]:
                supported[row, fixed] = 1
    return supported


@kernel
def _propagate_pair(
    matrix: Indices, column: int, lower: Reals, upper: Reals, supply: Indices, fewest: int, most: int
) -> int:
    """Fix what ``column`` and the next one imply. Return the number of fixings, or -1 if infeasible."""
    domains = np.empty(len(matrix), np.int64)
    for row in range(len(matrix)):
        left, right = matrix[row, column], matrix[row, column + 1]
        domains[row] = int(3 * (lower[left] + upper[left]) + lower[right] + upper[right])
    supported = _supports(domains, supply, fewest, most)
    fixings = 0
    for row in range(len(matrix)):
        for side in range(2):
            low, high = 1, 0
            for fixed in _FIXED:
                if supported[row, fixed]:
                    value = (fixed % 3 if side else fixed // 3) // 2
                    low, high = min(low, value), max(high, value)
            if low > high:
                return -1
            variable = matrix[row, column + side]
            if high - low < upper[variable] - lower[variable]:
                lower[variable], upper[variable] = low, high
                fixings += 1
    return fixings


@kernel
def _propagate_sum(line: Indices, lower: Reals, upper: Reals, fewest: int, most: int) -> int:
    """Fix what the sum of a row or column implies. Return the number of fixings, or -1 if infeasible."""
    low, high = 0.0, 0.0
    for variable in line:
        low += lower[variable]
        high += upper[variable]
    if low > most or high < fewest:
        return -1
    if low < most and high > fewest:
        return 0
    for variable in line:
        if lower[variable] < upper[variable]:
            lower[variable] = upper[variable] = 1.0 if high == fewest else 0.0
    return int(high - low)


@kernel
def propagate_columns(
    matrix: Indices,
    lower: Reals,
    upper: Reals,
    supply: Indices,
    fewest: int,
    most: int,
    row_fewest: int,
    row_most: int,
) -> int:
    """Propagate rows and adjacent columns until nothing changes. Return the number of fixings, or -1."""
    rows, columns = matrix.shape
    if columns == 1:
        return _propagate_sum(matrix.reshape(rows), lower, upper, fewest, most)
    total, before = 0, -1
    while total > before:
        before = total
        for row in range(rows):
            fixings = _propagate_sum(matrix[row], lower, upper, row_fewest, row_most)
            if fixings < 0:
                return -1
            total += fixings
        for column in range(columns - 1):
            fixings = _propagate_pair(matrix, column, lower, upper, supply, fewest, most)
            if fixings < 0:
                return -1
            total += fixings
    return total
