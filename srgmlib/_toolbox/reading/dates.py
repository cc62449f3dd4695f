"""Calendar days, as people, spreadsheets and trackers spell them."""

import re
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import Any

from dateutil import parser

from srgmlib._toolbox.reading.numbers import plain, to_number
from srgmlib._toolbox.reading.vocabulary import listed, phrase

#: The orders in which a numeric date may give its day, month and year.
ORDERS = ("dmy", "mdy", "ymd")
#: A time of day. All are made noon, so that a long column has few distinct cells to parse.
CLOCK = re.compile(r"(?<=[ T])\d\d?:\d\d[:.\d]*(?: [AP]M\b)?")
#: Jan-25, which is January 2025 unless its column shows that the number is a day.
MONTH_AND_YEAR = re.compile(r"([^\W\d_]{3,})\.?(?:[-/' ]| ')(\d\d)")

_NUMERIC = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?![\d:])")
_UNORDERED = re.compile(rf"(?<!\d){_NUMERIC.pattern}")
_YEAR_FIRST = re.compile(r"(\d{4})[/.年-] ?(\d{1,2})(?:[/.月-] ?(\d{1,2}))?(?!\d)")
_NAMED = re.compile(
    r"(?:(\d{1,2})([/. -]+)(?:de )?)?([^\d/ ,-]{2,}|\d{1,2}[月월])[/ ,-]+(?:de )?(\d{4}|\d\d)"
    r"(?![\d:,])(?:[ T].*)?"
)
_ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def to_date(cell: object, order: str) -> date | None:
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
    return None if cell is None else _parse(plain(cell)[:80], order)


def is_date(cell: object) -> bool:
    """Say whether a cell is a date in any order."""
    return any(to_date(cell, order) for order in ORDERS[: 3 if needs_order(cell) else 1])


def needs_order(cell: object) -> bool:
    """Say whether a cell may be a date such as 01/02/03, whose parts can be in several orders."""
    return isinstance(cell, str) and bool(_UNORDERED.search(plain(cell[:100])))


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 70 else 1900)


@lru_cache(maxsize=4096)
def _parse(text: str, order: str) -> date | None:
    text = re.sub(r"^(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", "", text)
    try:
        if match := _YEAR_FIRST.match(text):
            return date(int(match[1]), int(match[2]), int(match[3] or 1))
        if re.fullmatch(r"\d{4}-?W\d\d(-?\d)?|\d{8}(T.*)?", text):
            return datetime.fromisoformat(text).date()
        if match := _NUMERIC.match(text):
            parts = dict(zip(order, match.group(1, 3, 4), strict=True))
            return date(_year(parts["y"]), int(parts["m"]), int(parts["d"]))
        if match := re.fullmatch(r"(\d\d?)[/-]((?:19|20)\d\d)", text):
            return date(int(match[2]), int(match[1]), 1)
        if match := MONTH_AND_YEAR.fullmatch(text):
            return date(_year(match[2]), _month(match[1]), 1)
        match = _NAMED.fullmatch(text)
        if match and (match[1] or len(match[4]) == 4):
            if month := _month(match[3], any_language=match[2] in ("/", "-")):
                return date(_year(match[4]), month, int(match[1] or 1))
        if re.search("|".join(_ENGLISH), text.lower()) and re.search(r"\d", text):
            text = re.sub(r" \(.*\)$", "", text)  # JavaScript names the time zone
            found = parser.parse(text, default=datetime(4, 1, 1), ignoretz=True)
            return found.date() if found.year > 4 else None  # never assume a year
    except (ValueError, OverflowError):
        pass
    return None


def in_one_language(cells: list[Any]) -> list[Any]:
    """Give a column's months their English names, if one language accounts for them all.

    A name alone can mislead: "lip" is July in Polish, and June beside the Croatian "svi".
    """
    found = [_NAMED.fullmatch(cell.strip()) if isinstance(cell, str) else None for cell in cells]
    names = {phrase(match[3]) for match in found if match and not match[3][0].isdigit()}
    for any_language in (False, True) if names - set(_ENGLISH) else ():
        fitting = [own for own in _languages(any_language) if names <= own.keys()]
        if len({tuple(own[name] for name in names) for own in fitting}) == 1:
            return [
                f"{m[1]} {_ENGLISH[fitting[0][phrase(m[3])] - 1]} {_year(m[4])}"
                if m and m[1] and phrase(m[3]) in names
                else cell
                for cell, m in zip(cells, found, strict=True)
            ]
    return cells


def _month(name: str, any_language: bool = False) -> int:
    """Return a month's number; 0 if the name is none, or names different ones."""
    if name[0].isdigit():
        return int(name[:-1])
    if (name := phrase(name)) in _ENGLISH:
        return _ENGLISH.index(name) + 1
    for widely in (False, any_language):
        if numbers := {own[name] for own in _languages(widely) if name in own}:
            return min(numbers) if len(numbers) == 1 else 0
    return 0


@cache
def _languages(all_of_them: bool) -> list[dict[str, int]]:
    """Return each language's months, by their names and abbreviations."""
    from babel import Locale, localedata

    codes = [name for name in localedata.locale_identifiers() if len(name) == 2]
    return [
        {
            phrase(name): number
            for context in Locale(code).months.values()
            for width in ("wide", "abbreviated")
            for number, name in context[width].items()
        }
        | ({"mrz": 3} if code == "de" else {})  # older software's March
        for code in (codes if all_of_them else ["en", *listed("months")])
    ]
