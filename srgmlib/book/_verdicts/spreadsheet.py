"""Read a CSV file as people type it, and as spreadsheets save it."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Collection, Iterator
from pathlib import Path

from srgmlib._base.errors import InputError


def read_rows(path: Path, needed: Collection[str]) -> tuple[dict[int, dict[str, str]], str]:
    """Return the rows by line, under their headings in lower case; and the file's separator.

    Empty rows, and titles above the headings, are passed over.
    """
    text, most = _decoded(path.read_bytes()), set[str]()
    for separator in ",;\t|":
        lines = _lines(text, separator, path.name)
        for _, cells in lines:
            headings = [cell.lower() for cell in cells]
            if set(headings) >= set(needed):
                return dict(_under(headings, lines, path.name)), separator
            most = max(most, set(headings) & set(needed), key=len)
    lacking = ", ".join(f"`{name}`" for name in needed if name not in most)
    raise InputError(f"{path.name} must begin with a row of headings, and that lacks {lacking}.")


def _decoded(raw: bytes) -> str:
    try:
        return raw.decode(json.detect_encoding(raw))  # UTF-8, 16 or 32, with or without a mark
    except UnicodeError:
        return raw.decode("Windows-1252", errors="replace")


def _lines(text: str, separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that is not empty, with the line on which it starts."""
    sentinel = "\x03"  # if it is not a row of its own, a quote has swallowed it
    lines = io.StringIO(text.rstrip("\x1a\0") + f"\n{sentinel}", newline=None)
    reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    for cells in reader:
        if cells and cells[-1].endswith(f"\n{sentinel}"):
            raise InputError(f"Line {start} of {name} opens a quote that never closes. Close it.")
        if any(cleaned := [_cleaned(cell) for cell in cells]) and cells != [sentinel]:
            yield start, cleaned
        start = reader.line_num + 1


def _cleaned(cell: str) -> str:
    """Remove stray spaces, and the two marks by which a spreadsheet keeps a number as text."""
    text = " ".join(re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", cell)).split())
    return re.sub(r"^'(?=[-+.\d])|^=\"(.*)\"$", r"\1", text)


def _under(
    headings: list[str], lines: Iterator[tuple[int, list[str]]], name: str
) -> Iterator[tuple[int, dict[str, str]]]:
    if twice := {heading for heading in headings if heading and headings.count(heading) > 1}:
        raise InputError(f"{name} has two columns named `{min(twice)}`. Rename one.")
    width = max(place for place, heading in enumerate(headings, 1) if heading)
    for line, cells in lines:
        if any(cells[width:]):
            raise InputError(
                f"Line {line} of {name} has more values than there are headings. "
                "Put quotes around a value that holds a comma."
            )
        if [cell.lower() for cell in cells] != headings:
            yield line, {h: cell for h, cell in zip(headings, cells, strict=False) if h}
