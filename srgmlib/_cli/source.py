"""The FILE|NAME argument and the reading options that several commands share."""

import csv
import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import srgmlib as srgm
from srgmlib._base.errors import InputError

if TYPE_CHECKING:
    from srgmlib._data.failures import FailureData

#: A larger file takes long enough to read that silence would look like a hang.
_SLOW_BYTES = 3_000_000
_READING: dict[str, tuple[Any, str]] = {
    "sheet": (str, "The workbook's sheet."),
    "kind": (str, "What the failures column holds: times, gaps, counts, cumulative or dates."),
    "column": (str, "The failures column: its heading, or its position from 1."),
    "time": (str, "The time axis: its heading, or its position from 1."),
    "effort": (str, "The heading of an effort column to use as the time axis."),
    "lengths": (bool, "Whether that axis is each period's own length, or cumulative."),
    "period": (str, "Count a tracker's export by day (the default) or week."),
    "start": (str, "When testing began: a number or YYYY-MM-DD."),
    "end": (str, "When observation ended: a number or YYYY-MM-DD."),
    "types": (str, "The issue types or labels to count, such as Bug,Task."),
    "where": (list[str], "Keep the rows where COLUMN=VALUE[,VALUE]. May be repeated."),
    "hidden": (bool, "Whether to count the rows that a spreadsheet hides."),
    "complete": (bool, "Vouch for an export that looks cut short."),
    "dayfirst": (bool, "Whether 01/02/2024 is the first of February."),
    "yearfirst": (bool, "Whether 26/01/05 is a day of 2026."),
    "decimal": (str, "The decimal mark: . or ,"),
    "encoding": (str, "The text encoding, such as cp1251."),
}
Source = Annotated[
    str,
    Argument(
        metavar="FILE|NAME",
        help="A failure log as text, a workbook or JSON, or a series from `srgm data list`.",
    ),
]


def load(source: str, reading: dict[str, Any]) -> "FailureData":
    """Return the file or the published series that a command was given."""
    if not Path(source).is_file():
        return _published(source, reading)
    if Path(source).stat().st_size > _SLOW_BYTES:
        print(f"Reading {source}...", file=sys.stderr, flush=True)
    return srgm.read(source, **reading)


def _published(name: str, reading: dict[str, Any]) -> "FailureData":
    from srgmlib._data.catalogue import require_series
    from srgmlib._data.failures import relabelled
    from srgmlib._toolbox.reading.options import Options
    from srgmlib._toolbox.reading.window import window

    require_series(name)
    if others := set(reading) - {"effort", "start", "end"}:
        raise InputError(f"{name} is a published series, so {min(others)} does not apply to it.")
    notes: list[str] = []
    start, end = Options(**reading).window_as_numbers()
    data = window(srgm.load(name, effort="effort" in reading), start, end, notes)
    return relabelled(data, notes=(*data.notes, *notes))


def _conditions(given: list[str]) -> dict[str, list[str]]:
    """Return --where as `read` takes it. A value with a comma in it goes in double quotes."""
    conditions: dict[str, list[str]] = {}
    for condition in given:
        name, equals, values = condition.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"--where takes COLUMN=VALUE, as in Severity=High, not {condition!r}.")
        conditions.setdefault(name.strip(), []).extend(next(csv.reader([values])) or [""])
    return conditions


def reads_a_file(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `read`; it receives those that were set as `reading`."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _READING}
        given["where"] = _conditions(given["where"]) if given["where"] else None
        command(**arguments, reading={k: v for k, v in given.items() if v is not None})

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, Option(help=text)],
        )
        for name, (kind, text) in _READING.items()
    ]
    wrapper.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in (*own, *shared)}
    return wrapper
