"""What a column's heading says that it holds."""

import re
import unicodedata
from functools import lru_cache

_FAULTS = re.compile(
    r"(defect|bug|failure|fault|error|issue|incident|problem|ticket|defaut|fallo|defecto|anomalie)s?"
    r"|crash(es)?|fehler|errores"
)
#: Words that leave "Defects" meaning the defects found in the period.
_FOUND = {
    *("found", "new", "detected", "discovered", "observed", "reported", "opened", "logged"),
    *("raised", "created", "filed", "count", "counts", "number", "num", "no", "n", "of", "per"),
    *("this", "in", "week", "day", "month", "period", "weekly", "daily", "interval", "anzahl"),
}
_NOT_FOUND = {
    *("fixed", "closed", "resolved", "open", "remaining", "reopened", "corrected", "removed"),
    *("rate", "density", "expected", "predicted", "estimated", "type", "links", "link", "url"),
    *("description", "title", "summary", "status", "backlog", "severity", "priority", "code"),
}
_CUMULATIVE = {"cumulative", "cum", "cumul", "cumulated", "accumulated", "running", "kumuliert"}
UNITS = {
    **{unit: unit for unit in ("second", "minute", "hour", "day", "week", "month", "year")},
    **{"sprint": "sprint", "iteration": "iteration", "period": "", "interval": "", "build": ""},
    **{"wk": "week", "woche": "week", "kw": "week", "semaine": "week", "semana": "week"},
    **{"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour"},
}
_EXACT = {
    "gaps": ("if", "tbf", "gap", "gaps"),
    "times": ("ft", "time of failure", "times of failure", "failed at"),
    "counts": ("fc", "count", "counts", "found", "new", "anzahl"),
    "cumulative": ("cfc", "cumulative", "cum", "running total", "cumulative total"),
    "total": ("total",),
    "index": ("fn", "failure", "failure number", "failure no", "fault number", "no", "number"),
    "key": ("key", "id", "issue key", "issue id", "bug id", "defect id", "ticket id"),
    "type": ("issue type", "issuetype", "work item type", "work type", "type", "tracker"),
    "indicator": ("indicator",),
    "axis": ("t", "time", "times", "elapsed", "elapsed time", "cumulative time", "end", "ends"),
    "date": ("date", "datum", "fecha", "timestamp", "datetime", "date time"),
    "effort": ("e", "f", "c"),  # C-SFRAT's
}
_ROLES = {name: role for role, names in _EXACT.items() for name in names}
_CREATED = re.compile(
    r"((date|time) )?(created|creation|opened|reported|submitted|found|detected|logged|filed"
    r"|raised|erstellt|failure(?= date))( (at|on|date|time|ts|am))*|open date"
)


def words(heading: object) -> list[str]:
    """Return a heading's words in lower case, without accents; camelCase is split."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", str(heading))
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", text.casefold())


def says_cumulative(heading: str) -> bool:
    """Say whether a heading marks a running sum."""
    found = words(heading)
    return bool(_CUMULATIVE & set(found)) or found[-2:] in (["to", "date"], ["so", "far"])


def unit_of(heading: str) -> str:
    """Return the unit of time that a heading names, if any."""
    units = (UNITS.get(word) or UNITS.get(word.removesuffix("s")) for word in words(heading)[::-1])
    return next(filter(None, units), "")


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    """Return a column's role. "some" is a count with a qualifier, such as "Critical bugs"."""
    if len(heading) > 80:
        return None
    found = words(re.sub(r"\(.*?\)|\[.*?\]", " ", heading))
    name, rest = " ".join(found), {word for word in found if not _FAULTS.fullmatch(word)}
    about_faults = len(rest) < len(set(found))
    if re.search(r"inter ?(failure|arrival)|time (between|since (the )?(last|previous))", name):
        return "gaps"
    if says_cumulative(heading) and not (rest | set(words(heading))) & _NOT_FOUND:
        counted = about_faults or rest & {"count", "counts", "found"}
        if counted and not rest & {"time", "times"}:
            return "cumulative"
    if name in _ROLES:
        return _ROLES[name]
    if _CREATED.fullmatch(" ".join(word for word in found if word in rest)) and not about_faults:
        return "created"
    if about_faults and rest & {"date"}:
        return None if rest & _NOT_FOUND else "created"
    if about_faults and rest & {"time", "times"}:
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
