"""What exists only for chapters and records that version 0.2.0 wrote.

Such a chapter has no `format` in its TOML file. It is judged as a whole: once anything that it runs
differs from the digests in its lock of format 1, it gives no verdicts until it is started again.
Those digests must stay exactly as they are.
"""

import dataclasses
import hashlib
import inspect
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from srgmlib._base.errors import InputError
from srgmlib._base.records import read_record, write_record
from srgmlib._data.catalogue import catalogue, load
from srgmlib._data.failures import FailureCounts, FailureData, FailureTimes
from srgmlib._experiments.study import Case, Study
from srgmlib._optimizers.compiling.inspection import globals_of
from srgmlib.book._checks import build
from srgmlib.book._description import Description
from srgmlib.book._display import say, show_table

#: Settings that do not change the experiment; and those that change only its size.
_FREE = {"seed", "workers", "scheduler"}
_SIZES = {"runs", "repeats", "iterations", "generations", "budget"}


class DigestLock:
    """The digests of one page. A page that has none takes any experiment for its own."""

    def __init__(self, folder: Path, page: str) -> None:
        self.notes = build.file_in(build.ACCEPT, folder.name, f"{page}.digests")
        self.digests: list[str] | None = None
        if (folder / "lock.json").exists() and not self.notes:
            self.digests = read_record(folder / "lock.json", "lock").get(page)

    def compare(self, experiment: object) -> tuple[bool, bool]:
        """Say whether an experiment is the page's own: apart from its size, and wholly."""
        design, exact = _digest(experiment, _FREE | _SIZES), _digest(experiment, _FREE)
        if self.notes:
            with self.notes.open("a") as file:
                print(design, exact, file=file)
        if self.digests is None:
            return True, True
        return design in self.digests, exact in self.digests


def write_digest_lock(notes: Path, folder: Path) -> None:
    """Write a folder's ``lock.json`` in format 1, from what its pages noted."""
    pages = sorted((notes / folder.name).glob("*.digests"))
    if digests := {page.stem: sorted(set(page.read_text().split())) for page in pages}:
        write_record(folder / "lock.json", "lock", {"format": 1} | digests)


def show_results(study: Study) -> None:
    """Display the runs of an edited chapter, whose own tables are then left out."""
    runs = study.to_frame().groupby(["case", "optimizer"], sort=False)
    table = pd.DataFrame(
        {
            "runs": runs.size(),
            "optimum": runs["optimum"].first(),
            "best run": runs["error"].min(),
            "median run": runs["error"].median(),
            "arrived": runs["arrived"].mean(),
            "median cycles": runs["cycles"].median(),
            "median test RMSE": runs["test_rmse"].median(),
        }
    ).dropna(axis=1, how="all")
    show_table(table, "What was run.", dict.fromkeys(table, ".6g") | {"arrived": ".0%"})
    say("A run has arrived when it is within 0.0001 of the least error in its box.")


def migrated_whale_runs(record: dict[str, Any], locked: Iterable[Description]) -> dict[str, Any]:
    """Return a whale-runs record of format 1 in the layout of format 2.

    It has no descriptions, so it takes the lock's. Only its best runs have their parameters.
    """
    experiments = []
    for described in locked:
        cell = record["cells"].get(described.get("case"), {})
        is_staged = described.get("stages") == 3
        errors = cell.get("staged" if is_staged else described.get("optimizer"))
        if not cell:  # it has only the workbook's series, but the others vouch for the settings
            experiments.append({"description": described, "columns": {"run": []}})
        elif errors and not described.get("options"):
            series, _, model = described["case"].partition(", ")
            columns = {"case": described["case"], "optimizer": described["optimizer"]}
            columns |= {"series": series, "model": model, "run": list(range(len(errors)))}
            columns |= {"error": errors, "optimum": min(*cell["WOA"], *cell["MWOA"])}
            best = cell["staged_params" if is_staged else "single_params"]
            columns |= dict(zip(described.get("parameters", "ab"), best, strict=True))
            if is_staged:
                columns |= {"optimum": cell["exact"], "free_optimum": cell["exact_unbounded"]}
                columns |= dict(zip(["cut_1", "cut_2"], cell["cuts"], strict=True))
                columns |= dict(zip(["step_1", "step_2"], cell["jumps"], strict=True))
            experiments.append({"description": described, "columns": columns})
    return record | {"experiments": experiments}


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
