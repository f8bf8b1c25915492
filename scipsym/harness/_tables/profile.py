"""Performance profiles: Dolan and More, "Benchmarking optimization software with performance profiles"."""

import io
import math
from itertools import cycle
from typing import Any

from scipsym._common.words import printable
from scipsym.harness._tables.groups import Group
from scipsym.harness._tables.statistics import SHORTEST_TIME

# Matplotlib has ten colours, so line styles cycle with another period.
_LINE_STYLES = ("-", "--", "-.")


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
    }
    with matplotlib.rc_context(style):
        figure = Figure(figsize=(7.5, 4), layout="constrained")
        axes = figure.subplots()
        curves = []
        for own, line_style in zip(ratios.values(), cycle(_LINE_STYLES), strict=False):
            solved = [100 * k / group.size for k in (*range(len(own) + 1), len(own))]
            curves += axes.step([1, *own, right], solved, where="post", linestyle=line_style)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
        axes.set(xlim=(1, right), ylim=(-2, 102), title=_shorten(group.name))
        axes.set(
            xlabel="time as a multiple of the fastest setting's", ylabel=f"% of {group.size} runs solved"
        )
        axes.grid(alpha=0.3)
        legend = figure.legend(curves, ["setting"] * len(curves), loc="outside right upper", frameon=False)
        # Set afterwards, because a legend drops labels that start with an underscore.
        for text, setting in zip(legend.get_texts(), ratios, strict=True):
            text.set_text(_shorten(setting))
        output = io.BytesIO()
        figure.savefig(output, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
    return output.getvalue()


def _shorten(name: str) -> str:
    name = printable(name)
    return name if len(name) <= 32 else f"{name[:29]}..."
