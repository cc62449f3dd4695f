"""A lock of format 1, which has only digests. They must stay exactly as they are."""

import dataclasses
import hashlib
import inspect
import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from srgmlib._base.records import read_record
from srgmlib._data.catalogue import catalogue
from srgmlib._data.failures import FailureCounts, FailureTimes
from srgmlib._experiments.study import Case
from srgmlib._optimizers.compiling.inspection import globals_of
from srgmlib.book._page import Page
from srgmlib.book._provenance.description import published_series
from srgmlib.book._provenance.lock import write_notes

#: Settings that do not change the experiment; and those that change only its size.
_FREE = {"seed", "workers", "scheduler"}
_SIZES = {"runs", "repeats", "iterations", "generations", "budget"}


class DigestLock:
    """The digests of one page. A page that has none takes any experiment for its own."""

    def __init__(self, page: Page) -> None:
        self._page, path = page, page.folder.path / "lock.json"
        self._noted: set[str] = set()
        self._digests: list[str] | None = None
        if path.exists() and not page.build.is_storing:
            self._digests = read_record(path, "lock").get(page.name)

    def compare(self, experiment: object) -> tuple[bool, bool]:
        """Say whether an experiment is the page's own: apart from its size, and wholly."""
        design, exact = _digest(experiment, _FREE | _SIZES), _digest(experiment, _FREE)
        self._noted |= {design, exact}
        write_notes(self._page, 1, sorted(self._noted))
        if self._digests is None:
            return True, True
        return design in self._digests, exact in self._digests


def _digest(experiment: object, ignored: set[str]) -> str:
    text = json.dumps(_described(experiment, ignored), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _described(value: Any, ignored: set[str]) -> Any:
    """Return what JSON can hold, and is the same on any machine."""
    if isinstance(value, FailureCounts | FailureTimes):
        # A published series goes by its name, so that a change to its file fails the verdicts.
        value = value.name if value == published_series(value.name) else value.curve()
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
def _in_workbook() -> set[str]:
    return set(catalogue().query("sheet != ''").index)


def _may_be_absent(value: object) -> bool:
    """A case from the workbook is left out, so that a digest is the same without it."""
    return isinstance(value, Case) and value.whole.name in _in_workbook()


def _with_what_it_reads(function: Any) -> dict[str, Any]:
    """Return a function's source, with the outside values and helpers that it names."""
    outside = globals_of(function)
    outside |= inspect.getclosurevars(function).nonlocals
    found = {k: v for k, v in outside.items() if isinstance(v, Real | str | Mapping | list | tuple)}
    for name, helper in (outside | {"": function}).items():
        if inspect.isfunction(helper) and not str(helper.__module__).startswith(
            ("numpy", "srgmlib")
        ):
            with suppress(OSError):
                found[name] = inspect.getsource(helper)
    return found
