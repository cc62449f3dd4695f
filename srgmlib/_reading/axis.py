"""The time axis of a table of counts: numbers, labels, dates or effort."""

import re
from datetime import date

import numpy as np

from srgmlib._base.errors import DataError
from srgmlib._base.types import Array
from srgmlib._reading.headers import role_of, says_cumulative, unit_of, words
from srgmlib._reading.options import Options, given_day, given_number, option
from srgmlib._reading.table import Table
from srgmlib._reading.values import to_date, to_number

_LABEL = re.compile(r"([^\W\d]+)[ ._#-]*(\d+)")
_BACK = ": time goes back or stands still. Correct it, or sort the rows"


def axis_column(table: Table, failures: int, options: Options) -> int | None:
    """Return the column to use as time, if there is one."""
    if name := options.time or (options.effort if isinstance(options.effort, str) else None):
        return table.named(name)
    if options.effort:
        if not (efforts := table.having("effort")):
            raise DataError(f"No column is recognised as effort. Name it with {option('effort')}.")
        return table.only(efforts, "the effort", "effort")
    axes = [i for i in table.having("axis") if i != failures]
    # Beside "Week", a column of "Hours" is effort and not the axis.
    labels = [i for i in axes if unit_of(table.headings[i]) not in ("hour", "minute", "second")]
    dates = [i for i in table.having("date", "created") if i != failures]
    for columns in ([i for i in labels if _is_ordered(table, i)], dates, axes):
        if columns:
            numbered = [i for i in columns if table.mostly_numbers(i)]
            return table.only(numbered or columns[:1], "the time", "time")
    return None


def _is_ordered(table: Table, column: int) -> bool:
    """Say whether a column can be an axis, unlike "Day" holding Mon, Tue, Wed."""
    return any(re.search(r"\d", str(row[column] or "")) for row in table.rows[:5])


def _is_pysrat(table: Table) -> bool:
    names = [" ".join(words(heading)) for heading in table.headings if heading]
    return sorted(names) in (["fault", "time"], ["fault", "indicator", "time"])


def holds_lengths(table: Table, axis: int, options: Options) -> bool:
    """Say whether a numeric axis gives each period's length, and not its end."""
    heading = table.headings[axis]
    if options.lengths is not None:
        return options.lengths
    if {"length", "duration"} & set(words(heading)) or table.having("indicator"):
        return True
    if says_cumulative(heading) or not (options.effort or _is_pysrat(table)):
        return False
    steps = np.diff(table.numbers(axis))
    if (steps >= 0).all() and (steps > 0).sum() > max(1, len(steps) / 2):
        raise DataError(
            f"{heading!r} is ambiguous: such a column usually gives each period's own amount, "
            f"but this one only rises. Give {option('lengths', False)} if it is cumulative, or "
            f"{option('lengths', True)} if it is not."
        )
    return True


