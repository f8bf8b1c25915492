"""One solve with one setting, as the command line and the harness report it."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from pyscipopt import Model

from scipsym._common.limits import working_clock
from scipsym._scip.parameters import set_parameters

if TYPE_CHECKING:
    from scipsym._handling.report import Report


def solve_model(
    model: Model,
    setting: str,
    *,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Solve a model and return the keys of ``scipsym solve --json``.

    ``objective`` and ``dual_bound`` are None where they are not finite. ``seconds`` is wall time with
    detection and without compilation. The model is left solved, and prints what it was set to print.
    """
    configure(model, time_limit, seed, parameters or {})
    return solve_configured(model, setting, options or {})[0]


def configure(model: Model, time_limit: float | None, seed: int, parameters: Mapping[str, Any]) -> None:
    set_parameters(model, {"randomization/randomseedshift": seed, **parameters})
    if time_limit is not None:
        set_parameters(model, {"limits/time": min(time_limit, model.infinity())})


def solve_configured(
    model: Model, setting: str, options: Mapping[str, Any], set_up: Callable[[], None] | None = None
) -> tuple[dict[str, Any], "Report"]:
    """The result of `solve_model`, and the symmetry report.

    The setting is applied after the parameters: it must see those that forbid reductions, and it has the last
    word on SCIP's own symmetry handling, which would lose optima beside ours. ``set_up`` is called last, and
    its time counts.
    """
    from scipsym._handling.entry import handle_symmetry
    from scipsym._handling.warmup import warm_up

    warm_up(setting.lower())
    started = working_clock()
    handling = handle_symmetry(model, setting, **options)
    if set_up:
        set_up()
    model.optimize()
    seconds = working_clock() - started
    report = handling.report()
    status, symmetry = model.getStatus(), report.as_dict()
    has_objective = model.getNSols() > 0 and status != "unbounded"
    result = {
        "status": status,
        "objective": finite(model, model.getSolObjVal(model.getBestSol())) if has_objective else None,
        "dual_bound": finite(model, _best_bound(model, symmetry)),
        "nodes": model.getNTotalNodes(),
        "seconds": seconds,
        "symmetry": symmetry,
    }
    return result, report


def _best_bound(model: Model, symmetry: dict[str, Any]) -> float:
    """SCIP's open nodes learn a bound from outside only one by one, so its own may be weaker at a limit."""
    sense = 1 if model.getObjectiveSense() == "minimize" else -1
    outside = [] if symmetry["bound"] is None else [sense * symmetry["bound"]]
    best = max([sense * model.getDualbound(), *outside])
    return float(sense * min(best, sense * model.getPrimalbound()) if outside else model.getDualbound())


def finite(model: Model, value: float) -> float | None:
    return value + 0.0 if abs(value) < model.infinity() else None  # the sum turns -0.0 into 0.0
