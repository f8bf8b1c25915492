"""The Bounds of an LP file, collected for each variable.

SCIP skips a lower bound of 0 and an infinite upper bound, even where they replace an earlier one.
"""

import math

from scipsym._files.declarations import Declaration
from scipsym._files.lines import LineError
from scipsym._files.lp import grammar
from scipsym._files.lp.sections import Section


def collect_bounds(section: Section, declared: dict[str, Declaration]) -> None:
    """Apply a section whose syntax is checked. As in all solvers, a bound replaces an earlier one."""
    for number, bound in section.matches(grammar.BOUND):
        left, left_sense, name, right_sense, right, free = bound.groups("")
        variable = declared.setdefault(name, Declaration(number))
        if free:
            variable.lower, variable.upper = -math.inf, math.inf
        if left and right and {left_sense.strip("="), right_sense.strip("=")} not in ({"<"}, {">"}):
            raise LineError(number, "the two comparisons of a bound must point the same way")
        for value, sense, at_most in ((left, left_sense, ">"), (right, right_sense, "<")):
            if value:
                size, is_equation = grammar.value_of(value), not sense.strip("=")
                if is_equation or at_most in sense:
                    variable.upper = size
                if is_equation or at_most not in sense:
                    variable.lower = size
