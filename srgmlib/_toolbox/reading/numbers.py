"""Numbers and lengths of time, as people and spreadsheets spell them."""

import math
import re
import unicodedata
from datetime import time, timedelta
from numbers import Real

import numpy as np

from srgmlib._base.types import Array
from srgmlib._toolbox.reading.vocabulary import unit_of

_NUMBER = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in ((".", ","), (",", r"\."))
}


def plain(cell: object) -> str:
    """Return a cell's text in ordinary characters."""
    text = unicodedata.normalize("NFKC", str(cell)).replace("−", "-").strip()
    return re.sub(r"""^'|^="(.*)"$""", r"\1", text)  # a spreadsheet's marks for "keep as text"


def to_number(cell: object, decimal: str) -> float | None:
    """Return a cell's number, given the decimal mark; None if it is not one."""
    if not isinstance(cell, str):
        is_real = isinstance(cell, Real) and not isinstance(cell, bool)
        return float(cell) if is_real and -1e300 < cell < 1e300 else None  # type: ignore[arg-type, operator]
    if cell.replace(decimal, "", 1).isdecimal():  # the usual case, ten times faster
        value = float(cell.replace(",", "."))
    elif _NUMBER[decimal].fullmatch(text := plain(cell)):
        try:
            value = float(re.sub(rf"[^\deE+{decimal}-]", "", text).replace(",", "."))
        except ValueError:
            return None
    else:
        return None
    return value if math.isfinite(value) else None


def is_number(cell: object) -> bool:
    """Say whether a cell is a number under either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def to_duration(cell: object, decimal: str) -> tuple[float, str] | None:
    """Return the number and the unit of a cell such as "4.5 hours" or 1:30:00."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600, "hour"
    if not isinstance(cell, str | time):
        return None
    if clock := re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", text := plain(cell)):
        return int(clock[1]) + int(clock[2]) / 60 + float(clock[3] or 0) / 3600, "hour"
    if (parts := re.fullmatch(r"(.*\d) ?([^\W\d]+)\.?", text)) and (unit := unit_of(parts[2])):
        number = to_number(parts[1], decimal)
        return None if number is None else (number, unit)
    return None


def rises_evenly(values: Array) -> bool:
    """Say whether three or more numbers rise in equal steps, as those of rows or periods do."""
    steps = np.diff(values)
    return len(steps) > 1 and bool(steps[0] > 0 and np.allclose(steps, steps[0]))
