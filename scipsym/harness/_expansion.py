"""From a spec to its runs. Every instance is found and checked here, before any run starts."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from scipsym._files.lines import FilePath
from scipsym.harness._spec import Entry, Spec
from scipsym.harness._store import Record
from scipsym.harness._task import Task
from scipsym.problems import known_optimum
from scipsym.problems._instances import Instance, fingerprint, resolve


@dataclass(frozen=True)
class _Located:
    source: str
    folder: str | None
    family: str
    fingerprint: str
    optimum: float | str | None


@dataclass(frozen=True)
class Expansion:
    """The runs of each set, and what is known about each instance."""

    spec: Spec
    sets: dict[str, list[Task]]
    families: dict[str, str]
    optima: dict[str, float | str | None]

    def plan(self) -> dict[str, Any]:
        """The content of experiment.json."""
        return {
            "title": self.spec.title,
            "settings": [setting.name for setting in self.spec.settings],
            "table": self.spec.table,
            "optima": self.optima,
            "sets": {name: [task.key for task in tasks] for name, tasks in self.sets.items()},
        }

    def in_order(self, sets: Sequence[str], settings: Sequence[str]) -> dict[str, tuple[Task, Record]]:
        """By key, the chosen runs and how their records start.

        All settings of a case come together and the sets advance side by side, so that an experiment can be
        stopped at any time and still gives a fair table.
        """
        width = len(self.spec.settings)
        places = [
            (position // width * width / len(self.sets[name]), rank, position, name)
            for rank, name in enumerate(sets)
            for position in range(len(self.sets[name]))
        ]
        runs: dict[str, tuple[Task, Record]] = {}
        for _, _, position, name in sorted(places):
            task = self.sets[name][position]
            if task.setting in settings:
                about = {"family": self.families[task.instance], "known_optimum": self.optima[task.instance]}
                runs.setdefault(task.key, (task, {"key": task.key, "set": name, **task.identity, **about}))
        return runs


def expand(spec: Spec, data: FilePath | None, needed: Sequence[str]) -> Expansion:
    """All runs of a spec. A set that is not ``needed`` is dropped if its files are not on this machine."""
    expansion = Expansion(spec, {}, {}, {})
    located: dict[str, _Located] = {}
    for name, entries in spec.sets.items():
        try:
            places = [_locate(entry, data) for entry in entries]
        except FileNotFoundError:
            if name in needed:
                raise
            expansion.sets[name] = []
            continue
        tasks = {}
        for entry, place in zip(entries, places, strict=True):
            if located.setdefault(entry.instance, place).fingerprint != place.fingerprint:
                raise ValueError(f"the name {entry.instance} stands for two different files")
            expansion.families[entry.instance] = place.family
            expansion.optima.setdefault(entry.instance, place.optimum)
            if entry.optimum is not None:
                expansion.optima[entry.instance] = entry.optimum
            tasks.update({task.key: task for task in _tasks(spec, entry, place)})
        expansion.sets[name] = list(tasks.values())
    return expansion


def _tasks(spec: Spec, entry: Entry, place: _Located) -> list[Task]:
    return [
        Task(
            instance=entry.instance,
            setting=setting.name,
            seed=seed,
            permutation=permutation,
            base=setting.base,
            options=setting.options,
            parameters=setting.parameters,
            time_limit=spec.time_limit,
            memory_limit=spec.memory_limit,
            fingerprint=place.fingerprint,
            source=place.source,
            folder=place.folder,
        )
        for permutation, seed, setting in product(entry.permutations, spec.seeds, spec.settings)
    ]


def _locate(entry: Entry, data: FilePath | None) -> _Located:
    form, path, numbers = _resolve(entry, data)
    family = "file" if form.usage == "FILE" else form.family
    # With an absolute path, a worker needs neither the data folder nor the same working directory.
    source = ",".join(map(str, [path.absolute(), *numbers] if path else numbers))
    if family != "file":
        source = f"{family}:{source}"
    folder = str(path.absolute().parent) if path else None
    return _Located(source, folder, family, fingerprint(source), known_optimum(source))


def _resolve(entry: Entry, data: FilePath | None) -> Instance:
    """Look beside the spec first, and then wherever ``scipsym solve`` would."""
    family, colon, arguments = entry.instance.partition(":")
    beside: Path = entry.folder.absolute()
    candidates = [str(beside / entry.instance), *([f"{family}:{beside / arguments}"] if colon else [])]
    for candidate in candidates:
        with contextlib.suppress(OSError, ValueError):
            return resolve(candidate, None)
    return resolve(entry.instance, data)
