"""Random models, and the many ways in which an LP or an MPS file can spell each of them.

A writer notes the features that it has used, so that a test asks each solver only about files that it reads.
"""

from dataclasses import dataclass, field
from math import inf

NUMBERS = [1, -1, 2, -3, 7, 0.5, -0.25, 1e-4, 1234.5, -1e6]
BOUNDS = [(0, inf), (0, 1), (0, 5), (-inf, inf), (-inf, 3), (-inf, -2), (-4, inf), (2, inf), (-7, -2)]
BOUNDS += [(-1, 1), (3, 3), (0, 0), (-2, -2), (-inf, 0), (1, 1), (0.5, 6.5), (-1e9, 1e9)]
BOUNDS += [(0, 1)] * 6  # Binaries have the most spellings.


@dataclass
class Linear:
    """A model as plain data, in which readers can be compared."""

    maximize: bool = False
    constant: float = 0
    columns: dict = field(default_factory=dict)  # name: (lower, upper, is integer, cost)
    rows: dict = field(default_factory=dict)  # name: (left, right, {column: coefficient})


def random_model(random, *, ranges):
    model = Linear(random.random() < 0.3, random.choice([0, 0, 0, 2.5, -10]))
    for name in random.sample(["x", "y1", "Zed", "x_2", "long.one", "v(1,2)"], random.randint(1, 4)):
        model.columns[name] = (*random.choice(BOUNDS), random.random() < 0.5, random.choice([0, *NUMBERS]))
    for name in random.sample(["c1", "R2", "cap", "d_4"], random.randint(1, 3)):
        side = random.choice([0, *NUMBERS])
        sides = (
            [(-inf, side), (side, inf), (side, side)] * 3 + [(-inf, inf)] + [(side, side + 4)] * 3 * ranges
        )
        columns = random.sample(list(model.columns), random.randint(1, len(model.columns)))
        model.rows[name] = (*random.choice(sides), {column: random.choice(NUMBERS) for column in columns})
    return model


class Writer:
    def __init__(self, random):
        self.random, self.features, self.lines = random, set(), []

    def maybe(self, feature, chance=0.15):
        if chosen := self.random.random() < chance:
            self.features.add(feature)
        return chosen

    def number(self, value):
        if abs(value) == inf:
            size = "1e30" if self.maybe("1e30", 0.5) else self.infinity()
            return "-" * (value < 0) + size
        spellings = f"{value:g}", f"{value:.4E}", str(float(value))
        return self.random.choice([text for text in spellings if float(text) == value and len(text) <= 12])

    def infinity(self):
        self.features.add("inf")
        return self.random.choice(["inf", "Inf", "infinity"])


class MpsWriter(Writer):
    def text(self, model):
        self.fixed = self.maybe("fixed", 0.5)
        self.lines.append("NAME          random")
        if model.maximize:
            self.features.add("OBJSENSE")
            self.lines += ["OBJSENSE MAX"] if self.maybe("sense in header", 0.3) else ["OBJSENSE", "    MAX"]
        sides, widths = self.rows(model)
        self.columns(model)
        if model.constant:
            self.features.add("constant")
            sides["obj"] = -model.constant
        for section, values in (("RHS", sides), ("RANGES", widths)):
            if values or section == "RHS":
                self.lines.append(section)
                self.features.add(section)
                self.pairs(self.set_name(section), list(values.items()))
        self.lines.append("BOUNDS")
        name = self.set_name("BND")
        for column, (lower, upper, integer, _) in model.columns.items():
            for kind, *value in self.bounds(lower, upper, integer, column in self.marked):
                self.features.add(kind)
                self.entry(kind, name, column, *map(self.number, value))
        return "\n".join([*self.lines, "ENDATA", ""])

    def set_name(self, name):
        return "" if self.maybe("blank set" if self.fixed else "no set") else name

    def entry(self, *fields):
        if self.fixed:
            line = " {:2} {:8}  {:8}  {:>12}   {:8}  {:>12}".format(*fields, *[""] * 6).rstrip()
        else:
            line = " " + ("\t" if self.maybe("tabs", 0.02) else "  ").join(filter(None, fields))
        if len(fields) == 4 and not fields[0] and self.maybe("$ comment", 0.03):
            line = f"{line:39}$ remark 1"
        self.lines += [line, *["* remark"] * self.maybe("* comment", 0.05)]

    def pairs(self, name, pairs, *, may_continue=False):
        while pairs:
            count = self.random.randint(1, 2)
            self.entry(
                "", name, *(text for row, value in pairs[:count] for text in (row, self.number(value)))
            )
            pairs = pairs[count:]
            if pairs and may_continue and self.fixed and self.maybe("blank column", 0.1):
                name = ""

    def rows(self, model):
        self.lines.append("ROWS")
        self.entry("N", "obj")
        sides, widths = {}, {}
        for name, (left, right, _) in model.rows.items():
            kind = "L" if left == -inf else "G" if right == inf else "E"
            side = left if kind == "G" else right
            if side == inf and self.maybe("second N row", 0.5):
                kind, side = "N", 0
            elif kind == "E" and left < right:
                kind, sign = self.random.choice("LGE"), self.random.choice([1, -1])
                side = left if kind == "G" or (kind == "E" and sign > 0) else right
                widths[name] = sign * 4
                self.features.add(f"range {kind} {sign}")
            self.entry(kind, name)
            if side or self.maybe("zero side"):
                sides[name] = side
        return sides, widths

    def columns(self, model):
        self.lines.append("COLUMNS")
        self.marked = set()
        for name, (_, _, integer, cost) in model.columns.items():
            pairs = [(row, terms[name]) for row, (_, _, terms) in model.rows.items() if name in terms]
            if integer and self.maybe("markers", 0.7):
                self.marked.add(name)
                self.entry("", "M1", "'MARKER'", "", "'INTORG'")
            self.pairs(name, [("obj", cost)] * (bool(cost) or not pairs) + pairs, may_continue=True)
            if name in self.marked:
                self.entry("", "M2", "'MARKER'", "", "'INTEND'")

    def bounds(self, lower, upper, integer, marked):
        if integer and (lower, upper) == (0, 1):
            if marked and self.maybe("binary by default", 0.4):
                return []
            if self.maybe("BV", 0.6):
                return [("BV",)]
        if integer and not marked:
            return [("LI", lower), ("UI", upper)]
        if lower == upper and self.maybe("FX", 0.8):
            return [("FX", lower)]
        if (lower, upper) == (-inf, inf) and self.maybe("FR", 0.6):
            return [("FR",)]
        entries = []
        if lower or upper < 0 or self.maybe("zero bound"):
            entries.append(("MI",) if lower == -inf and self.maybe("MI", 0.7) else ("LO", lower))
        if upper < inf or self.maybe("infinite upper bound") or (integer and not entries):
            entries.append(("PL",) if upper == inf and self.maybe("PL", 0.6) else ("UP", upper))
        elif integer:
            self.features.add("integer with a lower bound alone")
        return entries[::-1] if len(entries) > 1 and self.maybe("upper bound first") else entries


