"""From a spec to its runs. Every instance is found and checked here, before any run starts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from scipsym._files.lines import FilePath
from scipsym.harness._finding import find_instances
from scipsym.harness._own_code import Arguments, Code, checked, digest_of
from scipsym.harness._spec import Entry, Spec, check_size
from scipsym.harness._store import Record
from scipsym.harness._task import Task
from scipsym.problems import known_optimum
from scipsym.problems._instances import Instance, fingerprint


@dataclass(frozen=True)
class _Located:
    entry: Entry  # for this one instance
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
    spec = _with_own_files(spec)
    sets: dict[str, list[_Located]] = {}
    for name, entries in spec.sets.items():
        try:
            sets[name] = [place for entry in entries for place in _locate(entry, data)]
        except FileNotFoundError:
            if name in needed:
                raise
            sets[name] = []
    check_size([place.entry for places in sets.values() for place in places], spec)
    expansion, fingerprints = Expansion(spec, {}, {}, {}), dict[str, str]()
    for name, places in sets.items():
        tasks = {}
        for place in places:
            instance = place.entry.instance
            if fingerprints.setdefault(instance, place.fingerprint) != place.fingerprint:
                raise ValueError(f"the name {instance} stands for two different files or builders")
            expansion.families[instance] = place.family
            expansion.optima.setdefault(instance, place.optimum)
            if place.entry.optimum is not None:
                expansion.optima[instance] = place.entry.optimum
            tasks.update({task.key: task for task in _tasks(spec, place)})
        expansion.sets[name] = list(tasks.values())
    return expansion


def _with_own_files(spec: Spec) -> Spec:
    """Each builder and set-up is tried out, and told the files whose change makes its runs new ones."""
    calls = defaultdict[Code, list[tuple[int, Arguments]]](list)
    for entry in (entry for entries in spec.sets.values() for entry in entries):
        if entry.builder:
            calls[entry.builder].append((0, entry.arguments))
    for setting in spec.settings:
        if setting.setup:
            calls[setting.setup].append((2, setting.arguments))
    codes = checked(dict(calls))

    def complete(code: Code | None, arguments: Arguments) -> Code | None:
        return code and codes[code].reading(arguments)

    sets = {
        name: [replace(entry, builder=complete(entry.builder, entry.arguments)) for entry in entries]
        for name, entries in spec.sets.items()
    }
    settings = [
        replace(setting, setup=complete(setting.setup, setting.arguments)) for setting in spec.settings
    ]
    return replace(spec, sets=sets, settings=settings)


def _tasks(spec: Spec, place: _Located) -> list[Task]:
    entry = place.entry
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
            builder=entry.builder,
            builder_arguments=entry.arguments,
            setup=setting.setup,
            arguments=setting.arguments,
        )
        for permutation, seed, setting in product(entry.permutations, spec.seeds, spec.settings)
    ]


def _locate(entry: Entry, data: FilePath | None) -> Iterator[_Located]:
    if entry.builder:
        digest = digest_of(entry.builder.digest, entry.arguments)
        yield _Located(entry, "", None, entry.builder.label, digest, None)
        return
    found = find_instances(entry.instance, entry.folder, data)
    if entry.optimum is not None and len(found) > 1:
        raise ValueError(f"one optimum cannot hold for the {len(found)} instances of {entry.instance}")
    for name, instance in found.items():
        yield _located(replace(entry, instance=name), instance)


def _located(entry: Entry, instance: Instance) -> _Located:
    form, path, numbers = instance
    family = "file" if form.usage == "FILE" else form.family
    # With an absolute path, a worker needs neither the data folder nor the same working directory.
    source = ",".join(map(str, [path.absolute(), *numbers] if path else numbers))
    if family != "file":
        source = f"{family}:{source}"
    folder = str(path.absolute().parent) if path else None
    return _Located(entry, source, folder, family, fingerprint(source), known_optimum(source))
