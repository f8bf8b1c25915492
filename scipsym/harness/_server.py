"""A process that loads the libraries and kernels once, and forks a copy of itself for each run.

It reads pickled tasks from its standard input and answers on its standard output, where it first says
_worker.STARTED and then sends an Outcome, or sends a CannotRunError. It ends when its input is closed.
"""

import contextlib
import gc
import importlib
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

from numba.core import event
from numba.core.dispatcher import Dispatcher

from scipsym._handling.warmup import warm_up
from scipsym.harness._environment import machine, versions, without_folders
from scipsym.harness._isolation import Ending, isolate
from scipsym.harness._measure import measure
from scipsym.harness._store import Record
from scipsym.harness._task import CannotRunError, Outcome, Task
from scipsym.harness._worker import STARTED
from scipsym.problems._instances import fingerprint

# SCIP notices its time limit only now and then. A run is killed when it is over by both of these.
_GRACE_SHARE, _GRACE_SECONDS = 0.1, 5.0
_LEAST_LOADING_SECONDS = 600.0
# A run that lost more than this share of its time to imports and kernels is repeated.
_TOLERATED_SHARE = 0.01


@dataclass(frozen=True)
class _Loaded:
    """The modules and the compiled kernels of a process, and the seconds that a run spent on kernels."""

    modules: list[str]
    kernels: list[tuple[str, str, Any]]
    seconds: float


def _measure_and_list(task: Task, enter: Callable[[str], None], answers: IO[bytes]) -> tuple[Record, _Loaded]:
    # The worker learns of this server's death from the pipe, so a run must not hold it open.
    os.close(answers.fileno())
    modules = set(sys.modules)
    spent: list[float] = []
    with event.install_timer("numba:compiler_lock", spent.append):
        measured = measure(task, enter)
    new = [name for name in sys.modules if name not in modules and _is_shared(name, task)]
    return measured, _Loaded(new, _kernels() if spent else [], sum(spent))


def _is_shared(module: str, task: Task) -> bool:
    """What own code imports stays out of the server, since it may change or start threads."""
    return not task.has_own_code or module.partition(".")[0] in (
        "scipsym",
        "numba",
        "numpy",
        "scipy",
        "igraph",
    )


def _kernels() -> list[tuple[str, str, Any]]:
    return [
        (module, name, signature)
        for module in list(sys.modules)
        if module.startswith("scipsym.")
        for name, value in vars(sys.modules[module]).items()
        if isinstance(value, Dispatcher)
        for signature in value.signatures
    ]


def _catch_up(loaded: _Loaded) -> float:
    """Load what a run had to load for itself. Returns about how many seconds that cost the run."""
    start = time.monotonic()
    for module in loaded.modules:
        with contextlib.suppress(ImportError):  # some entries of sys.modules are only aliases
            importlib.import_module(module)
    importing = time.monotonic() - start
    for module, name, signature in loaded.kernels:
        getattr(sys.modules[module], name).compile(signature)
    return importing + loaded.seconds


def _attempt(task: Task, answers: IO[bytes]) -> tuple[Outcome, float]:
    allowed = max(task.time_limit, _LEAST_LOADING_SECONDS)
    solving = task.time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
    ending = isolate(
        lambda enter: _measure_and_list(task, enter, answers),
        {"loading": allowed, "solving": solving, "checking": allowed},
        task.memory_limit,
        sys.stdin.fileno(),
    )
    if ending.result:
        measured, loaded = ending.result
        lost = _catch_up(loaded)
    else:
        measured, lost = task.unfinished(*_cause(task, ending), ending.seconds.get("solving", 0.0)), 0.0
    codes = [code for code in (task.builder, task.setup) if code]
    private = [task.folder, os.getcwd(), *(folder for code in codes for folder in code.search_path)]
    if "error" in measured:
        measured["error"] = without_folders(measured["error"], *private)
    return Outcome(
        {**measured, "memory": round(ending.memory)}, without_folders(ending.output, *private)
    ), lost


def _cause(task: Task, ending: Ending) -> tuple[str, str]:
    phase = list(ending.seconds)[-1]
    if ending.stopped == "memory":
        return "memlimit", f"needed more than {task.memory_limit:g} MB"
    if ending.stopped == "time":
        status = "timelimit" if phase == "solving" else "error"
        return status, f"killed after {ending.seconds[phase]:.0f} s of {phase}"
    if ending.exit_code < 0:
        return (
            "crash",
            f"died of signal {-ending.exit_code} ({signal.strsignal(-ending.exit_code)}) while {phase}",
        )
    return "crash", f"exited with code {ending.exit_code} while {phase}"


def _run(task: Task, answers: IO[bytes]) -> Outcome:
    outcome, lost = _attempt(task, answers)
    measured = outcome.measured
    # The warm-up cannot foresee every kernel and import. A failure is never repeated, lest it be hidden.
    healthy = "error" not in measured and measured["feasible"] is not False
    if healthy and lost > _TOLERATED_SHARE * measured["seconds"]:
        outcome, _ = _attempt(task, answers)
    return outcome


def _prepare(task: Task, warm: set[str]) -> None:
    for code in filter(None, (task.builder, task.setup)):
        code.require_unchanged()
    if not task.builder and fingerprint(task.source) != task.fingerprint:
        raise ValueError("the instance has changed since the experiment started, or differs on this machine")
    if task.base not in warm:
        warm_up(task.base, thoroughly=True)
        warm.add(task.base)
        # A collection in a run would otherwise visit, and so copy, every object of the libraries.
        gc.collect()
        gc.freeze()


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not end up among the answers

    def send(answer: object) -> None:
        answers.write(pickle.dumps(answer))
        answers.flush()

    environment = {"versions": versions(), "machine": machine()}
    warm: set[str] = set()
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            task = pickle.load(sys.stdin.buffer)
            try:
                _prepare(task, warm)
            except Exception as error:
                send(CannotRunError(f"cannot run {task.setting} on {task.instance}: {error}"))
                continue
            send(STARTED)
            outcome = _run(task, answers)
            send(Outcome({**outcome.measured, **environment}, outcome.log))
    os._exit(0)  # unloading the libraries takes time and helps nobody


if __name__ == "__main__":
    serve()
