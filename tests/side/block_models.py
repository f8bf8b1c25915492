"""Seeded random models with classes of equal blocks, and everything that can go wrong in merging them."""

import math
import random

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

_DOMAINS = [("B", 0, 1)] * 8 + [("I", 0, 3), ("I", -2, 1), ("I", 0, None), ("I", 1, 2), ("I", 0, 0)]
_RARE_DOMAINS = [("I", None, 2), ("I", -300, 400), ("I", 2, 2), ("C", 0, 2.5), ("C", 0, None), ("C", -1, 1)]
_WEIGHTS = [
    [1, 2, 3, 4, 5, 7],
    [1, 2, 3, -2],
    [0.1, 0.2, 0.3, 0.7],
    [1 / 3, 2 / 3, 1],
    [1, 1, 1, -1],
    [1.25, 2.5, 3.37],
]


def add_row(model, terms, lower, upper):
    total = quicksum(weight * variable for weight, variable in terms)
    if lower is not None and upper is not None:
        return model.addCons(lower <= (total <= upper))
    return model.addCons(total <= upper if lower is None else total >= lower)


class _Draft:
    def __init__(self, seed):
        self.source = source = random.Random(seed)
        self.model, self.sign = Model(), source.choice([1, -1])
        self.model.hideOutput()
        self.rows, self.jobs = [], source.randint(2, 4)
        # Equal jobs become equal items.
        self.copies = [source.choice([1, 1, 1, 2, 3]) for _ in range(self.jobs)]
        self.limit = None
        if source.random() < 0.25:
            self.direction = source.choice([1, 1, -1])
            kind, cost = source.choice("IC"), source.choice([1, 1, 4, 0.5])
            bounds = source.choice([(0, None), (0, 9), (2, 40), (-5, None)])
            bounds = bounds if self.direction > 0 else [None if b is None else -b for b in bounds[::-1]]
            self.limit = self.variable((kind, *bounds), cost * self.direction)
        self.costless = self.limit is not None and source.random() < 0.5

    def variable(self, domain, cost):
        kind, lower, upper = domain
        return self.model.addVar(vtype=kind, lb=lower, ub=upper, obj=self.sign * cost)

    def domain(self):
        return self.source.choice(_RARE_DOMAINS if self.source.random() < 0.15 else _DOMAINS)

    def cost(self, domain):
        """Mostly such that the model is bounded."""
        cost = self.source.choice([-6, -3, -2, -1, 0, 0, 1, 2, 5, -1.5, 0.01, -math.sqrt(2)]) * (
            not self.costless
        )
        return abs(cost) if domain[2] is None else -abs(cost) if domain[1] is None else cost

    def add_class(self):
        """Return for each job the variables of each of its copies."""
        source, count = self.source, self.source.randint(2, 5)

        def line(domain, cost):
            return [self.variable(domain, cost) for _ in range(count)]

        jobs = []
        for copies in self.copies:
            domain = self.domain()
            cost = self.cost(domain)
            jobs.append([line(domain, cost) for _ in range(copies)])
        used = line(("B", 0, 1), source.choice([0, 1, 3, 10]) * (not self.costless))
        for _ in range(source.randint(1, 2)):
            self.add_own_row(jobs, used, line)
        style, first, second = source.random(), jobs[0][0], jobs[1][0]
        gate = self.variable(("B", 0, 1), source.choice([1, 4])) if source.random() < 0.2 else None
        for k in range(count):
            if gate is not None:
                self.rows.append(([(1, used[k]), (-1, gate)], None, 0))
            if style < 0.2:
                self.rows += [([(1, copy[k]), (-3, used[k])], None, 0) for job in jobs for copy in job]
            elif style < 0.3:
                self.model.addConsSOS1([first[k], second[k]])
            elif style < 0.45:
                self.model.addConsIndicator(first[k] + 2 * second[k] <= 1, used[k], activeone=style < 0.38)
            elif style < 0.5:
                self.rows.append(([(1, first[k]), (1, used[k]), (-1, used[(k + 1) % count])], None, 1))
            elif style < 0.53 and first[k].vtype() == second[k].vtype() == "BINARY":
                self.model.addCons(first[k] * second[k] <= used[k])
        return jobs

    def add_own_row(self, jobs, used, line):
        source = self.source
        pool = source.choice(_WEIGHTS)
        weights = [source.choice(pool) for _ in jobs]
        room = sum(source.sample(pool * 2, source.randint(2, 4))) + source.choice(
            [0, 0, 0, 1, 0.5, -1e-12, -1e-3]
        )
        style, extras, sides = source.random(), [], (None, room)
        if style < 0.35:
            extras, sides = [(-room, used)], (None, 0)
        elif style < 0.45:
            sides = room - source.choice([0, 1, 2]), room
        elif style < 0.55:
            extras = [(-1, line(("C", 0, source.choice([None, 2])), source.choice([0, 1, 2.5])))]
        elif style < 0.65:
            over, under = (line(("C", 0, None), source.choice([0, 1, 2])) for _ in range(2))
            extras, sides = [(-1, over), (1, under)], (room, room)
        elif style < 0.7:
            extras, sides = [(-2, line(("C", None, room), 0.25))], (0, 0)
        elif style < 0.73:
            sides = None, source.choice([0, -20])  # only the empty block, or none at all
        shared = [(-self.direction * source.choice([1, 1, 2]), self.limit)] if self.limit is not None else []
        if shared and source.random() < 0.7:
            extras, sides = [], (None, source.choice([0, 0, 1]))
        elif source.random() < 0.8:
            shared = []
        scale = source.choice([1, 1, 1, -1, 0.37, 1000])
        sides = [None if side is None else scale * side for side in sides][:: 1 if scale > 0 else -1]
        for k in range(len(used)):
            terms = [(weight, copy[k]) for weight, job in zip(weights, jobs, strict=True) for copy in job]
            terms += [(weight, extra[k]) for weight, extra in extras] + shared
            self.rows.append(([(scale * weight, variable) for weight, variable in terms], *sides))

    def link(self, classes):
        source = self.source
        for job, copies in enumerate(self.copies):
            amount = source.choice([1, 1, 1, 2, 3])
            sides = source.choice(
                [(amount, amount), (amount, None), (None, amount), (amount - 1, amount + 0.5)]
            )
            outside = source.random() < 0.6 and (
                source.choice([1, 1, 1, -1]),
                source.choice(_DOMAINS[6:11] + _RARE_DOMAINS[3:5]),
            )
            for copy in range(copies):
                terms = [(1, variable) for jobs in classes for variable in jobs[job][copy]]
                self.rows.append(
                    (terms + ([(outside[0], self.variable(outside[1], 7))] if outside else []), *sides)
                )
        if source.random() < 0.3:
            weights = [source.choice([1, 2, -1, 0.5]) for _ in self.copies]
            pairs = zip(weights, classes[0], strict=True)
            self.rows.append(
                ([(w, x) for w, job in pairs for copy in job for x in copy], None, source.randint(2, 9))
            )


def block_model(seed):
    """The same model for the same seed. Heuristics are mostly off, so that a bound that is too high shows."""
    draft = _Draft(seed)
    source, model = draft.source, draft.model
    draft.link([draft.add_class() for _ in range(source.choice([1, 1, 2]))])
    source.shuffle(draft.rows)
    for row in draft.rows:
        add_row(model, *row)
    if draft.sign < 0:
        model.setMaximize()
    model.addObjoffset(source.choice([0, 0, 100, -2.5]))
    if source.random() < 0.15:
        model.setObjlimit(source.randint(-20, 20))
    if source.random() < 0.8:
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
    if source.random() < 0.2:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setParam("limits/totalnodes", 20_000)
    return model
