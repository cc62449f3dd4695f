"""Take a cell's outputs apart into what a reader sees: sentences, cells of tables and shapes."""

import ast
import itertools
import re
from collections.abc import Iterator, Set
from typing import Any, NamedTuple

import lxml.html

from srgmlib._base.syntax import without_docstrings
from srgmlib._base.types import Array
from srgmlib.book._checks import drawings
from srgmlib.book._stored import (
    COLUMNS,
    DRAWING_KEY,
    PLAIN_KEY,
    SOURCE_KEY,
    TABLE_COLUMNS,
    TABLES_KEY,
    VERDICTS_KEY,
    Outputs,
    Row,
)

#: A digit that is part of a name, as in tohma-111 or sys1, belongs to the word.
NUMBER = re.compile(r"(?<![\w.-])[-−+]?\d+(?:,\d{3}(?!\d))*(?:\.\d+)?(?:e[-+]?\d+)?(?![\w])")
_TIMING = re.compile(r'<span class="srgm-timing">(.*?)</span>')
_LISTING = re.compile(r"```python\n(.*)```", re.DOTALL)
#: A place quotes this many characters of its sentence or caption.
_QUOTED = 60


class Field(NamedTuple):
    """A sentence, a caption, one cell of a table or one shape of a figure, and where it is."""

    place: str
    text: str
    #: Whether no run goes into the text, as with code, notes and a paper's own numbers.
    fixed: bool = False
    #: A shape's points, in thousandths of its panel.
    points: Array | None = None


def words_of(text: str) -> str:
    """Return a text with # for each of its numbers."""
    return NUMBER.sub("#", text)


def fields_of(outputs: Outputs, unread: Set[str]) -> Iterator[Field]:
    """Yield what a reader sees of some outputs, or can download.

    `unread` has the keys of metadata, and the classes of HTML elements, to pass over.
    """
    for is_stream, group in itertools.groupby(outputs, lambda o: o["output_type"] == "stream"):
        if is_stream:  # a kernel cuts printed text into pieces as it likes
            text = "".join("".join(output["text"]) for output in group)
            yield from (_prose("Printed text", line) for line in text.splitlines() if line.strip())
        else:
            for output in group:
                yield from _in_output(output, unread)


def _in_output(output: dict[str, Any], unread: Set[str]) -> Iterator[Field]:
    data = {kind: "".join(value) for kind, value in output.get("data", {}).items()}
    metadata = {k: v for k, v in output.get("metadata", {}).items() if k not in unread}
    if metadata.get(SOURCE_KEY):  # it says where results came from, on this machine
        return
    if TABLES_KEY in unread and TABLES_KEY in output.get("metadata", {}):
        return
    if "image/png" in data:
        yield Field("A figure", "a picture")
    elif metadata.get(PLAIN_KEY) or not {"text/html", "text/markdown"} & set(data):
        yield from (_prose("The result", line) for line in data.get("text/plain", "").splitlines())
    elif "text/html" in data:
        yield from _in_html(data["text/html"], unread)
    elif listing := _LISTING.fullmatch(data["text/markdown"]):
        code = ast.unparse(without_docstrings(ast.parse(listing[1])))
        yield from (Field("A listing", line.strip(), fixed=True) for line in code.splitlines())
    else:
        yield _prose("The sentence", _TIMING.sub("(timing)", data["text/markdown"]))
    if DRAWING_KEY in metadata:
        yield from _in_drawing(metadata[DRAWING_KEY], metadata["alt"])
    for row in metadata.get(VERDICTS_KEY, ()):
        yield from _in_scoreboard(row)
    for row in metadata.get(TABLES_KEY, ()):
        for column in TABLE_COLUMNS:
            text = f"{row[column]:.2f}" if isinstance(row[column], float) else str(row[column])
            yield Field(f"tables.csv, {row['table']}, {row['kind']}, {column}", text)


def _prose(kind: str, text: str) -> Field:
    text = " ".join(text.split())
    return Field(f'{kind} "{words_of(text)[:_QUOTED]}"', text)


def _in_drawing(drawing: dict[str, Any], caption: str) -> Iterator[Field]:
    figure = _prose("The figure", caption).place
    labels, shapes = drawings.unpacked(drawing)
    for place, texts in labels.items():
        yield Field(f"{figure}, {place}", " | ".join(texts))
    for place, points in shapes.items():
        yield Field(f"{figure}, {place}", f"{len(points)} points", fixed=True, points=points)


def _in_scoreboard(row: Row) -> Iterator[Field]:
    unchecked = {"source", "ours"} if row.get("is_timing") else {"source"}
    for column in (name for name in COLUMNS if name not in unchecked):
        text = str(row.get(column, ""))
        if text and column in ("low", "high"):
            text = f"{float(text):.4e}"
        place = f"scoreboard.csv, {row['table']}, {row['item']}, {column}"
        yield Field(place, text, fixed=column not in ("ours", "low", "high"))


def _in_html(markup: str, unread: Set[str]) -> Iterator[Field]:
    page = lxml.html.fragment_fromstring(markup, create_parent="div")
    # A row is marked as recorded only where its data is absent.
    for name in {"srgm-source", *unread}:
        for element in page.find_class(name):
            element.drop_tree()
    for element in list(page.iter("style")):
        element.drop_tree()
    for element in page.iter("br", "summary", "div", "p"):
        element.tail = f" {element.tail or ''}"
    for timing in page.find_class("srgm-timing"):
        timing.clear(keep_tail=True)
        timing.text = "(timing)"
    captions = [p.text_content() for p in page.find_class("srgm-caption")]
    title = re.split(r"\.(?: |$)", captions[0])[0][:_QUOTED] if captions else "A table"
    for table in list(page.iter("table")):
        yield from _in_table(table, title)
        table.drop_tree()
    for frames in page.xpath("//*[@data-points]/@data-points"):
        yield Field("The points of a slider", frames, fixed=True)
    yield _prose("The caption", page.text_content())


def _in_table(table: Any, title: str) -> Iterator[Field]:
    headings = [cell.text_content() for cell in table.xpath("(thead/tr)[1]/*")]
    yield Field(title, " | ".join(cell.text_content() for cell in table.xpath("thead/tr/*")), True)
    labels: list[str] = []
    for row in table.xpath("tbody/tr"):
        own = [cell.text_content().strip() for cell in row.xpath("th")]
        labels = labels[: max(0, len(labels) - len(own))] + own  # a group's label is written once
        cells = row.xpath("td")
        names = [*[""] * len(cells), *headings][-len(cells) :]
        for heading, cell in zip(names, cells, strict=False):
            place = ", ".join(filter(None, [title, *labels, heading]))
            # A table of verdicts has the paper's values in italics, or in a column of their own.
            for part in cell.xpath(".//details//i | .//*[@class='srgm-note']"):
                yield Field(place, part.text_content(), fixed=True)
                part.drop_tree()
            yield Field(place, " ".join(cell.text_content().split()), fixed=heading == "paper")
