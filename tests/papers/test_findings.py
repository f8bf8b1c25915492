import json

import pytest

from scipsym._papers.findings import COMPARED, Finding, each
from scipsym._papers.symretopes import judged_findings
from scipsym._papers.verdicts import Runs, verdict
from scipsym.harness import read_results
from tests.harness.made_up import record, results_of

FASTER, SLOWER, MIXED = [5] * 8, [80] * 8, [5, 80] * 4


def runs_of(folder, records):
    results = results_of(folder, *records)
    return Runs(results._report(results._options({})).groups[0].runs)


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
def test_a_verdict_follows_from_every_comparison(tmp_path, times, less, equal):
    settings = {"none": [20] * 8} | {f"method {k}": own for k, own in enumerate(times)}
    runs = runs_of(
        tmp_path, (record(f"i{k}", name, own[k]) for name, own in settings.items() for k in range(8))
    )
    for is_equal, expected in (False, less), (True, equal):
        finding = Finding(1, "all", "", "time", each([*settings], ["none"]), is_equal)
        assert verdict(finding, runs.comparisons(finding)) == expected


@pytest.mark.parametrize("measure", ["time", "nodes", "gap closed", "r time"])
def test_runs_that_were_killed_at_the_limit_prove_nothing(tmp_path, measure):
    killed = {"status": "timelimit", "nodes": None, "objective": None, "dual_bound": None}
    runs = runs_of(
        tmp_path, (record(f"i{k}", name, 100, **killed) for name in ("none", "a") for k in range(8))
    )
    finding = Finding(1, "all", "", measure, [("a", "none")], equal=True)
    assert verdict(finding, runs.comparisons(finding)) == "undecided"


def test_only_finished_sets_and_settings_are_judged(tmp_path):
    def verdicts(records):
        results_of(tmp_path, *records)
        return {own.words: verdict(own, tests) for own, tests in judged_findings(4, read_results(tmp_path))}

    times = {"none": 20, **dict.fromkeys(COMPARED, 40), "scip": 10, "auto": 5}
    made = [record(f"i{k}", name, own + k, set="real") for name, own in times.items() for k in range(8)]
    sets = {"real": [run["key"] for run in made]}
    plan = {"format": 1, "title": "", "settings": list(times), "table": {}, "optima": {}, "sets": sets}
    (tmp_path / "experiment.json").write_text(json.dumps(plan))
    claims = ["every method takes less than none", "ours: auto takes less than scip"]
    assert [*map(verdicts(made).get, claims)] == ["does not hold", "holds"]
    assert [*map(verdicts(made[:-8]).get, claims)] == ["does not hold", "not run"]
    assert set(verdicts(made[1:]).values()) == {"not run"}
    some = [run for run in made if run["setting"] != "isp-nst"]
    claim = "ours: scip takes less than each setting of the paper"
    assert [verdicts(runs)[claim] for runs in (made, some)] == ["holds", "holds for the settings run"]


def test_gaps_start_from_the_first_lp_of_none(tmp_path):
    def made(k):
        yield record(f"i{k}", "none", 20, first_lp_bound=3.0, root_bound=4.0, nodes=900)
        yield record(f"i{k}", "cuts", 20 - k, first_lp_bound=4.5, root_bound=5 + k / 4, nodes=900 - 50 * k)

    runs = runs_of(tmp_path, (run for k in range(6) for run in made(k)))
    assert [*runs.values("cuts", "gap closed").values()] == pytest.approx([50 + 6.25 * k for k in range(6)])
    for measure in ("r time", "r nodes"):
        (comparison,) = runs.comparisons(Finding(2, "all", "", measure, [("cuts", "none")]))
        assert comparison.figure == pytest.approx(1)
