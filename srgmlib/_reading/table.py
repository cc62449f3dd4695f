"""Rows under a header, and their columns as numbers or dates. Errors name the row."""

import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from srgmlib._base.errors import DataError
from srgmlib._base.types import Array
from srgmlib._reading.files import Row
from srgmlib._reading.headers import role_of, words
from srgmlib._reading.options import Options, option
from srgmlib._reading.values import is_number, is_value, to_date, to_number

_TOTAL = re.compile(r"(grand |overall )?(totals?|sum|summe|gesamt|overall)( \w+){0,2}")
_SUMMARY = re.compile(rf"{_TOTAL.pattern}|sub ?total|average|avg|mean")


class Unreadable(DataError):
    """A cell is not a number or a date in the spelling that is being tried."""


def find_header(rows: list[Row], options: Options) -> tuple[int, int]:
    """Return the header's position (-1 if there is none), and how many roles it names."""
    named = [words(name) for name in (options.column, options.time, options.effort) if name]
    best, position, data_seen = (0, 0), -1, 0
    for i, row in enumerate(rows[:200]):
        filled = [cell for cell in row.cells if cell is not None]
        if any(map(is_value, filled)):
            data_seen += all(map(is_value, filled))
            if data_seen > 1:
                break
            continue
        roles = {str(cell) if words(cell) in named else role_of(str(cell)) for cell in filled} - {
            None
        }
        below = rows[i + 1].cells if i + 1 < len(rows) else []
        heads_values = sum(
            heading is not None and is_value(cell)
            for heading, cell in zip(row.cells, below, strict=False)
        )
        # A title may name a role too, but values do not follow it.
        score = (len(roles) + bool(heads_values), heads_values)
        if score > best:
            best, position = score, i
    return position, best[0] - bool(best[1])


