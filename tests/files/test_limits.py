"""Files past a limit, files that crash SCIP, and what reading does to the process."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from scipsym._files import trial
from scipsym.problems import load
from tests.files.samples import CIP, LP, MPS, optimum, saved


def nested_cip(depth):
    return CIP.replace("END", f"  [nonlinear] <d>: {'abs(' * depth}<z>{')' * depth} <= 0;\nEND")


def nl(depth=1, variables=1):
    """Maximise x subject to |...|x|...| <= 3."""
    header = (
        f"g3 1 1 0\n {variables} 1 1 0 0\n 1 0\n 0 0\n 1 0 0\n 0 0 0 1\n 0 0 0 0 0\n 1 1\n 0 0\n 0 0 0 0 0\n"
    )
    return header + "C0\n" + "o15\n" * depth + "v0\nO0 1\nn0\nr\n1 3\nb\n3\nk0\nJ0 1\n0 0\nG0 1\n0 1\n"


def osil(depth=1, variables=1):
    return f"""<?xml version="1.0"?>
<osil><instanceData>
<variables numberOfVariables="{variables}"><var name="x"/></variables>
<objectives><obj maxOrMin="max" numberOfObjCoef="1"><coef idx="0">1</coef></obj></objectives>
<constraints numberOfConstraints="1"><con ub="3"/></constraints>
<nonlinearExpressions numberOfNonlinearExpressions="1">
<nl idx="0">{"<abs>" * depth}<variable idx="0"/>{"</abs>" * depth}</nl></nonlinearExpressions>
</instanceData></osil>
"""


def smps(folder, demands):
    """Buy x at 1 now, or y at 3 later, for each of several demands that are 1 or 2 with equal chances."""
    rows = [f"d{k}" for k in range(demands)]
    core = ["NAME s", "ROWS", " N  obj", " L  first", *(f" G  {row}" for row in rows), "COLUMNS"]
    core += [
        " x  obj  1  first  1",
        *(f" x  {row}  1" for row in rows),
        " y  obj  3",
        *(f" y  {row}  1" for row in rows),
    ]
    saved(folder, "s.cor", "\n".join([*core, "RHS", " RHS  first  9", "ENDATA\n"]))
    saved(folder, "s.tim", "TIME s\nPERIODS LP\n x  first  ONE\n y  d0  TWO\nENDATA\n")
    outcomes = "".join(f" RHS  {row}  {value}  TWO  0.5\n" for row in rows for value in (1, 2))
    saved(folder, "s.sto", f"STOCH s\nINDEP DISCRETE\n{outcomes}ENDATA\n")
    return saved(folder, "s.smps", "s.cor\ns.tim\ns.sto\n")


FLATZINC = "array [1..{}] of var 0..1: x;\nvar 0..3: y;\nsolve maximize y;\n"
OPB = "min: -1 x1 -2 x2;\n+1 x1 +1 x2 <= 1;\n"
PIP = "Maximize\n x\nSubject To\n c: x^3 <= 27\nBounds\n 0 <= x <= 9\nEnd\n"
WITHIN_THE_LIMITS = {
    "a.cip": (nested_cip(1000), 21),
    "a.nl": (nl(1000), 3),
    "a.osil": (osil(990), 3),
    "a.fzn": (FLATZINC.format(5), 3),
    "a.opb": (OPB, -2),
    "a.pip": (PIP, 3),
    "a.cnf": ("p cnf 2 2\n1 0\n-1 0\n", "infeasible"),
    "a.lp": (LP.replace(" x", " " + "x" * 10_000), 24),
}


@pytest.mark.parametrize("name", WITHIN_THE_LIMITS)
def test_a_file_within_the_limits_is_read(tmp_path, name):
    text, expected = WITHIN_THE_LIMITS[name]
    assert optimum(saved(tmp_path, name, text)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.osil", osil(), 3),
        ("a.fzn", FLATZINC.format(5), 3),
        ("a.opb", f"* a\n{OPB}", -2),
        ("a.pip", PIP, 3),
    ],
    ids=["osil", "fzn", "opb", "pip"],
)
def test_scip_s_other_formats_read_with_any_spacing(tmp_path, name, text, expected):
    spaced = f"\n{text}".replace("\n", " \r\n\r\n\t").encode("utf-16")
    assert optimum(saved(tmp_path, name, spaced)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.fzn", "\n\nvar 0..3: y;\n\nvar ?: z;\nsolve maximize y;\n"),
        ("a.opb", f"\n* a\n{OPB}+1 x1 >= y;\n+1 x1 >= 0;\n"),
        ("a.pip", "\n" + PIP.replace("27", "y")),
    ],
    ids=["fzn", "opb", "pip"],
)
def test_scip_s_complaint_has_the_line_of_the_user_s_file(tmp_path, name, text):
    with pytest.raises(ValueError, match="line 5: Syntax error"):
        load(saved(tmp_path, name, text))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.cip", nested_cip(1001), "line 14: an expression is nested more than 1,000 deep"),
        ("a.nl", nl(1100), "nested more than 1,000 deep"),
        ("a.nl", nl(300_000), "nested past the limit of 1,000"),
        ("a.osil", osil(1000), "line 7: an expression is nested more than 1,000 deep"),
        ("a.nl", nl(variables=10**9), "line 2: .* 1,000,000,000 variables, and the limit is 1,000,000"),
        ("a.osil", osil(variables=10**9), "line 3: .* variables, and the limit is 1,000,000"),
        ("a.fzn", FLATZINC.format("1e9"), "line 1: .* variables, and the limit is 1,000,000"),
        (
            "a.fzn",
            "array [1..600000] of var bool: a;\n" + FLATZINC.format(600_000),
            "line 2: .* 1,200,000 var",
        ),
        (
            "a.fzn",
            "array [1..999999999] of int: a = [];\n",
            "line 1: .* entries, and the limit is 20,000,000",
        ),
        ("a.lp", LP.replace("3 x", "3 " + "x" * 10_001), "line 3: .* the limit of 10,000 characters"),
        ("a.opb", OPB.replace("x2 <", "x" * 70_000 + " <"), "line 2: .* the limit of 10,000 characters"),
        ("a.mps", MPS.replace(" c2\n", " c2" * 50_000 + "\n"), "line 8: the limit for a line is 100,000"),
        (
            "a.lp",
            LP.replace("Bounds", "\n" * 100_000 + "Bounds"),
            "line 7: more than 100,000 spaces and line",
        ),
    ],
    ids=lambda value: value[:6],
)
def test_a_file_past_a_limit_is_refused(tmp_path, capfd, name, text, message):
    with pytest.raises(ValueError, match=message):
        load(saved(tmp_path, name, text))
    assert capfd.readouterr() == ("", "")


def test_a_file_that_is_cut_short_is_refused_before_its_sections_are_read(tmp_path):
    with pytest.raises(ValueError, match="line 13: the file ends without End"):
        load(saved(tmp_path, "a.lp", LP.replace("4.5", "4,5").removesuffix("End\n")))


def test_scenarios_are_counted_before_they_are_built(tmp_path):
    assert optimum(smps(tmp_path, 2)) == 2
    with pytest.raises(ValueError, match=r"line 3: .* entries, and the limit is 20,000,000"):
        load(smps(tmp_path, 40))


@pytest.mark.parametrize(("limit", "message"), [("_BASE_MEMORY", "GiB"), ("_BASE_SECONDS", "seconds")])
def test_a_reading_that_takes_too_much_is_stopped(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(trial, limit, 0)
    with pytest.raises(ValueError, match=f"reading it takes more than the limit of .* {message}"):
        load(saved(tmp_path, "a.fzn", FLATZINC.format(999_999)))


def test_reading_in_threads_takes_no_output_away(tmp_path, capfd):
    good, bad = saved(tmp_path, "a.lp", LP), saved(tmp_path, "a.cip", CIP.replace("-<z>", "-<w>"))
    streams = sys.stdout, sys.stderr

    def read_and_print(turn):
        load(good)
        if turn % 10 == 0:
            with pytest.raises(ValueError, match="line 12: did not find variable"):
                load(bad)
        os.write(1, b"o")
        os.write(2, b"e")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(read_and_print, range(40)))
    assert (sys.stdout, sys.stderr) == streams
    assert capfd.readouterr() == ("o" * 40, "e" * 40)
