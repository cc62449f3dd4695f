"""An issue tracker's export: one row a bug, with the date it was created."""

from datetime import date

import numpy as np

from srgmlib._base.errors import DataError, option
from srgmlib._data.clock import Clock
from srgmlib._data.failures import FailureCounts
from srgmlib._toolbox.reading import bugs, columns, doubts, kept
from srgmlib._toolbox.reading.options import Options, given_day
from srgmlib._toolbox.reading.table import Table


def read_dates(table: Table, column: int, options: Options) -> FailureCounts:
    """Count the bugs by day or by week, keeping the periods with none."""
    if keys := table.having("key"):
        blank = (columns.codes(table, keys[0]) < 0) & (columns.codes(table, column) < 0)
        table.leave_out(blank, "no identifier and no date, so part of the row above")
    kept.trim(table, column, of_dates=True)
    kept.drop_unchosen(table, kept.chosen(table, options))
    bugs.keep_faults(table, column, options)
    days = columns.days(table, column)
    steps = np.diff(np.sort(days))
    if not options.kind and len(steps) > 2 and steps[0] > 0 and not np.ptp(steps):
        if not table.having("created", "key", "type"):
            raise DataError(
                "The dates are evenly spaced, like periods whose counts are missing, which is "
                f"ambiguous. Add the counts, or give {option('kind', 'dates')} for one bug a row."
            )
    start, end = given_day("start", options.start), given_day("end", options.end)
    inside = (days >= (start or date.min).toordinal()) & (days <= (end or date.max).toordinal())
    if not inside.any():
        raise DataError("There are no failures between the start and the end that were given.")
    table.leave_out(~inside, "outside start and end", "Left out # bug(s) outside start and end.")
    first = start.toordinal() if start else days[inside].min()
    last = end.toordinal() if end else days[inside].max()
    doubts.of_stray_dates(table, column, days[inside], options)
    doubts.of_other_rows(table, options)
    if not options.column:
        doubts.of_rows_as_bugs(table, column)

    unit = options.period or "day"
    length = 7 if unit == "week" else 1
    counts = np.bincount((days[inside] - first) // length, minlength=(last - first) // length + 1)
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
    return FailureCounts(counts, ends, unit=unit, _clock=Clock(0, date.fromordinal(first), length))
