"""The time axis of a table of counts: numbers, labels, dates or effort."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from srgmlib._base.errors import DataError, option
from srgmlib._base.types import Array
from srgmlib._data.clock import NO_CLOCK, Clock
from srgmlib._toolbox.reading import advice, columns, doubts
from srgmlib._toolbox.reading.dates import MONTH_AND_YEAR, is_date
from srgmlib._toolbox.reading.headers import says_cumulative, says_length
from srgmlib._toolbox.reading.numbers import to_duration
from srgmlib._toolbox.reading.options import Options, given_day
from srgmlib._toolbox.reading.table import Table
from srgmlib._toolbox.reading.vocabulary import unit_of, words

_LABEL = re.compile(r"([^\W\d]+)[ ._#-]*(\d+)")
_BACK = ": time goes back or stands still."
_SORT = (
    " Correct it, sort the rows, or choose one of several series with "
    f"{option('where', 'COLUMN=VALUE')}."
)
_TAKEN_AS_EQUAL = "The rows were taken as equal periods."
#: Words in a heading that make each date its week's first day, and not its last.
_BEGINNING = {"of", "start", "starting", "begin", "beginning", "commencing"}


@dataclass(frozen=True)
class Periods:
    """Each row's end, counted from the first row's beginning; and the options on that scale."""

    ends: Array
    unit: str
    start: float | None
    end: float | None
    clock: Clock = NO_CLOCK


def axis_column(table: Table, failures: int, options: Options) -> int | None:
    """Return the column to use as time, if there is one."""
    if name := options.time or (options.effort if isinstance(options.effort, str) else None):
        return table.named(str(name))
    if options.effort:
        if not (efforts := table.having("effort")):
            raise DataError(f"No column is recognised as effort. Name it with {option('effort')}.")
        return table.only(efforts, "the effort", "effort")
    axes = [i for i in table.having("axis") if i != failures]
    # Beside "Week", a column of "Hours" is effort and not the axis.
    labels = [i for i in axes if unit_of(table.headings[i]) not in ("hour", "minute", "second")]
    dates = [i for i in table.having("date", "created") if i != failures]
    for found in ([i for i in labels if _is_ordered(table, i)], dates, axes):
        if found:
            numbered = [i for i in found if table.mostly_numbers(i)]
            # A period's length says more than its number, and its week more than its year.
            lengths = [i for i in numbered if says_length(table.headings[i])]
            finer = [i for i in numbered if unit_of(table.headings[i]) != "year"]
            candidates = lengths or finer or numbered or found[:1]
            try:
                return table.only(candidates, "the time", "time")
            except DataError as error:
                _refuse_unless_named(table, options, str(error))
                break
    return None


def _refuse_unless_named(table: Table, options: Options, problem: str) -> None:
    """Refuse an unclear time axis; but with the failures named in full, only doubt it."""
    if not (options.column and (options.kind or options.time)):
        raise DataError(problem) from None
    if not any(warning.startswith(_TAKEN_AS_EQUAL) for warning in table.warnings):
        table.warnings.append(f"{_TAKEN_AS_EQUAL} {problem}")


def _is_ordered(table: Table, column: int) -> bool:
    """Say whether a column can be an axis, unlike "Day" holding Mon, Tue, Wed."""
    return any(re.search(r"\d", str(cell)) for cell in table.sample(column, 5))


def _is_pysrat(table: Table) -> bool:
    names = [" ".join(words(heading)) for heading in table.headings if heading]
    return sorted(names) in (["fault", "time"], ["fault", "indicator", "time"])


def holds_lengths(table: Table, axis: int, options: Options) -> bool:
    """Say whether a numeric axis gives each period's length, and not its end."""
    heading = table.headings[axis]
    if options.lengths is not None:
        return options.lengths
    if says_length(heading) or table.having("indicator"):
        return True
    if options.column and options.kind and not options.where and len(table) > 2:
        if not np.ptp(columns.durations(table, axis)[0]):  # no clock stands still throughout
            return True
    if says_cumulative(heading) or not (options.effort or _is_pysrat(table)):
        return False
    steps = np.diff(columns.durations(table, axis)[0])
    if (steps >= 0).all() and (steps > 0).sum() > max(1, len(steps) / 2):
        raise DataError(
            f"{heading!r} is ambiguous: such a column usually gives each period's own amount, "
            f"but this one only rises. Give {option('lengths', False)} if it is cumulative, or "
            f"{option('lengths', True)} if it is not."
        )
    return True


