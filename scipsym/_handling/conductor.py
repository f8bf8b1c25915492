"""The course of one solve: plan when the problem is transformed, and forget it all when that is freed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyscipopt import SCIP_RESULT, SCIP_STAGE, Model, Presol

from scipsym._handling.edits import EditWatch
from scipsym._handling.plugins import GuardedLocks, include_plugins
from scipsym._handling.preparation import is_counting, prepare, prepare_again, rivals_for
from scipsym._handling.racing.rival import Copier
from scipsym._handling.report import UNSOLVED, Findings, Report, SideSummary
from scipsym._handling.side_work import SideWork
from scipsym._model.snapshot import Snapshot, handlers_in_use
from scipsym._ordering.builtin import POSTPONED, STRONG_DUAL_REDUCTIONS, Gate
from scipsym._ordering.counters import Counters
from scipsym._ordering.execution import Execution
from scipsym._scip import api
from scipsym._scip.calls import CONCURRENT, listen
from scipsym._scip.cardinality import replace_cardinalities
from scipsym._scip.guard import fail, guarded, outlive_interpreter, repeat_interrupt
from scipsym._scip.library import scip_pointer
from scipsym._scip.objective import WITHOUT_OBJECTIVE_PROPAGATOR, objective_is_misread
from scipsym._scip.overrides import Overrides
from scipsym._scip.registry import NAME
from scipsym._scip.symmetry import has_group
from scipsym.planning._plan import Plan
from scipsym.planning._settings import SCIP_PARAMETERS, Setting

# Once the locks are gone, only reductions that keep every optimal solution are safe.
_WITHOUT_LOCKS = {
    STRONG_DUAL_REDUCTIONS: False,
    # These do not ask whether they may.
    "presolving/implint/maxrounds": 0,
    "constraints/cumulative/maxprerounds": 0,
    "constraints/nonlinear/checkvarlocks": "d",
}
# Faults of SCIP 10.0.2 that our rows bring out.
_WITH_OUR_ROWS = {
    # Strengthened bound cuts can lose the optimum. Those that come from single sets are always strengthened.
    "constraints/SOS1/strthenboundcuts": False,
    "constraints/SOS1/boundcutsfromsos1": False,
    "constraints/SOS1/autocutsfromsos1": False,
    # The default is SCIP's epsilon. A bound that is off by just that can fix a binary in an aggregation.
    "constraints/nonlinear/conssiderelaxamount": 1e-11,
}
# Once a solve has chosen cuts from single sets, all later ones take them too.
_AFTER_A_SOLVE_WITHOUT_OUR_ROWS = {"constraints/SOS1/boundcutsfreq": -1}
_NO_RESTART_IN_TREE = {"estimation/restarts/restartpolicy": "n"}
# Without heuristics, SCIP calls feasible models with weighted products infeasible.
_AS_PLAIN_CONSTRAINTS = {"constraints/pseudoboolean/decomposenormal": True}
_EDITED = (
    "the problem was edited after its symmetry had been used, so the result could be wrong. Call "
    "model.freeTransform() before such an edit, or pass interchangeable to vouch for a callback that makes it"
)
_AT_EVERY_NODE = {f"heuristics/{NAME}/freq": 1}
_SEPARATORS = {
    "gomory": "Gomory cuts",
    "zerohalf": "zero-half cuts",
    "aggregation": "aggregation cuts",
    "rapidlearning": "rapid learning",
}


class Conductor(Presol):
    """A presolver, as SCIP tells those first when presolving starts and ends."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.partial_solutions = False
        self.replaced_parameters: dict[str, Any] = {}  # by a setting that is nothing but parameters
        self.failure: BaseException | None = None
        self.counters = Counters()
        self.execution: Execution | None = None
        self.side: SideWork | None = None
        self._side_summary = SideSummary()
        self._findings = UNSOLVED
        self._snapshot: Snapshot | None = None
        self._overrides = Overrides()
        self._shortcut = Overrides()  # the side work's way past presolving
        self._locks = GuardedLocks(self)
        self._edits = EditWatch(self._note_edit)
        self._gate = Gate(self._overrides)
        self._concurrent = self.only_presolving = self._is_edited = False
        self._ran_without_order = self._has_cardinalities = False
        self._notes, self._cut_notes = list[str](), list[str]()

    def include(self, model: Model) -> None:
        model.includePresol(self, NAME, "symmetry handling of scipsym", priority=10**8, maxrounds=-1)
        self._ran_without_order = _was_solved_before(model)
        include_plugins(model, self)
        self._locks.include(model)
        self._gate.include(model)
        self._edits.include(model)
        outlive_interpreter(self)
        listen(self)

    def report(self) -> Report:
        notes = [*self._notes, *self._gate.notes]
        return Report(
            self.setting.name, self._findings, self.counters, notes, self._side_summary, self._cut_notes
        )

    @contextmanager
    def during(self, method: str) -> Iterator[None]:
        self._concurrent, self.only_presolving = method == CONCURRENT, method == "presolve"
        self._edits.resume()
        if self.failure is not None:
            raise self.failure
        with self._overrides.applied(self.model), self._shortcut.applied(self.model):
            self._gate.before_call()
            yield
        if self.side:
            self._side_summary = summary = self.side.after_call()
            self.counters.active |= bool(summary.searches or summary.rivals)
            if self.model.getStage() == SCIP_STAGE.SOLVED:
                self.side = None
        self._edits.pause()

    @property
    def is_baseline(self) -> bool:
        """Whether the setting leaves the solve to SCIP, faults and all."""
        return self.setting.name in SCIP_PARAMETERS

    @property
    def is_ordering(self) -> bool:
        return self.execution is not None

    def obstacle_to_threads(self) -> str:
        return ""

    def _note_edit(self) -> None:
        """What has been derived from the symmetry cannot be taken back. Later plans can see the edit."""
        self._is_edited = True
        if self._findings.plan.active or self.side or has_group(self.model):
            fail(self, ValueError(_EDITED))

    @guarded()
    def presolinit(self) -> None:
        self.counters, self._notes, self._side_summary = Counters(), [], SideSummary()
        self._is_edited, self._has_cardinalities, self._cut_notes = False, False, []
        self._findings = Findings(Plan(note="the solve was stopped during detection"))
        self._findings, self._snapshot = prepare(self.model, self.setting, self.counters, self._concurrent)
        self._gate.reset(watching=not self.is_baseline and not self._findings.replaces_scip)
        if self.is_baseline:
            return
        if not self.setting.role:
            self._edits.start(callbacks=self.setting.stated is None)
        if "pseudoboolean" in (handlers := handlers_in_use(self.model)):
            self._overrides.require(self.model, _AS_PLAIN_CONSTRAINTS)
        self._has_cardinalities = "cardinality" in handlers and not is_counting(self.model)
        if self._findings.replaces_scip or self._findings.postponed:
            self._overrides.require(self.model, POSTPONED)
        if self._snapshot is not None and (plan := self._findings.plan).shrinking.active:
            self.side = SideWork(self.model, self._shortcut)
            self.side.add_searches(self._snapshot, plan.shrinking)
            self._overrides.require(self.model, _AT_EVERY_NODE)
        if self._snapshot is not None and self._findings.plan.active:
            self._steer(self._findings.plan)

    def _steer(self, plan: Plan) -> None:
        values: dict[str, Any] = dict(_WITH_OUR_ROWS)
        if self._ran_without_order:
            values |= _AFTER_A_SOLVE_WITHOUT_OUR_ROWS
        if any(factor.orbitopes or factor.symresacks for factor in plan.factors):
            values[f"separating/{NAME}/freq"] = plan.separation_frequency
            values[f"propagating/{NAME}/freq"] = plan.propagation_frequency
            values[f"propagating/{NAME}/maxprerounds"] = -1 if plan.propagation_frequency >= 0 else 0
        if plan.searches:
            values[f"propagating/{NAME}/freq"] = 1
            # A restart would end the method.
            self._overrides.prefer(self.model, _NO_RESTART_IN_TREE)
        self._overrides.require(self.model, values)
        for name, frequency in plan.separators.items():
            if self._overrides.prefer(self.model, {f"separating/{name}/freq": frequency}):
                self._cut_notes.append(
                    f"SCIP's {_SEPARATORS[name]}: {'off' if frequency else 'at the root only'}"
                )

    @guarded()
    def presolinitpre(self) -> None:
        repeat_interrupt(self)
        if self._has_cardinalities:
            self._has_cardinalities = False
            replace_cardinalities(self.model)
        snapshot, self._snapshot = self._snapshot, None
        if snapshot is not None and self._findings.plan.active:
            with self.counters:
                self.execution = Execution(self.model, snapshot, self._findings.plan, self.counters)
                self._locks.take(self.execution.view.pointers)
                # SCIP completes partial solutions next, and they need not be canonical.
                if not self.partial_solutions:
                    self.execution.add_rows()

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def presolexec(self, *_arguments: Any) -> dict[str, int]:
        """This is the first callback when presolving is resumed, so it joins such a call."""
        return {"result": SCIP_RESULT.DIDNOTRUN}

    @guarded()
    def presolexitpre(self) -> None:
        is_decided = self.model.getStatus() != "unknown" or (self.side and self.side.is_closed)
        if self._findings.postponed and not is_decided:
            self._order_presolved_problem()
        if self.execution:
            self.execution.add_rows()
            self._overrides.require(self.model, _WITHOUT_LOCKS)
            self._locks.release()
        elif self._findings.replaces_scip:
            self._overrides.require(self.model, {STRONG_DUAL_REDUCTIONS: False})

    def _order_presolved_problem(self) -> None:
        self._findings, snapshot = prepare_again(self.model, self._findings, self.counters)
        if snapshot is not None:
            self._gate.reset(watching=False)
            self._steer(self._findings.plan)
            with self.counters:
                self.execution = Execution(self.model, snapshot, self._findings.plan, self.counters)

    def start_run(self) -> None:
        """Presolving is over, for the first time or after a restart."""
        if not self.is_baseline and objective_is_misread(self.model):
            self._overrides.require(self.model, WITHOUT_OBJECTIVE_PROPAGATOR)
        self._enter_rivals()
        if self.side:
            self.side.start_run()
        if self.execution is None:
            self._ran_without_order = True
            self._overrides.drop(self.model, STRONG_DUAL_REDUCTIONS)
        elif self.execution.paths and not self.execution.paths.start_run():
            note = "a restart ended the order along the branching path"
            self._notes += [note] * (note not in self._notes)

    def start_node(self) -> None:
        if self.side:
            self.side.start_node()

    def _enter_rivals(self) -> None:
        if self._is_edited or (self.side and (self.side.race or self.side.is_closed)):
            return
        if rivals := rivals_for(self.model, self.setting, self._findings):
            self.side = self.side or SideWork(self.model, self._shortcut)
            self.side.add_rivals(rivals, Copier(self._overrides, _equip))
            self._overrides.require(self.model, _AT_EVERY_NODE)

    def presolexit(self) -> None:
        # Also runs while the interpreter shuts down, when this module's names may be gone.
        self.execution = self.side = self._snapshot = self.failure = None
        self._locks.release()
        self._edits.stop()
        if self.model is not None:
            self._shortcut.clear(self.model)
            self._overrides.clear(self.model)


def _was_solved_before(model: Model) -> bool:
    """The clocks of plugins are all that outlasts a transformed problem."""
    handler = api.SCIPfindConshdlr(scip_pointer(model), b"SOS1")
    return bool(handler) and api.SCIPconshdlrGetSetupTime(handler) > 0


def _equip(copy: Model, setting: Setting) -> Conductor:
    conductor = Conductor(setting)
    conductor.include(copy)
    return conductor
