"""Every figure against a value worked out from its definition."""

import pytest
from pytest import approx

from scipsym.harness._tables.columns import TableOptions
from scipsym.harness._tables.groups import arrange
from scipsym.harness._tables.profile import performance_ratios
from scipsym.harness._verdicts import judge, relative_gap
from tests.harness.made_up import figures, record, results_of

DIED = {"objective": None, "dual_bound": None, "nodes": None, "symmetry": None, "feasible": None}


def test_shifted_geometric_means(tmp_path):
    active = {"active": True, "method_seconds": 3.0, "detection_seconds": 0.0}
    results = results_of(
        tmp_path,
        record("a", "auto", 6, nodes=0, symmetry=active),
        record("b", "auto", 15, nodes=300),
    )
    row = figures(results)["all", "auto"]
    assert (row["time"], row["nodes"]) == approx((20 - 10, 200 - 100))
    assert (row["opt"], row["act"], row["callback_share"]) == (2, 1, 25)
    assert row["method_time"] == approx(130**0.5 - 10)
    row = figures(results, time_shift=0, node_shift=0)["all", "auto"]
    assert (row["time"], row["nodes"]) == approx((90**0.5, 0))


@pytest.mark.parametrize(
    ("seconds", "changes"),
    [
        (104, {"status": "timelimit"}),
        (99, {"status": "timelimit"}),
        (101, {}),
        (1, {"status": "crash", **DIED}),
        (1, {"status": "memlimit", **DIED}),
        (1, {"feasible": False}),
    ],
)
def test_an_unsolved_run_counts_at_the_limit(tmp_path, seconds, changes):
    row = figures(results_of(tmp_path, record("a", "none", seconds, **changes)))["all", "none"]
    assert (row["time"], row["opt"]) == approx((100, 0))


def test_a_dead_run_is_left_out_of_the_nodes(tmp_path):
    results = results_of(tmp_path, record("a", "x", 1, nodes=40), record("b", "x", 1, status="crash", **DIED))
    row = figures(results)["all", "x"]
    assert (row["nodes"], row["failed"]) == approx((40, 1))
    assert "x on b (seed 0, permutation 0): crash" in results.table()


@pytest.fixture
def race(tmp_path):
    return results_of(
        tmp_path,
        *(record("a", "none", 2), record("a", "scip", 8), record("a", "auto", 1)),
        *(record("b", "none", 100, status="timelimit"), record("b", "scip", 32), record("b", "auto", 4)),
    )


def test_ratios_and_the_virtual_best(race):
    assert figures(race, time_shift=0, baseline="scip")["all", "auto"]["ratio"] == approx(2 / 16)
    table = figures(race, time_shift=0, baseline=["none", "scip"])
    assert (table["all", "best(none,scip)"]["time"], table["all", "best(none,scip)"]["opt"]) == approx((8, 2))
    assert table["all", "auto"]["speedup"] == approx(4)


def test_the_all_solved_subset(race):
    row = figures(race)["all", "scip"]
    assert (row["all_solved"], row["all_solved_time"]) == approx((1, 8))
    assert figures(race, all_solved=True)["all", "scip"]["time"] == approx(8)
    assert figures(race, settings=["scip", "auto"])["all", "scip"]["all_solved"] == 2


def test_profile_ratios(race):
    (group,) = arrange({"all": judge(race.records, {})}, ["none", "scip", "auto"], TableOptions())
    assert performance_ratios(group) == {"none": [2], "scip": [8, 8], "auto": [1, 1]}


def test_wilcoxon_takes_one_pair_per_instance(tmp_path):
    runs = [
        record(f"i{k}", setting, seconds, seed=seed)
        for k in range(6)
        for seed in range(3)
        for setting, seconds in (("none", 20 + k), ("auto", 1))
    ]
    tied = [record("hard", setting, 100, status="timelimit") for setting in ("none", "auto")]
    table = figures(results_of(tmp_path, *runs, *tied))
    assert table["all", "auto"]["p_value"] == approx(2 / 2**6)  # six equal signs
    assert table["all", "none"]["p_value"] is None


