"""The argument types with which Python calls each kernel, so that all can be compiled without being run.

signatures.txt has a line for each: the kernel, and a word for each argument. ``int64:2C`` is an array with
two dimensions in C order, and a tuple's class and members stand in brackets. The tests write the
table, and hold their calls against it: see tests/kernel_calls.py.
"""

from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, cast

from numba import types

TABLE = Path(__file__).with_suffix(".txt")
_PACKAGE = "scipsym."


def line_of(kernel: Any, signature: Iterable[Any]) -> str:
    return " ".join([_path_of(kernel.py_func), *map(_word_of, signature)])


def read_line(line: str) -> tuple[Any, tuple[Any, ...]]:
    """A kernel and a signature."""
    path, *words = line.split()
    return _found(path), _types_of(iter(words))


def listed(parts: tuple[str, ...] = ("",)) -> list[tuple[Any, tuple[Any, ...]]]:
    """The kernels and signatures whose lines start with one of these words."""
    return [read_line(line) for line in TABLE.read_text().splitlines() if line.startswith(parts)]


def _path_of(thing: Any) -> str:
    return f"{thing.__module__.removeprefix(_PACKAGE)}.{thing.__name__}"


def _found(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(import_module(_PACKAGE + module), name)


def _word_of(kind: Any) -> str:
    if isinstance(kind, types.Array):
        return f"{kind.dtype}:{kind.ndim}{kind.layout}{':readonly' * (not kind.mutable)}"
    if isinstance(kind, types.BaseTuple):
        name = _path_of(cast(Any, kind).instance_class) if isinstance(kind, types.BaseNamedTuple) else ""
        return " ".join([f"{name}(", *map(_word_of, cast(Any, kind)), ")"])
    return str(kind)


def _types_of(words: Iterator[str]) -> tuple[Any, ...]:
    """Read types up to a closing bracket or the end."""
    kinds = []
    while (word := next(words, ")")) != ")":
        if word.endswith("("):
            named = _found(word[:-1]) if word != "(" else None
            kinds.append(types.BaseTuple.from_types(_types_of(words), named))
        else:
            name, *array = word.split(":")
            kind: Any = types.boolean if name == "bool" else getattr(types, name)
            if array:
                layout: Any = array[0][-1]
                kind = types.Array(kind, int(array[0][:-1]), layout, readonly=len(array) > 1)
            kinds.append(kind)
    return tuple(kinds)
