"""The course of one solve. `Session._solve` shows all of it."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from pyscipopt import SCIP_RESULT, SCIP_STAGE, Model, Presol

from scipsym._handling.edits import EditWatch
from scipsym._handling.plugins import GuardedLocks, include_plugins
from scipsym._handling.preparation import detect_symmetry, plan_late_order, plan_order
from scipsym._handling.report import STOPPED, Findings, Record, what_was_found
from scipsym._model.big_m import shrink_big_ms
from scipsym._model.relaxation import finer_epsilon
from scipsym._model.snapshot import Snapshot
from scipsym._ordering.counters import Counters
from scipsym._ordering.execution import Execution
from scipsym._ordering.guard import Guard
from scipsym._ordering.steering import steer
from scipsym._scip.calls import CONCURRENT, listen
from scipsym._scip.faults import Moment, Situation, avoid_faults, was_solved_before
from scipsym._scip.guard import fail, guarded, outlive_interpreter, repeat_interrupt
from scipsym._scip.overrides import Overrides
from scipsym._scip.registry import NAME
from scipsym._scip.symmetry import POSTPONED, STRONG_DUAL_REDUCTIONS, has_group
from scipsym._side.log import is_heard, log
from scipsym._wording.plans import actions_of
from scipsym.planning._settings import SCIP_PARAMETERS, Scope, Setting

if TYPE_CHECKING:
    from scipsym._side.scheduler import Scheduler

_EDITED = (
    "the problem was edited after its symmetry had been used, so the result could be wrong. Call "
    "model.freeTransform() before such an edit, or pass interchangeable to vouch for a callback that makes it"
)
# The user's limits hold for the solve as a whole, and its output is its own.
_NOT_INHERITED = re.compile("(limits|display|table|visual|certificate)/|estimation/reportfreq|.*filename")


class Session(Presol):
    """The symmetry handling of one model. It is a presolver, as those hear first of each stage of a solve."""

    def __init__(self, setting: Setting, scope: Scope) -> None:
        self.setting, self.scope = setting, scope
        self.replaced_parameters: dict[str, Any] = {}  # by a setting that is nothing but parameters
        self.failure: BaseException | None = None
        self.record = Record(setting.name)
        self.execution: Execution | None = None
        self.side: Scheduler | None = None
        self.method = ""  # of the model, which is running
        self._overrides, self._shortcut = Overrides(), Overrides()  # the second is the way past presolving
        self._locks, self._guard = GuardedLocks(self), Guard(self._overrides)
        self._edits = EditWatch(self._refuse_edit)
        self._course: Iterator[Moment] = iter(())
        self._awaited: Moment | None = None
        self._may_admit = True  # side solvers, which would not see an edit

    def include(self, model: Model) -> None:
        model.includePresol(self, NAME, "symmetry handling of scipsym", priority=10**8, maxrounds=-1)
        self._has_run_unordered = was_solved_before(model)
        include_plugins(model, self)
        for plugin in self._locks, self._guard, self._edits:
            plugin.include(model)
        outlive_interpreter(self)
        listen(self)

    def _solve(self) -> Iterator[Moment]:
        """Handle one solve. At each ``yield``, SCIP goes on up to the moment that is named there."""
        findings, snapshot = detect_symmetry(self.model, self.setting, self.scope, self.method == CONCURRENT)
        self._adopt(findings, snapshot)
        if self.is_baseline:
            return
        self._log(what_was_found)
        yield from self._until(Moment.PRESOLVING_STARTS)
        if self.side and self.side.exchange.can_check_early and self.method != "presolve":
            with self.counters:
                self.side.run()
        if snapshot and findings.plan.is_provisional and not self._is_decided():
            self._adopt(findings := plan_order(self.model, findings, snapshot), snapshot)
            self._start_order(snapshot, under_locks=True)
        if snapshot and findings.facts and findings.facts.presolves:
            shrink_big_ms(self.model, snapshot)
        yield Moment.PRESOLVING_ENDS
        if findings.plan.postponed and not self._is_decided():
            findings, presolved = plan_late_order(self.model, findings)
            self._adopt(findings, snapshot)
            self._start_order(presolved, under_locks=False)
        snapshot = presolved = None
        while True:  # a restart presolves again, and starts another run
            self._end_presolving()
            yield from self._until(Moment.RUN_STARTS)
            self._start_run()
            yield Moment.PRESOLVING_ENDS

    def _until(self, moment: Moment) -> Iterator[Moment]:
        yield moment
        self._avoid_faults(moment)

    def reach(self, moment: Moment) -> None:
        """Go on with the solve's course, if it waits for this moment."""
        if moment is self._awaited:
            self._awaited = None
            self._awaited = next(self._course, None)

    def _adopt(self, findings: Findings, snapshot: Snapshot | None) -> None:
        """Set SCIP up for a plan, and admit its side solvers. ``snapshot`` is that of the model."""
        self.record.findings, plan = findings, findings.plan
        self._guard.reset(watching=not self.is_baseline and not plan.replaces_scip)
        if self.is_baseline:
            self._has_run_unordered = True
            return
        self._avoid_faults(Moment.TRANSFORMED)
        self._overrides.prefer(self.model, plan.tolerances)
        if plan.replaces_scip or plan.postponed:
            self._overrides.require(self.model, POSTPONED)
        if plan.active:
            self._avoid_faults(Moment.ORDER_STARTS)
            if findings.facts and findings.facts.has_heuristic:  # a restart would fix variables for good
                self._overrides.prefer(self.model, {"presolving/maxrestarts": 0})
            self.record.cut_notes = steer(self.model, plan, self._overrides)
        if snapshot and plan.side.active and self._may_admit:
            from scipsym._side.scheduler import Scheduler  # slow to load, and most models need none

            overrides = self._overrides, self._shortcut
            self.side = self.side or Scheduler(self.model, snapshot, *overrides, self._make_rival)
            self.side.admit(plan.side)

    def _start_order(self, snapshot: Snapshot | None, *, under_locks: bool) -> None:
        if not (snapshot and self.record.findings.plan.active):
            return
        self._log(lambda findings: [actions_of(findings.plan)])
        with self.counters:
            self.execution = Execution(self.model, snapshot, self.record.findings.plan, self.counters)
            if under_locks:
                self._locks.take(self.execution.view.pointers)
            # SCIP completes partial solutions before it presolves, and they need not follow the order.
            if under_locks and not self.scope.has_partial_solutions:
                self.execution.add_rows()

    def _log(self, lines_on: Callable[[Findings], list[str]]) -> None:
        """Putting a large group into words takes time, so that is done only for a log that is read."""
        for line in lines_on(self.record.findings) if is_heard(self.model) else ():
            log(self.model, line)

    def _is_decided(self) -> bool:
        return self.model.getStatus() != "unknown" or bool(self.side and self.side.exchange.is_closed)

    def _end_presolving(self) -> None:
        """Forbid strong dual reductions. They would need the locks, or start SCIP's own handling now."""
        self._avoid_faults(Moment.PRESOLVING_ENDS)
        if self.execution:
            self.execution.add_rows()
        if self.record.findings.plan.replaces_scip:
            self._overrides.require(self.model, {STRONG_DUAL_REDUCTIONS: False})
        self._locks.release()

    def _start_run(self) -> None:
        if self.side:
            self.side.start_run()
        if self.execution is None:
            self._has_run_unordered = True
            self._overrides.drop(self.model, STRONG_DUAL_REDUCTIONS)
        elif self.execution.paths and not self.execution.paths.start_run():
            self.record.notes["a restart ended the order along the branching path"] = None

    def _avoid_faults(self, moment: Moment) -> None:
        state = self.record.findings.handlers, self.execution is not None, self._has_run_unordered
        avoid_faults(moment, Situation(self.model, *state), self._overrides)

    def _make_rival(self, copy: Model, setting: Setting | None) -> None:
        defaults, users = copy.getParams(), {**self.model.getParams(), **self._overrides.users_values()}
        for name, value in users.items():
            if value != defaults.get(name, value) and not _NOT_INHERITED.match(name):
                copy.setParam(name, value)
        copy.setParam("misc/catchctrlc", False)  # the main solve catches it, and SCIP then stops both
        if setting:
            Session(setting, Scope(is_copy=True)).include(copy)

    def _refuse_edit(self) -> None:
        """Fail if the symmetry has been used, as that cannot be taken back. A later plan sees the edit."""
        if self.record.findings.plan.active or has_group(self.model) or (self.side and self.side.has_bound):
            fail(self, ValueError(_EDITED))
        self.side = None  # Its models lack the edit.
        self._may_admit = False

    @property
    def is_baseline(self) -> bool:
        """Whether the setting leaves the solve to SCIP, faults and all."""
        return self.setting.name in SCIP_PARAMETERS

    @property
    def counters(self) -> Counters:
        return self.record.counters

    @contextmanager
    def during(self, method: str) -> Iterator[None]:
        self.method = method
        self._edits.resume()
        if self.failure is not None:
            raise self.failure
        # SCIP scales the objective before any callback, so this cannot wait for the plan.
        if self.model.getStage() == SCIP_STAGE.PROBLEM and not self.is_baseline:
            self._overrides.prefer(self.model, finer_epsilon(self.model))
        with self._overrides.applied(self.model), self._shortcut.applied(self.model):
            self._guard.before_call()
            yield
        self.record.notes |= self._guard.notes
        if self.side:
            self.record.side = self.side.after_call()
            if self.model.getStage() == SCIP_STAGE.SOLVED:
                self.side = None
        self._edits.pause()

    def obstacle_to_threads(self) -> str:
        return ""

    @guarded()
    def presolinit(self) -> None:
        self.record = Record(self.setting.name, STOPPED)
        self._course, self._awaited = self._solve(), Moment.TRANSFORMED
        self._may_admit = True
        self.reach(Moment.TRANSFORMED)
        if not (self.is_baseline or self.scope.is_copy):
            self._edits.start(callbacks=not self.scope.is_declared)

    @guarded()
    def presolinitpre(self) -> None:
        repeat_interrupt(self)
        self.reach(Moment.PRESOLVING_STARTS)

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def presolexec(self, *_arguments: Any) -> dict[str, int]:
        """Do nothing. It is the first callback when presolving is resumed, so it joins such a call."""
        return {"result": SCIP_RESULT.DIDNOTRUN}

    @guarded()
    def presolexitpre(self) -> None:
        self.reach(Moment.PRESOLVING_ENDS)

    def presolexit(self) -> None:
        # This also runs while the interpreter shuts down, when the names of this module may be gone.
        self.execution = self.side = self.failure = self._awaited = None
        self._course = ().__iter__()
        self._locks.release()
        self._edits.stop()
        if self.model is not None:
            self._shortcut.clear(self.model)
            self._overrides.clear(self.model)
