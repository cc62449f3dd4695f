"""Read a failure log from the file that a test team already has."""

import os
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from srgmlib._base.errors import DataError
from srgmlib._data.failures import FailureData, relabelled
from srgmlib._reading import files
from srgmlib._reading.options import Options, option
from srgmlib._reading.spelling import interpret
from srgmlib._reading.table import find_header, table_from
from srgmlib._reading.values import is_value


def read(
    source: str | os.PathLike[str] | pd.DataFrame | pd.Series,
    *,
    sheet: str | None = None,
    kind: str | None = None,
    column: str | None = None,
    time: str | None = None,
    effort: str | bool = False,
    lengths: bool | None = None,
    period: str | None = None,
    start: float | str | date | None = None,
    end: float | str | date | None = None,
    types: str | Sequence[str] = (),
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> FailureData:
    """Read failure data from CSV, TSV, xlsx, a tracker's JSON, or a DataFrame.

    Most files need no option. When one is needed, the error names it. The result's `notes`
    say how the file was read. The limit is 500,000 rows and 100 MB.

    Parameters
    ----------
    source : path or pandas.DataFrame
    sheet : str, optional
        The workbook's sheet, when several hold tables.
    kind : {"times", "gaps", "counts", "cumulative", "dates"}, optional
        What the column of failures holds; ``"dates"`` is one row a bug.
    column : str, optional
        The heading of the column of failures. Other columns are then not checked against it.
    time : str, optional
        The heading of the time axis, in a table of counts.
    effort : str or bool, optional
        Use this column of effort as the time axis; True if there is only one.
    lengths : bool, optional
        Whether that axis gives each period's own length (True) or is cumulative (False).
    period : {"day", "week"}, optional
        How to count a tracker's export; by day unless given. Weeks run from the first day.
    start, end : float or date, optional
        When testing began and when observation ended, as numbers or as ``"YYYY-MM-DD"``.
        Bugs in a tracker's export outside them are left out.
    types : str or sequence of str, optional
        The issue types to count, such as ``"Bug,Task"``; by default, those that name a bug.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    decimal : {".", ","}, optional
    encoding : str, optional

    Returns
    -------
    FailureTimes or FailureCounts

    Raises
    ------
    DataError
        If the table is ambiguous or inconsistent, with the row, the cause and the fix.
    """
    names = types.split(",") if isinstance(types, str) else types
    wanted = tuple(name.strip() for name in names)
    options = Options(
        kind, column, time, effort, lengths, period, start, end, wanted, dayfirst, decimal
    )
    notes: list[str] = []
    name = "" if isinstance(source, pd.DataFrame | pd.Series) else Path(source).name
    try:
        if isinstance(source, pd.DataFrame | pd.Series):
            rows, separator = files.frame_rows(source), ""
        else:
            rows, separator = _file_rows(Path(source), sheet, encoding, options, notes)
        data, how = interpret(table_from(rows, options, bool(separator)), options, separator)
    except DataError as error:
        place = f"{name or 'the DataFrame'}" + (f", sheet {sheet}" if sheet else "")
        raise DataError(f"Cannot read {place}. {error}") from None
    return relabelled(data, name=name, notes=(*notes, *how))


def _file_rows(
    path: Path, sheet: str | None, encoding: str | None, options: Options, notes: list[str]
) -> tuple[list[files.Row], str]:
    """Return a file's rows, and its separator if it is text."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check its name and folder.")
    if (size := path.stat().st_size) > files.MAX_BYTES:
        raise files.too_large(f"{size // 10**6} MB")
    raw = path.read_bytes()
    if raw.startswith(b"PK\x03\x04"):
        sheets = {name: rows for name, rows in files.workbook_rows(path, sheet).items() if rows}
        with_figures = [name for name, rows in sheets.items() if _has_figures(rows)]
        names = with_figures or list(sheets)
        if len(names) > 1:
            raise DataError(
                f"It has several sheets of figures: {', '.join(map(repr, names))}. "
                f"Choose one with {option('sheet')}."
            )
        notes += [f"An xlsx workbook, sheet {name!r}." for name in names]
        return sheets[names[0]] if names else [], ""
    if sheet is not None:
        raise DataError("It is not a workbook, so it has no sheets. Leave the sheet option out.")

    text, encoding = files.decode(raw, encoding)
    if re.match(r'\s*(\{\s*["}]|\[\s*([{\[\]"]|[\d.]+\s*[,\]]))', text):
        notes.append("JSON; row numbers count its entries.")
        return files.json_rows(text, notes), ""
    if text.count("\n") > files.MAX_ROWS + 1 and '"' not in text:  # a quoted cell may span lines
        raise files.too_large(f"{text.count(chr(10)):,} lines")
    separator = _separator(text, options)
    notes.append(f"{encoding} text, {files.SEPARATORS[separator]}.")
    return files.text_rows(text, separator), separator


def _has_figures(rows: list[files.Row]) -> bool:
    return sum(any(map(is_value, row.cells)) for row in rows[:200]) > 1


def _separator(text: str, options: Options) -> str:
    """Return the separator under which the header means most and the rows line up with it."""
    sample = text[:200_000]

    def merit(separator: str) -> tuple[int, bool, bool, int]:
        rows = files.text_rows(sample, separator, strict=False)[:200]
        position, roles = find_header(rows, options)
        body = rows[position + 1 :][:30]
        width = len(rows[position].cells) if position >= 0 else 0
        splits = separator == "\0" or any(len(row.cells) > 1 for row in body)
        if not splits or (
            separator == " " and any(len(row.cells) != width > 0 for row in body[:2])
        ):
            return -1, False, False, 0
        values = sum(any(map(is_value, row.cells)) for row in body)
        if position < 0 and separator == ",":  # 2,5 may be one number or two
            return 0, values > 0, options.decimal != ",", values
        return (
            roles,
            values > 0,
            all(len(row.cells) <= width for row in body) or position < 0,
            values,
        )

    return max(files.SEPARATORS, key=merit)
