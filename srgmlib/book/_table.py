"""A table of our results over a paper's, with each cell's verdict."""

import html
import math
import re

import pandas as pd

from srgmlib._base.markup import table_html
from srgmlib.book._display import Output
from srgmlib.book._evidence import Claim, Evidence, Sample
from srgmlib.book._rules import Judgement, last_digit
from srgmlib.book._scoreboard import MARKS, NOT_APPLICABLE, Row, anchor, unexpected

_KEY = "Each cell has ours, then the paper's, then any band that we accept: {}.".format(
    ", ".join(f"{mark} {verdict}" for verdict, mark in MARKS.items())
)


def show_verdicts(
    title: str, caption: str, judged: dict[str, dict[str, Row]], explained: dict[str, str]
) -> None:
    """Display rows of the scoreboard, given by row and column.

    `explained` holds the page's notes so far, each with the table that lists it, and grows.
    """
    rows = [row for columns in judged.values() for row in columns.values()]
    explained.setdefault(_KEY, title)
    for row in rows:
        if row["note"] and row["verdict"] != NOT_APPLICABLE:
            explained.setdefault(row["note"], title)
    notes = list(explained)  # the key comes first, so the notes count from 1
    cells = {
        label: {column: _cell(row, notes) for column, row in columns.items()}
        for label, columns in judged.items()
    }
    grid = pd.DataFrame(cells).fillna("")
    if len(grid) <= len(cells):  # the longer side runs down the page
        grid = grid.T
    markup = table_html(grid, f"{title}. {caption}", "srgm-verdicts")
    below = _runs_behind(judged)
    if any(row["source"] == "recorded" for row in rows):
        below += " † Recorded."
    if explained[_KEY] == title:
        below = f"{_KEY} {below}"
    listed = "".join(
        f'<li id="note-{number}" value="{number}">{html.escape(note)}</li>'
        for number, note in enumerate(notes)
        if number and explained[note] == title
    )
    markup += f'<p class="srgm-caption">{html.escape(below)}</p>'
    markup += f'<ol class="srgm-caption">{listed}</ol>'
    # A row that may go either way must read the same to nbval whichever way it went.
    plain = [
        f"{r['item']} = {r['published']}: {r['verdict'] if unexpected(r) else r['expected']}"
        for r in rows
    ]
    Output("\n".join([title, *plain]), {"text/html": markup}).show()


def described(evidence: Evidence, judgement: Judgement, printed: str) -> Row:
    """Return the columns of the scoreboard that our side fills in."""
    row: Row = {"verdict": judgement.verdict, "low": "", "high": "", "band": ""}
    if isinstance(evidence, Sample | Claim):
        row["runs"] = evidence.runs
    else:  # a lone number with a band is exact; of any other we cannot tell
        row["runs"] = "" if math.isnan(judgement.low) else 0
    if isinstance(evidence, Claim):
        row["ours"] = evidence.detail
    elif evidence is None or isinstance(evidence, str):
        row["ours"] = evidence or ""
    else:
        value = evidence.shown if isinstance(evidence, Sample) else evidence
        row["ours"] = _as_printed(value, printed)
    if not math.isnan(judgement.low):
        low, high = judgement.low, judgement.high
        row |= {"low": f"{low:.12g}", "high": f"{high:.12g}", "band": _band(low, high, printed)}
    return row


def _band(low: float, high: float, printed: str) -> str:
    """Give the least and the greatest value that could be printed so, and be accepted."""
    if "e" in printed or high > 1000 * abs(float(printed)):
        return f"{_short(low)} to {_short(high)}"
    unit = last_digit(printed)
    first, last = unit * math.ceil(low / unit - 1e-6), unit * math.floor(high / unit + 1e-6)
    return f"{_as_printed(first, printed)} to {_as_printed(last, printed)}"


def _short(value: float) -> str:
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", f"{value:.2e}") if value else "0"


def _as_printed(value: float, printed: str) -> str:
    """Format a number to the digits of the printed one."""
    if not math.isfinite(value):
        return "never"
    if not re.fullmatch(r"[\d.e-]+", printed):
        return f"{value:.6g}"
    decimals = max(0, round(-math.log10(last_digit(printed))))
    if "e" in printed or (0 < abs(value) < 0.5 * 10**-decimals and decimals) or abs(value) > 1e7:
        return _short(value)
    return f"{value:.{decimals}f}"


def unbroken(text: str) -> str:
    """Return text as HTML that may wrap only at its spaces, and not within 1e-5."""
    return " ".join(f'<span class="srgm-word">{html.escape(word)}</span>' for word in text.split())


def _cell(row: Row, notes: list[str]) -> str:
    ours = html.escape(row["ours"]) or "–"
    if row["source"] == "recorded":
        ours += '<sup title="recorded">†</sup>'
    mark = f'<b title="{row["verdict"]}">{MARKS.get(row["verdict"], "")}</b>'
    if row["note"] in notes:
        number, hint = notes.index(row["note"]), html.escape(row["note"])
        mark += f'<sup><a href="#note-{number}" title="{hint}">{number}</a></sup>'
    lines = [ours, f"<small>{html.escape(row['published'])} {mark}</small>"]
    if row["band"]:
        lines.append(f'<small class="srgm-band">{unbroken(row["band"])}</small>')
    return f'<span id="{anchor(row)}" class="srgm-{row["verdict"]}">{"<br>".join(lines)}</span>'


def _runs_behind(judged: dict[str, dict[str, Row]]) -> str:
    """Say how many runs are behind each column's cells."""
    columns: dict[str, set[int]] = {}
    for cells in judged.values():
        for column, row in cells.items():
            if row["runs"]:
                columns.setdefault(column, set()).add(row["runs"])
    groups: dict[str, list[str]] = {}
    for column, counts in columns.items():
        span = f"{min(counts)} to {max(counts)}" if len(counts) > 1 else str(max(counts))
        groups.setdefault(span, []).append(column)
    if not groups:
        return ""
    usual = max(groups, key=lambda span: len(groups[span]))
    others = [f"; {span} for {', '.join(names)}" for span, names in groups.items() if span != usual]
    return f"Our runs: {usual}{''.join(others)}."
