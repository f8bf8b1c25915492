"""Seeded random models whose blocks are ordered by hand, only seem to be, or differ a little."""

import random
from itertools import pairwise

from pyscipopt import SCIP_PARAMSETTING, Model

from tests.side.block_models import add_row

_SIZES = [[2, 3, 4, 5, 7, 9], [0.1, 0.2, 0.3, 0.7], [1 / 3, 2 / 3, 1, 4 / 3], [125, 250, 337, 410]]


class _Draft:
    """Items go into bins. Cells are keyed by item and bin, and the last items are "is used" and overtime."""

    def __init__(self, seed):
        self.source = source = random.Random(seed)
        self.items, self.bins = range(source.randint(4, 7)), range(source.randint(3, 5))
        pool = source.choice(_SIZES)
        self.sizes = [source.choice(pool) for _ in self.items]
        self.most = source.choice([1, 1, 1, 2])
        room = max(*self.sizes, self.most * sum(self.sizes) / source.uniform(1.2, len(self.bins) - 1))
        self.rooms = [room] * len(self.bins)
        self.is_optional = source.random() < 0.3
        profits = [-source.randint(1, 6) * self.is_optional for _ in self.items]
        lines = {i: ("I", 0, self.most, profits[i]) for i in self.items}
        lines["used"] = "B", 0, 1, source.choice([1, 3, 10])
        if source.random() < 0.25:
            lines["over"] = "C", 0, room / 4, source.choice([0.5, 4]) / room
        self.cells = {(line, k): list(traits) for line, traits in lines.items() for k in self.bins}
        self.conflicts = [source.sample(self.items, 2) for _ in range(source.choice([0, 0, 1, 3]))]
        self.rows = []

    def pairs(self):
        """Mostly a chain, in either direction. Else a part of one, a cycle or any pairs."""
        source, bins = self.source, list(self.bins)
        chain = list(pairwise(bins if source.random() < 0.7 else source.sample(bins, len(bins))))
        others = [
            chain[1:],
            [*chain, (chain[-1][1], chain[0][0])],
            [source.sample(bins, 2) for _ in bins],
        ]
        return chain if source.random() < 0.7 else source.choice(others)

    def order_by(self, weights):
        gap = self.source.choice([0] * 12 + [1, -1, min(self.sizes)])
        factor = self.source.choice([1] * 8 + [2, 0.5])
        for first, second in self.pairs():
            terms = [(w, (line, first)) for line, w in weights.items()]
            self.rows.append(
                (terms + [(-factor * w, (line, second)) for line, w in weights.items()], gap, None)
            )

    def used_in_order(self):
        self.order_by({"used": 1})

    def loads_in_order(self):
        self.order_by(dict(enumerate(self.sizes)))

    def other_sums_in_order(self):
        self.order_by({i: self.source.choice([1, 2, 4, -1]) for i in self.source.sample(self.items, 3)})

    def only_after_an_earlier_item(self):
        reach = self.source.choice([0] * 6 + [1, -1])
        for first, second in self.pairs():
            for i in self.items:
                earlier = [(-self.most, (j, first)) for j in self.items if j < i + reach]
                self.rows.append(([(1, (i, second)), *earlier], None, 0))

    def forbid(self, cells):
        way = self.source.choice(["bounds", "rows", "one row", "missing"])
        cells = [cell for cell in cells if cell in self.cells]
        for cell in cells:
            if way == "bounds":
                self.cells[cell][1:3] = 0, 0
            elif way == "rows":
                self.rows.append(([(1, cell)], 0, 0))
            elif way == "missing":
                del self.cells[cell]
        self.rows += [([(1, cell) for cell in cells], None, 0)] * (way == "one row")

    def triangle(self):
        shift = self.source.choice([0, 0, 0, 1, -1])
        self.forbid([(i, k) for i in self.items for k in self.bins if k > max(i + shift, 0)])

    def eligibility(self):
        self.forbid([(i, k) for i in self.items for k in self.bins if self.source.random() < 0.15])

    def pinned(self):
        for i in self.source.sample(self.items, self.source.randint(1, 3)):
            cell = i, self.source.choice(self.bins)
            if self.source.random() < 0.5:
                self.rows.append(([(1, cell)], 1, None))
            elif cell in self.cells and self.cells[cell][2]:
                self.cells[cell][1] = 1

    def tilted(self):
        line, slope = self.source.choice(["used", "used", 0]), self.source.choice([0.001, 0.25, -0.5, 2])
        for k in self.bins:
            self.cells.get((line, k), [0] * 4)[3] += slope * k

    def requests(self):
        for cell in self.source.sample(list(self.cells), self.source.randint(1, 8)):
            self.cells[cell][3] += self.source.choice([1, 2, -1, 0.5])

    def unequal_rooms(self):
        factors = self.source.choice([[1, 1, 0.7], [0.8, 0.9, 1, 1.3], [1, 1 + 1e-4]])
        self.rooms = [room * self.source.choice(factors) for room in self.rooms]

    def add_usual_rows(self):
        source, tight = self.source, self.source.random() < 0.3
        for k in self.bins:
            load = [(size, (i, k)) for i, size in enumerate(self.sizes)]
            self.rows.append(([*load, (-self.rooms[k], ("used", k)), (-1, ("over", k))], None, 0))
            self.rows += [([(1, (i, k)), (1, (j, k))], None, self.most) for i, j in self.conflicts]
            self.rows += [([(1, (i, k)), (-self.most, ("used", k))], None, 0) for i in self.items if tight]
        upper = source.choice([True, True, False])
        for i in self.items:
            demand = source.randint(1, self.most)
            sides = (None, demand) if self.is_optional else (demand, demand if upper else None)
            self.rows.append(([(1, (i, k)) for k in self.bins], *sides))


_VARIATIONS = [
    *[_Draft.used_in_order, _Draft.loads_in_order, _Draft.only_after_an_earlier_item, _Draft.triangle] * 2,
    *[_Draft.other_sums_in_order, _Draft.eligibility, _Draft.pinned, _Draft.tilted],
    *[_Draft.requests, _Draft.unequal_rooms],
]


def similar_model(seed):
    """The same model for the same seed. Heuristics are mostly off, so that a bound that is too high shows."""
    draft, model = _Draft(seed), Model()
    source, sign = draft.source, draft.source.choice([1, 1, -1])
    for vary in source.sample(_VARIATIONS, source.choice([1, 1, 2, 3])):
        vary(draft)
    draft.add_usual_rows()
    cells = list(draft.cells.items())
    if source.random() < 0.5:
        source.shuffle(cells)
        source.shuffle(draft.rows)
    x = {}
    for (line, k), (kind, lower, upper, cost) in cells:
        kind = "B" if kind == "I" and draft.most == 1 else kind
        x[line, k] = model.addVar(
            f"{'x_' * isinstance(line, int)}{line}_{k}", kind, lower, upper, sign * cost
        )
    for terms, *sides in draft.rows:
        if present := [(weight, x[cell]) for weight, cell in terms if cell in x]:
            add_row(model, present, *sides)
    for i in draft.items if source.random() < 0.1 else ():
        model.addConsSOS1([x[i, k] for k in draft.bins if (i, k) in x])
    if sign < 0:
        model.setMaximize()
    model.addObjoffset(source.choice([0, 0, 100]))
    if source.random() < 0.8:
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.hideOutput()
    return model
