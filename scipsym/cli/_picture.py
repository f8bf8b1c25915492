"""The picture of ``scipsym detect --plot``: a panel for each thing that the summary says."""

import math
import textwrap
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scipsym._common.arrays import Indices, Reals, joined
from scipsym._common.words import name_of, printable
from scipsym._wording.indexed import Claim, Family
from scipsym._wording.structure import Structure, mirrored_by
from scipsym.groups._group import SymmetryGroup, order_text

_PANELS_SHOWN, _PER_LINE = 6, 3
_LABELS_SHOWN, _LINES_SHOWN = 25, 60
_FIXED_COLOUR, _NO_VARIABLE = (0.88, 0.88, 0.88), -1
_LEGEND = "Each cell is a variable. Equal ones share a colour, of which there are 18. Grey ones cannot move."


class _Side(NamedTuple):
    title: str
    labels: list[str]
    sets: list[int]  # the sizes of the runs of interchangeable lines, with 1 for each other line


class _Panel(NamedTuple):
    title: str
    cells: Indices
    rows: _Side
    columns: _Side


def draw(group: SymmetryGroup, title: str) -> Figure:
    structure, orbits = Structure(group.names, group.factors()), group.orbits()
    orbit_of = np.full(len(group.names), -1)
    for number, orbit in enumerate(orbits):
        orbit_of[orbit] = number
    panels = [_family_panel(family, claims) for family, claims in structure.claims.items()]
    shown, shapes = np.zeros(len(group.names), bool), set()
    for matrix in structure.unnamed:
        if len(panels) < _PANELS_SHOWN and not shown[matrix].any() and matrix.shape not in shapes:
            panels.append(_matrix_panel(matrix, orbit_of, group.names))
            shown[matrix] = True
            shapes.add(matrix.shape)
    if structure.irregular or (orbits and not panels):
        panels[_PANELS_SHOWN - 1 :] = [_orbit_panel(orbits, group.names)]
    sentences = structure.sentences(mirrored_by(group.factors())) or ["No symmetry was found."]
    lines, per_line = math.ceil(len(panels) / _PER_LINE), min(max(len(panels), 1), _PER_LINE)
    figure = Figure(figsize=(3 + 4.5 * max(per_line, 1.5), 2 + 6 * lines), layout="constrained")
    heading = (
        f"{printable(title)}: a group of order {'' if group.complete else 'at least '}{order_text(group)}"
    )
    text = [heading, *(textwrap.fill(sentence, 100) for sentence in sentences)]
    figure.suptitle("\n".join(text), parse_math=False, fontsize="medium")
    for number, panel in enumerate(panels, 1):
        _draw_panel(figure.add_subplot(lines, per_line, number), panel, orbit_of)
    figure.supxlabel(_LEGEND * bool(panels), fontsize="small")
    return figure


def _family_panel(family: Family, claims: list[Claim]) -> _Panel:
    """The index of the first claim across, and another one down. The rest have one value each."""
    across = max(
        claims, key=lambda claim: (len(claim.values) == len(family.labels[claim.position]), claim.position)
    )
    others = [k for k in range(len(family.labels)) if k != across.position]
    claimed = {claim.position for claim in claims} | {k for k, _ in across.where}
    down = max(others, key=lambda k: (k in claimed, len(family.labels[k])), default=None)
    steady = {k: dict(across.where).get(k, int(family.codes[0, k])) for k in others if k != down}
    inside = (family.codes[:, list(steady)] == list(steady.values())).all(axis=1)
    columns, places = _side(family, across.position, claims)
    rows, lines = (
        (_Side("", [""], [1]), np.zeros(1, np.int64)) if down is None else _side(family, down, claims)
    )
    cells = np.full((len(rows.labels), len(columns.labels)), _NO_VARIABLE)
    codes = family.codes[inside]
    cells[0 if down is None else lines[codes[:, down]], places[codes[:, across.position]]] = family.variables[
        inside
    ]
    if down is None:  # as with numbered names, most of which may have nothing to do with it
        kept = np.flatnonzero(np.repeat(columns.sets, columns.sets) > 1)
        labels, sets = [columns.labels[k] for k in kept.tolist()], [size for size in columns.sets if size > 1]
        cells, columns = cells[:, kept], _Side(columns.title, labels, sets)
    where = "".join(
        f", {family.letters[k]} = {printable(family.labels[k][value])}" for k, value in steady.items()
    )
    return _Panel(family.title + where, cells, rows, columns)


