"""Which row is the header, and what each heading says that its column holds."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from srgmlib._toolbox.reading.dates import is_date
from srgmlib._toolbox.reading.numbers import is_number, to_duration
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.vocabulary import UNITS, known, words

_FAULTS = re.compile(
    r"(defect|bug|failure|fault|error|issue|incident|problem|ticket|defaut|fallo|defecto|anomalie)s?"
    r"|crash(es)?|fehler|errores"
)
#: Words that leave "Defects" meaning the defects found in the period.
_FOUND = {
    *("found", "new", "detected", "discovered", "observed", "reported", "opened", "logged"),
    *("raised", "created", "filed", "count", "counts", "number", "num", "no", "n", "of", "per"),
    *("this", "in", "week", "day", "month", "period", "weekly", "daily", "interval", "anzahl"),
    *("freq", "frequency"),
}
_NOT_FOUND = {
    *("fixed", "closed", "resolved", "open", "remaining", "reopened", "corrected", "removed"),
    *("rate", "density", "expected", "predicted", "estimated", "type", "links", "link", "url"),
    *("description", "title", "summary", "status", "backlog", "severity", "priority", "code"),
}
_CUMULATIVE = {"cumulative", "cum", "cumul", "cumulated", "accumulated", "running", "kumuliert"}
_OF_TRACKERS = ("created", "key", "type", "labels", "outcome", "no_fault_if", "address")
_EXACT = {
    "gaps": ("if", "tbf", "gap", "gaps"),
    "times": ("ft", "time of failure", "times of failure", "failed at"),
    "counts": ("fc", "count", "counts", "found", "new", "anzahl"),
    "cumulative": ("cfc", "cumulative", "cum", "running total", "cumulative total"),
    "total": ("total",),
    "index": ("fn", "failure", "failure number", "failure no", "fault number", "no", "number"),
    **{role: tuple(known(role)) for role in _OF_TRACKERS},
    "indicator": ("indicator",),
    "axis": ("t", "time", "times", "elapsed", "elapsed time", "cumulative time", "end", "ends"),
    "date": ("date", "datum", "fecha", "timestamp", "datetime", "date time"),
    "effort": ("e", "f", "c"),  # C-SFRAT's
}
_ROLES = {name: role for role, names in _EXACT.items() for name in names}
#: What stands for a value that is missing, and so is never a heading.
_NO_VALUE = re.compile(r"(?i)-|nan?|#?n/a|-?inf|null|#[a-z/0]+[!?]")
_CREATED = re.compile(
    r"((date|time) )?(created|creation|opened|reported|submitted|found|detected|logged|filed"
    r"|raised|failure(?= date))( (at|on|date|time|ts|am))*|open date"
)


def says_cumulative(heading: str) -> bool:
    """Say whether a heading marks a running sum."""
    found = words(heading)
    return bool(_CUMULATIVE & set(found)) or found[-2:] in (["to", "date"], ["so", "far"])


def says_length(heading: str) -> bool:
    """Say whether a heading marks how long each period lasted."""
    return bool({"length", "duration"} & set(words(heading)))


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    """Return a column's role. "some" is a count with a qualifier, such as "Critical bugs"."""
    if len(heading) > 80:
        return None
    # A reply that was flattened has headings such as "fields.issuetype.name".
    found = words(re.sub(r"\(.*?\)|\[.*?\]|^fields\.|\.name$", " ", heading))
    name, rest = " ".join(found), {word for word in found if not _FAULTS.fullmatch(word)}
    about_faults = len(rest) < len(set(found))
    if re.search(r"inter ?(failure|arrival)|times? (between|since (the )?(last|previous))", name):
        return "gaps"
    if re.fullmatch(r"failure intervals?( lengths?)?", name):  # Musa's headings
        return "gaps"
    if re.fullmatch(r"(day|week|month) of failure", name):
        return "axis"
    if heading.startswith("C(i)"):  # the Handbook's
        return "cumulative"
    if says_cumulative(heading) and not (rest | set(words(heading))) & _NOT_FOUND:
        counted = about_faults or rest & {"count", "counts", "found"}
        if counted and not rest & {"time", "times"}:
            return "cumulative"
    if name in _ROLES:
        return _ROLES[name]
    if about_faults and rest and rest <= {"id", "key", "de", "du", "del", "do"}:
        return "key"
    if about_faults and rest and rest <= {"status", "state", "resolution"}:
        return "outcome"
    if _CREATED.fullmatch(" ".join(word for word in found if word in rest)) and not about_faults:
        return "created"
    if about_faults and rest & {"date"}:
        return None if rest & _NOT_FOUND else "created"
    if about_faults and rest & {"time", "times"}:
        if "per" in rest:  # a rate, unless it is "per time interval"
            return "counts" if rest & {"interval", "period"} else None
        return "axis" if "to" in rest else "times"  # "time to failure" is used for both
    if about_faults and set(words(heading)) & _NOT_FOUND:
        return None
    if about_faults or ("count" in rest and rest <= _FOUND):
        return "total" if "total" in rest else "counts" if rest <= _FOUND else "some"
    in_units = {word.removesuffix("s") for word in found} & (set(UNITS) - {"s", "h", "min"})
    if rest & {"effort", "cpu", "execution", "person", "staff"} or (
        rest & {"test", "testing", "tester"} and rest & {"hours", "time"}
    ):
        return "effort"
    if in_units and len(found) <= 3:
        return "axis"
    return "date" if "date" in found and len(found) <= 3 and not rest & _NOT_FOUND else None