def test_variability(tmp_path):
    runs = [record("a", "x", seconds, permutation=k) for k, seconds in enumerate([1, 2, 9])]
    runs += [record("b", "x", 100, permutation=k, status="timelimit" if k else "optimal") for k in range(3)]
    row = figures(results_of(tmp_path, *runs))["all", "x"]
    assert row["time_range"] == approx((8 / 4 + 0) / 2)
    assert row["time_deviation"] == approx((19**0.5 / 4 + 0) / 2)
    assert row["time_median"] == approx((2 / 4 + 1) / 2)
    assert (row["opt"], row["solved_instances"]) == (4, 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_gap_closed_uses_the_best_solution_of_any_run(tmp_path, sign):
    sense = "minimize" if sign > 0 else "maximize"

    def run(instance, setting, objective, first, root):
        values = {"objective": objective, "dual_bound": root, "first_lp_bound": first, "root_bound": root}
        signed = {key: sign * value for key, value in values.items()}
        return record(instance, setting, 1, status="nodelimit", sense=sense, **signed)

    results = results_of(
        tmp_path,
        *(run("a", "x", 30, 10, 12), run("a", "y", 20, 10, 15)),
        *(run("no gap", "x", 5, 5, 5), run("no gap", "y", 5, 5, 5)),
    )
    table = figures(results)
    assert (table["all", "x"]["gap_closed"], table["all", "y"]["gap_closed"]) == approx((20, 50))


def test_every_gap_is_measured_from_the_first_lp_of_none(tmp_path):
    def run(instance, setting, first, root, seconds, nodes):
        values = {"objective": 100, "dual_bound": 100, "first_lp_bound": first, "root_bound": root}
        return record(instance, setting, seconds, nodes=nodes, **values)

    runs = [
        run(name, "x", root, root, 10 - root / 10, 100 + root)
        for name, root in zip("abc", (20, 40, 60), strict=True)
    ]
    results = results_of(tmp_path, *runs, *(run(name, "none", 0, 10, 10, 100) for name in "abc"))
    row = figures(results, baseline="none")["all", "x"]
    assert row["gap_closed"] == approx(
        (21 * 41 * 61) ** (1 / 3) - 1
    )  # from its own first LP it closes nothing
    assert (row["gap_and_time"], row["gap_and_nodes"]) == approx((1, -1))
    assert figures(results)["all", "x"]["gap_closed"] == row["gap_closed"]


def test_only_cases_that_every_setting_ran_are_compared(tmp_path):
    results = results_of(tmp_path, record("a", "x", 1), record("a", "y", 2), record("b", "x", 90))
    assert figures(results)["all", "x"]["time"] == approx(1)
    assert "left out 1 case" in results.table()


def test_sets_families_and_the_overall_row(tmp_path):
    results = results_of(
        tmp_path,
        record("a", "x", 1, set="one", family="cov"),
        record("b", "x", 4, set="two", family="cov"),
        record("c", "x", 16, set="two", family="sts"),
    )

    def times(**options):
        return {name: row["time"] for (name, _), row in figures(results, time_shift=0, **options).items()}

    assert times() == approx({"one": 1, "two": 8, "all": 4})
    assert times(by="family") == approx({"cov": 2, "sts": 16, "all": 4})
    assert times(sets="two") == approx({"two": 8})


@pytest.mark.parametrize(
    "options",
    [{"baseline": "x"}, {"time_shift": -1}, {"by": "x"}, {"columns": ["x"]}, {"shift": 1}, {"format": "x"}],
)
def test_a_wrong_option_is_named(race, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        race.table(**options)


def measured(instance, setting, seconds, incumbents, bound, cuts=0, **changes):
    value = incumbents[-1][1] if incumbents else None
    own = {
        "objective": value,
        "dual_bound": bound,
        "gap": relative_gap(value, bound),
        "incumbents": incumbents,
        "cpu_seconds": seconds / 2,
        "status": "optimal" if seconds < 100 else "timelimit",
        "handlers": {"calls": cuts, "cuts": cuts, "fixings": 0, "cutoffs": 2, "seconds": 0.0},
        "symmetry": {"cuts": 21, "fixings": 4, "pruned_nodes": 1},
    }
    return record(instance, setting, seconds, **own, **changes)


def test_work_gaps_and_primal_integrals(tmp_path):
    results = results_of(
        tmp_path,
        measured("a", "fast", 8, [[2, 20], [6, 10]], 10, cuts=279),
        measured("a", "slow", 100, [[10, 40], [50, 12.5]], 5),
        measured("a", "lost", 100, [], -5, feasible=None),
        measured("a", "wrong", 1, [[0, 30]], 30),
    )
    keys = ("final_gap", "best_value", "primal_integral", "cpu_time", "cuts", "fixings", "cutoffs")
    assert {setting: [row[key] for key in keys] for (_, setting), row in figures(results).items()} == {
        "fast": [0, 10, 2 + 4 * 0.5, 4, 300, 4, 3],
        "slow": [60, 12.5, 10 + 40 * 0.75 + 50 * 0.2, 100, 21, 4, 3],
        "lost": [100, None, 100, 100, 21, 4, 3],
        "wrong": [100, None, 100, 100, 21, 4, 3],
    }
    assert figures(results, clock="cpu")["all", "fast"]["time"] == 4
    lines = [line.split() for line in results.table(per_instance=True).splitlines()]
    assert ["slow", "on", "a", "5", "12.5", "60.00", "50.00"] in lines


def test_earlier_records_leave_the_newer_columns_empty(tmp_path):
    runs = [measured("a", "none", 8, [[2, 7]], 7), record("b", "none", 8)]
    row = figures(results := results_of(tmp_path, *runs))["all", "none"]
    assert row["opt"] == 2 and {row[key] for key in ("cuts", "final_gap", "primal_integral", "cpu_time")} == {
        None
    }
    with pytest.raises(ValueError, match=r"none on b .* without CPU seconds"):
        results.table(clock="cpu")
