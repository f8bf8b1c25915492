"""Instances by name: a model file, or ``family:arguments``."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from scipsym._common.words import printable
from scipsym._files.finding import find_file
from scipsym._files.lines import FilePath
from scipsym._files.model_files import check_model_file, read_model
from scipsym._files.text import refusal
from scipsym.problems import (
    _commitment,
    _containers,
    _designs,
    _graphs,
    _noise,
    _nonlinear,
    _operations,
    _packing,
    _people,
    _sonet,
)
from scipsym.problems._building import Problem, check_seed

# Raise this when a family's model or generator changes, so that recorded results are not reused.
_GENERATION = 1
_INTEGER = re.compile(r"\s*[-+]?\d{1,18}\s*", re.ASCII)


class _Form(NamedTuple):
    """One way to write an instance. ``check`` raises whatever ``build`` would, without making a model."""

    usage: str
    check: Callable[..., object]
    build: Callable[..., Problem]
    extensions: tuple[str, ...] = ()

    @property
    def family(self) -> str:
        return self.usage.partition(":")[0]

    @property
    def has_file(self) -> bool:
        return "FILE" in self.usage

    @property
    def counts(self) -> range:
        """How many integers it takes."""
        most = self.usage.count(",") + 1 - self.has_file
        return range(most - self.usage.count("["), most + 1)


_MODEL_FILE = _Form("FILE", check_model_file, lambda path: (read_model(path), None), (".mps", ".lp", ".cip"))
FORMS = (
    _Form("cov:v,k,t", _designs.check_covering_design, _designs.covering_design),
    _Form("code:n,d", _designs.check_error_correcting_code, _designs.error_correcting_code),
    _Form("covcode:n,r[,q]", _designs.check_covering_code, _designs.covering_code),
    _Form("sts:n", _designs.check_steiner_triple_system, _designs.steiner_triple_system),
    _Form("design:v,k,t", _designs.check_covering_design, _designs.steiner_system),
    _Form("ramsey:n,r,s[,t]", _designs.check_ramsey, _designs.ramsey),
    _Form("sonet:nodes,rings,demands,seed", _sonet.check_random_sonet, _sonet.random_sonet),
    _Form("sonet:FILE", _sonet.check_sonet, _sonet.sonet, (".txt",)),
    _Form("wagon:boxes,wagons,distinct,seed", _packing.check_wagon, _packing.wagon),
    _Form("binpacking:items,distinct,seed", _packing.check_bin_packing, _packing.bin_packing),
    _Form("scheduling:jobs,machines,distinct,seed", _packing.check_scheduling, _packing.scheduling),
    _Form("cutstock:widths,seed[,style]", _containers.check_cutting_stock, _containers.cutting_stock),
    _Form(
        "knapsacks:items,knapsacks,seed[,style]", _containers.check_knapsacks, _containers.multiple_knapsack
    ),
    _Form("hosts:machines,types,seed[,style]", _containers.check_hosts, _containers.virtual_machines),
    _Form("modules:customers,sites,seed[,style]", _containers.check_modules, _containers.modular_facilities),
    _Form("surgery:cases,seed[,style]", _containers.check_surgery, _containers.operating_rooms),
    _Form(
        "commitment:classes,units,seed[,ramping]", _commitment.check_commitment, _commitment.unit_commitment
    ),
    _Form("routing:customers,vehicles,seed[,style]", _operations.check_routing, _operations.vehicle_routing),
    _Form("lots:products,lines,periods,seed[,style]", _operations.check_lots, _operations.lot_sizing),
    _Form("sequencing:jobs,machines,seed[,style]", _operations.check_sequencing, _operations.sequencing),
    _Form("strip:rectangles,distinct,seed[,style]", _operations.check_strip, _operations.strip_packing),
    _Form("roster:staff,days,seed[,style]", _people.check_roster, _people.staff_roster),
    _Form("seating:guests,tables,seed[,style]", _people.check_seating, _people.seating),
    _Form("snark:n[,style]", _graphs.check_snark, _graphs.flower_snark),
    _Form("kmeans:points,clusters,seed", _nonlinear.check_clustering, _nonlinear.clustering),
    _Form("teams:people,teams,seed", _nonlinear.check_teams, _nonlinear.team_assignment),
    _Form("maxcut:nodes,edges,seed[,linear]", _nonlinear.check_maximum_cut, _nonlinear.maximum_cut),
    _Form("spread:points", _nonlinear.check_spread, _nonlinear.points_in_a_square),
    _Form("coloring:FILE[,colours]", _graphs.check_coloring, _graphs.coloring, (".col",)),
    _Form("partition:FILE,parts", _graphs.check_partition, _graphs.partition, (".mtx",)),
    _Form("noise:FILE", _noise.check_noise, _noise.noise),
)


class Instance(NamedTuple):
    form: _Form
    path: Path | None
    numbers: tuple[int, ...]

    @property
    def arguments(self) -> tuple[Path | int, ...]:
        return self.numbers if self.path is None else (self.path, *self.numbers)


def resolve(instance: FilePath, data: FilePath | None) -> Instance:
    """Parse an instance's name and find its file."""
    if not isinstance(instance, str | os.PathLike):
        raise TypeError(f"instance must be a string or a path, not {instance!r}")
    text = os.fspath(instance)
    if not text.strip():
        raise ValueError("instance is empty: give a model file or family:arguments")
    family, colon, arguments = text.partition(":")
    forms = [form for form in FORMS if colon and form.family == family.strip().lower()]
    if forms and not os.path.isfile(text):
        return _resolve_family(text, forms, arguments.split(","), data)
    try:
        return Instance(_MODEL_FILE, find_file(text, data, _MODEL_FILE.extensions), ())
    except FileNotFoundError:
        if not (colon and family.isalpha() and len(family) > 1):  # one letter is a Windows drive
            raise
    families = ", ".join(dict.fromkeys(form.family for form in FORMS))
    raise refusal(text, f"no such file, and {family!r} is not one of the families {families}")


