"""The BOUNDS of an MPS file, collected for each column and handed to SCIP in the order that it needs.

A lower bound after an upper bound of 1 makes SCIP forget the upper bound of an integer column.
"""

import math

from scipsym._files.declarations import Declaration
from scipsym._files.lines import INFINITY

WITH_VALUE = {"UP", "LO", "FX", "LI", "UI", "SC", "SI"}
WITHOUT_VALUE = {"FR", "MI", "PL", "BV"}


def stated_bounds(kind: str, value: float) -> dict[str, float]:
    """The bounds that an entry sets, by their names in a Declaration."""
    match kind:
        case "LO" | "LI":
            return {"lower": value}
        case "MI":
            return {"lower": -math.inf}
        case "FX":
            return {"lower": value, "upper": value}
        case "FR":
            return {"lower": -math.inf, "upper": math.inf}
        case "PL":
            return {"upper": math.inf}
        case "BV":
            return {}
        case _:
            return {"upper": value}


def add_bound(column: Declaration, kind: str, value: float) -> None:
    """Apply an entry. It may narrow an infinite bound; of two others, solvers keep different ones."""
    for side, bound in stated_bounds(kind, value).items():
        earlier = getattr(column, side)
        if earlier is not None and earlier != bound and abs(earlier) < INFINITY:
            raise ValueError(f"a second {side} bound for this column, which already has {earlier:g}")
        setattr(column, side, bound)
    column.fixed |= kind == "FX"
    column.binary |= kind == "BV"
    column.integer |= kind in ("LI", "UI", "SI")
    column.semi |= kind in ("SC", "SI")
    if column.binary and (-INFINITY < (column.lower or 0) < 0 or 1 < (column.upper or 0) < INFINITY):
        raise ValueError("this column has both BV and a wider bound, of which solvers keep different ones")


def repeats_bounds(column: Declaration, kind: str) -> bool:
    """Whether the column already has all that an entry of this type would give it."""
    return (
        all(getattr(column, side) is not None for side in stated_bounds(kind, 0))
        and (kind != "BV" or column.binary)
        and (kind not in ("LI", "UI", "SI") or column.integer)
        and (kind not in ("SC", "SI") or column.semi)
    )


def bound_entries(column: Declaration, *, marked: bool) -> list[tuple[str, float]]:
    """The entries that SCIP gets. ``marked`` tells that the column stands between integer markers."""
    lower, upper = column.bounds()
    # If 0 is within the bounds anyway, SCIP would invent a lower bound of 1, or raise a negative one.
    semi = column.semi and lower > 0
    integer = column.integer and not marked
    entries: list[tuple[str, float]] = []
    if column.fixed and not (integer or semi):
        entries.append(("FX", lower))
    else:
        if column.lower is not None:
            entries.append(("LI" if integer else "LO", lower) if lower > -math.inf else ("MI", 0))
        if column.upper is not None:
            kinds = ("SC", "SI") if semi else ("UP", "UI")
            # With a true infinity as its upper bound, an integer column would stay binary.
            entries.append((kinds[integer], min(upper, INFINITY)))
        elif integer and lower == -math.inf:
            entries.append(("UI", INFINITY))
    return [*entries, ("BV", 1)] if column.binary else entries