def period_ends(table: Table, failures: int, axis: int | None, options: Options) -> Periods:
    """Return the periods that the rows stand for."""
    if axis is not None:
        table.used[axis] = "time"
    if axis is None or not (table.mostly_numbers(axis) or _is_ordered(table, axis)):
        return _in_order(table, failures, axis, options)
    heading, first = table.headings[axis], table.row(0)[axis]
    # No project reaches week 45,662: that is a spreadsheet's number for a day.
    named = table.roles[axis] in ("date", "created") or unit_of(heading) in ("day", "week", "month")
    dated = named or not table.mostly_numbers(axis)
    one_month = len({str(cell)[:3] for cell in table.sample(axis)}) == 1
    if dated and is_date(first) and not (one_month and MONTH_AND_YEAR.fullmatch(str(first))):
        return _from_dates(table, axis, options)
    start, end = options.window_as_numbers()
    unit = unit_of(heading)
    if table.mostly_numbers(axis) or to_duration(first, table.decimal):
        ends, in_cells = columns.durations(table, axis)
        unit = in_cells or unit
        if holds_lengths(table, axis, options):
            table.notes.append(f"{table.name(axis)} is each period's length.")
            _doubt_lost_time(table)
            return Periods(np.cumsum(ends), unit, start, end)
    elif options.column and (options.kind or options.time) and _has_unknown_labels(table, axis):
        return _by_unknown_labels(table, axis, options)
    else:
        ends = _label_numbers(table, axis)
    # Hours that fall are likelier each period's own than a clock that runs backwards.
    spent = unit in ("hour", "minute", "second") and "counts" in table.used.values()
    ends = _across_years(ends if spent else _oldest_first(table, ends), unit)
    steps = np.diff(ends, prepend=-1)
    lengths = f" If the column holds each period's length, give {option('lengths', True)}."
    if steps.min() >= 0 and (steps[1:] > 0).sum() > 2:  # a clock that repeats, and no lengths
        lengths = (
            f" If each row is one failure, give {option('kind', 'gaps')} or "
            f"{option('kind', 'times')}, and no time axis."
        )
    problem = _BACK + (lengths + _SORT if spent or not np.ptp(ends) else _SORT + lengths)
    table.refuse(steps < 0 if _may_tie(table, options) else steps <= 0, axis, problem)
    table.notes.append(f"{table.name(axis)} is each period's end.")
    step = np.median(np.diff(np.unique(ends))) if np.ptp(ends) else 1
    calendar = unit not in ("", "hour", "minute", "second") and not options.effort
    labelled = ends[0] == 0 and columns.floats(table, failures)[0] > 0 and not options.effort
    origin = ends[0] - step if labelled or (calendar and step == 1 and ends[0] > 1) else 0
    if start is None and not origin:
        doubts.of_origin(table, axis, ends)
    elif start is not None and start < ends[0]:
        origin, start = start, None
    elif origin and start is None:
        table.notes.append(
            f"Testing is taken to begin with the first row, {ends[0]:g}. "
            f"If it began earlier, give {option('start', 0)}."
        )
    if calendar and step == 1 and (steps[1:] > 1).any():
        table.notes.append("Where numbers are skipped, the next row covers the gap.")
    start, end = (None if time is None else time - origin for time in (start, end))
    return Periods(ends - origin, unit, start, end, Clock(float(origin)))


def _across_years(ends: Array, unit: str) -> Array:
    """Count on where the calendar's weeks or months begin again: 52, 1, or 202452, 202501."""
    if not (last := {"week": (52, 53), "month": (12,)}.get(unit)):
        return ends
    if 190_000 < ends[0] < 210_000 and ends[0] // 100 != ends[-1] // 100:
        ends = ends % 100
    new_year = np.isin(ends[:-1], last) & (ends[1:] == 1)
    return ends + np.append(0, np.cumsum(ends[:-1] * new_year))


def _may_tie(table: Table, options: Options) -> bool:
    """Say whether several rows may share a time: idle periods, or a row for each severity."""
    several = any(len(values) > 1 or "*" in "".join(values) for values in options.where.values())
    running = table.grid.layout == "handbook" and "cumulative" in table.used.values()
    return bool(options.effort or several or running or table.grid.layout == "casre")


def _doubt_lost_time(table: Table) -> None:
    """Doubt rows chosen here and there, where only the rows themselves measure time."""
    if "filter" in table.used.values() and (np.abs(np.diff(table.kept)) > 1).any():
        table.warnings.append(
            "The rows that were not chosen took their time with them. If that time passed, name a "
            f"column of cumulative time with {option('time')}."
        )


def _label_numbers(table: Table, axis: int) -> Array:
    """Return the numbers in labels such as "Week 3"."""
    labels = columns.each(table, axis, lambda cell: _LABEL.fullmatch(str(cell)), object)
    stems = np.array([label[1].lower() if label else "" for label in labels])
    problem = ", which is not a number, a date with its year, or a label like 'Week 3'."
    table.refuse((stems == "") | (stems != stems[0]), axis, f"{problem} Correct it.")
    return np.array([float(label[2]) for label in labels])