class LpWriter(Writer):
    def text(self, model):
        self.header(*(("Maximize", "MAX", "maximum") if model.maximize else ("Minimize", "min", "MINIMUM")))
        terms = self.terms({name: cost for name, (*_, cost) in model.columns.items()})
        if model.constant:
            self.features.add("constant")
            first = self.maybe("constant first", 0.3)
            terms.insert(0 if first else len(terms), f"{model.constant:+}")
        self.statement(["obj:"] * (not self.maybe("no label")) + terms)
        self.header("Subject To", "st", "s.t.", "such that")
        for name, (left, right, coefficients) in model.rows.items():
            sense, side = ("=", left) if left == right else ("<", right) if left == -inf else (">", left)
            if side == inf:
                self.features.add("free row")
            self.statement(
                [f"{name}:", *self.terms(coefficients), f"{self.sense(sense)} {self.signed(side)}"]
            )
        self.header("Bounds", "BOUNDS", "bound")
        lists = {"Generals": [], "Binaries": []}
        for name, (lower, upper, integer, _) in model.columns.items():
            if integer and (lower, upper) == (0, 1) and self.maybe("Binaries", 0.7):
                lists["Binaries"].append(name)
                continue
            lists["Generals"] += [name] * integer
            for bound in self.bounds(name, lower, upper):
                self.statement([bound])
        for kind in self.random.sample(list(lists), 2):
            if lists[kind]:
                self.header(kind, kind[:3].lower(), {"Generals": "GENERAL", "Binaries": "binary"}[kind])
                self.statement(lists[kind])
        return "\n".join([*self.lines, "End", ""])

    def header(self, *spellings):
        self.lines.append(self.random.choice(spellings))
        self.features.add(self.lines[-1])

    def statement(self, parts):
        line = " " + ("\n  " if self.maybe("wrapped", 0.1) else " ").join(parts)
        self.lines += [line + " \\ End <= 1" * self.maybe("comment", 0.04), *[""] * self.maybe("blank", 0.1)]
        self.lines += ["\\ Bounds x <= 1"] * self.maybe("comment line", 0.1)

    def signed(self, value):
        return "+" * (value == inf) + self.number(value)

    def sense(self, sign):
        if sign != "=" and self.maybe("other comparisons", 0.05):
            return self.random.choice([sign, f"={sign}"])
        return sign if sign == "=" else f"{sign}="

    def terms(self, coefficients):
        terms = []
        for name, value in coefficients.items():
            size = "" if abs(value) == 1 else self.number(abs(value))
            gap = "" if self.maybe("no spaces", 0.05) else " "
            terms.append(gap.join(["-" if value < 0 else "+", size, name]))
        return terms

    def bounds(self, name, lower, upper):
        if lower == upper and self.maybe("fixed", 0.7):
            return [f"{name} = {self.signed(lower)}"]
        if (lower, upper) == (-inf, inf) and self.maybe("free", 0.6):
            return [f"{name} {self.random.choice(['free', 'Free'])}"]
        if self.maybe("two sides", 0.5):
            return [f"{self.signed(lower)} {self.sense('<')} {name} {self.sense('<')} {self.signed(upper)}"]
        if self.maybe("descending", 0.1):
            return [f"{self.signed(upper)} >= {name} >= {self.signed(lower)}"]
        bounds = [f"{name} {self.sense('>')} {self.signed(lower)}"] if lower or upper < 0 else []
        bounds += [f"{name} {self.sense('<')} {self.signed(upper)}"] if upper < inf else []
        return bounds[::-1] if len(bounds) > 1 and self.maybe("upper bound first", 0.4) else bounds
