"""Notebook outputs, for the book and the report.

Each output has a rich form for readers and a plain form that nbval compares. The plain form
holds only what must be the same on any processor.
"""

import base64
import html
import io
import re
from dataclasses import dataclass, field
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from srgmlib._base.drawing import STYLE
from srgmlib._base.summary import number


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


def table_html(cells: pd.DataFrame, caption: str = "", kind: str = "") -> str:
    """Return a scrollable table of cells that are already HTML; labels are escaped."""
    labels = [html.escape(str(name or "")) for name in (*cells.index.names, *cells.columns)]
    head = "".join(f'<th scope="col">{label}</th>' for label in labels)
    rows, previous = [], ()
    for key, values in zip(cells.index, cells.to_numpy(), strict=True):
        key = key if isinstance(key, tuple) else (key,)
        # A group's label is written once.
        shown = [
            "" if key[: i + 1] == previous[: i + 1] and i + 1 < len(key) else k
            for i, k in enumerate(key)
        ]
        names = "".join(f'<th scope="row">{html.escape(str(name))}</th>' for name in shown)
        rows.append(f"<tr>{names}{''.join(f'<td>{value}</td>' for value in values)}</tr>")
        previous = key
    title = f'<p class="srgm-caption">{html.escape(caption)}</p>' if caption else ""
    return (
        f'{title}<div class="srgm-table {kind}" tabindex="0"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )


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
    specs = dict.fromkeys(table.columns, formats) if isinstance(formats, str) else formats or {}

    def text(value: Any, spec: str | None) -> str:
        if spec and pd.api.types.is_number(value) and abs(value) < 1e9:
            return format(value, spec)
        return "" if pd.isna(value) else number(value, 4)

    cells = pd.DataFrame(
        {name: [text(value, specs.get(name)) for value in table[name]] for name in table},
        index=table.index,
    )
    plain = cells.to_string() if exact else f"{len(cells)} rows of {', '.join(map(str, cells))}"
    rich = table_html(cells.map(html.escape), caption)
    Output(f"{without_numbers(caption)}\n{plain}", {"text/html": rich}).show()


def show_figure(drawn: Any, caption: str) -> None:
    """Display a figure, or the figure of some axes, with its caption."""
    figure = drawn if isinstance(drawn, Figure) else drawn.figure
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=120, metadata={"Software": None})
    plt.close(figure)
    png = base64.b64encode(image.getvalue()).decode()
    Output("Figure", {"image/png": png}, {"alt": caption}).show()
    below = f'<p class="srgm-caption">{html.escape(caption)}</p>'
    Output(without_numbers(caption), {"text/html": below}).show()
