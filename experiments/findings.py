"""Every test behind the verdicts on Hojny and Pfetsch's findings, from stored runs. It solves nothing."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from _script import table

from scipsym._papers.symretopes import judged_findings
from scipsym._papers.verdicts import figure_text, span, verdict
from scipsym.harness import read_results

TABLES = {"1": 1, "2": 2, "3": 3, "3-margot": 3, "4": 4}  # Ours by name, and the number in the paper.


def sections(records: Path) -> Iterator[str]:
    summary, details = [], []
    for name, number in TABLES.items():
        if not (folder := records / f"table{name}").is_dir():
            yield f"Table {name} is not judged: it has no records."
            continue
        if (results := read_results(folder)).contradictions:
            raise SystemExit("\n".join(results.contradictions))
        for finding, comparisons in judged_findings(number, results):
            agreeing = [each.agrees for each in comparisons if each.is_significant]
            counts = "" if finding.equal else f"{agreeing.count(True)} for, {agreeing.count(False)} against"
            head = [name, finding.test_set, finding.words]
            summary.append(
                [*head, verdict(finding, comparisons), len(comparisons), counts, span(comparisons)]
            )
            tests = (f"{each.name} {figure_text(each.figure)} ({each.p_value:.2g})" for each in comparisons)
            details.append([*head, "; ".join(tests)])
    yield table(["table", "set", "finding", "verdict", "comparisons", "significant", "ratios, or r"], summary)
    yield "## Every comparison"
    yield table(["table", "set", "finding", "ratio or r (p)"], details)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--records", type=Path, default=Path(__file__).parent / "records", help="folder of table1 to table4"
    )
    print(
        "# The findings of Hojny and Pfetsch",
        "- Command: `python experiments/findings.py`\n"
        "- Rule: see [the manual](../../docs/tables.md#verdicts)",
        *sections(parser.parse_args().records),
        sep="\n\n",
    )


if __name__ == "__main__":
    main()
