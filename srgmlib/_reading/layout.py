"""Decide which column holds the failures, and in what form."""

import numpy as np

from srgmlib._base.errors import DataError
from srgmlib._reading.headers import role_of, words
from srgmlib._reading.options import Options, option
from srgmlib._reading.table import Table
from srgmlib._reading.values import is_value, to_number

_KIND_OF = {
    **{"counts": "counts", "some": "counts", "cumulative": "cumulative"},
    **{"times": "times", "gaps": "gaps", "created": "dates", "date": "dates"},
}
_WHICH_KIND = (
    f"Say which with {option('kind', 'times')}, or with gaps, counts or cumulative in its place."
)


def failure_column(table: Table, options: Options) -> tuple[int, str]:
    """Return the column of failures, and its kind."""
    column = table.named(options.column) if options.column else _find(table, options.kind)
    return column, options.kind or _kind(table, column)


def _sample(table: Table, column: int) -> list[float]:
    values = (to_number(row[column], table.decimal) for row in table.rows)
    return [value for value in values if value is not None]


def _counts_tickets(table: Table, column: int) -> bool:
    """Say whether a column such as "Created" holds small numbers, and so counts, not dates."""
    return table.mostly_numbers(column) and max(_sample(table, column), default=0) < 20_000


def _find(table: Table, kind: str | None) -> int:
    filled = [i for i in range(len(table.headings)) if any(r[i] is not None for r in table.rows)]
    if not filled:
        raise DataError("There are no failures: no rows of data follow the header.")
    figures = ("counts", "cumulative", "times", "gaps")
    blank = [i for i, h in enumerate(table.headings) if role_of(h) in figures and i not in filled]
    if blank and not table.having(*figures, "created"):
        raise DataError(
            f"The column {table.headings[blank[0]]!r} is empty. Fill it in; if it holds formulas, "
            "open the workbook and save it, so that their values are stored."
        )
    if len(filled) == 1 and any(is_value(row[filled[0]]) for row in table.rows[:50]):
        return filled[0]

    def numeric(*roles: str) -> list[int]:
        return [i for i in table.having(*roles) if table.mostly_numbers(i)]

    created = [i for i in table.having("created") if not _counts_tickets(table, i)]
    tallies = [i for i in table.having("created") if i not in created]
    # Beside a creation date, a bare "Issue" or "Bug" is an identifier, and "Errors" a detail.
    tracked = created and (table.having("key", "type") or not table.having("axis"))
    counts = [i for i in numeric("counts") + tallies if not (tracked and _is_detail(table, i))]
    candidates = {
        "times": table.having("times"),
        "gaps": table.having("gaps"),
        "counts": counts,
        "cumulative": table.having("cumulative"),
        "dates": created,
    }
    if tracked and not counts:
        candidates = {"dates": created} | candidates
    for columns in [candidates[kind]] if kind else candidates.values():
        if columns:
            return table.only(columns, "the failures", "column")

    dates, axes = table.having("date"), table.having("axis", "effort")
    if kind in ("times", "gaps"):
        fallbacks = [candidates["times"] + candidates["gaps"], axes]
    elif kind == "dates":
        fallbacks = [dates]
    else:
        fallbacks = [counts + candidates["cumulative"], numeric("some", "total")]
        unknown = [i for i in filled if not role_of(table.headings[i]) and table.mostly_numbers(i)]
        if kind:
            fallbacks += [unknown]
        elif not table.having("counts") or table.having("key"):
            # One row a failure; unless a column of unknown numbers may be counting them.
            fallbacks += [] if unknown and not table.having("key") else [dates]
            fallbacks += [axes] if table.having("index") else []
        else:
            fallbacks += [table.having("counts")]  # not numbers; the reader will name the row
    for columns in filter(None, fallbacks):
        return table.only(columns, "the failures", "column")
    if not any(is_value(cell) for row in table.rows[:50] for cell in row.cells):
        raise DataError("There are no failures: no rows of numbers or dates were found.")
    if not any(table.headings):
        raise DataError(
            "The columns have no headings, so their meaning is ambiguous. Add a header row, such "
            "as 'Week,Failures'. If it is one column with decimal commas, give "
            f"{option('decimal', ',')}."
        )
    raise DataError(
        f"No column is recognised as failures among {table.listed()}. Name it with "
        f"{option('column')}, and the time axis with {option('time')}."
    )


def _is_detail(table: Table, column: int) -> bool:
    heading = words(table.headings[column])
    singular = len(heading) == 1 and not heading[0].endswith("s") and heading != ["count"]
    return singular or bool(table.having("key", "type"))


def _kind(table: Table, column: int) -> str:
    heading = table.headings[column]
    role, values = role_of(heading), _sample(table, column)
    rising = bool((np.diff(values) >= 0).all())
    if role == "created" and _counts_tickets(table, column):
        return "counts"
    if not values and role not in ("counts", "some", "cumulative", "gaps", "total"):
        return "dates"
    if role == "counts" and len(values) > 3 and values == list(range(1, len(values) + 1)):
        if words(heading) != ["fc"] and not table.having("cumulative"):
            role = None  # failures numbered 1, 2, 3, ... or counts that happen to be so
    if role in _KIND_OF:
        return _KIND_OF[role]
    if role in ("axis", "effort") and table.having("index") and rising:
        return "times"
    beside_axis = any(i != column for i in table.having("axis", "date"))
    if not rising and (role == "total" or beside_axis):
        return "counts"
    what = f"The column {heading!r}" if heading else "A bare column of numbers"
    raise DataError(
        f"{what} is ambiguous: it could be failure times, gaps between failures, counts per "
        f"period or cumulative counts. {_WHICH_KIND}"
    )
