"""A table's columns as arrays. Each distinct cell is parsed once, so long files read quickly."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from srgmlib._base.errors import DataError, option
from srgmlib._base.types import Array
from srgmlib._toolbox.reading.dates import (
    CLOCK,
    MONTH_AND_YEAR,
    ORDERS,
    in_one_language,
    is_date,
    needs_order,
    to_date,
)
from srgmlib._toolbox.reading.numbers import to_duration, to_number
from srgmlib._toolbox.reading.options import KINDS
from srgmlib._toolbox.reading.sources.grid import clean
from srgmlib._toolbox.reading.table import Table


class Unreadable(DataError):
    """A cell is not a number or a date in the spelling that is being tried."""


def _raw(table: Table, column: int) -> list[Any]:
    return [row[column] if column < len(row) else None for row in table.grid.rows]


def _distinct(cells: list[Any]) -> tuple[Array, list[Any]]:
    """Return each cell's code, and the cell that each code stands for; -1 is nothing."""
    try:
        codes, values = pd.factorize(np.fromiter(cells, object, len(cells)))
    except TypeError:  # a DataFrame's cell may be a list
        return _distinct([tuple(map(str, c)) if pd.api.types.is_list_like(c) else c for c in cells])
    return codes, [*values, None]


def _coded(table: Table, column: int) -> tuple[Array, list[Any]]:
    return table.once(("coded", column), lambda: _distinct(_raw(table, column)))


def codes(table: Table, column: int) -> Array:
    """Return a number for each row, the same for the same cell; -1 for an empty one."""
    coded, values = _coded(table, column)
    return np.where(coded == (values.index("") if "" in values else -1), -1, coded)[table.kept]


def each(table: Table, column: int, function: Callable[[Any], Any], kind: type = bool) -> Array:
    """Return a function of each row's cell."""
    coded, values = _coded(table, column)
    present, inverse = np.unique(coded[table.kept], return_inverse=True)
    return np.fromiter((function(clean(values[code])) for code in present), kind)[inverse]


def floats(table: Table, column: int, decimal: str = "") -> Array:
    """Return a column's numbers, and NaN where there is none."""
    decimal = decimal or table.decimal
    coded, values = _coded(table, column)

    def parse() -> Array:
        return np.array([to_number(clean(value), decimal) for value in values], float)[coded]

    return table.once(("floats", column, decimal), parse)[table.kept]


def present(table: Table, column: int) -> Array:
    """Return the numbers that a column has; none if it is a column of dates."""
    if all(map(is_date, table.sample(column))) and not table.mostly_numbers(column):
        return np.zeros(0)
    values = floats(table, column)
    return values[~np.isnan(values)]


def numbers(table: Table, column: int, signed: bool = False) -> Array:
    """Return a column of numbers, none missing; and none negative, unless they may be."""
    values = floats(table, column)
    if (missing := np.isnan(values)).any():
        first = int(missing.argmax())
        fix = "Correct it" if table.row(first)[column] else "Fill it in (0 for no failures)"
        if (table.row_numbers[first], column) in table.grid.unsolved:
            fix = "Its formula has an error or no saved value: open the workbook and save it"
        problem = f", where a number is needed. {fix}, or delete the row."
        if first and table.used.get(column) in KINDS and (codes(table, column)[first:] < 0).all():
            name = option("column", table.headings[column] or column + 1)
            problem += f" If the series ends with the row above, give {name}."
        table.refuse(missing, column, problem, Unreadable)
    # Only a mark before exactly three digits can be read both ways.
    if "decimal" not in table.ambiguous and _may_be_thousands(table, column):
        other = floats(table, column, "," if table.decimal == "." else ".")
        if (differs := ~np.isnan(other) & (other != values)).any():
            table.ambiguous["decimal"] = table.where(int(differs.argmax()), column)
    table.refuse((values < 0) & (not signed), column, ", which is negative. Correct it.")
    return values


def _may_be_thousands(table: Table, column: int) -> bool:
    texts = "\n".join(value for value in _coded(table, column)[1] if isinstance(value, str))
    return bool(re.search(r"[.,，．]\d{3}(?!\d)", texts))


def durations(table: Table, column: int, signed: bool = False) -> tuple[Array, str]:
    """Return a column of times, and their unit if the cells carry one, as "4.5 hours" does."""
    if not len(table) or not (first := to_duration(table.row(0)[column], table.decimal)):
        return numbers(table, column, signed), ""

    def value(cell: object) -> float:
        found = to_duration(cell, table.decimal)
        return found[0] if found and found[1] == first[1] else np.nan

    values = each(table, column, value, float)
    problem = f", where a number of {first[1]}s is needed, like the first. Correct it."
    table.refuse(np.isnan(values) | ((values < 0) & (not signed)), column, problem, Unreadable)
    return values, first[1]


def ordinals(table: Table, column: int, order: str = "") -> Array:
    """Return each row's day as an ordinal, and 0 where there is none."""

    def without_clock() -> tuple[Array, list[Any]]:
        cells = _raw(table, column)
        return _distinct([CLOCK.sub("12:00", c) if type(c) is str else c for c in cells])

    def parse() -> Array:
        found = [to_date(clean(value), order) for value in in_one_language(values)]
        return np.array([day.toordinal() if day else 0 for day in found])[coded]

    coded, values = table.once(("days", column), without_clock)
    matters = table.once(("needs order", column), lambda: any(map(needs_order, values)))
    order = (order or table.order) if matters else ORDERS[0]
    return table.once(("ordinals", column, order), parse)[table.kept]


def days(table: Table, column: int) -> Array:
    """Return a column of calendar days as ordinals, none missing."""
    found = ordinals(table, column)
    missing = found == 0
    if MONTH_AND_YEAR.fullmatch(str(table.row(0)[column])):  # Jan-07, Jan-14 are days, not years
        missing |= np.abs(np.diff(found, prepend=found[0])) > 350
    problem = ", where a date with its year is needed, spelt like the others."
    table.refuse(missing, column, f"{problem} Correct it, or delete the row.", Unreadable)
    for order in ORDERS if "order" not in table.ambiguous else ():
        other = ordinals(table, column, order)
        if (differs := other != found).any():
            table.ambiguous["order"] = table.where(int((differs & (other > 0)).argmax()), column)
            break
    return found
