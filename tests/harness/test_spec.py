import gzip
from pathlib import Path

import pytest

from scipsym import harness
from scipsym.harness._expansion import expand
from scipsym.harness._spec import parse_spec, read_spec

GOOD = {"instances": ["sts:9"], "settings": ["none"], "time_limit": 5}
MODEL = "Minimize\n obj: x\nSubject To\n c: x >= 1\nEnd\n"


def tasks_of(content, folder=Path(), *, full=False):
    spec = parse_spec(content, folder, full=full)
    runs = expand(spec, None, list(spec.sets)).in_order(list(spec.sets), [own.name for own in spec.settings])
    return [task for task, _ in runs.values()]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"timelimit": 3}, "unknown key 'timelimit'.*did you mean time_limit"),
        ({"settings": ["none", "symre"]}, "unknown setting 'symre'"),
        ({"settings": ["none", "none"]}, "listed twice"),
        ({"seeds": 3000, "permutations": 3000}, "9,000,000 runs, and the limit is 200,000"),
        ({"instances": ["sts:7", "sts:9"] * 11, "seeds": 10_000}, "220,000 runs"),
        ({"settings": "none"}, "settings must be a list"),
        ({"settings": [{"name": "x", "base": "auto", "options": {"cut": False}}]}, "no option 'cut'"),
        ({"settings": [{"name": "scip", "base": "none"}]}, "built-in"),
        ({"settings": [{"name": "x", "bases": "none"}]}, "unknown key 'bases'"),
        ({"parameters": {"limits/node": 1}}, "no parameter 'limits/node'"),
        ({"parameters": {"limits/nodes": "many"}}, "limits/nodes must be an integer"),
        ({"parameters": {"limits/time": 1}}, "use the key time_limit"),
        ({"parameters": {"misc/usesymmetry": 1}}, "sets misc/usesymmetry itself"),
        ({"instances": ["sts:9", "absent.mps"]}, "absent.mps: no such file"),
        ({"instances": ["cov:9,5"]}, "expected cov:v,k,t"),
        ({"instances": [{"list": "absent.txt"}]}, "absent.txt"),
        ({"instances": [{"instance": "sts:9", "permutation": -1}]}, "permutation must be"),
        ({"instances": []}, "instances is empty"),
        ({"sets": {"a": ["sts:9"]}}, "not both"),
        ({"time_limit": 0}, "time_limit must be"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"memory_limit": "2G"}, "memory_limit must be"),
        ({"seeds": [0.5]}, "seeds must be"),
        ({"table": {"baseline": "scip"}}, "baseline: unknown name 'scip'"),
        ({"full": {"limit": 1}}, r"unknown key 'limit' in \[full\]"),
    ],
)
def test_a_mistake_is_reported_before_anything_is_written(tmp_path, changes, message):
    with pytest.raises((ValueError, TypeError, OSError), match=message):
        harness.run({**GOOD, **changes}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("options", [{"settings": ["scip"]}, {"sets": ["x"]}, {"jobs": 0}, {"full": True}])
def test_a_wrong_argument_is_named(tmp_path, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        harness.run(GOOD, tmp_path, **options)


def test_broken_toml_names_the_file_and_line(tmp_path):
    (tmp_path / "spec.toml").write_text("title = 'x'\ninstances = sts:9\n")
    with pytest.raises(ValueError, match=r"spec\.toml.*line 2"):
        harness.run(tmp_path / "spec.toml", tmp_path / "out")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spec_saved_on_windows(tmp_path, encoding):
    (tmp_path / "spec.toml").write_bytes("title = 'Größe'\r\ninstances = ['sts:9']\r\n".encode(encoding))
    assert read_spec(tmp_path / "spec.toml", full=False).title == "Größe"


def test_whatever_can_change_a_result_changes_the_key(tmp_path):
    def key(**changes):
        (task,) = tasks_of({**GOOD, "instances": ["m.lp"], **changes}, tmp_path)
        return task.key

    (tmp_path / "m.lp").write_text(MODEL)
    keys = [
        key(),
        key(time_limit=6),
        key(memory_limit=900),
        key(seeds=[1]),
        key(permutations=[1]),
        key(parameters={"limits/nodes": 1}),
        key(settings=[{"name": "x", "base": "scip"}]),
        key(settings=[{"name": "x", "base": "auto"}]),
        key(settings=[{"name": "x", "base": "auto", "options": {"detection_time_limit": 1}}]),
    ]
    assert key(time_limit=5.0, title="other", table={"time_shift": 1}) == keys[0]
    (tmp_path / "m.lp").write_text(MODEL.replace("1", "2"))
    assert len({*keys, key()}) == len(keys) + 1


def test_lists_fixed_permutations_and_the_order_of_runs(tmp_path):
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists" / "m.lp").write_text(MODEL)
    (tmp_path / "lists" / "two.txt").write_text("# a comment\nm.lp\n\nsts:9  # another\n")
    sets = {"a": [{"list": "lists/two.txt", "permutation": 7}], "b": ["sts:15"]}
    tasks = tasks_of({"sets": sets, "settings": ["none", "scip"], "permutations": 2}, tmp_path)
    cases = [("m.lp", 7), ("sts:15", 0), ("sts:9", 7), ("sts:15", 1)]
    assert [(task.instance, task.permutation, task.setting) for task in tasks] == [
        (*case, setting) for case in cases for setting in ("none", "scip")
    ]


def test_full_replaces_keys():
    content = {**GOOD, "full": {"time_limit": 50, "sets": {"big": ["sts:27"]}}}
    (small,), (large,) = tasks_of(content), tasks_of(content, full=True)
    assert (small.instance, small.time_limit, large.instance, large.time_limit) == ("sts:9", 5, "sts:27", 50)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("title = " + "[" * 5000, "nested more than 100"),
        ("title = " + "[" * 101 + "]" * 101, "nested more than 100"),
        ("a" + ".a" * 500_000 + " = 1", "nested more than 100"),
        ("#" * 20_000_001, "20,000,000 bytes"),
        ("instances = [{list = 'large.gz'}]", r"large\.gz has more than 20,000,000 bytes"),
        ("instances = [" + "{list = 'long.txt'}," * 10_000 + "]", "200,000 instances"),
        ("instances = ['sts:9']\nsettings = [" + "'none'," * 1001 + "]", "the limit is 1,000"),
    ],
    ids=["recursion", "depth", "key", "size", "list", "lists", "settings"],
)
def test_a_spec_past_a_limit_is_refused(tmp_path, text, limit):
    (tmp_path / "large.gz").write_bytes(gzip.compress(b"sts:9 #".ljust(10**6)) * 21)
    (tmp_path / "long.txt").write_text("sts:9\n" * 50_000)
    (tmp_path / "spec.toml").write_text(text)
    with pytest.raises(ValueError, match=limit):
        read_spec(tmp_path / "spec.toml", full=False)
