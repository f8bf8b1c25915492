"""scipsym export, read and solved by HiGHS."""

import highspy
import pytest
from click.testing import CliRunner
from pyscipopt import Model, quicksum

from scipsym import problems
from scipsym.cli import main


def export(*arguments):
    return CliRunner().invoke(main, ["export", *map(str, arguments)])


def solved_by_highs(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue(), solver.getNumRow()


@pytest.mark.parametrize("suffix", [".mps", ".LP"])
@pytest.mark.parametrize(
    "instance", ["sts:15", "code:6,3", "scheduling:8,3,4,1", "sonet:6,3,6,0", "binpacking:9,3,1"]
)
def test_the_optimum_is_unchanged(instance, suffix, tmp_path):
    model, _ = problems.load(instance)
    rows = model.getNConss()
    model.setParam("misc/usesymmetry", 0)
    model.optimize()
    assert export(instance, tmp_path / f"out{suffix}").exit_code == 0
    value, exported_rows = solved_by_highs(
        (tmp_path / f"out{suffix}").rename(tmp_path / f"m{suffix.lower()}")
    )
    assert value == pytest.approx(model.getObjVal())
    assert exported_rows > rows


def _knapsacks(path, name):
    model = Model()
    x = [model.addVar(name.format(k), "I", ub=3, obj=2) for k in range(3)]
    model.addCons(quicksum(x) <= 5, "symmetry_0")
    model.setMaximize()
    model.addObjoffset(7)
    model.writeProblem(str(path), verbose=False)
    return model, x


@pytest.mark.parametrize(("name", "renamed"), [("x_{}", False), ("x[{}]", True), ("{}x", True)])
def test_sense_offset_and_awkward_names(name, renamed, tmp_path):
    _knapsacks(tmp_path / "in.mps", name)
    result = export(tmp_path / "in.mps", tmp_path / "out.lp")
    assert ("numbered" in result.output) == renamed
    assert solved_by_highs(tmp_path / "out.lp") == (pytest.approx(17), 3)


def test_gzip(tmp_path):
    assert export("sts:9", tmp_path / "out.mps.gz").exit_code == 0
    assert (tmp_path / "out.mps.gz").read_bytes()[:2] == b"\x1f\x8b"
    assert problems.load(str(tmp_path / "out.mps.gz"))[0].getNConss() > 12


def test_nothing_is_lost_or_overwritten(tmp_path):
    model, x = _knapsacks(tmp_path / "in.mps", "x{}")
    before = (tmp_path / "in.mps").read_bytes()
    assert "overwrite" in export(tmp_path / "in.mps", tmp_path / "in.mps").output
    assert (tmp_path / "in.mps").read_bytes() == before
    assert ".mps or .lp" in export("sts:9", tmp_path / "out.txt").output
    model.addConsCardinality(x, 1)
    model.writeProblem(str(tmp_path / "in.cip"), verbose=False)
    for name in ("out.lp", "out.mps"):
        result = export(tmp_path / "in.cip", tmp_path / name)
        assert result.exit_code == 1 and "cannot hold" in result.output
        assert not (tmp_path / name).exists()
