"""Which tables can be reproduced, and the time and the data that each needs."""

from pathlib import Path
from typing import NamedTuple

from scipsym.harness._tables.report import Grid, Report

SPECS = Path(__file__).with_name("specs")
COLUMN_CONSTRAINED = "column-constrained"
SOURCES = {
    "SONET": "the files of Sherali and Smith are in problem 56 of https://www.csplib.org "
    "(params-for-conjure.zip, folder given)",
    "MIPLIB": "the files are at https://miplib.zib.de, and in the GitHub repositories "
    "coin-or-tools/Data-miplib3 and h-g-s/cbc-test-set. Name each NAME.mps.gz",
    "SuiteSparse": "the matrices are at https://sparse.tamu.edu, in Matrix Market format",
}


class TestSet(NamedTuple):
    hours: float  # the sum over the runs in experiments/records
    data: str | None  # a key of SOURCES


class Table(NamedTuple):
    subject: str
    sets: dict[str, TestSet]


_SYMMETRIC = {"SONET": TestSet(0.3, "SONET"), "WB": TestSet(2.5, None)}
_GENERAL = {"Margot": TestSet(2.6, None), "real": TestSet(2.9, "MIPLIB")}
TABLES = {
    "table1": Table("times on highly symmetric instances", _SYMMETRIC),
    "table2": Table("the gap closed in the root node", _SYMMETRIC | _GENERAL),
    "table3": Table("times on Margot's families and real files", _GENERAL),
    "table4": Table("times on permuted real files", {"real": TestSet(0.8, "MIPLIB")}),
    COLUMN_CONSTRAINED: Table("LP bounds of balanced partitioning", {"all": TestSet(0.1, "SuiteSparse")}),
}


def where_to_get(data: str) -> str:
    return f"For the {data} data, {SOURCES[data]}. Put them under a folder, and pass that as --data."


def listing() -> Report:
    parts = [
        (
            f"{name}: {table.subject}",
            [
                [f"  {test_set}", f"{hours:.1f}", data or "none"]
                for test_set, (hours, data) in table.sets.items()
            ],
        )
        for name, table in TABLES.items()
    ]
    notes = [
        'Tables 1 to 4 are those of Hojny and Pfetsch, "Polytopes associated with symmetry handling".',
        'The last is that of Hojny, Pfetsch and Schmitt, "Extended formulations for column constrained '
        'orbitopes". It needs scipsym[papers].',
        "The hours are for one job and the default limits. --jobs, --sets, --settings and "
        "--time-limit shorten a run.",
        *(f"{data}: {source}." for data, source in SOURCES.items()),
    ]
    return Report("", [], [], [], [Grid("", ["table and set", "hours", "data"], parts)], notes, "")
