"""What a plan does, and why it does nothing, with like factors merged."""

import re
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Iterable

from scipsym._common.words import counted, in_words
from scipsym.groups._signed import SignedFactor
from scipsym.planning._plan import FactorPlan, Plan

_NARROWEST, _WIDEST = 40, 100
_MOST_REASONS = 3


def fitted(lines: Iterable[str]) -> str:
    """Wrapped to the terminal. What a line runs over is indented further than it is."""
    width = min(max(shutil.get_terminal_size((_WIDEST, 0)).columns, _NARROWEST), _WIDEST)
    indented = ((line, " " * (len(line) - len(line.lstrip()) + 2)) for line in lines)
    return "\n".join(
        textwrap.fill(line, width, subsequent_indent=indent, break_on_hyphens=False)
        for line, indent in indented
    )


def _sorted_columns(part: FactorPlan) -> list[int]:
    if part.orbitopes:
        return [part.orbitopes[0][0].shape[1]]
    is_plain = part.rows and not (part.symresacks or isinstance(part.factor, SignedFactor))
    return [matrix.shape[1] for matrix in part.factor.column_symmetries[:1]] if is_plain else []


def actions_of(plan: Plan) -> str:
    """Such as "sorting 4 interchangeable columns and branching in that order"."""
    parts = [part for part in plan.factors if part.active]
    widths = [width for part in parts for width in _sorted_columns(part)]
    sorted_ones = f"{widths[0]:,}" if len(widths) == 1 else f"{len(widths):,} sets of"
    actions = {
        f"sorting {sorted_ones} interchangeable columns": bool(widths),
        "counting equal items": any(part.counts for part in parts),
        "comparing points with their symmetric images": any(part.symresacks for part in parts),
        "pruning branches that are symmetric to others": bool(plan.path_orders),
        "ruling out mirror images": any(isinstance(part.factor, SignedFactor) for part in parts),
    }
    chosen = [action for action, is_used in actions.items() if is_used] or ["adding symmetry-breaking rows"]
    return in_words(chosen + ["branching in that order"] * any(part.branch_first for part in parts))


def reasons_against(plan: Plan) -> list[str]:
    """Why factors are not ordered. Reasons that differ only in their numbers count as one."""
    alike: dict[str, list[FactorPlan]] = defaultdict(list)
    for part in sorted(plan.factors, key=lambda part: -len(part.factor.variables)):
        if part.reason and not part.active:
            alike[re.sub(r"\d+", "", part.reason)].append(part)
    lines = []
    for parts in list(alike.values())[:_MOST_REASONS]:
        widest = sorted(parts[0].factor.column_symmetries, key=lambda matrix: -matrix.size)[:1]
        kind = "".join(f" ({matrix.shape[1]:,} interchangeable columns)" for matrix in widest)
        subject = f"{'1 part of ' * (len(plan.factors) > 1)}the symmetry{kind} is"
        if len(parts) > 1:
            subject = f"{counted(len(parts), 'part')} of the symmetry are"
        lines.append(f"{subject} not ordered{'; the largest,' * (len(parts) > 1)} because {parts[0].reason}")
    return lines