@dataclass
class Table:
    """The rows below a header, read with one decimal mark and one order of day and month."""

    headings: list[str]
    rows: list[Row]
    decimal: str = "."
    dayfirst: bool = True
    notes: list[str] = field(default_factory=list)
    #: The first cell whose value would change with the other `decimal`, or `dayfirst`.
    doubts: dict[str, str] = field(default_factory=dict)

    def having(self, *roles: str) -> list[int]:
        """Return the columns with any of these roles that hold something."""
        return [
            i
            for i, heading in enumerate(self.headings)
            if role_of(heading) in roles and any(row[i] is not None for row in self.rows)
        ]

    def named(self, name: str) -> int:
        """Return the column that an option names."""
        exact = [i for i, heading in enumerate(self.headings) if heading == name]
        found = exact or [i for i, h in enumerate(self.headings) if words(h) == words(name)]
        if len(found) != 1:
            many = "more than one column" if found else "no column"
            raise DataError(f"There is {many} {name!r}. The columns are {self.listed()}.")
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

    def listed(self, columns: list[int] | None = None) -> str:
        """Return headings for a message."""
        chosen = [self.headings[i] for i in columns or range(len(self.headings))]
        return ", ".join(repr(heading[:40]) for heading in chosen[:25] if heading)

    def where(self, position: int, column: int) -> str:
        """Return the start of a message about one cell."""
        row, heading = self.rows[position], self.headings[column]
        cell = "nothing" if row[column] is None else repr(str(row[column])[:40])
        return f"Row {row.number} has {cell}" + (f" under {heading!r}" if heading else "")

    def refuse(self, wrong: Array, column: int, problem: str) -> None:
        """Raise about the first row that `wrong` marks, if any."""
        if wrong.any():
            raise DataError(f"{self.where(int(wrong.argmax()), column)}{problem}")

    def mostly_numbers(self, column: int) -> bool:
        """Say whether a column holds numbers, and not dates or text."""
        cells = [row[column] for row in self.rows[:50] if row[column] is not None]
        return sum(map(is_number, cells)) > len(cells) / 2

    def numbers(self, column: int) -> Array:
        """Return a column of non-negative numbers."""
        other = "," if self.decimal == "." else "."
        values = np.empty(len(self.rows))
        for i, row in enumerate(self.rows):
            cell = row[column]
            if (value := to_number(cell, self.decimal)) is None:
                fix = "Fill it in (0 for no failures)" if cell is None else "Correct it"
                raise Unreadable(
                    f"{self.where(i, column)}, where a number is needed. {fix}, or delete the row."
                )
            if "decimal" not in self.doubts and to_number(cell, other) not in (value, None):
                self.doubts["decimal"] = self.where(i, column)
            values[i] = value
        self.refuse(values < 0, column, ", which is negative. Correct it.")
        return values

    def dates(self, column: int) -> list[date]:
        """Return a column of calendar days."""
        days = []
        for i, row in enumerate(self.rows):
            if (day := to_date(row[column], self.dayfirst)) is None:
                raise Unreadable(
                    f"{self.where(i, column)}, where a date with its year is needed, spelt like "
                    "the others. Correct it, or delete the row."
                )
            if "dayfirst" not in self.doubts:
                if to_date(row[column], not self.dayfirst) not in (day, None):
                    self.doubts["dayfirst"] = self.where(i, column)
            days.append(day)
        return days

    def trim(self, column: int, axis: int | None = None, of_dates: bool = False) -> list[Row]:
        """Drop totals, repeated headers and trailing remarks; return the rows of grand totals."""
        needed = [column] if axis is None else [column, axis]
        kept, totals, dropped = [], [], []
        for row in self.rows:
            first = next(cell for cell in row.cells if cell is not None)
            name = first if axis is None else row[axis] or first
            label = " ".join(words(name)) if isinstance(name, str) and not name[0].isdigit() else ""
            is_entry = (of_dates or axis is not None) and is_value(row[needed[-1]])
            summary = label and not is_entry and _SUMMARY.fullmatch(label)
            remark = str(first).startswith("# ") and not is_value(row[column])
            if summary or remark or all(row[i] == self.headings[i] for i in needed):
                dropped.append(row)
                totals += [row] if _TOTAL.fullmatch(label) else []
            else:
                kept.append(row)
        while kept and self._is_footer(kept[-1], column, axis, of_dates):
            dropped.append(kept.pop())
        if axis is not None and len(kept) > 2 and kept[-1][axis] is None:
            values = [to_number(row[column], self.decimal) or 0 for row in kept]
            if values[-1] == sum(values[:-1]):  # a sum with no label
                dropped.append(kept.pop())
        if dropped:
            numbers = sorted(row.number for row in dropped)
            listed = ", ".join(map(str, numbers[:12])) + (", ..." if len(numbers) > 12 else "")
            self.notes.append(f"Skipped row(s) {listed}: totals, remarks or rows not filled in.")
        if not kept:
            raise DataError("There are no failures: no rows of data follow the header.")
        self.rows = kept
        return totals

    def _is_footer(self, row: Row, column: int, axis: int | None, of_dates: bool) -> bool:
        filled = [cell for cell in row.cells if cell is not None]
        if len(filled) == 1 and re.search(r"[^\W\d]{3}.* ", str(filled[0])):
            return not is_value(row[column])
        if of_dates:
            return False
        # A period that is planned but not yet counted; not a row whose other figures are in.
        figures = [i for i, cell in enumerate(row.cells) if i != axis and is_number(cell)]
        return row[column] is None and not figures


def table_from(rows: list[Row], options: Options, is_text: bool) -> Table:
    """Split rows into a header and a body."""
    if not rows:
        raise DataError("It is empty: there are no failures to read.")
    position, _ = find_header(rows, options)
    if position < 0:
        if len(rows) == 1:  # a list on one line
            rows = [Row(rows[0].number, [cell]) for cell in rows[0].cells if cell is not None]
        return Table([""] * max(len(row.cells) for row in rows), rows)
    header = rows[position]
    headings = ["" if cell is None else str(cell) for cell in header.cells]
    table = Table(headings, rows[position + 1 :])
    if position:
        table.notes.append(f"The header is row {header.number}; skipped the rows above it.")
    for row in table.rows if is_text else []:
        extra = [cell for cell in row.cells[len(headings) :] if cell is not None]
        if extra and any(map(is_value, row.cells)):
            raise DataError(
                f"Row {row.number} has more cells than the header, so its columns cannot be "
                "matched. Put quotes around any value that contains the separator."
            )
    return table
