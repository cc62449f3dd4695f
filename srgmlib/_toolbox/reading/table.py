"""Rows under a header, and the record of how they are read. Errors name the row."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from srgmlib._base.errors import DataError, option
from srgmlib._base.types import Array
from srgmlib._toolbox.reading.headers import find_header, is_value, role_of
from srgmlib._toolbox.reading.numbers import is_number
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.shapes import rearranged
from srgmlib._toolbox.reading.sources.grid import Grid, clean, grid_of
from srgmlib._toolbox.reading.vocabulary import words


def as_text(cell: object) -> str:
    """Return a cell as its user would type it."""
    if isinstance(cell, tuple):
        return ", ".join(cell)
    text = "" if cell is None else str(cell)
    return text.removesuffix(".0") if isinstance(cell, float) else text


@dataclass
class Table:
    """The rows of a grid that are still in play, and the record of how they are being read."""

    grid: Grid
    headings: list[str]
    #: Positions in the grid.
    kept: Array
    #: What each column holds: by its heading at first, until `layout` has seen its values.
    roles: list[str | None]
    decimal: str = "."
    order: str = "dmy"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: What each column was used for, and the numbers of the rows left out for each reason.
    used: dict[int, str] = field(default_factory=dict)
    left_out: dict[str, list[int]] = field(default_factory=dict)
    #: The first cell whose value would change with another `decimal`, or `order`.
    ambiguous: dict[str, str] = field(default_factory=dict)
    #: Work on whole columns of the grid, which all spellings share.
    _parsed: dict[tuple[object, ...], Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.kept)

    def spelt(self, decimal: str, order: str) -> "Table":
        """Return a copy in which to try one spelling."""
        records = ("roles", "notes", "warnings", "used", "left_out", "ambiguous")
        copies = {name: getattr(self, name).copy() for name in records}
        return replace(self, decimal=decimal, order=order, **copies)

    def once(self, key: tuple[object, ...], work: Callable[[], Any]) -> Any:
        """Return the result of work on the whole grid, doing it only the first time."""
        if key not in self._parsed:
            self._parsed[key] = work()
        return self._parsed[key]

    @property
    def row_numbers(self) -> Array:
        """The number that the file shows for each row."""
        return self.once(("numbers",), lambda: np.array(self.grid.numbers))[self.kept]

    def row(self, position: int) -> list[Any]:
        """Return one row's cells."""
        cells = [clean(cell) for cell in self.grid.rows[self.kept[position]]]
        return cells + [None] * (len(self.headings) - len(cells))

    def leave_out(self, marked: Array, why: str, note: str = "") -> None:
        """Drop the rows that are marked, if any, and say so. In `note`, # is how many."""
        if marked.any():
            self.left_out[why] = self.left_out.get(why, []) + self.row_numbers[marked].tolist()
            self.notes.append(
                (note or f"Left out # row(s): {why}.").replace("#", f"{marked.sum():,}", 1)
            )
            self.kept = self.kept[~marked]

    def having(self, *roles: str | None) -> list[int]:
        """Return the columns with any of these roles that hold something."""
        return [i for i, role in enumerate(self.roles) if role in roles and self.sample(i, 1)]

    def sample(self, column: int, most: int = 50) -> list[Any]:
        """Return a column's first cells that are not empty."""
        rows = (self.grid.rows[position] for position in self.kept)
        cells = (clean(row[column]) for row in rows if column < len(row))
        return list(islice((cell for cell in cells if cell is not None), most))

    def mostly_numbers(self, column: int) -> bool:
        """Say whether a column holds numbers, and not dates or text."""
        cells = self.sample(column)
        return sum(map(is_number, cells)) > len(cells) / 2

    def all_named(self, name: str) -> list[int]:
        """Return the columns that an option names, by heading or else by position from 1."""
        exact = [i for i, heading in enumerate(self.headings) if heading == name]
        found = exact or [i for i, h in enumerate(self.headings) if h and words(h) == words(name)]
        if not found and name.isdecimal() and 1 <= int(name) <= len(self.headings):
            return [int(name) - 1]
        if not found:
            raise DataError(f"There is no column {name!r}. The columns are {self.listed()}.")
        return found

    def named(self, name: str) -> int:
        """Return the one column that an option names."""
        if len(found := self.all_named(name)) > 1:
            positions = " or ".join(str(i + 1) for i in found)
            raise DataError(
                f"There is more than one column {name!r}. Give its position: {positions}."
            )
        return found[0]

    def only(self, columns: list[int], what: str, setting: str) -> int:
        """Return the one candidate, preferring "FT" to "FT (ms)", or ask which is meant."""
        stems = {tuple(words(re.sub(r"[(\[].*", "", self.headings[i]))) for i in columns}
        plain = [i for i in columns if not re.search(r"[(\[]", self.headings[i])]
        if len(columns) == 1 or (len(stems) == 1 and len(plain) == 1):
            return (plain or columns)[0]
        raise DataError(
            f"It is ambiguous which column holds {what}: {self.listed(columns)}. "
            f"Name one with {option(setting)}."
        )

    def name(self, column: int) -> str:
        """Return a column's name for a message."""
        return repr(self.headings[column][:60]) if self.headings[column] else f"column {column + 1}"

    def listed(self, columns: list[int] | None = None) -> str:
        """Return columns for a message; those with no heading, by position and first cells."""
        chosen = [
            i for i in columns or range(len(self.headings)) if self.headings[i] or self.sample(i, 1)
        ]
        cells = {i: ", ".join(str(cell)[:20] for cell in self.sample(i, 3)) for i in chosen[:25]}
        return ", ".join(
            self.name(i) + ("" if self.headings[i] else f" ({cells[i]})") for i in cells
        )

    def where(self, position: int, column: int) -> str:
        """Return the start of a message about one cell."""
        cell, heading = self.row(position)[column], self.headings[column]
        shown = "nothing" if cell is None else repr(as_text(cell)[:40])
        return f"Row {self.row_numbers[position]} has {shown}" + (
            f" under {heading!r}" if heading else ""
        )

    def refuse(
        self, wrong: Array, column: int, problem: str, error: type[DataError] = DataError
    ) -> None:
        """Raise about the first row that `wrong` marks, if any."""
        if wrong.any():
            raise error(f"{self.where(int(wrong.argmax()), column)}{problem}")