def _has_unknown_labels(table: Table, axis: int) -> bool:
    """Say whether most labels are in a form that we do not know, as 第1週 or 3/17 is."""
    labels = table.sample(axis)
    return sum(not _LABEL.fullmatch(str(label)) for label in labels) > len(labels) / 2


def _by_unknown_labels(table: Table, axis: int, options: Options) -> Periods:
    """Take such labels as equal periods, with a doubt unless they count 1, 2, 3."""
    numbers = columns.each(table, axis, lambda cell: re.findall(r"\d+", str(cell)), object)
    one_each = all(len(found) == 1 for found in numbers)
    if not (one_each and (np.diff([int(found[0]) for found in numbers]) == 1).all()):
        problem = (
            f"{table.where(0, axis)}, which is not a number or a date with its year. If the "
            "periods differ in length, write their ends as numbers or as YYYY-MM-DD."
        )
        _refuse_unless_named(table, options, problem)
    return _equal_periods(table, axis, options)


def _in_order(table: Table, failures: int, axis: int | None, options: Options) -> Periods:
    """Take the rows as equal periods, unless an unrecognised column may be the time."""
    for i in filter(table.mostly_numbers, sorted({*table.having(None, "effort")} - {failures})):
        heading, values = table.headings[i], columns.floats(table, i)
        steps = np.diff(values)
        uneven = len(steps) > 1 and (steps > 0).all() and not np.allclose(steps, steps[0])
        if (
            heading
            and uneven
            and not advice.is_running_sum(values, columns.floats(table, failures))
        ):
            problem = (
                f"It is ambiguous whether {heading!r} is the time axis. If it is, give "
                f"{option('time', heading)}; if not, add a column 'Period' with 1, 2, 3, ..."
            )
            _refuse_unless_named(table, options, problem)
    return _equal_periods(table, axis, options)


def _equal_periods(table: Table, axis: int | None, options: Options) -> Periods:
    table.notes.append("The rows are taken as equal periods, in order.")
    start, end = options.window_as_numbers()
    unit = "" if axis is None else unit_of(table.headings[axis])
    return Periods(np.arange(1.0, len(table) + 1), unit, start, end)


def _oldest_first(table: Table, moments: Array) -> Array:
    if len(moments) > 2 and (np.diff(moments) < 0).all():
        table.kept = table.kept[::-1]
        table.notes.append("The newest row is first, so the rows were reversed.")
        return moments[::-1]
    return moments


def _from_dates(table: Table, axis: int, options: Options) -> Periods:
    """Count in months or weeks when the dates are that regular, and otherwise in days."""
    days = _oldest_first(table, columns.days(table, axis))
    steps = np.diff(days)
    backwards = steps < 0 if _may_tie(table, options) else steps <= 0
    table.refuse(np.append(False, backwards), axis, _BACK + _SORT)
    doubts.of_stray_dates(table, axis, days, options)
    dates, steps = [date.fromordinal(day) for day in days], steps[steps > 0]
    month_ends = all(date.fromordinal(day + 1).day == 1 for day in days)
    monthly = len(steps) and (month_ends or len({day.day for day in dates}) == 1)
    unit = "month" if monthly else "week" if len(steps) and not (steps % 7).any() else "day"
    length = 7 if unit == "week" else 1

    def position(day: int) -> float:
        """Return the time at a day's end; in months, at its month's end."""
        moment = date.fromordinal(day)
        return 12 * moment.year + moment.month if monthly else day / length

    begins = unit == "week" and _BEGINNING & set(words(table.headings[axis]))
    moments = np.array([position(day + (6 if begins else 0)) for day in days])
    origin = moments[0] - (np.diff(np.unique(moments)).min() if len(steps) else 1)
    first, last = given_day("start", options.start), given_day("end", options.end)
    start = position(first.toordinal() - 1) if first else None
    if start is not None and start < moments[0]:
        origin, start = start, None
    table.notes.append(
        f"{table.name(axis)} dates each period, from {dates[0]} to {dates[-1]}; time is in {unit}s."
    )
    if monthly:
        clock = Clock(0, date(int(origin) // 12, int(origin) % 12 + 1, 1), 0)
    else:
        clock = Clock(0, date.fromordinal(round(origin * length) + 1), length)
    end = position(last.toordinal()) if last else None
    start, end = (None if time is None else round(time - origin, 9) for time in (start, end))
    return Periods((moments - origin).round(9), unit, start, end, clock)
