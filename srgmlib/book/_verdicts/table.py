"""A table of our results beside a paper's, with each cell's verdict."""

import html

import pandas as pd

from srgmlib._base.markup import caption_html, table_html
from srgmlib.book._display import Timing, in_words
from srgmlib.book._stored import Row
from srgmlib.book._verdicts.judging import Cell
from srgmlib.book._verdicts.scoreboard import NOT_APPLICABLE, anchor, mark_of, outcome_of


def verdicts_html(caption: str, cells: list[Cell]) -> str:
    """Return a table in which each cell opens to show its acceptance range and its note."""
    cells = [cell for cell in cells if cell.shown]
    if not cells:
        return caption_html(f"{caption} None of these runs belongs in this table.")
    if len({cell.labels for cell in cells}) == 1 or len({cell.heading for cell in cells}) == 1:
        table = table_html(_as_list(cells), caption, "srgm-verdicts")
        key = []
    else:
        table = table_html(_as_grid(cells), caption, "srgm-verdicts")
        printed = any(cell.shown["published"] for cell in cells)
        key = ["In each cell, the paper's value is in italics, above ours."] * printed
    marks = dict.fromkeys(mark_of(cell.row) for cell in cells if _has_verdict(cell.row))
    meanings = html.escape(" ".join(f"{mark} {words}." for mark, words in marks))
    key += [f'<span class="srgm-verdict">{meanings}</span>']
    if any(cell.row["source"] == "recorded" for cell in cells):
        key += ['<span class="srgm-source">† rests on a record.</span>']
    key += ["Click a cell for its details."] * ("<details" in table)
    return f'{table}<p class="srgm-caption">{" ".join([*key, _runs_behind(cells)])}</p>'


def _has_verdict(row: Row) -> bool:
    return row["verdict"] != NOT_APPLICABLE


def _as_list(cells: list[Cell]) -> pd.DataFrame:
    """Give each number a line, for a table with one row or one column."""
    has_one_row = len({cell.labels for cell in cells}) == 1
    lines = {
        ((cell.heading,) if has_one_row else cell.labels): {
            "paper": html.escape(cell.shown["published"]),
            "ours" if has_one_row else f"ours: {cell.heading}": _with_details(cell.shown, ""),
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
        lines.setdefault(cell.labels, {})[cell.heading] = _with_details(cell.shown, printed)
    # A line with judged numbers goes before those that the paper only quotes.
    quoted = {cell.labels for cell in cells if cell.row["rule"] == "quoted"}
    ranked = sorted(lines, key=lambda labels: (order.index(labels[0]), labels in quoted))
    return _frame({labels: lines[labels] for labels in ranked})


def _frame(lines: dict[tuple[str, ...], dict[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(list(lines.values()), pd.MultiIndex.from_tuples(lines)).fillna("")


def _with_details(row: Row, above: str) -> str:
    """Return our value and its mark, which opens to show why it was given."""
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
    return (
        f'<details id="{anchor(row)}" class="srgm-{outcome_of(row)}"><summary>{summary}</summary>'
        f"<small>{' '.join(details)}</small></details>"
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
