"""Spreadsheets: xlsx, xls and ods. Calamine reads the values, and the XML says what it omits."""

import io
import re
import zipfile
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from srgmlib._base.errors import DataError, option
from srgmlib._toolbox.reading.headers import is_value
from srgmlib._toolbox.reading.sources.grid import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_ROWS,
    Grid,
    grid_of,
    too_large,
)

#: How the two containers that spreadsheets use begin.
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_DOCUMENTS = {"word/": "a Word file", "ppt/": "a PowerPoint file", "Index/": "an iWork file"}
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
#: A formula whose value is missing, or an error. One that gives empty text has t="str", and one
#: that sums its own column is a total.
_UNSOLVED = re.compile(
    rb'<c (?=[^>]*?\br="([A-Z]+)(\d+)")(?:[^>]*t="e"|(?![^>]*t="str")[^>]*>\s*'
    rb"(?!<f>SUM\(\$?\1\$?\d+:\$?\1\$?\d+\)<)"
    rb"<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v ?/>|<v></v>)?\s*</c>)"
)


def workbook_grid(raw: bytes, sheet: str | None) -> Grid:
    """Return the sheet named, or else the one visible sheet that has figures."""
    try:
        parts = _parts(raw) if raw.startswith(ZIP) else {}
        ods = parts.get("content.xml", b"")
        hidden = _hidden_in_ods(ods) if re.search(rb'repeated="\d{3}|:visibility', ods) else {}
        name, grid = _choose(CalamineWorkbook.from_filelike(io.BytesIO(raw)), sheet)
        grid.hidden = frozenset(hidden.get(name, ()))
        if "xl/workbook.xml" in parts:
            xml = _sheet_xml(parts, name)
            grid.hidden = frozenset(map(int, _HIDDEN_ROW.findall(xml)))
            cells = _UNSOLVED.findall(xml) if b"<f" in xml or b't="e"' in xml else []
            grid.unsolved = frozenset((int(row), _column(letters)) for letters, row in cells)
    except (DataError, KeyboardInterrupt):
        raise
    except BaseException as error:  # damage shows in zip, in XML, or as a panic in calamine
        raise DataError(
            f"It cannot be opened as a workbook ({type(error).__name__}): it is damaged, locked "
            "with a password, or another kind of document. Save it again as .xlsx or CSV."
        ) from error
    grid.notes.append(f"A workbook, sheet {name!r}.")
    return grid


def _choose(book: CalamineWorkbook, wanted: str | None) -> tuple[str, Grid]:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        names = [s.name for s in sheets if s.name.strip().lower() == str(wanted).strip().lower()]
        if not names:
            listed = ", ".join(repr(each.name) for each in sheets)
            raise DataError(f"It has no sheet {wanted!r}. Its sheets are {listed}.")
    grids = {}
    for name in names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        grids[name] = grid_of(enumerate(rows, 1))
    filled = [name for name in names if grids[name].rows]
    with_figures = [n for n in filled if sum(any(map(is_value, r)) for r in grids[n].head(200)) > 1]
    if len(choices := with_figures or filled or names[:1]) > 1:
        raise DataError(
            f"It has several sheets of figures: {', '.join(map(repr, choices))}. "
            f"Choose one with {option('sheet')}."
        )
    return choices[0], grids[choices[0]]


def _parts(raw: bytes) -> dict[str, bytes]:
    """Unpack the XML. Refuse what is too large first, as calamine fills a sheet's whole box."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        entries = [part for part in archive.infolist() if "/media/" not in part.filename]
        for folder, kind in _OTHER_DOCUMENTS.items():
            if any(part.filename.startswith(folder) for part in entries):
                raise DataError(f"It is {kind}. Paste its table into a spreadsheet, or a CSV file.")
        if (size := sum(part.file_size for part in entries)) > MAX_BYTES:
            raise too_large(f"{size // 10**6} MB when unpacked")
        parts = {part.filename: archive.read(part) for part in entries}
    for xml in (xml for name, xml in parts.items() if "worksheets/" in name):
        if (rows := xml.count(b"row>")) > MAX_ROWS + 1:
            raise too_large(f"a sheet of {rows:,} rows")
        if cells := _FILLED_CELL.findall(xml):
            _limit_box(max(map(_column, {c for c, _ in cells})) + 1, int(cells[-1][1]))
    return parts


def _hidden_in_ods(xml: bytes) -> dict[str, set[int]]:
    """Return each sheet's hidden rows. Refuse repeated cells that would fill too large a box."""
    hidden: dict[str, set[int]] = {}
    for table in ElementTree.fromstring(xml).iterfind(".//{*}table"):
        numbers = hidden[_attribute(table, "name")] = set()
        width = height = rows = 0
        for row in table.iterfind(".//{*}table-row"):
            first, cells = rows + 1, 0
            rows += int(_attribute(row, "number-rows-repeated", "1"))
            if _attribute(row, "visibility") in ("filter", "collapse"):
                numbers.update(range(first, min(rows + 1, 2 * MAX_ROWS)))
            for cell in row:
                cells += int(_attribute(cell, "number-columns-repeated", "1"))
                if len(cell) or _attribute(cell, "value-type"):
                    width, height = max(width, cells), rows
        _limit_box(width, height)
    return hidden


def _limit_box(width: int, height: int) -> None:
    if width * height > MAX_CELLS or height > 4 * MAX_ROWS:
        raise too_large(f"a sheet that reaches column {width:,} and row {height:,}")


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _attribute(element: ElementTree.Element, name: str, default: str = "") -> str:
    """Return an attribute from any namespace."""
    return next((v for k, v in element.items() if k.rpartition("}")[2] == name), default)


def _sheet_xml(parts: dict[str, bytes], name: str) -> bytes:
    sheets = ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet")
    link = next(_attribute(sheet, "id") for sheet in sheets if sheet.get("name") == name)
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    target = next(each.get("Target", "") for each in links if each.get("Id") == link)
    return parts.get(target[1:] if target.startswith("/") else f"xl/{target}", b"")
