"""The last stage: what was read, but may not be what was meant. Each doubt names its option."""

import re

import numpy as np

from srgmlib._base.errors import option
from srgmlib._base.types import Array
from srgmlib._toolbox.reading import advice, columns
from srgmlib._toolbox.reading.headers import is_value, says_length
from srgmlib._toolbox.reading.kept import some
from srgmlib._toolbox.reading.numbers import rises_evenly
from srgmlib._toolbox.reading.options import KINDS, Options
from srgmlib._toolbox.reading.table import Table, as_text
from srgmlib._toolbox.reading.vocabulary import caps, known, phrase, unit_of, words

_TOTAL = re.compile("(?i)total|sum|average|mean|gesamt")
#: A flag's heading, and its value in the rows that are failures.
_FAILURE_IS = {"censored": "0", "event": "1", "failed": "1", "status": "1"}


def of_source(table: Table, options: Options, entries: int) -> None:
    """Doubt a source that may be cut short, hides rows, or has formulas with no value."""
    grid, cut_short = table.grid, table.grid.cut_short
    if not cut_short and "dates" in table.used.values():
        cut_short = _signs_of_missing_rows(table, entries)
    if cut_short and not options.complete:
        table.warnings.append(
            f"{cut_short}, so the export may be cut short. Export all of it; or, if nothing is "
            f"missing, give {option('complete', True)}."
        )
    hidden = table.row_numbers[np.isin(table.row_numbers, [*grid.hidden])]
    if len(hidden) and options.hidden is None:
        table.warnings.append(
            f"{len(hidden):,} row(s) are hidden in the spreadsheet, and were counted: "
            f"{some(hidden)}. Give {option('hidden', False)} to leave them out, or "
            f"{option('hidden', True)} to count them."
        )
    last, rows = table.row_numbers.max(), zip(grid.numbers, grid.rows, strict=True)
    totals = {number for number, cells in rows if number > last and _TOTAL.search(str(cells))}
    broken = {row for row, i in grid.unsolved if table.used.get(i) in KINDS and row > last}
    unsolved = sorted(broken - totals)
    if unsolved and options.end is None:
        table.warnings.append(
            f"Row(s) {some(unsolved)} hold formulas with no saved value, or with an error, and "
            "were left out. Open the workbook and save it; or, if the data ends before them, "
            f"give {option('end', 'TIME')}."
        )


def _signs_of_missing_rows(table: Table, entries: int) -> str:
    """Return why a tracker's export, which gives no total of its own, may not be whole."""
    shown = re.search(r"(\d[\d,]*) of (\d[\d,]*) issues", table.grid.title)
    if shown and shown[1] != shown[2]:
        return f"Its title says that it has {shown[0]}"
    if any(entries == cap or (cap >= 100 and entries % cap == 0) for cap in caps(table.headings)):
        return f"It has exactly {entries:,} rows, where a tracker stops without saying so"
    dates = next(i for i, use in table.used.items() if use == "dates")
    if len(table) >= 20 and np.ptp(columns.ordinals(table, dates)) > 90:
        for i in (i for i in table.having("outcome") if words(table.headings[i]) == ["state"]):
            states = set(columns.each(table, i, phrase, object))
            if table.used.get(i) != "filter" and states <= {"open", "opened"}:
                return "Every bug is open, as when a tracker leaves out the closed ones"
    return ""


def of_rows_as_bugs(table: Table, column: int) -> None:
    """Doubt a date that is not the day of the report, and rows that may each be several bugs."""
    heading = table.headings[column]
    if known("not_created") & set(words(heading)) and table.having("key", "type", "outcome"):
        table.warnings.append(
            f"The bugs were dated by {heading!r}, which may not be when they were found. Export "
            f"the creation date too. If that is meant, give {option('column', heading)}."
        )
    for other in filter(table.mostly_numbers, table.having("counts")):
        name = table.headings[other]
        tally = any(word.endswith("s") or word == "count" for word in words(name))
        if tally and not table.having("type") and (columns.floats(table, other) != 1).any():
            table.warnings.append(
                f"Each row was counted as one bug, though {name!r} may say how many it stands "
                f"for. If it does, give {option('column', name)}; if not, "
                f"{option('column', heading)}."
            )


