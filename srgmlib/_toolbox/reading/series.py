"""Tables of failure times, gaps or counts."""

import numpy as np

from srgmlib._base.errors import DataError, option
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureCounts, FailureData, FailureTimes
from srgmlib._toolbox.reading import columns, doubts, kept
from srgmlib._toolbox.reading.axis import axis_column, holds_lengths, period_ends
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.table import Table
from srgmlib._toolbox.reading.vocabulary import unit_of, words
from srgmlib._toolbox.reading.window import window


def read_times(table: Table, column: int, kind: str, options: Options) -> FailureData:
    """Read one row a failure, with its time or the gap before it."""
    kept.trim(table, column)
    kept.trim_to_named(table, column, None, options)
    chosen = kept.chosen(table, options)
    if _is_own_series(table, column, kind, chosen):
        kept.drop_unchosen(table, chosen)
        chosen = chosen[chosen]
    values, unit = columns.durations(table, column, signed=kind == "gaps")
    table.refuse(np.append(values[:-1] < 0, False), column, ", which is negative. Correct it.")
    times = np.cumsum(np.abs(values)) if kind == "gaps" else values
    table.refuse(
        np.diff(times, prepend=0) < 0,
        column,
        ": time goes back. Correct it, sort the rows, or choose one of several series with "
        f"{option('where', 'COLUMN=VALUE')}; if the column holds the gaps between failures, give "
        f"{option('kind', 'gaps')}.",
    )
    form = "gaps between failures" if kind == "gaps" else "failure times"
    table.notes.append(f"Read {form} from {table.name(column)}.")
    if not options.column:
        _cross_check(table, column, kind, values)
        doubts.of_other_clocks(table, column)
    failed = chosen & (values >= 0)
    for flag in table.having("indicator"):  # pysrat's rows that end without a failure
        if (quiet := columns.numbers(table, flag) == 0).any() and not quiet.all():
            table.notes.append(f"'indicator' marks {quiet.sum():,} row(s) as time with no failure.")
            failed &= ~quiet
    if values[-1] < 0:
        table.notes.append("The last gap is negative, which by Musa's convention is quiet time.")
    kept.drop_unchosen(table, chosen)
    if kind == "times" and options.start is None:
        doubts.of_origin(table, column, times[failed])
    doubts.of_other_rows(table, options)
    start, end = options.window_as_numbers()
    early = min(start or 0, 0)  # testing may have begun before the file's clock did
    unit = unit or unit_of(table.headings[column])
    data = FailureTimes(times[failed] - early, (times[-1] - early) or end, unit=unit)
    return window(data, None if early else start, end and end - early, table.notes)


def _is_own_series(table: Table, column: int, kind: str, chosen: Array) -> bool:
    """Say whether the chosen rows have a clock of their own, as one of several projects does.

    If they share it with the rest, as failures of one severity do, the others' time still passed.
    """
    if kind == "times":
        return bool((np.diff(columns.floats(table, column)) < 0).any())
    first, count = int(chosen.argmax()), int(chosen.sum())
    restarts = [(np.diff(columns.floats(table, i)) < 0).any() for i in table.having("index")]
    return bool(chosen[first : first + count].all() and all(restarts))


def _disagrees(table: Table, column: int, cause: str) -> str:
    trusted = option("column", table.headings[column])
    return f", but {cause}. Correct it, or rely on one column with {trusted}."


def _cross_check(table: Table, column: int, kind: str, values: Array) -> None:
    """Raise if another column tells a different story of the same failures."""
    for other in table.having("gaps") if kind == "times" else []:
        _check_gaps(table, other, column, values)
    for other in table.having("index"):
        if words(table.headings[other]) == ["fn"]:
            skips = np.append(False, np.diff(columns.numbers(table, other)) != 1)
            table.refuse(skips, other, _disagrees(table, column, "a row is missing or repeated"))
    for other in table.having("counts"):
        if other != column and table.mostly_numbers(other):
            counts = columns.numbers(table, other)
            marked_instead = table.having("indicator") and not counts.any()
            if (counts != np.arange(1, len(counts) + 1)).any() and not marked_instead:
                table.refuse(counts != 1, other, _disagrees(table, column, "a row is one failure"))


