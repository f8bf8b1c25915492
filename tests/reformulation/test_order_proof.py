"""Orders that people write: those that only break symmetry are dropped, and no others."""

from itertools import pairwise

import pytest
from pyscipopt import Model, quicksum

from scipsym import reformulate
from tests.reformulation.test_round_trip import round_trip

SIZES = [8, 7, 6, 4, 3, 3, 2]
ITEMS, BINS = range(len(SIZES)), range(5)


class Bins:
    """A bin packing. Each other method adds one thing to it."""

    def __init__(self, additions):
        self.model = model = Model()
        model.hideOutput()
        cells = [(i, k) for i in ITEMS for k in BINS if k <= i + 2 or "missing" not in additions]
        self.x = {(i, k): model.addVar(f"x_{i}_{k}", "B") for i, k in cells}
        self.used = [model.addVar(f"used_{k}", "B", obj=10) for k in BINS]
        for i in ITEMS:
            model.addCons(quicksum(self.x.get((i, k), 0) for k in BINS) == 1)
        for k in BINS:
            model.addCons(self.sum(SIZES, k) <= 12 * self.used[k])
        for addition in additions.split():
            getattr(self, addition)()

    def sum(self, weights, k):
        return quicksum(weight * self.x.get((i, k), 0) for i, weight in enumerate(weights))

    def chain(self, name, weights, gap=0, factor=1):
        for a, b in pairwise(BINS):
            self.model.addCons(self.sum(weights, a) >= factor * self.sum(weights, b) + gap, f"{name}_{a}")

    def used_first(self):
        self.model.addConss([first >= second for first, second in pairwise(self.used)], "used")

    def used_last(self):
        self.model.addConss([first <= second for first, second in pairwise(self.used)], "used")

    def some_in_use(self):
        for variable in self.used[:4]:
            self.model.chgVarLb(variable, 1)

    def tilted(self):
        self.model.setObjective(quicksum((10 + k) * variable for k, variable in enumerate(self.used)))

    def loads(self):
        self.chain("load", SIZES)

    def counts(self):
        self.chain("count", [1] * len(SIZES))

    def gaps(self):
        self.chain("gap", SIZES, gap=1)

    def doubling(self):
        self.chain("double", SIZES, factor=2)

    def lexicographic(self):
        for length in 2, 4, len(SIZES):
            self.chain("lex", [2 ** (length - i) for i in range(length)])

    def triangle(self, lead=0):
        for (i, k), cell in self.x.items():
            if k > max(i - lead, 0):
                self.model.chgVarUb(cell, 0)

    def narrow_triangle(self):
        self.triangle(lead=2)

    def missing(self):
        pass

    def earlier(self, skipped=None):
        for i, k in self.x:
            if k:
                allowed = [j != skipped for j in range(i)]
                self.model.addCons(self.x[i, k] <= self.sum(allowed, k - 1), f"after_{i}_{k}")

    def not_any_earlier(self):
        self.earlier(skipped=1)

    def column_inequalities(self):
        for i, k in self.x:
            if k:
                later = quicksum(self.x[i, other] for other in BINS[k:])
                self.model.addCons(later <= self.sum([1] * i, k - 1))

    def pin(self, *items):
        for k, i in enumerate(items):
            self.model.chgVarLb(self.x[i, k], 1)

    def large_pinned(self):
        self.pin(0, 1, 2)

    def small_pinned(self):
        self.pin(3, 4, 5, 6)

    def pinned_together(self):
        for i in 4, 5, 6:
            self.model.chgVarLb(self.x[i, 0], 1)


@pytest.mark.parametrize(
    "additions",
    [
        *(
            "used_first",
            "used_last",
            "loads",
            "lexicographic",
            "triangle",
            "missing",
            "large_pinned",
            "tilted",
        ),
        *("earlier", "column_inequalities", "some_in_use used_first", "used_first loads tilted"),
        *("used_first triangle earlier", "missing earlier tilted", "large_pinned triangle used_first"),
        "used_first lexicographic",
    ],
)
def test_an_order_that_only_breaks_symmetry_is_dropped(additions):
    model = Bins(additions).model
    merged = reformulate(model)
    assert str(merged).startswith("5 equal blocks")
    assert round_trip(model, merged) == "optimal"


@pytest.mark.parametrize(
    ("additions", "reason"),
    [
        ("gaps", "the row gap_0 keeps blocks from being equal"),
        ("doubling", "the row double_0 weighs its blocks unequally"),
        ("loads counts", "the row count_0 and the row load_0 may ask for different orders"),
        ("loads triangle", r"the row load_0 and the fixing of x_0_1 may ask for different orders"),
        ("used_last tilted", "order some blocks against each other"),
        ("used_last triangle", "the fixing of x_0_1 is no part of a triangle"),
        ("narrow_triangle used_first", "is no part of a triangle"),
        ("not_any_earlier", r"the row after_\d_\d may do more than order"),
        ("small_pinned used_first", "keep two items apart that might share a block"),
        ("pinned_together used_first", "may do more than order"),
    ],
)
def test_any_other_is_refused_with_its_cause(additions, reason):
    with pytest.raises(ValueError, match=reason):
        reformulate(Bins(additions).model)


def test_the_blocks_that_no_fixing_touches_are_still_merged():
    model = Bins("pinned_together").model
    merged = reformulate(model)
    assert str(merged).startswith("4 equal blocks") and "note: some blocks stay apart" in str(merged)
    assert round_trip(model, merged) == "optimal"
