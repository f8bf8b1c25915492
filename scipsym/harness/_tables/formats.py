"""A report as terminal text, Markdown, CSV or LaTeX. Names come from users, so each format escapes them."""

import csv
import io
import re
import sys
import textwrap
from collections.abc import Sequence
from itertools import islice

from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from scipsym._common.words import printable
from scipsym.harness._tables.columns import COLUMNS
from scipsym.harness._tables.report import Grid, Report

_WIDTH = 80
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a row's closing \\ a bracket or a star would be read as its argument.
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: f"\\{character}" for character in "&%$#_{}"},
}


def as_text(report: Report) -> str:
    blocks = [[printable(report.title)]] if report.title else []
    blocks += [_text_grid(grid) for grid in report.grids]
    blocks += [_aligned([*report.glossary.items()], "left")] if report.glossary else []
    # The result comes last, where a terminal leaves it in sight.
    blocks += [_wrap(report.notes), _wrap(report.warnings or [*filter(None, [report.verdict])])]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _wrap(paragraphs: Sequence[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [wrapper.fill(printable(paragraph)) for paragraph in paragraphs]


def _aligned(rows: Sequence[Sequence[str]], justify: JustifyMethod) -> list[str]:
    """A line for each row. The first column is always flush left."""
    table = Table.grid(padding=(0, 2))
    for position in range(len(rows[0])):
        table.add_column(justify=justify if position else "left")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    lines = Console(width=sys.maxsize, height=1).render_lines(table, pad=False)
    return ["".join(segment.text for segment in line).rstrip() for line in lines]


def _text_grid(grid: Grid) -> list[str]:
    heading, *body = _aligned([grid.headings, *(row for _, rows in grid.parts for row in rows)], "right")
    lines, remaining = [*filter(None, [grid.title]), heading, "-" * len(heading)], iter(body)
    for position, (label, rows) in enumerate(grid.parts):
        if len(grid.parts) > 1 or not grid.title:
            lines += [""] * bool(position) + [printable(label)]
        lines += islice(remaining, len(rows))
    return lines


def as_markdown(report: Report) -> str:
    blocks = [f"# {escape_markdown(report.title)}"] if report.title else []
    blocks += [f"**{escape_markdown(warning)}**" for warning in report.warnings]
    for grid in report.grids:
        blocks += [f"## {grid.title}"] if grid.title else []
        lines = [grid.headings, ["---", *["---:"] * (len(grid.headings) - 1)]]
        lines[0] = [escape_markdown(heading) for heading in grid.headings]
        for label, rows in grid.parts:
            lines.append([f"**{escape_markdown(label.strip())}**", *[""] * (len(grid.headings) - 1)])
            lines += [[escape_markdown(row[0]), *row[1:]] for row in rows]
        blocks.append(markdown_table(lines))
    blocks.append("\n".join(f"- {_markdown_item(note)}" for note in report.notes))
    blocks += filter(None, [_markdown_item(report.verdict)])
    return "\n\n".join(blocks) + "\n"


def markdown_table(lines: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def escape_markdown(text: str) -> str:
    # An underscore between letters or digits starts no emphasis, and is common in names.
    special = r"[\\`*\[\]<>|&~$@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|#(?=[\s#]*$)"
    return re.sub(special, r"\\\g<0>", printable(text))


def _markdown_item(text: str) -> str:
    """At the start of a list item, a name could also open a heading or another list."""
    return re.sub(r"^(\d*)([-+#.)])", r"\1\\\2", escape_markdown(text.strip()))


def as_csv(report: Report) -> str:
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(["set", "setting", *COLUMNS])
    for group, figures in zip(report.groups, report.figures, strict=True):
        for setting, row in figures.items():
            numbers = ["" if row[key] is None else f"{row[key]:.10g}" for key in COLUMNS]
            writer.writerow([_spreadsheet(group.name), _spreadsheet(setting), *numbers])
    return output.getvalue()


def _spreadsheet(text: str) -> str:
    """A spreadsheet evaluates a cell that starts like a formula, unless an apostrophe comes first."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_latex(report: Report) -> str:
    lines = [r"% Needs \usepackage{booktabs}."]
    lines += [f"% {_latex(text)}" for text in (report.title, *report.notes) if text]
    lines += [rf"\noindent\textbf{{{_latex(warning)}}}\par" for warning in report.warnings]
    for grid in report.grids:
        width = len(grid.headings)
        lines += ["", f"% {grid.title or 'Summary'}", rf"\begin{{tabular}}{{l{'r' * (width - 1)}}}"]
        lines += [r"\toprule", _latex_row(grid.headings)]
        for label, rows in grid.parts:
            lines += [r"\midrule", rf"\multicolumn{{{width}}}{{l}}{{\textbf{{{_latex(label)}}}}} \\"]
            lines += map(_latex_row, rows)
        lines += [r"\bottomrule", r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))


def _latex_row(row: list[str]) -> str:
    return " & ".join(map(_latex, row)) + r" \\"
