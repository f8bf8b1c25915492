"""One other plan, at work on its own copy of the model. It is paused between nodes."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from pyscipopt import SCIP_STAGE, Model

from scipsym._common.arrays import Reals
from scipsym._handling.exchange import PAUSED, Exchange, values_of
from scipsym._handling.racing.shares import Mark
from scipsym._handling.work import cut_work, tree_share_done, work_done
from scipsym._scip import api
from scipsym._scip.bulk import read_each
from scipsym._scip.copies import copy_problem
from scipsym._scip.library import scip_pointer
from scipsym._scip.overrides import Overrides
from scipsym.planning._settings import Setting

# The user's limits hold for the solve as a whole, and its output is its own.
_NOT_INHERITED = re.compile("(limits|display|table|visual|certificate)/|estimation/reportfreq|.*filename")
_DECIDED = ("optimal", "infeasible")
_SLICE = 0.05  # of work, between two looks at the standings


class Handler(Protocol):
    failure: BaseException | None

    @property
    def is_ordering(self) -> bool: ...


def mark_of(exchange: Exchange) -> Mark:
    model = exchange.model
    return Mark(
        work_done(model, thorough=True) + cut_work(model), exchange.solves_bound(), tree_share_done(model)
    )


@dataclass(frozen=True)
class Copier:
    overrides: Overrides  # ours, in the user's model
    equip: Callable[[Model, Setting], Handler]  # puts the symmetry handling of a setting into a model

    def rival(self, main: Exchange, setting: Setting) -> "Rival | None":
        """With the user's parameters and branching priorities, unless some constraint cannot be copied."""
        if (copied := copy_problem(main.model, original=True)) is None:
            return None
        copy, origins = copied
        defaults, users = copy.getParams(), {**main.model.getParams(), **self.overrides.users_values()}
        for name, value in users.items():
            if value != defaults.get(name, value) and not _NOT_INHERITED.match(name):
                copy.setParam(name, value)
        copy.setParam("misc/catchctrlc", False)  # the main solve catches it, and SCIP then stops both
        own = Exchange(copy)
        image = dict(zip(origins.tolist(), own.variables.tolist(), strict=True))
        own.variables[:] = [image[variable] for variable in main.variables.tolist()]
        priorities = read_each(api.SCIPvarGetBranchPriority, main.variables)
        for k in priorities.nonzero()[0].tolist():
            api.SCIPchgVarBranchPriority(scip_pointer(copy), int(own.variables[k]), int(priorities[k]))
        return Rival(main, own, self.equip(copy, setting))


class Rival:
    def __init__(self, main: Exchange, own: Exchange, handler: Handler) -> None:
        self._main, self._own, self._handler = main, own, handler
        self.mark = Mark(0.0, -math.inf, 0.0)
        self.nodes, self._step = 0, 1
        self.finished = False
        self._limit = self._best = math.inf
        self._last_work = 0.0  # a restart can lower SCIP's figure

    def presolves_to_an_order(self) -> bool:
        """Or to a result. Otherwise it would only repeat what SCIP does by itself."""
        self._presolve()
        return self._handler.is_ordering or self._own.model.getStage() != SCIP_STAGE.PRESOLVED

    def advance(self) -> Reals | None:
        """Solve some more nodes. Return its best point, if that is new and beats the main solve's."""
        model, before = self._own.model, self.mark
        self._presolve()
        if (cutoff := self._main.cutoff()) < min(self._limit, self._best) and not self._is_solved:
            self._limit = cutoff
            model.setObjlimit(self._main.sense * cutoff)
        self._run(model.optimize, int(min(self._step, self._main.nodes_left())))
        self._main.nodes += model.getNTotalNodes() - self.nodes
        self.nodes, status = model.getNTotalNodes(), model.getStatus()
        self.finished = status not in PAUSED
        if status not in (*PAUSED, *_DECIDED) or model.getStage() < SCIP_STAGE.TRANSFORMED:
            return None
        now = mark_of(self._own)
        # It has looked only below its limit.
        bound = max(before.bound, min(now.bound, self._limit))
        self.mark = Mark(max(before.work, now.work), bound, now.done)
        self._step = 2 * self._step if now.work - self._last_work < _SLICE else max(self._step // 2, 1)
        self._last_work = now.work
        if (value := self._own.primal_bound()) >= min(self._best, self._limit) or not model.getNSols():
            return None
        self._best = value
        return values_of(model, api.SCIPgetBestSol(scip_pointer(model)), self._own.variables)

    @property
    def _is_solved(self) -> bool:
        return bool(self._own.model.getStage() == SCIP_STAGE.SOLVED)

    def _presolve(self) -> None:
        """Without the objective limit, whose reductions can hide the symmetry."""
        if self._own.model.getStage() == SCIP_STAGE.PROBLEM:
            self._run(self._own.model.presolve, 1)

    def _run(self, method: Callable[[], None], nodes: int) -> None:
        model, main = self._own.model, self._main
        if self._is_solved:  # by presolving
            return
        main.limit(model, self.nodes + nodes, main.megabytes_left() / 2)
        method()
        if self._handler.failure is not None:
            raise RuntimeError(f"its symmetry handling failed: {self._handler.failure}")

    def free(self) -> None:
        self._own.model.freeProb()
