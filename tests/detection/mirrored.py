"""Random nonlinear and logical models with a planted group of signed permutations, and oracles for them.

A literal is ``(variable, is_mirrored)``. A constraint is a template on some literals, with one number.
"""

import contextlib
import ctypes
import faulthandler
import itertools
import math
import multiprocessing
import random
import tempfile
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyscipopt
from pyscipopt import Model, quicksum

from scipsym._scip import api
from scipsym._scip.library import pointer_array, scip_pointer

BINARY = ("binary", 0, 1)
KINDS = [BINARY, BINARY, ("integer", 0, 2), ("integer", -1, 1), ("continuous", -1, 1), ("continuous", 0, 2)]
NUMERIC = SimpleNamespace(exp=math.exp, log=math.log, sqrt=math.sqrt, sin=math.sin, cos=math.cos)
FUNCTIONS = {
    "linear": lambda f, a, b, c: a + 2 * b - c,
    "product": lambda f, a, b, c: a * b - c,
    "triple": lambda f, a, b, c: a * b * c + a,
    "far": lambda f, a, b, c: c - (a - b) ** 2,
    "cube": lambda f, a, b, c: a**3 + b * b - c,
    "abs": lambda f, a, b, c: c - abs(a - b),
    "exp": lambda f, a, b, c: f.exp(a - 1) * b - c,
    "log": lambda f, a, b, c: f.log(a * a + b * b + 1) - c,
    "sqrt": lambda f, a, b, c: f.sqrt(a**2 + 1) * f.sqrt(b**2 + 1) - 2 * c,
    "sin": lambda f, a, b, c: f.sin(a - b) + c,
    "cos": lambda f, a, b, c: f.cos(a - b) + c,
    "quotient": lambda f, a, b, c: a / (b * b + 1) + c,
    "bracket": lambda f, a, b, c: (abs(a) - b) ** 2 - c,
}
GATES = {
    "and": lambda a, b, c, _: (a and b) == c,
    "or": lambda a, b, c, _: (a or b) == c,
    "xor": lambda a, b, c, number: (a + b + c) % 2 == number % 2,
}
OTHERS = {
    "bounddisjunction": None,
    "cardinality": lambda a, b, c, number: np.count_nonzero([a, b, c]) <= 1 + number % 2,
    "cumulative": lambda a, b, c, _: a != b and not any(0 <= start - c <= 1 for start in (a, b)),
    "pseudoboolean": lambda a, b, c, number: 2.5 * a * b - c <= number,
    "SOS1": lambda a, b, c, _: np.count_nonzero([a, b, c]) <= 1,
}
_ON_BINARIES, _WITHOUT_MIRRORS = (*GATES, "pseudoboolean"), ("cardinality", "cumulative", "SOS1")
_LONGEST_ORBIT = 16


