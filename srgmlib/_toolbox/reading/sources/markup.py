"""Jira's HTML and XML exports. Nothing that they refer to is fetched."""

import html
import re
from typing import Any

from lxml import etree

from srgmlib._base.errors import DataError
from srgmlib._toolbox.reading.headers import find_header
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.sources.grid import MAX_CELLS, Grid, grid_of, records_grid, too_large

_OTHER_FORMAT = "Export the issues as CSV, or paste their table into a spreadsheet."
#: The dates in the heading "[APP-1] It crashes Created: 02/Mar/26 Updated: ...".
_DATED = re.compile(r"(\w+): (\d.{5,24}?)(?= [^\W\d]+:|$)")
_DOCTYPE = re.compile(r"(?is)(?>\s+|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE")
#: The characters that XML does not allow, such as the escape that colours a terminal's output.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_REFERENCE = re.compile(
    r"(?s)<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!(?:amp|lt|gt|quot|apos);)(?:#?\w{1,32};)?"
)


def markup_grid(text: str, options: Options) -> Grid:
    """Return the issues of an XML feed, or the table of a web page."""
    is_html = re.search(r"(?i)<(html|table)\b", re.split(r"<rss\b", text[:50_000])[0])
    if text.count("<") > MAX_CELLS:
        raise too_large(f"{text.count('<'):,} tags")
    kind, what = (etree.HTMLParser, "A web page") if is_html else (etree.XMLParser, "XML")
    # Without huge_tree, libxml2 stops at a text of 10 MB, such as a log pasted into a description.
    parser = kind(
        encoding="utf-8", recover=True, remove_comments=True, no_network=True, huge_tree=True
    )
    if not is_html and _DOCTYPE.match(text) and "<!ENTITY" in text:
        # They can expand without limit, and no export has them.
        raise DataError(f"It is XML that defines entities. {_OTHER_FORMAT}")
    text = _FORBIDDEN.sub(" ", text.lstrip())
    text = text if is_html else _REFERENCE.sub(_allowed_reference, text)
    root = etree.fromstring(text.encode(errors="replace"), parser)
    for error in parser.error_log.filter_from_fatals():  # such as very deep nesting
        raise DataError(f"Line {error.line} is broken, or nested too deeply. Export it again.")
    if root is None:
        raise DataError(f"It is a web page with nothing but comments. {_OTHER_FORMAT}")
    if is_html and len(re.findall("(?i)<table", text)) > len(re.findall("(?i)</table", text)):
        if not re.search(r"(?i)</(table|body|html)>\s*$", text[-100:]):
            raise DataError("It is a web page that ends inside a table. Export it again.")
    grid = _html_grid(root, options) if is_html else _xml_grid(root)
    grid.notes.append(f"{what}; row numbers count its entries.")
    return grid


def _allowed_reference(found: re.Match[str]) -> str:
    """Return what an ampersand begins, in a form that XML allows."""
    if found[0].startswith("<"):  # an ampersand is an ordinary character inside CDATA
        return found[0]
    return html.escape(_FORBIDDEN.sub(" ", html.unescape(found[0])))


def _xml_grid(root: Any) -> Grid:
    if not (items := root.findall("channel/item")):
        raise DataError(f"It is a web page or XML with no issues in it. {_OTHER_FORMAT}")

    def value(field: Any) -> Any:
        return tuple(part.text for part in field if part.text) or field.text

    grid = records_grid([{field.tag: value(field) for field in item} for item in items])
    if (total := root.xpath("number(channel/issue/@total)")) > len(items):
        grid.cut_short = f"This is {len(items):,} of the {total:,.0f} issues that Jira found"
    return grid


def _html_grid(root: Any, options: Options) -> Grid:
    etree.strip_elements(root, "script", "style", with_tail=False)
    if issues := _full_contents(root):
        return records_grid(issues)
    tables = [[*map(_cells, t.xpath("tr | *[not(self::table)]/tr"))] for t in root.iter("table")]
    if not (grids := [grid_of(enumerate(table, 1)) for table in tables if len(table) > 1]):
        raise DataError(f"It is a web page with no table of rows. {_OTHER_FORMAT}")
    grid = max(grids, key=lambda each: (find_header(each.head(9), options)[1], len(each.rows)))
    grid.title = str([table[:4] for table in tables[:3]])
    return grid


def _text(element: Any) -> str:
    """Return an element's words; or else its icon's, as an issue's type may have no other."""
    return " ".join(" ".join(element.itertext()).split()) or element.xpath("string(.//img/@alt)")


def _cells(row: Any) -> list[str]:
    return [_text(cell) for cell in row.iterchildren("td", "th")]


def _full_contents(root: Any) -> list[dict[str, str]]:
    """Return the issues of a page on which each has a heading, and tables of labels and values."""
    issues: list[dict[str, str]] = []
    for element in root.iter("h3", "tr"):
        if element.tag == "h3" and (key := re.match(r"\[(\w+-\d+)\]", heading := _text(element))):
            issues += [{"Key": key[1]} | dates] if (dates := dict(_DATED.findall(heading))) else []
        cells = _cells(element) if issues else []
        for label, value in zip(cells[::2], cells[1::2], strict=False):
            if label.endswith(":"):
                issues[-1].setdefault(label[:-1], value)
    return issues
