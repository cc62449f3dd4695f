"""Describe an experiment in plain JSON, so that a chapter can tell the paper's from another."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, partial
from numbers import Real
from typing import Any

import numpy as np

from srgmlib._base.errors import InputError
from srgmlib._data.catalogue import load
from srgmlib._data.failures import FailureCounts, FailureData, FailureTimes
from srgmlib._experiments.study import Case
from srgmlib._optimizers.compiling.inspection import as_python_function
from srgmlib.book._provenance import code

#: What was run: its `case` and `optimizer` (both labels), its series, model, bounds and sizes.
Description = dict[str, Any]

#: These settings do not change an experiment.
_FREE = ("seed", "workers", "scheduler")
#: These change only how much of it is run.
SIZES = ("runs", "repeats", "iterations", "generations", "budget")


def settings_of_runs(case: Case | str, optimizer: str, **settings: Any) -> dict[str, Any]:
    """Return all that the runs of one optimizer on one case depend on."""
    known: dict[str, Any] = {"case": getattr(case, "label", case), "optimizer": optimizer}
    if isinstance(case, Case):
        known |= {"series": case.whole, "points": case.points, "model": case.model}
        known |= {"bounds": case.bounds}
    return known | settings


def plain(value: Any, in_full: bool = True, within: tuple[int, ...] = ()) -> Any:
    """Return a value as JSON can hold it, in a form that is the same on every machine.

    Unless `in_full`, it leaves out what a lock of format 2 did. `within` has the identities of the
    values that hold this one.
    """
    if id(value) in within:
        return "itself"

    def inner(part: Any) -> Any:
        return plain(part, in_full, (*within, id(value)))

    if isinstance(value, FailureCounts | FailureTimes):
        return _series(value)
    if isinstance(value, Case):
        return inner([value.label, value.whole, value.points, value.model, value.bounds])
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if function := as_python_function(value):
        return inner(code.parts_of_function(function, in_full))
    if isinstance(value, Mapping):
        kept = [key for key in value if key not in _FREE]
        return {getattr(key, "label", str(key)): inner(value[key]) for key in kept}
    if isinstance(value, np.ndarray):
        return inner(value.tolist())
    if isinstance(value, list | tuple):
        return [inner(item) for item in value]
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Real) and np.isfinite(float(value)):
        number = float(f"{float(value):.9g}")  # the last digits may depend on the processor
        return int(number) if number.is_integer() else number
    if in_full and not isinstance(value, str | Real | None):
        return inner(code.parts_of_object(value))
    if dataclasses.is_dataclass(value):
        return inner(vars(value))
    return value if value is None else str(value)


def digest(described: Any, without: tuple[str, ...] = ()) -> str:
    """Return a short name for a description, leaving out some of its keys at any depth."""

    def reduced(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: reduced(item) for key, item in value.items() if key not in without}
        return [reduced(item) for item in value] if isinstance(value, list) else value

    text = json.dumps(reduced(described), sort_keys=True)
    # The letter keeps a spreadsheet, and the guard, from reading it as a number.
    return "x" + hashlib.sha256(text.encode()).hexdigest()[:9]


def changes(ours: Description, papers: Description) -> list[str]:
    """Say in words how one description differs from the paper's."""
    found = []
    for key in dict.fromkeys([*ours, *papers]):
        now, before = ours.get(key), papers.get(key)
        if now == before or (key == "points" and ours.get("series") != papers.get("series")):
            continue
        if isinstance(now, dict) and isinstance(before, dict) and "code" not in now | before:
            found += changes(now, before)
        else:
            found.append(f"`{key}` is {_briefly(now)}, where the book has {_briefly(before)}")
    return found


def _briefly(value: Any) -> str:
    if isinstance(value, dict) and "code" in value:
        return "a function from the notebook"
    text = "not set" if value is None else json.dumps(value).strip('"').replace("`", "'")
    return text if value is None else f"`{text[:60]}`"


def _series(data: FailureData) -> str:
    """Name a published series, so that a change to its file shows as a change of the results."""
    if data == published_series(data.name):
        return data.name
    return f"{data.failures} failures ({digest(plain(data.curve()))})"


@cache
def published_series(name: str) -> FailureData | None:
    """Return the published series of a name, if there is one on this machine."""
    with suppress(InputError):
        return load(name)
    return None
