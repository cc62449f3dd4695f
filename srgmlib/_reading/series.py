"""Tables of failure times, gaps or counts."""

import numpy as np

from srgmlib._base.errors import DataError
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureCounts, FailureData, FailureTimes
from srgmlib._reading.axis import axis_column, holds_lengths, period_ends
from srgmlib._reading.headers import unit_of, words
from srgmlib._reading.options import Options, given_number, option
from srgmlib._reading.table import Table
from srgmlib._reading.values import to_number


def _of(table: Table, column: int) -> str:
    return repr(table.headings[column]) if table.headings[column] else "the one column"


def read_times(table: Table, column: int, kind: str, options: Options) -> FailureData:
    """Read one row a failure, with its time or the gap before it."""
    table.trim(column)
    values = table.numbers(column)
    times = (
        np.cumsum(values)
        if kind == "gaps"
        else values - (given_number("start", options.start) or 0)
    )
    table.refuse(times < 0, column, ", which is before the start. Give an earlier start.")
    table.refuse(
        np.diff(times, prepend=0) < 0,
        column,
        ": time goes back. Correct it or sort the rows; if the column holds the gaps between "
        f"failures, give {option('kind', 'gaps')}.",
    )
    form = "gaps between failures" if kind == "gaps" else "failure times"
    table.notes.append(f"Read {form} from {_of(table, column)}.")
    if not options.column:
        for other in table.having("gaps") if kind == "times" else []:
            _check_gaps(table, other, column, values)
        for other in table.having("index"):
            if words(table.headings[other]) == ["fn"]:
                skips = np.diff(table.numbers(other), prepend=table.numbers(other)[0] - 1) != 1
                table.refuse(
                    skips, other, _disagrees(table, column, "a row is missing or repeated")
                )
        for other in table.having("counts"):
            if other != column and table.mostly_numbers(other):
                counts = table.numbers(other)
                if (counts != np.arange(1, len(counts) + 1)).any():
                    table.refuse(
                        counts != 1, other, _disagrees(table, column, "a row is one failure")
                    )
    end, start = given_number("end", options.end), given_number("start", options.start) or 0
    end = None if end is None else end - start
    return FailureTimes(times, end, unit=unit_of(table.headings[column]))


def _disagrees(table: Table, column: int, cause: str) -> str:
    trusted = option("column", table.headings[column])
    return f", but {cause}. Correct it, or rely on one column with {trusted}."


def _check_gaps(table: Table, column: int, times_column: int, times: Array) -> None:
    """Raise unless the gaps are those of the times, to rounding and in any one unit."""
    gaps, steps = table.numbers(column), np.diff(times, prepend=0)
    both = (gaps > 0) & (steps > 0)
    ratio = float(np.median(steps[both] / gaps[both])) if both.any() else 1.0
    decimals = next((d for d in range(9) if np.allclose(times, times.round(d), 0, 1e-10)), 9)
    rounding = 10.0**-decimals * 1.01 if decimals or abs(ratio - 1) > 0.01 else 0
    wrong = np.abs(gaps * ratio - steps) > rounding + 0.01 * abs(ratio != 1) * steps + 1e-9 * times
    cause = f"that is not the step in {table.headings[times_column]!r}"
    table.refuse(wrong, column, _disagrees(table, times_column, cause))
    if abs(ratio - 1) > 0.01:
        table.notes.append(f"{table.headings[column]!r} agrees with them, in another unit.")


def read_counts(table: Table, column: int, kind: str, options: Options) -> FailureData:
    """Read one row a period, with its failures or the failures so far."""
    axis = axis_column(table, column, options)
    totals = table.trim(column, axis)
    ends, unit, end = period_ends(table, column, axis, options)  # may reverse the rows
    values = table.numbers(column)
    table.refuse(values % 1 != 0, column, ", which is not a whole number of failures. Correct it.")
    counts = np.diff(values, prepend=0) if kind == "cumulative" else values
    fall = f": a cumulative count cannot fall. Correct it, or give {option('kind', 'counts')}."
    table.refuse(counts < 0, column, fall)
    if axis is not None and table.having("indicator") and holds_lengths(table, axis, options):
        marked = table.numbers(flag := table.having("indicator")[0])
        table.refuse(~np.isin(marked, (0, 1)), flag, ", where 0 or 1 is needed. Correct it.")
        if marked.any():
            table.notes.append("'indicator' marks a failure at the end of its interval.")
            if not counts.any():
                return FailureTimes(ends[marked == 1], ends[-1] if end is None else end, unit=unit)
            counts = counts + marked
    form = "cumulative counts" if kind == "cumulative" else "counts per period"
    table.notes.append(f"Read {form} from {_of(table, column)}.")

    if kind == "counts" and not options.column:
        running = [i for i in table.having("cumulative") if i != column]
        for other in running:
            cause = f"that is not the running sum of {table.headings[column]!r}"
            wrong = table.numbers(other) != np.cumsum(counts)
            table.refuse(wrong, other, _disagrees(table, column, cause))
        stated = [to_number(row[column], table.decimal) for row in totals]
        if (
            stated
            and stated[-1] is not None
            and counts.sum() not in (stated[-1], sum(filter(None, stated)))
        ):
            raise DataError(
                f"Row {totals[-1].number} gives a total of {stated[-1]:g}"
                + _disagrees(table, column, f"the rows add up to {counts.sum():g}")
            )
        if (
            not (running or options.kind)
            and len(counts) > 3
            and (np.diff(counts) >= 0).all()
            and np.ptp(counts)
        ):
            table.notes.append(
                "These counts never fall. If they are cumulative, give "
                f"{option('kind', 'cumulative')}."
            )

    ends, counts = _join_instants(table, ends, counts)
    if end is not None and end != ends[-1]:
        if end < ends[-1]:
            raise DataError("The end that was given is before the last period's. Give a later one.")
        ends, counts = np.append(ends, end), np.append(counts, 0)
    return FailureCounts(counts, ends, unit=unit)


def _join_instants(table: Table, ends: Array, counts: Array) -> tuple[Array, Array]:
    """Join each period that took no time or effort to the one before it (at first, after)."""
    distinct = np.unique(ends[ends > 0])
    if not len(distinct):
        raise DataError("No time or effort was spent in any period. Check the time axis.")
    if counts[np.diff(ends, prepend=0) == 0].any():
        table.notes.append("Periods with failures but no time or effort joined their neighbours.")
    return distinct, np.bincount(np.searchsorted(distinct, ends), counts)
