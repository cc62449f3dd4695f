"""What a reader's function or object consists of: its code, and all the values that it reads."""

import ast
import dataclasses
import hashlib
import inspect
import json
import re
import sys
import textwrap
from collections.abc import Set
from contextlib import suppress
from numbers import Real
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from srgmlib._base.syntax import without_docstrings
from srgmlib._optimizers.compiling.inspection import (
    as_python_function,
    attributes_of,
    globals_of,
    outside_values,
)

_CONSTANTS = (Real, str, list, tuple, np.ndarray)


def parts_of_function(function: FunctionType, in_full: bool) -> Any:
    """Name a library's function. Give any other's code, with that of its helpers, and its values.

    Unless `in_full`, the values are only its own defaults, and numbers, text and lists.
    """
    if _is_installed(function):
        return f"{function.__module__}.{function.__qualname__}"
    own = [function]
    constants: dict[str, Any] = {}
    others: dict[str, Any] = {}
    for each in own:  # the list grows as it is read
        for helper in map(_own_function, outside_values(each)):
            if helper and helper not in own:
                own.append(helper)
        for name, value in _variables(each).items():
            if isinstance(value, _CONSTANTS) and (name not in constants or not in_full):
                constants[name] = value
            elif not _own_function(value) and (
                name not in constants or constants[name] is not value
            ):
                others |= _named_values(each, name, value)
        defaults: dict[str, Any] = {"keywords": each.__kwdefaults__, "attributes": vars(each)}
        defaults |= {} if each is function else {"defaults": each.__defaults__}
        others |= {f"{kind} of {each.__name__}": held for kind, held in defaults.items() if held}
    parts = {"code": list(map(_text, own)), "reads": constants, "defaults": function.__defaults__}
    return parts | {"others": others} if in_full and others else parts


def parts_of_object(value: Any) -> Any:
    """Return what stands for a value that is no number, text, list, mapping or plain function."""
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if function := _own_function(value):  # it is wrapped, as by a cache
        return function
    if isinstance(value, Set):
        return sorted(value, key=str)
    if isinstance(value, pd.Series | pd.DataFrame):
        return value.to_dict()
    if isinstance(value, SimpleNamespace):
        return vars(value)
    kind = value if isinstance(value, type) else type(value)
    if not _is_installed(kind):
        slots = {name: getattr(value, name, None) for name in getattr(kind, "__slots__", ())}
        state = {} if value is kind else slots | getattr(value, "__dict__", {})
        return {"code": _members(kind), "reads": state}
    if dataclasses.is_dataclass(value) and value is not kind:
        return vars(value)
    if hasattr(value, "__name__"):
        return value.__name__
    if not re.search(" at 0x", text := str(value)):
        return text
    # Such an object, as an interpolator, is known by the numbers that it holds.
    state = {} if kind.__module__.startswith("srgmlib") else getattr(value, "__dict__", {})
    return [kind.__name__, {k: v for k, v in state.items() if isinstance(v, _CONSTANTS)}]


def _variables(function: FunctionType) -> dict[str, Any]:
    """Return the globals that a function reads, and the variables that it closes over."""
    values = globals_of(function)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # the variable has no value yet
            values[name] = cell.cell_contents
    return values


def _named_values(function: FunctionType, name: str, value: Any) -> dict[str, Any]:
    """Return a variable by its name; or, for a reader's module, what a function takes of it."""
    if not isinstance(value, ModuleType):
        return {f"{name} in {function.__name__}": value} if name != "seed" else {}
    taken = [] if _is_installed(value) else attributes_of(function)
    return {f"{name}.{each}": vars(value)[each] for each in taken if each in vars(value)}


def _members(kind: type) -> dict[str, Any]:
    """Return the methods and the constants of a reader's class, and of those that it extends."""
    members = {}
    for base in (base for base in reversed(kind.__mro__) if not _is_installed(base)):
        for name, member in vars(base).items():
            member = getattr(member, "__func__", getattr(member, "fget", member))
            # What Python or a dataclass adds to a class differs from one version to the next.
            is_added = name.startswith(("__", "_abc")) or inspect.ismemberdescriptor(member)
            if not is_added or (_own_function(member) and _has_source(member)):
                members[name] = member
    return members


def _has_source(function: Any) -> bool:
    return not inspect.unwrap(function).__code__.co_filename.startswith("<string")


def _own_function(value: Any) -> FunctionType | None:
    function = as_python_function(inspect.unwrap(value)) if callable(value) else None
    return None if function is None or _is_installed(function) else function


def _is_installed(thing: FunctionType | ModuleType | type) -> bool:
    """Say whether some code is a library's, which changes from one version to the next."""
    module = thing if isinstance(thing, ModuleType) else sys.modules.get(str(thing.__module__))
    name = thing.__name__ if isinstance(thing, ModuleType) else str(thing.__module__)
    file = getattr(module, "__file__", None) or ""
    if isinstance(thing, FunctionType):
        file = thing.__code__.co_filename
    package = name.partition(".")[0]
    is_in_site = "site-packages" in Path(file).parts and package != "__main__"
    return package in ("srgmlib", *sys.stdlib_module_names) or is_in_site


def _text(function: FunctionType) -> str:
    """Return a function's syntax tree as text: without comments, docstrings or formatting."""
    with suppress(OSError, SyntaxError, ValueError):
        tree = without_docstrings(ast.parse(textwrap.dedent(inspect.getsource(function))))
        if function.__name__ != "<lambda>":
            return ast.unparse(tree)
        (only,) = (node for node in ast.walk(tree) if isinstance(node, ast.Lambda))
        return ast.unparse(only)
    # Its source cannot be found, or told apart.
    return "x" + hashlib.sha256(json.dumps(_bytecode(function.__code__)).encode()).hexdigest()[:9]


def _bytecode(code: CodeType) -> list[Any]:
    constants = [_bytecode(c) if isinstance(c, CodeType) else repr(c) for c in code.co_consts]
    return [code.co_code.hex(), code.co_names, constants]
