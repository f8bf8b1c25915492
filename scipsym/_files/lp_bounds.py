"""The Bounds of an LP file, collected for each variable.

SCIP skips a lower bound of 0 and an infinite upper bound, even where they replace an earlier one.
"""

import math
from dataclasses import dataclass

from scipsym._files import lp_grammar as grammar
from scipsym._files.lines import LineError


@dataclass(slots=True)
class Interval:
    number: int  # of the first line that bounds the variable
    lower: float | None = None
    upper: float = math.inf


def collect_bounds(body: str, number: int, intervals: dict[str, Interval]) -> None:
    """Apply a section whose syntax is checked, and whose body starts on the given line."""
    position = 0
    for bound in grammar.BOUND.finditer(body):
        number, position = number + body.count("\n", position, bound.start()), bound.start()
        left, left_sense, name, right_sense, right, free = bound.groups("")
        interval = intervals.setdefault(name, Interval(number))
        if free:
            interval.lower, interval.upper = -math.inf, math.inf
        if left and right and {left_sense.strip("="), right_sense.strip("=")} not in ({"<"}, {">"}):
            raise LineError(number, "the two comparisons of a bound must point the same way")
        for value, sense, at_most in ((left, left_sense, ">"), (right, right_sense, "<")):
            if value:
                size, is_equation = float("".join(value.split())), not sense.strip("=")
                if is_equation or at_most in sense:
                    interval.upper = size
                if is_equation or at_most not in sense:
                    interval.lower = size
