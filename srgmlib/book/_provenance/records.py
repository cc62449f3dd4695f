"""A chapter's records: results that are too slow for every build, or whose data may be absent.

A record of runs holds each experiment's description and its columns. A run depends only on the seed
and on its number, so making the first few again shows whether the record is still up to date.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from srgmlib._base.records import describe, provenance, read_record, write_record
from srgmlib._data import workbook
from srgmlib._data.catalogue import catalogue
from srgmlib.book._checks.findings import CheckFailed
from srgmlib.book._checks.runs import LABELS, distances
from srgmlib.book._display import say_source
from srgmlib.book._page import Page
from srgmlib.book._provenance.description import Description, digest

#: On another processor, rounding can send a run down another path. This share of a record's runs
#: may stray. With a generic CPU target, 2% of the whales' runs do, and 23% of one experiment's.
_STRAY_RUNS = 0.05
#: In one experiment, half of the runs may stray; or this many of a small sample, but never all.
_STRAYS_IN_A_SMALL_SAMPLE = 4
#: The keys of a description in which the same experiment on two series differs.
_OF_THE_SERIES = ("case", "series", "points")


def open_record(path: Path, kind: str, sentence: str) -> dict[str, Any]:
    """Read a record, and display a sentence on it with how it was made."""
    record = read_record(path, kind)
    say_source(sentence, describe(record))
    return record


def checked_record(
    page: Page,
    check: Callable[[dict[str, Any]], str] | None,
    make: Callable[[], dict[str, Any]] | None,
) -> dict[str, Any]:
    """Return a folder's ``record.json``. While it is being stored, replace one that fails."""
    folder, checked = page.folder, ""
    record = read_record(folder.path / "record.json", folder.record)
    try:
        checked = check(record) if check else ""
    except CheckFailed as error:
        if not (make and page.build.is_storing and (path := page.result_file("record.json"))):
            problem = f"The record {folder.name}/record.json is out of date. {error}"
            raise page.error(problem) from None
        write_record(path, folder.record, make())
        record = read_record(path, folder.record)
    say_source("The results of this cell are read from a record.", f"{checked} {describe(record)}")
    return record


def new_record(settings: dict[str, Any], **content: Any) -> dict[str, Any]:
    """Return a record's fields, with how it is being made."""
    return {"provenance": provenance("numba"), "settings": settings, **content}


def absent_series(names: Collection[str] | None = None) -> list[str]:
    """Return those of some series (by default, all) that need a workbook which is not here."""
    if workbook.find():
        return []
    return [name for name in catalogue().query("sheet != ''").index if name in (names or [name])]


@dataclass(frozen=True)
class RecordedRuns:
    """The runs in a record, by the digest of each experiment."""

    fields: dict[str, Any]
    descriptions: dict[str, Description]
    runs: dict[str, pd.DataFrame]

    @classmethod
    def of(cls, fields: dict[str, Any]) -> "RecordedRuns":
        """Unpack a record."""
        descriptions, runs = {}, {}
        for entry in fields["experiments"]:
            described = entry["description"]
            columns = {name: _unpacked(values) for name, values in entry["columns"].items()}
            descriptions[digest(described)] = described
            runs[digest(described)] = pd.DataFrame(columns).assign(
                experiment=digest(described), recorded=True
            )
        return cls(fields, descriptions, runs)

    def confirmed_by(self, fresh: dict[str, pd.DataFrame]) -> set[str]:
        """Return the experiments whose first runs, made again, are those of the record."""
        differing = {
            experiment: _differing_runs(self.runs[experiment], rows)
            for experiment, rows in fresh.items()
            if experiment in self.runs
        }
        overall = np.concatenate([[False], *differing.values()]).mean()
        return {
            experiment
            for experiment, runs in differing.items()
            if runs.sum() <= (_most_strays(len(runs)) if overall <= _STRAY_RUNS else 0)
        }

    def absent_like(self, confirmed: Collection[str], absent: Collection[str]) -> list[str]:
        """Return the experiments on absent series that are otherwise like a confirmed one."""
        kinds = {digest(self.descriptions[each], _OF_THE_SERIES) for each in confirmed}
        return [
            experiment
            for experiment, described in self.descriptions.items()
            if described.get("series") in absent and digest(described, _OF_THE_SERIES) in kinds
        ]


def write_runs(
    path: Path,
    kind: str,
    settings: dict[str, Any],
    runs: pd.DataFrame,
    descriptions: dict[str, Description],
) -> None:
    """Write runs as a record."""
    experiments = []
    for experiment, rows in runs.groupby("experiment", sort=False):
        rows = rows.drop(columns="experiment").dropna(axis=1, how="all")
        columns = {str(name): _packed(rows[name]) for name in rows}
        experiments.append({"description": descriptions[str(experiment)], "columns": columns})
    write_record(path, kind, new_record(settings, experiments=experiments), line_per_item=True)


def _packed(column: "pd.Series[Any]") -> Any:
    """Return a column as JSON holds it: one value if all are alike, and null for infinity."""
    values = column.tolist()
    if column.dtype.kind == "f":
        exact = column.name == "error" or column.nunique() == 1
        values = [value if exact else float(f"{value:.8g}") for value in values]
        values = [int(v) if v.is_integer() else v if np.isfinite(v) else None for v in values]
    return values[0] if column.name != "run" and len(set(values)) == 1 else values


def _unpacked(values: Any) -> Any:
    if isinstance(values, list):
        return [np.inf if value is None else value for value in values]
    return np.inf if values is None else values


def _most_strays(runs: int) -> int:
    return max(runs // 2, min(runs - 1, _STRAYS_IN_A_SMALL_SAMPLE))


def _differing_runs(recorded: pd.DataFrame, fresh: pd.DataFrame) -> np.ndarray[Any, Any]:
    """Say, for each fresh run, whether the record has other values for it."""
    fresh = fresh.drop(columns="experiment").dropna(axis=1, how="all")
    recorded = recorded.iloc[: len(fresh)]
    if len(recorded) < len(fresh) or {*fresh} != {*recorded} - {"experiment", "recorded"}:
        return np.ones(len(fresh), dtype=bool)
    fresh = fresh.replace([np.nan, -np.inf], np.inf)  # as a record holds them
    measured = fresh.columns.difference(LABELS)
    return np.any([distances(recorded[name], fresh[name]) for name in measured], axis=0)