class Planted:
    def __init__(self, seed, size=None, templates=(*FUNCTIONS, *GATES, *GATES, *OTHERS, *OTHERS)):
        source = self.source = random.Random(seed)
        self.size = size or source.randint(5, 9)
        kinds = source.sample(KINDS, 2) if source.random() < 0.6 else [BINARY]
        self.kinds = [kinds[k % len(kinds)] for k in range(self.size)]
        flips = source.choice([0, 0.5, 1])
        self.generators = [self._generator(flips) for _ in range(source.randint(1, 2))]
        self.costs = [0] * self.size
        for k in range(self.size):
            orbit, cost = [literal for (literal,) in self.orbit([(k, False)])], source.randint(-3, 3)
            for variable, mirrored in orbit if (k, True) not in orbit else ():
                self.costs[variable] = -cost if mirrored else cost
        self.constraints, self.objective = [], []
        for _ in range(source.randint(2, 5)):
            self._add(source.choice(templates))

    def _generator(self, flips):
        """On one kind of variables or on all, as a map from each variable to a literal."""
        source, images = self.source, [(k, False) for k in range(self.size)]
        length = source.choice([1, 2, 2, 3, 4] if flips else [2, 2, 3, 4])
        for kind in dict.fromkeys(self.kinds):
            members = [k for k in range(self.size) if self.kinds[k] == kind]
            source.shuffle(members)
            for start in range(0, len(members) - length + 1, length):
                cycle = members[start : start + length]
                for variable, image in zip(cycle, cycle[1:] + cycle[:1], strict=True):
                    images[variable] = image, source.random() < flips
        return images

    def orbit(self, literals, most=None):
        found = [tuple(literals)]
        for known in itertools.islice(found, most):
            for images in self.generators:
                if (image := tuple((images[k][0], images[k][1] != m) for k, m in known)) not in found:
                    found.append(image)
        return found

    def _add(self, template):
        source = self.source
        fitting = [k for k, kind in enumerate(self.kinds) if template not in _ON_BINARIES or kind == BINARY]
        if template == "cumulative":
            fitting = [k for k in fitting if self.kinds[k][:2] == ("integer", 0)]
        if len(fitting) < 3:
            return
        first = [(k, False) for k in source.sample(fitting, 3)]
        orbit, number = self.orbit(first, _LONGEST_ORBIT), source.randint(0, 2)
        mirrored = any(m and sum(self.kinds[k][1:]) for literals in orbit for k, m in literals)
        if len(orbit) > _LONGEST_ORBIT or (mirrored and template in _WITHOUT_MIRRORS):
            return
        if template in FUNCTIONS and not self.objective and source.random() < 0.5:
            self.objective = [(template, literals) for literals in orbit]
        else:
            self.constraints += [(template, literals, number) for literals in orbit]

    def values(self, literals, point):
        return [sum(self.kinds[k][1:]) - point[k] if mirrored else point[k] for k, mirrored in literals]

    def _is_high(self, variable, mirrored):
        kind, lower, upper = self.kinds[variable]
        room = 0.5 * (kind == "continuous")
        return f"<x{variable}> <= {lower + room}" if mirrored else f"<x{variable}> >= {upper - room}"

    def _line(self, template, literals, number):
        """In the CIP format, the only way to some of these constraints."""
        a, b, c = (f"<{'~' * (m and self.kinds[k] == BINARY)}x{k}>" for k, m in literals)
        if template == "bounddisjunction":
            return f"bounddisjunction({', '.join(self._is_high(*literal) for literal in literals)})"
        return {
            "and": f"{c} == and({a},{b})",
            "or": f"{c} == or({a},{b})",
            "xor": f"xor({a},{b},{c}) = {number % 2}",
            "cardinality": f"{a} (1), {b} (2), {c} (3) <= {1 + number % 2}",
            "SOS1": f"{a} (1), {b} (2), {c} (3)",
            "cumulative": f"cumulative({a}(1)[2], {b}(1)[2], {c}(2)[2])[0,100) <= 3",
            # With whole numbers, SCIP crashes in its own detection.
            "pseudoboolean": f"+2.5{a}{b} -1{c} <= {number}",
        }[template]

    def build(self):
        lines = ["STATISTICS", "  Problem name : planted", "OBJECTIVE", "  Sense : minimize", "VARIABLES"]
        for k, (kind, lower, upper) in enumerate(self.kinds):
            lines.append(f"  [{kind}] <x{k}>: obj={self.costs[k]}, original bounds=[{lower},{upper}]")
        lines.append("CONSTRAINTS")
        for k, constraint in enumerate(self.constraints):
            if constraint[0] not in FUNCTIONS:
                lines.append(f"  [{constraint[0]}] <c{k}>: {self._line(*constraint)};")
        model = Model()
        model.hideOutput()
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "planted.cip")).write_text("\n".join([*lines, "END", ""]))
            model.readProblem(str(path))
        named = {variable.name: variable for variable in model.getVars()}
        x = [named[f"x{k}"] for k in range(self.size)]
        for template, literals, number in self.constraints:
            if template in FUNCTIONS:
                model.addCons(FUNCTIONS[template](pyscipopt, *self.values(literals, x)) <= number)
        if self.objective:
            terms = (
                FUNCTIONS[name](pyscipopt, *self.values(literals, x)) for name, literals in self.objective
            )
            model.addCons(sum(terms, quicksum([])) <= model.addVar("total", lb=-99, ub=100, obj=1))
        return model

    @cached_property
    def _samples(self):
        """Points anywhere, at which functions are compared, and points of the domain, for the logic."""
        source = random.Random(0)
        steps = [
            np.linspace(lower, upper, 5 if kind == "continuous" else upper - lower + 1)
            for kind, lower, upper in self.kinds
        ]
        grid = (
            list(itertools.product(*steps))
            if self.size <= 4
            else [[*map(source.choice, steps)] for _ in range(200)]
        )
        return [[source.uniform(-3, 3) for _ in self.kinds] for _ in range(4)], grid

    def holds(self, template, literals, number, point):
        values = self.values(literals, point)
        if template == "bounddisjunction":
            return any(
                value >= self.kinds[k][2] - 0.5 for value, (k, _) in zip(values, literals, strict=True)
            )
        return (GATES | OTHERS)[template](*values, number)

    def _fingerprints(self, move):
        """What the objective and each constraint do at some points, after those have been moved."""
        points, grid = self._samples
        points = list(map(move, points))

        def total(terms):
            sums = (sum(FUNCTIONS[f](NUMERIC, *self.values(own, p)) for f, own in terms) for p in points)
            return np.array(list(sums))

        yield "objective", *np.round(total(self.objective), 7), *np.round(np.array(points) @ self.costs, 7)
        grid = list(map(move, grid))
        for template, literals, number in self.constraints:
            if template in FUNCTIONS:
                excess = total([(template, literals)]) - number
                yield template == "linear", *np.round(excess / abs(excess).max(), 7)
            else:
                yield tuple(self.holds(template, literals, number, point) for point in grid)

    @cached_property
    def _unmoved(self):
        return set(self._fingerprints(list))

    def is_symmetry(self, sources, signs):
        """Whether variable k may take the value of ``sources[k]``, mirrored and shifted to its own domain."""
        shapes = [(kind, upper - lower) for kind, lower, upper in self.kinds]
        centres = [sum(kind[1:]) / 2 for kind in self.kinds]

        def move(point):
            return [
                c + sign * (point[k] - centres[k]) for c, sign, k in zip(centres, signs, sources, strict=True)
            ]

        same_shapes = [shapes[k] for k in sources] == shapes
        return same_shapes and all(found in self._unmoved for found in self._fingerprints(move))

    def order_by_enumeration(self, *, reflections):
        return sum(
            self.is_symmetry(sources, signs)
            for sources in itertools.permutations(range(self.size))
            if reflections or [self.kinds[k] for k in sources] == self.kinds
            for signs in itertools.product([1, -1][: 1 + reflections], repeat=self.size)
        )

    def on_literals(self, moves):
        """From ``(name, image's name, is_mirrored)`` to a permutation of the planted variables and mirrors.

        None if it mixes them with SCIP's helper variables.
        """
        images = np.arange(2 * self.size)
        for name, image, mirrored in moves:
            if (name[0] == "x") != (image[0] == "x"):
                return None
            if name[0] == "x":
                k, other = int(name[1:]), int(image[1:])
                images[[k, k + self.size]] = np.roll([other, other + self.size], int(mirrored))
        return images

    def keeps(self, images):
        mirrored, sources = np.divmod(images[: self.size], self.size)
        # Where SCIP overwrites its own memory without crashing, its generators need not even be permutations.
        return len(set(sources)) == self.size and self.is_symmetry(sources, 1 - 2 * mirrored)


