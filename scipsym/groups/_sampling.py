"""Random elements of a group of any size, and their powers."""

import math
from collections.abc import Iterator

import numpy as np

from scipsym._common.arrays import Indices
from scipsym.groups._group import Factor
from scipsym.groups._orbits import component_labels

POOL = 8
_MIXING_STEPS = 40


def random_permutations(factors: list[Factor], size: int, source: np.random.RandomState) -> Iterator[Indices]:
    """Product replacement, from a pool of products that take something of every layer."""
    pool = np.tile(np.arange(size), (POOL + 1, 1))
    for element in pool:
        for layer in (layer for factor in factors for layer in factor._layers):
            if layer.matrix is not None:
                element[layer.matrix] = element[layer.matrix[:, source.permutation(layer.matrix.shape[1])]]
            for number in source.permutation(2 * len(layer.permutations))[::2].tolist():
                generator = layer.permutations[number // 2]
                element[generator.support] = element[generator.images]
    steps = 0
    while True:
        target, other = source.choice(POOL, 2, replace=False)
        pool[target] = pool[target][pool[other]]
        pool[POOL] = pool[POOL][pool[target]]
        if (steps := steps + 1) > _MIXING_STEPS:
            yield pool[POOL].copy()


def cycle_numbers(permutation: Indices) -> Indices:
    """The number of each point's cycle."""
    labels = component_labels(len(permutation), np.arange(len(permutation)), permutation)
    return (np.cumsum(labels == np.arange(len(labels))) - 1)[labels]


def power(permutation: Indices, exponent: int) -> Indices:
    result = np.arange(len(permutation))
    while exponent:
        if exponent % 2:
            result = permutation[result]
        permutation, exponent = permutation[permutation], exponent // 2
    return result


CycleType = tuple[tuple[int, int], ...]  # each length, and how many cycles have it


def power_types(permutation: Indices) -> dict[CycleType, int]:
    """The cycle types, with exponents, of it and of its powers whose order divides a cycle's length."""
    counts = np.bincount(np.bincount(cycle_numbers(permutation)))
    lengths = np.flatnonzero(counts).tolist()
    order, types = math.lcm(*lengths), {}
    divisors = {d for length in lengths for d in range(2, length + 1) if length % d == 0}
    for exponent in sorted({order // divisor for divisor in divisors} | ({1} if order > 1 else set())):
        cycles: dict[int, int] = {}
        for length in lengths:
            pieces = math.gcd(length, exponent)
            cycles[length // pieces] = cycles.get(length // pieces, 0) + pieces * int(counts[length])
        types[tuple(sorted(cycles.items()))] = exponent
    return types