def _side(family: Family, index: int, claims: list[Claim]) -> tuple[_Side, Indices]:
    """Interchangeable values are put side by side. Also return the place of each value."""
    labels = family.labels[index]
    firsts = np.arange(len(labels))
    for claim in claims:
        if claim.position == index and not claim.where:
            firsts[list(claim.values)] = claim.values[0]
    order, sizes = np.argsort(firsts, kind="stable"), np.unique(firsts, return_counts=True)[1]
    side = _Side(family.letters[index], [printable(labels[k]) for k in order.tolist()], sizes.tolist())
    return side, np.argsort(order)


def _matrix_panel(matrix: Indices, orbit_of: Indices, names: list[str]) -> _Panel:
    matrix = matrix[np.argsort(orbit_of[matrix[:, 0]], kind="stable")]
    left, top = ([name_of(names, k) for k in side.tolist()] for side in (matrix[:, 0], matrix[0]))
    title = f"{matrix.shape[1]:,} interchangeable {'blocks' if len(matrix) > 1 else 'variables'}"
    return _Panel(title, matrix, _Side("", left, [1] * len(left)), _Side("", top, [len(top)]))


def _orbit_panel(orbits: list[Indices], names: list[str]) -> _Panel:
    variables = joined(sorted(orbits, key=len, reverse=True))
    width = math.ceil(math.sqrt(len(variables)))
    cells = np.append(variables, np.full(-len(variables) % width, _NO_VARIABLE)).reshape(-1, width)
    rows = _Side("", [name_of(names, k) for k in cells[:, 0].tolist()], [1] * len(cells))
    return _Panel("all variables that move, by orbit", cells, rows, _Side("", [""] * width, [1] * width))


def _colours(cells: Indices, orbit_of: Indices) -> Reals:
    palette = [colour for colour in colormaps["tab20"](np.arange(20))[:, :3] if np.ptp(colour) > 0]
    orbits = orbit_of[cells]
    image = np.array(palette[::2] + palette[1::2])[np.unique(orbits, return_inverse=True)[1] % len(palette)]
    image = image.reshape(*cells.shape, 3)
    image[orbits < 0], image[cells == _NO_VARIABLE] = _FIXED_COLOUR, 1.0
    return image


def _draw_panel(axes: Axes, panel: _Panel, orbit_of: Indices) -> None:
    height, width = panel.cells.shape
    axes.imshow(_colours(panel.cells, orbit_of), aspect="auto", interpolation="nearest")
    if width <= _LINES_SHOWN:
        axes.vlines(np.arange(1, width) - 0.5, -0.5, height - 0.5, color="white")
    if height <= _LINES_SHOWN:
        axes.hlines(np.arange(1, height) - 0.5, -0.5, width - 0.5, color="white", linewidth=0.5)
    for axis, side in ((axes.xaxis, panel.columns), (axes.yaxis, panel.rows)):
        ticks = range(0, len(side.labels), math.ceil(len(side.labels) / _LABELS_SHOWN))
        labels = [side.labels[k][:30] for k in ticks]
        rotation = 90 * (axis is axes.xaxis and max(map(len, labels)) > 3)
        axis.set_ticks(ticks, labels, fontsize=7, parse_math=False, rotation=rotation)
        axis.set_label_text(side.title)
    _draw_brackets(axes, panel.columns.sets, across=True)
    _draw_brackets(axes, panel.rows.sets, across=False)
    axes.set_title(panel.title, parse_math=False, pad=24)


def _draw_brackets(axes: Axes, sizes: list[int], *, across: bool) -> None:
    """Beside each run of interchangeable lines, above the panel or to its right."""
    place = axes.get_xaxis_transform() if across else axes.get_yaxis_transform()
    for end, size in zip(np.cumsum(sizes).tolist(), sizes, strict=True):
        if size > 1:
            along, out = [end - size - 0.35] * 2 + [end - 0.65] * 2, [1.005, 1.02, 1.02, 1.005]
            axes.plot(
                *((along, out) if across else (out, along)), transform=place, color="black", clip_on=False
            )
            if size * _LABELS_SHOWN >= sum(sizes):
                middle, words = end - (size + 1) / 2, f"{size} alike"
                x, y, ha, va = (
                    (middle, 1.025, "center", "bottom") if across else (1.03, middle, "left", "center")
                )
                axes.text(x, y, words, transform=place, fontsize=8, ha=ha, va=va)
