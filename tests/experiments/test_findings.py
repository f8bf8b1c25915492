import json

import pytest

from tests.harness.made_up import record, results_of

FASTER, SLOWER, MIXED = [5] * 8, [80] * 8, [5, 80] * 4


@pytest.fixture
def findings(script):
    return script("findings")


@pytest.mark.parametrize(
    ("times", "less", "equal"),
    [
        ([FASTER, FASTER], "holds", "does not hold"),
        ([FASTER, MIXED], "undecided", "does not hold"),
        ([FASTER, SLOWER], "does not hold", "does not hold"),
        ([[5] * 5 + [20] * 3], "undecided", "undecided"),  # five wins cannot be significant
        ([[19.9, 20.1] * 4], "undecided", "holds"),
    ],
)
def test_a_verdict_follows_from_every_comparison(findings, tmp_path, times, less, equal):
    settings = {"none": [20] * 8} | {f"method {k}": own for k, own in enumerate(times)}
    made = (record(f"i{k}", name, own[k]) for name, own in settings.items() for k in range(8))
    runs, pairs = findings.Runs(results_of(tmp_path, *made), "all"), findings.each(settings, ["none"])
    for is_equal, expected in (False, less), (True, equal):
        finding = findings.Finding(1, "all", "", "time", pairs, is_equal)
        assert findings.verdict([runs.compare(finding, *pair) for pair in pairs], equal=is_equal) == expected


def test_whole_tables_are_judged_and_the_others_named(findings, tmp_path):
    (tmp_path / "table4").mkdir()
    times = {"none": 20, "scip": 10, "auto": 5} | dict.fromkeys(findings.COMPARED, 40)
    made = [
        record(f"i{k}", name, seconds + k, set="real") for name, seconds in times.items() for k in range(8)
    ]
    results_of(tmp_path / "table4", *made)
    (tmp_path / "table3").mkdir()
    results_of(tmp_path / "table3", *made[1:])
    sets = {"real": [run["key"] for run in made]}
    plan = {"format": 1, "title": "", "settings": list(times), "table": {}, "optima": {}, "sets": sets}
    (tmp_path / "table3" / "experiment.json").write_text(json.dumps(plan))
    *left_out, summary, _, _ = findings.sections(tmp_path)
    assert left_out == [
        "Table 1 is not judged: it has no records.",
        "Table 2 is not judged: it has no records.",
        "Table 3 is not judged: it has 55 of its 56 runs.",
    ]
    assert "| 3 | real |" not in summary
    assert "| every method takes less than none | does not hold |" in summary
    assert "| ours: auto takes less than scip | holds |" in summary


def test_gaps_start_from_the_first_lp_of_none(findings, tmp_path):
    def made(k):
        yield record(f"i{k}", "none", 20, first_lp_bound=3.0, root_bound=4.0, nodes=900)
        yield record(f"i{k}", "cuts", 20 - k, first_lp_bound=4.5, root_bound=5 + k / 4, nodes=900 - 50 * k)

    runs = findings.Runs(results_of(tmp_path, *(run for k in range(6) for run in made(k))), "all")
    assert runs.values("cuts", "gap closed") == pytest.approx([50 + 6.25 * k for k in range(6)])
    for measure in ("r time", "r nodes"):
        assert runs.compare(
            findings.Finding(2, "all", "", measure, []), "cuts", "none"
        ).figure == pytest.approx(1)
