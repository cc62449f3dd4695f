"""A table of our results over a paper's, with each cell's verdict."""

import html
import math
import re

import pandas as pd

from srgmlib._base.display import Output, table_html
from srgmlib.book._evidence import Claim, Evidence, Ours
from srgmlib.book._rules import last_digit
from srgmlib.book._scoreboard import MARKS, NOT_APPLICABLE, Row, anchor, unexpected


def show_verdicts(title: str, caption: str, judged: dict[str, dict[str, Row]]) -> None:
    """Display rows of the scoreboard, given by row and column."""
    rows = [row for columns in judged.values() for row in columns.values()]
    applying = [row for row in rows if row["verdict"] != NOT_APPLICABLE]
    notes = list(dict.fromkeys(row["note"] for row in applying if row["note"]))
    cells = {
        label: {column: _cell(row, notes) for column, row in columns.items()}
        for label, columns in judged.items()
    }
    grid = pd.DataFrame(cells).fillna("")
    if len(grid) <= len(cells):  # the longer side runs down the page
        grid = grid.T
    markup = table_html(grid, f"{title}. {caption}", "srgm-verdicts")
    if any(row["published"] for row in rows):
        used = {row["verdict"] for row in rows}
        key = ", ".join(f"{mark} {verdict}" for verdict, mark in MARKS.items() if verdict in used)
        markup += f"""<p class="srgm-caption">Ours is above, the paper's below. {key}</p>"""
    listed = "".join(f"<li>{html.escape(note)}</li>" for note in notes)
    markup += f'<ol class="srgm-caption">{listed}</ol>'
    # A row that may go either way must read the same to nbval whichever way it went.
    plain = [
        f"{r['item']} = {r['published']}: {r['verdict'] if unexpected(r) else r['expected']}"
        for r in rows
    ]
    Output("\n".join([title, *plain]), {"text/html": markup}).show()


def as_printed(evidence: Evidence, printed: str) -> str:
    """Format our result to the digits of the printed one."""
    if evidence is None:
        return ""
    if isinstance(evidence, Claim):
        return evidence.detail
    value = evidence.value if isinstance(evidence, Ours) else evidence
    if not math.isfinite(value):
        return "never"
    if not re.fullmatch(r"[\d.e-]+", printed):
        return f"{value:.6g}"
    decimals = max(0, round(-math.log10(last_digit(printed))))
    if "e" in printed or (0 < abs(value) < 0.5 * 10**-decimals and decimals) or abs(value) > 1e7:
        return re.sub(r"e([-+])0", r"e\1", f"{value:.2e}")
    return f"{value:.{decimals}f}"


def _cell(row: Row, notes: list[str]) -> str:
    ours = html.escape(row["ours"]) or "–"
    if row["source"] == "recorded":
        ours += " (recorded)"
    mark = f'<b title="{row["verdict"]}">{MARKS.get(row["verdict"], "")}</b>'
    if row["note"] in notes:
        mark += f"<sup>{notes.index(row['note']) + 1}</sup>"
    theirs = f"<small>{html.escape(row['published'])} {mark}</small>"
    return f'<span id="{anchor(row)}" class="srgm-{row["verdict"]}">{ours}<br>{theirs}</span>'