def of_other_rows(table: Table, options: Options) -> None:
    """Doubt counting every row as a failure, if a column that was not used marks only some."""
    # A tracker's users may have added a field for a test's result, or a flag.
    tracked = "dates" in table.used.values() and table.having("created", "key")
    for i in set(table.having(None, "some", "axis", "outcome")) - table.used.keys():
        seen = {phrase(as_text(cell)): as_text(cell) for cell in table.sample(i, 200)}
        flag = _FAILURE_IS.get(phrase(table.headings[i]), "") if set(seen) == {"0", "1"} else ""
        marks = frozenset() if table.having("type") or len(seen) > 15 else known("bug")
        if not (tracked or options.column):
            marks |= known("failed") if seen.keys() & known("passed") else set(flag)
        if len(seen) > 1 and (failed := sorted(seen.keys() & marks)):
            choice = option("where", f"{table.headings[i] or i + 1}={seen[failed[0]]}")
            table.warnings.append(
                f"Every row was counted, though {table.name(i)} says that only some are failures. "
                f"Choose them with {choice}; a * keeps all."
            )


def of_other_clocks(table: Table, column: int) -> None:
    """Doubt failures timed by a bare "Day" or "Time", if another column may hold the real data."""
    if table.roles[column] not in ("axis", "effort", "date"):
        return
    own = columns.present(table, column)
    periodic = len(own) > 3 and rises_evenly(own)
    unused = [i for i in table.having(None, "some", "axis", "effort") if i not in table.used]
    for i in filter(table.mostly_numbers, unused):
        values = columns.present(table, i)
        if advice.is_running_sum(own, values) or advice.is_running_sum(values, own):
            continue
        kind, numbers_the_rows = advice.likeliest_kind(values), (np.diff(values) == 1).all()
        # A severity or a class takes a few small values, and says nothing of time.
        graded = not (values % 1).any() and values.max(initial=0) <= 5
        if not numbers_the_rows and (periodic or (kind in ("times", "gaps") and not graded)):
            other = option("column", table.headings[i] or i + 1)
            table.warnings.append(
                f"Each row was read as one failure, timed by {table.name(column)}, and "
                f"{table.name(i)} was not used. If that column holds the failures, give {other} "
                f"and {option('kind', kind)}; if not, {option('column', table.headings[column])}."
            )
            return


def of_origin(table: Table, column: int, times: Array) -> None:
    """Doubt times on a clock that began long before the testing did."""
    if not len(times):
        return
    span = times[-1] - times[0]
    if ":" in str(table.row(0)[column]) and times[-1] < 24 and times[0] > span / 2:
        table.warnings.append(
            "The times look like times of day, and were counted from midnight. Say when testing "
            f"began with {option('start', 'HH:MM')}."
        )
    elif len(times) >= 8 and times[0] > span:
        table.warnings.append(
            f"The first row, at {times[0]:.10g}, took longer than all the others together, as if "
            "the clock began before the testing. Say when testing began with "
            f"{option('start', 'TIME')}, even if at 0."
        )


def of_equal_periods(table: Table, column: int, axis: int | None) -> None:
    """Doubt periods taken as equal, beside a column that may say how long each lasted."""
    for i, heading in enumerate(table.headings):
        timed = axis is None and table.roles[i] == "effort" and unit_of(heading)
        if (timed or says_length(heading)) and i not in table.used and table.mostly_numbers(i):
            if np.ptp(columns.floats(table, i)) > 0:
                table.warnings.append(
                    f"{heading!r} differs between the periods, but was not used as their length. "
                    f"To use it, give {option('effort', heading)}; if the periods are right as "
                    f"they are, {option('column', table.headings[column])}."
                )
                return


def of_rows_as_periods(table: Table, column: int) -> None:
    """Doubt rows with no time axis that are named, as modules are, and not numbered."""
    for i in range(column):
        names = [str(cell) for cell in table.sample(i)]
        numbered = len({re.sub(r"\d+", "", name) for name in names}) <= 1
        if i not in table.used and not numbered and not any(map(is_value, names)):
            unused = [j for j in range(column + 1, len(table.headings)) if table.mostly_numbers(j)]
            timed = f" If {table.listed(unused)} is their time, give {option('effort')}."
            table.warnings.append(
                f"The rows were taken as equal periods, but {table.name(i)} names things such as "
                f"{names[0][:30]!r}. Growth needs failures in the order of time."
                f"{timed * bool(unused)} If they are periods, give "
                f"{option('column', table.headings[column])}."
            )
            return


def _look_like_levels(heading: str, counts: Array) -> bool:
    """Say whether a bare "Bugs" changes far less from row to row than chance arrivals would."""
    steps = np.diff(counts)
    steady = len(steps) > 6 and 0 < np.mean(steps**2) < counts.mean() / 4
    return bool(steady and len(words(heading)) == 1 and heading.lower().endswith("s"))


def of_percentages(table: Table, column: int) -> None:
    """Doubt failures that are given as a share of their total."""
    heading = table.headings[column]
    if "%" in heading or {"percent", "percentage"} & set(words(heading)):
        table.warnings.append(
            f"{heading!r} holds percentages, which were read as numbers of failures, so no total "
            f"or interval is in real failures. If that is meant, give {option('column', heading)}."
        )


