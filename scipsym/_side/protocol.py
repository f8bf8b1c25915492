"""What a side solver is, and what it is given. To add one, write a file for it and list it in `solvers`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from pyscipopt import Model

from scipsym._common.progress import Search
from scipsym._side.budget import Budget
from scipsym._side.exchange import Exchange
from scipsym._side.problem import Problem
from scipsym._side.subsolver import SubSolver
from scipsym._side.summary import Wording
from scipsym.planning._settings import Setting

# Gives a copy of the model the user's parameters, and a session of its own if there is a setting.
RivalMaker = Callable[[Model, Setting | None], None]


@dataclass(frozen=True)
class Context:
    """The means that a side solver has."""

    solver: SubSolver
    seed: int
    exchange: Exchange  # to read the solve. Points and bounds reach it only through the scheduler
    make_rival: RivalMaker


class SideSolver(Protocol):
    """A frozen dataclass of its own tuned numbers."""

    @property
    def wording(self) -> Wording: ...

    def applies(self, problem: Problem) -> bool: ...

    def budget(self, problem: Problem) -> Budget: ...

    def search(self, problem: Problem, context: Context) -> Search:
        """Search in the model's variables, and in steps of its objective."""
