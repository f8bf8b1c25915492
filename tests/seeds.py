"""The seeds of the differential tests. The environment can ask for more models, and for other ones."""

import os


def model_seeds(usual_count):
    first = int(os.environ.get("SCIPSYM_FIRST_SEED", 0))
    return range(first, first + int(os.environ.get("SCIPSYM_DIFFERENTIAL_MODELS", usual_count)))


def part_of(seeds, divisor):
    return seeds[: len(seeds) // divisor]
