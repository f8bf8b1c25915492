"""``scipsym detect``."""

import io
import json
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from scipsym._common.whole_files import write_whole
from scipsym._common.words import counted
from scipsym.cli._options import check_destination, data_option, details_option, given, json_option

if TYPE_CHECKING:
    from scipsym.groups._group import Factor, SymmetryGroup
    from scipsym.planning._plan import FactorPlan, Plan

_FACTORS_SHOWN = 20
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def _check_picture(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    if path is not None:
        if path.suffix.lower() not in _PICTURE_SUFFIXES:
            raise click.BadParameter(f"the file name must end in one of {', '.join(_PICTURE_SUFFIXES)}")
        check_destination(context, option, path)
        if find_spec("matplotlib") is None:
            raise click.BadParameter("it needs matplotlib: install scipsym[plot]")
    return path


@click.command()
@click.argument("instance")
@click.option("--time-limit", type=click.FloatRange(0), metavar="SECONDS", help="Stop the search by then.")
@click.option("--memory-limit", type=click.FloatRange(0), metavar="MB", help="Memory for the search.")
@click.option("--reflections", is_flag=True, help="Also find symmetries such as x -> 1 - x.")
@details_option
@click.option(
    "--all", "show_all", is_flag=True, help=f"As --details, not only for the {_FACTORS_SHOWN} largest."
)
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, writable=True, readable=False, path_type=Path),
    callback=_check_picture,
    help="Draw what is interchangeable into this PNG, SVG or PDF file.",
)
@data_option
@json_option
def command(
    instance: str,
    reflections: bool,
    details: bool,
    show_all: bool,
    plot: Path | None,
    data: Path | None,
    as_json: bool,
    **limits: float | None,
) -> None:
    """Show which variables of an instance are interchangeable."""
    from scipsym._handling.preparation import plan_for, similar_blocks_of
    from scipsym._model.snapshot import take_snapshot
    from scipsym._scip.faults import unsafe_for_scip
    from scipsym._wording.plans import fitted
    from scipsym.detection._detect import TIME_LIMIT, countdown, detect, detect_in
    from scipsym.planning._settings import Setting
    from scipsym.problems import load

    model, _ = load(instance, data)
    chosen = given(**limits)
    seconds_left = countdown(chosen.get("time_limit", TIME_LIMIT))
    group = plain = detect(model, reflections=reflections, **chosen)
    snapshot = take_snapshot(model)
    if reflections:
        plain = detect_in(snapshot, None, **chosen | {"time_limit": seconds_left()})
    plan = plan_for(snapshot, plain, Setting("auto"), **chosen | {"time_limit": seconds_left()})
    similar = similar_blocks_of(snapshot, plan) if seconds_left() > 0 else ""
    if as_json:
        click.echo(json.dumps(_as_dict(group, plan) | {"similar_blocks": similar}, allow_nan=False))
    else:
        idle = "nothing" if plan.active or unsafe_for_scip(snapshot.handlers) else "leaves it to SCIP"
        listed = _factor_lines(group, plan, show_all, idle) if details or show_all else []
        click.echo(fitted([*_summary(group, plan, idle, similar, reflections=reflections), *listed]))
    if plot is not None:
        from scipsym.cli._picture import draw

        picture = io.BytesIO()
        draw(group, instance).savefig(picture, format=plot.suffix[1:].lower(), dpi=150)
        write_whole(plot, picture.getvalue())


def _orders(group: "Factor | SymmetryGroup") -> dict[str, Any]:
    # Python's own JSON reader refuses longer integers.
    readable = group.log10_order < sys.int_info.default_max_str_digits - 1
    return {"order": group.order if readable else None, "log10_order": group.log10_order}


def _treatments(group: "SymmetryGroup", plan: "Plan") -> "dict[Factor, tuple[list[str], str]]":
    """The methods for each factor, and why. Several parts of the plan may lie in one with reflections."""
    owners = {k: factor for factor in group.factors() for k in factor.variables.tolist()}
    parts: dict[Factor, list[FactorPlan]] = {factor: [] for factor in group.factors()}
    for part in plan.factors:
        for factor in {owners[k] for k in part.factor.variables.tolist() if k in owners}:
            parts[factor].append(part)
    return {
        factor: (
            [method for part in own for method in part.methods],
            "; ".join(dict.fromkeys(part.reason for part in own)) or "it is too small a part of the model",
        )
        for factor, own in parts.items()
    }


def _as_dict(group: "SymmetryGroup", plan: "Plan") -> dict[str, Any]:
    from scipsym.groups._signed import SignedFactor

    factors = [
        {
            **_orders(factor),
            "description": factor.description,
            "variables": factor.variables.tolist(),
            "orbits": [orbit.tolist() for orbit in factor.orbits()],
            "matrix": None if factor.matrix is None else factor.matrix.tolist(),
            "column_symmetries": [matrix.tolist() for matrix in factor.column_symmetries],
            "reflected": factor.mirrored.tolist() if isinstance(factor, SignedFactor) else [],
            "methods": methods,
            "reason": reason,
        }
        for factor, (methods, reason) in _treatments(group, plan).items()
    ]
    return {
        **_orders(group),
        "complete": group.complete,
        "note": group.note,
        "seconds": group.seconds,
        "factors": factors,
        "names": group.names,
    }


def _summary(
    group: "SymmetryGroup", plan: "Plan", idle: str, similar: str, *, reflections: bool
) -> list[str]:
    from scipsym._wording.plans import actions_of, reasons_against
    from scipsym._wording.structure import Structure, mirrored_by
    from scipsym.groups._group import order_text

    factors = group.factors()
    lines = [similar] * bool(similar) + Structure(group.names, factors).sentences(mirrored_by(factors))
    if not reflections and len(mirrored_by([part.factor for part in plan.factors])):
        lines.append("The model has reflections, such as x -> 1 - x; --reflections shows them.")
    lines = lines or ["The formulation has no symmetry." if group.complete else "No symmetry was found."]
    if plan.active:
        lines += ["", f"auto starts by {actions_of(plan)}."]
    elif plan.factors:
        lines += [
            "",
            "auto leaves the tree search to SCIP's own handling:"
            if idle != "nothing"
            else "auto orders nothing:",
        ]
        lines += (f"  {reason}" for reason in reasons_against(plan))
    wanted = {"equal blocks to merge": plan.side.matrices, "symmetric solutions": plan.side.factors}
    if similar and not (plan.active or plan.factors):
        lines += ["", "auto solves a smaller model of these blocks beside yours."]
    elif searches := [search for search, where in (wanted | {"similar blocks": similar}).items() if where]:
        lines.append(f"It also looks for {' and for '.join(searches)}.")
    moved = sum(len(factor.variables) for factor in factors)
    return [
        *lines,
        "",
        f"order      {'' if group.complete else 'at least '}{order_text(group)}",
        f"variables  {moved:,} of {len(group.names):,} move, in {counted(len(group.orbits()), 'orbit')}",
        f"factors    {len(factors):,}",
        f"complete   {'yes' if group.complete else 'no'}",
        f"seconds    {group.seconds:.2f}",
        *[f"note       {group.note}"] * bool(group.note),
    ]


def _factor_lines(group: "SymmetryGroup", plan: "Plan", show_all: bool, idle: str) -> list[str]:
    from scipsym.groups._group import order_text

    factors = sorted(group.factors(), key=lambda factor: (-len(factor.variables), -factor.log10_order))
    shown, treatments, lines = factors if show_all else factors[:_FACTORS_SHOWN], _treatments(group, plan), []
    for number, factor in enumerate(shown, start=1):
        methods, reason = treatments[factor]
        lines += ["", f"Factor {number}, of order {order_text(factor)}:", f"  {factor.description}"]
        lines += [f"  auto: {', '.join(methods) or idle}", f"  why: {reason}"]
    if len(shown) < len(factors):
        lines += ["", f"... and {counted(len(factors) - len(shown), 'smaller factor')}; --all lists them."]
    return lines
