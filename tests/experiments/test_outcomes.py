from tests.harness.made_up import record, results_of


def test_a_loss_that_the_limit_cuts_short_is_listed(script, tmp_path):
    times = {"harmed": (1, 5), "cut-off": (60, 100), "slower": (10, 21), "hard": (100, 100), "won": (100, 1)}
    records = [
        record(name, setting, seconds, status="optimal" if seconds < 100 else "timelimit")
        for name, both in times.items()
        for setting, seconds in zip(("scip", "auto"), both, strict=True)
    ]
    results_of(tmp_path, *records)
    report = script("outcomes").report(tmp_path)
    assert "On 1 of 5 instances" in report and "On 1 more it may" in report
    assert [name for name in times if f"| {name} |" in report] == ["harmed", "cut-off"]
