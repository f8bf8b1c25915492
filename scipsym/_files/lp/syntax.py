"""The syntax of each section of an LP file, with the cause and the line of what does not fit."""

import re

from scipsym._files.clean_copy import StandIns
from scipsym._files.lines import INFINITY, LineError
from scipsym._files.lp import grammar
from scipsym._files.lp.names import TYPESET_SIGN
from scipsym._files.lp.sections import LISTS, OBJECTIVES, ROWS, Section


def _extent(pattern: re.Pattern[str], text: str, start: int = 0) -> int:
    """How far the text follows a pattern."""
    found = pattern.match(text, start)
    return found.end() if found else start


class Syntax:
    def __init__(self, section: Section, stand_ins: StandIns) -> None:
        self._section, self._stand_ins = section, stand_ins

    def check(self) -> None:
        """Raise a LineError, or leave the section's body in a spelling that SCIP reads as it is meant."""
        section = self._section
        if nan := grammar.NAN.search(section.body):
            raise LineError(section.line_at(nan.start()), "nan is neither a number nor a name")
        if section.kind not in ("Bounds", *LISTS):
            section.body = grammar.ODD_LABEL.sub(lambda m: m[1] + self._stand_ins[m[2]], section.body)
        if section.kind in (*OBJECTIVES, *ROWS):
            self._check_squares()
        if section.kind in OBJECTIVES:
            self._check_objective()
        elif section.kind in ROWS:
            self._check_rows()
            self._check_indicators()
        elif section.kind == "Bounds":
            self._expect(grammar.BOUNDS, "is neither a bound nor a section")
        elif section.kind == "SOS":
            self._expect(grammar.SETS, "does not fit a set such as 'name: S1:: x:1 y:2'")
        else:
            self._expect(grammar.NAMES, "is not a name")

    def check_infinite_numbers(self) -> None:
        """Only the side of a row that every point meets may be infinite."""
        for number, found in self._section.matches(grammar.NUMBER_IN_CONTEXT):
            if not found["size"] or abs(value := grammar.value_of(found["size"])) < INFINITY:
                continue
            size = self._stand_ins.shown(found["size"])
            if not found["sense"]:
                raise LineError(number, f"{size} is infinite, as is any number from {INFINITY:g} on")
            if found["sense"].strip("=") != ("<" if value > 0 else ">"):
                raise LineError(number, f"no point can meet the infinite right side {size}")

    def _expect(self, pattern: re.Pattern[str], complaint: str) -> None:
        if (stop := _extent(pattern, self._section.body)) < len(self._section.body):
            raise self._error(stop, complaint)

    def _error(self, position: int, complaint: str) -> LineError:
        section = self._section
        rest = section.rest_of_line(position)
        hint = "; decimals take a point" * bool(re.search(r"(?:^|[\s<>=+-])\d+,\d", rest))
        if sign := TYPESET_SIGN.search(section.body, max(position - 40, 0), position + len(rest)):
            hint = hint or f"; without spaces around it, {sign[0]} is part of a name"
        return LineError(section.line_at(position), f"{self._stand_ins.shown(rest)} {complaint}{hint}")

    def _check_squares(self) -> None:
        section = self._section
        if "[" not in section.body:
            return
        section.body = re.sub(r"\^(\s+)2", r"^2\1", section.body)
        for found in grammar.SQUARES_IN_CONTEXT.finditer(section.body):
            start = found.start("terms")
            if (stop := _extent(grammar.PRODUCTS, section.body, start)) < found.end("terms"):
                raise self._error(stop, "is no quadratic term such as '+ 2 x * y' or '- x ^ 2'")
            if found["signs"].count("-") % 2:
                raise self._error(start - 1, "follows a minus, which is not supported; negate each term")
            if bool(found["half"]) != (section.kind in OBJECTIVES):
                raise self._error(found.end("terms"), "must be '] / 2' in the objective, and ']' in a row")

    def _check_objective(self) -> None:
        section = self._section
        if _extent(grammar.OBJECTIVE, section.body) == len(section.body):
            return
        constants = []
        label_end = _extent(grammar.LABEL, section.body)

        def take_constant(found: re.Match[str]) -> str:
            if not found["size"] or (found.start() > label_end and not found["signs"].strip()):
                return found[0]
            constants.append(float(found["size"]) * (-1) ** found["signs"].count("-"))
            return " " + "\n" * found[0].count("\n")

        # SCIP takes one constant, and only at the end.
        section.body = grammar.CONSTANT.sub(take_constant, section.body + "\n").rstrip()
        if (stop := _extent(grammar.OBJECTIVE, section.body)) < len(section.body):
            if (
                re.match(rf"{grammar.LETTER}*\s*:", section.body[stop : stop + 300])
                and ":" in section.body[:stop]
            ):
                raise LineError(section.line_at(stop), "several objectives, or a row before Subject To")
            raise self._error(stop, "is neither a term of the objective nor a section")
        if not abs(sum(constants)) < INFINITY:
            raise LineError(section.number, "the constant of the objective is infinite")
        section.body += f" {sum(constants):+}"

    def _check_rows(self) -> None:
        body = self._section.body
        if label := grammar.BOUNDS_AS_LABEL.search(body):
            cause = "with its colon, Bounds would name a row; delete the colon, or join the row to its name"
            raise LineError(self._section.line_at(label.end()), cause)
        if (start := _extent(grammar.ROWS, body)) == len(body):
            return
        if row := grammar.ROW.match(body, start):
            if self._section.rest_of_line(row.end()).startswith(("<->", "<-")):
                raise LineError(self._section.line_at(row.end()), "indicators are supported only with '->'")
            complaint = "follows the right side, which must be one number"
            if re.search("[<>=]", self._section.rest_of_line(row.end())):
                complaint += "; a new row needs a new line or a name"
            raise self._error(row.end(), complaint)
        stop = _extent(grammar.ROW_UP_TO_SIDE, body, start)
        if body[start:stop].rstrip().endswith(("<", ">", "=")):
            raise self._error(min(stop, len(body.rstrip())), "is no right side, which must be one number")
        if stop == len(body):
            raise self._error(start, "is neither a whole row nor a section")
        if re.match(r"[-+\s]*[\d.]+\s*[<>=]", body[stop : stop + 100]):
            raise self._error(stop, "has a constant on the left; a row has one side, on the right")
        raise self._error(stop, "does not continue the row: expected a signed term or a comparison")

    def _check_indicators(self) -> None:
        if "->" not in self._section.body:
            return
        for row in grammar.SPACED_ROW.finditer(self._section.body):
            if "->" not in row[0]:
                continue
            switch = grammar.SWITCH.match(row[0])
            if not switch or grammar.value_of(switch["value"]) not in (0, 1):
                raise self._error(row.start(), "is no indicator, which starts as in 'b = 1 ->' or 'b = 0 ->'")
            if "[" in row[0]:
                raise self._error(row.start(), "switches a quadratic row, which is not supported")
