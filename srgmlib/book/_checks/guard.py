"""Compare all that a page shows, and offers to download, with what its notebook has stored.

nbval and the build both use this. Words must be the same. `tolerances` says how far a number may
move, and timings are not compared.
"""

import itertools
from collections.abc import Iterable, Iterator, Set
from pathlib import Path

import numpy as np

from srgmlib._base import paths
from srgmlib.book._checks import drawings, tolerances
from srgmlib.book._checks.build import advice
from srgmlib.book._checks.fields import NUMBER, Field, fields_of, words_of
from srgmlib.book._checks.runs import differences_in_runs
from srgmlib.book._checks.tolerances import Difference
from srgmlib.book._stored import (
    DRAWING_KEY,
    FORMAT,
    TABLES_KEY,
    TOLERANCE_KEY,
    VERDICTS_KEY,
    Outputs,
    outputs_by_cell,
    read_notebook,
    stored_in,
)

_MOST_LINES = 6
#: The class of the HTML elements that hold a verdict's mark or its meaning.
_MARK = "srgm-verdict"


class Guard:
    """The check of one stored notebook. Each method returns a line for each difference."""

    def __init__(self, notebook: Path) -> None:
        self.notebook = notebook
        self._ranges = tolerances.read_ranges(notebook)
        # `may_vary` says which cells vary, but not which runs or which rows of the scoreboard.
        self._has_downloads = not stored_in(notebook, TOLERANCE_KEY)
        self._has_format_1 = FORMAT.keys().isdisjoint(read_notebook(notebook)["metadata"])

    def cell(self, stored: Outputs, fresh: Outputs) -> list[str]:
        """Compare one cell's outputs."""
        stated = [o["metadata"].get(TOLERANCE_KEY) for o in stored if "metadata" in o]
        unread = set() if self._has_downloads else {VERDICTS_KEY, TABLES_KEY}
        if self._has_format_1:
            stored, fresh, unread = (
                _as_in_format_1(stored),
                _as_in_format_1(fresh),
                unread | {_MARK},
            )
        found = differences(stored, fresh, unread)
        if any(stated):
            return _messages(_beyond_stated(found, **next(filter(None, stated))))
        if self._ranges is None:
            return _messages(_beyond_stated(found))
        return self._unmeasured(found)

    def runs(self, results: Path) -> list[str]:
        """Compare the page's stored runs with those that it has written into a folder."""
        name = f"{self.notebook.stem}-runs.csv"
        stored = self.notebook.with_name(f"{name}.gz")
        found = differences_in_runs(stored, results / name, self._has_format_1)
        return self._unmeasured(d for d in found if self._has_downloads or d.values is None)

    def page(self, executed: Path) -> list[str]:
        """Compare a whole notebook that papermill has run, and the runs beside it."""
        pairs = zip(outputs_by_cell(self.notebook), outputs_by_cell(executed), strict=True)
        return [line for pair in pairs for line in self.cell(*pair)] + self.runs(executed.parent)

    def explanation(self, lines: list[str]) -> str:
        """Return the message for some differences."""
        shown = lines[:_MOST_LINES]
        if len(lines) > _MOST_LINES:
            shown.append(f"... and {len(lines) - _MOST_LINES} more.")
        folder = self.notebook.parent
        heading = (
            f"{folder.name}/{self.notebook.name} does not give the outputs that it has stored."
        )
        name = self.notebook.stem if folder == paths.BOOK else folder.name
        fix = f"If only the processor has changed, run: make tolerances CHAPTERS={name}"
        return "\n".join([heading, *(f"  {line}" for line in shown), fix, advice(name)])

    def _unmeasured(self, found: Iterable[Difference]) -> list[str]:
        return _messages(d for d in found if not tolerances.is_measured(d, self._ranges or {}))


def _as_in_format_1(outputs: Outputs) -> Outputs:
    """Leave out the verdicts on tables, which it lacked, and the tally, which had other words."""
    kept = [output for output in outputs if TABLES_KEY not in output.get("metadata", {})]
    return [o | {"data": {}} if VERDICTS_KEY in o.get("metadata", {}) else o for o in kept]


def differences(
    stored: Outputs, fresh: Outputs, unread: Set[str] = frozenset()
) -> Iterator[Difference]:
    """Yield each way in which a cell's outputs differ, beyond a number's last digit."""
    keys = {key for output in stored for key in output.get("metadata", {})}
    unread = unread | ({DRAWING_KEY} - keys)  # an earlier release stored no figure's data
    if TOLERANCE_KEY in keys:  # where numbers may vary, so may marks and figures
        unread |= {_MARK, DRAWING_KEY}
    for old, new in itertools.zip_longest(fields_of(stored, unread), fields_of(fresh, unread)):
        if old is None or new is None:
            verb, field = ("is new", new) if old is None else ("is no longer shown", old)
            yield Difference(field.place, f"{field.place}: {_quoted(field.text)} {verb}.")
            return
        texts = [field.text if old.fixed else words_of(field.text) for field in (old, new)]
        if texts[0] != texts[1] or old.place != new.place:
            yield _in_words(old, new)
            if old.place != new.place:  # the rest is out of step, and would only be noise
                return
        elif old.points is not None:
            yield from _in_points(old, new)
        elif old.text != new.text:
            yield from _in_numbers(old, new)


def _in_words(old: Field, new: Field) -> Difference:
    """Quote two texts from a few words before their first different word."""
    first, second = (f.place if old.text == new.text else f.text for f in (old, new))
    pairs = zip(first.split(), second.split(), strict=False)
    start = max(0, len(list(itertools.takewhile(lambda pair: pair[0] == pair[1], pairs))) - 4)
    was, now = (_quoted(" ".join(text.split()[start:])) for text in (first, second))
    return Difference(old.place, f"{old.place}: {was} was stored, and it is now {now}.")


def _in_numbers(old: Field, new: Field) -> Iterator[Difference]:
    pairs = list(zip(NUMBER.findall(old.text), NUMBER.findall(new.text), strict=True))
    for position, (was, now) in enumerate(pairs, 1):
        if not tolerances.differ_by_last_digit(was, now):
            place = old.place + f", number {position}" * (len(pairs) > 1)
            values = float(tolerances.as_decimal(was)), float(tolerances.as_decimal(now))
            yield Difference(place, f"{place}: {was} was stored, and it is now {now}.", values)


def _in_points(old: Field, new: Field) -> Iterator[Difference]:
    assert old.points is not None and new.points is not None
    moves = np.abs(new.points - old.points).max(axis=1, initial=0)
    if moves.max(initial=0) > 1:  # one step is the rounding of the stored points
        was, now = (
            "{:.1%} across and {:.1%} up".format(*points[moves.argmax()] / drawings.STEPS)
            for points in (old.points, new.points)
        )
        message = f"{old.place}: a point at {was} was stored, and it is now at {now}."
        yield Difference(old.place, message, (0, moves.max() / drawings.STEPS))


def _beyond_stated(found: Iterable[Difference], **stated: float) -> list[Difference]:
    return [d for d in found if not (d.values and tolerances.is_stated(*d.values, **stated))]


def _messages(found: Iterable[Difference]) -> list[str]:
    return [difference.message for difference in found]


def _quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 90 else f'"{text[:90]}..."'