def of_stray_dates(table: Table, column: int, days: Array, options: Options) -> None:
    """Doubt a few dates far from the rest, by the log's own pace. Refuse those years away."""
    ordered = np.sort(days)
    if not (options.start and options.end):
        for gap in np.flatnonzero(np.diff(ordered) > 5 * 365):
            stray = ordered[gap] if 2 * (gap + 1) <= len(days) else ordered[gap + 1]
            problem = ", years from the other dates. Correct it, or give both start and end."
            table.refuse((days == stray) & (table.used[column] == "dates"), column, problem)
    for setting, sign in (("start", -1), ("end", 1)):
        outward = np.sort(sign * ordered)
        if getattr(options, setting) is None and (count := _strays(outward)):
            first = int((sign * days == outward[-count]).argmax())
            gap, side = outward[-count] - outward[-count - 1], "after" if sign > 0 else "before"
            table.warnings.append(
                f"{table.where(first, column)}, {gap:,} days {side} the rest of the log. Correct "
                f"it if it is mistyped; or give {option(setting, 'YYYY-MM-DD')} to say when "
                f"testing {'ended' if sign > 0 else 'began'}."
            )


def _strays(ordered: Array) -> int:
    """Return how many of the last days stand apart from the others; 0 if none do."""
    for count in range(min(max(len(ordered) // 50, 2), 10, len(ordered) - 4), 0, -1):
        rest = np.unique(ordered[:-count])
        gap, steps = ordered[-count] - rest[-1], np.diff(rest, prepend=rest[0] - 1)
        pace = steps[-8:].mean()
        sudden = gap > max(60, 20 * pace, 3 * steps.max())
        # A sparse log has long gaps of its own, so a lesser one counts only if another year
        # would put the date among the rest.
        years, day = divmod(ordered[-count] - rest[0] + pace, 365.25)
        span = rest[-1] - rest[0]
        if sudden or (years and day <= span + 2 * pace and gap > max(120, 8 * pace, span)):
            return count
    return 0


def look_cumulative(counts: Array) -> bool:
    """Say whether counts never fall, as a running total would not, but for a slip or a recount."""
    steps = np.diff(counts)
    slips = 1 + len(steps) // 40 if len(steps) >= 10 and (steps > 0).mean() > 0.6 else 0
    ends_high = len(counts) > 3 and counts[0] < counts[-1] >= 0.95 * counts.max()
    return bool(ends_high and (steps < 0).sum() <= slips)


def _may_identify(heading: str, counts: Array) -> bool:
    """Say whether a column such as "Ticket ref" holds a number that is each row's own."""
    plural = any(word.endswith("s") or word in ("count", "fc") for word in words(heading))
    return not plural and len(np.unique(counts)) == len(counts) > 7 and counts.min() > len(counts)


def of_counts(table: Table, column: int, counts: Array, has_axis: bool) -> None:
    """Doubt counts that look like a running number, a running total, times or identifiers."""
    name, onward = table.name(column), np.diff(counts) == 1
    numbered = counts[0] == 1 and (onward | (counts[1:] == 1)).all()
    if numbered and (np.diff(counts) < 0).any() and onward.sum() > max(3, len(onward) / 2):
        doubt = (
            f"{name} runs 1, 2, 3 and starts again, like a running number within several units, "
            f"yet it was summed. Choose one unit with {option('where', 'COLUMN=VALUE')}, and its "
            f"times with {option('column')}."
        )
    elif look_cumulative(counts):
        times = "" if has_axis else f" If they are failure times, give {option('kind', 'times')}."
        doubt = (
            f"The counts under {name} keep rising, so they look cumulative: {counts[-1]:,.0f} "
            f"failures and not {counts.sum():,.0f}. If so, give {option('kind', 'cumulative')}."
            f"{times}"
        )
    elif table.roles[column] is None and advice.likeliest_kind(counts) == "gaps":
        doubt = (
            f"The numbers under {name} look like the gaps between {len(counts):,} failures, yet "
            f"they were summed to {counts.sum():,.0f} failures. If they are gaps, give "
            f"{option('kind', 'gaps')}."
        )
    elif table.having("date") and _look_like_levels(table.headings[column], counts):
        doubt = (
            f"{name} hardly changes from row to row, like the number of bugs that are open and "
            "not of those newly found, yet it was summed. Export each bug's creation date."
        )
    elif not has_axis and _may_identify(table.headings[column], counts):
        doubt = (
            f"No two rows share a number under {name}, as if it were an identifier, yet it was "
            f"summed. If each row is a bug, name its date with {option('column')}."
        )
    else:
        return
    table.warnings.append(
        f"{doubt} If they are counts per period, give {option('kind', 'counts')}."
    )
