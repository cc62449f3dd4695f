"""Numbers and dates, as people and spreadsheets spell them."""

import math
import re
import unicodedata
import warnings
from datetime import date, datetime, timedelta
from functools import lru_cache
from numbers import Real

from dateutil import parser

_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?![\d:])")
_YEAR_FIRST = re.compile(r"(\d{4})[/.年-] ?(\d{1,2})(?:[/.月-] ?(\d{1,2}))?(?!\d)")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in ((".", ","), (",", r"\."))
}


def _plain(cell: object) -> str:
    text = unicodedata.normalize("NFKC", str(cell)).replace("−", "-").strip()
    return re.sub(r"""^'|^="(.*)"$""", r"\1", text)  # a spreadsheet's marks for "keep as text"


def to_number(cell: object, decimal: str) -> float | None:
    """Return a cell's number, given the decimal mark; None if it is not one."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        value = float(cell)
    elif not isinstance(cell, str):
        return None
    elif cell.isdecimal():
        value = float(cell)
    elif _NUMBER[decimal].fullmatch(text := _plain(cell)):
        try:
            value = float(re.sub(rf"[^\deE+{decimal}-]", "", text).replace(",", "."))
        except ValueError:
            return None
    else:
        return None
    return value if math.isfinite(value) else None


def is_number(cell: object) -> bool:
    """Say whether a cell is a number under either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def to_date(cell: object, dayfirst: bool) -> date | None:
    """Return a cell's calendar day, in the time zone it was written in; None if it has none."""
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    if (serial := to_number(cell, ".")) is not None:
        if 20_000 < serial < 80_000:  # a spreadsheet's day number
            return date(1899, 12, 30) + timedelta(days=int(serial))
        seconds = serial / 1000 if serial > 1e11 else serial
        if 3e8 < seconds < 4e9:  # Unix time
            return date(1970, 1, 1) + timedelta(seconds=seconds)
        cell = f"{serial:.0f}" if 19_000_000 < serial < 22_000_000 else None
    return None if cell is None else _parse_date(_plain(cell)[:80], dayfirst)


@lru_cache(maxsize=4096)
def _parse_date(text: str, dayfirst: bool) -> date | None:
    text = re.sub(r"^(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", "", text)
    try:
        if match := _YEAR_FIRST.match(text):
            return date(int(match[1]), int(match[2]), int(match[3] or 1))
        if re.fullmatch(r"\d{4}-?W\d\d(-?\d)?|\d{8}(T.*)?", text):
            return datetime.fromisoformat(text).date()
        if match := _NUMERIC_DATE.match(text):
            first, second, year = int(match[1]), int(match[3]), int(match[4])
            day, month = (first, second) if dayfirst else (second, first)
            return date(year + (0 if year > 99 else 2000 if year < 70 else 1900), month, day)
        if re.search(r"(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", text):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about time zones, which are not used
                found = parser.parse(text, default=datetime(4, 1, 1), ignoretz=True)
            return found.date() if found.year > 4 else None  # never assume a year
    except (ValueError, OverflowError):
        pass
    return None


def is_value(cell: object) -> bool:
    """Say whether a cell is a number or a date, and so not a heading."""
    return is_number(cell) or any(to_date(cell, dayfirst) for dayfirst in (True, False))
