"""Notebook outputs.

Each output has a rich form for readers and a plain form that nbval compares. The plain form
holds only what must be the same on any processor.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display

from srgmlib._base.drawing import STYLE
from srgmlib._base.markup import caption_html, formatted, png_of, table_html


@dataclass(frozen=True)
class Output:
    """Something to display, with data that travels in the output's metadata."""

    plain: str
    rich: dict[str, str]
    metadata: dict[str, Any] = field(default_factory=dict)

    def show(self) -> None:
        """Display it."""
        display({"text/plain": self.plain, **self.rich}, raw=True, metadata=self.metadata)


def use_style() -> None:
    """Give every later plot the book's style."""
    plt.switch_backend("agg")  # figures are shown by `show_figure`, with their captions
    plt.rcParams.update(STYLE)


def without_numbers(text: str) -> str:
    """Return text with each number masked."""
    return re.sub(r"[-−+]?(?<![A-Za-z])\d[\d.,]*(e[-+]?\d+)?(?<![.,])", "#", text)


def say(text: str, plain: str = "") -> None:
    """Display Markdown whose numbers come from the run.

    nbval compares its words and not its numbers. If the words may vary too, give `plain` to be
    compared instead.
    """
    Output(plain or without_numbers(text), {"text/markdown": text}).show()


def show_table(
    table: pd.DataFrame,
    caption: str,
    formats: str | dict[str, str] | None = None,
    *,
    exact: bool = False,
) -> None:
    """Display a table under its caption.

    Parameters
    ----------
    table : pandas.DataFrame
    caption : str
    formats : str or dict, optional
        A format such as ``".2f"``, for all the numbers or by column.
    exact : bool, optional
        Chance and the clock play no part in the values, so nbval should compare them.
    """
    cells = formatted(table, formats)
    plain = cells.to_string() if exact else f"{len(cells)} rows of {', '.join(map(str, cells))}"
    rich = table_html(cells, caption, escape=True)
    Output(f"{without_numbers(caption)}\n{plain}", {"text/html": rich}).show()


def show_figure(drawn: Any, caption: str) -> None:
    """Display a figure, or the figure of some axes, with its caption."""
    Output("Figure", {"image/png": png_of(drawn)}, {"alt": caption}).show()
    Output(without_numbers(caption), {"text/html": caption_html(caption)}).show()
