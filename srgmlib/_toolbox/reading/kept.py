"""The rows that count: not totals or remarks, and those that the user asked for."""

import difflib
import re

import numpy as np

from srgmlib._base.errors import DataError, option
from srgmlib._base.types import Array
from srgmlib._toolbox.reading import columns
from srgmlib._toolbox.reading.dates import ORDERS
from srgmlib._toolbox.reading.headers import is_missing, is_value
from srgmlib._toolbox.reading.numbers import is_number, to_number
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.table import Table, as_text
from srgmlib._toolbox.reading.vocabulary import phrase, unit_of

_TOTAL = re.compile(r"(grand |overall )?(totals?|sum|summe|gesamt|overall)( \w+){0,2}")
_SUMMARY = re.compile(rf"{_TOTAL.pattern}|sub ?total|average|avg|mean")
_UNIT = re.compile(
    r"[-–—=:#% ]+|[(\[].*[)\]]|(?i:counts?|number|no\.?|[dmy]{2,4}([-/.][dmy]{2,4}){2})"
)
#: A label's name, where a script has written a reply's objects into a cell.
_NAME = re.compile(r"""["']name["']: ?["'](.*?)["'][,}]""")


def drop_units(table: Table) -> None:
    """Drop a ruled line, or a row of units, directly under the header."""
    if len(table) > 1 and any(table.headings):
        cells = [str(cell) for cell in table.row(0) if cell is not None]
        in_units = all(_UNIT.fullmatch(c) or (c.isalpha() and unit_of(c)) for c in cells)
        # A lone dash in a column of its own may be a count that is missing.
        if in_units and (len(table.headings) > 1 or len(cells[0]) > 1):
            table.leave_out(np.arange(len(table)) == 0, "units or a ruled line")


def items_of(cell: object) -> list[str]:
    """Return a cell's text, and its parts if it is a list such as "ui, web"."""
    text = as_text(cell)
    between = r"[,;|]| (?=\d)" if text[:1].isdigit() else r"[,;|]"  # versions, as in "2.0 2.1"
    parts = cell if isinstance(cell, tuple) else _NAME.findall(text) or re.split(between, text)
    return [text, *(part.strip(" \t\n[]'\"") for part in parts)]


def matching(table: Table, among: list[int], wanted: tuple[str, ...], what: str) -> Array:
    """Mark the rows with any of the values in any of the columns. A * stands for any text."""
    marked, unmatched = np.zeros(len(table), bool), []
    for value in wanted:
        pattern = re.compile(".*".join(map(re.escape, value.split("*"))), re.IGNORECASE | re.DOTALL)

        def matches(cell: object, pattern: re.Pattern[str] = pattern, value: str = value) -> bool:
            # 1 matches 1.0, but version 1.1 is not the text 1.10.
            by_number = isinstance(cell, float) or value.isdecimal()
            number = to_number(value, ".") if by_number else None
            same_number = number is not None and number == to_number(cell, ".")
            return same_number or any(map(pattern.fullmatch, items_of(cell)))

        found = [columns.each(table, column, matches) for column in among]
        rows = np.any(found, axis=0) if value else np.all(found, axis=0)
        marked |= rows
        unmatched += [] if rows.any() else [value]
    if unmatched:
        cells = {cell for column in among for cell in columns.each(table, column, as_text, object)}
        present = sorted({item for cell in cells for item in items_of(cell)[1:]} - {""})
        text = f"No row has {what} {unmatched[0]!r}. There are {[p[:40] for p in present[:20]]}."
        if not marked.any():
            raise DataError(text)
        misspelt = difflib.get_close_matches(unmatched[0], present, cutoff=0.8)
        (table.warnings if misspelt else table.notes).append(text)
    return marked


def chosen(table: Table, options: Options) -> Array:
    """Mark the rows that `where` and `hidden` keep."""
    marked = np.ones(len(table), bool)
    for name, values in options.where.items():
        among = table.all_named(name)
        table.used |= dict.fromkeys(among, "filter")
        marked &= matching(table, among, values, f"in {table.name(among[0])} the value")
    if options.hidden is False:
        marked &= ~np.isin(table.row_numbers, [*table.grid.hidden])
    if len(table) and not marked.any():
        raise DataError(
            f"No row meets all the conditions. Loosen {option('where', 'COLUMN=VALUE')}."
        )
    return marked


def drop_unchosen(table: Table, marked: Array) -> None:
    """Leave out the rows that are not marked as `chosen`."""
    table.leave_out(~marked, "not chosen by where, or hidden")


