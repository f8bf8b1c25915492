"""Machine code on disk, in files that are named by a digest of all that went into it.

numba's own cache looks only at a kernel's own file, though callees and constants from other files are frozen
into the code. It also ignores a folder that it cannot write to.
"""

import hashlib
import inspect
import os
import pickle
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.extending import _Intrinsic
from numba.misc.appdirs import AppDirs

from scipsym._common.whole_files import write_whole

_SETTINGS_THAT_CHANGE_CODE = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")
_PACKAGE = Path(__file__).parents[1]
ANY_PROCESSOR = "generic"  # LLVM's name for what all processors of an architecture can run


class KernelCache(NullCache):
    """Reads from every folder, and writes to the first that allows it."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        function = dispatcher.py_func
        self._source = Path(function.__code__.co_filename)
        self._stem = f"{self._source.stem}.{function.__name__}.{sys.implementation.cache_tag}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for path in self._files(signature):
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return CompileResult._rebuild(context, *pickle.loads(path.read_bytes()))
        return None

    def place_of(self, signature: Any) -> Path:
        """The package, or the folder outside it, from which the next process will load this code."""
        if (path := next(self._files(signature), None)) is None:
            raise OSError("the compiled code could not be stored. Set NUMBA_CACHE_DIR to a writable folder")
        return _PACKAGE if path.is_relative_to(_PACKAGE) else path.parents[1]

    def _files(self, signature: Any) -> Iterator[Path]:
        """Those with code for this processor, and then those with code for any of its architecture."""
        own = self._dispatcher.targetctx.codegen().magic_tuple()
        for target in dict.fromkeys([own, (own[0], ANY_PROCESSOR, "")]):
            name = "".join(self._name(signature, target))
            yield from filter(os.path.isfile, (folder / name for folder in _folders(self._source.parent)))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses, which are wrong in another process
            return
        version, variant = self._name(signature, compiled.codegen.magic_tuple())
        content = serialize.dumps(compiled._reduce())
        for folder in _folders(self._source.parent):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                write_whole(folder / (version + variant), content)
                for path in folder.glob(f"{self._stem}-*.nbc"):
                    if not path.name.startswith(version):
                        path.unlink(missing_ok=True)
                return

    def _name(self, signature: Any, target: tuple[str, ...]) -> tuple[str, str]:
        """A file's name: a part for the source, and one for the arguments, processor and libraries."""
        settings = [getattr(numba.config, name) for name in _SETTINGS_THAT_CHANGE_CODE]
        libraries = [library.__version__ for library in (numba, llvmlite, np)]
        variant = _digest([signature, target, libraries, settings])
        return f"{self._stem}-{_digest(list(ingredients(self._dispatcher, set())))}", f"-{variant}.nbc"


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def ingredients(value: Any, seen: set[int], names: tuple[str, ...] = ()) -> Iterator[object]:
    """What the compiler takes from a kernel or from a value in it. ``names`` may be attributes of it.

    A value of an unforeseen kind stands for itself. If its text shows an address, the kernel is compiled anew
    in each process, which is slow but never stale.
    """
    if isinstance(value, Dispatcher):
        yield sorted(value.targetoptions.items())
        yield from _of_function(value.py_func, seen)
    elif isinstance(value, _Intrinsic):
        yield from _of_function(value._defn, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if not _is_library(value.__name__):
            for name in names:
                if name in vars(value):
                    yield from ingredients(vars(value)[name], seen, tuple(n for n in names if n != name))
    elif isinstance(value, FunctionType | type):
        yield value.__module__, value.__qualname__
        if not _is_library(value.__module__):
            yield inspect.getsource(value)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield type(value).__name__, getattr(value, "_fields", len(value))
        for item in value:
            yield from ingredients(item, seen, names)
    else:
        yield type(value).__name__, repr(value)


def _is_library(module: str) -> bool:
    """Whether its version is part of each file's name."""
    return module.partition(".")[0] in {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}


def _of_function(function: Any, seen: set[int]) -> Iterator[object]:
    yield function.__module__, function.__qualname__
    if id(function) not in seen:
        seen.add(id(function))
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        yield from ingredients((cells, function.__defaults__), seen, function.__code__.co_names)
        yield from _of_code(function.__code__, function.__globals__, seen)


def _of_code(code: CodeType, variables: dict[str, Any], seen: set[int]) -> Iterator[object]:
    yield code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, code.co_argcount
    for constant in code.co_consts:
        yield from _of_code(constant, variables, seen) if isinstance(constant, CodeType) else [repr(constant)]
    for name in code.co_names:
        if name in variables:
            yield from ingredients(variables[name], seen, code.co_names)


def _folders(home: Path) -> Iterator[Path]:
    """The places for the kernels of the modules in ``home``."""
    own = f"{home.name}_{_digest(str(home.resolve()))}"
    config: Any = numba.config
    if config.CACHE_DIR:
        yield Path(config.CACHE_DIR, own)
    yield home / "__pycache__"
    yield Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, own)
    with suppress(OSError):
        yield _private_temporary_folder() / own


def _private_temporary_folder() -> Path:
    if sys.platform == "win32":  # where each user has a temporary folder of their own
        return Path(tempfile.gettempdir(), "scipsym-kernels")
    folder = Path(tempfile.gettempdir(), f"scipsym-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    # The cache holds code that we run, so nobody else may be able to write to it.
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder
