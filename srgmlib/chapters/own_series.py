"""Search bounds for a reader's own series, which may differ from the papers' in size and unit."""

import json
import math
from collections.abc import Iterable
from contextlib import suppress

import pandas as pd

import srgmlib as srgm
from srgmlib.book import Case, Chapter, show_table
from srgmlib.chapters import effort

#: A bound is at least this multiple of the exact fit's value, which is about as in the papers.
_ROOM = 3
#: The exact fit may put the number of faults at up to this multiple of those that were seen.
_MOST_FAULTS = 30


def suited(chapter: Chapter, cases: Iterable[Case], *, show: bool = True) -> list[Case]:
    """Return some cases as they are; or, given a `dataset`, with bounds that suit it.

    Only the book's own bounds are replaced, so any that the reader has changed stay.
    """
    if chapter.data is None:
        return list(cases)
    path = chapter.folder / "lock.json"
    lock = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    lines = [line for page in lock.values() if isinstance(page, list) for line in page]
    books = {(k, *pair) for line in lines for k, pair in line.get("bounds", {}).items()}
    made = [_with_suited_bounds(case, books) for case in cases]
    if show and made:
        bounds = {
            case.label: {
                k: f"{low:g} to {high:g}" for k, (low, high) in case.bounds.items()
            }
            for case in made
        }
        caption = (
            "The search bounds for your series. Each is a few times the exact fit's value. "
            "To set one yourself, change its numbers in the cell above."
        )
        show_table(pd.DataFrame.from_dict(bounds, orient="index"), caption)
    return made


def _with_suited_bounds(case: Case, books: set[tuple[str, float, float]]) -> Case:
    sizes, bounds = _sizes(case), dict(case.bounds)
    for name, (low, high) in case.bounds.items():
        if (name, low, high) in books and 0 < sizes.get(name, 0) < math.inf:
            top = _round_above(_ROOM * sizes[name])
            bounds[name] = (-top if low < 0 else 0, top)
    training = case.points / len(case.whole.curve()[0])
    simpler = effort.equivalent(case.model, bounds)  # type: ignore[arg-type]
    new = Case(
        case.label,
        case.whole,
        case.model,
        bounds,
        training=training,
        equivalent=simpler,
    )
    new.series, new.model_name = case.series, case.model_name
    return new


def _sizes(case: Case) -> dict[str, float]:
    """Return the size of each parameter at the best fit, as far as that can be found."""
    sizes = {"a": float(case.data.failures)}
    stand_in = effort.STAND_INS.get(case.model) if callable(case.model) else case.model
    with suppress(srgm.InputError):  # the study says why such a case is left out
        if stand_in:
            # The power model's a is no number of faults, and it grows as the unit of time does.
            faults = (
                {} if stand_in == "power" else {"a": (0, _MOST_FAULTS * sizes["a"])}
            )
            best = srgm.fit(case.data, stand_in, "lse", faults).params
            sizes = (
                effort.sizes(case.model, best) if callable(case.model) else dict(best)
            )
    return {name: abs(size) for name, size in sizes.items()}


def _round_above(value: float) -> float:
    """Return the least of 1, 2, 5, 10, 20 and so on that is not below a value."""
    power = math.floor(math.log10(value))
    return next(
        top for digit in (1, 2, 5, 10) if (top := float(f"{digit}e{power}")) >= value
    )
