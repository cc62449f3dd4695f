"""A Sphinx extension: the scoreboard, the benchmark tables, and small mends to pages."""

import html
import re
from pathlib import Path
from typing import Any

import pandas as pd
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from srgmlib._display import table_html
from srgmlib._papers.scoreboard import MARKS, PAPERS, Row, anchor, rows_in, write_csv
from srgmlib._records import describe, read_record


def _rows(app: Sphinx) -> dict[str, list[Row]]:
    book = Path(app.srcdir) / "book"
    return {paper: rows_in(book / paper / "replication.ipynb") for paper in PAPERS}


def _raw(markup: str) -> list[nodes.Node]:
    return [nodes.raw("", markup, format="html")]


class Scoreboard(SphinxDirective):
    """With no argument, the counts by paper and verdict; with a paper's name, its rows."""

    optional_arguments = 1

    def run(self) -> list[nodes.Node]:
        """Return the table."""
        by_paper = _rows(self.env.app)
        if self.arguments:
            return _raw(_listing(by_paper[self.arguments[0]]))
        rows = pd.DataFrame([row for rows in by_paper.values() for row in rows])
        counts = pd.crosstab(rows["chapter"], rows["verdict"], margins=True, margins_name="all")
        counts = counts.reindex(index=[*PAPERS, "all"], columns=[*MARKS, "all"], fill_value=0)
        recorded = (rows["source"] == "recorded").sum()
        caption = f"Printed numbers and claims by verdict. {recorded} rest on recorded runs."
        return _raw(table_html(counts.rename_axis(index="paper").astype(str), caption))


def _listing(rows: list[Row]) -> str:
    """Return one folded table a verdict, each row linked to its cell in the chapter."""
    parts = []
    for verdict, mark in MARKS.items():
        if chosen := [row for row in rows if row["verdict"] == verdict]:
            cells = pd.DataFrame(
                {
                    "item": f'<a href="{row["chapter"]}/replication.html#{anchor(row)}">'
                    f"{html.escape(row['item'])}</a>",
                    "paper": html.escape(row["published"]),
                    "ours": html.escape(row["ours"]) + " (recorded)" * (row["source"] != "rerun"),
                }
                for row in chosen
            ).set_axis([row["table"] for row in chosen])
            summary = f"<summary>{mark} {len(chosen)} {verdict}</summary>"
            parts.append(f"<details>{summary}{table_html(cells, kind='srgm-text')}</details>")
    return "".join(parts)


class Benchmark(SphinxDirective):
    """The table that `python -m benchmarks NAME` recorded."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        """Return the table, and how it was made."""
        folder = Path(self.env.srcdir) / "book" / "reference" / "benchmarks"
        record = read_record(folder / f"{self.arguments[0]}.json", "benchmark")
        table = pd.DataFrame(record["rows"]).fillna("")
        cells = table.set_index(table.columns[0]).map(html.escape)
        below = f'<p class="srgm-caption">{html.escape(describe(record))}</p>'
        return _raw(table_html(cells, kind="srgm-text") + below)


def _describe_figures(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Give each figure the caption that follows it as its alternative text."""
    for image in doctree.findall(nodes.image):
        caption = image.next_node(nodes.raw, descend=False, siblings=True)
        if caption and (text := re.search(r'srgm-caption">(.*?)<', caption.astext())):
            image["alt"] = html.unescape(text[1])


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], *_: Any) -> None:
    """Remove Thebe, which is unused, and whose settings are declared twice: a console error."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes}".lower()
    ]


def _publish_csv(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        rows = [row for rows in _rows(app).values() for row in rows]
        write_csv(rows, Path(app.outdir) / "book" / "scoreboard.csv")


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the directives and hooks."""
    app.add_directive("scoreboard", Scoreboard)
    app.add_directive("benchmark", Benchmark)
    app.connect("doctree-resolved", _describe_figures)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _publish_csv)
    return {"parallel_read_safe": True}
