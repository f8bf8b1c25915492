"""The one way in which inner loops are compiled.

A kernel is compiled or loaded at its first call, in a thread of its own. The caller waits with its clocks
stopped. So it can answer Ctrl-C, and no KeyboardInterrupt lands inside LLVM's callbacks, which swallow it.
"""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from scipsym._common.kernel_cache import KernelCache
from scipsym._common.limits import INTERRUPTED, Stopped, answer_ctrl_c, checkpoint, uncounted

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SECONDS_BETWEEN_LINES = 10.0
_SECONDS_BETWEEN_LOOKS = 0.05


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call, and keep the machine code on disk."""
    return cast(_Function, _dispatcher(function, allocates=True))


def stoppable_kernel(function: _Function) -> _Function:
    """A kernel that calls `poll`, or calls one that does.

    It cannot allocate arrays: numba would leak them, and its arguments too, when `poll` raises.
    """
    return cast(_Function, _dispatcher(function, allocates=False))


@intrinsic
def _call_checkpoint(_typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, _values: Any) -> Any:
        python = context.get_python_api(builder)
        function = python.unserialize(python.serialize_object(checkpoint))
        with builder.if_then(cgutils.is_null(builder, function), likely=False):
            context.call_conv.return_exc(builder)
        result = python.call_function_objargs(function, [])
        python.decref(function)
        with builder.if_then(cgutils.is_null(builder, result), likely=False):
            context.call_conv.return_exc(builder)
        python.decref(result)
        return context.get_dummy_value()

    return numba.types.none(), generate


# `checkpoint` for kernels. It also lets Python raise KeyboardInterrupt, and takes a few microseconds.
poll: Any = checkpoint if cast(Any, numba.config).DISABLE_JIT else _call_checkpoint


def compilations() -> int:
    """How many kernels this process has compiled, as it could not load them."""
    return _progress.count


def show_no_progress() -> None:
    """For a caller that shows its own."""
    _progress.is_shown = False


def _dispatcher(function: Callable[..., Any], *, allocates: bool) -> Any:
    dispatcher = cast(Any, numba).njit(_nrt=allocates)(function)
    if dispatcher is not function:  # which it is under NUMBA_DISABLE_JIT
        dispatcher._cache = KernelCache(dispatcher)
        dispatcher.compile = partial(_compile_aside, dispatcher.compile)
    return dispatcher


def _compile_aside(compile_here: Callable[[Any], Any], signature: Any) -> Any:
    if global_compiler_lock.is_locked():  # by this thread, which is compiling a caller of this kernel
        return compile_here(signature)
    compilation = _Compilation(partial(compile_here, signature))
    with uncounted():
        try:
            compilation.start()
            while not wait([compilation.outcome], _SECONDS_BETWEEN_LOOKS).done:
                # Loading is over in a moment, and not worth cutting a callback of SCIP short.
                if compilation.is_slow:
                    answer_ctrl_c()
        finally:
            compilation.is_wanted = False
        compilation.join()
    return compilation.outcome.result()


class _Compilation(threading.Thread, event.Listener):
    """Compiles or loads one kernel. When nobody waits for it any more, it ends before numba's next pass."""

    def __init__(self, work: Callable[[], Any]) -> None:
        super().__init__(name="scipsym-compiler", daemon=False)
        self.outcome: Future[Any] = Future()
        self.is_wanted, self._work = True, work
        self._first_pass: float | None = None

    @property
    def is_slow(self) -> bool:
        """Whether it compiles, or waits while another thread does."""
        return self._first_pass is not None or _progress.is_busy

    def run(self) -> None:
        try:
            with global_compiler_lock, event.install_listener("numba:run_pass", self):
                try:
                    entry_point = self._work()
                finally:
                    if self._first_pass is not None:
                        _progress.finish(time.perf_counter() - self._first_pass)
            self.outcome.set_result(entry_point)
        except BaseException as error:
            self.outcome.set_exception(error)

    def on_start(self, _pass: Any) -> None:
        if not self.is_wanted:
            raise Stopped(INTERRUPTED)
        if self._first_pass is None:
            self._first_pass = time.perf_counter()
            _progress.start()

    def on_end(self, _pass: Any) -> None:
        pass


class _Progress:
    """On a terminal one line that is written over, and otherwise a line now and then."""

    def __init__(self) -> None:
        self.count, self._seconds, self._next_line = 0, 0.0, _SECONDS_BETWEEN_LINES
        self.is_busy, self.is_shown = False, True

    def start(self) -> None:
        self.is_busy = True
        if not self.is_shown:
            return
        if not self.count:
            _say("scipsym: compiling its inner loops for up to a minute; later runs reuse them\n")
        progress = f"scipsym: {self.count} done after {self._seconds:.0f} s"
        if _is_terminal():
            _say(f"{progress}\r")
        elif self._seconds >= self._next_line:
            _say(f"{progress}\n")
            self._next_line = self._seconds + _SECONDS_BETWEEN_LINES

    def finish(self, seconds: float) -> None:
        self.count, self._seconds, self.is_busy = self.count + 1, self._seconds + seconds, False
        if self.is_shown and _is_terminal():
            _say(" " * 40 + "\r")


def _say(text: str) -> None:
    if sys.stderr is not None:
        print(text, end="", file=sys.stderr, flush=True)


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


_progress = _Progress()
