"""Runs on the workers of a dask.distributed scheduler. Only the calling process writes results."""

import contextlib
import time
import uuid
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from scipsym._common.words import counted
from scipsym.harness._task import CannotRunError, Outcome, Task
from scipsym.harness._worker import Servers

_CONNECTION_SECONDS = 15
_MOST_STARTS = 4  # of a run whose workers are lost, since it may be what kills them or outlasts them
# When an allocation ends, a run may be killed just before its worker, which must not report that as a crash.
_LAST_SECONDS = 2.0

# On a worker: the servers of each experiment.
_servers: dict[str, Servers] = {}


def _topic(experiment: str, task: Task) -> str:
    return f"scipsym-{experiment}-{task.key}"


def _run_on_worker(experiment: str, task: Task) -> Outcome:
    from distributed import get_worker

    get_worker().log_event(_topic(experiment, task), "started")
    outcome = _servers.setdefault(experiment, Servers()).run(task)
    if outcome.measured["status"] == "crash":
        time.sleep(_LAST_SECONDS)
    return outcome


def _close_on_worker(experiment: str) -> None:
    # The closed entry stays, so that a task that arrives late starts no new server.
    _servers.setdefault(experiment, Servers()).close()


def run_on_cluster(tasks: Sequence[Task], address: str) -> Generator[tuple[Task, Outcome], None, None]:
    """Yield each task as it ends. The runs of a lost worker go to another, and never become records."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise CannotRunError("a scheduler needs dask: pip install 'scipsym[cluster]'") from None

    try:
        client = Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CannotRunError(f"cannot reach a dask scheduler at {address}: {error}") from None
    experiment = uuid.uuid4().hex
    futures: dict[Any, int] = {}
    abandoned: list[Task] = []

    def submit(rank: int) -> Any:
        key = f"scipsym-{uuid.uuid4().hex}"
        future = client.submit(_run_on_worker, experiment, tasks[rank], key=key, priority=-rank)
        futures[future] = rank
        return future

    with client:
        try:
            for future in (ending := as_completed(map(submit, range(len(tasks))), loop=client.loop)):
                task = tasks[rank := futures.pop(future)]
                failure = future.exception() if future.status == "error" else None
                if failure is None:
                    yield task, future.result()
                elif isinstance(failure, CannotRunError):
                    raise failure
                elif not isinstance(failure, KilledWorker):
                    raise CannotRunError(
                        f"cannot run {task.setting} on {task.instance} on the cluster: "
                        f"{type(failure).__name__}: {failure}"
                    ) from failure
                # dask blames a lost worker on all the tasks that it had, also on those that only waited.
                elif len(client.get_events(_topic(experiment, task))) < _MOST_STARTS:
                    ending.add(submit(rank))
                else:
                    abandoned.append(task)
        except (CancelledError, OSError) as error:
            raise CannotRunError(f"lost the scheduler at {address}; run again to resume") from error
        finally:
            if client.status == "running":
                with contextlib.suppress(OSError):
                    client.cancel(list(futures))
                    client.run(_close_on_worker, experiment, on_error="ignore")
    if abandoned:
        raise CannotRunError(
            f"{counted(len(abandoned), 'run')} lost {_MOST_STARTS} workers each, the first being "
            f"{abandoned[0].setting} on {abandoned[0].instance}; give the workers more time or memory, and "
            "run again to resume"
        )
