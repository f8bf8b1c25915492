"""The LP format as regular expressions, each of which runs over a whole section without backtracking.

A group under a possessive quantifier is atomic. Before 3.11.5, Python leaves the position inside a plain
group that fails there.
"""

import re

_FLAGS = re.ASCII | re.VERBOSE

LETTER = r"[^\s+\-:<>=\[\]*^]"
_DIGITS = r"(?:\d++(?>\.\d*+)?+|\.\d++)(?>[eE][-+]?+\d++)?+"
_INFINITY = rf"(?i:inf(?>inity)?+)(?!{LETTER})"
_NUMBER = rf"(?:{_DIGITS}(?![.,/])|{_INFINITY})"
_VALUE = rf"[-+]?+\s*+{_NUMBER}"
_NAME = rf"(?!\d|[.,]\d|{_INFINITY}){LETTER}++"
_SENSE = r"(?:[<>]=?+|=[<>=]?+)"
_LABEL = rf"(?>{LETTER}++\s*+:\s*+)?+"
# PRODUCTS checks what is inside the brackets.
_SQUARES = r"\[[^\[\]<>=:]*+\](?>\s*+/\s*+2(?![\d.]))?+"
_TERM = rf"(?:(?>{_NUMBER}\s*+)?+{_NAME}|{_SQUARES})\s*+"
_SUM = rf"(?>[-+\s]*+{_TERM}(?>[-+][-+\s]*+{_TERM}|{_SQUARES}\s*+)*+)?+"
_COMPARISON = rf"{_SUM}{_SENSE}\s*+{_VALUE}"
_ROW = rf"{_LABEL}{_COMPARISON}(?>\s*+->\s*+{_COMPARISON})?+"
_BOUND = rf"""(?: {_NAME} \s*+ (?: {_SENSE} \s*+ {_VALUE} | (?i:free) )
                | {_VALUE} \s*+ {_SENSE} \s*+ {_NAME} (?> \s*+ {_SENSE} \s*+ {_VALUE} )?+ )"""

_PRODUCT = rf"(?>{_NUMBER}\s*+)?+{_NAME}\s*+(?:\^2(?!{LETTER})|\*\s*+{_NAME})\s*+"
PRODUCTS = re.compile(rf"\s*+(?>[-+\s]*+{_PRODUCT}(?>[-+][-+\s]*+{_PRODUCT})*+)?+", _FLAGS)
SQUARES_IN_CONTEXT = re.compile(
    r"(?<![-+\s])(?P<signs>[-+\s]*+)\[(?P<terms>[^\[\]<>=:]*+)\](?>(?P<half>\s*+/\s*+2(?![\d.]))|)", _FLAGS
)
LABEL = re.compile(rf"\s*+{_LABEL}", _FLAGS)
OBJECTIVE = re.compile(rf"\s*+{_LABEL}{_SUM}", _FLAGS)
# A number that is neither a coefficient nor part of a name, a label or a quadratic term.
CONSTANT = re.compile(
    rf"{_SQUARES}|{LETTER}++\s*+:|(?>{_NUMBER}\s*+)?+{_NAME}"
    rf"|(?P<signs>[-+\s]*+)(?P<size>{_DIGITS})(?=\s*+(?:[-+]|\Z))|[-+\s]++|{_DIGITS}",
    _FLAGS,
)
# After a right side comes a new line or a label. SCIP would move anything else into the next row.
ROWS = re.compile(rf"\s*+(?>{_ROW}(?=[ \t]*+(?:\n|\Z)|[ \t]++{LETTER}++\s*+:)\s*+)*+", _FLAGS)
SPACED_ROW = re.compile(rf"(?=\S){_ROW}", _FLAGS)
ROW = re.compile(_ROW, _FLAGS)
ROW_UP_TO_SIDE = re.compile(rf"{_LABEL}{_SUM}(?>{_SENSE}\s*+)?+", _FLAGS)
BOUNDS = re.compile(rf"\s*+(?>{_BOUND}(?!\S)\s*+)*+", _FLAGS)
BOUND = re.compile(
    rf"(?=\S)(?>({_VALUE})\s*+({_SENSE})\s*+)?+({_NAME})(?:\s*+({_SENSE})\s*+({_VALUE})|(?(1)|\s*+((?i:free))))",
    _FLAGS,
)
# Solvers take this header for the name of a row, and so the bounds below it for rows.
BOUNDS_AS_LABEL = re.compile(rf"\n[ \t]*+(?i:bounds?+)[ \t]*+:(?=[ \t]*+\n\s*+{_BOUND}(?!\S))", _FLAGS)
NAMES = re.compile(rf"\s*+(?>{_NAME}\s*+)*+", _FLAGS)
SETS = re.compile(
    rf"\s*+(?>(?>{LETTER}++\s*+:(?!\s*+:)\s*+)?+[sS][12]\s*+:\s*+:\s*+(?>{_NAME}\s*+:\s*+{_VALUE}(?!\S)\s*+)*+)*+",
    _FLAGS,
)
SET_PART = re.compile(
    rf"""(?=\S)(?: (?>(?P<label>{LETTER}++)\s*+:(?!\s*+:)\s*+)?+ (?P<type>[sS][12])\s*+:\s*+:
                 | (?P<member>{_NAME})\s*+:\s*+(?P<weight>{_VALUE}) )""",
    _FLAGS,
)

