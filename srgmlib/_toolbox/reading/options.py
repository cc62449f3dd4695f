"""What a user can say about a file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from srgmlib._base.errors import DataError, InputError, one_of
from srgmlib._toolbox.reading.dates import to_date
from srgmlib._toolbox.reading.numbers import to_duration, to_number

KINDS = ("times", "gaps", "counts", "cumulative", "dates")


@dataclass
class Options:
    """The arguments of `read`, checked and in one form."""

    sheet: str | None = None
    kind: str | None = None
    #: A heading or a position; a position that is given as a number becomes text.
    column: str | None = None
    time: str | None = None
    effort: str | bool = False
    lengths: bool | None = None
    period: str | None = None
    start: float | str | date | None = None
    end: float | str | date | None = None
    types: Any = ()
    where: Any = field(default_factory=dict)
    hidden: bool | None = None
    complete: bool = False
    dayfirst: bool | None = None
    yearfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, known in {"kind": KINDS, "period": ("day", "week"), "decimal": ".,"}.items():
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), known)
        if self.time and self.effort:
            raise InputError("time and effort both name the time axis. Give one of them.")
        if not isinstance(self.where or {}, Mapping):
            raise InputError('where maps columns to values, as in where={"Severity": ["High"]}.')
        self.column, self.time = (None if n is None else str(n) for n in (self.column, self.time))
        self.types = _texts(self.types.split(",") if isinstance(self.types, str) else self.types)
        self.where = {str(name): _texts(values) for name, values in (self.where or {}).items()}

    def window_as_numbers(self) -> tuple[float | None, float | None]:
        """Return `start` and `end` for a table whose times are numbers."""
        return _given_number("start", self.start), _given_number("end", self.end)


def _texts(values: object) -> tuple[str, ...]:
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return tuple("" if value is None else str(value).strip() for value in several)


def _given_number(name: str, value: object) -> float | None:
    number = to_number(value, ".")
    if number is None and ":" in str(value) and (clock := to_duration(value, ".")):
        return clock[0]
    if number is None and value is not None:
        raise DataError(f"The times here are numbers, so {name} must be one too, not {value!r}.")
    return number


def given_day(name: str, value: object) -> date | None:
    """Return `start` or `end` for a table whose times are dates."""
    day = to_date(value, "dmy")
    if value is not None and (day is None or day != to_date(value, "mdy")):
        raise DataError(f"The times here are dates, so give {name} as YYYY-MM-DD, not {value!r}.")
    return day
