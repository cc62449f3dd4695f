"""A Sphinx extension: the papers' pages, the scoreboard, benchmark tables, and small mends."""

import html
import re
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective

from srgmlib._base.display import table_html
from srgmlib._base.records import describe, read_record
from srgmlib.book._folders import Folder, discover
from srgmlib.book._scoreboard import MARKS, Row, anchor, rows_in, write_csv

#: The part of _toc.yml at whose head the papers go.
PAPERS_PART = "The papers"


def _papers(root: Path) -> list[Folder]:
    return [folder for folder in discover(root / "book").values() if folder.is_paper]


def contents(root: Path) -> dict[str, Any]:
    """Return _toc.yml, with a chapter for each paper's folder."""
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    chapters = []
    for paper in _papers(root):
        others = sorted(p.stem for p in paper.path.glob("*.ipynb") if p.stem != "replication")
        chapter: dict[str, Any] = {"file": f"book/{paper.name}/replication"}
        if others:
            chapter["sections"] = [{"file": f"book/{paper.name}/{stem}"} for stem in others]
        chapters.append(chapter)
    part = next(part for part in toc["parts"] if part["caption"] == PAPERS_PART)
    part["chapters"] = chapters + part["chapters"]
    return toc


def _add_papers(app: Sphinx, config: Config) -> None:
    root, toc = Path(app.srcdir), Path(app.doctreedir) / "_toc.yml"
    toc.parent.mkdir(parents=True, exist_ok=True)
    toc.write_text(yaml.safe_dump(contents(root)), encoding="utf-8")
    config["external_toc_path"] = toc.as_posix()
    own = sorted(path.relative_to(root).as_posix() for path in root.glob("book/*/references.bib"))
    config["bibtex_bibfiles"] = [*config["bibtex_bibfiles"], *own]


def _rows(app: Sphinx) -> dict[str, list[Row]]:
    papers = _papers(Path(app.srcdir))
    return {paper.heading: rows_in(paper.path / "replication.ipynb") for paper in papers}


def _raw(markup: str) -> list[nodes.Node]:
    return [nodes.raw("", markup, format="html")]


class Scoreboard(SphinxDirective):
    """The counts by paper and verdict; with the argument ``rows``, a section of rows a paper."""

    optional_arguments = 1

    def run(self) -> list[nodes.Node]:
        """Return the table, or the sections."""
        by_paper = _rows(self.env.app)
        if self.arguments:
            return [
                nodes.section(
                    "", nodes.title(text=name), *_raw(_listing(rows)), ids=[nodes.make_id(name)]
                )
                for name, rows in by_paper.items()
            ]
        rows = pd.DataFrame([row | {"paper": name} for name in by_paper for row in by_paper[name]])
        counts = pd.crosstab(rows["paper"], rows["verdict"], margins=True, margins_name="all")
        counts = counts.reindex(index=[*by_paper, "all"], columns=[*MARKS, "all"], fill_value=0)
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
                    "ours": html.escape(row["ours"]),
                    "band": row["band"],
                    "runs": str(row["runs"] or ""),
                    "source": row["source"],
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
    app.connect("config-inited", _add_papers, priority=100)
    app.connect("doctree-resolved", _describe_figures)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _publish_csv)
    return {"parallel_read_safe": True}
