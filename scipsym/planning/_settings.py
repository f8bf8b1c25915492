"""The named settings and their options. The command line imports this, so it stays light."""

import math
from dataclasses import dataclass, fields
from typing import Any

# Settings that only set SCIP's parameters.
SCIP_PARAMETERS: dict[str, dict[str, Any]] = {
    "none": {"misc/usesymmetry": 0},
    "scip": {},
    "scip-static": {"misc/usesymmetry": 1, "propagating/symmetry/usedynamicprop": False},
}
_POLYHEDRAL = [f"{method}-{use}" for method in ("orbi-max", "orbi-min", "symre") for use in ("p", "s", "sp")]
MERGE_BLOCKS = "merge-blocks"
AUTOMATIC = ("auto", MERGE_BLOCKS)
SETTINGS = (*SCIP_PARAMETERS, *AUTOMATIC, *_POLYHEDRAL, "isp-nst", "s-orbitmin")


@dataclass(frozen=True)
class Setting:
    """A setting's name and options. docs/settings.md explains each."""

    name: str
    detection_time_limit: float = 10.0
    detection_memory_limit: float = 2000.0
    frequency: int = 5
    structural_order: bool = True
    group_elements: bool = True
    product_groups: bool = True
    counts: bool = True
    general_integers: bool = True
    path_order: bool = True
    branching: bool = True
    cuts: bool = True
    fewer_cuts: bool = True
    column_sums: bool = False
    step_aside: bool = True
    merge_blocks: bool = True
    symmetric_solutions: bool = True
    similar_blocks: bool = True


@dataclass(frozen=True)
class Scope:
    """What the solves of a model may do, beside what the user's options say."""

    # The rows of each matrix whose columns the user calls interchangeable, as pointers.
    matrices: tuple[tuple[tuple[int, ...], ...], ...] | None = None
    # For each generator that the user gives, the variables that it moves and their images, as pointers.
    generators: tuple[tuple[tuple[int, ...], ...], ...] | None = None
    has_partial_solutions: bool = False
    is_copy: bool = False  # of a rival. No user can edit it

    @property
    def is_declared(self) -> bool:
        """Whether the user has declared the symmetry, and so vouches for their callbacks."""
        return self.matrices is not None or self.generators is not None


OPTIONS = [field.name for field in fields(Setting) if field.name != "name"]


def options_of(name: str) -> list[str]:
    if name in SCIP_PARAMETERS:
        return []
    budgets = ["detection_time_limit", "detection_memory_limit"]
    if name in AUTOMATIC:
        switches = [field.name for field in fields(Setting) if field.type is bool]
        return [*budgets, *(switch for switch in switches if name == "auto" or switch != "merge_blocks")]
    return [*budgets, "frequency"] if name in _POLYHEDRAL else budgets


def resolve_setting(name: str, /, **options: Any) -> Setting:
    """Check a setting's name, in any letter case, and its options."""
    if not isinstance(name, str):
        raise TypeError(f"setting must be a string, not {type(name).__name__}")
    if name.lower() not in SETTINGS:
        raise ValueError(f"unknown setting {name!r}; the settings are {', '.join(SETTINGS)}")
    name = name.lower()
    known = options_of(name)
    for option, value in options.items():
        if option not in known:
            offer = f"its options are {', '.join(known)}" if known else "it takes none"
            raise ValueError(f"setting {name!r} has no option {option!r}; {offer}")
        kind = type(getattr(Setting, option))
        if type(value) is not kind and (kind, type(value)) != (float, int):
            raise TypeError(f"option {option} must be of type {kind.__name__}, not {value!r}")
        if kind is not bool and not 0 < value <= (65534 if kind is int else math.inf):
            raise ValueError(f"option {option} is out of range: {value!r}")
    return Setting(name, **options)
