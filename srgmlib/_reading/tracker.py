"""An issue tracker's export: one row a bug, with the date it was created."""

from datetime import date

import numpy as np

from srgmlib._base.errors import DataError
from srgmlib._data.failures import FailureCounts
from srgmlib._reading.headers import words
from srgmlib._reading.options import Options, given_day, option
from srgmlib._reading.table import Table

_BUGS = {"bug", "bugs", "defect", "fault", "failure", "error", "incident", "problem", "fehler"}
_LONGEST_SILENCE = 5 * 365


def read_dates(table: Table, column: int, options: Options) -> FailureCounts:
    """Count the bugs by day or by week, keeping the periods with none."""
    table.trim(column, of_dates=True)
    _keep_bugs(table, options.types)
    _drop_repeats(table, column)
    days = np.array([day.toordinal() for day in table.dates(column)])
    steps = np.diff(np.sort(days))
    if not options.kind and len(steps) > 2 and steps[0] > 0 and not np.ptp(steps):
        if not table.having("created", "key", "type"):
            raise DataError(
                "The dates are evenly spaced, like periods whose counts are missing, which is "
                f"ambiguous. Add the counts, or give {option('kind', 'dates')} for one bug a row."
            )
    start, end = given_day("start", options.start), given_day("end", options.end)
    if not (start and end):
        ordered = np.sort(days)
        for gap in np.flatnonzero(np.diff(ordered) > _LONGEST_SILENCE):
            stray = ordered[gap] if 2 * (gap + 1) <= len(days) else ordered[gap + 1]
            problem = ", years from the other dates. Correct it, or give both start and end."
            table.refuse(days == stray, column, problem)
    first = start.toordinal() if start else days.min()
    last = end.toordinal() if end else days.max()
    inside = days[(first <= days) & (days <= last)]
    if not len(inside):
        raise DataError("There are no failures between the start and the end that were given.")
    if len(inside) < len(days):
        table.notes.append(f"Left out {len(days) - len(inside)} bug(s) outside start and end.")

    unit = options.period or "day"
    length = 7 if unit == "week" else 1
    counts = np.bincount((inside - first) // length, minlength=(last - first) // length + 1)
    ends = np.minimum(np.arange(1, len(counts) + 1), (last - first + 1) / length)
    heading = f" {table.headings[column]!r}" if table.headings[column] else ""
    partial = " The last week is partial." if ends[-1] % 1 else ""
    table.notes.append(
        f"Counted one bug a row by its date{heading}, per {unit}, from {date.fromordinal(first)} "
        f"to {date.fromordinal(last)}.{partial}"
    )
    if end is None:
        table.notes.append(
            f"If testing went on after the last bug, give {option('end', 'YYYY-MM-DD')}."
        )
    return FailureCounts(counts, ends, unit=unit)


def _keep_bugs(table: Table, wanted: tuple[str, ...]) -> None:
    """Leave out the stories and tasks of an export that says which rows are bugs."""
    columns = table.having("type")
    if not columns:
        if wanted:
            raise DataError("There is no column of issue types. Leave the types option out.")
        return
    types = [str(row[columns[0]] or "").casefold() for row in table.rows]
    if wanted:
        chosen = {name.casefold() for name in wanted}
        if missing := chosen - set(types):
            raise DataError(
                f"No row has the type {min(missing)!r}. There are {sorted(set(types))}."
            )
    else:
        chosen = {name for name in types if _BUGS & set(words(name))}
        if not chosen or (
            words(table.headings[columns[0]]) == ["type"] and not chosen & {"bug", "defect"}
        ):
            return  # the column sorts bugs into kinds
        chosen.add("")
    if others := sorted(set(types) - chosen):
        kept = [row for row, name in zip(table.rows, types, strict=True) if name in chosen]
        table.notes.append(
            f"Left out {len(table.rows) - len(kept)} row(s) of type "
            f"{', '.join(map(repr, others))}. To choose the types, give "
            f"{option('types', 'Bug,Task')}."
        )
        table.rows = kept


def _drop_repeats(table: Table, column: int) -> None:
    """Count a bug once where joined pages of an export overlap."""
    if keys := table.having("key", "index"):
        unique = {
            (*(str(row[i]) for i in (*keys, column)), row[keys[0]] is None and row.number): row
            for row in table.rows
        }
        if len(unique) < len(table.rows):
            table.notes.append(f"Left out {len(table.rows) - len(unique)} repeat(s) of a bug.")
            table.rows = list(unique.values())
