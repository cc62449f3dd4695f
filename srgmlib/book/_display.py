"""Notebook outputs. The guard compares what they show with what the notebook has stored."""

import html
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from srgmlib._base.drawing import STYLE
from srgmlib._base.markup import caption_html, formatted, png_of, table_html
from srgmlib.book._checks.drawings import packed
from srgmlib.book._stored import DRAWING_KEY, PLAIN_KEY, SOURCE_KEY, TOLERANCE_KEY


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
    plt.rcParams.update(STYLE)


def say(text: str, plain: str = "") -> None:
    """Display Markdown whose numbers come from the run.

    A build compares its words and its numbers with the stored ones. If they may vary, give `plain`
    to be compared instead.
    """
    Output(plain or text, {"text/markdown": text}, {PLAIN_KEY: True} if plain else {}).show()


def say_source(text: str, details: str = "") -> None:
    """Say where some results come from. That depends on the machine, so no build compares it."""
    if details:
        folded = re.sub("`(.*?)`", r"<code>\1</code>", html.escape(details, quote=False))
        summary = "<summary>More on this record</summary>"
        text += f'\n\n<details class="srgm-made">{summary}{folded}</details>'
    Output("Where the results come from", {"text/markdown": text}, {SOURCE_KEY: True}).show()


class Timing(str):
    """Text that depends on the clock. As a string, it is HTML that tells a build so."""

    text: str

    def __new__(cls, text: str) -> "Timing":
        """Wrap some text."""
        timing = super().__new__(cls, f'<span class="srgm-timing">{html.escape(text)}</span>')
        timing.text = text
        return timing


def timing(value: Any, style: str = "") -> str:
    """Format a measured time, or what follows from one, so that no build compares it.

    Put the result into a sentence, or give it to `Chapter.table` as our side of a row.

    Parameters
    ----------
    value : float or str
    style : str, optional
        A format such as ``".1f"``.
    """
    return Timing(format(value, style))


def may_vary(because: str, *, by: float = 0, factor: float = 1) -> None:
    """Widen the tolerance of this cell's numbers, and say on the page why.

    A build usually allows one unit of a decimal's last digit. This loosens every number of the
    cell, and the page's downloads are then not compared. ``make tolerances`` is more exact: it
    measures each number's own tolerance.

    Parameters
    ----------
    because : str
        Why the numbers depend on the processor. It completes a sentence.
    by : float, optional
        The difference to allow.
    factor : float, optional
        The ratio to allow, either way.
    """
    limits = [f"a factor of {factor:g}"] * (factor > 1) + [f"{by:g}"] * (by > 0)
    amount = " plus ".join(limits)
    text = f"On another processor, these numbers may differ by {amount}, because {because}"
    tolerance = {TOLERANCE_KEY: {"by": by, "factor": factor}}
    Output(text, {"text/html": caption_html(text)}, tolerance).show()


def show_table(
    table: pd.DataFrame,
    caption: str,
    formats: str | dict[str, str] | None = None,
    *,
    exact: bool = False,
    timings: Collection[str] = (),
) -> None:
    """Display a table under its caption.

    Parameters
    ----------
    table : pandas.DataFrame
    caption : str
    formats : str or dict, optional
        A format such as ``".2f"``, for all the numbers or by column.
    exact : bool, optional
        This has no effect, because a build compares the numbers of every table.
    timings : collection of str, optional
        The columns that hold measured times, which no build compares.
    """
    text = formatted(table, formats)
    cells = text.map(html.escape).assign(**{name: text[name].map(Timing) for name in timings})
    Output(caption, {"text/html": table_html(cells, caption)}).show()


def show_figure(drawn: Any, caption: str) -> None:
    """Display a figure, or the figure of some axes, with its caption.

    A build compares the figure's labels and points with the stored ones. If a panel's points
    depend on the clock, call ``ax.set_gid("timing")``, and only its labels are compared.
    """
    picture = png_of(drawn)
    drawing = packed(drawn if isinstance(drawn, Figure) else drawn.figure)
    Output("Figure", {"image/png": picture}, {"alt": caption, DRAWING_KEY: drawing}).show()
    Output(caption, {"text/html": caption_html(caption)}).show()


def in_words(items: Sequence[str]) -> str:
    """Join some items as a sentence lists them: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def code_span(text: object) -> str:
    """Return a reader's label as Markdown that shows it as it is."""
    return f"`{' '.join(str(text).replace('`', chr(39)).split())}`"
