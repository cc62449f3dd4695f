"""From a file or a DataFrame to rows of cells. Nothing here knows what the cells mean."""

import codecs
import csv
import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from srgmlib._base.errors import DataError
from srgmlib._reading.options import option

MAX_BYTES = 100_000_000
MAX_ROWS = 500_000
_MAX_CELLS = 20_000_000
SEPARATORS = {
    "\t": "separated by tabs",
    ";": "separated by semicolons",
    "|": "separated by bars",
    ",": "separated by commas",
    "\0": "in one column",
    " ": "separated by spaces",
}


@dataclass(frozen=True)
class Row:
    """A row that is not empty, with the number that an editor or a spreadsheet shows for it."""

    number: int
    cells: list[Any]

    def __getitem__(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else None


def too_large(what: str) -> DataError:
    """Return the error for a file past the limits."""
    return DataError(
        f"It has {what}; the limit is {MAX_ROWS:,} rows and {MAX_BYTES // 10**6} MB. "
        "Export only the date or count columns, or count the failures per day first."
    )


def _rows(numbered: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    rows, seen = [], 0
    for number, values in numbered:
        cells = [
            (v.strip().strip("\ufeff\u200b") or None) if isinstance(v, str) else v for v in values
        ]
        seen += len(cells)
        if any(cell is not None for cell in cells):
            rows.append(Row(number, cells))
        if len(rows) > MAX_ROWS + 1 or seen > _MAX_CELLS:
            raise too_large(f"too many cells by row {number:,}")
    return rows


def frame_rows(frame: pd.DataFrame | pd.Series) -> list[Row]:
    """Return a DataFrame's header as row 0, and its rows from 1."""
    if len(frame) > MAX_ROWS:
        raise too_large(f"{len(frame):,} rows")
    table = pd.DataFrame(frame)
    if isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex) and table.index.name is None:
        table = table.rename_axis("date")
    if any(table.index.names):
        table = table.reset_index(allow_duplicates=True)
    header = [name if isinstance(name, str) else None for name in table.columns]
    body = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return _rows(enumerate([header, *body]))


def decode(raw: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the text, and the encoding that was used."""
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError("It is an old .xls or a locked workbook. Save it as .xlsx or CSV.")
    if encoding:
        candidates = [encoding]
    elif raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        candidates = ["UTF-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        candidates = ["UTF-16"]
    elif raw[:400].count(0) > len(raw[:400]) / 4:
        candidates = ["UTF-16-LE" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "UTF-16-BE"]
    else:  # digits are the same in every code page, so a wrong guess can harm only labels
        candidates = ["UTF-8", "Windows-1252", "Latin-1"]
    for name in candidates:
        try:
            text = raw.decode(name).lstrip("\ufeff").rstrip("\x1a\0")
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
            return text, name
    raise DataError(
        f"It is not {candidates[0]} text. Give a CSV, TSV, xlsx or JSON file, "
        f"or name its encoding with {option('encoding', 'cp1251')}."
    )


def text_rows(text: str, separator: str, strict: bool = True) -> list[Row]:
    """Split text into rows; a quote that never closes is an error, as it would swallow rows."""
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    limit = csv.field_size_limit(MAX_BYTES)

    def numbered() -> Iterator[tuple[int, list[str]]]:
        line = 0
        for cells in reader:
            if strict and reader.line_num > line + 1 and cells[-1].endswith("\n"):
                if text.endswith(cells[-1][-200:]):
                    raise DataError(f"Row {line + 1} opens a quote that never closes. Close it.")
            yield line + 1, cells
            line = reader.line_num

    try:
        return _rows(numbered())
    finally:
        csv.field_size_limit(limit)


def json_rows(text: str, notes: list[str]) -> list[Row]:
    """Return a tracker's JSON as a table. Pages or lines of JSON may follow one another."""
    records: list[Any] = []
    decoder, position, blank = json.JSONDecoder(), 0, re.compile(r"\s*")
    try:
        while (position := blank.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            page, position = decoder.raw_decode(text, position)
            if isinstance(page, dict):
                page = next((page[k] for k in ("items", "issues", "data") if k in page), [page])
            records += page if isinstance(page, list) else [page]
    except (ValueError, RecursionError) as error:
        raise DataError(f"It is not valid JSON: {error}. Export it again.") from None
    records = [r for page in records for r in (page if isinstance(page, list) else [page])]
    if len(records) > MAX_ROWS:
        raise too_large(f"{len(records):,} entries")
    if not all(isinstance(record, dict) for record in records):
        return _rows(enumerate(([record] for record in records), 1))

    issues = {i: _flat(r) for i, r in enumerate(records, 1) if not r.get("pull_request")}
    if len(issues) < len(records):
        notes.append(f"Left out {len(records) - len(issues)} pull request(s).")
    keys = list(dict.fromkeys(key for issue in issues.values() for key in issue))
    if len(keys) * len(issues) > _MAX_CELLS:
        raise too_large(f"{len(keys):,} fields in {len(issues):,} entries")
    return _rows([(0, keys), *((i, map(issue.get, keys)) for i, issue in issues.items())])


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Lift Jira's `fields`, and stand for an object such as an issue type by its name."""
    fields = record | record["fields"] if isinstance(record.get("fields"), dict) else record
    named = {k: v.get("name") if isinstance(v, dict) else v for k, v in fields.items()}
    return {key: value for key, value in named.items() if not isinstance(value, list)}


def workbook_rows(path: Path, sheet: str | None) -> dict[str, list[Row]]:
    """Return the rows of the named sheet, or of every visible sheet."""
    import openpyxl

    try:
        _check_size(path)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            pages = [page for page in book.worksheets if page.sheet_state == "visible"]
            if sheet is not None:
                pages = [
                    p for p in book.worksheets if p.title.strip().lower() == sheet.strip().lower()
                ]
                if not pages:
                    names = ", ".join(map(repr, book.sheetnames))
                    raise DataError(f"It has no sheet {sheet!r}. Its sheets are {names}.")
            for page in pages:
                page.reset_dimensions()  # some programs record a wrong size
            return {page.title: _rows(enumerate(page.values, 1)) for page in pages}
    except DataError:
        raise
    except Exception as error:  # a damaged workbook fails in zip, XML or openpyxl's own ways
        raise DataError(
            f"It cannot be opened as an xlsx workbook ({type(error).__name__}). "
            "Save it again as .xlsx or CSV."
        ) from error


def _check_size(path: Path) -> None:
    """Refuse a workbook that is too large before the slow work of parsing it."""
    with zipfile.ZipFile(path) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        if (size := sum(part.file_size for part in parts)) > MAX_BYTES:
            raise too_large(f"{size // 10**6} MB when unpacked")
        for part in parts:
            if "worksheets/" in part.filename:
                if (rows := archive.read(part).count(b"row>")) > MAX_ROWS + 1:
                    raise too_large(f"a sheet of {rows:,} rows")
