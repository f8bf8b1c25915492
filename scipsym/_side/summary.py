"""What the side solvers did, for the report."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from scipsym._common.words import counted
from scipsym._wording.blocks import NamedBlocks


class Wording(NamedTuple):
    """How the report names a side solver."""

    name: str  # in data, which is stored
    title: str
    action: str  # the subject of a sentence that ends with its result
    is_rival: bool = False


@dataclass(frozen=True)
class Summary:
    """What one side solver tried, and what that gave."""

    wording: Wording
    sizes: list[str]
    nodes: int
    work: float
    seconds: float
    solutions: int  # each was the best when it was found
    bound: float  # on the user's objective
    failure: str

    def __str__(self) -> str:
        return f"{self.wording.title}: {', '.join(self.sizes)}; {self.outcome}"

    @property
    def outcome(self) -> str:
        gains = [counted(self.solutions, "solution")] * bool(self.solutions)
        gains += [f"the bound {self.bound:.10g}"] * math.isfinite(self.bound)
        result = (
            f"failed with {self.failure}" if self.failure else f"gave {' and '.join(gains) or 'no solution'}"
        )
        return f"{result}, in {self.seconds:.2f} s"

    def as_dict(self) -> dict[str, Any]:
        facts = {key: value for key, value in asdict(self).items() if key != "wording"}
        return {
            "name": self.wording.name,
            **facts,
            "bound": self.bound if math.isfinite(self.bound) else None,
        }


@dataclass(frozen=True)
class SideResult:
    """All that was done beside one solve."""

    summaries: list[Summary] = field(default_factory=list)
    ending: str = ""  # says which bound ended the solve, if one did
    notes: list[str] = field(default_factory=list)  # on numbers that were too awkward
    bound: float | None = None  # the best of those that passed the rule for numbers
    similar_blocks: NamedBlocks | None = None
