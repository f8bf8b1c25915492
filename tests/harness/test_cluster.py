"""A real scheduler and two workers, all on loopback."""

import json
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import psutil
import pytest

from scipsym import harness, problems
from scipsym.harness._task import Outcome
from scipsym.harness._worker import Servers
from tests.harness.processes import ENDLESS, SCIPSYM, is_gone, solving_under, started, stored, wait_for

distributed = pytest.importorskip("distributed")

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def address_in(path):
    try:
        return json.loads(path.read_text())["address"]
    except (OSError, ValueError):
        return None


def test_the_run_of_a_killed_worker_is_done_by_the_other(tmp_path):
    spec, contact, out = tmp_path / "spec.toml", tmp_path / "scheduler.json", tmp_path / "out"
    # A limit on work, since on a busy core a run can reach a time limit before it has done enough to be seen.
    limit = "parameters = { 'limits/totalnodes' = 300 }"
    spec.write_text(f"instances = ['{ENDLESS}', 'sts:9', 'sts:15']\nsettings = ['none']\n{limit}")
    with ExitStack() as stack:
        stack.enter_context(started(*DASK, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", contact))
        address = wait_for(lambda: address_in(contact))
        worker = [
            *DASK,
            "worker",
            address,
            *LOOPBACK,
            "--nthreads",
            1,
            "--no-nanny",
            "--local-directory",
            tmp_path,
        ]
        workers = [stack.enter_context(started(*worker)) for _ in range(2)]
        experiment = stack.enter_context(started(*SCIPSYM, "run", spec, "--out", out, "--scheduler", address))

        victim, run = wait_for(lambda: next(((w, run) for w in workers if (run := solving_under(w))), None))
        victim.kill()
        assert ENDLESS not in [made["instance"] for made in stored(out)]
        output, _ = experiment.communicate(timeout=120)
        assert experiment.returncode == 0, output.decode()
        wait_for(lambda: is_gone(run.pid))
        workers.remove(victim)
        wait_for(lambda: not psutil.Process(workers[0].pid).children())
    assert sorted((made["instance"], made["status"]) for made in stored(out)) == [
        (ENDLESS, "totalnodelimit"),
        ("sts:15", "optimal"),
        ("sts:9", "optimal"),
    ]


def stand_in(failures):
    """For the servers of a worker in this process. A run raises its next failure, if it has one left."""

    def run(_servers, task):
        if failures.get(task.instance):
            raise failures[task.instance].pop()
        return Outcome(task.unfinished("nodelimit", ""), "")

    return run


@pytest.fixture
def address():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(1, 1, processes=False, protocol="tcp://", **options) as cluster:
        yield cluster.scheduler_address


def test_lost_workers_and_their_errors_become_no_records(address, tmp_path, monkeypatch):
    def lost(times):
        return [distributed.KilledWorker("task", SimpleNamespace(address="worker"), 3)] * times

    spec = {"instances": ["sts:9", "sts:15", "sts:27"], "settings": ["none"]}
    monkeypatch.setattr(Servers, "run", stand_in({"sts:9": lost(2), "sts:15": lost(1000)}))
    with pytest.raises(RuntimeError, match=r"1 run lost 4 workers.*sts:15"):
        harness.run(spec, tmp_path, scheduler=address)
    monkeypatch.setattr(Servers, "run", stand_in({"sts:15": [OSError(24, "Too many open files")]}))
    with pytest.raises(RuntimeError, match=r"cannot run none on sts:15.*Too many open files"):
        harness.run(spec, tmp_path, scheduler=address)
    assert sorted((made["instance"], made["status"]) for made in stored(tmp_path)) == [
        ("sts:27", "nodelimit"),
        ("sts:9", "nodelimit"),
    ]


def test_own_functions_reach_the_workers(address, tmp_path):
    def triples(points):
        return problems.steiner_triple_system(points)

    def with_all(model, _matrix):
        model.addConss(variable == 1 for variable in model.getVars())

    spec = {"instances": [{"builder": triples, "arguments": [9]}], "settings": ["none", with_all]}
    results = harness.run(spec, tmp_path, scheduler=address)
    assert [round(run["objective"]) for run in results.records] == [5, 9] and len(results.contradictions) == 1
