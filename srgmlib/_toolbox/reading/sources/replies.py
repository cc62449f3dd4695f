"""JSON: a list of records, or the pages of a tracker's reply."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any

from srgmlib._base.errors import DataError
from srgmlib._toolbox.reading.headers import is_named, role_of
from srgmlib._toolbox.reading.sources.grid import MAX_CELLS, Grid, grid_of, records_grid, too_large
from srgmlib._toolbox.reading.vocabulary import listed

_CONTAINERS = listed("entries")
_NESTED = listed("nested")
_OF_ERRORS = set(listed("error"))
#: A longer list of objects is a list of records, and not of data sets.
_MOST_SERIES = 100


def json_grid(text: str, column: str | None) -> Grid:
    """Return JSON as a table. Pages or lines of JSON may follow one another."""
    pages: list[dict[str, Any]] = []
    try:
        documents = list(_documents(text))
        records = _by_column(documents) or list(_entries(documents, pages))
        records = _from_lists(documents, records, column) or records
    except (ValueError, RecursionError) as error:
        cause = str(error).partition("; use sys")[0]
        raise DataError(f"It is not valid JSON: {cause}. Export it again.") from None
    complaint = next(filter(None, map(_complaint, records)), "")
    records = [record for record in records if not _complaint(record)]
    if complaint and not records:
        raise DataError(f"It holds only the tracker's error, {complaint!r}. Export it again.")
    if all(isinstance(record, dict) for record in records):
        issues = [_flat(record) for record in records]
        grid = records_grid(issues)
        # Pages that overlap do not make up for one that is missing.
        found = len({issue.get("id") or issue.get("key") or (i,) for i, issue in enumerate(issues)})
    else:
        rows = (record if isinstance(record, list) else [_named(record)] for record in records)
        grid, found = grid_of(enumerate(rows, 1)), len(records)
    grid.notes.append("JSON; row numbers count its entries.")
    stopped = complaint and f"It holds the tracker's error, {complaint!r}"
    grid.cut_short = stopped or _missing(pages, found)
    joined = documents if len(documents) > 1 else documents[0]
    sizes = [len(page) for page in joined if isinstance(page, list) and dict in map(type, page)]
    if len(sizes) == len(joined) > 1 and sizes[-1] == max(sizes) >= 20:
        grid.cut_short = grid.cut_short or f"Its last page is as full as any, with {sizes[-1]}"
    return grid


def _by_column(documents: list[Any]) -> list[dict[str, Any]]:
    """Return the records of an object that holds columns, as pandas writes one; or else none."""
    if len(documents) > 1 or not isinstance(documents[0], dict):
        return []
    table = {k: [*v.values()] if isinstance(v, dict) else v for k, v in documents[0].items()}
    for cells in table.values():
        if not isinstance(cells, list) or any(isinstance(cell, list | dict) for cell in cells):
            return []
    return [dict(zip(table, row, strict=True)) for row in zip_longest(*table.values())]


def _from_lists(documents: list[Any], records: list[Any], column: str | None) -> list[Any]:
    """Return the records of the lists that stand among a program's other settings; or else none.

    They are used only where the ordinary records have no plain field that could be the failures.
    """
    first = _flat(records[0]) if records and isinstance(records[0], dict) else {}
    if _complaint(first) or any(role_of(key) == "created" for key in first):
        return []
    if len(records) > 1 and (not column or column.isdecimal()):
        return []
    plain = (key for key, value in first.items() if not isinstance(value, tuple))
    if column and any(is_named(key, column) for key in plain):
        return []
    lists = dict(_lists(documents[0] if len(documents) == 1 else documents, ()))
    if not any(is_named(path[-1], column) for path in lists if path and column):
        if len(records) > 1 and not any(".".join(path) == column for path in lists):
            return []
    lists = {path: cells for path, cells in lists.items() if path and len(cells) > 1}
    last = Counter(path[-1] for path in lists)
    names = [path[-1] if last[path[-1]] == 1 else ".".join(path) for path in lists]
    if len(lists) * max(map(len, lists.values()), default=0) > MAX_CELLS:
        raise too_large(f"{len(lists):,} lists")
    return [dict(zip(names, row, strict=True)) for row in zip_longest(*lists.values())]


def _lists(node: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    """Yield each list of plain values, and each field of a list of plain records, with its keys."""

    def is_plain(values: Iterable[Any]) -> bool:
        return not any(isinstance(value, list | dict) for value in values)

    if isinstance(node, dict):
        for key, value in node.items():
            yield from _lists(value, (*path, key))
    elif isinstance(node, list) and is_plain(node):
        yield path, node
    elif isinstance(node, list) and all(isinstance(n, dict) and is_plain(n.values()) for n in node):
        for key in dict.fromkeys(key for record in node for key in record):
            yield (*path, key), [record.get(key) for record in node]
    elif isinstance(node, list) and len(node) <= _MOST_SERIES:
        for number, item in enumerate(node, 1):
            yield from _lists(item, (*path, str(number)))


def _complaint(record: Any) -> str:
    """Return the message, if a record is a tracker's error and not an entry."""
    if not isinstance(record, dict) or not record.keys() <= _OF_ERRORS:
        return ""
    texts = (_named(value) for value in record.values() if isinstance(value, str | list))
    return str(next(filter(None, texts), ""))[:100]


