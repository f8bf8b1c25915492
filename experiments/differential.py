"""The differential tests against the setting none or HiGHS, on many more models than the tests use."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from _script import Script, table

ROOT = Path(__file__).resolve().parents[1]
FIRST_SEED = 6_000_000  # Change it once a fault has been mended with the help of these seeds.
CHUNK = 500
CHUNKS = 6
# The first test of each suite visits every seed, and is the one whose models are counted.
SUITES = {
    "planted groups": (
        "handling/test_differential.py",
        "test_every_setting_finds_the_optimum_of_none",
        "test_the_order_from_the_branching_path",
        "test_rows_with_scales_of_their_own",
        "test_disjunctions_and_piecewise_functions_against_their_linear_rows",
    ),
    "planted blocks": (
        "side/test_differential.py",
        "test_merged_blocks_find_the_optimum_of_none",
        "test_blocks_whose_rows_have_scales_of_their_own",
        "test_auto_finds_the_optimum_of_none_when_searches_and_the_tree_take_turns",
    ),
    "similar blocks": ("side/test_similar_blocks.py", "test_similar_blocks_find_the_optimum_of_none"),
    "expressions, logic and reflections": (
        "handling/test_mirrored.py",
        "test_no_setting_loses_a_solution_of_none",
        "test_larger_mirrored_models",
    ),
    "after presolving": (
        "handling/test_presolved.py",
        "test_the_settings_of_the_paper_order_the_presolved_problem",
        "test_an_order_of_the_presolved_problem_finds_the_optimum_of_none",
    ),
    "races": ("side/test_rivals.py", "test_a_race_finds_the_optimum_of_none"),
    "blocks with products": ("side/test_terms.py", "test_blocks_with_products_find_the_optimum_of_none"),
    "twins with awkward numbers": (
        "side/test_twins.py",
        "test_the_default_finds_the_optimum_of_every_twin",
    ),
    "merged and restored": (
        "reformulation/test_round_trip.py",
        "test_a_merged_model_has_the_optimum_of_none",
    ),
    "the default, on all of these": (
        "handling/test_default.py",
        "test_the_default_loses_no_solution_of_a_small_model",
    ),
    "the default, on models as written": (
        "handling/test_default.py",
        "test_the_default_loses_no_solution_of_a_model_as_written",
    ),
    "the default, on systems of parities": (
        "handling/test_parity.py",
        "test_the_default_finds_the_optimum_of_a_system_of_parities",
    ),
}
SHARES = {"the default, on all of these": 10, "the default, on models as written": 0.2}  # of the usual seeds


def compare(suite: str, first_seed: int, count: int) -> dict:
    """The number of models in the tests that passed, and what the others said."""
    file, *tests = SUITES[suite]
    seeds = {"SCIPSYM_FIRST_SEED": str(first_seed), "SCIPSYM_DIFFERENTIAL_MODELS": str(count)}
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        chosen = [f"tests/{file}::{test}" for test in tests]
        # pytest-xdist replaces a worker that SCIP has crashed, so that the other tests still run.
        options = ["-p", "no:cacheprovider", "-n", "1", "--max-worker-restart=1000", f"--junitxml={report}"]
        command = [sys.executable, "-m", "pytest", *options, *chosen]
        subprocess.run(command, cwd=ROOT, env=os.environ | seeds, capture_output=True)
        cases = list(ElementTree.parse(report).iter("testcase"))
    failures = {
        case.get("name"): fault.get("message").splitlines()[0]
        for case in cases
        for fault in case.findall("failure") + case.findall("error")
    }
    counted = [case.get("name") for case in cases if case.get("name").startswith(tests[0])]
    passed = sum(name not in failures for name in counted)
    return {"models": count * passed // len(counted), "failures": list(failures.items())}


def main() -> None:
    script = Script("differential", __doc__)
    chunks, count = (1, 100) if script.tiny else (CHUNKS, CHUNK)
    counts = {suite: round(count * SHARES.get(suite, 1)) for suite in SUITES}
    cells = [
        (suite, FIRST_SEED + 10**7 * number + counts[suite] * chunk, counts[suite])
        for chunk in range(chunks)
        for number, suite in enumerate(SUITES, start=1)
    ]
    records = list(zip(cells, script.run(compare, cells), strict=True))
    agreeing = {
        suite: sum(found["models"] for cell, found in records if cell[0] == suite) for suite in SUITES
    }
    totals = [[suite, chunks * counts[suite], models] for suite, models in agreeing.items()]
    totals.append(["all", chunks * sum(counts.values()), sum(agreeing.values())])
    failures = [[*cell[:2], *failure] for cell, found in records for failure in found["failures"]]
    script.write(
        "The differential tests on fresh seeds",
        "A test stops at its first failure, and then none of its models is counted. A message that starts "
        "with assert says only that a method was used too seldom on those seeds.",
        table(["models", "seeds", "models in tests that passed"], totals),
        table(["models", "first seed", "test that failed", "message"], failures),
    )


if __name__ == "__main__":
    main()
