"""Delimited text: its encoding, its separator and its rows."""

import csv
import io
import json
import re
from itertools import chain
from typing import Any

from srgmlib._base.errors import DataError, option
from srgmlib._toolbox.reading.headers import find_header, is_value
from srgmlib._toolbox.reading.numbers import is_number
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.sources.grid import MAX_BYTES, MAX_CELLS, MAX_ROWS, Grid, too_large
from srgmlib._toolbox.reading.vocabulary import known, phrase

SEPARATORS = {
    "\t": "separated by tabs",
    ";": "separated by semicolons",
    "|": "separated by bars",
    ",": "separated by commas",
    "^": "separated by carets",
    "\0": "in one column",
    " ": "separated by spaces",
}
#: The first three are told apart by the headings that we know, and all by one that a user names.
_CODE_PAGES = (
    *("Windows-1252", "Windows-1250", "cp932"),
    *("Windows-1251", "gbk", "cp950", "cp949", "Windows-1253", "Windows-1254", "Windows-1256"),
)
#: A line put after the last. If it is not a row of its own, an open quote has swallowed it.
_SENTINEL = "\x03"


def decode(raw: bytes, options: Options) -> tuple[str, str]:
    """Return the text, and the encoding that was used."""
    if options.encoding:
        candidates = [options.encoding]
    elif raw.startswith((b"\xff\xfe", b"\xfe\xff")) or raw[:400].count(0) > len(raw[:400]) / 4:
        candidates = [json.detect_encoding(raw).upper()]  # one of the forms of UTF-16 and UTF-32
    else:
        raw = _mended(raw)
        candidates = ["UTF-8", _code_page(raw, options.column), "Latin-1"]
    for name in candidates:
        try:
            text = raw.decode(name).lstrip("\ufeff").rstrip("\x1a\0")
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
            return text, name
    raise DataError(
        f"It is not {candidates[0]} text. Give a CSV, TSV, workbook or JSON file, "
        f"or name its encoding with {option('encoding', 'cp1251')}."
    )


def _mended(raw: bytes) -> bytes:
    """Return UTF-8 without its few stray bytes, which would make every accent in it unreadable."""
    if raw.isascii() and 0 not in raw:
        return raw
    text = raw.decode(errors="replace")
    broken, accented = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    nearly_text = broken <= accented / 4 and raw.count(0) < len(raw) / 200
    return text.replace("\0", "").encode() if nearly_text else raw


def _code_page(raw: bytes, column: str | None) -> str:
    """Return the Windows code page in which most headings are known. Digits are the same in all."""
    for name in _CODE_PAGES if column and not column.isascii() else ():
        if str(column).casefold() in raw[:20_000].decode(name, errors="replace").casefold():
            return name

    def headings(name: str) -> int:
        cells = re.split(r"[,;\t\n]", raw[:2000].decode(name, errors="replace"))
        return len(set(map(phrase, cells)) & known("created", "key", "type"))

    return max(_CODE_PAGES[:3], key=headings)


def text_grid(text: str, separator: str, most: int | None = None) -> Grid:
    """Split text into rows; or only into the first `most`, and then a quote may stay open."""
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    # A StringIO would hold four bytes a character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")
    reader = csv.reader(chain(lines, [_SENTINEL]), delimiter=separator, skipinitialspace=True)
    rows, numbers, line, cells_seen = [], [], 0, 0
    limit = csv.field_size_limit(MAX_BYTES)
    try:
        for cells in reader:
            if any(cells) and (
                cells[0][:1].isalnum() or "".join(cells).strip(" \t\xa0\ufeff\u200b")
            ):
                rows.append(tuple(cells))
                numbers.append(line + 1)
                cells_seen += len(cells)
                if len(rows) == most:
                    break
                if cells_seen > MAX_CELLS or len(rows) > MAX_ROWS + 2:
                    raise too_large(f"too many rows or cells by row {line + 1:,}")
            line = reader.line_num
    finally:
        csv.field_size_limit(limit)
    if rows[-1] == (_SENTINEL,):
        del rows[-1], numbers[-1]
    elif most is None:
        raise DataError(f"Row {numbers[-1]} opens a quote that never closes. Close it.")
    return Grid(_unwrapped(rows, separator), numbers, separator=separator)