class ScipsDetection:
    """Without presolving, and in another process: SCIP crashes or hangs on one model in ten."""

    def __init__(self):
        self._child = self._pipe = None

    def generators(self, planted, *, reflections):
        """None if SCIP fails."""
        if self._child is None:
            context = multiprocessing.get_context("fork")
            self._pipe, theirs = context.Pipe()
            self._child = context.Process(target=_serve, args=[theirs])
            self._child.start()
            theirs.close()
        self._pipe.send((planted, reflections))
        with contextlib.suppress(EOFError):
            if self._pipe.poll(0.5):
                return [planted.on_literals(moves) for moves in self._pipe.recv()]
        return self.close()

    def close(self):
        if self._child is not None:
            self._child.kill()
            self._child.join()
            self._child = None


def _serve(pipe):
    faulthandler.disable()
    while True:
        planted, reflections = pipe.recv()
        pipe.send(_moves_of_scip(planted.build(), reflections))


def _moves_of_scip(model, reflections):
    model.setParams({"presolving/maxrounds": 0, "propagating/symmetry/symtype": int(reflections)})
    model.presolve()
    scip = scip_pointer(model)
    if model.getStage() != pyscipopt.SCIP_STAGE.PRESOLVED or api.SCIPgetSymmetryNGenerators(scip) <= 0:
        return []
    size, count, variables, generators = ctypes.c_int(), ctypes.c_int(), ctypes.c_void_p(), ctypes.c_void_p()
    wanted = ctypes.byref(size), ctypes.byref(variables), None, ctypes.byref(count), ctypes.byref(generators)
    api.SCIPgetSymmetry(scip, *wanted, *[None] * 7)
    names = [api.SCIPvarGetName(k).decode()[2:] for k in pointer_array(variables.value, size.value).tolist()]
    rows = pointer_array(generators.value, count.value).tolist()
    rows = [np.frombuffer(ctypes.string_at(row, 4 * len(names)), np.int32).tolist() for row in rows]
    return [
        [(names[k], names[image % len(names)], image >= len(names)) for k, image in enumerate(row)]
        for row in rows
    ]
