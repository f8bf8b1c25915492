"""Call a function in a forked process, under hard limits on time and memory."""

import contextlib
import os
import pickle
import select
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any, NoReturn

import psutil

from scipsym._common.limits import supervisors

_POLL_SECONDS = 0.05
# Finding a process's children means reading the whole process table, so it is done less often.
_POLLS_PER_SEARCH = 10
_MEGABYTE = 2**20
_PEAK_UNIT = 1 if sys.platform == "darwin" else 1024
_PAUSE, _RESUME = b"\xfe", b"\xff"  # Any other byte from the child is the number of a phase.

Job = Callable[[Callable[[str], None]], Any]


@dataclass
class Ending:
    """How a process ended. ``stopped`` is "time", "memory" or None; ``seconds`` has each phase it reached."""

    seconds: dict[str, float]
    memory: float = 0.0
    stopped: str | None = None
    exit_code: int = 0
    result: Any = None
    output: str = ""


def isolate(job: Job, phases: dict[str, float], memory_limit: float, lifeline: int) -> Ending:
    """Run ``job(enter)``, which calls ``enter(phase)`` for each phase after the first.

    ``phases`` gives the seconds allowed to each, in order. If the descriptor ``lifeline`` becomes readable,
    whoever waits for the result has gone: the process is killed and EOFError is raised.
    """
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as result:
        progress, announce = os.pipe()
        pid = os.fork()
        if pid == 0:
            _be_the_child(job, phases, announce, output, result)
        os.close(announce)
        ending = Ending({})
        try:
            _watch(psutil.Process(pid), ending, phases, memory_limit, progress, lifeline)
        except BaseException:
            _kill(psutil.Process(pid))
            raise
        finally:
            os.close(progress)
            _, status, usage = os.wait4(pid, 0)
        ending.exit_code = os.waitstatus_to_exitcode(status)
        ending.memory = max(ending.memory, usage.ru_maxrss * _PEAK_UNIT / _MEGABYTE)
        if ending.memory > memory_limit:
            ending.stopped = "memory"
        output.seek(0)
        ending.output = output.read().decode(errors="replace")
        result.seek(0)
        if not ending.stopped and not ending.exit_code and (content := result.read()):
            ending.result = pickle.loads(content)
        return ending


class Bystander:
    """The base of a `Supervisor` that only keeps time."""

    def has_caught_signal(self) -> bool:
        return False

    def is_asked_to_stop(self) -> bool:
        return False


class _Watcher(Bystander):
    """The `Supervisor` of the child. It tells the watching process not to count the time for kernels."""

    def __init__(self, announce: int) -> None:
        self._announce = announce

    @contextlib.contextmanager
    def clock_stopped(self) -> Iterator[None]:
        os.write(self._announce, _PAUSE)
        try:
            yield
        finally:
            os.write(self._announce, _RESUME)


def _be_the_child(
    job: Job, phases: dict[str, float], announce: int, output: IO[bytes], result: IO[bytes]
) -> NoReturn:
    def enter(phase: str) -> None:
        os.write(announce, bytes([list(phases).index(phase)]))

    code = 1
    try:
        # Should the watching process be killed, this one still ends.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(int(min(sum(phases.values()) + 60, 1e8)))
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
        supervisors().append(_Watcher(announce))
        pickle.dump(job(enter), result)
        result.flush()
        code = 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)


def _watch(
    child: psutil.Process,
    ending: Ending,
    phases: dict[str, float],
    memory_limit: float,
    progress: int,
    lifeline: int,
) -> None:
    """Return once the child has ended or has been killed."""
    phase, last_look, is_paused = next(iter(phases)), time.monotonic(), False
    family, polls = [child], 0
    while True:
        ready, _, _ = select.select([progress, lifeline], [], [], _POLL_SECONDS)
        now = time.monotonic()
        ending.seconds[phase] = ending.seconds.get(phase, 0.0) + (0.0 if is_paused else now - last_look)
        last_look = now
        if lifeline in ready:
            raise EOFError
        if progress in ready:
            if not (message := os.read(progress, 1)):
                return
            is_paused = message == _PAUSE
            if message not in (_PAUSE, _RESUME):
                phase = list(phases)[message[0]]
            continue
        polls += 1
        if polls % _POLLS_PER_SEARCH == 0 and child.status() != psutil.STATUS_ZOMBIE:
            family = [child, *child.children(recursive=True)]
        ending.memory = max(ending.memory, _megabytes(family))
        if ending.memory > memory_limit:
            ending.stopped = "memory"
        elif ending.seconds[phase] > phases[phase]:
            ending.stopped = "time"
        # A child of the child can keep the pipe open after a crash.
        if ending.stopped or child.status() == psutil.STATUS_ZOMBIE:
            _kill(*family)
            return


def _megabytes(family: list[psutil.Process]) -> float:
    total = 0
    for position, process in enumerate(family):
        with contextlib.suppress(psutil.Error):
            # Forked helpers share most pages with the run, and these must count once.
            total += process.memory_full_info().uss if position else process.memory_info().rss
    return total / _MEGABYTE


def _kill(*processes: psutil.Process) -> None:
    victims = list(processes)
    with contextlib.suppress(psutil.Error):
        victims += processes[0].children(recursive=True)
    for victim in victims:
        with contextlib.suppress(psutil.Error):
            victim.kill()
