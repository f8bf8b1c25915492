"""Seeded random models with a planted symmetry group."""

import itertools
import random

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, ExprCons, Model, quicksum

from scipsym._handling.entry import find_session


def _cycle(size):
    return [*range(1, size), 0]


def _symmetric(size):
    return [_cycle(size), [1, 0, *range(2, size)]]


def _on_grid(rows, columns, row_maps, column_maps):
    cells = list(itertools.product(range(rows), range(columns)))
    return [[g[i] * columns + j for i, j in cells] for g in row_maps] + [
        [i * columns + g[j] for i, j in cells] for g in column_maps
    ]


def _action(source):
    """Generators on some points, and the number of columns if the points form a matrix."""
    kind = source.choice(
        ["columns", "columns", "product", "product", "cyclic", "dihedral", "pairs", "wreath"]
    )
    rows, columns, size = source.randint(2, 5), source.randint(2, 4), source.randint(4, 9)
    if kind == "columns":
        return _on_grid(rows, columns, [], _symmetric(columns)), columns
    if kind == "product":
        swap = [1, 0, *range(2, rows)]
        row_maps = source.choice([_symmetric(rows), [_cycle(rows)], [swap], [list(range(rows))[::-1]]])
        return _on_grid(rows, columns, row_maps, _symmetric(columns)), columns
    if kind == "pairs":
        pairs = list(itertools.combinations(range(source.randint(4, 6)), 2))
        maps = _symmetric(pairs[-1][1] + 1)
        return [[pairs.index(tuple(sorted((g[a], g[b])))) for a, b in pairs] for g in maps], 0
    if kind == "wreath":
        inside = [[*g, *range(columns, 3 * columns)] for g in _symmetric(columns)]
        return inside + _on_grid(3, columns, _symmetric(3), []), 0
    return [_cycle(size)] + [list(range(size))[::-1]] * (kind == "dihedral"), 0


def _orbit(terms, generators):
    found = [frozenset(terms.items())]
    seen = set(found)
    for row in found:
        for generator in generators:
            image = frozenset((generator[point], value) for point, value in row)
            if image not in seen:
                seen.add(image)
                found.append(image)
    return [dict(sorted(row)) for row in found]


