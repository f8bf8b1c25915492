"""The ways in which people write the same rows. A family's optimum is the same in all of them."""

from typing import Any

from pyscipopt import Model

from scipsym._model.new import quiet_model
from scipsym.problems._building import check_integer, check_seed, check_size

PLAIN, INDICATORS, EQUATIONS, SCALED = range(4)


def check_draft(seed: int, style: int, *, variables: int, nonzeros: int) -> None:
    """The sizes are upper estimates for the plain style."""
    check_seed("seed", seed)
    check_integer("style", style, PLAIN, SCALED)
    check_size(variables=variables, rows=variables, nonzeros=nonzeros)


class Writer:
    def __init__(self, family: str, numbers: tuple[int, ...], style: int) -> None:
        self.model: Model = quiet_model("_".join(map(str, (family, *numbers, style))))
        self._style = style

    def at_most(self, name: str, total: Any, limit: Any) -> None:
        excess = total - limit
        if self._style == EQUATIONS:
            self.model.addCons(excess + self.model.addVar(f"slack_{name}") == 0, name)
        elif self._style == SCALED:
            self.model.addCons(excess * (1 / max(map(abs, excess.terms.values()))) <= 0, name)
        else:
            self.model.addCons(excess <= 0, name)

    def only_if(self, name: str, switch: Any, total: Any, limit: Any, big_m: float) -> None:
        if self._style == INDICATORS:
            self.model.addConsIndicator(total - limit <= 0, switch, name=name)
        else:
            self.at_most(name, total, limit + big_m * (1 - switch))

    def capacity(self, name: str, load: Any, size: float, used: Any) -> None:
        if self._style == INDICATORS:
            self.at_most(name, load, size)
            self.model.addConsIndicator(load <= 0, used, activeone=False, name=f"idle_{name}")
        else:
            self.at_most(name, load, size * used)
