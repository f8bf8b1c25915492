"""One run, as the plain data that is sent to the process that does it."""

import hashlib
import json
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from scipsym.harness._own_code import Arguments, Code
from scipsym.harness._store import Record


@dataclass(frozen=True)
class Outcome:
    """What a run measured, as keys of its record, and the solver's log."""

    measured: Record
    log: str


@dataclass(frozen=True)
class Task:
    instance: str
    setting: str
    base: str
    options: dict[str, Any]
    parameters: dict[str, Any]
    seed: int
    permutation: int
    time_limit: float
    memory_limit: float
    fingerprint: str
    # Where this machine finds the instance. These four are neither stored nor part of the key.
    source: str
    folder: str | None
    builder: Code | None = None
    builder_arguments: Arguments = ()
    setup: Code | None = None
    arguments: Arguments = field(default_factory=dict)

    @property
    def has_own_code(self) -> bool:
        return bool(self.builder or self.setup)

    @property
    def identity(self) -> Record:
        """All that a spec can change about a run."""
        names = [each.name for each in fields(self)]
        identity = {name: getattr(self, name) for name in names[: names.index("source")]}
        if self.setup:
            identity |= {"setup": self.setup.label, "arguments": self.arguments, "code": self.setup.digest}
        return identity

    @cached_property
    def key(self) -> str:
        """A stored record is reused only for a task with the same key."""
        return hashlib.sha256(json.dumps(self.identity, sort_keys=True).encode()).hexdigest()[:20]

    def unfinished(self, status: str, error: str, seconds: float = 0.0) -> Record:
        """The measurements of a run that ended without reporting any."""
        unknown = dict.fromkeys(("objective", "dual_bound", "nodes", "symmetry", "feasible"))
        return {"status": status, **unknown, "seconds": seconds, "error": error}


class CannotRunError(RuntimeError):
    """The fault lies with the set-up and says nothing about a setting, so it must not become a record."""
