"""What an LP or MPS file declares about a variable, and whether that has one meaning."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from scipsym._files.lines import INFINITY

_PART = re.compile(r"\d+|[^\W\d_]+")
_DIGITS = re.compile(r"\d+")
_LIKE_DIGITS = str.maketrans("lo", "10")
_SHORTEST_MISTYPED = 4  # Shorter words differ in one letter on purpose, as x and y do.
_LONGEST_TYPED = 100  # Longer names come from programs, and their spellings would take quadratic space.
_MOST_COMPARED = 10  # More unused names that look alike are a family, and would take quadratic time.


@dataclass(slots=True)
class Declaration:
    number: int  # the first line that declares something
    lower: float | None = None
    upper: float | None = None
    integer: bool = False
    binary: bool = False
    semi: bool = False
    fixed: bool = False  # by one entry, after which SCIP leaves a binary column its type

    def fault(self) -> str:
        """What is wrong or ambiguous, as the rest of a sentence that starts with the name."""
        lower, upper = self.lower or 0, math.inf if self.upper is None else self.upper
        if lower >= INFINITY or upper <= -INFINITY:
            return "has an infinite bound that no value can meet"
        if self.binary and (lower > 1 or upper < 0):
            return "is binary, but its bounds allow neither 0 nor 1"
        if self.semi and upper < 0:
            return "is semi-continuous with negative values, which is not supported"
        if self.lower is None and upper < 0:
            return "has a negative upper bound and no lower one, which is 0 or -inf by solver; state it"
        return ""

    def bounds(self) -> tuple[float, float]:
        """The two bounds, with their defaults, and within 0 and 1 for a binary."""
        lower, upper = self.lower or 0.0, math.inf if self.upper is None else self.upper
        if self.binary:
            return max(lower, 0.0), min(upper, 1.0)
        return -math.inf if lower <= -INFINITY else lower, math.inf if upper >= INFINITY else upper

    def is_zero_or_one(self) -> bool:
        lower, upper = self.bounds()
        return self.binary or (self.integer and 0 <= lower <= 1 and 0 <= upper <= 1)

    def adds_to(self, other: "Declaration") -> bool:
        """Whether this says something on which the other is silent."""
        return not other.binary and (
            (bool(self.lower) and other.lower is None)
            or (self.upper is not None and self.upper < INFINITY and other.upper is None)
            or (self.binary and not other.is_zero_or_one())
            or (self.integer and not other.integer)
            or (self.semi and not other.semi)
        )


def mistyped(
    declared: Mapping[str, Declaration], used: Collection[str], members: Collection[str]
) -> tuple[str, str] | None:
    """A name that is only declared, and a name like it in the rows that lacks this declaration.

    Tools declare variables that are in no row, so an unused name alone is no fault. ``members`` are the
    variables of special ordered sets.
    """
    unused = [name for name in declared if name not in used]
    if not unused:
        return None
    by_spelling: dict[str, list[str]] = {}
    for name in unused:
        for spelling in _spellings(name):
            by_spelling.setdefault(spelling, []).append(name)
    indices = set(map(_index, unused))
    silent = Declaration(0)
    pairs = (
        (declared[name].number, name, meant)
        for meant in used
        for spelling in (_spellings(meant) if _index(meant) in indices else [_as_seen(meant)])
        for name in by_spelling.get(spelling, ())[:_MOST_COMPARED]
        if (meant not in members if name in members else declared[name].adds_to(declared.get(meant, silent)))
    )
    first = min(pairs, default=None)
    return first and first[1:]


def _index(name: str) -> str:
    return " ".join(_DIGITS.findall(name))


def _as_seen(name: str) -> str:
    return name.lower().translate(_LIKE_DIGITS)


def _spellings(name: str) -> Iterator[str]:
    """Keys of which two names share one if they differ in case, in punctuation or by one slip in a word."""
    yield _as_seen(name)
    parts = _PART.findall(unicodedata.normalize("NFKD", name).casefold())
    # Only numbers need a separator: x_1_11 is not x_11_1.
    parts = [f" {part} " if part.isdigit() else part for part in parts]
    yield (whole := "".join(parts))
    if len(whole) <= _LONGEST_TYPED:
        start = 0
        for part in parts:
            if part[0] != " " and len(part) >= _SHORTEST_MISTYPED:
                yield from (whole[:k] + whole[k + 1 :] for k in range(start, start + len(part)))
            start += len(part)