def period_ends(
    table: Table, failures: int, axis: int | None, options: Options
) -> tuple[Array, str, float | None]:
    """Return each row's end, their unit, and the `end` option on that scale."""
    if axis is None or not (table.mostly_numbers(axis) or _is_ordered(table, axis)):
        return _in_order(table, failures, axis, options)
    heading, first = table.headings[axis], table.rows[0][axis]
    dated = role_of(heading) in ("date", "created") or not table.mostly_numbers(axis)
    if dated and any(to_date(first, dayfirst) for dayfirst in (True, False)):
        return _from_dates(table, axis, options)
    start, end = (given_number(name, getattr(options, name)) for name in ("start", "end"))
    unit = unit_of(heading)
    if not table.mostly_numbers(axis):
        labels = [_LABEL.fullmatch(str(row[axis])) for row in table.rows]
        stems = np.array([label[1].lower() if label else "" for label in labels])
        problem = ", which is not a number, a date with its year, or a label like 'Week 3'."
        table.refuse((stems == "") | (stems != stems[0]), axis, f"{problem} Correct it.")
        ends = np.array([float(label[2]) for label in labels if label])
    elif holds_lengths(table, axis, options):
        table.notes.append(f"{heading!r} is each period's length.")
        return np.cumsum(table.numbers(axis)), unit, end
    else:
        ends = table.numbers(axis)

    ends = _oldest_first(table, ends)
    steps = np.diff(ends, prepend=-1)
    hint = f"; if the column holds each period's length, give {option('lengths', True)}."
    table.refuse(steps < 0 if options.effort else steps <= 0, axis, _BACK + hint)
    table.notes.append(f"{heading!r} is each period's end.")
    step = np.median(steps[1:]) if len(ends) > 1 else 1
    calendar = unit not in ("", "hour", "minute", "second") and not options.effort
    if start is None:
        start = 0
        labelled = ends[0] == 0 and table.numbers(failures)[0] > 0 and not options.effort
        if labelled or (calendar and step == 1 and ends[0] > 1):
            start = ends[0] - step
            table.notes.append(
                f"Testing is taken to begin with the first row, {ends[0]:g}. "
                f"If it began earlier, give {option('start', '0')}."
            )
    table.refuse(ends < start, axis, ", which is before the start. Give an earlier start.")
    if calendar and step == 1 and (steps[1:] > 1).any():
        table.notes.append("Where numbers are skipped, the next row covers the gap.")
    return ends - start, unit, None if end is None else end - start


def _in_order(
    table: Table, failures: int, axis: int | None, options: Options
) -> tuple[Array, str, float | None]:
    """Take the rows as equal periods, unless an unrecognised column may be the time."""
    ends = np.arange(1.0, len(table.rows) + 1)
    for i, heading in enumerate(table.headings):
        if i == failures or role_of(heading) not in (None, "effort") or not heading:
            continue
        values = [to_number(row[i], table.decimal) for row in table.rows]
        steps = np.diff(np.array(values, dtype=float))
        if len(steps) > 1 and (steps > 0).all() and not np.allclose(steps, steps[0]):
            raise DataError(
                f"It is ambiguous whether {heading!r} is the time axis. If it is, give "
                f"{option('time', heading)}; if not, add a column 'Period' with 1, 2, 3, ..."
            )
    table.notes.append("The rows are taken as equal periods, in order.")
    return (
        ends,
        "" if axis is None else unit_of(table.headings[axis]),
        given_number("end", options.end),
    )


def _oldest_first(table: Table, moments: Array) -> Array:
    if len(moments) > 2 and (np.diff(moments) < 0).all():
        table.rows = table.rows[::-1]
        table.notes.append("The newest row is first, so the rows were reversed.")
        return moments[::-1]
    return moments


def _from_dates(table: Table, axis: int, options: Options) -> tuple[Array, str, float | None]:
    """Count in months or weeks when the dates are that regular, and otherwise in days."""
    days = _oldest_first(table, np.array([day.toordinal() for day in table.dates(axis)]))
    steps = np.diff(days)
    table.refuse(np.append(False, steps <= 0), axis, _BACK + ".")
    dates = [date.fromordinal(day) for day in days]
    month_ends = all(date.fromordinal(day + 1).day == 1 for day in days)
    monthly = len(days) > 1 and (month_ends or len({day.day for day in dates}) == 1)
    unit = "month" if monthly else "week" if len(steps) and not (steps % 7).any() else "day"

    def position(day: date) -> float:
        return (
            12 * day.year + day.month if monthly else day.toordinal() / (7 if unit == "week" else 1)
        )

    moments = np.array([position(day) for day in dates])
    origin = moments[0] - (np.diff(moments).min() if len(steps) else 1)
    if start := given_day("start", options.start):
        origin = position(date.fromordinal(start.toordinal() - 1))
        table.refuse(moments <= origin, axis, ", which is before the start. Give an earlier start.")
    table.notes.append(
        f"{table.headings[axis]!r} dates each period, from {dates[0]} to {dates[-1]}; time is in "
        f"{unit}s."
    )
    end = given_day("end", options.end)
    return (moments - origin).round(9), unit, round(position(end) - origin, 9) if end else None
