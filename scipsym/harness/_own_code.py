"""A researcher's own functions: where they are found, how a run loads them, and when they have changed.

The caller never imports a named function. Another process does, which also lists the files that it needs.
"""

import ast
import dis
import hashlib
import importlib.util
import inspect
import io
import json
import os
import pickle
import re
import site
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

Arguments = Sequence[Any] | Mapping[str, Any]

_REFERENCE = re.compile(r"(?:(?P<file>.+\.py)|(?P<module>\w+(?:\.\w+)*)):(?P<name>\w+(?:\.\w+)*)")
_PACKAGE = Path(__file__).resolve().parents[1]
# Python puts these into a class, and they differ between runs of one program or say only where it stands.
_INCIDENTAL = {"__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl"}

is_loading = False  # whether this process is importing a researcher's file


@dataclass(frozen=True)
class Code:
    """A function in a file or a module, or one that is sent along as ``pickled``."""

    label: str  # as tables and records show it
    folder: str  # of the spec, in which the function runs
    search_path: tuple[str, ...]
    name: str = ""
    file: str = ""
    modules: tuple[str, ...] = ()  # the named one, or those that a pickled function imports when it runs
    pickled: bytes = field(default=b"", repr=False)
    content: str = ""  # a digest of the pickled function
    files: tuple[tuple[str, str], ...] = ()  # the path and digest of each file that it needs

    @property
    def digest(self) -> str:
        """Paths are no part of it, so a folder may be moved."""
        return digest_of(self.name, self.content, sorted(digest for _, digest in self.files))

    def reading(self, arguments: Arguments) -> "Code":
        """With the files that the arguments name."""
        paths = (os.path.join(self.folder, text) for text in _strings(arguments))
        return replace(self, files=(*self.files, *_digests(filter(os.path.isfile, paths))))

    def require_unchanged(self) -> None:
        for path, digest in self.files:
            if _digests([path]) != ((path, digest),):
                raise ValueError(f"{path} has changed since the experiment started, or differs here")

    def load(self) -> Callable[..., Any]:
        """Only for a process that ends soon, since it changes the working directory and the path."""
        global is_loading
        os.chdir(self.folder)
        sys.path[:] = dict.fromkeys([*self.search_path, *sys.path])
        # Python's cache of bytecode misses an edit within the same second.
        sys.dont_write_bytecode = is_loading = True
        try:
            if self.pickled:
                return pickle.loads(self.pickled)
            module = _import_file(self.file) if self.file else importlib.import_module(self.modules[0])
            function: Any = reduce(getattr, self.name.split("."), module)
            return function
        finally:
            is_loading = False


def digest_of(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:32]


def _digests(paths: Iterable[str]) -> tuple[tuple[str, str], ...]:
    return tuple((path, hashlib.sha256(Path(path).read_bytes()).hexdigest()) for path in paths)


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _strings(item)


def call(function: Callable[..., Any], arguments: Arguments, *first: Any) -> Any:
    return function(*first, **arguments) if isinstance(arguments, Mapping) else function(*first, *arguments)


def _import_file(file: str) -> ModuleType:
    """Under its own name if that is free, so that a file which imports it gets the same module."""
    name = Path(file).stem
    while name in sys.modules or name in sys.stdlib_module_names or name == "scipsym":
        if getattr(sys.modules.get(name), "__file__", None) == file:
            return sys.modules[name]
        name += "_"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = file
    exec(compile(Path(file).read_bytes(), file, "exec", dont_inherit=True), vars(module))
    return module


def code_of(what: str, value: Any, folder: Path) -> Code:
    """From ``file.py:name``, ``module:name`` or a function. Nothing of it runs."""
    home = os.path.abspath(folder)
    path = (home, *map(os.path.abspath, sys.path))
    if callable(value):
        return _sent_along(what, value, home, path)
    if not (found := isinstance(value, str) and _REFERENCE.fullmatch(value.strip())):
        raise ValueError(f"{what} must be file.py:name, module:name or a function, not {value!r}")
    if found["module"]:
        return Code(found[0], home, path, found["name"], modules=(found["module"],))
    file = os.path.abspath(os.path.join(home, os.path.expanduser(found["file"])))
    if not os.path.isfile(file):
        raise ValueError(f"{what} {found[0]}: there is no file {file}")
    return Code(found[0], home, (os.path.dirname(file), *path), found["name"], file)


def _sent_along(what: str, function: Any, folder: str, path: tuple[str, ...]) -> Code:
    """What it uses of its own module is sent too, since importing a script would run it again."""
    inner = getattr(function, "func", function)  # of a partial
    home = sys.modules.get(getattr(inner, "__module__", ""))
    label = getattr(inner, "__name__", type(inner).__name__)
    if home and home.__name__ != "__main__":
        label = f"{home.__name__}:{label}"
    is_registered = bool(home) and is_own(home) and home not in _sent_by_value()
    try:
        if is_registered:
            cloudpickle.register_pickle_by_value(home)
        pickled = cloudpickle.dumps(function)
        (describer := _Describer(description := io.BytesIO())).dump(function)
    except Exception as error:
        raise ValueError(f"{what} {label} uses a value that cannot be sent to a run: {error}") from None
    finally:
        if is_registered:
            cloudpickle.unregister_pickle_by_value(home)
    content = hashlib.sha256(description.getvalue()).hexdigest()
    return Code(label, folder, path, modules=tuple(describer.imports), pickled=pickled, content=content)


