"""Compile plain functions with Numba, and keep the machine code between processes."""

import hashlib
import inspect
import os
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import joblib
import numba
import platformdirs
from numba.core import event
from numba.core.errors import NumbaError, NumbaWarning, UnsupportedBytecodeError

from srgmlib._optimizers import QUIET

#: What Numba raises for code that it cannot compile.
CannotCompile = (NumbaError, UnsupportedBytecodeError)
#: As in NumPy, a division by zero gives infinity. Without the GIL, threads can share the work.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True}
#: A function that only compiled code calls needs no wrappers, and compiles sooner without.
HELPER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_FOLDER = Path(__file__).parent
_LOCK = threading.RLock()
#: Dispatchers: by function and options; and, once compiled, by function and signature.
_JITTED: dict[object, Any] = {}
_READY: dict[object, Any] = {}


@cache
def cache_folder() -> Path:
    """Return a writable folder, outside the package, that is named for the library's source.

    Numba checks only a function's own file, and would miss a change in one that it calls.
    """
    sources = sorted(_FOLDER.glob("*.py"))
    version = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    parent = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("srgmlib"))
    try:
        (folder := parent / "compiled" / version).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        warnings.warn(
            f"Cannot write to {parent}, so compiled code is not kept. Set NUMBA_CACHE_DIR to a "
            "folder of your own.",
            stacklevel=1,
        )
        return Path(tempfile.mkdtemp())
    return folder


@contextmanager
def _compiling() -> Iterator[None]:
    """Use our cache inside the block, and leave Numba's setting for other code as it was."""
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore", NumbaWarning)
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            yield
        finally:
            numba.config.CACHE_DIR = theirs


def helpers_of(function: Callable[..., Any]) -> dict[str, FunctionType]:
    """Return the Python functions that a function calls by a global name, but for NumPy's."""
    return {
        name: value
        for name, value in inspect.getclosurevars(function).globals.items()
        if inspect.isfunction(value) and value is not function
        if not str(value.__module__).startswith("numpy")
    }


def _is_ours(function: Callable[..., Any]) -> bool:
    folder = Path(function.__code__.co_filename).parent
    return folder in (_FOLDER, cache_folder())


def _fingerprint(function: Any) -> tuple[object, ...]:
    """Identify a function with the outside values that it reads, which compiling freezes."""
    if _is_ours(function):
        return (function,)
    outside, helpers = inspect.getclosurevars(function), helpers_of(function)
    values = [*outside.globals.values(), *outside.nonlocals.values()]
    constants = [v for v in values if not (callable(v) or isinstance(v, ModuleType))]
    return function, joblib.hash(constants), *map(_fingerprint, helpers.values())


def _jitted(function: Any, **options: Any) -> Any:
    """Return Numba's form of a function, in which it calls Numba's form of each helper."""
    if (key := (_fingerprint(function), repr(options))) not in _JITTED:
        helpers = {
            name: _jitted(helper, forceinline=True, **HELPER)
            for name, helper in helpers_of(function).items()
        }
        scope, defaults = function.__globals__ | helpers, function.__defaults__
        copy = FunctionType(function.__code__, scope, None, defaults, function.__closure__)
        # A wrong index in a reader's code must raise, and not end the process.
        _JITTED[key] = numba.njit(copy, boundscheck=not _is_ours(function), **OPTIONS | options)
    return _JITTED[key]


def compiled(function: Callable[..., Any], signature: Any, label: str, **options: Any) -> Any:
    """Return Numba's dispatcher for a function, compiled for a signature or loaded from disk."""
    if (key := (_fingerprint(function), signature)) not in _READY:
        with _compiling(), event.install_listener("numba:compile", _Notice(label)):
            dispatcher = _jitted(function, cache=_is_ours(function), **options)
            dispatcher.compile(signature)
            _READY[key] = dispatcher
    return _READY[key]


class _Notice(event.Listener):
    """Says why a call is slow, if Numba starts work and does not only read its cache."""

    def __init__(self, label: str) -> None:
        self.label = label

    def on_start(self, _: Any) -> None:
        if self.label and QUIET not in os.environ:
            print(f"Compiling {self.label} for its first use...", file=sys.stderr, flush=True)
        self.label = ""

    def on_end(self, _: Any) -> None:
        pass


@cache
def module_from(source: str) -> ModuleType:
    """Import source text by way of a file in the cache, as Numba keeps only what has a file."""
    name = "_srgmlib_" + hashlib.sha256(source.encode()).hexdigest()[:16]
    if not (path := cache_folder() / f"{name}.py").exists():
        (partial := path.with_suffix(f".{os.getpid()}")).write_text(source, encoding="utf-8")
        partial.replace(path)  # another process must not find half a file
    module = sys.modules[name] = ModuleType(name)
    exec(compile(source, path, "exec"), vars(module))
    return module
