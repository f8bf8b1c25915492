"""``scipsym detect``."""

import json
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from scipsym._common.words import counted
from scipsym.cli._options import data_option, json_option

if TYPE_CHECKING:
    from scipsym.groups._group import Factor, SymmetryGroup
    from scipsym.planning._plan import Plan

_FACTORS_SHOWN = 20
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def _check_picture(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path is not None:
        if path.suffix.lower() not in _PICTURE_SUFFIXES:
            raise click.BadParameter(f"the file name must end in one of {', '.join(_PICTURE_SUFFIXES)}")
        if not path.parent.is_dir():
            raise click.BadParameter(f"the folder {path.parent} does not exist")
        if find_spec("matplotlib") is None:
            raise click.BadParameter("it needs matplotlib: install scipsym[plot]")
    return path


@click.command()
@click.argument("instance")
@click.option("--time-limit", type=click.FloatRange(0), metavar="SECONDS", help="Stop the search by then.")
@click.option("--memory-limit", type=click.FloatRange(0), metavar="MB", help="Memory for the search.")
@click.option("--all", "show_all", is_flag=True, help=f"List every factor, not the {_FACTORS_SHOWN} largest.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, writable=True, readable=False, path_type=Path),
    callback=_check_picture,
    help="Draw the orbits and matrices into this PNG, SVG or PDF file.",
)
@data_option
@json_option
def command(
    instance: str, show_all: bool, plot: Path | None, data: Path | None, as_json: bool, **limits: float | None
) -> None:
    """Show which variables of an instance are interchangeable."""
    from scipsym._model.snapshot import take_snapshot
    from scipsym.detection._detect import detect
    from scipsym.planning._planner import make_plan
    from scipsym.planning._settings import Setting
    from scipsym.problems import load

    model, _ = load(instance, data)
    group = detect(model, **{name: limit for name, limit in limits.items() if limit is not None})
    plan = make_plan(take_snapshot(model), group, Setting("auto"))
    click.echo(
        json.dumps(_as_dict(group, plan), allow_nan=False) if as_json else _as_text(group, plan, show_all)
    )
    if plot is not None:
        from scipsym.cli._picture import draw

        draw(group, instance).savefig(plot, dpi=150)


def _orders(group: "Factor | SymmetryGroup") -> dict[str, Any]:
    # Python's own JSON reader refuses longer integers.
    readable = group.log10_order < sys.int_info.default_max_str_digits - 1
    return {"order": group.order if readable else None, "log10_order": group.log10_order}


def _as_dict(group: "SymmetryGroup", plan: "Plan") -> dict[str, Any]:
    factors = [
        {
            **_orders(factor),
            "description": factor.description,
            "variables": factor.variables.tolist(),
            "orbits": [orbit.tolist() for orbit in factor.orbits()],
            "matrix": None if factor.matrix is None else factor.matrix.tolist(),
            "column_symmetries": [matrix.tolist() for matrix in factor.column_symmetries],
            "methods": part.methods,
            "reason": part.reason,
        }
        for factor, part in zip(group.factors(), plan.factors, strict=True)
    ]
    return {
        **_orders(group),
        "complete": group.complete,
        "note": group.note,
        "seconds": group.seconds,
        "factors": factors,
        "names": group.names,
    }


def _as_text(group: "SymmetryGroup", plan: "Plan", show_all: bool) -> str:
    from scipsym.groups._group import order_text

    factors = sorted(group.factors(), key=lambda factor: (-len(factor.variables), -factor.log10_order))
    parts = dict(zip(group.factors(), plan.factors, strict=True))
    moved = sum(len(factor.variables) for factor in factors)
    shown = factors if show_all else factors[:_FACTORS_SHOWN]
    lines = [
        f"order      {'' if group.complete else 'at least '}{order_text(group)}",
        f"variables  {moved:,} of {len(group.names):,} move, in {counted(len(group.orbits()), 'orbit')}",
        f"factors    {len(factors):,}",
        f"complete   {'yes' if group.complete else 'no'}",
        f"seconds    {group.seconds:.2f}",
    ]
    if group.note:
        lines.append(f"note       {group.note}")
    elif not factors:
        lines.append("\nThe formulation has no symmetry.")
    for number, factor in enumerate(shown, start=1):
        lines.append(f"\nFactor {number}, of order {order_text(factor)}:\n  {factor.description}")
        methods = ", ".join(parts[factor].methods) or ("nothing" if plan.active else "leaves it to SCIP")
        lines.append(f"  auto: {methods}\n  why: {parts[factor].reason}")
    if len(shown) < len(factors):
        lines.append(f"\n... and {counted(len(factors) - len(shown), 'smaller factor')}; --all lists them.")
    wanted = (
        ("equal blocks to merge", plan.shrinking.matrices),
        ("symmetric solutions", plan.shrinking.factors),
    )
    if searches := [search for search, where in wanted if where]:
        lines.append(f"\nauto also looks for {' and for '.join(searches)}.")
    return "\n".join(lines)
