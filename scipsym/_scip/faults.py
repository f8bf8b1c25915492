"""The faults of SCIP that can give a wrong result, each with its condition and its remedy.

Three more depend on the node that SCIP is at. `scipsym._ordering.guard` watches for those.
"""

from collections.abc import Callable, Collection, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model

from scipsym._scip import api
from scipsym._scip.bulk import read_arrays, read_each
from scipsym._scip.cardinality import replace_cardinalities
from scipsym._scip.library import pointer_array, scip_pointer
from scipsym._scip.overrides import Overrides, exists

WITHOUT_OBJECTIVE_PROPAGATOR = {"propagating/pseudoobj/freq": -1}
WITHOUT_UPGRADES_TO_XOR = {"constraints/linear/upgrade/xor": False}
_COUNTING = "constraints/countsols/active"


class Moment(Enum):
    """A point in the course of a solve."""

    PLANNING = auto()  # where the remedy is to withhold SCIP's own symmetry handling
    TRANSFORMED = auto()
    PRESOLVING_STARTS = auto()
    ORDER_STARTS = auto()
    PRESOLVING_ENDS = auto()
    RUN_STARTS = auto()


class Situation(NamedTuple):
    """What the conditions of the faults depend on."""

    model: Model
    handlers: Collection[str]  # the names of those that have constraints
    is_ordered: bool
    has_run_unordered: bool  # in this solve or an earlier one


class Fault(NamedTuple):
    """It applies to models with one of ``handlers``, or to all if it names none."""

    symptom: str
    moment: Moment
    remedy: Mapping[str, Any] | Callable[[Model], None] | None = None
    handlers: tuple[str, ...] = ()
    condition: Callable[[Situation], bool] = lambda _: True
    versions: tuple[str, ...] = ("10.0.2",)  # in which it has been seen


def is_counting(model: Model) -> bool:
    return exists(model, _COUNTING) and bool(model.getParam(_COUNTING))


def was_solved_before(model: Model) -> bool:
    """Tell by the clock of a plugin, which is all that outlasts a transformed problem."""
    handler = api.SCIPfindConshdlr(scip_pointer(model), b"SOS1")
    return bool(handler) and api.SCIPconshdlrGetSetupTime(handler) > 0


def _ends_with_implied_binary(situation: Situation) -> bool:
    """Whether the last variable with a cost is binary, and an earlier one is not."""
    scip = scip_pointer(situation.model)
    variables = pointer_array(api.SCIPgetVars(scip), api.SCIPgetNVars(scip))
    is_binary = read_each(api.SCIPvarIsBinary, variables[read_each(api.SCIPvarGetObj, variables) != 0]) != 0
    return bool(np.any(is_binary[-1:]) and not is_binary.all())


def _has_aggregated_xor_member(situation: Situation) -> bool:
    scip = scip_pointer(situation.model)
    if not (handler := api.SCIPfindConshdlr(scip, b"xor")):
        return False
    for xor in pointer_array(api.SCIPconshdlrGetConss(handler), api.SCIPconshdlrGetNConss(handler)).tolist():
        for member in pointer_array(api.SCIPgetVarsXor(scip, xor), api.SCIPgetNVarsXor(scip, xor)).tolist():
            plain = api.SCIPvarGetNegationVar(member) if api.SCIPvarIsNegated(member) else member
            if api.SCIPvarGetStatus(plain) >= api.AGGREGATED:
                return True
    return False


def _has_sos1_member_of_either_sign(situation: Situation) -> bool:
    scip = scip_pointer(situation.model)
    handler = api.SCIPfindConshdlr(scip, b"SOS1")
    sets = pointer_array(api.SCIPconshdlrGetConss(handler), api.SCIPconshdlrGetNConss(handler))
    members = read_arrays(api.SCIPgetVarsSOS1, sets, scip, read_each(api.SCIPgetNVarsSOS1, sets, scip))
    lower, upper = read_each(api.SCIPvarGetLbGlobal, members), read_each(api.SCIPvarGetUbGlobal, members)
    return bool(((lower < 0) & (upper > 0)).any())


