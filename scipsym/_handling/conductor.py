"""The course of one solve: plan when the problem is transformed, and forget it all when that is freed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyscipopt import SCIP_RESULT, SCIP_STAGE, Model, Presol

from scipsym._handling.builtin import POSTPONED, STRONG_DUAL_REDUCTIONS, Gate
from scipsym._handling.execution import Execution
from scipsym._handling.locks import Locks
from scipsym._handling.plugins import NAME, include_plugins
from scipsym._handling.preparation import prepare, prepare_again, rivals_for
from scipsym._handling.racing.rival import Copier
from scipsym._handling.report import UNSOLVED, Counters, Findings, Report, SideSummary
from scipsym._handling.side_work import SideWork
from scipsym._model.snapshot import Snapshot
from scipsym._scip import api
from scipsym._scip.calls import CONCURRENT, listen
from scipsym._scip.guard import guarded, outlive_interpreter, repeat_interrupt
from scipsym._scip.library import scip_pointer
from scipsym._scip.objective import WITHOUT_OBJECTIVE_PROPAGATOR, objective_is_misread
from scipsym._scip.overrides import Overrides
from scipsym.detection._stated import ContradictionError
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
# Presolving fails on a cardinality constraint in which two members have become equal, so it must not see our
# order. Nor can that handler's presolving be left out: it would miss the fixings of the others.
_WITH_CARDINALITY = {
    **_NO_RESTART_IN_TREE,
    "presolving/maxrestarts": 0,
    "heuristics/twoopt/freq": -1,  # it crashes; only aggressive heuristics switch it on
    f"propagating/{NAME}/maxprerounds": 0,
}
_AT_EVERY_NODE = {f"heuristics/{NAME}/freq": 1}
_SEPARATORS = {
    "gomory": "Gomory cuts",
    "zerohalf": "zero-half cuts",
    "aggregation": "aggregation cuts",
    "rapidlearning": "rapid learning",
}


class Conductor(Presol):
    """A presolver, as SCIP tells those first when presolving starts and ends, and lets them end the solve."""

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
        self._locks = Locks()
        self._gate = Gate(self._overrides)
        self._concurrent = self.only_presolving = self._is_edited = False
        self._ran_without_order = False
        self._notes, self._cut_notes = list[str](), list[str]()

    def include(self, model: Model) -> None:
        model.includePresol(self, NAME, "symmetry handling of scipsym", priority=10**8, maxrounds=0)
        self._ran_without_order = _was_solved_before(model)
        include_plugins(model, self)
        self._locks.include(model)
        self._gate.include(model)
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
        if isinstance(self.failure, ContradictionError) and self.model.getStage() != SCIP_STAGE.PROBLEM:
            raise self.failure
        with self._overrides.applied(self.model):
            self._gate.before_call()
            yield
        if isinstance(self.failure, ContradictionError):
            raise self.failure
        if self.side:
            self._side_summary = summary = self.side.after_call()
            self.counters.active |= bool(summary.searches or summary.rivals)
            if self.model.getStage() == SCIP_STAGE.SOLVED:
                self.side = None

    @property
    def is_ordering(self) -> bool:
        return self.execution is not None

    def obstacle_to_threads(self) -> str:
        return ""

    def note_edit(self) -> None:
        self._is_edited = True
        if self.side:
            self.side.shut()

    @guarded()
    def presolinit(self) -> None:
        self.failure, self.counters, self._notes, self._side_summary = None, Counters(), [], SideSummary()
        self._is_edited, self._cut_notes = False, []
        self._findings = Findings(Plan(note="the solve was stopped during detection"))
        try:
            self._findings, self._snapshot = prepare(
                self.model, self.setting, self.counters, self._concurrent
            )
        except ContradictionError as error:
            self.failure = error  # the solve stops, and the call raises it
            return
        ours = self.setting.name not in SCIP_PARAMETERS
        self._gate.reset(watching=ours and not self._findings.replaces_scip)
        if self._findings.replaces_scip or self._findings.postponed:
            self._overrides.require(self.model, POSTPONED)
        if self._snapshot is not None and (plan := self._findings.plan).shrinking.active:
            self.side = SideWork(self.model)
            self.side.add_searches(self._snapshot, plan.shrinking)
            self._overrides.require(self.model, {**_AT_EVERY_NODE, f"presolving/{NAME}/maxrounds": 1})
        if self._snapshot is not None and self._findings.plan.active:
            self._steer(self._findings.plan, self._snapshot)

    def _steer(self, plan: Plan, snapshot: Snapshot) -> None:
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
        if "cardinality" in snapshot.handlers:
            values |= _WITH_CARDINALITY
        self._overrides.require(self.model, values)
        for name, frequency in plan.separators.items():
            if self._overrides.prefer(self.model, {f"separating/{name}/freq": frequency}):
                self._cut_notes.append(
                    f"SCIP's {_SEPARATORS[name]}: {'off' if frequency else 'at the root only'}"
                )

    @guarded()
    def presolinitpre(self) -> None:
        repeat_interrupt(self)
        snapshot, self._snapshot = self._snapshot, None
        if snapshot is not None and self._findings.plan.active:
            with self.counters:
                self.execution = Execution(self.model, snapshot, self._findings.plan, self.counters)
                self._locks.take(self.execution.view.pointers)
                # SCIP completes partial solutions next, and they need not be canonical.
                if not self.partial_solutions and "cardinality" not in snapshot.handlers:
                    self.execution.add_rows()

    def presolexec(self, *_arguments: Any) -> dict[str, int]:
        closed = self.side and self.side.is_closed
        return {"result": SCIP_RESULT.CUTOFF if closed else SCIP_RESULT.DIDNOTRUN}

    @guarded()
    def presolexitpre(self) -> None:
        if self._findings.postponed and self.model.getStatus() == "unknown":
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
            self._steer(self._findings.plan, snapshot)
            with self.counters:
                self.execution = Execution(self.model, snapshot, self._findings.plan, self.counters)

    def start_run(self) -> None:
        """Presolving is over, for the first time or after a restart."""
        if self.setting.name not in SCIP_PARAMETERS and objective_is_misread(self.model):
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

    def _enter_rivals(self) -> None:
        if self._is_edited or (self.side and self.side.race):
            return
        if rivals := rivals_for(self.model, self.setting, self._findings):
            self.side = self.side or SideWork(self.model)
            self.side.add_rivals(rivals, Copier(self._overrides, _equip))
            self._overrides.require(self.model, _AT_EVERY_NODE)

    def presolexit(self) -> None:
        # Also runs while the interpreter shuts down, when this module's names may be gone.
        self.execution = self.side = self._snapshot = None
        self._locks.release()
        if self.model is not None:
            self._overrides.clear(self.model)


def _was_solved_before(model: Model) -> bool:
    """The clocks of plugins are all that outlasts a transformed problem."""
    handler = api.SCIPfindConshdlr(scip_pointer(model), b"SOS1")
    return bool(handler) and api.SCIPconshdlrGetSetupTime(handler) > 0


def _equip(copy: Model, setting: Setting) -> Conductor:
    conductor = Conductor(setting)
    conductor.include(copy)
    return conductor
