"""The field's own text formats: the data files of Lyu's Handbook, and CASRE's."""

import re
from dataclasses import dataclass

import numpy as np

from srgmlib._base.errors import DataError, option
from srgmlib._toolbox.reading.headers import is_value, role_of
from srgmlib._toolbox.reading.numbers import to_number
from srgmlib._toolbox.reading.sources.grid import Grid, grid_of
from srgmlib._toolbox.reading.vocabulary import unit_of

_RULE = re.compile(r"(?m)^[ \t]*[-=_]{2,}[-=_ \t]*$")
_COLUMN = re.compile(r"(?im)^[ \t]*column ?(\d+) *[-:=] *(.+?) *$")
_CASRE = re.compile(r"(?i)\s*(seconds|minutes|hours|days|weeks|months|years)[ \t]*\n")
#: T(i) is the time of the i-th observation, and C(i) the failures by then.
_SYMBOL = re.compile(r"\b[TC]\(i\)")
_FIGURE = re.compile(r"[-+]?\d*\.?\d+\.?([eE][-+]?\d+)?")


@dataclass
class _Section:
    """Lines of prose, and the numbered rows of figures that follow them."""

    prose: list[str]
    rows: list[tuple[int, list[str]]]

    def headings(self) -> list[str]:
        """Return the names that the prose gives to the columns; none if it gives none."""
        width, said = len(self.rows[0][1]), "\n".join(self.prose)
        unit = re.search(r"(?i)time (?:units? (?:in|is)|is reported\s+in) ([^).\n]+)", said)
        timed_in = unit[1] if unit else ""
        names = list(dict(_COLUMN.findall(said)).values()) or _SYMBOL.findall(said)[-width:]
        if "T(i)" in names:  # its unit is written beside it, or below
            timed_in = unit_of(said.rpartition("T(i)")[2]) or unit_of(timed_in)
        elif not names and self.prose:
            splits = (re.split(gap, self.prose[-1]) for gap in (r" *\t\s*| {2,}", r"\s+"))
            names = next((split for split in splits if len(split) == width), [])
        if re.search(r"(?i)(times?.between|inter.?failure).*data", said):
            names = [re.sub(r"(?i)time.to.fail.*", "Time between failures", n) for n in names]
        timed = [n for n in names if role_of(n) in ("axis", "gaps", "times") and not unit_of(n)]
        return [f"{name} ({timed_in})" if timed_in and name in timed else name for name in names]

    def grid(self) -> Grid | None:
        """Return the table; one that is printed in blocks, side by side, as one long table."""
        names, rows = self.headings(), self.rows
        if not names:
            return None
        width = len(set(names))
        if names[:width] * (len(names) // width) == names != names[:width]:
            starts = range(0, max(len(cells) for _, cells in rows), width)
            rows = [(number, cells[i : i + width]) for i in starts for number, cells in rows]
            names = names[:width]
        elif not _COLUMN.search("\n".join(self.prose)):
            # Blank cells or remarks need a separator, which the reader of delimited text finds.
            if any(len(cells) != len(names) and cells[0][0].isdigit() for _, cells in rows):
                return None
        return grid_of([(rows[0][0] - 1, names), *rows])


def _sections(text: str) -> list[_Section]:
    """Part a file into its tables. Words within or after a table stay, to be judged with it."""
    sections: list[_Section] = []
    waiting: list[tuple[int, str]] = []

    def join_last() -> None:
        for number, line in waiting if sections else []:
            fits = len(line.split()) == len(sections[-1].rows[0][1])
            sections[-1].rows.append((number, line.split() if fits else [line]))

    for number, line in enumerate(text.split("\n"), 1):
        if not (cells := line.split()) or _RULE.match(line):
            continue
        in_words = sum(not _FIGURE.fullmatch(cell) for cell in cells)
        if not _FIGURE.fullmatch(cells[0]) or in_words > (2 if sections else 1):
            waiting.append((number, line.strip()))
            continue
        following = _Section([words for _, words in waiting], [(number, cells)])
        if not sections or (waiting and any(map(role_of, following.headings()))):
            sections.append(following)
        else:
            join_last()
            sections[-1].rows += following.rows
        waiting = []
    join_last()
    return sections


def handbook_grid(text: str, sheet: str | None) -> Grid | None:
    """Return a table that prose and ruled lines introduce; None for any other text."""
    start = re.sub(r'"[^"]*"?', "quoted", text[:5000])  # a bug's description may hold anything
    if not (_RULE.search(start) or _COLUMN.search(start)):
        return None
    sections = _sections(text)
    grids = [grid for section in sections if (grid := section.grid())]
    if not grids or len(grids) < len(sections):
        return None
    names = [str(i + 1) for i in range(len(grids))]
    if sheet is not None and str(sheet) not in names:
        raise DataError(f"It has no table {sheet!r}. Its tables are {', '.join(names)}.")
    grid = grids[int(sheet or 1) - 1]
    grid.notes.append("A table under a written description, as in Lyu's Handbook.")
    if len(grids) > 1:
        grid.notes.append(
            f"Read table {sheet or 1} of {len(grids)}. For another, give {option('sheet', '2')}."
        )
    grid.layout, grid.separator = "handbook", " "
    return grid


def casre_grid(text: str) -> Grid | None:
    """Return CASRE's format: a unit of time on its own line, then three or four figures a row."""
    if not (first := _CASRE.match(text)):
        return None
    lines = enumerate(text[first.end() :].split("\n"), first[0].count("\n") + 1)
    rows = [(number, cells) for number, line in lines if (cells := line.split())]
    if not rows or not all(map(is_value, rows[0][1][:2])):
        return None
    unit, width = unit_of(first[1]), len(rows[0][1])
    if width not in (3, 4):  # numbered rows of another layout, whose columns the user can name
        numbered = width > 1 and [cells[0] for _, cells in rows[:3]] == ["1", "2", "3"]
        return grid_of(rows) if numbered else None
    for number, cells in rows:  # the last cell, the severity, may be N/A
        if len(cells) != width or any(to_number(cell, ".") is None for cell in cells[:-1]):
            raise DataError(
                f"Row {number} does not have {width} numbers like the first. Correct it."
            )
    if width == 3:
        grid = grid_of([(1, ["FN", f"Time between failures ({unit}s)", "Severity"]), *rows])
    else:  # an interval has a row for each severity, and each of them gives its whole length
        interval, _, length = np.array([[to_number(c, ".") for c in r[:3]] for _, r in rows]).T
        ends = np.cumsum(length * (np.diff(interval, prepend=np.nan) != 0))
        body = [(n, [end, r[1], r[3]]) for (n, r), end in zip(rows, ends.tolist(), strict=True)]
        grid = grid_of([(1, [f"Time ({unit}s)", "Failures", "Severity"]), *body])
    grid.notes.append("CASRE's format.")
    grid.layout = "casre"
    return grid
