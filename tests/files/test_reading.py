import codecs
import gzip
import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import Model

from scipsym._files import text as _text
from scipsym._files.graph_files import read_graph
from scipsym.problems import load
from tests.files.samples import CIP, DIMACS, LP, MATRIX_MARKET, MPS, SAMPLES, SONET, optimum, saved

ARRAY = "%%MatrixMarket matrix array integer symmetric\n2 2\n"
SAVINGS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.replace("small", "pétit").replace("cycle", "cyclé").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: "\n".join("\t".join(line.split()) for line in text.split("\n")),
    "single spaces": lambda text: "\n".join(
        " " * line.startswith(" ") + " ".join(line.split()) for line in text.split("\n")
    ),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "blank lines and trailing spaces": lambda text: "\n" + text.replace("\n", "  \n \n"),
    "no last newline": str.rstrip,
    "capitals": str.upper,
    "small letters": str.lower,
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, name, saving):
    form, text, expected = SAMPLES[name]
    path = saved(
        tmp_path, f"mes modèles, 2/É {name.upper()}{'.GZ' * (saving == 'gzip')}", SAVINGS[saving](text)
    )
    assert optimum(form.format(path)) == expected


@pytest.mark.parametrize("name", ["a.lp", "a.mps", "a.cip"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_accents_in_names_survive(tmp_path, name, encoding):
    text = SAMPLES[name][1].replace(" y", " é").replace("<y>", "<é>")
    model, _ = load(saved(tmp_path, name, text.encode(encoding)))
    assert {variable.name for variable in model.getVars()} == {"x", "é", "z"}
    assert optimum((model, None)) == 24


def test_a_name_in_two_encodings_is_refused(tmp_path):
    mixed = LP.replace(" y", " é").encode().replace("é".encode(), "é".encode("cp1252"), 1)
    with pytest.raises(ValueError, match="line 5: 'Ã©' is 'é' in another encoding"):
        load(saved(tmp_path, "a.lp", mixed))


def test_a_comment_in_another_encoding_changes_no_value(tmp_path):
    assert (
        optimum(saved(tmp_path, "a.lp", "\\ café\n".encode("cp1252") + LP.replace(" y", " é").encode())) == 24
    )


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_one_odd_character_in_a_tiny_or_a_long_file_is_decoded(tmp_path, encoding):
    for letter in "éßØ€µ°\u2013\u2019\xa0":
        for text in (f"min\n x{letter}\nend", f"\\ {letter}\n{LP}", f"{LP * 1500}{letter}"):
            assert _text.read_text(saved(tmp_path, "a.lp", text.encode(encoding))) == text


@pytest.mark.parametrize(
    ("encoding", "letters"),
    [("shift_jis", "本木"), ("shift_jis", "、。"), ("gbk", "本木"), ("cp1251", "жя"), ("cp1250", "ťř")],
)
def test_another_code_page_changes_only_the_spelling_of_names(tmp_path, encoding, letters):
    text = "Minimize\nobj: 3 x{0} + 5 x{1}\nSubject To\nd: x{0} + x{1} >= 4\nEnd\n".format(*letters)
    assert optimum(saved(tmp_path, "a.lp", text.encode(encoding))) == 12


def test_a_backslash_within_a_japanese_letter_starts_no_comment(tmp_path):
    with pytest.raises(ValueError, match="line 2: a comment starts within a name"):
        load(saved(tmp_path, "a.lp", "Minimize\n x表 + y\nEnd\n".encode("shift_jis")))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.lp", LP.replace("Maximize", "Maximise")),
        ("a.lp", LP.replace("<=", "\u2264").replace("-", "\u2212")),
        ("a.mps", MPS.replace("c1 ", "c 1").replace("L  c1", "L  c 1").replace(" x  ", " x é")),
        ("a.mps", MPS.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE")),
        ("a.mps", MPS.replace("NAME          small\n", "").replace("rhs", "").replace("4.5", "0.45D1")),
    ],
)
def test_dialects(tmp_path, name, text):
    assert optimum(saved(tmp_path, name, text)) == 24


def test_mps_needs_no_right_hand_sides(tmp_path):
    text = "ROWS\n N o\n L c\nCOLUMNS\n x o -1 c 1\n y c -2\nBOUNDS\n UP b y 4\nENDATA\n"
    assert optimum(saved(tmp_path, "a.mps", text)) == -8


@pytest.mark.parametrize("extension", ["mps", "lp", "cip"])
def test_what_scip_writes_is_read_back(tmp_path, extension):
    model = Model()
    x, y, z = (model.addVar(name, ub=4, obj=-1) for name in "xyz")
    switch = model.addVar("switch", "B", obj=-10)
    model.addConsSOS1([x, y], name="one")
    model.addConsIndicator(z <= 1, switch, name="when")
    model.addCons(x * x + y * y <= 9, name="disc")
    model.writeProblem(str(tmp_path / f"a.{extension}"), verbose=False)
    for permutation in (0, 1, 2):
        assert optimum(load(tmp_path / f"a.{extension}", permutation=permutation)) == pytest.approx(
            -14, abs=1e-4
        )


def test_public_mps_files_read_as_in_scip(data, tmp_path):
    for name in ("misc06", "noswot", "glass4", "enlight_hard", "neos5"):
        direct = Model()
        direct.hideOutput()
        direct.readProblem(str(data / "miplib" / f"{name}.mps.gz"))
        direct.writeProblem(str(tmp_path / "direct.cip"), verbose=False)
        load(name, data)[0].writeProblem(str(tmp_path / "ours.cip"), verbose=False)
        assert (tmp_path / "ours.cip").read_text() == (tmp_path / "direct.cip").read_text()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.lp", " \n", "the file is empty"),
        ("a.lp", b"PK\x03\x04\x14\x00", "not a text file"),
        ("a.lp", gzip.compress(LP.encode())[:-9], "gzip data is truncated"),
        ("a.lp", LP.encode("utf-16")[:-1], "text is truncated"),
        ("a.lp", "hello\n", "line 1: an LP file starts with"),
        ("a.lp", MPS, "line 1: an LP file starts with"),
        ("a.lp", LP.replace("Maximize", "Maximze"), "line 2: .*'Maximze'"),
        ("a.lp", LP.replace("General", "Generls"), "line 12: 'Generls' is neither"),
        ("a.lp", LP.replace("3 x", "nan x"), "line 3: nan"),
        ("a.lp", "\n\n" + LP.replace("2 y", "2 2 y"), "line 5: .*2 2 y.* is neither a term"),
        ("a.lp", "Minimize\nEnd\n", "no variables"),
        ("a.mps", LP, "line 1: expected an MPS section"),
        ("a.mps", MPS.replace("4.5", "4,5"), "line 20: '4,5' is not a number"),
        ("a.mps", MPS.replace("y         c3", "y         c4"), "line 15: the row 'c4' is not declared"),
        ("a.mps", MPS.replace("G  c2", "G  c1"), "line 8: .*declared twice"),
        ("a.mps", MPS.replace("RANGES", "RANGE"), "line 22: 'RANGE' is neither"),
        ("a.mps", MPS.replace("z         c2", "x         c2"), "line 18: .*consecutively"),
        ("a.cip", CIP.replace("4.5", "4,5"), "line 11: expected a linear constraint"),
        ("a.cip", CIP.replace(" <= 4.5", "\n <= 4,5"), "line 11: expected a linear constraint"),
        ("a.cip", CIP.replace("obj=3", "obj=3,5"), "line 7: decimals take a point"),
        ("a.cip", CIP.replace("obj=2", "obj=nan"), "line 8: nan"),
        ("a.cip", CIP.replace("-<z>", "-<w>"), "line 12: did not find variable"),
        ("a.col", DIMACS.replace("5 5", "100000000000 5"), "line 2: the number of nodes .* 1,000,000"),
        ("a.col", DIMACS.replace("e 4 5", "e 4 6"), "line 6: a node .* not '6'"),
        ("a.col", LP, "line 1: expected 'p edge"),
        ("a.mtx", MATRIX_MARKET.replace("4 4 3", "4 5 3"), "line 3: .*square"),
        ("a.mtx", MATRIX_MARKET.replace("4 4 3", "4 4 2"), "line 6: .* entry 3, but declares 2"),
        ("a.mtx", MATRIX_MARKET.replace("4 4 3", "4 4 99999999999"), "line 3: .* the limit is 20,000,000"),
        ("a.mtx", MATRIX_MARKET.replace("4 4 3", "4 4"), "line 3: expected the sizes"),
        ("a.mtx", MATRIX_MARKET.replace("real", "rational"), "line 1: .*rational"),
        ("a.mtx", "\n" + MATRIX_MARKET.replace("3 2 -1", "\n3 5 -1"), "line 7: Column index out of bounds"),
        ("a.mtx", MATRIX_MARKET.replace("3 2 -1", "3 2.5 -1"), "line 5: expected an entry of 3 numbers"),
        ("a.mtx", MATRIX_MARKET.replace("3 2 -1", "3 2 -1 4 1 1"), "line 5: expected an entry of 3 numbers"),
        ("a.mtx", f"{ARRAY}1\n0,5\n1\n", "line 4: expected an entry of 1 number, found '0,5'"),
        ("a.mtx", ARRAY + "1" * 10_001, "line 3: .* the limit of 10,000 characters"),
        ("a.mtx", f"{ARRAY}1\n", "line 3: the file ends after entry 1, but declares 3"),
        ("a.txt", SONET.replace("4 5 6", "4 5"), "line 4: expected 3 numbers"),
        ("a.txt", SONET.replace("4 2 10", "999999 999999 10"), "the limit is 1,000,000"),
        ("a.noise", "2 2\n1,5 4\n", "line 2: a dose must be a number"),
        ("a.cnf", "p cnf 100000000000 1\n1 0\n", "line 1: the limits are"),
        ("a.cnf", "p cnf 2 2\n1 0\n", "ends after 1 of 2 clauses"),
        ("a.pip", "hello\n", "no variables"),
        ("a.doc", LP, "unknown model format"),
    ],
)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(tmp_path, capfd, name, content, message):
    path = saved(tmp_path, name, content)
    with pytest.raises(ValueError, match=message) as error:
        load(SAMPLES.get(name, ["{}"])[0].format(path))
    assert str(path) in str(error.value)
    assert "\n" not in str(error.value)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_cut_off_after_any_line_is_refused(tmp_path, name):
    form, text, _ = SAMPLES[name]
    lines = text.splitlines(keepends=True)
    for kept in range(len(lines)):
        with pytest.raises(ValueError, match=name):
            load(form.format(saved(tmp_path, name, "".join(lines[:kept]))))


