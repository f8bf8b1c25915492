"""The linear rows of a disjunction. The variables are ``x``, then the selectors, then any copies."""

from collections.abc import Iterator

import numpy as np

from scipsym._common.arrays import Flags, Indices, Reals
from scipsym._common.rows import Row, Rows, make_rows
from scipsym.networks._facets import MAX_FACETS, facet_subsets
from scipsym.networks._forest import NONE, ROUNDING, Forest, blocks, maxima, parts, tree_of_nodes
from scipsym.networks._ranges import leaf_ranges
from scipsym.polytopes._formulation import MAX_NONZEROS, Formulation, refuse_oversized


def base_rows(forest: Forest) -> Rows:
    """The range of each variable and the sum of each block, in terms of the selectors.

    For trees of depth 1 this is a valid but weak model, like the paper's (13), (23) and (26) to (29).
    """
    labels, _ = blocks(forest)
    rows = [_choice_row(forest)]
    rows += [_sum_row(block, maxima(forest, block), forest.exact) for block in parts(labels, 2)]
    least, most = leaf_ranges(forest)
    selectors = forest.size + tree_of_nodes(forest)
    for variable, leaves in enumerate(_leaves_by_variable(forest)):
        if (least[leaves] >= most[leaves]).all():
            rows.append(_linked(variable, selectors[leaves], most[leaves], 0, 0))
        else:
            rows.append(_linked(variable, selectors[leaves], most[leaves], -np.inf, 0))
            rows.append(_linked(variable, selectors[leaves], least[leaves], 0, np.inf))
    return make_rows(rows)


def facet_rows(forest: Forest) -> Rows:
    """The equations, the lower bounds and every cut that is a facet. Selectors have their own bounds."""
    labels, reached = blocks(forest)
    rows = [_choice_row(forest)]
    if forest.exact:
        rows += [_sum_row(block, maxima(forest, block), True) for block in parts(labels)]
    else:
        selectors = forest.size + tree_of_nodes(forest)
        for variable, leaves in enumerate(_leaves_by_variable(forest)):
            rhs = np.inf if reached[variable] else 0
            rows.append(_linked(variable, selectors[leaves], forest.lower[leaves], 0, rhs))
    limit = min(MAX_FACETS, MAX_NONZEROS // (forest.size + len(forest.starts)))
    return make_rows(rows + [cut_row(forest, labels, subset) for subset in facet_subsets(forest, limit)])


def cut_row(forest: Forest, labels: Indices, subset: Flags) -> Row:
    """The cut of a subset of a block or, if that is sparser, the cut less the block's equation."""
    capacities = maxima(forest, subset)
    if forest.exact:
        block = labels == labels[subset.argmax()]
        rest, totals = block & ~subset, maxima(forest, block)
        needs = np.where(np.abs(totals - capacities) > ROUNDING * np.abs(totals), totals - capacities, 0)
        if np.count_nonzero(rest) + np.count_nonzero(needs) < subset.sum() + np.count_nonzero(capacities):
            indices, coefficients, lhs, _ = _sum_row(rest, needs, True)
            return indices, coefficients, lhs, np.inf
    return _sum_row(subset, capacities, False)


def extended_formulation(forest: Forest) -> Formulation:
    """Balas's formulation: a copy of a variable per leaf with room, and a row per arc that binds."""
    count = len(forest.starts) - 1
    copied = (forest.variable != NONE) & (forest.capacity > 0)
    numbers = forest.size + count + np.concatenate([[0], np.cumsum(copied)])
    selectors = forest.size + tree_of_nodes(forest)
    binding = _binding(forest)
    refuse_oversized(int((forest.extent[binding] + 1).sum() + 2 * len(copied)), "network")

    def rows() -> Iterator[Row]:
        yield _choice_row(forest)
        for variable, leaves in enumerate(_leaves_by_variable(forest)):
            terms = np.concatenate([numbers[leaves], selectors[leaves]])
            yield _linked(variable, terms, np.concatenate([copied[leaves], forest.lower[leaves]]), 0, 0)
        for node in np.flatnonzero(binding):
            copies = np.arange(numbers[node], numbers[node + forest.extent[node]])
            lhs = 0 if forest.exact and forest.parent[node] == NONE else -np.inf
            coefficients = np.append(np.ones(len(copies)), -forest.capacity[node])
            yield np.append(copies, selectors[node]), coefficients, lhs, 0

    lower = np.concatenate([np.full(forest.size, -np.inf), np.zeros(count + copied.sum())])
    upper = np.concatenate([np.full(forest.size, np.inf), np.ones(count), forest.capacity[copied]])
    return Formulation(forest.size + count, lower, upper, make_rows(rows()))


def _binding(forest: Forest) -> Flags:
    """The arcs whose rows their parents' rows do not imply."""
    smaller = (forest.parent == NONE) | (forest.capacity < forest.capacity[forest.parent])
    return smaller & (forest.capacity > 0)


def _leaves_by_variable(forest: Forest) -> list[Indices]:
    order = np.argsort(forest.variable, kind="stable")
    return np.split(order, np.searchsorted(forest.variable[order], np.arange(forest.size)))[1:]


def _choice_row(forest: Forest) -> Row:
    count = len(forest.starts) - 1
    return forest.size + np.arange(count), np.ones(count), 1, 1


def _linked(variable: int, others: Indices, weights: Reals, lhs: float, rhs: float) -> Row:
    """A row on one variable less a weighted sum of others."""
    used = weights != 0
    return np.append(variable, others[used]), np.append(1.0, -weights[used]), lhs, rhs


def _sum_row(subset: Flags, capacities: Reals, exact: bool) -> Row:
    # The selectors sum to 1, so a coefficient that all of them share is a constant.
    constant = 0.0 if np.ptp(capacities) > ROUNDING * abs(capacities[0]) / 100 else float(capacities[0])
    row = np.concatenate([subset, np.zeros(len(capacities)) if constant else -capacities])
    indices = np.flatnonzero(row)
    return indices, row[indices], constant if exact else -np.inf, constant