def _has_row_names(body: list[list[Any]], headed: int) -> bool:
    """Say whether each row begins with its number, which has no heading, as R writes a table."""
    return len(body) > 2 and all(
        len(row) == headed + 1 and row[0] == str(number) and row[-1] is not None
        for number, row in enumerate(body, 1)
    )


def table_from(grid: Grid, options: Options) -> Table:
    """Split a grid into a header and a body."""
    if not grid.rows:
        raise DataError("It is empty: there are no failures to read.")
    grid = rearranged(grid, options)
    head = grid.head(200)
    position = 0 if grid.layout else find_header(head, options)[0]
    if position < 0 and len(grid.rows) == 1:  # a list on one line
        cells = grid_of((grid.numbers[0], [cell]) for cell in head[0])
        grid = replace(grid, rows=cells.rows, numbers=cells.numbers)
    widths = np.fromiter(map(len, grid.rows), int)
    headings = [""] * widths.max() if position < 0 else [as_text(cell) for cell in head[position]]
    if _has_row_names(head[position + 1 :], len(headings)):
        headings = ["", *headings]
    body, roles = np.arange(position + 1, len(grid.rows)), [*map(role_of, headings)]
    table = Table(grid, headings, body, roles, notes=[*grid.notes], warnings=[*grid.doubts])
    if position > 0:
        grid.title += str(head[:position])
        table.notes.append(
            f"The header is row {grid.numbers[position]}; skipped the rows above it."
        )
    for wide in np.flatnonzero(widths[table.kept] > len(headings)) if grid.separator else []:
        row = table.row(int(wide))
        if any(cell is not None for cell in row[len(headings) :]) and any(map(is_value, row)):
            raise DataError(
                f"Row {table.row_numbers[wide]} has more cells than the header, so its columns "
                "cannot be matched. Put quotes around any value that contains the separator."
            )
    return table
