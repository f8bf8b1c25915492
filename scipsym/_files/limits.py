"""Limits on what a small file can make SCIP allocate or recurse into, checked before SCIP sees it."""

import math
import re
from collections import Counter
from pathlib import Path

from scipsym._common.words import shown
from scipsym._files.lines import LineError, numbered
from scipsym._files.text import line_at, long_run, read_text
from scipsym._model.new import MAX_NONZEROS, MAX_ROWS, MAX_VARIABLES

MAX_DEPTH = 1000  # SCIP's readers recurse once for each level, and a thread's stack may be small.
MAX_WORD = 10_000  # SCIP's readers copy a word into 65,536 bytes without checking its length.
TOO_DEEP = f"an expression is nested more than {MAX_DEPTH:,} deep, which is the limit"

_LIMITS = {"variables": MAX_VARIABLES, "nodes": MAX_VARIABLES, "rows": MAX_ROWS, "entries": MAX_NONZEROS}
_FLATZINC_ARRAY = re.compile(
    r"(?i)\barray\s*+\[[^\].]*+(?>\.0++\s*+)?+\.\.\s*+([^\]\s]++)\s*+\]\s*+of\s++(var\b)?"
)
_XML_TAG = re.compile(r"<(/?)[^<>!?/][^<>]*+>")
_OSIL_COUNT = re.compile(r"\bnumberOf(\w++)\s*+=\s*+[\"']\s*+\+?(\d++)")
_OSIL_KINDS = {"Variables": "variables", "Constraints": "rows"}
# What a number in the header of an .nl file counts, by its line and place. All others get the limit of rows.
_NL_KINDS = {(2, 0): "variables", (8, 0): "entries", (8, 1): "entries"}


def check_count(number: int, count: float, kind: str) -> None:
    if count > _LIMITS[kind]:
        size = f"{count:,.0f}" if count < 1e15 else "more than 10^15"
        raise LineError(number, f"the file declares {size} {kind}, and the limit is {_LIMITS[kind]:,}")


def check_words(text: str, letter: str) -> None:
    """Refuse a name or a number that is too long. ``letter`` is the class of characters that make one."""
    if (start := long_run(text, re.compile(f"{letter}*+", re.ASCII), MAX_WORD)) is not None:
        cause = f"{shown(text[start : start + 50])} is longer than the limit of {MAX_WORD:,} characters"
        raise LineError(line_at(text, start), cause)


def check_parentheses(number: int, expression: str) -> None:
    depth = 0
    for parenthesis in re.finditer("[()]", expression):
        depth += 1 if parenthesis[0] == "(" else -1
        if depth > MAX_DEPTH:
            raise LineError(number, TOO_DEEP)


def check_flatzinc(text: str) -> None:
    text = re.sub("%.*", "", text)
    variables = 0.0
    for array in _FLATZINC_ARRAY.finditer(text):
        length = float(array[1]) if re.fullmatch(r"\+?\d+\.?\d*([eE]\+?\d+)?", array[1], re.ASCII) else 0
        variables += length if array[2] else 0
        if variables > MAX_VARIABLES or length > MAX_NONZEROS:
            count, kind = (variables, "variables") if array[2] else (length, "entries")
            check_count(line_at(text, array.start()), count, kind)


def check_osil(text: str) -> None:
    for count in _OSIL_COUNT.finditer(text):
        if float(count[2]) > _LIMITS[kind := _OSIL_KINDS.get(count[1], "entries")]:
            check_count(line_at(text, count.start()), float(count[2]), kind)
    depth = 0
    for tag in _XML_TAG.finditer(text):
        depth += -1 if tag[1] else not tag[0].endswith("/>")
        if depth > MAX_DEPTH:
            raise LineError(line_at(text, tag.start()), TOO_DEEP)


def check_nl(path: Path) -> None:
    """The ten lines of the header are text, even in a binary file."""
    with path.open("rb") as file:
        header = [file.readline(MAX_WORD).partition(b"#")[0] for _ in range(10)]
    if not header[0].startswith((b"g", b"b")):
        raise LineError(1, "an .nl file starts with g or b, and cannot be gzipped or in UTF-16")
    for number, line in enumerate(header[1:], start=2):
        for place, field in enumerate(re.findall(rb"\d+", line)):
            check_count(number, float(field), _NL_KINDS.get((number, place), "rows"))


def check_smps(path: Path) -> None:
    """SCIP builds a copy of the core for each scenario, and a few lines can describe billions of those."""
    parts = {
        Path(line.split()[0]).suffix.lower(): (number, line.split()[0])
        for number, line in numbered(read_text(path))
    }
    texts = {}
    for suffix in (".cor", ".tim", ".sto"):
        if suffix not in parts:
            raise LineError(1, f"no {suffix} file is listed")
        number, name = parts[suffix]
        if not (path.parent / name).is_file():
            raise LineError(number, f"there is no file {shown(name)}")
        texts[suffix] = read_text(path.parent / name)
    outcomes: Counter[str] = Counter()
    is_independent = False
    for line in texts[".sto"].split("\n"):
        fields = line.split()
        if line[:1].isalpha():
            is_independent = fields[0] == "INDEP"
        elif len(fields) > 2 and line[0] != "*" and (is_independent or fields[0] in ("BL", "SC")):
            outcomes["" if fields[0] == "SC" and not is_independent else fields[1]] += 1
    scenarios = math.prod(map(float, outcomes.values()))
    check_count(parts[".sto"][0], scenarios * texts[".cor"].count("\n"), "entries")
