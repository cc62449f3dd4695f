"""Tell a chapter's own experiment from an edited one, by digests of what is run.

A folder's ``lock.json`` holds the digests that its pages gave when their outputs were stored.
"""

import dataclasses
import dis
import hashlib
import inspect
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from numbers import Real
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from srgmlib._base.errors import InputError
from srgmlib._base.records import read_record, write_record
from srgmlib._data.catalogue import catalogue, load
from srgmlib._data.failures import FailureCounts, FailureData, FailureTimes
from srgmlib._experiments.study import Case

#: Names a folder in which chapters note their digests, in place of checking them.
ACCEPT = "_SRGMLIB_ACCEPT"
#: Settings that do not change the experiment; and those that change only its size.
_FREE = {"seed", "workers", "scheduler"}
_SIZES = {"runs", "repeats", "iterations", "generations", "budget"}


class Lock:
    """The digests of one page. A page that has none takes any experiment for its own."""

    def __init__(self, folder: Path, page: str) -> None:
        self.notes = page and os.environ.get(ACCEPT) and Path(os.environ[ACCEPT], folder.name, page)
        self.digests: list[str] | None = None
        if (folder / "lock.json").exists() and not self.notes:
            self.digests = read_record(folder / "lock.json", "lock").get(page)

    def compare(self, experiment: object) -> tuple[bool, bool]:
        """Say whether an experiment is the page's own: apart from its size, and wholly."""
        design, whole = _digest(experiment, _FREE | _SIZES), _digest(experiment, _FREE)
        if self.notes:
            self.notes.parent.mkdir(exist_ok=True)
            with self.notes.open("a") as file:
                print(design, whole, file=file)
        if self.digests is None:
            return True, True
        return design in self.digests, whole in self.digests


def write_lock(notes: Path, folder: Path) -> None:
    """Write a folder's ``lock.json``, from what its pages noted."""
    pages = sorted((notes / folder.name).glob("*"))
    if digests := {page.name: sorted(set(page.read_text().split())) for page in pages}:
        write_record(folder / "lock.json", "lock", digests)


def _digest(experiment: object, ignored: set[str]) -> str:
    text = json.dumps(_described(experiment, ignored), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _described(value: Any, ignored: set[str]) -> Any:
    """Return what JSON can hold, and is the same on any machine."""
    if isinstance(value, FailureCounts | FailureTimes):
        # A published series goes by its name, so that a change to its file fails the verdicts.
        value = value.name if value == _published(value.name) else value.curve()
    elif isinstance(value, Case):
        value = [value.label, value.whole, value.points, value.model, value.bounds]
    elif inspect.isfunction(value):
        value = _with_what_it_reads(value)
    elif dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, Mapping):
        kept = [key for key in value if key not in ignored and not _may_be_absent(key)]
        return {getattr(key, "label", str(key)): _described(value[key], ignored) for key in kept}
    if isinstance(value, list | tuple | np.ndarray):
        return [_described(item, ignored) for item in value if not _may_be_absent(item)]
    return f"{float(value):.9g}" if isinstance(value, Real) else str(value)


@cache
def _published(name: str) -> FailureData | None:
    with suppress(InputError):
        return load(name)
    return None


@cache
def _in_workbook() -> set[str]:
    return set(catalogue().query("sheet != ''").index)


def _may_be_absent(value: object) -> bool:
    """A case from the workbook is left out, so that a digest is the same without it."""
    return isinstance(value, Case) and value.whole.name in _in_workbook()


def _with_what_it_reads(function: Any) -> dict[str, Any]:
    """Return a function's source, with the outside values and helpers that it names."""
    outside = {name: function.__globals__.get(name) for name in _global_names(function.__code__)}
    outside |= inspect.getclosurevars(function).nonlocals
    found = {k: v for k, v in outside.items() if isinstance(v, Real | str | Mapping | list | tuple)}
    for name, helper in (outside | {"": function}).items():
        if inspect.isfunction(helper) and not str(helper.__module__).startswith(
            ("numpy", "srgmlib")
        ):
            with suppress(OSError):
                found[name] = inspect.getsource(helper)
    return found


def _global_names(code: CodeType) -> set[str]:
    names = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    return names.union(*(_global_names(c) for c in code.co_consts if isinstance(c, CodeType)))
