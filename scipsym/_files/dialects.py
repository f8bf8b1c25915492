"""LP, CIP and CNF files, checked for what SCIP would misread without a word, and spelled as it wants."""

import re

from scipsym._files.lines import LineError, Numbered, shown
from scipsym._model.new import MAX_ROWS, MAX_VARIABLES

_LP_OPENING = re.compile(
    r"(m(?:in|ax))(?:imi[sz]e|imum)?(?![^\s+-])|(?:subject\s+to|such\s+that|s\.t\.|st\.?|bounds?)(?!\S)",
    re.IGNORECASE,
)
_LP_AFTER_BOUNDS = re.compile(
    r"(gen(erals?)?|int(egers?)?|bin(ary|aries)?|semi(s|-continuous)?|sos|end|subject|such|st|s\.t\.|lazy|user)"
    r"(?!\S)",
    re.IGNORECASE,
)
_LP_BOUND = re.compile(r"[<>=]|\sfree$", re.IGNORECASE)
_LP_NAN = re.compile(r"(?<![^\s<>=+:-])nan(?![^\s<>=+-])", re.IGNORECASE)
# What word processors and web pages put in place of a space, a minus or a comparison.
_TYPOGRAPHY = str.maketrans({"\xa0": " ", "\u2212": "-", "\u2013": "-", "\u2264": "<=", "\u2265": ">="})

_CIP_SECTIONS = ("STATISTICS", "OBJECTIVE", "VARIABLES", "FIXED", "CONSTRAINTS", "END")
_CIP_OUTSIDE_NAMES = re.compile(r"(?:^|(?<=>))[^<]+")
_CIP_HANDLER = re.compile(r"^\[\w+\](?= *<)")
_CIP_TYPE_MARK = re.compile(r">\[[bcim]\]")
_CIP_VALUE = r" *+[-+]? *+(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|inf(?:inity)?) *+"
_CIP_TERM = rf"(?:{_CIP_VALUE}\*?| *+[-+]?) *+<[^>]*+>(?:\[\w\])?"
_CIP_LINEAR = re.compile(
    rf"\[linear\] *<.*?>:(?:{_CIP_VALUE}<=)?(?:(?:{_CIP_TERM})++| *0?) *(?:[<>=]={_CIP_VALUE}|\[free\] *);",
    re.IGNORECASE,
)


def numbered(text: str) -> Numbered:
    """The lines that are not blank, without the space around them."""
    stripped = (line.strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(stripped, start=1) if line]


def clean_lp(text: str) -> Numbered:
    lines = numbered(re.sub(r"\\.*", "", text).translate(_TYPOGRAPHY))
    number, first = lines[0] if lines else (1, "")
    # SCIP skips whatever precedes the first keyword it knows, be it the whole objective.
    opening = _LP_OPENING.match(first)
    if not opening:
        raise LineError(number, f"an LP file starts with Minimize or Maximize, not {shown(first)}")
    if opening[1]:
        lines[0] = number, f"{opening[1]} {first[opening.end() :]}"
    in_bounds = False
    for number, line in lines:
        lowered = line.lower()
        if "nan" in lowered and _LP_NAN.search(line):
            raise LineError(number, "nan is neither a number nor a name")
        if lowered == "end":
            return lines
        if lowered in ("bounds", "bound"):
            in_bounds = True
        elif in_bounds and not _LP_BOUND.search(line):
            # SCIP would take a misspelt "General" for a variable, and solve the relaxation.
            if not _LP_AFTER_BOUNDS.match(line):
                raise LineError(number, f"{shown(line)} is neither a bound nor a section")
            in_bounds = False
    if lowered.split()[-1] != "end":
        raise LineError(number, "the file ends without End, so it may be truncated")
    return lines


def clean_cip(text: str) -> Numbered:
    cleaned: Numbered = []
    section, number = "", 1
    for number, line in numbered(text.replace("\t", " ").replace("\xa0", " ")):
        if line.startswith("#"):
            continue
        if line.upper() in _CIP_SECTIONS:
            section = line.upper()
            cleaned.append((number, section))
            if section == "END":
                return cleaned
        elif not section:
            raise LineError(number, f"a CIP file starts with STATISTICS, not {shown(line)}")
        else:
            cleaned.append((number, f"  {_cip_entry(section, number, line)}"))
    raise LineError(number, "the file ends without END, so it may be truncated")


def _cip_entry(section: str, number: int, line: str) -> str:
    if section in ("VARIABLES", "FIXED"):
        if re.search(r"[=\[,] *[-+]?nan[,\]]", line, re.IGNORECASE):
            raise LineError(number, "nan is not a number")
        return _CIP_OUTSIDE_NAMES.sub(lambda words: words[0].lower(), line)
    if section != "CONSTRAINTS":
        return line
    line = _CIP_HANDLER.sub(lambda handler: handler[0].lower().replace("[sos", "[SOS"), line)
    # SCIP keeps a linear row up to the first thing that it does not understand.
    if line.startswith("[linear]") and line.endswith(";") and not _CIP_LINEAR.fullmatch(line):
        raise LineError(number, "expected a linear constraint such as '[linear] <c>: 2<x> -<y> <= 1.5;'")
    return _CIP_TYPE_MARK.sub(lambda mark: mark[0].upper(), line)


def clean_cnf(text: str) -> Numbered:
    lines = [
        (number, " ".join(line.lower().split())) for number, line in numbered(text) if line[0] not in "cC"
    ]
    number, first = lines[0] if lines else (1, "")
    header = re.fullmatch(r"p cnf (\d{1,30}) (\d{1,30})", first, re.ASCII)
    if not header:
        raise LineError(number, f"expected 'p cnf VARIABLES CLAUSES', found {shown(first)}")
    if int(header[1]) > MAX_VARIABLES or int(header[2]) > MAX_ROWS:
        raise LineError(number, f"the limits are {MAX_VARIABLES:,} variables and {MAX_ROWS:,} clauses")
    clauses = sum(line.split().count("0") for _, line in lines[1:])
    if clauses < int(header[2]):
        raise LineError(lines[-1][0], f"the file ends after {clauses} of {header[2]} clauses")
    return lines
