"""What the callbacks of one solve have done."""

import time
from dataclasses import dataclass


@dataclass
class Counters:
    """The counts of one solve. In a ``with`` statement it counts one callback and its time."""

    calls: int = 0
    cuts: int = 0
    fixings: int = 0
    pruned_nodes: int = 0
    method_seconds: float = 0.0
    active: bool = False  # whether a method has been used, which planning it does not ensure

    def __enter__(self) -> None:
        self.calls += 1
        self._start = time.perf_counter()

    def __exit__(self, *_exception: object) -> None:
        self.method_seconds += time.perf_counter() - self._start