class _Draft:
    def __init__(self, source):
        self.source = source
        self.variables = []  # type, lower bound, upper bound, cost
        self.rows = []  # terms, sense, side

    def add_factor(self):
        source, first = self.source, len(self.variables)
        generators, columns = _action(source)
        size, layers = len(generators[0]), source.choice([1, 1, 2])
        assigned = columns and source.random() < 0.6
        # Each layer is another copy of the points; a matrix also gets a variable for each column.
        tops = first + layers * size
        maps = [
            [*range(first), *(first + layer * size + p for layer in range(layers) for p in g)]
            + [tops + g[j] % columns for j in range(columns)]
            for g in generators
        ]
        kinds = {}
        for point in range(first, tops + columns):
            leader = min(min(row) for row in _orbit({point: 1}, maps))
            binary = point >= tops or (assigned and point < first + size) or source.random() < 0.6
            bounds = ("B", 0, 1) if binary else source.choice([("I", 0, 3), ("I", -1, 1), ("C", 0, 2)])
            self.variables.append(kinds.setdefault(leader, (*bounds, source.randint(-6, 3))))

        def add(terms, sense, side):
            if len(rows := _orbit(terms, maps)) <= 120:
                self.rows += [(row, sense, side) for row in rows]

        for row in range(size // columns if assigned else 0):
            cells = range(first + row * columns, first + (row + 1) * columns)
            if source.random() < 0.8:
                add(dict.fromkeys(cells, 1), source.choice(["==", "==", "<="]), 1)
            if source.random() < 0.6:
                add({cells[0]: 1, tops: -1}, "<=", 0)
        if layers == 2 and source.random() < 0.5:  # an equation that presolving aggregates
            sign = source.choice([-1, 1])
            add({first: 1, first + size: sign}, "==", max(sign, 0))
        for _ in range(source.randint(2, 4)):
            pool = range(first, tops + columns, columns if columns and source.random() < 0.7 else 1)
            support = source.sample(pool, min(len(pool), source.randint(2, 5)))
            terms = {point: source.choice([1, 1, 2, 3, 5, -2]) for point in support}
            if first and source.random() < 0.5:
                terms[0] = source.choice([-1, 2])
            add(
                terms,
                "<=",
                max(1, sum(max(value, 0) for value in terms.values()) * source.randint(4, 7) // 10),
            )

    def build(self):
        model = Model()
        model.hideOutput()
        places = list(range(len(self.variables)))
        self.source.shuffle(places)
        self.source.shuffle(self.rows)
        sign = self.source.choice([1, -1])
        x = {}
        for k in places:
            kind, lower, upper, cost = self.variables[k]
            x[k] = model.addVar(vtype=kind, lb=lower, ub=upper, obj=sign * cost)
        if sign < 0:
            model.setMaximize()
        for terms, sense, side in self.rows:
            total = quicksum(value * x[k] for k, value in terms.items())
            model.addCons(total == side if sense == "==" else total <= side)
        return model


def planted_model(seed):
    """The same model for the same seed. Heuristics are mostly off, so that a lost optimum shows."""
    source = random.Random(seed)
    draft = _Draft(source)
    draft.variables.append(("I", 0, 2, source.randint(-2, 2)))
    for _ in range(source.choice([1, 1, 2])):
        draft.add_factor()
    model = draft.build()
    if source.random() < 0.85:
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
    if source.random() < 0.3:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
    if source.random() < 0.7:  # a real tree, even on so small a model
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParam("branching/random/priority", 100_000)
    if source.random() < 0.25:
        model.setParam("limits/autorestartnodes", source.randint(2, 6))
    if source.random() < 0.25:
        model.setParam("presolving/restartfac", 0.001)
        model.setParam("presolving/restartminred", 0.0)
    if source.random() < 0.1:
        model.setParam("lp/solvefreq", source.choice([0, 2]))
    return model


class Ring:
    """Binaries on a cycle, without an objective, and all their feasible points.

    Each has a partner, of the given ``kind``: its complement, an integer, or none at all. The rows must
    leave no symmetry but the turns and reflections of the cycle.
    """

    def __init__(self, size, kind=None):
        self.model = Model()
        self.model.hideOutput()
        self.model.setHeuristics(SCIP_PARAMSETTING.OFF)
        self.model.setParam("lp/solvefreq", -1)
        tops = [1] * size + {None: [], "complement": [1] * size, "integer": [2] * size}[kind]
        self.x = [self.model.addVar(vtype="B" if top == 1 else "I", ub=top) for top in tops]
        self.points = np.array(list(itertools.product(*(range(top + 1) for top in tops))))
        turns = [np.roll(np.arange(size)[::way], k) for k in range(size) for way in (1, -1)]
        self._elements = np.array([np.append(turn, turn + size)[: len(tops)] for turn in turns])
        if kind:
            self.add({0: 1, size: 1}, 1, 1 if kind == "complement" else 2)

    def add(self, terms, lhs, rhs):
        """Add a row and its images."""
        for row in _orbit(terms, self._elements.tolist()):
            self.model.addCons(lhs <= (quicksum(a * self.x[k] for k, a in row.items()) <= rhs))
            activity = self.points[:, list(row)] @ list(row.values())
            self.points = self.points[(lhs <= activity) & (activity <= rhs)]
        return self

    def orbits(self, points):
        codes = np.reshape(points, (-1, len(self.x)))[:, self._elements] @ 3 ** np.arange(len(self.x))
        return set(codes.max(axis=1).tolist())


class Collector(Conshdlr):
    """Branches at random down to single points, and records and refuses each, so that no bound prunes.

    Sometimes it branches on one of the ``conflicts``, pairs of which at least one variable is 0.
    """

    def __init__(self, ring, seed, *, needscons=True, conflicts=(), restart_at=None):
        self.reached = []
        self._x, self._source = ring.x, random.Random(seed)
        self._conflicts, self._restart_at = conflicts, restart_at
        ring.model.includeConshdlr(
            self, "collector", "", enfopriority=-8_000_000, chckpriority=-1, needscons=needscons
        )

    def join_after_presolving(self):
        """Detection would keep away from a constraint that it cannot read."""
        self.model.presolve()
        assert self.model.getStatus() == "unknown", "presolving has left one point at most"
        self.model.addPyCons(self.model.createCons(self, "collector"))
        find_session(self.model)._edits.stop()  # or it would refuse to go on

    def consenfops(self, *_):
        model, source = self.model, self._source
        x = [model.getTransformedVar(variable) for variable in self._x]
        free = [v for v in model.getVars(transformed=True) if v.getLbLocal() < v.getUbLocal()]
        if not free:
            self.reached.append([round(variable.getLbLocal()) for variable in x])
            if len(self.reached) == self._restart_at:
                model.restartSolve()
            return {"result": SCIP_RESULT.CUTOFF}
        pairs = [pair for pair in self._conflicts if all(x[k].getLbLocal() < x[k].getUbLocal() for k in pair)]
        if pairs and source.random() < 0.3:
            for k in source.choice(pairs):
                model.chgVarUbNode(model.createChild(0, 0), x[k], 0)
        else:
            model.branchVar(source.choice(free))
        return {"result": SCIP_RESULT.BRANCHED}

    def conscheck(self, *_):
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conslock(self, constraint, locktype, positive, negative):
        for variable in self._x:
            self.model.addVarLocksType(variable, locktype, positive + negative, positive + negative)


def with_scaled_rows(model, seed):
    """The same model, with each row multiplied by a number of its own. Those of indicators stay."""
    source = random.Random(seed)
    for row in model.getConss():
        if row.getConshdlrName() == "linear" and not row.name.startswith("indlin"):
            factor, sides = source.choice([1, -1, 3, -5, 0.25, 12]), (model.getLhs(row), model.getRhs(row))
            terms = zip(model.getConsVals(row), model.getConsVars(row), strict=True)
            total = quicksum(factor * value * variable for value, variable in terms)
            lhs, rhs = [None if abs(side) >= model.infinity() else factor * side for side in sides][
                :: 1 if factor > 0 else -1
            ]
            if (lhs, rhs) != (None, None):
                model.addCons(ExprCons(total, lhs, rhs))
                model.delCons(row)
    return model
