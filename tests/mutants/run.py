"""Shows that the tests can fail: breaks one reduction at a time, in a copy of the tree, and runs its tests.

    python tests/mutants/run.py            every mutant
    python tests/mutants/run.py paths guard those whose name or file has one of these words
    python tests/mutants/run.py --match    only check that every pattern is still found

The TOML files beside this one list the mutants. `file` is under scipsym/ and holds `text` exactly once;
`replacement` makes it unsound, and one of `tests`, which are under tests/, must then fail.
The exit status is 0 only if every mutant was caught. This is not part of the normal test run.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# These tests pass without numba, and interpreting a changed kernel takes less time than compiling it.
INTERPRETED = ("polytopes/", "networks/", "groups/")
SECONDS = 120  # for one mutant, which may make a solve endless
# Unless a test raises it, such an exception says only that the replacement no longer fits the code.
MISFITS = re.compile(r"(Name|UnboundLocal|Attribute|Type|Typing|Index|Key|Import|Syntax)Error")


def all_mutants():
    for path in sorted(Path(__file__).parent.glob("*.toml")):
        yield from tomllib.loads(path.read_text(encoding="utf-8"))["mutant"]


def source_of(mutant, root):
    return root / "scipsym" / mutant["file"]


def is_found_once(mutant):
    path = source_of(mutant, ROOT)
    return path.is_file() and path.read_text(encoding="utf-8").count(mutant["text"]) == 1


def is_interpreted(tests):
    return all(test.startswith(INTERPRETED) for test in tests)


def run_tests(root, tests, seconds=None):
    """Return "passed", "failed" or "broken", and pytest's line about the first failure."""
    environment = {**os.environ, "PYTHONPATH": str(root), "COLUMNS": "300", "OPENBLAS_NUM_THREADS": "1"}
    environment["NUMBA_DISABLE_JIT"] = str(int(is_interpreted(tests)))
    command = [sys.executable, "-m", "pytest", "-xq", "--tb=line", "-p", "no:cacheprovider"]
    command += [f"tests/{test}" for test in tests]
    try:
        done = subprocess.run(
            command, cwd=root, env=environment, capture_output=True, text=True, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        return "broken", f"no result in {seconds} s"
    if done.returncode == 0:
        return "passed", ""
    failure = re.search(r"^FAILED (.*)", done.stdout, re.MULTILINE)
    if done.returncode == 1 and failure:
        in_test = f"\n{root.resolve() / 'tests'}" in done.stdout
        return "broken" if MISFITS.search(failure[1]) and not in_test else "failed", failure[1]
    return "broken", f"pytest ended with status {done.returncode}: {(done.stdout + done.stderr)[-300:]}"


def copy_tree(source, target):
    """With the files' times and the compiled kernels, so that only a changed file is compiled again."""
    for folder in ("scipsym", "tests", "examples"):
        shutil.copytree(source / folder, target / folder)
    shutil.copy2(source / "pyproject.toml", target)


def try_mutant(mutant, clean):
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        copy_tree(clean, root)
        path = source_of(mutant, root)
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace(mutant["text"], mutant["replacement"]), encoding="utf-8")
        return run_tests(root, mutant["tests"], SECONDS)


def require_passing(mutants):
    """A test that fails anyway would catch every mutant. This also compiles the kernels for the copies."""
    groups = {}
    for mutant in mutants:
        groups.setdefault(is_interpreted(mutant["tests"]), set()).update(mutant["tests"])
    for tests in groups.values():
        outcome, detail = run_tests(ROOT, sorted(tests))
        if outcome != "passed":
            sys.exit(f"the tests do not pass without a mutant: {detail}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*", help="parts of the names or files of the mutants to run")
    parser.add_argument("--match", action="store_true", help="run no test")
    parser.add_argument("--trust", action="store_true", help="do not run the tests on the clean tree first")
    options = parser.parse_args()
    words = options.words or [""]
    chosen = [m for m in all_mutants() if any(w in m["name"] or w in m["file"] for w in words)]
    if not chosen:
        parser.error("no mutant has any of these words")
    mutants = list(filter(is_found_once, chosen))
    for mutant in chosen:
        if mutant not in mutants:
            print(f"STALE    {mutant['name']}: its text is not in {mutant['file']} exactly once")
    if options.match:
        print(f"{len(mutants)} of {len(chosen)} patterns match")
        return int(len(mutants) < len(chosen))
    if not options.trust:
        require_passing(mutants)
    caught = 0
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder)
        copy_tree(ROOT, clean)
        for mutant in mutants:
            start = time.perf_counter()
            outcome, detail = try_mutant(mutant, clean)
            caught += outcome == "failed"
            verdict = {"failed": "caught", "passed": "SURVIVED", "broken": "BROKEN"}[outcome]
            print(f"{verdict:8} {mutant['name']} ({time.perf_counter() - start:.0f} s) {detail}", flush=True)
    print(f"{caught} of {len(chosen)} mutants were caught")
    return int(caught < len(chosen))


if __name__ == "__main__":
    sys.exit(main())
