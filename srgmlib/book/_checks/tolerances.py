"""How far a fresh result may be from the stored one.

A folder's ``tolerances.json`` has, for each page that was measured, the results that another
processor's rounding moves, each with the least and the greatest value that was seen.
"""

from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from srgmlib._base.records import provenance, read_record, write_record

#: On a page that was not measured, a difference this small is taken for rounding.
NOISE = 1e-11
#: A number that rounding moves by more than this factor is too unsteady to be shown.
_WIDEST = 3
FILE = "tolerances.json"

#: The least and the greatest value that was seen at each place.
Ranges = dict[str, tuple[float, float]]


class Difference(NamedTuple):
    """One way in which a fresh result is not the stored one."""

    place: str
    message: str
    #: The stored and the fresh value; for a shape or a column of runs, 0 and how far it moved.
    #: Words that differ have none, and are never allowed.
    values: tuple[float, float] | None = None


def as_decimal(text: str) -> Decimal:
    """Read a number that a page shows."""
    return Decimal(text.replace(",", "").replace("−", "-"))


def differ_by_last_digit(first: str, second: str) -> bool:
    """Say whether two numbers are equal, or one unit apart in the finer of their last digits.

    A whole number may be a count, and a single digit would double. Those must be equal.
    """
    one, other = as_decimal(first), as_decimal(second)
    is_whole = not set(first + second) & set(".e")
    if is_whole or max(len(number.as_tuple().digits) for number in (one, other)) < 2:
        return one == other
    return abs(one - other) <= Decimal(10) ** min(int(n.as_tuple().exponent) for n in (one, other))


def is_stated(was: float, now: float, by: float = 0, factor: float = 1) -> bool:
    """Say whether a change is within what `may_vary` has stated, or is mere noise."""
    low, high = sorted((was, now))
    allowed = max(by, NOISE)
    if factor > 1 and low >= 0:
        return high <= max(low, NOISE) * factor + allowed
    return high - low <= allowed


def is_measured(difference: Difference, ranges: Ranges) -> bool:
    """Say whether a result has moved by no more than it was seen to move between processors."""
    if difference.values is None or difference.place not in ranges:
        return False
    (was, now), (low, high) = difference.values, ranges[difference.place]
    if not low <= was <= high:  # the result has changed since it was measured
        return False
    slack = 1 + 1e-9
    if low > 0:
        return now > 0 and max(was / now, now / was) <= high / low * slack
    return abs(now - was) <= (high - low) * slack


def is_a_check(low: float, high: float) -> bool:
    """Say whether a measured range is narrow enough to be worth checking."""
    return low <= 0 or high <= _WIDEST * low


def read_ranges(notebook: Path) -> Ranges | None:
    """Return a page's measured ranges; None if it has not been measured."""
    path = notebook.with_name(FILE)
    record = read_record(path, "tolerances") if path.exists() else {"pages": [], "ranges": []}
    if notebook.stem not in record["pages"]:
        return None
    own = [line for line in record["ranges"] if line[0] == notebook.stem]
    return {place: (low, high) for _, place, low, high in own}


def write_ranges(folder: Path, pages: dict[str, Ranges], set_ups: Iterable[str]) -> None:
    """Write the ranges of a folder's pages."""
    lines = [[page, place, *ends] for page, own in pages.items() for place, ends in own.items()]
    made = {"provenance": provenance("numba"), "set_ups": list(set_ups)}
    content = {**made, "pages": list(pages), "ranges": lines}
    write_record(folder / FILE, "tolerances", content, line_per_item=True)