def _documents(text: str) -> Iterator[Any]:
    decoder, position, filled = json.JSONDecoder(), 0, re.compile(r"\S")
    while start := filled.search(text, position):
        document, position = decoder.raw_decode(text, start.start())
        yield document


def _entries(node: Any, pages: list[dict[str, Any]]) -> Iterator[Any]:
    """Yield the records inside any lists and envelopes, and gather the envelopes in `pages`."""
    if isinstance(node, list):
        for item in node:
            if isinstance(item, list) and not any(isinstance(x, list | dict) for x in item):
                yield from [item] * bool(item)  # a row of figures, or an empty page
            else:
                yield from _entries(item, pages)
        return
    held = isinstance(node, dict) and [
        k for k in _CONTAINERS if isinstance(node.get(k), list | dict)
    ]
    if held and not any(role_of(key) == "created" for key in node):
        if isinstance(node[held[0]], list):
            info = node.get("pageInfo")
            pages.append(node | info if isinstance(info, dict) else node)
        yield from _entries(node[held[0]], pages)
    else:
        yield node


def _missing(pages: list[dict[str, Any]], found: int) -> str:
    """Return what the pages say of entries that are not here."""
    totals = [page.get(key) for page in pages for key in listed("total")]
    total = max((value for value in totals if isinstance(value, int)), default=0)
    if total > found:
        return f"This is {found:,} of the {total:,} entries that the tracker found"
    # Search sets its flag on any page that timed out; the other flags count on the last alone.
    flags = [key for key in listed("more") if pages and pages[-1].get(key)]
    flags += [key for key in listed("last") if pages and pages[-1].get(key) is False]
    flags += ["incomplete_results" for page in pages if page.get("incomplete_results")]
    return f"The reply's {flags[0]!r} says that there are more entries than these" if flags else ""


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Lift the fields that a tracker nests to the top."""
    fields = dict(record)
    for key in _NESTED:
        if isinstance(record.get(key), dict):
            fields |= fields.pop(key)
    return {key: _named(value) for key, value in fields.items()}


def _named(value: Any) -> Any:
    """Stand for an object, such as an issue type, by its name, and for a list by a tuple."""
    if isinstance(value, dict):
        inner = ("name", "title", "login", "displayName", "value", "nodes", "edges", "node")
        return next(
            (_named(value[key]) for key in inner if key in value), "{...}" if value else None
        )
    if isinstance(value, list):
        return tuple(str(name) for name in map(_named, value) if name is not None) or None
    return value