def _sent_by_value() -> list[ModuleType]:
    return [sys.modules[name] for name in ("__main__", *cloudpickle.list_registry_pickle_by_value())]


class _Describer(cloudpickle.Pickler):
    """Pickles what a function does, without the places and ids that differ between runs of one program."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.imports: list[str] = []
        self._homes = {module.__name__: getattr(module, "__file__", None) for module in _sent_by_value()}
        self._classes: set[int] = set()

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            steps = dis.get_instructions(value)
            for module in (step.argval for step in steps if step.opname == "IMPORT_NAME"):
                self.imports += [module, *(f"{module}.{name}" for name in value.co_names)]
            return value.co_code, value.co_exceptiontable, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, type) and (value.__module__ in self._homes or "<" in value.__qualname__):
            if id(value) in self._classes:
                return value.__qualname__
            self._classes.add(id(value))
            members = [item for item in vars(value).items() if item[0] not in _INCIDENTAL]
            return value.__qualname__, value.__bases__, members
        if type(value) in (set, frozenset) and all(isinstance(item, str) for item in value):
            return sorted(value)
        return "__file__" if type(value) is str and value in self._homes.values() else None


def is_own(module: ModuleType | None) -> bool:
    """Whether it has a file, and that is outside Python's, scipsym's and the installed libraries."""
    file = getattr(module, "__file__", None)
    return isinstance(file, str) and not _is_library(file)


def _is_library(file: str) -> bool:
    return os.path.realpath(file).startswith(_libraries())


@cache
def _libraries() -> tuple[str, ...]:
    folders = [
        str(_PACKAGE),
        sysconfig.get_path("stdlib"),
        site.getusersitepackages(),
        *site.getsitepackages(),
    ]
    return tuple(os.path.realpath(folder) + os.sep for folder in folders)


def checked(calls: Mapping[Code, list[tuple[int, Arguments]]]) -> dict[Code, Code]:
    """Each function with its files. A call is a number of leading arguments, and the further ones."""
    if not calls:
        return {}
    done = subprocess.run(
        [sys.executable, "-P", "-c", f"from {__name__} import _answer; _answer()"],
        input=pickle.dumps(calls),
        capture_output=True,
        env={**os.environ, "PYTHONPATH": python_path()},
    )
    if done.returncode or not done.stdout:
        labels = ", ".join(code.label for code in calls)
        raise ValueError(f"importing {labels} ended Python with the status {done.returncode}")
    if isinstance(answer := json.loads(done.stdout), str):
        raise ValueError(answer)
    return {code: replace(code, files=_digests(files)) for code, files in zip(calls, answer, strict=True)}


def python_path() -> str:
    """For the same scipsym and libraries as here, whatever the working directory holds."""
    return os.pathsep.join([str(_PACKAGE.parent), *map(os.path.abspath, filter(None, sys.path))])


def _answer() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # What the researcher's code prints must not end up in the answer.
    try:
        answer: object = [_try_out(*item) for item in pickle.load(sys.stdin.buffer).items()]
    except ValueError as error:
        answer = str(error)
    with answers:
        json.dump(answer, answers)
    os._exit(0)  # The code may have started threads.


def _try_out(code: Code, calls: list[tuple[int, Arguments]]) -> list[str]:
    """Load a function, check that it takes the arguments, and return its files."""
    path, known = list(sys.path), set(sys.modules)
    try:
        signature = inspect.signature(code.load())
    except BaseException as error:
        raise ValueError(f"cannot load {code.label}: {type(error).__name__}: {error}") from None
    for leading, arguments in calls:
        try:
            call(signature.bind, arguments, *[None] * leading)
        except TypeError as error:
            given = f"a model, its matrix and {arguments!r}" if leading else repr(arguments)
            raise ValueError(f"{code.label}{signature} cannot be called with {given}: {error}") from None
    files = _files_behind(code, [*(sys.modules.keys() - known), *code.modules])
    for name in [name for name in sys.modules.keys() - known if is_own(sys.modules[name])]:
        del sys.modules[name]  # The next function may have other files of the same names.
    sys.path[:] = path
    return files


def _files_behind(code: Code, modules: list[str]) -> list[str]:
    """Those of the modules, and of all that they import even inside a function, apart from libraries."""
    package = code.modules[0].partition(".")[0] if code.name and code.modules else None
    files, seen = {code.file} - {""}, set[str]()
    modules += _imported_by(code.file, "") if code.file else []
    while modules:
        if (name := modules.pop()) in seen:
            continue
        seen.add(name)
        parent, top = name.rpartition(".")[0], name.partition(".")[0]
        with suppress(ImportError, ValueError, AttributeError):  # It may name a function, or be optional.
            # Looking for a submodule imports its package, which for a library could take long.
            origin = getattr(importlib.util.find_spec(top), "origin", None)
            if top != package and origin and (not os.path.isfile(origin) or _is_library(origin)):
                continue
            modules += [parent] * bool(parent)
            if (found := importlib.util.find_spec(name)) and found.has_location and found.origin:
                files.add(found.origin)
                modules += _imported_by(found.origin, found.parent or "")
    return sorted(files)


def _imported_by(file: str, package: str) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # A compiled module has no text to look at.
        for node in ast.walk(ast.parse(Path(file).read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)
                yield module
