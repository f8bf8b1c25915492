import gzip
from pathlib import Path

import pytest

from scipsym.problems import _building, known_optimum, load
from scipsym.problems._instances import fingerprint, resolve
from tests.files.samples import DIMACS, LP, MATRIX_MARKET, MPS, SAMPLES, optimum, saved

INSTANCES = Path(__file__).parents[2] / "instances"


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        ("", "instance is empty"),
        ("cov:9,5", "expected cov:v,k,t"),
        ("cov:9,five,4", "expected cov:v,k,t"),
        ("cov:5,9,4", "k must be between 1 and 5"),
        ("sonet:1,2,3", "expected sonet:nodes,rings,demands,seed or sonet:FILE"),
        ("partition:a.mtx", "expected partition:FILE,parts"),
        ("sts:8", "1 or 3 modulo 6"),
        ("wagon:7,2,3,0", "multiple of wagons"),
        ("binpacking:4,5,0", "distinct must be between 1 and 4"),
        ("cover:9,5,4", "'cover' is not one of the families cov, code"),
        ("missing.mps", "missing.mps: no such file"),
        ("coloring:missing.col,3", "missing.col: no such file"),
        (".", "A folder"),
    ],
)
@pytest.mark.parametrize("function", [load, fingerprint])
def test_wrong_instances(function, instance, message):
    with pytest.raises((ValueError, OSError), match=message):
        function(instance)


def test_files_are_found_as_given_then_in_the_data_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    deep = saved(tmp_path, "data/a/b/g[1].col", DIMACS)
    (tmp_path / "data/a/circle").symlink_to(tmp_path / "data")
    for name in ("g[1].col", "g[1]", "b/g[1].col"):
        assert resolve(f"Coloring: {name}, 3", tmp_path / "data")[1:] == (deep, (3,))
    monkeypatch.setenv("SCIPSYM_DATA", str(tmp_path / "data"))
    assert resolve("coloring:g[1].col", None).path == deep
    with pytest.raises(FileNotFoundError, match="here or under"):
        resolve("coloring:other.col", None)

    saved(tmp_path, "data/c/d/g[1].col", DIMACS + "e 1 3\n")
    with pytest.raises(ValueError, match="ambiguous"):
        resolve("coloring:g[1].col", None)
    saved(tmp_path, "g[1].col", DIMACS)
    assert resolve("coloring:g[1].col", None).path == Path("g[1].col")


@pytest.mark.parametrize("folder", [".", "data"])
def test_a_name_without_its_extension_must_fit_one_model(tmp_path, monkeypatch, folder):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / folder, "m.mps", MPS)
    saved(tmp_path / folder, "m.mps.gz", gzip.compress(MPS.encode()))
    assert resolve("m", folder).path.name == "m.mps"
    saved(tmp_path / folder, "m.lp", LP)
    with pytest.raises(ValueError, match=r"ambiguous: it could be .*m\.mps or .*m\.lp"):
        resolve("m", folder)
    assert resolve("m.lp", folder).path.name == "m.lp"


def test_the_fingerprint_follows_content_and_arguments_without_a_model(tmp_path, monkeypatch):
    monkeypatch.setattr(_building, "Model", None)
    first, copy, changed = (
        saved(tmp_path, name, text)
        for name, text in [("a.col", DIMACS), ("b.col", DIMACS), ("c.col", DIMACS + "e 1 3\n")]
    )
    assert fingerprint(f"coloring:{first}") == fingerprint(f"coloring:{copy}")
    instances = [
        f"coloring:{first}",
        f"coloring:{first},4",
        f"partition:{first},4",
        f"coloring:{changed}",
        "cov:7,3,2",
        "cov:7,4,2",
        saved(tmp_path, "a.lp", LP),
    ]
    assert len(set(map(fingerprint, instances))) == len(instances)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_permutation_keeps_the_optimum(tmp_path, name):
    form, text, expected = SAMPLES[name]
    assert optimum(load(form.format(saved(tmp_path, name, text)), permutation=5)) == expected


def test_a_permutation_is_seeded_and_hides_the_old_order():
    def written(permutation):
        model, _ = load("scheduling:6,3,4,0", permutation=permutation)
        assert {variable.name for variable in model.getVars()} == {f"v{k}" for k in range(19)}
        assert [row.name for row in model.getConss()] == [f"c{k}" for k in range(9)]
        terms = [list(model.getValsLinear(row).items()) for row in model.getConss()]
        assert all(row == sorted(row, key=lambda term: int(term[0][1:])) for row in terms)
        return terms

    assert written(1) == written(1) != written(2)


def test_the_matrix_follows_a_permutation():
    model, matrix = load("scheduling:6,3,4,0", permutation=3)
    equations = [set(model.getValsLinear(row)) for row in model.getConss() if model.getLhs(row) == 1]
    assert all({variable.name for variable in row} in equations for row in matrix)


def test_a_permutation_keeps_negated_variables(tmp_path):
    text = "min: +1 x1 +2 x2 +4 x3;\n+2 ~x1 +1 x2 +1 x3 >= 2;\n+1 x1 +1 x3 >= 1;\n"
    assert optimum(load(saved(tmp_path, "a.opb", text), permutation=1)) == 4


def test_optima_beside_a_file(tmp_path):
    for name, text in [
        ("g.col", DIMACS),
        ("m.mtx", MATRIX_MARKET),
        ("a.lp.gz", LP),
        ("b.lp", LP),
        ("c.lp", LP),
    ]:
        saved(tmp_path, name, text)
    assert known_optimum("a.lp", tmp_path) is None
    table = "name\toptimum\tsource\r\ng\t3\tx\r\nm,2\t1\r\na\t2.4e1\tx\r\nb.lp\tInfeasible\tx\r\n"
    saved(tmp_path, "known.tsv", table.encode("utf-16"))
    expected = {
        "a.lp": 24,
        "b.lp": "infeasible",
        "c.lp": None,
        "coloring:g": 3,
        "coloring:g,4": 3,
        "coloring:g,2": "infeasible",
        "partition:m,2": 1,
        "partition:m,4": None,
        "partition:g.col,2": None,
    }
    assert {instance: known_optimum(instance, tmp_path) for instance in expected} == expected
    saved(tmp_path, "known.tsv", "a\t24\nb 7\n")
    with pytest.raises(ValueError, match=r"known\.tsv, line 2"):
        known_optimum("a.lp", tmp_path)


def test_every_known_optimum_has_a_source_and_is_found():
    for line in (INSTANCES / "known.tsv").read_text().splitlines()[1:]:
        name, value, source = line.split("\t")
        assert source
        assert known_optimum(name, INSTANCES) == (value if value == "infeasible" else float(value))


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("*.txt")), ids=lambda path: path.stem)
def test_the_lists_name_distinct_valid_instances(path, request):
    heading, *instances = path.read_text().splitlines()
    folder = request.getfixturevalue("data") if "Needs their files" in heading else None
    identify = resolve if path.stem == "miplib" else fingerprint
    assert len({identify(instance, folder) for instance in instances}) > 0.9 * len(instances)


def test_best_known_values_are_no_optima(tmp_path):
    (tmp_path / "a.lp").write_text("Minimize\n x\nEnd\n")
    (tmp_path / "known.tsv").write_text("name\tbest_known\na\t3\n")
    assert known_optimum(tmp_path / "a.lp") is None
