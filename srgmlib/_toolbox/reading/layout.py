"""Decide which column holds the failures, and in what form."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from srgmlib._base.errors import DataError
from srgmlib._base.types import Array
from srgmlib._toolbox.reading import advice, columns
from srgmlib._toolbox.reading.dates import is_date
from srgmlib._toolbox.reading.headers import is_value
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.table import Table
from srgmlib._toolbox.reading.vocabulary import known, phrase, words

_KIND_OF = {
    **{"counts": "counts", "some": "counts", "cumulative": "cumulative"},
    **{"times": "times", "gaps": "gaps", "created": "dates", "date": "dates"},
}
#: Over a column of single failures, researchers use these for the gaps, though they name a mean.
_MEAN_GAP = {"mtbf", "mttf"}


def failure_column(table: Table, options: Options) -> tuple[int, str]:
    """Return the column of failures, and its kind."""
    # The values overrule the headings here, so that no later stage has to doubt a role.
    for i in filter(table.mostly_numbers, table.having("counts", "created")):
        if table.roles[i] == "created" and _holds_small_numbers(table, i):
            table.roles[i] = "counts"  # the tickets created, and not when
        elif table.roles[i] == "counts" and not options.column and _is_identifier(table, i):
            table.roles[i] = "serial"
    column = table.named(str(options.column)) if options.column else _find(table, options.kind)
    if not (options.column or options.kind or options.time or options.effort):
        if (clock := _clock_of_numbered(table, column)) is not None:
            return clock, "times"
    return column, options.kind or _kind(table, column, options)


def _clock_of_numbered(table: Table, column: int) -> int | None:
    """Return the column of times, if the failures only count off 1, 2, 3, ... beside it."""
    if table.roles[column] not in ("counts", "cumulative") or table.having("date"):
        return None
    numbers, clocks = columns.present(table, column), table.having("axis") or table.having("effort")
    if len(clocks) != 1 or not _counts_off(numbers, 5):
        return None
    steps = np.diff(columns.present(table, clocks[0]))
    uneven = len(steps) == len(numbers) - 1 and not np.allclose(steps, np.median(steps))
    return clocks[0] if uneven and (steps >= 0).all() else None


def _counts_off(numbers: Array, least: int) -> bool:
    return len(numbers) >= least and bool((numbers == np.arange(len(numbers)) + 1).all())


def _filled(table: Table) -> Iterator[int]:
    return (i for i in range(len(table.headings)) if table.sample(i, 1))


def _holds_small_numbers(table: Table, column: int) -> bool:
    """Say whether a column holds numbers that are too small to stand for dates."""
    return table.mostly_numbers(column) and bool((columns.present(table, column) < 20_000).all())


def _times_each_failure(table: Table, column: int) -> bool:
    """Say whether a clock stands beside numbered failures, or rows of text that share its days."""
    steps, role = np.diff(columns.present(table, column)), table.roles[column]
    if role in ("axis", "effort") and table.having("index"):
        return bool((steps >= 0).all())
    if role not in ("axis", "date") or not _holds_small_numbers(table, column):
        return False
    others = [i for i in _filled(table) if i != column]
    shared = len(steps) > 5 and steps.min() == 0 < steps.max()
    return bool(shared and others and not any(map(table.mostly_numbers, others)))


def _find(table: Table, kind: str | None) -> int:
    # Two are enough to know, and an export may have hundreds of empty columns to search.
    filled = list(islice(_filled(table), 2))
    if not filled:
        raise DataError("There are no failures: no rows of data follow the header.")
    figures = ("counts", "cumulative", "times", "gaps")
    blank = [i for i, role in enumerate(table.roles) if role in figures]
    if blank and not table.having(*figures, "created"):
        raise DataError(
            f"The column {table.headings[blank[0]]!r} is empty. Fill it in; if it holds formulas, "
            "open the workbook and save it, so that their values are stored."
        )
    if len(filled) == 1 and any(map(is_value, table.sample(filled[0]))):
        return filled[0]

    def numeric(*roles: str | None) -> list[int]:
        return [i for i in table.having(*roles) if table.mostly_numbers(i)]

    created = table.having("created")
    # Beside a creation date, a bare "Issue" or "Bug" is an identifier, and "Errors" a detail.
    tracked = created and (table.having("key", "type") or not table.having("axis"))
    counts = [i for i in numeric("counts") if not (tracked and _is_detail(table, i))]
    # A tracker's own field outranks one that its users added, such as "Date found".
    created = [i for i in created if phrase(table.headings[i]) in known("created")] or created
    candidates = {
        "times": table.having("times"),
        "gaps": table.having("gaps"),
        "counts": counts,
        "cumulative": table.having("cumulative"),
        "dates": created,
    }
    if tracked and not counts:
        candidates = {"dates": created} | candidates
    for found in [candidates[kind]] if kind else candidates.values():
        if found:
            return table.only(found, "the failures", "column")

    dates, axes = table.having("date"), table.having("axis", "effort")
    if kind in ("times", "gaps"):
        # A clock that never falls holds no gaps, if a column of unknown meaning may.
        gaps = [i for i in numeric(None) if _looks_like(table, i) == "gaps" == kind]
        clocks_only = all((np.diff(columns.present(table, i)) >= 0).all() for i in axes)
        fallbacks = [candidates["times"] + candidates["gaps"], gaps if clocks_only else [], axes]
    elif kind == "dates":
        fallbacks = [dates]
    else:
        fallbacks = [counts + candidates["cumulative"], numeric("some", "total")]
        unknown, keyed = numeric(None), table.having("key", "serial")
        if kind:
            fallbacks += [unknown]
        elif not table.having("counts") or keyed:
            # One row a failure; unless a column of unknown numbers may be counting them.
            unknown = [
                i for i in unknown if (np.abs(np.diff(columns.present(table, i))) != 1).any()
            ]
            fallbacks += [] if unknown and not keyed else [dates]
            clocks = [i for i in axes if table.having("index") or _times_each_failure(table, i)]
            fallbacks += [clocks]
        else:
            fallbacks += [table.having("counts")]  # not numbers; the reader will name the row
    for found in filter(None, fallbacks):
        return table.only(found, "the failures", "column")
    raise advice.not_found(table, list(_filled(table)), kind)


def _is_detail(table: Table, column: int) -> bool:
    heading = words(table.headings[column])
    singular = len(heading) == 1 and not heading[0].endswith("s") and heading != ["count"]
    return singular or bool(table.having("key", "type"))


def _is_identifier(table: Table, column: int) -> bool:
    """Say whether a column such as "Issue number" numbers the rows, and does not count failures."""
    name, *rest = words(table.headings[column])
    dates = table.having("created", "date")
    if name.endswith("s") or name in ("count", "fc", "new", "found", "anzahl") or not dates:
        return False
    if rest not in ([], ["number"], ["no"], ["num"], ["nr"]) or table.having("axis"):
        return False
    values, steps = columns.present(table, column), np.diff(columns.ordinals(table, dates[0]))
    periodic = len(steps) and steps.all() and np.ptp(steps) <= 3 and not table.having("created")
    return len(np.unique(values)) == len(values) and bool(values.all()) and not periodic


def _kind(table: Table, column: int, options: Options) -> str:
    heading, role, values = (
        table.headings[column],
        table.roles[column],
        columns.present(table, column),
    )
    cells, rising = table.sample(column), bool((np.diff(values) >= 0).all())
    dated = any(map(is_date, cells)) or not all(map(is_value, cells))
    if role == "times":  # a slip among "4 hours", "9 hours" is refused by its row
        dated = any(map(is_date, cells))
    if not len(values) and dated and role not in ("counts", "some", "cumulative", "gaps", "total"):
        return "dates"
    if _times_each_failure(table, column):
        return "times"
    if role == "counts" and _counts_off(values, 4):
        if words(heading) != ["fc"] and not table.having("cumulative"):
            role = None  # failures numbered 1, 2, 3, ... or counts that happen to be so
    if role in _KIND_OF:
        return _KIND_OF[role]
    if timed := not len(values):  # as in "4 hours"
        values = columns.durations(table, column)[0]
    likeliest = advice.likeliest_kind(values, timed)
    if options.time or options.effort:  # only counts have a time axis
        likeliest = "cumulative" if rising else "counts"
    axes = [i for i in table.having("axis", "date") if i != column]
    if likeliest == "gaps" and _MEAN_GAP & set(words(heading)):
        return "gaps"
    # Periods do not share a time, so beside a clock that repeats itself the rows are failures.
    if likeliest == "gaps" and not options.where and options.lengths is None:
        axes = [i for i in axes if not _repeats_a_time(table, i)]
    if not (rising or timed) and (role == "total" or axes or options.time or options.effort):
        return "counts"
    what = f"The column {heading!r}" if heading else "A bare column of numbers"
    raise advice.ambiguous_kind(what, values, likeliest)


def _looks_like(table: Table, column: int) -> str:
    return advice.likeliest_kind(columns.present(table, column))


def _repeats_a_time(table: Table, column: int) -> bool:
    moments = columns.present(table, column)
    steps = np.diff(moments if len(moments) else columns.ordinals(table, column))
    return bool(len(steps) and steps.min() == 0 < steps.max())
