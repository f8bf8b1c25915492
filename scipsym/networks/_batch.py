"""A disjunction as the constraint handler sees it: one array that holds ``x`` and then the selectors."""

import numpy as np

from scipsym._common.arrays import Reals
from scipsym._common.rows import Rows, make_rows
from scipsym.networks._forest import Forest, blocks
from scipsym.networks._formulations import cut_row
from scipsym.networks._ranges import fits, tighten
from scipsym.networks._separation import Separator
from scipsym.polytopes._batch import TOLERANCE


class DisjunctionBatch:
    """Separation leaves out the rows of the base model, which the model holds as linear constraints."""

    def __init__(self, forest: Forest) -> None:
        self._forest = forest
        self._labels, _ = blocks(forest)
        self._separator = Separator(forest)

    def contains(self, values: Reals) -> bool:
        x, selectors = np.split(values, [self._forest.size])
        chosen = selectors > 0.5
        is_choice = chosen.sum() == 1 and np.abs(selectors - chosen).max() <= TOLERANCE
        return bool(is_choice) and fits(self._forest, x, chosen)

    def propagate(self, lower: Reals, upper: Reals) -> bool:
        size = self._forest.size
        chosen = lower[size:] > 0.5
        alive = chosen if chosen.any() else upper[size:] > 0.5
        if chosen.sum() > 1 or not tighten(self._forest, lower[:size], upper[:size], alive):
            return False
        upper[size:][~alive] = 0
        if alive.sum() == 1:
            lower[size:][alive] = 1
        return True

    def separate(self, values: Reals) -> Rows:
        size = self._forest.size
        subsets = self._separator.violated_subsets(values[:size], values[size:])
        return make_rows(cut_row(self._forest, self._labels, subset) for subset in subsets)

    def initial_rows(self) -> Rows:
        return make_rows([])
