"""A disjunction of polytopes, each given by a capacitated tree."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scipsym._common.arrays import Reals
from scipsym.networks._checks import listed, require_index
from scipsym.networks._forest import NONE, Forest
from scipsym.networks._ranges import fits
from scipsym.networks._trees import Node, flatten, unflatten
from scipsym.polytopes._checks import real_array, require_choice, require_integer


class Network:
    """The statement that ``x`` fits at least one of several trees. It is immutable and can be reused.

    A point fits a tree if each leaf's variable lies within the leaf's bounds, the variables below each node
    sum to at most the node's capacity, and all other variables are 0. Building takes linear time.

    Parameters
    ----------
    n
        The number of variables.
    alternatives
        The root of each tree.
    sense
        With ``"=="`` the variables must use up the capacity of the root.

    Raises
    ------
    TypeError, ValueError
        For a malformed tree or one that no point fits. The message names the place.
    """

    def __init__(self, n: int, alternatives: Iterable[Node], *, sense: str = "<=") -> None:
        size = require_integer(n, "n", 1)
        require_choice(sense, "sense", ("<=", "=="))
        if isinstance(alternatives, Node):
            raise TypeError("alternatives must be a list of Nodes, not one Node")
        roots = listed(alternatives, "alternatives")
        if not roots:
            raise ValueError("alternatives is empty")
        self._forest = flatten(size, roots, sense == "==")

    @property
    def n(self) -> int:
        """The number of variables."""
        return self._forest.size

    @property
    def m(self) -> int:
        """The number of alternatives."""
        return len(self._forest.starts) - 1

    @property
    def sense(self) -> str:
        """How the sum of the variables relates to the capacity of the selected root."""
        return "==" if self._forest.exact else "<="

    def trees(self) -> list[Node]:
        """The reduced trees: net of lower bounds, no capacity exceeds its parent's or its children's sum."""
        return unflatten(self._forest)

    def support(self, alternative: int) -> list[int]:
        """The variables in the tree of an alternative, in increasing order."""
        tree = require_index(alternative, "alternative", self.m)
        variables = self._forest.variable[self._forest.starts[tree] : self._forest.starts[tree + 1]]
        return sorted(variables[variables != NONE].tolist())

    def contains(self, x: ArrayLike, alternative: int | None = None) -> bool:
        """Whether ``x`` fits the given alternative, or any, up to a tolerance of 1e-6. Linear time."""
        point = vector(x, "x", self.n)
        if alternative is None:
            return fits(self._forest, point, np.ones(self.m, np.bool_))
        return fits(
            self._forest, point, np.arange(self.m) == require_index(alternative, "alternative", self.m)
        )

    def __repr__(self) -> str:
        return f"<Network of {self.m} alternatives on {self.n} variables, sense {self.sense}>"


def forest_of(network: Any) -> Forest:
    if not isinstance(network, Network):
        raise TypeError(f"network must be a scipsym.networks.Network, not {type(network).__name__}")
    return network._forest


def vector(value: ArrayLike, name: str, length: int) -> Reals:
    array = real_array(value, name, 1)
    if len(array) != length:
        raise ValueError(f"{name} must have {length} entries, not {len(array)}")
    return array
