"""Builders of models as people write them: with blocks that are ordered by hand, or that differ a little.

`build("bins", 60, 1, "loads")` gives a family, its size, a seed and one variation. No variation in `ORDERED`
changes the optimal value, but for the tilt that "tilted" adds to it.
"""

import math
import random
from itertools import accumulate, combinations, pairwise

from pyscipopt import Model, quicksum

ORDERED = (
    "used",
    "loads",
    "earlier",
    "triangle",
    "triangle-rows",
    "triangle-missing",
    "pinned",
    "sos",
    "tilted",
)
DIFFERING = ("prices", "capacities", "eligibility", "requests")


class Draft:
    """Items in blocks. A family makes the cells, and then adds the rows that it needs."""

    def __init__(self, size, seed, variation):
        self.size, self.source, self.variation = size, random.Random(seed), variation
        self.chance = random.Random(-seed)  # apart, so that all variations have the same items
        self.model, self.apart = Model(), []  # the items of which no two fit into one block
        self.model.hideOutput()

    def make_cells(self, weights, blocks, price=1, *, most=1, costs=None):
        """With a price of 0, no variable says whether a block is used."""
        self.weights, self.items, self.blocks = weights, range(len(weights)), range(blocks)
        self.x = {
            (i, k): self.model.addVar(
                f"x_{i}_{k}", "I" if most > 1 else "B", ub=most, obj=self._cost(i, costs, price)
            )
            for k in self.blocks
            for i in self.items
            if self._exists(i, k)
        }
        self.used = [
            self.model.addVar(f"used_{k}", "B", obj=self._price(price, k)) for k in self.blocks if price
        ]

    def _exists(self, i, k):
        if self.variation == "eligibility":
            return k == i % len(self.blocks) or self.chance.random() > 0.2
        return self.variation != "triangle-missing" or k <= i

    def _cost(self, i, costs, price):
        is_requested = self.variation == "requests" and self.chance.random() < 0.1
        return (costs[i] if costs else 0) + is_requested * self.chance.randint(1, 3) * max(price // 100, 1)

    def _price(self, price, k):
        if self.variation == "prices":
            return round(price * self.chance.uniform(0.9, 1.1), 2)
        return price * (1 + k / 1000 * (self.variation == "tilted"))

    def capacity(self, usual):
        return round(usual * self.chance.uniform(0.95, 1.1)) if self.variation == "capacities" else usual

    def load(self, k, weights=None):
        return quicksum(w * self.x[i, k] for i, w in enumerate(weights or self.weights) if (i, k) in self.x)

    def places(self, i):
        return [self.x[i, k] for k in self.blocks if (i, k) in self.x]

    def assign(self):
        for i in self.items:
            self.model.addCons(quicksum(self.places(i)) == 1, f"assign_{i}")

    def keep_apart(self, pairs):
        for k in self.blocks:
            for i, j in pairs:
                if both := [self.x[cell] for cell in ((i, k), (j, k)) if cell in self.x]:
                    self.model.addCons(quicksum(both) <= self.used[k], f"apart_{i}_{j}_{k}")

    def break_symmetry(self):
        model, x, variation = self.model, self.x, self.variation
        for first, second in pairwise(self.blocks):
            if variation in ("used", "sos"):
                model.addCons(self.used[first] >= self.used[second], f"order_{second}")
            if variation == "loads":
                model.addCons(self.load(first) >= self.load(second), f"order_{second}")
            for i in self.items if variation == "earlier" else ():
                model.addCons(x[i, second] <= quicksum(x[j, first] for j in range(i)), f"after_{i}_{second}")
        for (i, k), cell in x.items():
            if k > i and variation == "triangle":
                model.chgVarUb(cell, 0)
            if k > i and variation == "triangle-rows":
                model.addCons(cell == 0, f"unused_{i}_{k}")
        for k, i in enumerate(self.apart if variation == "pinned" else ()):
            model.addCons(x[i, k] == 1, f"pinned_{i}")
        for i in self.items if variation == "sos" else ():
            model.addConsSOS1(self.places(i), name=f"once_{i}")


def _sizes(draft, least, most):
    return sorted((draft.source.randint(least, most) for _ in range(draft.size)), reverse=True)


def _spare(needed):
    """People offer some more blocks than a simple bound asks for."""
    return math.ceil(1.15 * needed) + 1


def bins(draft):
    sizes = _sizes(draft, 200, 620)
    draft.make_cells(sizes, _spare(sum(sizes) / 1000), 100)
    draft.assign()
    draft.apart = [i for i in draft.items if sizes[i] > 500]
    for k in draft.blocks:
        draft.model.addCons(draft.load(k) <= draft.capacity(1000) * draft.used[k], f"capacity_{k}")


def conflicts(draft):
    """Bins in which some pairs of items must not meet."""
    bins(draft)
    draft.keep_apart([pair for pair in combinations(draft.items, 2) if draft.source.random() < 0.08])


def rolls(draft):
    widths, orders = _sizes(draft, 130, 520), [draft.source.randint(2, 10) for _ in range(draft.size)]
    draft.make_cells(
        widths, _spare(sum(w * n for w, n in zip(widths, orders, strict=True)) / 1000), 100, most=7
    )
    for i in draft.items:
        draft.model.addCons(quicksum(draft.places(i)) >= orders[i], f"demand_{i}")
    for k in draft.blocks:
        draft.model.addCons(draft.load(k) <= draft.capacity(1000) * draft.used[k], f"width_{k}")


def hosts(draft):
    cores, memory = _sizes(draft, 4, 18), [draft.source.randint(12, 70) for _ in range(draft.size)]
    draft.make_cells(cores, _spare(max(sum(cores) / 32, sum(memory) / 128)), 100)
    draft.assign()
    draft.apart = [i for i in draft.items if memory[i] > 64]
    for k in draft.blocks:
        draft.model.addCons(draft.load(k) <= 32 * draft.used[k], f"cores_{k}")
        draft.model.addCons(draft.load(k, memory) <= draft.capacity(128) * draft.used[k], f"memory_{k}")


def rooms(draft):
    """Operating rooms, with overtime."""
    minutes = _sizes(draft, 100, 350)
    draft.make_cells(minutes, _spare(sum(minutes) / 480), 900)
    draft.assign()
    draft.apart = [i for i in draft.items if minutes[i] > 290]
    for k in draft.blocks:
        overtime = draft.model.addVar(f"overtime_{k}", ub=99, obj=3)
        draft.model.addCons(draft.load(k) <= draft.capacity(480) * draft.used[k] + overtime, f"day_{k}")
        for i in draft.items:
            if (i, k) in draft.x:
                draft.model.addCons(draft.x[i, k] <= draft.used[k], f"open_{i}_{k}")


def machines(draft):
    """The least makespan. A machine with less capacity is one that starts later."""
    draft.make_cells(_sizes(draft, 100, 999), draft.size // 3, 0)
    draft.assign()
    draft.apart, makespan = [0], draft.model.addVar("makespan", "I", obj=1)
    for k in draft.blocks:
        draft.model.addCons(draft.load(k) + 1100 - draft.capacity(1000) <= makespan, f"end_{k}")


def knapsacks(draft):
    weights = _sizes(draft, 30, 200)
    draft.make_cells(weights, draft.size // 5, 0, costs=[-w - draft.source.randint(-10, 40) for w in weights])
    for i in draft.items:
        draft.model.addCons(quicksum(draft.places(i)) <= 1, f"once_{i}")
    for k in draft.blocks:
        draft.model.addCons(draft.load(k) <= draft.capacity(280), f"capacity_{k}")


def colours(draft):
    edges = [pair for pair in combinations(range(draft.size), 2) if draft.source.random() < 0.5]
    greedy = []
    for j in range(draft.size):
        greedy.append(min(set(range(draft.size)) - {greedy[i] for i, other in edges if other == j}))
    draft.make_cells([1] * draft.size, max(greedy) + 1, 100)
    draft.assign()
    draft.keep_apart(edges)
    for j in draft.items:
        draft.apart += [j] * all((i, j) in edges for i in draft.apart)


def nurses(draft):
    """Three shifts a day for two weeks. The items are the shifts, and eligibility stands for time off."""
    days, model = 14, draft.model
    draft.make_cells([8] * 3 * days, draft.size, 0)
    for i in draft.items:
        wanted = max(1, round(draft.size * (0.25, 0.2, 0.15)[i % 3] * draft.source.uniform(0.6, 1.4)))
        short, over = model.addVar(f"short_{i}", "I", obj=20), model.addVar(f"over_{i}", "I", obj=1)
        model.addCons(quicksum(draft.places(i)) + short - over == wanted, f"cover_{i}")
    for k in draft.blocks:
        shifts = [[draft.x.get((3 * day + shift, k), 0) for shift in range(3)] for day in range(days)]
        works, most = [quicksum(day) for day in shifts], draft.capacity(76)
        rows = [draft.load(k) <= most, draft.load(k) >= 48, *(today <= 1 for today in works)]
        for today, tomorrow in pairwise(shifts):
            rows += [quicksum([today[2], *tomorrow[:2]]) <= 1, quicksum([today[1], tomorrow[0]]) <= 1]
        for before, today, after in zip(works, works[1:], works[2:], strict=False):
            rows += [today <= before + after, before + after <= 1 + today]
        totals = [0, *accumulate(works, lambda total, day: total + day)]
        rows += [later - earlier <= 5 for earlier, later in zip(totals, totals[6:], strict=False)]
        weekends = [model.addVar(f"weekend_{week}_{k}", "B") for week in range(2)]
        rows += [works[7 * week + 5] + works[7 * week + 6] <= 2 * weekends[week] for week in range(2)]
        for number, row in enumerate([*rows, quicksum(weekends) <= 1]):
            model.addCons(row, f"rule_{number}_{k}")


FAMILIES = {
    f.__name__: f for f in (bins, conflicts, rolls, hosts, rooms, machines, knapsacks, colours, nurses)
}


def build(family, size, seed, variation):
    if variation not in ("clean", *ORDERED, *DIFFERING):
        raise ValueError(f"there is no variation {variation!r}")
    draft = Draft(size, seed, variation)
    FAMILIES[family](draft)
    draft.break_symmetry()
    return draft.model