FAULTS = (
    Fault(
        "Presolving drops a product that a clique makes 0, so that symmetry handling sees false symmetries.",
        Moment.PLANNING,
        handlers=("nonlinear",),
    ),
    Fault(
        "Symmetry handling crashes or loses the optimum if one branching changes several variables.",
        Moment.PLANNING,
        handlers=("SOS1", "SOS2", "cardinality", "bounddisjunction"),
    ),
    Fault("Symmetry detection crashes.", Moment.PLANNING, handlers=("pseudoboolean",)),
    Fault(
        "Without heuristics, feasible models with weighted products are called infeasible.",
        Moment.TRANSFORMED,
        {"constraints/pseudoboolean/decomposenormal": True},
        ("pseudoboolean",),
    ),
    Fault(
        # Linear rows that state a parity become xor constraints too, so any model may have some.
        "Presolving of xor constraints adds two without their sides, and miscounts a repeated member.",
        Moment.TRANSFORMED,
        {"constraints/xor/maxprerounds": 0},
    ),
    Fault(
        "Gaussian elimination on xor constraints misreads a member that presolving has replaced twice.",
        Moment.RUN_STARTS,
        {"constraints/xor/gausspropfreq": -1},
        condition=_has_aggregated_xor_member,
    ),
    Fault(
        "The handler counts a binary twice, fails on aggregated members, and reads unset memory.",
        Moment.PRESOLVING_STARTS,
        replace_cardinalities,
        ("cardinality",),
        lambda situation: not is_counting(situation.model),  # rows would change the number of solutions
    ),
    Fault(
        "Strengthened bound cuts lose the optimum. Those that come from single sets are always strengthened.",
        Moment.ORDER_STARTS,
        {
            f"constraints/SOS1/{name}": False
            for name in ("strthenboundcuts", "boundcutsfromsos1", "autocutsfromsos1")
        },
    ),
    Fault(
        "Once a solve has chosen bound cuts from single sets, all later ones take them too.",
        Moment.ORDER_STARTS,
        {"constraints/SOS1/boundcutsfreq": -1},
        condition=lambda situation: situation.has_run_unordered,
    ),
    Fault(
        "The cut from the lower bounds of two members is scaled by their upper bounds, and can be invalid.",
        Moment.PRESOLVING_ENDS,
        {
            "constraints/SOS1/boundcutsfreq": -1,
            "constraints/SOS1/boundcutsfromsos1": False,
            "constraints/SOS1/autocutsfromsos1": False,
        },
        ("SOS1",),
        _has_sos1_member_of_either_sign,
    ),
    Fault(
        "Sides are relaxed by just SCIP's epsilon. A bound that is off by that can fix an aggregated binary.",
        Moment.ORDER_STARTS,
        {"constraints/nonlinear/conssiderelaxamount": 1e-11},
    ),
    Fault(
        "Some presolvers make strong dual reductions although those are forbidden.",
        Moment.PRESOLVING_ENDS,
        {
            "presolving/implint/maxrounds": 0,
            "constraints/cumulative/maxprerounds": 0,
            "constraints/nonlinear/checkvarlocks": "d",
        },
        condition=lambda situation: situation.is_ordered,
    ),
    Fault(
        "The objective's propagator leaves late binaries out of its reasons, so false conflicts are learnt.",
        Moment.RUN_STARTS,
        WITHOUT_OBJECTIVE_PROPAGATOR,
        condition=_ends_with_implied_binary,
    ),
)


def avoid_faults(moment: Moment, situation: Situation, overrides: Overrides) -> None:
    for fault in FAULTS:
        has_handler = not fault.handlers or any(name in situation.handlers for name in fault.handlers)
        if fault.moment is moment and has_handler and fault.condition(situation):
            if callable(fault.remedy):
                fault.remedy(situation.model)
            elif fault.remedy:
                overrides.require(situation.model, fault.remedy)


def unsafe_for_scip(handlers: Collection[str]) -> str:
    """A kind of constraint among these that rules out SCIP's own symmetry handling, if there is one."""
    unsafe = (name for fault in FAULTS if fault.moment is Moment.PLANNING for name in fault.handlers)
    return next((name for name in unsafe if name in handlers), "")
