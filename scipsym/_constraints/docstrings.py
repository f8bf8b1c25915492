"""What the ``add_*`` functions say alike about their arguments and their result."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The lines of each entry. A docstring names it in braces.
_SHARED = {
    "model": ("model", "    A model that has not been presolved or solved."),
    "frequencies": (
        "separation_frequency, propagation_frequency",
        "    The handler works at every k-th depth of the tree for k > 0, only at the root for 0,",
        "    and never for -1.",
    ),
    "enforce": (
        "enforce",
        "    If false, the handler only cuts and fixes, and accepts every solution. Some optimal solution",
        "    must then meet all that this call requires, as it does when the order breaks a symmetry.",
    ),
    "statistics": ("Returns", "-------", "ConstraintStatistics", "    Counters that follow the solve."),
}


def documented(function: _Function) -> _Function:
    """Fill in the shared entries of a docstring."""
    if function.__doc__:  # python -OO drops them
        entries = {name: "\n".join(lines) for name, lines in _SHARED.items()}
        function.__doc__ = inspect.cleandoc(function.__doc__).format_map(entries)
    return function
