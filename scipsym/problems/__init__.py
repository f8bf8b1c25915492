"""Symmetric benchmark models, and instances by name.

Each family returns a model with its output hidden, and its matrix of variables or None.
"""

from scipsym.problems._designs import (
    covering_code,
    covering_design,
    error_correcting_code,
    ramsey,
    steiner_triple_system,
)
from scipsym.problems._graphs import coloring, partition
from scipsym.problems._instances import load
from scipsym.problems._known import known_optimum
from scipsym.problems._noise import noise
from scipsym.problems._packing import bin_packing, scheduling, wagon
from scipsym.problems._sonet import random_sonet, sonet

__all__ = [
    "bin_packing",
    "coloring",
    "covering_code",
    "covering_design",
    "error_correcting_code",
    "known_optimum",
    "load",
    "noise",
    "partition",
    "ramsey",
    "random_sonet",
    "scheduling",
    "sonet",
    "steiner_triple_system",
    "wagon",
]
