"""Rows of cells, from any source. Nothing here knows what the cells mean."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from srgmlib._base.errors import DataError

MAX_BYTES = 100_000_000
MAX_ROWS = 500_000
MAX_CELLS = 20_000_000


def too_large(what: str) -> DataError:
    """Return the error for a file past the limits."""
    return DataError(
        f"It has {what}; the limit is {MAX_ROWS:,} rows and {MAX_BYTES // 10**6} MB. "
        "Export only the date or count columns, or count the failures per day first."
    )


def clean(cell: Any) -> Any:
    """Return a cell without the space around it; None if it is empty."""
    return (cell.strip().strip("\ufeff\u200b") or None) if isinstance(cell, str) else cell


@dataclass
class Grid:
    """The rows that are not empty, with the numbers that an editor or a spreadsheet shows.

    Cells are cleaned when they are looked at, as most of a large export's never are.
    """

    rows: Sequence[Sequence[Any]]
    numbers: list[int]
    #: What parts the cells, if the source is text.
    separator: str = ""
    notes: list[str] = field(default_factory=list)
    #: What may be wrong with the way in which the cells were arranged.
    doubts: list[str] = field(default_factory=list)
    #: Why the source itself says that entries are missing.
    cut_short: str = ""
    #: What stands above the table.
    title: str = ""
    #: The numbers of rows that a spreadsheet hides.
    hidden: frozenset[int] = frozenset()
    #: The row number and column of each formula that has no value.
    unsolved: frozenset[tuple[int, int]] = frozenset()
    #: The layout, if the source has one of the field's own: "handbook" or "casre".
    layout: str = ""

    def head(self, count: int) -> list[list[Any]]:
        """Return the first rows, cleaned."""
        return [[clean(cell) for cell in row] for row in self.rows[:count]]


def grid_of(numbered: Iterable[tuple[int, Sequence[Any]]]) -> Grid:
    """Return the grid of some numbered rows."""
    kept = [pair for pair in numbered if any(clean(cell) is not None for cell in pair[1])]
    if len(kept) > MAX_ROWS + 1:
        raise too_large(f"{len(kept):,} rows")
    return Grid([cells for _, cells in kept], [number for number, _ in kept])


def records_grid(records: list[dict[str, Any]]) -> Grid:
    """Return the grid of some entries, under a header of all their fields."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) * len(records) > MAX_CELLS:
        raise too_large(f"{len(keys):,} fields in {len(records):,} entries")
    return grid_of(enumerate([keys, *([*map(record.get, keys)] for record in records)]))
