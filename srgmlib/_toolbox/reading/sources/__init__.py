"""The first stage: from a file's bytes, or a DataFrame, to a grid of cells."""

import re
from pathlib import Path

import pandas as pd

from srgmlib._base.errors import DataError
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.sources.grid import MAX_BYTES, Grid, grid_of, too_large
from srgmlib._toolbox.reading.sources.handbook import casre_grid, handbook_grid
from srgmlib._toolbox.reading.sources.markup import markup_grid
from srgmlib._toolbox.reading.sources.replies import json_grid
from srgmlib._toolbox.reading.sources.text import (
    SEPARATORS,
    decode,
    separator_of,
    text_grid,
    with_aligned_header,
)
from srgmlib._toolbox.reading.sources.workbook import OLE, ZIP, workbook_grid


def frame_grid(frame: pd.DataFrame | pd.Series) -> Grid:
    """Return a DataFrame's header as row 0, and its rows from 1."""
    table = pd.DataFrame(frame)
    if isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex) and table.index.name is None:
        table = table.rename_axis("date")
    if any(table.index.names):
        table = table.reset_index(allow_duplicates=True)
    header = [name if isinstance(name, str) else None for name in table.columns]
    body = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return grid_of(enumerate([header, *body]))


def file_grid(path: Path, options: Options) -> Grid:
    """Return a file's cells, whatever its name says that it is."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check its name and folder.")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise too_large(f"{size // 10**6} MB")
    raw = path.read_bytes()
    if raw.startswith((ZIP, OLE)):
        return workbook_grid(raw, options.sheet)
    if raw.startswith(b"%PDF"):
        raise DataError(
            "It is a PDF file. Export the table as CSV, or paste it into a spreadsheet."
        )
    text, encoding = decode(raw, options)
    del raw
    if grid := handbook_grid(text, options.sheet):
        return grid
    if options.sheet is not None:
        raise DataError("It is not a workbook, so it has no sheets. Leave the sheet option out.")
    if re.match(r"\s*```", text):  # copied from a chat or a README
        text = re.sub(r"(?m)^[ \t]*```\w*[ \t]*$", "", text)
    if re.match(r"(?i)\s*<(\?xml|!doctype|!--|html|table|meta|rss)", text):
        return markup_grid(text, options)
    if re.match(r'\s*(\{\s*["}]|\[\s*([{\[\]"]|[\d.]+\s*[,\]]))', text):
        return json_grid(text, options.column)
    if grid := casre_grid(text):
        return grid
    text = with_aligned_header(text)
    grid = text_grid(text, separator_of(text, options))
    grid.notes.append(f"{encoding} text, {SEPARATORS[grid.separator]}.")
    return grid
