"""Graph automorphisms by bliss, through igraph. No other module touches igraph.

bliss has no limits of its own, so a graph that could take long goes to a child process, which runs this file
as a script. To let that start quickly, this file imports the standard library only.
"""

import math
import pickle
import signal
import sys
from array import array
from collections.abc import Callable
from typing import Any

_LONGEST_WAIT = 1e6
_SECONDS_BETWEEN_LOOKS = 0.02
# igraph loads these for its drawings and matrices if it can, which takes most of a second.
_UNUSED_IN_CHILD = ("matplotlib", "plotly", "cairo", "cairocffi", "numpy", "scipy")

# The order of the group, and for each generator the vertices that it moves and their images.
Automorphisms = tuple[int, list[tuple["array[int]", "array[int]"]]]


class SearchFailedError(Exception):
    """bliss did not finish. The message says why."""


def load_igraph() -> Any:
    import igraph

    return igraph


def automorphisms(edges: bytes, colours: list[int]) -> Automorphisms:
    """``edges`` holds the two ends of each edge as 64-bit integers."""
    ends = iter(array("q", edges))
    graph = load_igraph().Graph(len(colours), list(zip(ends, ends, strict=True)))
    generators = []
    for images in graph.automorphism_group(sh="fsm", color=colours):
        support = array("q", [vertex for vertex, image in enumerate(images) if vertex != image])
        generators.append((support, array("q", [images[vertex] for vertex in support])))
    return int(graph.count_automorphisms(sh="fsm", color=colours)) if generators else 1, generators


def automorphisms_within(
    edges: bytes, colours: list[int], seconds: float, megabytes: float, checkpoint: Callable[[], None]
) -> Automorphisms:
    """The same from a child process, which is killed as soon as ``checkpoint`` raises."""
    import subprocess
    import tempfile

    try:
        with tempfile.TemporaryFile() as request:
            pickle.dump((sys.path, edges, colours, min(seconds, _LONGEST_WAIT), megabytes), request)
            request.seek(0)
            command, pipe = [sys.executable, "-I", "-S", __file__], subprocess.PIPE
            child = subprocess.Popen(command, stdin=request, stdout=pipe, stderr=pipe)
    except OSError as error:
        raise SearchFailedError(f"the search process could not be started ({error})") from error
    with child:
        try:
            while True:
                try:
                    answer, complaint = child.communicate(timeout=_SECONDS_BETWEEN_LOOKS)
                    break
                except subprocess.TimeoutExpired:
                    checkpoint()
        finally:
            child.kill()
            child.wait()
    # The status is 0 whatever happened if the user's process ignores SIGCHLD.
    if child.returncode == 0 and answer:
        return pickle.loads(answer)
    if any(sign in complaint.lower() for sign in (b"memory", b"alloc", b"failed to map")):
        raise SearchFailedError("the memory limit was reached")
    raise SearchFailedError(f"the search process ended with status {child.returncode}")


def _limit_this_process(seconds: float, megabytes: float) -> None:
    if sys.platform == "win32":
        return
    import contextlib
    import resource

    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(math.ceil(max(seconds, 0)) + 1)  # in case the parent is killed
    for limit, value in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, max(megabytes, 0) * 2**20)):
        # The system refuses to loosen a limit, and the tighter one then stays.
        with contextlib.suppress(ValueError, OverflowError, OSError):
            resource.setrlimit(limit, (int(value), int(value)))


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    sys.path[:], edges, colours, seconds, megabytes = pickle.load(sys.stdin.buffer)
    sys.modules.update(dict.fromkeys(_UNUSED_IN_CHILD))  # type: ignore[arg-type]
    load_igraph()
    _limit_this_process(seconds, megabytes)
    sys.set_int_max_str_digits(0)
    sys.stdout.buffer.write(pickle.dumps(automorphisms(edges, colours)))


if __name__ == "__main__":
    _serve()