def _check_gaps(table: Table, column: int, times_column: int, times: Array) -> None:
    """Raise unless the gaps are those of the times, to rounding and in any one unit."""
    gaps, steps = columns.durations(table, column)[0], np.diff(times, prepend=0)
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
    totals = kept.trim(table, column, axis)
    kept.trim_to_named(table, column, axis, options)
    chosen = kept.chosen(table, options)
    # CASRE's intervals passed, whether or not they have a row of the severity that was chosen.
    if not chosen.all() and table.grid.layout != "casre":
        kept.drop_unchosen(table, chosen)
        totals = []
    if table.grid.layout == "handbook":
        # It heads running totals and counts alike; so long a run leaves no doubt.
        if not options.kind and len(table) >= 12:
            if doubts.look_cumulative(columns.floats(table, column)):
                table.used[column] = kind = "cumulative"
        if kind == "cumulative" and axis is not None:  # typed from print, several have slips
            kept.drop_misprints(table, [column, axis])
    periods = period_ends(table, column, axis, options)  # may reverse the rows
    values = columns.numbers(table, column)
    if table.grid.layout == "casre" and not chosen.all():
        table.notes.append(f"Left out {values[~chosen].sum():g} failure(s) not chosen by where.")
        values = values * chosen
    table.refuse(values % 1 != 0, column, ", which is not a whole number of failures. Correct it.")
    counts = np.diff(values, prepend=0) if kind == "cumulative" else values
    fall = f": a cumulative count cannot fall. Correct it, or give {option('kind', 'counts')}."
    table.refuse(counts < 0, column, fall)
    labels = {"unit": periods.unit, "_clock": periods.clock}
    if axis is not None and table.having("indicator") and holds_lengths(table, axis, options):
        marked = columns.numbers(table, flag := table.having("indicator")[0])
        table.refuse(~np.isin(marked, (0, 1)), flag, ", where 0 or 1 is needed. Correct it.")
        if marked.any():
            table.notes.append("'indicator' marks a failure at the end of its interval.")
            if not counts.any():
                times = FailureTimes(periods.ends[marked == 1], periods.ends[-1], **labels)  # type: ignore[arg-type]
                return window(times, periods.start, periods.end, table.notes)
            counts = counts + marked
    form = "cumulative counts" if kind == "cumulative" else "counts per period"
    table.notes.append(f"Read {form} from {table.name(column)}.")
    if not options.column:
        doubts.of_percentages(table, column)
        if not (options.time or options.effort):
            doubts.of_equal_periods(table, column, axis)
    if kind == "counts":
        running = [i for i in table.having("cumulative") if i != column]
        if not options.column:
            _check_sums(table, column, counts, running if chosen.all() else [], totals)
        if (
            not options.kind
            and not (running and not options.column)
            and not table.having("indicator")
        ):
            doubts.of_counts(table, column, counts, axis is not None)
    if axis is None and not (options.column or table.warnings):
        doubts.of_rows_as_periods(table, column)

    # A period that took no time or effort joins the one before it (at first, the one after).
    ends = np.unique(periods.ends[periods.ends > 0])
    if not len(ends):
        raise DataError("No time or effort was spent in any period. Check the time axis.")
    if counts[np.diff(periods.ends, prepend=0) == 0].any():
        table.notes.append("Rows with failures but no time or effort joined their neighbours.")
    joined = np.searchsorted(ends, periods.ends)
    others = {name: np.bincount(joined, v) for name, v in _covariates(table).items()}
    data = FailureCounts(np.bincount(joined, counts), ends, covariates=others, **labels)  # type: ignore[arg-type]
    return window(data, periods.start, periods.end, table.notes)


def _check_sums(
    table: Table,
    column: int,
    counts: Array,
    running: list[int],
    totals: list[tuple[int, float | None]],
) -> None:
    """Raise if a running sum, or a row of totals, disagrees with the counts."""
    for other in running:
        cause = f"that is not the running sum of {table.headings[column]!r}"
        wrong = columns.numbers(table, other) != np.cumsum(counts)
        table.refuse(wrong, other, _disagrees(table, column, cause))
    row, stated = totals[-1] if totals else (0, None)
    if stated is not None and counts.sum() not in (stated, sum(t or 0 for _, t in totals)):
        cause = f"the rows add up to {counts.sum():g}"
        raise DataError(f"Row {row} gives a total of {stated:g}{_disagrees(table, column, cause)}")


def _covariates(table: Table) -> dict[str, Array]:
    """Return the numeric columns that are neither the failures again nor a period's label."""
    found = {}
    for i, (heading, role) in enumerate(zip(table.headings, table.roles, strict=True)):
        is_label = role == "axis" and unit_of(heading) not in ("hour", "minute", "second")
        skipped = is_label or role in ("cumulative", "index", "key", "indicator", "date", "outcome")
        if i not in table.used and not skipped and table.mostly_numbers(i):
            name = heading if heading and heading not in found else str(i + 1)
            found[name], table.used[i] = columns.floats(table, i), "covariate"
    return found
