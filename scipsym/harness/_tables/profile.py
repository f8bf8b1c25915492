"""Performance profiles: Dolan and More, "Benchmarking optimization software with performance profiles"."""

import io
import math
from bisect import bisect_right
from typing import Any

from scipsym._common.words import printable
from scipsym.harness._tables.groups import Group
from scipsym.harness._tables.statistics import SHORTEST_TIME

# The two periods have no common factor, so 28 curves differ without colour.
_LINE_STYLES = ("-", "--", "-.", ":")
_MARKERS = "os^Dvx+"
_MARKS_PER_CURVE = 6
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def performance_ratios(group: Group) -> dict[str, list[float]]:
    """Per setting, the sorted ratios of its time to the fastest setting's, on the cases that it solved."""
    ratios: dict[str, list[float]] = {setting: [] for setting in group.runs}
    for case in zip(*group.runs.values(), strict=True):
        times = {
            setting: max(run.time, SHORTEST_TIME)
            for setting, run in zip(group.runs, case, strict=True)
            if run.solved
        }
        for setting, time in times.items():
            ratios[setting].append(time / min(times.values()))
    return {setting: sorted(own) for setting, own in ratios.items()}


def draw_profile(group: Group, kind: str) -> bytes:
    """The profile as the content of an "svg", "png" or "pdf" file."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        raise RuntimeError("performance profiles need matplotlib: pip install 'scipsym[plot]'") from None

    ratios = performance_ratios(group)
    right = 2 ** math.floor(math.log2(max((own[-1] for own in ratios.values() if own), default=1)) + 1)
    # Names are neither formulas nor TeX, and the same data give the same file.
    style: Any = {
        "text.parse_math": False,
        "text.usetex": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "scipsym",
        "pdf.fonttype": 42,  # Journals refuse Type 3, which is matplotlib's default.
        "pdf.use14corefonts": False,
    }
    with matplotlib.rc_context(style):
        figure = Figure(figsize=(7.5, 4), layout="constrained")
        axes = figure.subplots()
        curves = []
        for number, own in enumerate(ratios.values()):
            # Each curve has its marks at places of its own, so curves that coincide can be told apart.
            shift = (number + 0.5) / len(ratios)
            marks = [right ** ((k + shift) / _MARKS_PER_CURVE) for k in range(_MARKS_PER_CURVE)]
            places = sorted({1, *own, *marks, right})
            curves += axes.step(
                places,
                [100 * bisect_right(own, place) / group.size for place in places],
                where="post",
                linestyle=_LINE_STYLES[number % len(_LINE_STYLES)],
                marker=_MARKERS[number % len(_MARKERS)],
                markevery=[places.index(mark) for mark in marks],
                markerfacecolor="none",
            )
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
        axes.set(xlim=(1, right), ylim=(-2, 102), title=_shorten(group.name))
        axes.set(
            xlabel="time as a multiple of the fastest setting's", ylabel=f"% of {group.size} runs solved"
        )
        axes.grid(alpha=0.3)
        layout: Any = {"loc": "outside right upper", "handlelength": 4, "ncols": math.ceil(len(curves) / 16)}
        legend = figure.legend(curves, ["setting"] * len(curves), frameon=False, **layout)
        # Set afterwards, because a legend drops labels that start with an underscore.
        for text, setting in zip(legend.get_texts(), ratios, strict=True):
            text.set_text(_shorten(setting))
        output = io.BytesIO()
        figure.savefig(output, format=kind, dpi=300, metadata=_UNDATED.get(kind))
    return output.getvalue()


def _shorten(name: str) -> str:
    name = printable(name)
    return name if len(name) <= 32 else f"{name[:29]}..."
