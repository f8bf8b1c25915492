"""LP files, checked and rewritten in a form that SCIP cannot misread.

SCIP splits a name at a bracket, finds keywords anywhere, ignores line ends, and makes a new variable of any
word that it does not know.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from scipsym._files import lp_grammar as grammar
from scipsym._files.clean_copy import CleanCopy, first_reading
from scipsym._files.lines import LineError, numbered, shown
from scipsym._files.lp_bounds import Interval, collect_bounds

# What word processors and web pages put in place of a space, a minus or a comparison.
_TYPOGRAPHY = {"\xa0": " ", "\u2212": "-", "\u2013": "-", "\u2264": "<=", "\u2265": ">="}
# How these tools sign the first lines of a file.
_GUROBI, _OR_TOOLS, _HIGHS = "LP format - for model browsing", "by MPModelProtoExporter", "written by HiGHS"
_PULP = re.compile(r"\\\* \S+ \*\\")
_OBJECTIVES = ("Minimize", "Maximize")
_ROWS = ("Subject To", "Lazy Constraints", "User Cuts")
_LISTS = ("Generals", "Binaries", "Semis")
# SCIP applies a section to the variables as they are at that point.
_RANKS = {"Generals": 1, "Binaries": 1, "Semis": 2, "SOS": 2}
_UNSUPPORTED = {
    "g": "general constraints",
    "n": "nonlinear constraints",
    "p": "piecewise linear functions",
    "s": "scenarios",
}
_WINDOW = re.compile(r"(?s).{1,1000000}\S*")


@dataclass
class _Section:
    kind: str
    number: int  # of the line on which the body starts
    body: str

    def line_at(self, position: int) -> int:
        return self.number + self.body.count("\n", 0, position)

    def rest_of_line(self, position: int) -> str:
        return self.body[position : position + 1000].partition("\n")[0].strip()


def clean_lp(text: str) -> CleanCopy:
    return first_reading(lambda headers: _Cleaner(text).run(headers), grammar.HEADERS)


def _variables_in(body: str) -> set[str]:
    words: set[str] = set()
    for window in _WINDOW.finditer(body):  # all words of a large file at once would fill the memory
        words.update(window[0].split())
    return set(grammar.VARIABLE.findall(" ".join(words))) - {""}


def _members(section: _Section) -> set[str]:
    return set(grammar.SET_MEMBER.findall(section.body) if section.kind == "SOS" else section.body.split())


def _extent(pattern: re.Pattern[str], text: str, start: int = 0) -> int:
    """How far the text follows a pattern."""
    found = pattern.match(text, start)
    return found.end() if found else start


class _Cleaner:
    def __init__(self, text: str) -> None:
        self._copy = CleanCopy()
        for typeset, plain in _TYPOGRAPHY.items():
            text = text.replace(typeset, plain)
        self._signature = "".join(re.findall(r"\\.*", text[:1000]))
        text = grammar.INDEX.sub(self._stand_in, re.sub(r"\\.*", "", text))
        self._text = f"\n{text}\n"  # so the number of line ends before a position is its line
        self._used: set[str] = set()
        self._intervals: dict[str, Interval] = {}
        self._odd_words: Counter[str] = Counter()
        self._keywords: set[str] = set()  # those that are names of variables

    def run(self, headers: re.Pattern[str]) -> CleanCopy:
        sections = []
        for section in self._sections(headers):
            if _GUROBI in self._signature:
                self._protect_words(section, grammar.ODD_WORD)
            elif _PULP.match(self._signature) or _HIGHS in self._signature:
                self._protect_words(section, grammar.NAME_WITH_DIGIT_FIRST)
            if nan := grammar.NAN.search(section.body):
                raise LineError(section.line_at(nan.start()), "nan is neither a number nor a name")
            self._check_syntax(section)
            if section.kind in (*_OBJECTIVES, *_ROWS):
                self._used |= self._variables(section)
            if section.kind == "Bounds":
                collect_bounds(section.body, section.number, self._intervals)
            else:
                sections.append(section)
        self._keywords.update(filter(grammar.KEYWORD.match, self._intervals))
        self._check_names(sections)
        for section in sections:
            if section.kind not in _RANKS:
                self._write(section)
        self._write_bounds({name for s in sections if s.kind == "SOS" for name in _members(s)})
        for section in sorted((s for s in sections if s.kind in _RANKS), key=lambda s: _RANKS[s.kind]):
            self._write(section)
        self._copy.lines.append((self._text.count("\n") - 1, "End"))
        return self._copy

    def _check_names(self, sections: list[_Section]) -> None:
        typed = self._typed_words()
        integers = {name for s in sections if s.kind in ("Generals", "Binaries") for name in s.body.split()}
        for section in sections:
            switches = set(grammar.SWITCH.findall(section.body) if "->" in section.body else ())
            if switches - integers:
                self._refuse(section, switches - integers, "switches a row, but is not under Binaries")
            if typed and (here := typed & _variables_in(section.body)):
                self._doubt(section, here, "is read as one name; if it is none, put spaces in it")
            if section.kind in _RANKS:
                self._check_members(section)

    def _stand_in(self, found: re.Match[str]) -> str:
        return self._copy.stand_ins[found[0]]

    def _shown(self, text: str) -> str:
        return shown(self._copy.stand_ins.restored(text))

    def _sections(self, headers: re.Pattern[str]) -> Iterator[_Section]:
        text, kind, start, number = self._text, "", 0, 0
        for header in headers.finditer(text):
            following, word = str(header.lastgroup).replace("_", " "), header[0].strip()
            # PuLP lists variables without indenting them, even one that is called "bin".
            unindented = _HIGHS not in self._signature and not text.startswith("\n ", start)
            if kind in _LISTS and word in self._keywords and unindented:
                continue
            # Within a line, "end" would cut off the rest of the model.
            if following == "End" and "\n" not in header[0] and text[header.end() :].strip():
                continue
            section = _Section(kind, number, text[start : header.start()])
            if kind:
                yield section
            else:
                self._check_preamble(section, following)
            number, start = number + text.count("\n", start, header.end()), header.end()
            if following == "unsupported":
                raise LineError(number, f"{_UNSUPPORTED[word[0].lower()]} are not supported")
            if following in _OBJECTIVES and (
                kind or text[start : start + 20].lower().startswith(" multi-obj")
            ):
                raise LineError(number, "several objectives are not supported")
            if following == "End":
                if rest := numbered(text[start:], number)[:1]:
                    self._copy.doubts.add("end", rest[0][0], "the text after End is ignored")
                return
            kind = following
        last = _Section(kind, number, text[start:])
        if kind:
            yield last
        else:
            self._check_preamble(last, "")
        raise LineError(text.rstrip().count("\n"), "the file ends without End, so it may be truncated")

    def _check_preamble(self, preamble: _Section, following: str) -> None:
        """SCIP skips whatever precedes the first keyword it knows, be it the whole objective."""
        for number, line in numbered(preamble.body, 0)[:1]:
            if following in _OBJECTIVES and not re.search(r"(?m)^(NAME|ROWS)\b", preamble.body):
                self._copy.doubts.add("title", number, f"the text before {following} is ignored")
            elif re.match(r"(?i)/\*|m(in|ax)\w*\s*:.*;", line):
                raise LineError(number, "this is lp_solve's LP format, which is not supported; use MPS")
            else:
                raise LineError(
                    number, f"an LP file starts with Minimize or Maximize, not {self._shown(line)}"
                )

    def _protect_words(self, section: _Section, odd: re.Pattern[str]) -> None:
        """A tool that puts spaces between all tokens can write names that SCIP would take apart."""
        self._odd_words.update(odd.findall(section.body))
        section.body = odd.sub(self._stand_in, section.body)

    def _typed_words(self) -> set[str]:
        """Words such as 2x that were probably typed into a tool's file: they occur once, or x does too."""
        return self._used & {
            self._copy.stand_ins[word]
            for word, count in self._odd_words.items()
            if count == 1 or word.lstrip("+-.0123456789") in self._used
        }

    def _check_syntax(self, section: _Section) -> None:
        if section.kind not in ("Bounds", *_LISTS):
            section.body = grammar.ODD_LABEL.sub(lambda m: m[1] + self._copy.stand_ins[m[2]], section.body)
            if "^" in section.body:
                section.body = re.sub(r"\^[ \t]+2", "^2", section.body)
        if section.kind in _OBJECTIVES:
            self._check_objective(section)
        elif section.kind in _ROWS:
            self._check_rows(section)
        elif section.kind == "Bounds":
            self._expect(section, grammar.BOUNDS, "is neither a bound nor a section")
        elif section.kind == "SOS":
            self._expect(section, grammar.SETS, "does not fit a set such as 'name: S1:: x:1 y:2'")
            section.body = grammar.SET_TYPE.sub(lambda kind: kind[0].upper(), section.body)
        else:
            self._expect(section, grammar.NAMES, "is not a name")

    def _expect(self, section: _Section, pattern: re.Pattern[str], complaint: str) -> None:
        if (stop := _extent(pattern, section.body)) < len(section.body):
            raise self._error(section, stop, complaint)

    def _error(self, section: _Section, position: int, complaint: str) -> LineError:
        rest = section.rest_of_line(position)
        hint = "; decimals take a point" * bool(re.search(r"(?:^|[\s<>=+-])\d+,\d", rest))
        return LineError(section.line_at(position), f"{self._shown(rest)} {complaint}{hint}")

    def _check_objective(self, section: _Section) -> None:
        if _extent(grammar.OBJECTIVE, section.body) == len(section.body):
            return
        constants = []

        def take_constant(found: re.Match[str]) -> str:
            if not found["size"]:
                return found[0]
            if (
                found.start()
                and not found["signs"].strip()
                and section.body[: found.start()].rstrip()[-1:] != ":"
            ):
                return found[0]
            constants.append(float(found["size"]) * (-1) ** found["signs"].count("-"))
            return " " + "\n" * found[0].count("\n")

        # SCIP takes one constant, and only at the end.
        section.body = grammar.CONSTANT.sub(take_constant, section.body + "\n").rstrip()
        if (stop := _extent(grammar.OBJECTIVE, section.body)) < len(section.body):
            if (
                re.match(rf"(?:{grammar.LETTER}*\s*):", section.body[stop : stop + 300])
                and ":" in section.body[:stop]
            ):
                raise LineError(section.line_at(stop), "several objectives, or a row before Subject To")
            raise self._error(section, stop, "is neither a term of the objective nor a section")
        section.body += f" {sum(constants):+}"

    def _check_rows(self, section: _Section) -> None:
        body, position, first = section.body, 0, 0
        while (position := _extent(grammar.ROWS, body, position)) < len(body):
            row = grammar.ROW_BEFORE_ROW.match(body, position)
            if not row or body[row.end() : row.end() + 9].lstrip().startswith(("-", "+")):
                raise self._row_error(section, position)
            position, first = row.end(), first or section.line_at(row.end())
            self._copy.doubts.add("row", first, "a new row starts after the right side, on the same line")

    def _row_error(self, section: _Section, start: int) -> LineError:
        body = section.body
        if row := grammar.ROW.match(body, start):
            if section.rest_of_line(row.end()).startswith(("<->", "<-")):
                return LineError(section.line_at(row.end()), "indicators are supported only with '->'")
            return self._error(section, row.end(), "follows the right side, which must be one number")
        stop = _extent(grammar.ROW_UP_TO_SIDE, body, start)
        if body[start:stop].rstrip().endswith(("<", ">", "=")):
            return self._error(
                section, min(stop, len(body.rstrip())), "is no right side, which must be one number"
            )
        if stop == len(body):
            return self._error(section, start, "is neither a whole row nor a section")
        if re.match(r"[-+\s]*[\d.]+\s*[<>=]", body[stop : stop + 100]):
            return self._error(section, stop, "has a constant on the left; a row has one side, on the right")
        return self._error(section, stop, "does not continue the row: expected a signed term or a comparison")

    def _variables(self, section: _Section) -> set[str]:
        names = _variables_in(section.body)
        listed = "\n".join(names)
        self._keywords.update(grammar.KEYWORD.findall(listed))
        if odd := set(grammar.SUSPECT_NAME.findall(listed)) - self._used:
            self._doubt(section, odd, "is read as a name: a term is only a sign, a number and a name")
        return names

    def _write_bounds(self, members: set[str]) -> None:
        lines, doubts = self._copy.lines, self._copy.doubts
        lines.append((1, "Bounds"))
        for name, interval in self._intervals.items():
            number, lower = interval.number, interval.lower
            if name not in self._used and name not in members:
                message = f"{self._shown(name)} has a bound, but is in no row and not in the objective"
                doubts.add("unused", number, message)
            if lower is None and _OR_TOOLS in self._signature:  # it writes a 0, and leaves out -inf
                lower = -math.inf
            elif lower is None and interval.upper < 0:
                message = f"{self._shown(name)} has a negative upper bound and the default lower bound of 0"
                doubts.add("negative", number, message)
            for_scip = self._copy.stand_ins[name] if grammar.KEYWORD.match(name) else name
            lines.append((number, f"{lower or 0} <= {for_scip} <= {interval.upper}"))

    def _check_members(self, section: _Section) -> None:
        names = _members(section)
        if unknown := names - self._used - self._intervals.keys():
            # Tools list unused variables here, but indent them.
            if headers := unknown & set(re.findall(r"\n(\S+)", section.body)):
                self._refuse(section, headers, "is neither a section nor a variable of the model")
            self._doubt(section, unknown, f"is under {section.kind}, but in no row and not in the objective")
            self._used |= unknown
            self._intervals.update((name, Interval(section.number, 0)) for name in sorted(unknown))
        if section.kind == "Semis" and (
            negative := {name for name in names & self._intervals.keys() if self._intervals[name].upper < 0}
        ):
            self._refuse(section, negative, "is semi-continuous with negative values, which is not supported")

    def _first(self, section: _Section, names: set[str]) -> tuple[int, str]:
        """The line and the spelling of whichever of the names comes first."""
        found = next(word for word in grammar.WORD.finditer(section.body) if word[0] in names)
        return section.line_at(found.start()), self._shown(found[0])

    def _refuse(self, section: _Section, names: set[str], complaint: str) -> None:
        number, name = self._first(section, names)
        raise LineError(number, f"{name} {complaint}")

    def _doubt(self, section: _Section, names: set[str], complaint: str) -> None:
        number, name = self._first(section, names)
        self._copy.doubts.add(complaint, number, f"{name} {complaint}", len(names))

    def _write(self, section: _Section) -> None:
        body = section.body
        if self._keywords:
            body = grammar.WORD.sub(lambda m: self._stand_in(m) if m[0] in self._keywords else m[0], body)
        self._copy.lines += [(section.number, section.kind), *numbered(body, section.number)]
