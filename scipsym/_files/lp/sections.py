"""An LP file's division into sections."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass

from scipsym._files.clean_copy import StandIns
from scipsym._files.lines import LineError
from scipsym._files.lp import grammar

OBJECTIVES = ("Minimize", "Maximize")
ROWS = ("Subject To", "Lazy Constraints", "User Cuts")
LISTS = ("Generals", "Binaries", "Semis")
_UNSUPPORTED = {
    "g": "general constraints",
    "n": "nonlinear constraints",
    "p": "piecewise linear functions",
    "s": "scenarios",
}
_COMPARISON = re.compile(r"[\w)\]\x02][ \t]*+[<>=]{1,2}+[ \t]*+[-+]?+[ \t]*+(?:[\d.]|inf)")
_END = re.compile(r"\s[eE][nN][dD]\b")
_TEXT = re.compile(r"\S")


@dataclass
class Section:
    kind: str
    number: int  # of the line on which the body starts
    body: str

    def line_at(self, position: int) -> int:
        return self.number + self.body.count("\n", 0, position)

    def rest_of_line(self, position: int) -> str:
        return self.body[position : position + 1000].partition("\n")[0].strip()

    def matches(self, pattern: re.Pattern[str]) -> Iterator[tuple[int, re.Match[str]]]:
        """Each match with its line."""
        number, position = self.number, 0
        for found in pattern.finditer(self.body):
            number, position = number + self.body.count("\n", position, found.start()), found.start()
            yield number, found


def split_sections(
    text: str, headers: re.Pattern[str], keywords: Container[str], stand_ins: StandIns
) -> Iterator[Section]:
    """The sections of a text that starts with a line end. ``keywords`` are those that name variables."""
    kind, start, number = "", 0, 0
    last = len(text.rstrip())
    cut_short = LineError(text.count("\n", 0, last), "the file ends without End, so it may be truncated")
    for header in headers.finditer(text):
        following, word = str(header.lastgroup).replace("_", " "), header[0].strip()
        # PuLP lists variables without indenting them, even one that is called "bin".
        if kind in LISTS and word in keywords and header.end() < last and not text.startswith("\n ", start):
            continue
        # Within a line, "end" would cut off the rest of the model.
        if following == "End" and "\n" not in header[0] and header.end() < last:
            continue
        section = Section(kind, number, text[start : header.start()])
        if kind:
            yield section
        else:
            _check_title(section, following, stand_ins)
            if not _END.search(text):  # A large file that is cut short need not wait for the other checks.
                raise cut_short
        number, start = number + text.count("\n", start, header.end()), header.end()
        if following == "unsupported":
            raise LineError(number, f"{_UNSUPPORTED[word[0].lower()]} are not supported")
        if following in OBJECTIVES and (kind or text[start : start + 20].lower().startswith(" multi-obj")):
            raise LineError(number, "several objectives are not supported")
        if following == "End":
            _check_postscript(Section("", number, text[start:]))
            return
        kind = following
    section = Section(kind, number, text[start:])
    if kind:
        yield section
    else:
        _check_title(section, "", stand_ins)
    raise cut_short


def _check_title(title: Section, following: str, stand_ins: StandIns) -> None:
    """SCIP skips whatever precedes the first keyword it knows, be it the whole objective."""
    if not (start := _TEXT.search(title.body)):
        return
    number, line = title.line_at(start.start()), title.rest_of_line(start.start())
    if re.match(r"(?i)/\*|m(in|ax)\w*\s*:.*;", line):
        raise LineError(number, "this is lp_solve's LP format, which is not supported; use MPS")
    if following not in OBJECTIVES or re.search(r"\n(NAME|ROWS)\b", title.body):
        raise LineError(number, f"an LP file starts with Minimize or Maximize, not {stand_ins.shown(line)}")
    if found := _COMPARISON.search(title.body):
        cause = f"a comparison before {following}, which solvers skip; a comment starts with \\"
        raise LineError(title.line_at(found.start()), cause)


def _check_postscript(rest: Section) -> None:
    """Prose may follow End, but no more of the model."""
    found = grammar.HEADERS[1].search(rest.body) or _COMPARISON.search(rest.body)
    if found and rest.body.strip().lower() != "end":
        cause = "the model goes on after End, where solvers stop reading; a comment starts with \\"
        raise LineError(rest.line_at(found.end()), cause)