def test_the_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(_text, "MAX_BYTES", 1000)
    for content in (b" " * 1001, gzip.compress(b" " * 10_000)):
        with pytest.raises(ValueError, match="more than 1,000 bytes"):
            _text.read_text(saved(tmp_path, "large", content))


def test_dimacs_repetitions_and_loops_are_dropped(tmp_path):
    text = "p col 4 6\nn 1 7\ne 1 2\ne 2 1\nc between\ne 3 3\ne 1 2\ne 3 2 9\ne 2 3\n"
    assert read_graph(saved(tmp_path, "a.col", text)) == (4, [(0, 1), (1, 2)])


@pytest.mark.parametrize("sparse", [True, False])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
@pytest.mark.parametrize("field", ["pattern", "integer", "real", "complex"])
def test_matrix_market_files_of_every_kind(tmp_path, field, symmetry, sparse):
    source = np.random.default_rng(1)
    lower = np.tril(source.integers(1, 9, (7, 7)) * (source.random((7, 7)) < 0.4), -1)
    lower = lower * {"real": 0.5, "complex": 1j}.get(field, 1)
    mirrored = {"general": 0, "symmetric": lower.T, "skew-symmetric": -lower.T, "hermitian": lower.T.conj()}
    matrix = lower + mirrored[symmetry] + (symmetry != "skew-symmetric") * np.eye(7, dtype=int)
    content = io.BytesIO()
    layout = scipy.sparse.coo_array if sparse or field == "pattern" else np.asarray
    scipy.io.mmwrite(content, layout(matrix), field=field, symmetry=symmetry)
    expected = sorted((column, row) for row, column in np.argwhere(lower).tolist())
    assert read_graph(saved(tmp_path, "a.mtx", content.getvalue())) == (7, expected)


@pytest.mark.parametrize("value", ["+1", "1.00", "1D-2", "0.5", "\u22121", "9" * 30, "1e+999"])
def test_matrix_market_values_as_programs_spell_them(tmp_path, value):
    assert read_graph(saved(tmp_path, "a.mtx", f"{ARRAY}0\n% between\n {value}\n0 ")) == (2, [(0, 1)])


JUNK = ["", "\n", " ", "0", "-1", "1e999", "nan", "9" * 30, "é", "$", "*", "<", ">", ":", "\x00", "END", "e"]


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=25)
@given(edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(JUNK)), max_size=3))
def test_a_damaged_file_gives_a_model_or_a_one_line_error(tmp_path_factory, name, edits):
    form, text, _ = SAMPLES[name]
    for place, length, junk in edits:
        start = int(place * len(text))
        text = text[:start] + junk + text[start + length :]
    path = saved(tmp_path_factory.getbasetemp(), f"damaged-{name}", text)
    try:
        assert load(form.format(path))[0].getNVars() > 0
    except ValueError as error:
        assert str(path) in str(error)
        assert "\n" not in str(error)
