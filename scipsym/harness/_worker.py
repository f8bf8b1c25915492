"""Hand runs to servers (see _server.py), one server for each run in progress."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from scipsym.harness._own_code import python_path
from scipsym.harness._task import CannotRunError, Outcome, Task

STARTED = "started"

# Runs are single-threaded, and a process with threads cannot be forked safely.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START_ATTEMPTS = 2

Server = subprocess.Popen[bytes]


class Servers:
    """Servers that start when they are needed. Any number of threads may call ``run``."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Server] = []
        self._busy: list[Server] = []
        self._closed = False

    def run(self, task: Task) -> Outcome:
        for _ in range(_START_ATTEMPTS):
            server = self._take()
            answer = _ask(server, task)
            self._give_back(server, alive=isinstance(answer, Outcome))
            if isinstance(answer, Outcome):
                return answer
            if isinstance(answer, CannotRunError):
                raise answer
            if answer == STARTED and not self._closed:
                return Outcome(task.unfinished("crash", "the process that watched the run died"), "")
        raise CannotRunError(
            f"cannot run {task.setting} on {task.instance}: the solver process does not start"
        )

    def _take(self) -> Server:
        with self._lock:
            if self._closed:
                raise CannotRunError("the experiment has been stopped")
            self._busy.append(self._idle.pop() if self._idle else _start())
            return self._busy[-1]

    def _give_back(self, server: Server, *, alive: bool) -> None:
        with self._lock:
            self._busy.remove(server)
            if alive and not self._closed:
                self._idle.append(server)
            else:
                _stop(server)

    def close(self) -> None:
        """End all servers, and the runs in progress with them."""
        with self._lock:
            self._closed = True
            for server in self._busy:
                _kill(server)  # the thread that waits for it does the rest
            while self._idle:
                _stop(self._idle.pop())


def _start() -> Server:
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-m", "scipsym.harness._server"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        # With a fixed hash seed, a builder that loops over a set gives every server the same model.
        env={**os.environ, **ONE_THREAD, "PYTHONPATH": python_path(), "PYTHONHASHSEED": "0"},
        # Ctrl-C must not reach SCIP, which would report the interrupted run as finished.
        start_new_session=True,
    )


def _ask(server: Server, task: Task) -> object:
    """The server's last word on a task: STARTED if it died during the run, None if it died before."""
    assert server.stdin and server.stdout
    answer = None
    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        server.stdin.write(pickle.dumps(task))
        server.stdin.flush()
        answer = pickle.load(server.stdout)
        if answer == STARTED:
            answer = pickle.load(server.stdout)
    return answer


def _kill(server: Server) -> None:
    # The server has not been waited for, so its process group cannot be anybody else's yet.
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(server.pid, signal.SIGKILL)


def _stop(server: Server) -> None:
    _kill(server)
    with contextlib.suppress(BrokenPipeError), server:
        pass


def run_here(tasks: Sequence[Task], jobs: int) -> Generator[tuple[Task, Outcome], None, None]:
    """Start the tasks in order, ``jobs`` at a time, and yield each as it ends."""
    servers = Servers()
    threads = ThreadPoolExecutor(jobs)
    try:
        futures = {threads.submit(servers.run, task): task for task in tasks}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        servers.close()
        threads.shutdown(cancel_futures=True)
