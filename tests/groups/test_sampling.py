from collections import Counter
from itertools import islice

import numpy as np

from scipsym import detect, problems
from scipsym.groups._sampling import cycle_numbers, power, power_types, random_permutations


def test_random_permutations_reach_the_whole_group_and_nothing_else():
    group = detect(problems.load("ramsey:4,3,3")[0])
    elements = [np.arange(6)]
    for element in elements:
        products = (generator.dense(6)[element] for generator in group.generators)
        elements += [new for new in products if not any((new == old).all() for old in elements)]
    drawn = islice(random_permutations(group.factors(), 6, np.random.RandomState(0)), 2000)
    assert set(map(tuple, drawn)) == set(map(tuple, elements))


def test_each_exponent_gives_its_cycle_type():
    for seed in range(30):
        permutation = np.random.RandomState(seed).permutation(25)
        for kind, exponent in power_types(permutation).items():
            repeated = np.arange(25)
            for _ in range(exponent):
                repeated = permutation[repeated]
            assert (power(permutation, exponent) == repeated).all()
            assert dict(kind) == Counter(np.bincount(cycle_numbers(repeated)).tolist())
