"""Rearrange the layouts that papers print into one row a failure or a period.

The layouts are figures that run across the page, a long table printed in blocks side by side, and a
list wrapped over several lines. Each is known by its values, in any language.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from srgmlib._base.errors import option
from srgmlib._base.types import Array
from srgmlib._toolbox.reading.headers import find_header, is_named, is_value, role_of
from srgmlib._toolbox.reading.numbers import is_number, rises_evenly, to_number
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.sources.grid import Grid, grid_of

Row = Sequence[Any]
#: These layouts are made for a page. A longer file is an ordinary table, and is not searched.
_MOST_ROWS = 2000
#: Kendall's W above which the columns differ too steadily to be the places in a wrapped line.
_CONCORDANT = 0.5
#: The chance of that agreement, in a wrapped list, below which it is believed.
_BY_CHANCE = 0.01


def rearranged(grid: Grid, options: Options) -> Grid:
    """Return a grid whose figures run down the page, in one block."""
    if len(grid.rows) > _MOST_ROWS or grid.layout == "casre":
        return grid
    rows = grid.head(_MOST_ROWS)
    if across := _rows_across(rows, options):
        turned = grid_of(enumerate(zip_longest(*across), 1))
        turned.notes = [*grid.notes, "The figures run across the page; row numbers count columns."]
        return turned
    if grid.layout:
        return grid
    return _blocks_joined(grid, rows, options) or _unwrapped(grid, rows, options) or grid


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row if cell is not None]


def _floats(cells: Row) -> Array:
    """Return numbers that are good for comparing, and NaN for any other cell."""
    return np.array([to_number(c, ".") or to_number(c, ",") for c in cells], float)


def _rows_across(rows: list[list[Any]], options: Options) -> Sequence[Row]:
    """Return the rows of a table whose figures run across the page; none for any other table."""
    if options.column and not options.column.isdecimal():
        return _across_from_name(rows, options.column)
    wide = [row for row in rows if len(_filled(row)) > 3]
    if len(rows) > 20 or not wide:
        return []
    if any(is_value(row[0]) for row in wide):
        # With no headings at all, the first row is the periods' numbers or their ends.
        first = _floats(_filled(rows[0]))
        same = len({len(_filled(row)) for row in rows}) == 1 < len(rows) <= len(first) / 2
        rising = rises_evenly(first) or (len(first) > 6 and bool((np.diff(first) > 0).all()))
        continued = same and (np.diff(_floats([c for r in rows for c in _filled(r)])) >= 0).all()
        return rows if same and rising and not continued else []
    figures = [row for row in wide if all(map(is_value, _filled(row[1:])))]
    roles = {role_of(str(row[0] or "")) for row in figures}
    if roles & {"counts", "cumulative", "times", "gaps"}:
        return wide
    numbered = all(re.search(r"\d", str(cell)) for row in wide for cell in _filled(row[1:])[:-1])
    is_long = min(len(_filled(row)) for row in wide) > max(5, 2 * len(wide))
    return wide if figures and numbered and is_long else []


def _across_from_name(rows: list[list[Any]], name: str) -> Sequence[Row]:
    """Return those rows, if the name that the user gave has figures beside it and none below."""
    for i, row in enumerate(rows[:200]):
        for j in (j for j, cell in enumerate(row[:10]) if is_named(cell, name)):
            beside = _filled(row[j + 1 :])
            if any(is_value(below[j]) for below in rows[i + 1 : i + 4] if j < len(below)):
                return []
            if sum(map(is_value, beside)) > max(1, len(beside) / 2):
                least = min(len(beside), 3)
                return [each[j:] for each in rows if len(_filled(each[j + 1 :])) >= least]
    return []


def _blocks_joined(grid: Grid, rows: list[list[Any]], options: Options) -> Grid | None:
    """Stack blocks that have the same headings, if one's numbers or times go on in the next."""
    start = find_header(rows[:200], options)[0] + 1
    body, headings = rows[start:], rows[start - 1] if start else []
    total = max(
        (i + 1 for row in body for i, cell in enumerate(row) if cell is not None), default=0
    )
    position = int(options.column) if options.column and options.column.isdecimal() else 0
    for width in range(max(2, position), min(total // 2 + 1, 12) + 1):
        starts = range(0, total, width)
        repeated = all(headings[i] == headings[i % width] for i in range(len(headings[:total])))
        if len(starts) < 2 or len(body) < 3 or not repeated:
            continue
        numbers = grid.numbers[start:] * len(starts)
        cells = [row[first : first + width] for first in starts for row in body]
        joined = grid_of(zip(numbers, cells, strict=True))
        clock = _floats([row[0] for row in joined.rows])
        goes_on = rises_evenly(clock) or (bool(headings) and bool((np.diff(clock) > 0).all()))
        if goes_on and all(len(_filled(row)) > 1 for row in joined.head(len(cells))):
            above = [*rows[: max(start - 1, 0)], *([headings[:width]] if start else [])]
            note = f"The table is printed in {len(starts)} blocks side by side, which were joined."
            return replace(
                grid,
                rows=[*above, *joined.rows],
                numbers=[*grid.numbers[:start], *joined.numbers],
                notes=[*grid.notes, note],
            )
    return None


def _lines_of_figures(rows: list[list[Any]]) -> list[list[Any]]:
    """Return each row's numbers, however they are parted; none for a row with anything else."""

    def split(row: Row) -> list[Any]:
        if len(cells := _filled(row)) == 1 and isinstance(cells[0], str):
            cells = re.split(r"\s*[,;]\s*|\s+", cells[0].rstrip(",;"))
        return cells if all(map(is_number, cells)) else []

    # "340 505" is one number, unless other lines show that spaces part the numbers here.
    lines = [split(row) for row in rows]
    whole = [_filled(row) if all(map(is_number, _filled(row))) else [] for row in rows]
    unsplit = sum(len(line) > 2 and not cells for line, cells in zip(lines, whole, strict=True))
    return lines if unsplit > sum(map(bool, lines)) / 4 else whole


def _unwrapped(grid: Grid, rows: list[list[Any]], options: Options) -> Grid | None:
    """Return a list that is wrapped over several lines as one column, under its title."""
    lines = _lines_of_figures(rows[:40])
    start = next((i for i, line in enumerate(lines[:20]) if line), 0)
    if len(lines[start]) < 3:
        return None
    lines = _lines_of_figures(rows)[start:]
    title = _filled(rows[start - 1]) if start else []
    # A title falls into cells at its spaces or commas, but seldom into one for each column.
    in_cells = grid.separator != " " and len(_filled(rows[start])) > 1
    has_header = len(title) == len(lines[0]) or (in_cells and len(title) > 1)
    if has_header or len(rows) < 2 or not all(lines):
        return None
    if not ((plainly := _is_one_list(lines)) or _is_wide_and_alike(lines)):
        return None
    heading = " ".join(map(str, title))
    may_be_table = not plainly or len(lines) > 2 * len(lines[0]) == 2 * len(lines[-1])
    if options.column and not is_named(heading, options.column):
        doubt = (
            f"The numbers look like one list that is wrapped over {len(lines)} lines, yet only one "
            "column of them was read. If they are one list, leave out the column option."
        )
        return None if may_be_table else replace(grid, doubts=[doubt])
    numbered = zip(grid.numbers[start:], lines, strict=True)
    cells = [(number, [cell]) for number, line in numbered for cell in line]
    listed = grid_of([(grid.numbers[start - 1], [heading])] * bool(heading) + cells)
    listed.notes = [*grid.notes, f"A list wrapped over {len(lines)} lines, and read line by line."]
    if may_be_table:
        listed.doubts = [
            f"The {len(lines[0])} columns were read as one list, line by line. If each is a "
            f"series of its own, name one, as in {option('column', 1)}; if not, put one number on "
            "each line."
        ]
    elif _may_be_series_a_line([len(line) for line in lines]):
        listed.doubts = [
            f"The {len(lines)} lines were read as one list. If each is a series of its own, keep "
            "only one in the file; if not, put one number on each line."
        ]
    return listed


def _may_be_series_a_line(lengths: list[int]) -> bool:
    """Say whether lines are too uneven for wrapping, or are a few long ones that match exactly."""
    uneven = len(lengths) > 1 and max(lengths) > 2 * min(lengths[:-1])
    return uneven or (1 < len(lengths) <= 3 and min(lengths) == max(lengths) > 12)


def _is_one_list(lines: list[list[Any]]) -> bool:
    """Say whether lines of numbers are one list, and not a table whose columns have meanings."""
    values = [_floats(line) for line in lines]
    if (np.diff(np.nan_to_num(np.concatenate(values))) >= 0).all():
        return True  # times or running totals
    width = len(lines[0])
    full = np.nan_to_num([line for line in values if len(line) == width])
    if width == 3 and len(full) == len(lines):
        return False
    if len(full) < 3:
        return True
    # A table has a column that numbers its rows or adds them up, or columns of different sizes.
    counted = any(rises_evenly(column) for column in full.T) and (len(full) > 3 or full[0, 0] <= 1)
    summed = len(full) > 7 and bool((np.diff(full, axis=0) > 0).all(axis=0).any())
    ranks = pd.DataFrame(full).rank(axis=1).to_numpy().mean(axis=0)
    concordance = 12 * ranks.var() / (width**2 - 1)
    chance = special.chdtrc(width - 1, len(full) * (width - 1) * concordance)  # Friedman's test
    return not (counted or summed or (concordance > _CONCORDANT and chance < _BY_CHANCE))


def _is_wide_and_alike(lines: list[list[Any]]) -> bool:
    """Say whether there are more columns of one size than a table of failures would have."""
    sizes = np.nan_to_num([_floats(line) for line in lines if len(line) == len(lines[0])]).mean(0)
    return len(sizes) >= 8 and bool(sizes.max() < 3 * sizes.min())
