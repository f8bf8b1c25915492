"""Names stay text. Each format is read back by a parser that is not ours."""

import base64
import csv
import io
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

from scipsym.cli import main
from tests.harness.made_up import record, results_of

HOSTILE = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "a|b *c* _d_ `e` [f](g) ~~h~~ &amp; \\",
    "[bold red]x[/] :smile:",
    "=1+2",
    "@SUM(A1),x",
    r"\input{x} 50% $a^2$ #1 & b_c",
    "_first",
]


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def hostile(tmp_path):
    runs = [record(name, setting, 1, set=HOSTILE[0]) for name in HOSTILE for setting in HOSTILE]
    return results_of(tmp_path, *runs, record("a", "_first", 1, set="=2+3", feasible=False))


def test_html(hostile):
    page = Page(hostile.table("html", sets=HOSTILE[0]))
    assert set(HOSTILE) <= set(page.texts)
    assert not page.tags & {"script", "link", "a"}
    assert not any(name.startswith("on") for name, _ in page.attributes)
    (source,) = [value for name, value in page.attributes if name == "src"]
    picture = ElementTree.fromstring(base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")))
    assert {name for name in HOSTILE if len(name) <= 32} <= set(picture.itertext())


def test_markdown(hostile):
    page = Page(MarkdownIt("js-default", {"html": True}).render(hostile.table("markdown", per_instance=True)))
    assert set(HOSTILE) <= set(page.texts)
    assert page.tags == {"p", "strong", "h2", "table", "thead", "tbody", "tr", "th", "td", "ul", "li"}


def test_csv(hostile):
    header, *rows = csv.reader(io.StringIO(hostile.table("csv")))
    assert header[:8] == ["set", "setting", "nodes", "time", "opt", "act", "method_time", "sym_time"]
    assert {row[1].removeprefix("'") for row in rows} == set(HOSTILE)
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows for cell in row)


def test_latex(hostile):
    source = hostile.table("latex", per_instance=True)
    assert r"\textbackslash{}input\{x\} 50\% \$a\textasciicircum{}2\$ \#1 \& b\_c & " in source
    assert "\\input" not in source
    assert not re.search(r"^\[", source, re.MULTILINE)


def test_terminal_text(hostile, tmp_path):
    output = CliRunner().invoke(main, ["table", str(tmp_path), "--per-instance"]).output
    assert all(f"\n{name} " in output for name in HOSTILE)


@pytest.mark.parametrize("format", ["text", "markdown", "csv", "latex"])
def test_control_characters_are_spelt_out(tmp_path, format):
    name = "a\x1b[2J\nb\udcff"
    text = results_of(tmp_path, record(name, name, 1, set=name)).table(format, per_instance=True)
    assert text.replace("\n", "").isprintable() and "\nb" not in text


@pytest.mark.parametrize(("name", "start"), [("p.svg", b"<?xml"), ("p.png", b"\x89PNG")])
def test_a_profile_is_written(hostile, tmp_path, name, start):
    result = CliRunner().invoke(main, ["table", str(tmp_path), "--profile", str(tmp_path / name)])
    assert result.exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_profile_is_fit_for_print(tmp_path, monkeypatch):
    def saving(figure, *arguments, **options):
        curves.extend(figure.axes[0].lines)
        save(figure, *arguments, **options)

    curves, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", saving)
    runs = [record(name, f"s{k}", seconds**k) for k in range(14) for name, seconds in (("a", 1), ("b", 1.2))]
    results_of(tmp_path, *runs).write_profile(tmp_path / "p.pdf")
    content = (tmp_path / "p.pdf").read_bytes()
    assert b"/FontFile2" in content and b"/Type3" not in content
    assert len({(curve.get_linestyle(), curve.get_marker()) for curve in curves}) == 14
    assert all(solved == (50 if ratio < 1.2 else 100) for ratio, solved in curves[1].get_xydata())


@pytest.mark.parametrize("format", ["text", "markdown", "latex", "html"])
def test_an_empty_folder_says_so(tmp_path, format):
    assert "no finished run" in results_of(tmp_path).table(format)


@pytest.mark.parametrize(
    ("name", "options", "start"),
    [
        ("x.html", [], "<!DOCTYPE"),
        ("x.MD", [], "| setting"),
        ("x.csv", [], "set,setting"),
        ("x.tex", [], "% Needs"),
        ("x.txt", [], "setting  "),
        ("x.md", ["--format", "text"], "setting  "),
    ],
)
def test_a_table_takes_its_format_from_the_name(name, options, start, tmp_path):
    results_of(tmp_path, record("a", "none", 1.0))
    assert (
        CliRunner().invoke(main, ["table", str(tmp_path), "--out", str(tmp_path / name), *options]).exit_code
        == 0
    )
    assert (tmp_path / name).read_text().startswith(start)


@pytest.mark.parametrize(
    ("seconds", "verdict"),
    [
        # Six differences of one sign have the probability 2 / 2**6.
        (
            [2.0] * 6,
            "<b> is the fastest, and solves 6 of 6 runs: it takes 0.2 of the time of none, "
            "which solves 6 (significant, p = 0.031).",
        ),
        ([2.0] * 4 + [11.0] * 2, "(not significant, p = "),
        ([2.0] * 5, "That is not significant: the test needs at least 6 instances."),
        ([10.0] * 6, "none and <b> are equally fast."),
    ],
)
def test_a_table_states_the_result_and_its_significance(seconds, verdict, tmp_path):
    runs = [record(f"m{k}", *run) for k, own in enumerate(seconds) for run in (("none", 10.0), ("<b>", own))]
    results = results_of(tmp_path, *runs)
    assert verdict in " ".join(results.table().split("\n\n")[-1].split())
    assert any(verdict in text for text in Page(results.table("html")).texts)
