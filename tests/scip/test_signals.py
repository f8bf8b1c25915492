"""Solves leave the process's handlers for signals as they found them."""

import ctypes
import signal
import threading

from scipsym import handle_symmetry
from tests.handling.interruptions import stop_when
from tests.handling.machines import machines_model


def _handler_in_c():
    return ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))(signal.SIGINT)


def test_a_solve_inside_a_plain_one_leaves_ctrl_c_to_that():
    def solve_and_press():
        handle_symmetry(inner := machines_model()[0])
        inner.optimize()
        signal.raise_signal(signal.SIGINT)

    outer = machines_model()[0]
    stop_when(outer, solve_and_press, ["NODEFOCUSED"])
    outer.optimize()
    assert outer.getStatus() == "userinterrupt"


def test_solves_that_overlap_in_threads_give_ctrl_c_back():
    before, first_runs, second_runs = _handler_in_c(), threading.Event(), threading.Event()
    first, second = machines_model()[0], machines_model()[0]
    threads = [threading.Thread(target=lambda m=model: m.optimize()) for model in (first, second)]
    stop_when(first, lambda: first_runs.set() or second_runs.wait(60), ["NODEFOCUSED"])
    stop_when(second, lambda: second_runs.set() or threads[0].join(60), ["NODEFOCUSED"])
    handle_symmetry(first), handle_symmetry(second)
    threads[0].start()
    first_runs.wait(60)
    threads[1].start()
    threads[1].join()
    assert (second.getStatus(), second.getParam("misc/catchctrlc")) == ("optimal", True)
    assert _handler_in_c() == before
