import os
import signal
import time

import psutil
import pytest

from scipsym._common.limits import uncounted
from scipsym.harness._isolation import isolate
from tests.harness.processes import is_gone, wait_for

pytestmark = pytest.mark.forks
PATIENT = {"loading": 60, "solving": 60}


@pytest.fixture
def lifeline():
    ends = os.pipe()
    yield ends
    for end in ends:
        os.close(end)


def test_the_result_and_the_output_come_back(lifeline):
    def job(enter):
        enter("solving")
        os.write(1, b"out ")
        os.write(2, b"err")
        return "x" * 10**6

    ending = isolate(job, PATIENT, 1e6, lifeline[0])
    assert (len(ending.result), ending.output, list(ending.seconds)) == (10**6, "out err", list(PATIENT))


def test_a_stuck_run_is_killed_with_its_children(lifeline):
    def job(enter):
        if child := os.fork():
            os.write(1, str(child).encode())
            enter("solving")
        time.sleep(60)

    ending = isolate(job, {"loading": 60, "solving": 0.1}, 1e6, lifeline[0])
    assert (ending.stopped, ending.exit_code) == ("time", -signal.SIGKILL)
    wait_for(lambda: is_gone(int(ending.output)))


def test_a_growing_run_is_killed(lifeline):
    limit = psutil.Process().memory_info().rss + 20 * 2**20

    def job(_enter):
        hoard = b"x" * limit  # a forked process starts without its parent's mapped files
        time.sleep(60)
        return hoard

    ending = isolate(job, PATIENT, limit / 2**20, lifeline[0])
    assert (ending.stopped, ending.exit_code) == ("memory", -signal.SIGKILL)


def test_the_run_ends_when_nobody_waits_for_it(lifeline):
    def job(_enter):
        os.write(lifeline[1], b"!")
        time.sleep(600)

    with pytest.raises(EOFError):
        isolate(job, PATIENT, 1e6, lifeline[0])


def test_waiting_for_a_kernel_is_no_time_of_a_phase(lifeline):
    def job(enter):
        with uncounted():
            time.sleep(0.3)
        enter("solving")
        return True

    start = time.monotonic()
    ending = isolate(job, PATIENT, 1e6, lifeline[0])
    assert ending.result and time.monotonic() - start - sum(ending.seconds.values()) > 0.1
