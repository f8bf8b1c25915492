"""Words of an LP file that could be a name or a formula, and typeset signs between names."""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from scipsym._files.clean_copy import StandIns
from scipsym._files.declarations import Declaration
from scipsym._files.lp.grammar import LETTER

_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212"
_SPACES = "\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
_INVISIBLE = "\xad\u200b-\u200f\u2060\ufeff"
_PRODUCTS = "\xb2\xb3\xb7\xd7\u22c5"
TYPESET_SIGN = re.compile(f"[{_DASHES}\u2264\u2265]")

_PLAIN = dict.fromkeys(_DASHES, "-") | {"\u2264": "<=", "\u2265": ">="}
# A sign that starts a word and is not followed by a letter is in no name.
_LONE_SIGN = re.compile(
    rf"[\u2264\u2265](?<!{LETTER}.)|[{_DASHES}](?<![^\s:<>=\[\]\u2264\u2265].)(?=[\s\d.>]|(?i:inf))", re.ASCII
)
_VISIBLE = rf"[^\s+\-:<>=\[\]*^{_SPACES}{_DASHES}\u2264\u2265]"
_SPACED_WORD = re.compile(
    rf"(?<!\S)(?![\d.]++[{_SPACES}]){_VISIBLE}++(?>[{_SPACES}]++{_VISIBLE}++)++(?![^\s:])", re.ASCII
)
_BEFORE_A_TERM = re.compile(r"[-+:\d] ")

# Legal names that are hardly meant as one: x/2, the (x of 2(x + y), a typeset product or power, "x;".
_UNLIKELY = rf"\([^)\n]*+|[^()\n]*+\)|.*/[\d.]++|.*[;,]|.*[{_PRODUCTS}].*|[{_DASHES}].*"
_SEPARATORS = f"/{_DASHES}\u2264\u2265{_PRODUCTS}{_SPACES}{_INVISIBLE}"
_SUSPECT = re.compile(rf"(?m)^(?:{_UNLIKELY}|.*[{_SEPARATORS}].*)$")
_PIECE = re.compile(rf"(?![\d.])[^-+*^<>=;{_SEPARATORS}]+")
_FUNCTION = r"(?i:abs|sqrt|exp|log|ln|sin|cos|min|max)?"
# Notation that the format lacks: abs(x), the (x) of 2(x), |x|, a typeset or grouped factor, and an ellipsis.
_NOTATION = re.compile(
    rf"(?m)^(?:{_FUNCTION}\((.+)\)|\|(.+)\||(?:[\xbc-\xbe\uff10-\uff19]++|[_']\d{{3}})(.+)|[.\u2026]++)$"
)
_LIST_SEPARATOR = re.compile(r"[,;\u2026]|\.\.+")
_OTHER_COMMENTS = ("#", "//", "%", "!")
_SECTION_WORDS = (
    *("generals", "general", "integers", "integer", "binaries", "binary", "bounds", "semis"),
    *("semicontinuous", "continuous", "reals", "free", "sos1", "sos2"),
)
_SIMILARITY = 0.82  # This is difflib's ratio for one wrong letter in six.


def with_plain_signs(text: str, stand_ins: StandIns) -> str:
    """The text with typeset spaces, dashes and comparisons made plain, except within names."""
    if text.isascii():
        return text
    if re.search(f"[{_SPACES}]", text):
        # Between plain spaces, a term or a label cannot be two names.
        names = {
            word[0]
            for word in _SPACED_WORD.finditer(text)
            if _BEFORE_A_TERM.match(text, max(word.start() - 2, 0)) or text.startswith(":", word.end())
        }
        text = _SPACED_WORD.sub(lambda word: stand_ins[word[0]] if word[0] in names else word[0], text)
        text = re.sub(f"[{_SPACES}]", " ", text)
    return _LONE_SIGN.sub(lambda sign: _PLAIN[sign[0]], text)


def formulas(
    used: Collection[str],
    declared: Mapping[str, Declaration],
    odd_words: Collection[str],
    stand_ins: StandIns,
) -> Iterator[str]:
    """The names that may be meant as a formula, such as x/2, or as 2x is beside x.

    ``odd_words`` are those that are one name only because the file is signed by a tool.
    """
    names = {*used, *declared}
    suspects = {name: stand_ins.restored(name) for name in _SUSPECT.findall("\n".join(names))}
    suspects |= {stand_ins[word]: stand_ins.restored(word) for word in odd_words if stand_ins[word] in names}
    if not suspects:
        return
    known = set(map(stand_ins.restored, names))
    pieces = {name: _pieces(word) for name, word in suspects.items()}
    multiples = Counter(pieces[name] for name, word in suspects.items() if word[0].isdigit())
    for name, word in suspects.items():
        found = [piece in known for piece in pieces[name]]
        variable = declared.get(name)
        if variable and name in used:
            if found and all(found) and not (variable.integer or variable.binary or variable.semi):
                yield name
        elif any(found) or (
            not variable
            and (
                re.fullmatch(_UNLIKELY, name)
                or (word[0].isdigit() and multiples[pieces[name]] > 1 and "".join(pieces[name])[:1].isalpha())
            )
        ):
            yield name


def notations(used: Collection[str], declared: Collection[str], stand_ins: StandIns) -> Iterator[str]:
    """The names that are rather a function, a list, an ellipsis or a comment of another language.

    A name that is both declared and used is meant as one.
    """
    for found in _NOTATION.finditer("\n".join(used)):
        inner = found[1] or found[2] or found[3]
        if found[0] not in declared and (not inner or all(name in used for name in inner.split(","))):
            yield found[0]
    for name in declared:
        if name not in used:
            listed = [part for part in _LIST_SEPARATOR.split(name) if part]
            if all(part in used for part in listed) or stand_ins.restored(name).startswith(_OTHER_COMMENTS):
                yield name


def _pieces(word: str) -> tuple[str, ...]:
    """The variables that the word has if it is a formula."""
    return tuple(piece.rstrip(",") for piece in _PIECE.findall(word) if piece != word)


def resembles_a_section(word: str) -> bool:
    """Whether an unknown word in a list of variables is rather a misspelt or unsupported header."""
    word = word.lower()
    if not word.isalpha() or len(word) > 2 * max(map(len, _SECTION_WORDS)):
        return word in _SECTION_WORDS
    return bool(difflib.get_close_matches(word, _SECTION_WORDS, n=1, cutoff=_SIMILARITY))
