"""scipsym export, read and solved by HiGHS."""

import highspy
import pytest
from click.testing import CliRunner
from pyscipopt import ExprCons, Model, quicksum

from scipsym import problems
from scipsym._writing import export as exporting
from scipsym.cli import main
from tests.files.samples import CIP, LP, optimum, saved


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


both_formats = pytest.mark.parametrize("suffix", [".lp", ".mps"])


def exported(model, path):
    exporting.export(model, path)
    return path


def solved_by_scip(path):
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    return optimum((model, None))


@both_formats
@pytest.mark.parametrize(
    "names",
    [
        ["Obj", "obj", "objective_constant", "symmetry_0"],
        ["RHS", "SIDE", "BOUND", "RANGES"],
        ["'MARKER'", "MAX", "$a", "*b"],
        ["inflow", "nancy", "e1", "free"],
        ["end", "st", "bin", "1e5"],
        ["x[1]", "x(1)", "a b", "a_b"],
        ["x", "x", "", "x_upper"],
        ["é", "a" * 300, "a-b", ";c"],
    ],
    ids=lambda names: names[0],
)
def test_any_names_of_variables_and_rows(names, suffix, tmp_path):
    model = Model()
    x = [model.addVar(name, "I", ub=3, obj=2) for name in names]
    for name, variable in zip(names, x, strict=True):
        model.addCons(ExprCons(quicksum(x) - variable, 1, 5.5), name)
    model.setMaximize()
    model.addObjoffset(-7.5)
    assert solved_by_highs(exported(model, tmp_path / f"a{suffix}"))[0] == pytest.approx(4.5)


def test_only_the_names_that_do_not_fit_change(tmp_path):
    source = saved(tmp_path, "in.lp", LP.replace(" x", " x[0,1]").replace(" y", " minutes"))
    assert "respelled" in export(source, tmp_path / "out.lp").output
    model, _ = problems.load(tmp_path / "out.lp")
    names = {variable.name for variable in model.getVars()}
    assert names == {"x(0,1)", "minutes", "z", "objective_constant"}


def test_the_constant_is_the_cost_of_a_fixed_variable(tmp_path):
    export(saved(tmp_path, "in.lp", LP), tmp_path / "out.lp")
    text = (tmp_path / "out.lp").read_text()
    assert "+ 10 objective_constant\n" in text and " 1 <= objective_constant <= 1\n" in text


@both_formats
@pytest.mark.parametrize(("sense", "value"), [("minimize", -27.75), ("maximize", 21.25)])
def test_every_kind_of_bound(sense, value, suffix, tmp_path):
    model = Model()
    kinds = [("I", 0, None), ("I", None, -2), ("I", None, None), ("I", -1.5, 2.5), ("B", 1, 1), ("B", 0, 0)]
    for kind, lower, upper in [*kinds, ("C", None, -1), ("C", 0.25, 0.25), ("M", 2, None)]:
        variable = model.addVar(vtype=kind, lb=lower, ub=upper, obj=1)
        model.addCons(ExprCons(1 * variable, -10, 3 if kind == "M" else 9))
    model.addVar("unused", "I")
    getattr(model, f"set{sense.title()}")()
    path = exported(model, tmp_path / f"a{suffix}")
    assert solved_by_highs(path)[0] == pytest.approx(value) == optimum(problems.load(path))


@both_formats
def test_crossing_bounds_stay_infeasible(suffix, tmp_path):
    model, _ = problems.load(saved(tmp_path, "in.lp", LP.replace("0 <= x <= 3", "4 <= x <= 3")))
    assert solved_by_scip(exported(model, tmp_path / f"a{suffix}")) == "infeasible"


@both_formats
@pytest.mark.parametrize(
    ("integers", "upper", "value"), [("", 5, 2.5), ("Generals a b", 5, 3), ("Generals a b", 2, "infeasible")]
)
def test_semicontinuous_variables(integers, upper, value, suffix, tmp_path):
    bounds = "".join(f" 2.5 <= {name} <= {upper}\n" for name in "ab")
    text = f"Min\n a + b\nst\n a + b >= 1\nBounds\n{bounds}{integers}\nSemis\n a b\nEnd\n"
    path = exported(problems.load(saved(tmp_path, "in.lp", text))[0], tmp_path / f"a{suffix}")
    assert solved_by_scip(path) == value
    if value != "infeasible":
        assert solved_by_highs(path)[0] == pytest.approx(value)


@both_formats
def test_sets_indicators_products_and_conjunctions(suffix, tmp_path):
    model = Model()
    x, y, z, w = (model.addVar(name, ub=4, obj=-1) for name in "xyzw")
    a, b, both = (model.addVar(name, "B", obj=cost) for name, cost in (("a", -9), ("b", -8), ("both", 20)))
    fixed = model.addVar("fixed", "B", lb=1)
    model.addConsSOS1([x, y])
    model.addConsSOS2([z, x, w])
    model.addConsAnd([a, b], both)
    model.addConsIndicator(z + w <= 1, b, activeone=False)
    priced = model.addConsIndicator(w <= 0.5, fixed)
    model.setObjective(0.125 * model.getSlackVarIndicator(priced), clear=False)
    model.addCons((x + 1) * (x + y) + y * y <= 6)
    path = exported(model, tmp_path / f"a{suffix}")
    assert solved_by_scip(path) == pytest.approx(-14, abs=1e-4) == optimum((model, None))


@pytest.mark.parametrize(
    ("constraint", "outcome"),
    [
        ("[nonlinear] <n>: (<x> + 1)^2 + 3 <= 12;", "symmetry-breaking rows added"),
        ("[nonlinear] <n>: <x> * <x> * <y> <= 2;", "degree above two"),
        ("[nonlinear] <n>: exp(<x>) <= 2;", "not quadratic"),
        ("[bounddisjunction] <n>: bounddisjunction(<x> <= 0, <y> >= 2);", "disjunction of bounds"),
    ],
)
def test_an_expression_is_expanded_or_named_as_the_cause(constraint, outcome, tmp_path):
    source, target = saved(tmp_path, "in.cip", CIP.replace("END", f"{constraint}\nEND")), tmp_path / "a.lp"
    assert outcome in export(source, target).output
    assert (target.exists() and solved_by_scip(target)) == (21 if "added" in outcome else False)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("<= 4.5", "<= 4.6", "the row 'c1' differs"),
        (" z free", "", "the variable 'z' differs"),
        ("Maximize", "Minimize", "opposite sense"),
        (">= -2", ">= >=", "SCIP refuses it"),
    ],
)
def test_a_file_that_reads_back_differently_is_not_written(right, wrong, message, tmp_path, monkeypatch):
    def faulty(program):
        return (line.replace(right, wrong) for line in exporting.lp_lines(program))

    monkeypatch.setitem(exporting._WRITERS, ".lp", faulty)
    result = export(saved(tmp_path, "in.lp", LP), tmp_path / "out.lp")
    assert result.exit_code == 1 and message in result.output
    assert not (tmp_path / "out.lp").exists()
