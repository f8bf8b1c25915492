"""The findings of Hojny and Pfetsch, each as comparisons of two settings in one of Tables 1 to 4."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

ORBI = [f"orbi-{choice}-{mode}" for choice in ("max", "min") for mode in ("p", "s", "sp")]
SYMRE = ["symre-p", "symre-s", "symre-sp"]
PAPER = [*ORBI, *SYMRE, "isp-nst", "s-orbitmin"]
SEPARATING = [name for name in (*ORBI, *SYMRE) if not name.endswith("-p")]
PROPAGATING = [name for name in (*ORBI, *SYMRE) if name.endswith("-p")]
WITHOUT_CUTS = {name: f"{name.rpartition('-')[0]}-p" for name in SEPARATING}


class Finding(NamedTuple):
    table: int
    test_set: str
    words: str
    measure: str
    pairs: list[tuple[str, str]]  # the first is claimed to have less of the measure
    equal: bool = False  # or as much


def each(firsts: Sequence[str], seconds: Sequence[str]) -> list[tuple[str, str]]:
    return [pair for pair in product(firsts, seconds) if pair[0] != pair[1]]


def others(*names: str) -> list[str]:
    return [name for name in ("none", *PAPER) if name not in names]


def against_scip(number: int, test_set: str, settings: Sequence[str] = PAPER) -> list[Finding]:
    return [
        Finding(
            number,
            test_set,
            "ours: scip takes less than each setting of the paper",
            "time",
            each(["scip"], settings),
        ),
        Finding(number, test_set, "ours: auto takes less than scip", "time", [("auto", "scip")]),
    ]


def correlations(test_set: str) -> list[Finding]:
    """Within a set: pooled, they would show how the sets differ."""
    pairs = each(SYMRE[1:], ["none"])
    return [
        Finding(2, test_set, "more gap closed is unrelated to the time saved", "r time", pairs, equal=True),
        Finding(2, test_set, "more gap closed goes with more nodes saved", "r nodes", pairs),
    ]


COMPARED = ["orbi-max-sp", "symre-sp", "isp-nst", "s-orbitmin"]
GENERAL, SPECIAL = COMPARED[1:3], COMPARED[::3]
FINDINGS = [
    Finding(1, "SONET", "every method takes less than none", "time", each(PAPER, ["none"])),
    Finding(1, "SONET", "separating takes less than propagating alone", "time", [*WITHOUT_CUTS.items()]),
    Finding(
        1,
        "SONET",
        "orbi-* takes as long as symre-*",
        "time",
        [(name, f"symre-{name.rpartition('-')[2]}") for name in ORBI],
        equal=True,
    ),
    Finding(1, "SONET", "every other method takes less than s-orbitmin", "time", each(PAPER, ["s-orbitmin"])),
    Finding(1, "SONET", "isp-nst takes as long as symre-sp", "time", [("isp-nst", "symre-sp")], equal=True),
    Finding(1, "SONET", "isp-nst takes fewer nodes than symre-sp", "nodes", [("isp-nst", "symre-sp")]),
    *against_scip(1, "SONET"),
    Finding(1, "WB", "separating symresacks takes less than none", "time", each(SYMRE[1:], ["none"])),
    Finding(
        1, "WB", "it takes less than every other method", "time", each(SYMRE[1:], others("none", *SYMRE[1:]))
    ),
    Finding(
        1,
        "WB",
        "orbi-*, symre-p and s-orbitmin take as long as none",
        "time",
        each([*ORBI, "symre-p", "s-orbitmin"], ["none"]),
        equal=True,
    ),
    *against_scip(1, "WB"),
    Finding(
        2, "SONET", "none closes less than orbi-* and symre-*", "gap closed", each(["none"], [*ORBI, *SYMRE])
    ),
    Finding(
        2, "WB", "every other setting closes less than symre-*", "gap closed", each(others(*SYMRE), SYMRE)
    ),
    Finding(
        2, "Margot", "every other setting closes less than symre-*", "gap closed", each(others(*SYMRE), SYMRE)
    ),
    Finding(
        2, "real", "every method closes as much as none", "gap closed", each(PAPER, ["none"]), equal=True
    ),
    *correlations("SONET"),
    *correlations("WB"),
    Finding(3, "Margot", "every method takes less than none", "time", each(PAPER, ["none"])),
    Finding(
        3,
        "Margot",
        "symre-* takes less than orbi-* and s-orbitmin",
        "time",
        each(SYMRE, [*ORBI, "s-orbitmin"]),
    ),
    Finding(3, "Margot", "isp-nst takes less than every other setting", "time", each(["isp-nst"], others())),
    *against_scip(3, "Margot"),
    Finding(
        3,
        "real",
        "propagating alone, and isp-nst, take less than none",
        "time",
        each([*PROPAGATING, "isp-nst"], ["none"]),
    ),
    Finding(
        3,
        "real",
        "propagating alone takes less than separating",
        "time",
        [(without, name) for name, without in WITHOUT_CUTS.items()],
    ),
    Finding(3, "real", "symre-sp takes as long as isp-nst", "time", [("symre-sp", "isp-nst")], equal=True),
    Finding(3, "real", "isp-nst takes less than every other method", "time", each(["isp-nst"], PAPER)),
    Finding(3, "real", "s-orbitmin takes as long as orbi-*", "time", each(["s-orbitmin"], ORBI), equal=True),
    *against_scip(3, "real"),
    Finding(4, "real", "every method takes less than none", "time", each(COMPARED, ["none"])),
    Finding(
        4,
        "real",
        "symre-sp and isp-nst take less than orbi-max-sp and s-orbitmin",
        "time",
        each(GENERAL, SPECIAL),
    ),
    Finding(
        4,
        "real",
        "orbi-max-sp and s-orbitmin have less spread than symre-sp and isp-nst",
        "spread",
        each(SPECIAL, GENERAL),
    ),
    *against_scip(4, "real", COMPARED),
]
