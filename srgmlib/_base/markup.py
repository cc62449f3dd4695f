"""Tables and figures as HTML, for notebooks and for the report."""

import base64
import html
import io
from itertools import groupby
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from srgmlib._base.summary import number


def caption_html(caption: str) -> str:
    """Return the caption of a table or a figure."""
    return f'<p class="srgm-caption">{html.escape(caption)}</p>'


def formatted(table: pd.DataFrame, formats: str | dict[str, str] | None) -> pd.DataFrame:
    """Return a table's cells as text, given a format for all its numbers or by column."""
    specs = dict.fromkeys(table.columns, formats) if isinstance(formats, str) else formats or {}

    def text(value: Any, spec: str | None) -> str:
        if spec and pd.api.types.is_number(value) and abs(value) < 1e9:
            return format(value, spec)
        return "" if pd.isna(value) else number(value, 4)

    cells = {name: [text(value, specs.get(name)) for value in table[name]] for name in table}
    return pd.DataFrame(cells, index=table.index)


def table_html(
    cells: pd.DataFrame, caption: str = "", kind: str = "", *, escape: bool = False
) -> str:
    """Return a scrollable table of cells that are HTML, or text to `escape`. Labels are text."""
    cells = cells.map(html.escape) if escape else cells
    labels = [html.escape(str(name or "")) for name in (*cells.index.names, *cells.columns)]
    head = "".join(f'<th scope="col">{label}</th>' for label in labels)
    keys = [key if isinstance(key, tuple) else (key,) for key in cells.index]
    rows = [""] * len(keys)
    for level in range(1, cells.index.nlevels):  # a group's label is written once
        for group, members in groupby(range(len(keys)), [key[:level] for key in keys].__getitem__):
            first, *others = members
            label = html.escape(str(group[-1]))
            rows[first] += f'<th scope="rowgroup" rowspan="{1 + len(others)}">{label}</th>'
    for i, values in enumerate(cells.to_numpy()):
        own = "".join(f"<td>{value}</td>" for value in values)
        rows[i] = f'<tr>{rows[i]}<th scope="row">{html.escape(str(keys[i][-1]))}</th>{own}</tr>'
    title = caption_html(caption) if caption else ""
    return (
        f'{title}<div class="srgm-table {kind}" tabindex="0"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )


def png_of(drawn: Any) -> str:
    """Close a figure, or the figure of some axes, and return it as a PNG in base 64."""
    figure = drawn if isinstance(drawn, Figure) else drawn.figure
    plt.close(figure)
    image = io.BytesIO()
    figure.set_dpi(120)
    # `savefig` would draw everything twice: once for the layout, and once for the picture.
    FigureCanvasAgg(figure).print_png(image, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()
