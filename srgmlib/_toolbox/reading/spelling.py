"""Settle the decimal mark and the order of a date's parts, by trying each on the whole file."""

import re

import numpy as np

from srgmlib._base.errors import DataError, option
from srgmlib._data.failures import FailureData
from srgmlib._toolbox.reading.columns import Unreadable, ordinals
from srgmlib._toolbox.reading.dates import ORDERS
from srgmlib._toolbox.reading.layout import failure_column
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.series import read_counts, read_times
from srgmlib._toolbox.reading.table import Table
from srgmlib._toolbox.reading.tracker import read_dates

#: The options that apply to some kinds of table only.
_APPLIES = {
    **dict.fromkeys(("time", "effort", "lengths"), ("counts", "cumulative")),
    **dict.fromkeys(("period", "types"), ("dates",)),
}
_CHOICE = {
    "decimal": f"Give {option('decimal', '.')} or {option('decimal', ',')}.",
    "order": f"Give {option('dayfirst', True)} or {option('dayfirst', False)}.",
}
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
Reading = tuple[FailureData, Table]


def _orders(options: Options) -> list[str]:
    if options.yearfirst:
        return ["ymd"]
    if options.dayfirst is not None:
        return ["dmy" if options.dayfirst else "mdy"]
    return [order for order in ORDERS if order != "ymd" or options.yearfirst is None]


def interpret(table: Table, options: Options) -> Reading:
    """Return the one reading of the table that makes sense, and the table as it was then read."""
    readings: list[Reading] = []
    errors: list[DataError] = []
    for decimal in [options.decimal] if options.decimal else [".", ","]:
        for order in _orders(options):
            attempt = table.spelt(decimal, order)
            try:
                readings.append((_read(attempt, options), attempt))
            except DataError as error:
                errors.append(error)
                continue
            if "order" not in attempt.ambiguous:
                break
        # 1.234 has a decimal point, except in the files of countries that write 1.234,5.
        doubt = readings and readings[0][1].ambiguous.get("decimal")
        semicolons = table.grid.separator == ";"
        if readings and not (doubt and (semicolons or re.search(r"\d,\d{3}", doubt))):
            break
    if not readings:  # the spelling that got furthest is the likeliest, and so is its error
        raise max(errors, key=_progress)

    (data, chosen), *others = _with_likely_years(readings, errors, options)
    for other_data, other in others:
        if other_data != data:
            setting = "decimal" if other.decimal != chosen.decimal else "order"
            raise DataError(f"{chosen.ambiguous[setting]}, which is ambiguous. {_CHOICE[setting]}")
    if chosen.decimal == "," or "," in chosen.ambiguous.get("decimal", ""):
        chosen.notes.append(f"The decimal mark is {chosen.decimal!r}.")
    if "order" in chosen.ambiguous:
        chosen.notes.append(f"Dates put the {_FIRST[chosen.order]} first.")
    return data, chosen


def _with_likely_years(
    readings: list[Reading], errors: list[DataError], options: Options
) -> list[Reading]:
    """Settle 26/01/05. A day taken for a year scatters a log over decades."""

    def span(table: Table) -> int:
        column = next(i for i, use in table.used.items() if use in ("dates", "time"))
        return int(np.ptp(ordinals(table, column)))

    usual = [reading for reading in readings if reading[1].order != "ymd"]
    year_first = [reading for reading in readings if reading[1].order == "ymd"]
    if options.yearfirst or not year_first:
        return readings
    # With nothing else to go by, it must at least be as compact as a log is.
    longest = min((span(table) / 3 for _, table in usual), default=5 * 365)
    if span(year_first[0][1]) < longest:
        return year_first
    if not usual:
        raise max(errors, key=_progress)
    return usual


def _progress(error: DataError) -> tuple[bool, int]:
    row = re.match(r"Row (\d+)", str(error))
    return not isinstance(error, Unreadable), int(row[1]) if row else 0


def _read(table: Table, options: Options) -> FailureData:
    column, kind = failure_column(table, options)
    table.used[column] = kind
    for name, kinds in _APPLIES.items():
        if kind not in kinds and getattr(options, name) != getattr(Options, name):
            raise DataError(
                f"The table holds {kind}, to which {name} does not apply. Leave it out."
            )
    if kind == "dates":
        return read_dates(table, column, options)
    reader = read_times if kind in ("times", "gaps") else read_counts
    return reader(table, column, kind, options)
