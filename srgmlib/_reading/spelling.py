"""Settle the decimal mark and the order of day and month by trying each against the whole file."""

import re
from dataclasses import replace

from srgmlib._base.errors import DataError
from srgmlib._data.failures import FailureData
from srgmlib._reading.layout import failure_column
from srgmlib._reading.options import Options, option
from srgmlib._reading.series import read_counts, read_times
from srgmlib._reading.table import Table, Unreadable
from srgmlib._reading.tracker import read_dates

_APPLIES = {
    "times": {"start", "end"},
    "gaps": {"end"},
    "counts": {"time", "effort", "lengths", "start", "end"},
    "cumulative": {"time", "effort", "lengths", "start", "end"},
    "dates": {"period", "types", "start", "end"},
}
_CHOICE = {
    "decimal": f"Give {option('decimal', '.')} or {option('decimal', ',')}.",
    "dayfirst": f"Give {option('dayfirst', True)} or {option('dayfirst', False)}.",
}


def interpret(table: Table, options: Options, separator: str) -> tuple[FailureData, list[str]]:
    """Return the one reading of the table that makes sense, and notes on how it was read."""
    readings: list[tuple[FailureData, Table]] = []
    errors: list[DataError] = []
    for decimal in [options.decimal] if options.decimal else [".", ","]:
        for dayfirst in (True, False) if options.dayfirst is None else [options.dayfirst]:
            attempt = replace(table, decimal=decimal, dayfirst=dayfirst, notes=[], doubts={})
            try:
                readings.append((_read(attempt, options), attempt))
            except DataError as error:
                errors.append(error)
                continue
            if "dayfirst" not in attempt.doubts:
                break
        # 1.234 has a decimal point, except in the files of countries that write 1.234,5.
        doubt = readings and readings[0][1].doubts.get("decimal")
        if readings and not (doubt and (separator == ";" or re.search(r"\d,\d{3}", doubt))):
            break
    if not readings:  # the spelling that got furthest is the likeliest, and so is its error
        raise max(errors, key=_progress)

    data, chosen = readings[0]
    for other_data, other in readings[1:]:
        if other_data != data:
            setting = "decimal" if other.decimal != chosen.decimal else "dayfirst"
            raise DataError(f"{chosen.doubts[setting]}, which is ambiguous. {_CHOICE[setting]}")
    notes = table.notes + chosen.notes
    if chosen.decimal == "," or ("decimal" in chosen.doubts and "," in chosen.doubts["decimal"]):
        notes.append(f"The decimal mark is {chosen.decimal!r}.")
    if "dayfirst" in chosen.doubts:
        notes.append(f"Dates put the {'day' if chosen.dayfirst else 'month'} first.")
    return data, notes


def _progress(error: DataError) -> tuple[bool, int]:
    row = re.match(r"Row (\d+)", str(error))
    return not isinstance(error, Unreadable), int(row[1]) if row else 0


def _read(table: Table, options: Options) -> FailureData:
    column, kind = failure_column(table, options)
    for name in sorted(set().union(*_APPLIES.values()) - _APPLIES[kind]):
        if getattr(options, name) != getattr(Options, name):
            raise DataError(
                f"The table holds {kind}, to which {name} does not apply. Leave it out."
            )
    if kind == "dates":
        return read_dates(table, column, options)
    reader = read_times if kind in ("times", "gaps") else read_counts
    return reader(table, column, kind, options)
