"""CIP and CNF files, checked for what SCIP would misread without a word, and spelled as it wants."""

import re

from scipsym._common.words import shown
from scipsym._files.limits import MAX_DEPTH, check_parentheses
from scipsym._files.lines import LineError, Numbered, numbered
from scipsym._model.new import MAX_ROWS, MAX_VARIABLES

_CIP_NAME = re.compile(r"<[^<>]*+>")
_CIP_SECTIONS = ("STATISTICS", "OBJECTIVE", "VARIABLES", "FIXED", "CONSTRAINTS", "END")
_CIP_OUTSIDE_NAMES = re.compile(r"(?:^|(?<=>))[^<]+")
_CIP_HANDLER = re.compile(r"^\[\w+\](?= *<)")
_CIP_TYPE_MARK = re.compile(r">\[[bcim]\]")
_CIP_VALUE = r" *+[-+]? *+(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|inf(?:inity)?) *+"
_CIP_TERM = rf"(?:{_CIP_VALUE}\*?| *+[-+]?) *+<[^>]*+>(?:\[\w\])?"
_CIP_LINEAR = re.compile(
    rf"\[linear\] *<.*?> *:(?:{_CIP_VALUE}<=)?(?:(?>{_CIP_TERM})++| *0?) *(?:[<>=]={_CIP_VALUE}|\[free\] *);",
    re.IGNORECASE,
)


def clean_cip(text: str) -> Numbered:
    cleaned: Numbered = []
    section, number = "", 1
    pending: Numbered = []  # A constraint runs on to its semicolon.
    for number, line in numbered(text.replace("\t", " ").replace("\xa0", " ")):
        if line.startswith("#"):
            continue
        if (keyword := line.upper().rstrip(" :")) in _CIP_SECTIONS:
            if pending:
                raise LineError(pending[0][0], "the constraint does not end with a semicolon")
            section = keyword
            cleaned.append((number, section))
            if section == "END":
                return cleaned
        elif not section:
            raise LineError(number, f"a CIP file starts with STATISTICS, not {shown(line)}")
        elif section == "CONSTRAINTS":
            pending.append((number, line))
            if line.endswith(";"):
                whole = " ".join(part for _, part in pending)
                cleaned.append((pending[0][0], f"  {_cip_entry(section, pending[0][0], whole)}"))
                pending = []
        else:
            cleaned.append((number, f"  {_cip_entry(section, number, line)}"))
    raise LineError(number, "the file ends without END, so it may be truncated")


def _cip_entry(section: str, number: int, line: str) -> str:
    if section in ("VARIABLES", "FIXED"):
        if re.search(r"[=\[,] *[-+]?nan[,\]]", line, re.IGNORECASE):
            raise LineError(number, "nan is not a number")
        if re.search(r"(?:obj=[^,]*,|bounds=\[[^,\]]*,[^,\]]*,)\d", line):
            raise LineError(number, "decimals take a point, not a comma")
        return _CIP_OUTSIDE_NAMES.sub(lambda words: words[0].lower(), line)
    if section != "CONSTRAINTS":
        return line
    if line.count("(") > MAX_DEPTH:
        check_parentheses(number, _CIP_NAME.sub("", line))
    line = _CIP_HANDLER.sub(lambda handler: handler[0].lower().replace("[sos", "[SOS"), line)
    # SCIP keeps a linear row up to the first thing that it does not understand.
    if line.startswith("[linear]") and not _CIP_LINEAR.fullmatch(line):
        raise LineError(number, "expected a linear constraint such as '[linear] <c>: 2<x> -<y> <= 1.5;'")
    return _CIP_TYPE_MARK.sub(lambda mark: mark[0].upper(), line)


def clean_cnf(text: str) -> Numbered:
    lines = (
        (number, " ".join(line.lower().split())) for number, line in numbered(text) if line[0] not in "cC"
    )
    number, first = next(lines, (1, ""))
    header = re.fullmatch(r"p cnf (\d{1,30}) (\d{1,30})", first, re.ASCII)
    if not header:
        raise LineError(number, f"expected 'p cnf VARIABLES CLAUSES', found {shown(first)}")
    if int(header[1]) > MAX_VARIABLES or int(header[2]) > MAX_ROWS:
        raise LineError(number, f"the limits are {MAX_VARIABLES:,} variables and {MAX_ROWS:,} clauses")
    cleaned = [(number, first), *lines]
    clauses = sum(line.split().count("0") for _, line in cleaned[1:])
    if clauses < int(header[2]):
        raise LineError(cleaned[-1][0], f"the file ends after {clauses} of {header[2]} clauses")
    return cleaned
