"""A table of our results beside a paper's, with each cell's verdict."""

import html

import pandas as pd

from srgmlib._base.markup import caption_html, table_html
from srgmlib.book._display import Timing, in_words
from srgmlib.book._stored import Row
from srgmlib.book._verdicts.judging import Cell
from srgmlib.book._verdicts.scoreboard import MARKS, anchor, mark_of, outcome_of

#: The rendered book makes this a link to its glossary.
RECORD = '<span class="srgm-term">record</span>'


def verdicts_html(caption: str, cells: list[Cell]) -> str:
    """Return a table in which each cell opens to show its acceptance range and its note."""
    extras = [cell for cell in cells if cell.is_extra]
    cells = [cell for cell in cells if cell.shown and not cell.is_extra]
    if not cells:
        return caption_html(f"{caption} None of these runs belongs in this table.")
    if len({cell.labels for cell in cells}) == 1 or len({cell.heading for cell in cells}) == 1:
        table = table_html(_as_list(cells), caption, "srgm-verdicts")
        notes = []
    else:
        table = table_html(_as_grid(cells), caption, "srgm-verdicts")
        printed = any(cell.shown["published"] for cell in cells)
        notes = ["In each cell, the paper's value is in italics, above ours."] * printed
    notes += ["Click a cell for its details."] * ("<details" in table)
    below = f'<p class="srgm-caption">{" ".join([*notes, _runs_behind(cells)])}</p>'
    return table + _key(cells) + below + _parameters(extras)


def _key(cells: list[Cell]) -> str:
    used = {outcome_of(cell.shown) for cell in cells}
    items = [
        f'<li class="srgm-{outcome}"><b>{mark}</b> {words}</li>'
        for outcome, (mark, words) in MARKS.items()
        if outcome in used
    ]
    if any(cell.row["source"] == "recorded" for cell in cells):
        items.append(f'<li class="srgm-source">† rests on a {RECORD}</li>')
    return f'<ul class="srgm-verdict srgm-key">{"".join(items)}</ul>' if items else ""


def _parameters(cells: list[Cell]) -> str:
    """Return a table of the reader's fitted parameters, which would crowd the paper's."""
    values: dict[tuple[str, ...], list[str]] = {}
    for cell in cells:
        values.setdefault(cell.labels, []).append(f"{cell.entry.column}\xa0=\xa0{cell.row['ours']}")
    if not values:
        return ""
    heading = cells[0].entry.statistic.heading.format("parameters")
    table = _frame({labels: {heading: ", ".join(own)} for labels, own in values.items()})
    return table_html(table, "The fitted parameters of your runs.", "srgm-text", escape=True)


def _has_verdict(row: Row) -> bool:
    return outcome_of(row) in MARKS


def _as_list(cells: list[Cell]) -> pd.DataFrame:
    """Give each number a line, for a table with one row or one column."""
    has_one_row = len({cell.labels for cell in cells}) == 1
    lines = {
        ((cell.heading,) if has_one_row else cell.labels): {
            "paper": html.escape(cell.shown["published"]),
            "ours" if has_one_row else f"ours: {cell.heading}": _with_details(cell, ""),
        }
        for cell in cells
    }
    table = _frame(lines)
    return table.loc[:, table.any()]


def _as_grid(cells: list[Cell]) -> pd.DataFrame:
    """Give each case and optimizer a line, and each quantity a column."""
    order = list(dict.fromkeys(cell.labels[0] for cell in cells))
    lines: dict[tuple[str, ...], dict[str, str]] = {}
    for cell in sorted(cells, key=lambda cell: order.index(cell.labels[0])):
        printed = cell.shown["published"] and f"<i>{html.escape(cell.shown['published'])}</i><br>"
        lines.setdefault(cell.labels, {})[cell.heading] = _with_details(cell, printed)
    # A line with judged numbers goes before those that the paper only quotes.
    quoted = {cell.labels for cell in cells if cell.row["rule"] == "quoted"}
    ranked = sorted(lines, key=lambda labels: (order.index(labels[0]), labels in quoted))
    return _frame({labels: lines[labels] for labels in ranked})


def _frame(lines: dict[tuple[str, ...], dict[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(list(lines.values()), pd.MultiIndex.from_tuples(lines)).fillna("")


def _with_details(cell: Cell, above: str) -> str:
    """Return our value and its mark, which opens to show why it was given."""
    row = cell.shown
    summary = above + (Timing(row["ours"]) if row["is_timing"] else unbroken(row["ours"]) or "–")
    if row["source"] == "recorded":
        summary += '<sup class="srgm-source">†</sup>'
    if not _has_verdict(row):
        return summary
    mark, words = mark_of(row)
    summary += f' <b class="srgm-verdict" title="{words}">{mark}</b>'
    details = [f'<span class="srgm-verdict">{words.capitalize()}.</span>']
    if row["band"]:
        details.append(f"We would accept {unbroken(row['band'])}.")
    if row["other"]:
        details.append(
            f'<span class="srgm-other">Another interpretation, {unbroken(row["other"])}.</span>'
        )
    if row["note"]:
        details.append(f'<span class="srgm-note">{html.escape(row["note"])}</span>')
    if first := row.get("first"):
        table, address = map(html.escape, first)
        link = f'<a href="{address}">{table}</a>'
        details.append(
            f'<span class="srgm-verdict">It is printed twice, and counted in {link}.</span>'
        )
    place = html.escape(", ".join([*cell.labels, cell.heading]))
    return (
        f'<details name="srgm-cell" id="{anchor(row)}" class="srgm-{outcome_of(row)}">'
        f"<summary>{summary}</summary>"
        f'<small data-place="{place}">{" ".join(details)}</small></details>'
    )


def unbroken(text: str) -> str:
    """Return text as HTML that may wrap only at its spaces, and not within 1e-5."""
    return " ".join(f'<span class="srgm-word">{html.escape(word)}</span>' for word in text.split())


def _runs_behind(cells: list[Cell]) -> str:
    """Say how many runs are behind the cells."""
    by_count: dict[int, dict[str, None]] = {}
    for cell in cells:
        if cell.row["runs"]:
            name = cell.labels[-1] if len(cell.labels) > 1 else cell.heading
            by_count.setdefault(cell.row["runs"], {})[name] = None
    if len(by_count) < 2:
        return "".join(f"Ours are from {count} runs." for count in by_count)
    parts = [f"{count} runs for {in_words(list(names))}" for count, names in by_count.items()]
    return html.escape(f"Ours are from {'; '.join(parts)}.")