def _resolve_family(text: str, forms: list[_Form], fields: list[str], data: FilePath | None) -> Instance:
    # The integers are taken from the end, because a file's name may contain commas.
    numbers: list[int] = []
    while fields and _INTEGER.fullmatch(fields[-1]):
        numbers.insert(0, int(fields.pop()))
    name = ",".join(fields).strip()
    for form in forms:
        if len(numbers) in form.counts and (bool(name) if form.has_file else not fields):
            return Instance(form, find_file(name, data, form.extensions) if name else None, tuple(numbers))
    raise refusal(text, f"expected {' or '.join(form.usage for form in forms)}")


@contextmanager
def _naming(instance: FilePath, resolved: Instance) -> Iterator[None]:
    """Say which instance an error is about, unless it already starts with the file."""
    try:
        yield
    except ValueError as error:
        if resolved.path is not None and str(error).startswith(printable(str(resolved.path))):
            raise
        raise refusal(instance, str(error)) from None


def load(instance: FilePath, data: FilePath | None = None, permutation: int = 0) -> Problem:
    """Read a model file, or build a model from ``family:arguments``.

    Parameters
    ----------
    instance
        A file in a format that SCIP reads, or a name such as ``cov:9,5,4`` or ``coloring:myciel5.col``.
    data
        A folder in which, with its subfolders, a file is looked for if it is not found as given. The default
        is the environment variable ``SCIPSYM_DATA``.
    permutation
        If positive, the seed by which variables and constraints are shuffled. They also lose their names.

    Returns
    -------
    model, matrix
        A model with its output hidden, and the family's matrix of variables as a numpy array. The matrix is
        None for a model file and for a family that has none.

    Raises
    ------
    ValueError
        If the arguments or the file's content are wrong, or the model would be too large.
    OSError
        If a file is missing or unreadable.
    """
    check_seed("permutation", permutation)
    resolved = resolve(instance, data)
    with _naming(instance, resolved):
        model, matrix = resolved.form.build(*resolved.arguments)
        if not permutation:
            return model, matrix
        from scipsym.problems._shuffle import shuffled

        return shuffled(model, matrix, permutation)


def fingerprint(instance: FilePath, data: FilePath | None = None) -> str:
    """A digest of an instance's arguments and file content. It checks both, but builds no model."""
    resolved = resolve(instance, data)
    with _naming(instance, resolved):
        resolved.form.check(*resolved.arguments)
    digest = hashlib.sha256(repr((_GENERATION, resolved.form.family, resolved.numbers)).encode())
    if resolved.path is not None:
        with resolved.path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:32]
