"""The verdicts as HTML: a paper's card, the bars by paper, and the table of every row."""

import math
from collections import Counter
from html import escape

from srgmlib.book._folders import Folder
from srgmlib.book._stored import Row
from srgmlib.book._verdicts.printed import as_number
from srgmlib.book._verdicts.scoreboard import MARKS, anchor, mark_of, outcome_of, tally
from srgmlib.book._verdicts.table import unbroken


def _bar(rows: list[Row], longest: int) -> str:
    counts = Counter(map(outcome_of, rows))
    parts = ""
    for verdict in filter(counts.get, MARKS):
        count = counts[verdict]
        label = count if count > longest / 20 else ""  # a sliver has no room for one
        parts += (
            f'<span class="srgm-fill-{verdict}" style="flex-grow: {count}" '
            f'title="{count} {MARKS[verdict][1]}">{label}</span>'
        )
    width = 100 * len(rows) / max(longest, 1)
    return (
        f'<div class="srgm-bar" style="width: {width:.1f}%" role="img" '
        f'aria-label="{tally(rows)}">{parts}</div>'
    )


def _legend(rows: list[Row]) -> str:
    counts = Counter(map(outcome_of, rows))
    entries = "".join(
        f'<span><i class="srgm-fill-{verdict}"></i>{counts[verdict]} {MARKS[verdict][1]}</span> '
        for verdict in MARKS
        if counts[verdict]
    )
    recorded = sum(row["source"] == "recorded" for row in rows)
    sources = f" For {recorded} of them, we used stored results of slow runs." if recorded else ""
    return (
        f'<p class="srgm-legend">{entries}</p><p class="srgm-caption">{len(rows)} printed '
        f"numbers and claims, each counted once.{sources}</p>"
    )


def card(paper: Folder, rows: list[Row]) -> str:
    """Return what opens a chapter: the paper, its claims and our verdicts."""
    claims = f"<p><b>It claims:</b> {escape(paper.claims)}</p>" if paper.claims else ""
    return (
        f'<aside class="srgm-paper"><p><cite>{escape(paper.title)}</cite></p>'
        f'<p class="srgm-caption">{escape(", ".join(paper.authors))}<br>{escape(paper.venue)}</p>'
        f"{claims}{_bar(rows, len(rows))}{_legend(rows)}</aside>"
    )


def bars(papers: list[tuple[Folder, list[Row]]]) -> str:
    """Return one bar of verdicts for each paper, linked to its chapter."""
    longest = max(len(rows) for _, rows in papers)
    lines = "".join(
        f'<a href="{escape(paper.name)}/replication.html">{escape(paper.heading)}</a>'
        f"{_bar(rows, longest)}"
        for paper, rows in papers
    )
    every_row = [row for _, rows in papers for row in rows]
    return f'<div class="srgm-bars">{lines}</div>{_legend(every_row)}'


def listing(papers: list[tuple[Folder, list[Row]]]) -> str:
    """Return the table of every row, with the filters that `book.js` works."""
    filters = _select("paper", {paper.name: paper.heading for paper, _ in papers})
    filters += _select("verdict", {verdict: " ".join(mark) for verdict, mark in MARKS.items()})
    body = "".join(_line(paper, row) for paper, rows in papers for row in rows)
    head = "".join(f'<th scope="col">{name}</th>' for name in ("Number or claim", "Paper", "Ours"))
    return (
        f'<form class="srgm-filters">{filters}<output></output></form>'
        '<div class="srgm-table srgm-board" tabindex="0"><table>'
        f'<thead><tr>{head}<th scope="col">We would accept</th></tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def _select(name: str, choices: dict[str, str]) -> str:
    options = "".join(
        f'<option value="{escape(value)}">{escape(label)}</option>'
        for value, label in ({"": "all"} | choices).items()
    )
    return f'<label>{name.capitalize()} <select name="{name}">{options}</select></label>'


def _line(paper: Folder, row: Row) -> str:
    verdict, link = outcome_of(row), f"{escape(paper.name)}/replication.html#{anchor(row)}"
    mark, words = mark_of(row)
    runs = f"{row['runs']} runs" if row["runs"] else ""
    source = "recorded" if row["source"] == "recorded" else ""
    reading = (
        f"<br>under another interpretation, {escape(row['other'])}" if row.get("reading") else ""
    )
    return (
        f'<tr data-paper="{escape(paper.name)}" data-verdict="{verdict}" class="srgm-{verdict}">'
        f'<th scope="row"><a href="{link}">{escape(row.get("label") or row["item"])}</a><br>'
        f"<small>{escape(paper.heading)}, {escape(row['table'])}</small></th>"
        f"<td>{unbroken(row['published'])}<br><small><b>{mark}</b>&nbsp;{words}</small></td>"
        f"<td>{unbroken(row['ours'])}<br><small>{runs} {source}{reading}</small></td>"
        f"<td>{_gauge(row)}<small>{unbroken(row['band'])}</small></td></tr>"
    )


def _gauge(row: Row) -> str:
    """Draw a row's acceptance range, with our value as a line and the paper's as a dot."""
    if not row["band"]:
        return ""
    ours = row["ours"].replace("never", row["high"])
    values = [as_number(text) for text in (row["low"], row["high"], ours, row["published"])]
    if row["rule"].startswith(("log", "spread")):
        least = min((value for value in values if value > 0), default=1) / 10
        values = [math.log(max(value, least)) for value in values]
    span = (max(values) - min(values)) or 1
    low, high, line, dot = (5 + 100 * (value - min(values)) / span for value in values)
    return (
        '<svg viewBox="0 0 110 14" aria-hidden="true"><path class="axis" d="M0 7H110"/>'
        f'<rect x="{low:.0f}" y="2" width="{max(high - low, 2):.0f}" height="10"/>'
        f'<circle cx="{dot:.0f}" cy="7" r="3.5"/><path d="M{line:.0f} 0V14"/></svg>'
    )
