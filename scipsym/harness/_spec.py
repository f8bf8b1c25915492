"""Read and check a spec. docs/experiments.md describes its keys."""

import ast
import difflib
import json
import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scipsym._files.text import read_text
from scipsym.harness._own_code import Arguments, Code, code_of
from scipsym.harness._parameters import check_parameters
from scipsym.harness._sizes import MOST_LEVELS, TOO_DEEP, is_too_deep, opened_within
from scipsym.harness._tables.columns import table_options
from scipsym.planning._settings import SETTINGS, resolve_setting

_DEFAULTS: dict[str, Any] = {
    "title": "",
    "settings": ["none", "scip", "auto"],
    "time_limit": 3600,
    "memory_limit": 8192,
    "seeds": [0],
    "permutations": [0],
    "parameters": {},
    "table": {},
}
_KEYS = ("instances", "sets", *_DEFAULTS)
_CALL = re.compile(r"(?P<builder>.+\.py:[\w.]+)(?:\((?P<arguments>.*)\))?")
_LARGEST_SEED = 2**31 - 1
_MOST_REPEATS = 10_000
_MOST_RUNS = 200_000  # every run is planned, and held in memory, before the first starts
_LARGEST_LIMIT = 1e9
_MOST_SETTINGS = 1000  # checking one may take a new SCIP
_MOST_BYTES = 20_000_000  # of a spec or a list: a hundred for each run
# tomllib takes quadratic time over the parts of a dotted key.
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?>[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MOST_LEVELS}}}"""
)


@dataclass(frozen=True)
class Entry:
    """An instance of a test set. A relative file name is first looked for in ``folder``."""

    instance: str
    folder: Path
    permutations: list[int]
    optimum: float | str | None
    builder: Code | None = None
    arguments: Arguments = ()


@dataclass(frozen=True)
class Variant:
    """A setting as a spec defines it. ``parameters`` includes those of the whole spec."""

    name: str
    base: str
    options: dict[str, Any]
    parameters: dict[str, Any]
    setup: Code | None
    arguments: Arguments


@dataclass(frozen=True)
class Spec:
    title: str
    sets: dict[str, list[Entry]]
    settings: list[Variant]
    seeds: list[int]
    time_limit: float
    memory_limit: float
    table: dict[str, Any]


def _read(path: Path) -> str:
    if path.is_file():  # A pipe can be read only once.
        with opened_within(path, _MOST_BYTES):
            pass
    return read_text(path)


def read_spec(path: Path, *, full: bool) -> Spec:
    text = _read(path)
    try:
        if _DEEP_KEY.search(text):
            raise ValueError(TOO_DEEP)
        return parse_spec(tomllib.loads(text), path.parent, full=full)
    except RecursionError:
        raise ValueError(f"{path}: {TOO_DEEP}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None


def parse_spec(content: Mapping[str, Any], folder: Path, *, full: bool) -> Spec:
    if is_too_deep(content):
        raise ValueError(f"the spec cannot be read: {TOO_DEEP}")
    _check_keys("the spec", content, (*_KEYS, "full"))
    small = {key: value for key, value in content.items() if key != "full"}
    _check_keys("[full]", content.get("full", {}), _KEYS)
    if not full:
        return _parse(small, folder)
    if "full" not in content:
        raise ValueError("the full size was asked for, but the spec has no [full] table")
    if content["full"].keys() & {"instances", "sets"}:
        small = {key: value for key, value in small.items() if key not in ("instances", "sets")}
    return _parse({**small, **content["full"]}, folder)


def _parse(content: Mapping[str, Any], folder: Path) -> Spec:
    content = {**_DEFAULTS, **content}
    permutations = _repeats("permutations", content["permutations"])
    sets: dict[str, list[Entry]] = {}
    count = 0
    for name, items in _sets(content).items():
        for item in _list(f"the set {name}", items):
            sets.setdefault(name, []).extend(entries := _entries(item, folder, permutations))
            if (count := count + len(entries)) > _MOST_RUNS:
                raise ValueError(f"the spec names more than {_MOST_RUNS:,} instances, which is the limit")
    settings = _variants(content["settings"], _table("parameters", content["parameters"]), folder)
    has_builders = any(entry.builder for entries in sets.values() for entry in entries)
    for setting in settings:
        check_parameters(setting.base, setting.parameters, has_own_code=has_builders or bool(setting.setup))
    table = dict(_table("[table]", content["table"]))
    table_options(table, [setting.name for setting in settings], list(sets))
    if not isinstance(content["title"], str):
        raise TypeError(f"title must be a string, not {content['title']!r}")
    spec = Spec(
        content["title"],
        sets,
        settings,
        _repeats("seeds", content["seeds"]),
        checked_limit("time_limit", content["time_limit"], "seconds"),
        checked_limit("memory_limit", content["memory_limit"], "megabytes"),
        table,
    )
    check_size([entry for entries in sets.values() for entry in entries], spec)
    return spec


def check_size(entries: list[Entry], spec: Spec) -> None:
    cases, seeds, settings = (
        sum(len(entry.permutations) for entry in entries),
        len(spec.seeds),
        len(spec.settings),
    )
    if (runs := cases * seeds * settings) > _MOST_RUNS:
        raise ValueError(
            f"the spec asks for {runs:,} runs, and the limit is {_MOST_RUNS:,} (instances with their "
            f"permutations: {cases:,}, seeds: {seeds:,}, settings: {settings:,}); use fewer, or split it"
        )


def _check_keys(where: str, table: Any, known: Sequence[str]) -> None:
    for key in _table(where, table):
        if key not in known:
            similar = difflib.get_close_matches(str(key), known, n=1)
            hint = f"did you mean {similar[0]}?" if similar else f"the keys are {', '.join(known)}"
            raise ValueError(f"unknown key {key!r} in {where}; {hint}")


def _table(name: str, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise TypeError(f"{name} must be a table, not {value!r}")
    return value


def _list(name: str, value: Any) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        raise TypeError(f"{name} must be a list, not {value!r}")
    if not value:
        raise ValueError(f"{name} is empty")
    return value


def _name(what: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"{what} must be a string that is not empty, not {value!r}")
    return value


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def checked_limit(name: str, value: Any, unit: str) -> float:
    if not _is_number(value) or not 0 < value <= _LARGEST_LIMIT:
        raise ValueError(f"{name} must be a positive number of {unit}, at most 1e9, not {value!r}")
    return float(value)


def _repeats(name: str, value: Any) -> list[int]:
    """A list of seeds, or a count n that stands for 0 to n - 1."""
    if type(value) is int and 0 <= value <= _MOST_REPEATS:
        return list(range(max(value, 1)))
    if not isinstance(value, list | tuple | range) or not value:
        raise ValueError(f"{name} must be a count up to {_MOST_REPEATS} or a list of integers, not {value!r}")
    if value[_MOST_RUNS:]:
        raise ValueError(f"{name} has more than {_MOST_RUNS:,} entries, which is the limit")
    return list(dict.fromkeys(_seed(f"each of the {name}", seed) for seed in value))


def _seed(name: str, value: Any) -> int:
    if type(value) is not int or not 0 <= value <= _LARGEST_SEED:
        raise ValueError(f"{name} must be an integer from 0 to {_LARGEST_SEED}, not {value!r}")
    return value


def _sets(content: Mapping[str, Any]) -> Mapping[str, Any]:
    if ("instances" in content) == ("sets" in content):
        raise ValueError("a spec needs either instances = [...] or a [sets] table, and not both")
    if "instances" in content:
        return {"all": _list("instances", content["instances"])}
    if not _table("sets", content["sets"]):
        raise ValueError("[sets] is empty")
    for name, items in content["sets"].items():
        if _name("a set's name", name) in _KEYS:
            raise ValueError(f"{name} = {items!r} is inside [sets]; move it above that line")
    return content["sets"]


def _entries(item: Any, folder: Path, permutations: list[int]) -> list[Entry]:
    if not isinstance(item, Mapping):
        item = _entry_for(item)
    kinds = ("instance", "list", "builder")
    _check_keys("an instance entry", item, (*kinds, "arguments", "permutation", "optimum"))
    if sum(kind in item for kind in kinds) != 1:
        raise ValueError(f"an instance entry needs one of instance, list and builder: {item!r}")
    if "optimum" in item and "list" in item:
        raise ValueError(f"a list cannot have an optimum: {item!r}")
    if "arguments" in item and "builder" not in item:
        raise ValueError(f"only a builder takes arguments: {item!r}")
    if "permutation" in item:
        permutations = [_seed("permutation", item["permutation"])]
    optimum = item.get("optimum")
    if optimum not in (None, "infeasible") and not _is_number(optimum):
        raise ValueError(f"optimum must be a number or 'infeasible', not {optimum!r}")
    if "builder" in item:
        builder = code_of("the builder", item["builder"], folder)
        calls = [_arguments(each) for each in _list("a builder's arguments", item.get("arguments", [[]]))]
        if optimum is not None and len(calls) > 1:
            raise ValueError(f"one optimum cannot hold for {len(calls)} instances of {builder.label}")
        return [
            Entry(_call_name(builder, each), folder, permutations, optimum, builder, each) for each in calls
        ]
    if "instance" in item:
        return [Entry(_name("an instance", item["instance"]), folder, permutations, optimum)]
    path = folder / _name("list", item["list"])
    lines = [line.partition(" #")[0].strip() for line in _read(path).split("\n")]
    names = [line for line in lines if line and not line.startswith("#")]
    return [Entry(name, path.parent, permutations, None) for name in _list(str(path), names)]


def _entry_for(item: Any) -> dict[str, Any]:
    """For a function, and for ``own.py:build(9, 3)`` as the command line has it."""
    if callable(item):
        return {"builder": item}
    if not (found := isinstance(item, str) and _CALL.fullmatch(item.strip())):
        return {"instance": item}
    try:
        return {"builder": found["builder"], "arguments": [ast.literal_eval(f"[{found['arguments'] or ''}]")]}
    except (SyntaxError, ValueError):
        raise ValueError(f"the arguments in {item} must be numbers, quoted strings or lists") from None


def _arguments(value: Any) -> Arguments:
    """A list of arguments, a table of them by name, or a single one."""
    try:
        json.dumps(value, allow_nan=False, sort_keys=True)
    except (TypeError, ValueError):
        raise ValueError(
            f"arguments must be finite numbers, strings, true, false, lists and tables, not {value!r}"
        ) from None
    return value if isinstance(value, dict | list | tuple) else [value]


def _call_name(builder: Code, arguments: Arguments) -> str:
    if isinstance(arguments, Mapping):
        return f"{builder.label}({', '.join(f'{name}={value!r}' for name, value in arguments.items())})"
    return f"{builder.label}({', '.join(map(repr, arguments))})"


def _variants(items: Any, shared: Mapping[str, Any], folder: Path) -> list[Variant]:
    if len(_list("settings", items)) > _MOST_SETTINGS:
        raise ValueError(f"there are {len(items):,} settings, and the limit is {_MOST_SETTINGS:,}")
    variants = [_variant(item, shared, folder) for item in items]
    names = [variant.name for variant in variants]
    for variant in variants:
        if names.count(variant.name) > 1:
            raise ValueError(f"the setting {variant.name!r} is listed twice")
    return variants


def _variant(item: Any, shared: Mapping[str, Any], folder: Path) -> Variant:
    if callable(item):
        item = {"name": getattr(item, "__name__", None), "setup": item}
    elif not isinstance(item, Mapping):
        item = {"name": item, "setup": item} if isinstance(item, str) and ":" in item else {"name": item}
    _check_keys("a setting", item, ("name", "base", "options", "parameters", "setup", "arguments"))
    name = _name("a setting's name", item.get("name"))
    if "base" not in item and name.lower() in SETTINGS:
        name = name.lower()
    setup = code_of("the set-up", item["setup"], folder) if "setup" in item else None
    if setup and name in SETTINGS:
        raise ValueError(f"the name {name!r} is a built-in setting's, so it cannot have a set-up")
    if "arguments" in item and not setup:
        raise ValueError(f"the setting {name!r} has arguments but no setup")
    options = dict(_table("options", item.get("options", {})))
    parameters = {**shared, **_table("parameters", item.get("parameters", {}))}
    base = resolve_setting(item.get("base", "none" if setup else name), **options).name
    if name in SETTINGS and name != base:
        raise ValueError(f"the name {name!r} is a built-in setting's, so its base cannot be {base!r}")
    for key, value in {**options, **parameters}.items():
        if not isinstance(value, str | bool) and not _is_number(value):
            raise ValueError(f"{key} must be a finite number, a string, true or false, not {value!r}")
    return Variant(name, base, options, parameters, setup, _arguments(item.get("arguments", {})))
