"""Checks of the permutations that a user gives, as a `Permutation` or as a list of images."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from scipsym._common.arrays import Indices
from scipsym.groups._permutation import Permutation


def permutation_array(value: Any, name: str, size: int | None = None) -> Indices:
    """The images of ``0, ..., size - 1``, each of which must occur once."""
    array = _dense(value, name, size) if isinstance(value, Permutation) else _integers(value, name)
    if size is not None and len(array) != size:
        raise ValueError(f"{name} must have {size} entries, one per variable, not {len(array)}")
    seen = np.zeros(len(array), dtype=np.bool_)
    seen[array[(array >= 0) & (array < len(array))]] = True
    if not seen.all():
        raise ValueError(f"{name} is no permutation of 0, ..., {len(array) - 1}: it lacks {seen.argmin()}")
    return array


def each_generator(generators: Any, size: int) -> Iterator[Indices]:
    """The images under each of a user's generators."""
    if isinstance(generators, str | bytes | Mapping) or not isinstance(generators, Iterable):
        raise TypeError(f"generators must be a list of permutations, not {type(generators).__name__}")
    for number, generator in enumerate(generators):
        yield permutation_array(generator, f"generators[{number}]", size)


def _integers(value: Any, name: str) -> Indices:
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a flat list of integers") from None
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise TypeError(f"{name} must be a flat list of integers")
    return array.astype(np.int64)


def _dense(permutation: Permutation, name: str, size: int | None) -> Indices:
    if permutation._reflections():
        raise ValueError(f"{name} mirrors or shifts variables, but only a plain permutation can be used")
    support = _integers(permutation.support, f"the support of {name}")
    images = _integers(permutation.images, f"the images of {name}")
    if len(support) != len(images) or len(np.unique(support)) < len(support):
        raise ValueError(f"{name} must have one image for each point of its support")
    size = int(support.max(initial=-1)) + 1 if size is None else size
    if len(outside := support[(support < 0) | (support >= size)]):
        raise ValueError(f"{name} moves the index {outside[0]}, but there are {size} variables")
    return Permutation(support, images).dense(size)