def trim(
    table: Table, column: int, axis: int | None = None, of_dates: bool = False
) -> list[tuple[int, float | None]]:
    """Drop totals, repeated headers and trailing remarks; return each grand total, and its row."""
    needed = [column] if axis is None else [column, axis]
    dropped, totals = np.zeros(len(table), bool), []
    for position in np.flatnonzero(_unusual(table, needed[-1], of_dates or axis is not None)):
        row = table.row(int(position))
        first = next((cell for cell in row if cell is not None), "")
        name = first if axis is None else row[axis] or first
        label = phrase(name) if isinstance(name, str) and not name[:1].isdigit() else ""
        is_entry = (of_dates or axis is not None) and is_value(row[needed[-1]])
        summary = label and not is_entry and _SUMMARY.fullmatch(label)
        remark = str(first).startswith("# ") and not is_value(row[column])
        ruled = re.fullmatch(r"[-=_ ]{3,}", str(first)) and not any(map(is_value, row))
        if summary or remark or ruled or all(row[i] == table.headings[i] for i in needed):
            dropped[position] = True
            if _TOTAL.fullmatch(label):
                totals.append((table.row_numbers[position], to_number(row[column], table.decimal)))
    rest = np.flatnonzero(~dropped).tolist()
    while rest and _is_footer(table.row(rest[-1]), column, axis, of_dates):
        dropped[rest.pop()] = True
    if len(rest) > 2 and _may_be_sum(table.row(rest[-1]), table.row(rest[-2]), axis):
        values = np.nan_to_num(columns.floats(table, column)[rest])
        dropped[rest[-1]] = not of_dates and values[-1] == values[:-1].sum()
    why = "totals, remarks or rows not filled in"
    table.leave_out(dropped, why, f"Skipped row(s) {some(table.row_numbers[dropped])}: {why}.")
    if not len(table):
        raise DataError("There are no failures: no rows of data follow the header.")
    return totals


def _may_be_sum(row: list[object], above: list[object], axis: int | None) -> bool:
    """Say whether a last row has no time, or a word in any language where the others have one."""
    if axis is not None and row[axis] is None:
        return True
    return any(
        isinstance(cell, str) and not re.search(r"\d", cell) and re.search(r"\d", str(before))
        for cell, before in zip(row[:2], above, strict=False)
    )


def trim_to_named(table: Table, column: int, axis: int | None, options: Options) -> None:
    """Keep the rows that a named column spans: series side by side differ in length."""
    if not options.column:
        return
    cells = [cell for cell in table.row(0) if cell is not None]
    in_words = len(cells) > 1 and not any(map(is_value, cells)) and any(table.headings)
    if in_words and len(table) > 1 and is_value(table.row(1)[column]):
        if not any(re.search(r"\d", str(cell)) or is_missing(cell) for cell in cells):
            table.leave_out(np.arange(len(table)) == 0, "a second row of headings")
    filled = np.flatnonzero(columns.codes(table, column) >= 0)
    below = np.arange(len(table)) > (filled[-1] if len(filled) else len(table))
    if not below.any():
        return
    rows, why = some(table.row_numbers[below]), f"below the end of {table.name(column)}"
    if axis is not None and options.end is None and (columns.codes(table, axis)[below] >= 0).any():
        table.warnings.append(
            f"Row(s) {rows} have a time but nothing under {table.name(column)}, and were left out. "
            f"Say when the observation ended with {option('end', 'TIME')}."
        )
    table.leave_out(below, why)


def drop_misprints(table: Table, rising: list[int]) -> None:
    """Leave out, with a warning, the few rows that break the order of a cumulative table.

    Nothing is lost but detail: the next row's total includes their failures.
    """
    wrong, cells = np.zeros(len(table), bool), []
    for column in filter(table.mostly_numbers, rising):
        values = columns.floats(table, column)
        before, own, after = values[:-2], values[1:-1], values[2:]
        odd = np.flatnonzero((before <= after) & ~((before <= own) & (own <= after))) + 1
        wrong[odd] = True
        cells += [table.where(position, column) for position in odd.tolist()]
    if 0 < wrong.sum() <= len(table) / 20:
        table.warnings.append(
            f"{'; '.join(cells[:8])}: out of order, and so probably misprinted. The failures of "
            "each such row were counted with the next. Correct the file to settle this."
        )
        table.leave_out(wrong, "out of order")


def some(numbers: Array | list[int]) -> str:
    """Return the first few row numbers, for a message."""
    return ", ".join(map(str, numbers[:12])) + (", ..." if len(numbers) > 12 else "")


def _unusual(table: Table, column: int, is_time: bool) -> Array:
    """Mark the few rows that may not be data, so that a long file's others need no closer look."""
    if table.mostly_numbers(column):
        unusual = np.isnan(columns.floats(table, column))
        labelled = not is_time and column > 0
        return unusual | np.isnan(columns.floats(table, 0)) if labelled else unusual
    return ~np.any([columns.ordinals(table, column, order) for order in ORDERS], axis=0)


def _is_footer(row: list[object], column: int, axis: int | None, of_dates: bool) -> bool:
    filled = [cell for cell in row if cell is not None]
    if len(filled) == 1 and re.search(r"[^\W\d]{3}.* ", str(filled[0])):
        return not is_value(row[column])
    if of_dates:
        return False
    # A period that is planned but not yet counted; not a row whose other figures are in.
    figures = [i for i, cell in enumerate(row) if i != axis and is_number(cell)]
    return row[column] is None and not figures