def _unwrapped(rows: list[tuple[str, ...]], separator: str) -> list[tuple[str, ...]]:
    """Split the rows that a spreadsheet has quoted whole, where that gives the header's width."""

    def split(row: tuple[str, ...]) -> tuple[str, ...]:
        if len(row) > 1 or len(row[0]) >= csv.field_size_limit():
            return row
        return tuple(next(csv.reader([row[0].replace("\n", " ")], delimiter=separator)))

    if separator == " " or 1 not in map(len, rows):
        return rows
    if any(map(is_value, header := split(rows[0]))):
        return rows
    if len(rows[0]) == 1 and not all(len(split(row)) == len(header) for row in rows[:5]):
        return rows  # a title, or a lone heading, that happens to hold the separator
    return [cells if len(cells := split(row)) == len(header) else row for row in rows]


def _parted_by_spaces(body: list[list[Any]], width: int) -> bool:
    """Say whether rows that were split at their spaces fit a header of this width, if any."""
    # Spaces that follow commas, semicolons or bars only pad the cells.
    padded = sum(any(str(cell)[-1] in ",;|" for cell in row[:-1]) for row in body)
    if padded > len(body) / 2:
        return False
    numbered = [row[0] for row in body[:3]] == ["1", "2", "3"]  # R gives these no heading
    return not width or all(len(row) in (width, width + numbered) for row in body[:2])


def _are_spaced_columns(lines: list[str]) -> bool:
    """Say whether lines such as "13 100" hold several numbers each, and not spaced thousands."""
    several = [line for line in lines if " " in line and all(map(is_number, line.split()))]
    numbered = [line.split()[0] for line in several[:4]] == ["1", "2", "3", "4"]
    return len(several) > len(lines) / 2 and (numbered or not all(map(is_number, several)))


def with_aligned_header(text: str) -> str:
    """Quote the headings of several words, above columns of numbers that spaces line up."""
    lines = text.split("\n", 21)
    for i, line in enumerate(lines[: min(20, len(lines) - 2)]):
        headings, below = re.split(r" {2,}", line.strip()), lines[i + 1].split()
        plain = not re.search(r'["\t]', line) and not any(map(is_value, headings))
        if plain and 1 < len(headings) == len(below) < len(line.split()):
            if all(map(is_value, below)):
                lines[i] = " ".join(f'"{heading}"' for heading in headings)
                return "\n".join(lines)
    return text


def separator_of(text: str, options: Options) -> str:
    """Return the separator under which the header means most and the rows line up with it."""
    sample = text[:200_000]
    # Spaces part cells only where tabs do not: a date and its time have a space between them.
    tabbed = all(re.search(r"\S *\t *\S", line) for line in sample.strip().split("\n")[:3])

    def merit(separator: str) -> tuple[int, bool, bool, int]:
        rows = text_grid(sample, separator, most=60).head(60)
        position, roles = find_header(rows, options)
        body = [row for row in rows[position + 1 :] if str(row[0]).strip("-=_")][:30]
        width = len(rows[position]) if position >= 0 else 0
        splits = separator == "\0" or any(len(row) > 1 for row in body)
        if not splits or (separator == " " and not _parted_by_spaces(body, width)):
            return -1, False, False, 0
        if separator == "\0" and _are_spaced_columns([str(row[0]) for row in rows]):
            return -1, True, False, 0
        values = sum(any(map(is_value, row)) for row in body)
        if position < 0 and separator == ",":  # 2,5 may be one number or two
            return 0, values > 0, options.decimal != ",", values
        # A whole line, or a stray word, may read like a heading: it counts only above values.
        lined_up = position < 0 or all(len(row) <= width for row in body)
        return roles * (values > 0 or separator not in "\0 "), values > 0, lined_up, values

    present = (separator for separator in SEPARATORS if separator in sample + "\0")
    return max((each for each in present if not (tabbed and each == " ")), key=merit)
