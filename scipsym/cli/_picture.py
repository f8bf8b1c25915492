"""The picture of ``scipsym detect --plot``: a map of the orbits, and the largest column symmetries."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scipsym._common.arrays import Indices, Reals
from scipsym._common.words import counted, printable
from scipsym.detection._describe import name_of
from scipsym.groups._group import SymmetryGroup, order_text

_MATRICES_SHOWN, _PER_LINE = 6, 3
_LABELS_SHOWN, _LINES_SHOWN = 25, 60
_FIXED_COLOUR = (0.88, 0.88, 0.88)


def draw(group: SymmetryGroup, title: str) -> Figure:
    found = [matrix for factor in group.factors() for matrix in factor.column_symmetries]
    matrices = sorted(found, key=lambda matrix: -matrix.size)[:_MATRICES_SHOWN]
    lines = math.ceil(len(matrices) / _PER_LINE)
    figure = Figure(figsize=(12, 3.5 + 4.5 * lines), layout="constrained")
    order = f"{'' if group.complete else 'at least '}{order_text(group)}"
    figure.suptitle(f"{printable(title)}: a group of order {order}", parse_math=False)
    per_line = min(max(len(matrices), 1), _PER_LINE)
    grid = figure.add_gridspec(1 + lines, per_line, height_ratios=[3.5] + [4.5] * lines)
    colours = _orbit_colours(group)
    _draw_orbits(figure.add_subplot(grid[0, :]), colours)
    for k, matrix in enumerate(matrices):
        axes = figure.add_subplot(grid[1 + k // per_line, k % per_line])
        _draw_matrix(axes, matrix, colours, group.names)
    if len(matrices) < len(found):
        figure.supxlabel(f"The {len(matrices)} largest of {len(found):,} matrices", fontsize="medium")
    return figure


def _orbit_colours(group: SymmetryGroup) -> Reals:
    palette = [colour for colour in colormaps["tab20"](np.arange(20))[:, :3] if np.ptp(colour) > 0]
    palette = palette[::2] + palette[1::2]
    colours = np.tile(_FIXED_COLOUR, (len(group.names), 1))
    for number, orbit in enumerate(group.orbits()):
        colours[orbit] = palette[number % len(palette)]
    return colours


def _draw_cells(axes: Axes, image: Reals) -> None:
    height, width = image.shape[:2]
    axes.imshow(image, aspect="auto", interpolation="nearest")
    if width <= _LINES_SHOWN:
        axes.vlines(np.arange(1, width) - 0.5, -0.5, height - 0.5, color="white")
    if height <= _LINES_SHOWN:
        axes.hlines(np.arange(1, height) - 0.5, -0.5, width - 0.5, color="white", linewidth=0.5)


def _draw_orbits(axes: Axes, colours: Reals) -> None:
    size = len(colours)
    width = max(min(size, 10 * math.ceil(math.sqrt(size) / 5)), 1)
    height = max(math.ceil(size / width), 1)
    image = np.ones((height * width, 3))
    image[:size] = colours
    _draw_cells(axes, image.reshape(height, width, 3))
    ticks = _spread(height, 8)
    axes.set_yticks(ticks, [str(tick * width) for tick in ticks])
    axes.set_xticks(_spread(width, 20))
    axes.set_title(f"{counted(size, 'variable')} by index, coloured by orbit; grey ones are fixed")


def _draw_matrix(axes: Axes, matrix: Indices, colours: Reals, names: list[str]) -> None:
    height, width = matrix.shape
    _draw_cells(axes, colours[matrix])
    rows, columns = _spread(height, _LABELS_SHOWN), _spread(width, _LABELS_SHOWN)
    left, top = ([name_of(names, k)[:30] for k in side] for side in (matrix[rows, 0], matrix[0, columns]))
    axes.set_yticks(rows, left, fontsize=7, parse_math=False)
    axes.set_xticks(columns, top, fontsize=7, parse_math=False, rotation=90)
    axes.xaxis.tick_top()
    axes.set_xlabel(f"{height} x {width}: the columns are interchangeable")


def _spread(count: int, most: int) -> Indices:
    return np.arange(0, count, math.ceil(count / most))