NAN = re.compile(rf"[nN][aA][nN](?<!{LETTER}...)(?!{LETTER}|[ \t]*+:)", _FLAGS)
WORD = re.compile(rf"{_DIGITS}|{LETTER}++", _FLAGS)
# The group is empty for a number.
VARIABLE = re.compile(rf"{_DIGITS}|{_INFINITY}|({LETTER}++)", _FLAGS)
_MARK = re.compile(rf"(?<!{LETTER}){LETTER}++\s*+:|\]\s*+/\s*+2", _FLAGS)
LARGE_NUMBER = re.compile(r"(?i:inf)|[\d.][eE]\+?+\d|\d{20}", _FLAGS)
NUMBER_IN_CONTEXT = re.compile(
    rf"{LETTER}++\s*+:|(?>(?P<sense>{_SENSE})\s*+)?+(?P<size>(?(sense){_VALUE}|{_NUMBER}))|{LETTER}++", _FLAGS
)
# SCIP would read 2.x as 2 times .x, and 2e+y as a name.
GLUED_COEFFICIENT = re.compile(rf"(?<!{LETTER})(?:\d++\.(?![\d\seE])|{_DIGITS}(?=[eE][-+]))", _FLAGS)
# The index of x[0,1]. A bracket that opens quadratic terms follows no letter.
INDEX = re.compile(rf"\[(?<={LETTER}\[)(?>[^\[\]\n^]++|\[[^\[\]\n]*+\])*+\](?>\[[^\[\]\n^]*+\])*+", _FLAGS)
ODD_LABEL = re.compile(rf"(\n[ \t]*+)(?!(?:{_NAME}|\d++)[ \t]*+:)([^\s:<>=]++)(?=[ \t]*+:)", _FLAGS)
# Where spaces separate all tokens: a word that SCIP would take apart, such as a-b or 2x.
ODD_WORD = re.compile(
    rf"(?<!\S)(?!(?:{_NAME}(?>\^2)?+|[-+]?+{_NUMBER}|->|[-+*\[\]]|\]/2|\^2?+|{_SENSE})(?![^\s:]))[^\s:]++",
    _FLAGS,
)
NAME_WITH_DIGIT_FIRST = re.compile(rf"(?<!\S)(?=\d)(?!{_DIGITS}(?!\S)|\d++,\d){LETTER}++(?!\S)", _FLAGS)
SWITCH = re.compile(
    rf"{_LABEL}(?>\+\s*+)?+(?>1\s*+)?+(?P<name>{_NAME})\s*+=++\s*+(?P<value>{_VALUE})\s*+->", _FLAGS
)

_SECTIONS = {
    "Minimize": r"min(?:imi[sz]e|imum)?",
    "Maximize": r"max(?:imi[sz]e|imum)?",
    "Subject_To": r"subject\s+to|such\s+that|s\.t\.|st\.?",
    "Lazy_Constraints": r"lazy\s+constraints(?:[ \t]+[123](?=[ \t]*\n))?",
    "User_Cuts": r"user\s+cuts",
    "Bounds": r"bounds?",
    "unsupported": r"(?:gen(?:eral)?|nonlinear)[ \t]*cons(?:tr(?:aint)?s?)?"
    r"|pwl(?:obj)?(?=[ \t]*\n)|scenario(?= +\S*\n)",
    "Generals": r"gen(?:erals?)?|int(?:egers?)?",
    "Binaries": r"bin(?:ary|aries)?",
    "Semis": r"semi(?:s|\s*-\s*continuous)?",
    "SOS": r"sos",
    "End": r"end",
}
_KEYWORD = "|".join(f"(?P<{name}>{words})" for name, words in _SECTIONS.items())
_HEADER = rf"(?=[begilmnpsu])(?:{_KEYWORD})(?!{LETTER}|[ \t]*(?:[:<>=]|free\s*\n))"
# Where a keyword opens a section. Tools never indent one, and so can use it as a name elsewhere.
HEADERS = [
    re.compile(start + _HEADER, re.ASCII | re.IGNORECASE) for start in (r"\n", r"\n[ \t]*+", r"(?<!\S)")
]
# Beside the keywords: what SCIP takes for a number, and names that it makes up itself.
_RESERVED = r"subject|such|lazy|user|nan\(.*|quadobjvar|indslack_.*"
KEYWORD = re.compile(rf"(?aim)^(?=[begilmnqsu])(?:{'|'.join(_SECTIONS.values())}|{_RESERVED})$")


def value_of(number: str) -> float:
    """The value of a number whose sign may stand apart."""
    return float("".join(number.split()))


def without_marks(body: str) -> str:
    """Rows without their labels and the / 2 after quadratic terms, neither of which is a variable."""
    return _MARK.sub(" ", body)
