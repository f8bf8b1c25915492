"""Seeded random models whose blocks have general variables, and differ in all that blocks can differ in."""

import random
from itertools import pairwise

from pyscipopt import SCIP_PARAMSETTING, Model

from tests.side.block_models import add_row

_INTEGER_RANGES = [(0, 1), (0, 1), (0, 2), (0, 3), (-1, 1), (-2, 1), (1, 3), (-3, -1), (0, None)]
_CONTINUOUS_RANGES = [(0, 2.5), (-1, 1.5), (0.5, 2), (0, None), (None, 2), (None, None)]


class _Draft:
    """Cells are keyed by line and block. Most rows get sides that a planted point satisfies."""

    def __init__(self, seed):
        self.source = source = random.Random(seed)
        self.lines, self.blocks = range(source.randint(3, 5)), range(source.randint(3, 5))
        self.unit = source.choice([1, 1, 1, 0.1, 1 / 3])
        traits = [
            ("C", *source.choice(_CONTINUOUS_RANGES))
            if source.random() < 0.15
            else ("I", *source.choice(_INTEGER_RANGES))
            for _ in self.lines
        ]
        costs = [source.choice([0, 1, 2, 5, -1, -3, 0.5]) for _ in self.lines]
        self.cells = {(i, k): [*traits[i], costs[i]] for i in self.lines for k in self.blocks}
        self.rows, self.has_hub = [], source.random() < 0.25
        self.own = [self.weights(len(self.lines))]
        self.own += [self.weights(source.randint(2, 3)) for _ in range(source.randint(1, 3))]

    def weights(self, count):
        choices = [1, 2, 3, 4, 5, -1, -3]
        return {i: self.unit * self.source.choice(choices) for i in self.source.sample(self.lines, count)}

    def some_cells(self, most):
        """Often of one line, so that several blocks differ from the others in the same way."""
        line = self.source.choice([None, self.source.choice(self.lines)])
        cells = [cell for cell in self.cells if line in (None, cell[0])]
        return self.source.sample(cells, min(len(cells), self.source.randint(1, most)))

    def missing(self):
        for cell in self.some_cells(2):
            del self.cells[cell]

    def other_bounds(self):
        for cell in self.some_cells(4):
            kind = self.cells[cell][0]
            ranges = [(0, 0), (1, 1), *(_INTEGER_RANGES if kind == "I" else _CONTINUOUS_RANGES)]
            self.cells[cell][1:3] = self.source.choice(ranges)

    def tilted(self):
        for line in self.source.sample(self.lines, self.source.choice([1, 1, 2, 3])):
            slope = self.source.choice([0.01, 1, -0.5, -2])
            for k in self.blocks:
                self.cells.get((line, k), [0] * 4)[3] += slope * k

    def plant(self):
        self.point = {}
        for cell, (kind, lower, upper, _) in self.cells.items():
            ends = -2 if lower is None else lower, 3 if upper is None else upper
            self.point[cell] = self.source.randint(*ends) if kind == "I" else self.source.choice(ends)

    def activity(self, terms):
        return sum(weight * self.point.get(cell, 0) for weight, cell in terms)

    def add_around(self, terms):
        source, value = self.source, self.activity(terms)
        slack = source.choice([0, 0, 1, 2.5]) * self.unit
        sides = [(None, value + slack), (value - slack, None), (value, value), (value - slack, value + 1)]
        self.rows.append((terms, *source.choice(sides)))

    def add_own_rows(self):
        source, drops = self.source, self.source.random() < 0.4
        for number, weights in enumerate(self.own):
            rows = [[(weight, (i, k)) for i, weight in weights.items()] for k in self.blocks]
            side = max(map(self.activity, rows)) + source.choice([0, 0, 0.5, -1]) * self.unit
            for terms in rows:
                # A modeller may leave out the whole row of a variable that a block lacks.
                if number and drops and any(cell not in self.cells for _, cell in terms):
                    continue
                hub = [(-1, "hub")] * (self.has_hub and not number)
                self.rows.append((terms + hub, None, side + self.unit * (source.random() < 0.03)))
        if self.has_hub:
            kind, lower = source.choice("IC"), source.choice([0, -4, None])
            self.cells["hub"] = [kind, lower, source.choice([None, 6]), source.choice([1, 3, 0.5])]

    def add_linking_rows(self):
        source = self.source
        for i in self.lines:
            blocks = [k for k in self.blocks if source.random() < 0.97]
            if source.random() < 0.85:
                self.add_around([(1 + (source.random() < 0.03), (i, k)) for k in blocks])

    def add_order_rows(self):
        source, weights = self.source, self.weights(self.source.randint(1, 2))
        sides = source.choice([(0, None)] * 4 + [(self.unit, None), (-1, None), (0, 0), (0, 2)])
        for first, second in list(pairwise(self.blocks))[source.choice([0, 0, 1]) :]:
            terms = [(s * w, (i, k)) for i, w in weights.items() for s, k in ((1, first), (-1, second))]
            self.rows.append((terms, *sides))

    def add_fixing_rows(self):
        """Some of them cross, by a rounding error or by far less than the tolerance."""
        source = self.source
        for cell in self.some_cells(3):
            value, factor = self.point.get(cell, 0), source.choice([1, 3, 0.1, -0.7])
            self.add_around([(factor, cell)])
            if source.random() < 0.3:
                self.rows.append(([(1, cell)], value + source.choice([0, 1e-10]), None))


def uneven_model(seed):
    """The same model for the same seed. Heuristics are off, so that a bound that is too high shows."""
    draft, model = _Draft(seed), Model()
    source, sign = draft.source, draft.source.choice([1, 1, -1])
    for vary in draft.missing, draft.other_bounds, draft.tilted:
        if source.random() < 0.5:
            vary()
    draft.plant()
    for add in draft.add_order_rows, draft.add_fixing_rows:
        if source.random() < 0.3:
            add()
    draft.add_own_rows()
    draft.add_linking_rows()
    x = {
        cell: model.addVar(f"x{number}", kind, lower, upper, sign * cost)
        for number, (cell, (kind, lower, upper, cost)) in enumerate(draft.cells.items())
    }
    factors = source.choice([[1], [1], [1, 2, 0.1, 30]])
    for terms, *sides in draft.rows:
        factor = source.choice(factors)
        if present := [(factor * weight, x[cell]) for weight, cell in terms if cell in x]:
            add_row(model, present, *(None if side is None else factor * side for side in sides))
    if sign < 0:
        model.setMaximize()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.hideOutput()
    return model
