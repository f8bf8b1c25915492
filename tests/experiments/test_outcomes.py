from tests.harness.made_up import record, results_of


def _folder(path, *records):
    path.mkdir()
    results_of(path, *({**each, "versions": {"source": "abc"}} for each in records))
    return path


def _report(script, folder, *records):
    return script("outcomes").report([_folder(folder / "suite", *records)])


def _unsolved(instance, setting, *incumbents, **changes):
    best = {"objective": incumbents[-1][1] if incumbents else None, "incumbents": list(incumbents)}
    return record(instance, setting, 100, status="timelimit", dual_bound=0.0, **best, **changes)


def test_a_loss_that_the_limit_cuts_short_is_listed(script, tmp_path):
    times = {"harmed": (2, 4.1), "cut": (70, 100), "slower": (10, 15.9), "hard": (100, 100), "won": (100, 1)}
    records = [
        record(name, setting, seconds, incumbents=[], status="optimal" if seconds < 100 else "timelimit")
        for name, both in times.items()
        for setting, seconds in zip(("scip", "auto"), both, strict=True)
    ]
    report = _report(script, tmp_path, *records)
    assert "On 1 of 5 instances" in report and "On 1 more it may" in report
    assert [name for name in times if f"| {name} |" in report] == ["harmed", "cut"]


def test_harm_is_listed_for_each_limit(script, tmp_path):
    folders = [
        _folder(
            tmp_path / f"suite-{limit}s",
            record("a", "scip", 0.2, incumbents=[], time_limit=limit),
            record("a", "auto", seconds, incumbents=[], time_limit=limit),
        )
        for limit, seconds in ((10, 1.7), (100, 1.2))
    ]
    report = script("outcomes").report(folders)
    assert "limit of 100 s\n\nOn 0 of 1 instances" in report
    assert "limit of 10 s\n\nOn 1 of 1 instances" in report


def test_gaps_and_integrals_are_medians_over_the_seeds(script, tmp_path):
    ours = [[(10, 8.0)], [(50, 10.0)], []]  # Their integrals are 10, 60 and 100.
    records = [_unsolved("a", "auto", *found, seed=seed) for seed, found in enumerate(ours)]
    records += [_unsolved("a", "scip", (20, 16.0), seed=seed) for seed in range(3)]
    report = _report(script, tmp_path, *records)
    assert "| all | 1 | 60.00 | 60.00 | 1.00 |" in report
    assert "| all | all | 1 | 50.00% | 20.00% |  |" in report
    assert "only scip" not in report


def test_a_missing_solution_is_named(script, tmp_path):
    report = _report(script, tmp_path, _unsolved("a", "auto"), _unsolved("a", "scip", (1, 3.0)))
    assert "| only scip has a solution on |\n| --- |\n| a |" in report
    assert "| 0.00% | 100.00% | worse |" in report
