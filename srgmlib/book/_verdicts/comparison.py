"""A paper's table with our results beside it."""

from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from srgmlib._base.errors import InputError
from srgmlib._base.types import Array
from srgmlib.book._stored import COLUMNS
from srgmlib.book._verdicts.evidence import Claim, Sample
from srgmlib.book._verdicts.judging import Cell
from srgmlib.book._verdicts.printed import as_number, as_printed
from srgmlib.book._verdicts.rules import RunsRule
from srgmlib.book._verdicts.scoreboard import NOT_APPLICABLE, mark_of
from srgmlib.book._verdicts.table import verdicts_html

_BINS = 40
#: The quantiles at a line's ends. A few stuck runs would squeeze all the others into one bar.
_ENDS = (0.005, 0.97)


class Comparison:
    """What `Chapter.compare` returns. As the last line of a cell, it displays the table."""

    def __init__(self, caption: str, cells: list[Cell]) -> None:
        self._caption, self._cells = caption, cells

    @property
    def judged(self) -> bool:
        """Whether every printed number has a verdict, because its runs are the paper's."""
        printed = [cell.row for cell in self._cells if cell.row["rule"]]
        return bool(printed) and all(row["verdict"] != NOT_APPLICABLE for row in printed)

    def to_frame(self, *, added: bool = True) -> pd.DataFrame:
        """Return one row for each cell of the table.

        It has the columns of the scoreboard, the cell's `case`, `optimizer` and `column`, and our
        `value` before rounding. What the reader added has no `published` value, and is left out
        unless `added`.
        """
        rows = [c.row | {"value": _value(c)} for c in self._cells if added or c.row["rule"]]
        return pd.DataFrame(rows, columns=["case", "optimizer", "column", "value", *COLUMNS[1:]])

    def count(self, *columns: str, optimizer: str = "") -> Counter[str]:
        """Count the printed numbers' verdicts: all, or those of some columns or optimizer.

        The numbers that only another interpretation gives are counted apart, as ``"otherwise"``.
        """
        return Counter(
            "otherwise" if row.get("reading") else row["verdict"]
            for row in (cell.row for cell in self._cells)
            if row["rule"] not in ("", "repeat")
            and (not columns or row["column"] in columns)
            and optimizer in ("", row["optimizer"].partition(" vs ")[0])
        )

    def plot(self, *columns: str) -> Axes:
        """Draw what a paper with our runs could have printed, and mark what this one did print.

        Each cell has a line and a scale of its own. Give some `columns` to draw only those. A cell
        whose runs all print alike is left out, unless there are no others.
        """
        cells = [
            cell
            for cell in self._cells
            if cell.shown
            and not cell.is_extra
            and isinstance(cell.ours.own, Sample)
            and cell.row["rule"] not in ("quoted", "repeat")
            and (not columns or cell.row["column"] in columns)
        ]
        cells = [cell for cell in cells if _varies(cell)] or cells
        ax = plt.subplots(figsize=(7.2, 0.6 + 0.36 * len(cells)))[1]
        for line, cell in enumerate(cells):
            _draw_line(ax, line, cell)
        # What all the lines share is for the caption to say, and would only make the labels long.
        parts = [(*cell.labels, cell.heading) for cell in cells]
        shared = set.intersection(*map(set, parts)) if len(parts) > 1 else set()
        labels = [", ".join(part for part in own if part not in shared) for own in parts]
        ax.set_yticks(range(len(cells)), labels, fontsize=11, parse_math=False)
        ax.set(xticks=[], xlim=(-0.3, 1.3), ylim=(len(cells) - 0.4, -0.8))
        ax.grid(False)
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0)
        ax.bar([0], [0], color="C0", alpha=0.6, label="our runs")
        if any(cell.shown["published"] for cell in cells):
            ax.plot([], "v", color="C1", label="printed in the paper")
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
        return ax

    def _repr_html_(self) -> str:
        return verdicts_html(self._caption, self._cells)

    def __repr__(self) -> str:
        lines = [self._caption]
        for row in (cell.shown for cell in self._cells if cell.shown):
            mark = mark_of(row)[0]
            lines.append(
                f"{row['item']}: paper {row['published'] or '-'}, ours {row['ours']} {mark}"
            )
        return "\n".join(lines)


def _value(cell: Cell) -> float:
    if isinstance(ours := cell.ours.own, Sample):
        return ours.shown
    return np.nan if isinstance(ours, Claim | str | None) else float(ours)


def _possible_prints(cell: Cell) -> Array:
    ours, rule = cell.ours.own, cell.entry.statistic
    assert isinstance(ours, Sample)
    values = rule.possible_prints(ours) if isinstance(rule, RunsRule) else ours.values
    return values[np.isfinite(values)]


def _varies(cell: Cell) -> bool:
    values = _possible_prints(cell)
    ends = np.quantile(values, _ENDS) if len(values) else ()
    return len({as_printed(end, cell.shown["published"]) for end in ends}) > 1


def _draw_line(ax: Axes, line: int, cell: Cell) -> None:
    """Draw one cell's histogram from 0 to 1, with the values of its two ends beside it."""
    values, rule, text = _possible_prints(cell), cell.entry.statistic, cell.shown["published"]
    if not len(values):
        return
    try:
        printed = np.array([as_number(text)])
    except InputError:
        printed = np.empty(0)
    ends = np.append(np.quantile(values, _ENDS), printed)
    is_logarithmic = isinstance(rule, RunsRule) and rule.is_logarithmic and ends.min() > 0

    def place(x: Array) -> Array:
        x, (low, high) = (np.log(v) if is_logarithmic else v for v in (x, np.sort(ends)[[0, -1]]))
        return (x - low) / (high - low) if high > low else np.full(len(x), 0.5)

    inside = values[(values >= ends.min()) & (values <= ends.max())]
    counts, edges = np.histogram(place(inside), _BINS, (0, 1))
    heights = 0.7 * counts / max(counts.max(), 1)
    ax.plot([0, 1], [line + 0.3] * 2, "-", color="#cccccc", linewidth=0.6)
    ax.stairs(line + 0.3 - heights, edges, baseline=line + 0.3, fill=True, color="C0", alpha=0.6)
    ax.plot(place(printed), [line - 0.05] * len(printed), "v", color="C1", markersize=6)
    for x, value, side in ((-0.03, ends.min(), "right"), (1.03, ends.max(), "left")):
        ax.text(x, line + 0.1, as_printed(value, text), ha=side, va="center", fontsize=10)