def is_value(cell: object) -> bool:
    """Say whether a cell is a number, a date or a length of time, and so not a heading."""
    return is_number(cell) or is_date(cell) or any(to_duration(cell, mark) for mark in ".,")


def is_missing(cell: object) -> bool:
    """Say whether a cell stands for a value that is missing, as "n/a" does."""
    return bool(_NO_VALUE.fullmatch(str(cell)))


def is_named(cell: object, name: str) -> bool:
    """Say whether a cell is the heading that a user gave, whatever its case and punctuation."""
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else cell
    if not isinstance(text, str) or len(text) > 2 * len(name) + 20:
        return False
    return text == name or [] != words(text) == words(name)


def find_header(rows: Sequence[Sequence[Any]], options: Options) -> tuple[int, int]:
    """Return the header's position (-1 if there is none), and how many roles it names."""
    position, roles = _likeliest_header(rows, options)
    name = options.column
    if not name or (name.isdecimal() and int(name) <= max(map(len, rows), default=0)):
        return position, roles
    if position >= 0 and any(is_named(cell, name) for cell in rows[position]):
        return position, roles
    # The user knows best: the header may hold numbers, or stand below other figures.
    for i, row in enumerate(rows):
        has_words = any(cell is not None and not is_value(cell) for cell in row)
        for j in (j for j, cell in enumerate(row) if has_words and is_named(cell, name)):
            if any(is_value(below[j]) for below in rows[i + 1 : i + 4] if j < len(below)):
                return i, max(roles, 1)
    return position, roles


def _likeliest_header(rows: Sequence[Sequence[Any]], options: Options) -> tuple[int, int]:
    given = (options.column, options.time, options.effort, *options.where)
    named = [words(name) for name in given if name]
    best, position, data_seen = (0, 0), -1, 0
    for i, row in enumerate(rows):
        filled = [cell for cell in row if cell is not None]
        if any(is_number(cell) or is_date(cell) for cell in filled) or all(map(is_value, filled)):
            data_seen += all(map(is_value, filled))
            if data_seen > 1 or (best[0] > 3 and i > position + 10):  # an export's own header
                break
            continue
        if all(map(is_missing, filled)):
            continue
        roles = {str(cell) if words(cell) in named else role_of(str(cell)) for cell in filled}
        below = rows[i + 1] if i + 1 < len(rows) else []
        heads_values = sum(
            heading is not None and is_value(cell)
            for heading, cell in zip(row, below, strict=False)
        )
        # A title may name a role too, but values do not follow it.
        score = (len(roles - {None}) + bool(heads_values), heads_values)
        if score > best:
            best, position = score, i
    return position, best[0] - bool(best[1])
