"""A Sphinx extension: the papers' pages, the scoreboard, benchmark tables, and small mends."""

import html
import re
import shutil
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective

from srgmlib._base.markup import table_html
from srgmlib._base.records import describe, read_record
from srgmlib.book._checks.fields import NUMBER, fields_of
from srgmlib.book._checks.tolerances import read_ranges
from srgmlib.book._folders import Folder, discover
from srgmlib.book._stored import VERDICTS_KEY, Row, outputs_by_cell, rows_in
from srgmlib.book._verdicts.rules import RULES, ExactRule, RunsRule
from srgmlib.book._verdicts.scoreboard import write_verdicts
from srgmlib.book._verdicts.table import RECORD
from tools import scoreboard_html
from tools.columns import described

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


def _judged(app: Sphinx) -> list[tuple[Folder, list[Row]]]:
    return [(p, rows_in(p.path / "replication.ipynb")) for p in _papers(Path(app.srcdir))]


def _raw(markup: str) -> list[nodes.Node]:
    return [nodes.raw("", markup, format="html")]


class Scoreboard(SphinxDirective):
    """The verdicts by paper; with the argument ``rows``, the table of them all."""

    optional_arguments = 1

    def run(self) -> list[nodes.Node]:
        """Return the chart, or the table."""
        draw = scoreboard_html.listing if self.arguments else scoreboard_html.bars
        return _raw(draw(_judged(self.env.app)))


def _open_with_the_paper(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Put a paper's card at the end of its replication's opening, below the answer."""
    for paper in _papers(Path(app.srcdir)):
        title = doctree.next_node(nodes.title)
        if page == f"book/{paper.name}/replication" and title:
            card = scoreboard_html.card(paper, rows_in(paper.path / "replication.ipynb"))
            parts = title.parent.children
            first = next((part for part in parts if isinstance(part, nodes.section)), None)
            title.parent.insert(parts.index(first) if first else len(parts), _raw(card))


def _download_of(runs: Path) -> str:
    return f"{runs.parent.name}-{runs.name}"


def _offer_the_runs(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """End a notebook's page with a link to its runs, if it has any, and what their columns hold."""
    runs = Path(app.srcdir, f"{page}-runs.csv")
    if runs.is_file():
        name = html.escape(_download_of(runs))
        items = "".join(
            f"<li><code>{html.escape(', '.join(names))}</code> {html.escape(meaning)}</li>"
            for meaning, names in described(list(pd.read_csv(runs, nrows=0))).items()
        )
        link = f'<p>Download every run of this page: <a href="{name}" download>{name}</a>.</p>'
        columns = (
            f'<details class="srgm-made"><summary>Its columns</summary><ul>{items}</ul></details>'
        )
        doctree.extend(_raw(f"<hr>{link}{columns}"))


def _link_the_key(app: Sphinx, page: str, template: str, context: dict[str, Any], *_: Any) -> None:
    """Link a word in the key of each table to the glossary, which a notebook alone cannot do."""
    if "body" in context:
        address = context["pathto"]("book/reference/glossary")
        context["body"] = context["body"].replace(RECORD, f'<a href="{address}#record">record</a>')


class GuardedNumbers(SphinxDirective):
    """How many results a build compares, and how many of those may move."""

    def run(self) -> list[nodes.Node]:
        """Return a sentence."""
        notebooks = list(Path(self.env.srcdir, "book").rglob("*.ipynb"))
        cells = [outputs for path in notebooks for outputs in outputs_by_cell(path)]
        fields = [field for outputs in cells for field in fields_of(outputs, {VERDICTS_KEY})]
        shapes = sum(field.points is not None for field in fields)
        numbers = sum(len(NUMBER.findall(field.text)) for field in fields if not field.fixed)
        places = [place for path in notebooks for place in read_ranges(path) or ()]
        shown = [
            p for p in places if not p.startswith(("The runs of", "scoreboard.csv", "tables.csv"))
        ]
        moving_shapes = sum(", shape " in place for place in shown)
        text = (
            f"The notebooks show {numbers:,} computed numbers, and their figures draw {shapes:,} "
            f"lines and other shapes. Rounding moves {len(shown) - moving_shapes} of those numbers "
            f"and {moving_shapes} of those shapes, and only these have a tolerance of their own."
        )
        return [nodes.paragraph(text=text)]


class Optima(SphinxDirective):
    """The exact optimum of every case, from ``optima.csv``."""

    def run(self) -> list[nodes.Node]:
        """Return a table for each chapter."""
        optima = pd.read_csv(Path(self.env.srcdir, "book", "optima.csv"), dtype=str)
        tables = []
        for chapter, rows in optima.groupby("chapter", sort=False):
            cells = rows.set_index(["series", "model"])[["points", "measure", "optimum"]]
            cells["parameters"] = rows["parameters"].to_numpy()
            caption = f"{chapter}. The bounds are {'; or '.join(rows['bounds'].unique())}."
            tables.append(table_html(cells.map(html.escape), caption, "srgm-text"))
        return _raw("".join(tables))


class Benchmark(SphinxDirective):
    """The table that `python -m benchmarks NAME` recorded."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        """Return the table, and how it was made."""
        folder = Path(self.env.srcdir) / "book" / "reference" / "benchmarks"
        record = read_record(folder / f"{self.arguments[0]}.json", "benchmark")
        table = pd.DataFrame(record["rows"]).drop(columns="target", errors="ignore")
        made, below = describe(record), ""
        if made != self.env.temp_data.get("srgm_made"):  # said once, until it changes
            below = f'<p class="srgm-caption">This table and those below: {html.escape(made)}</p>'
        self.env.temp_data["srgm_made"] = made
        if "method" not in table:
            labels = [
                name for name in ("rule", "chapter", "table") if name in table
            ] or table.columns[0]
            cells = table.set_index(labels).map(html.escape)
            return _raw(table_html(cells, kind="srgm-text") + below)
        cells = table.set_index(["series", "method"]).map(html.escape)
        for score in ("interval score", "point error"):
            values = cells[score].astype(float)
            least = values == values.groupby("series").transform("min")
            cells.loc[least, score] = "<strong>" + cells.loc[least, score] + "</strong>"
        return _raw(table_html(cells) + below)


class Rules(SphinxDirective):
    """The rules for numbers, from their definitions."""

    def run(self) -> list[nodes.Node]:
        """Return the table."""
        lines = ["| Rule | The printed number is | The acceptance range is |", "|---|---|---|"]
        for rule in RULES:
            if isinstance(rule, ExactRule | RunsRule):
                lines.append(f"| `{rule.name}` | {rule.printed_is} | {rule.accepts} |")
        return self.parse_text_to_nodes("\n".join(lines))


def _citation(match: re.Match[str]) -> str:
    """Keep the page's own words for a work, and have the bibliography list and check it."""
    return f"[{match[2]}](/book/reference/bibliography.md){{cite:empty}}`{match[1]}`"


def _as_myst(app: Sphinx, page: str, source: list[str]) -> None:
    """Turn the citations and the links to headings that JupyterLab understands into MyST's."""
    cited = re.sub(r'<cite data-cite=\\?"(\w+)\\?">(.*?)</cite>', _citation, source[0])
    source[0] = re.sub(r"(?<=\]\()([\w./-]*)(#[\w-]+)", lambda m: m[1] + m[2].lower(), cited)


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
        source = Path(app.srcdir)
        replications = [paper.path / "replication.ipynb" for paper in _papers(source)]
        write_verdicts(replications, Path(app.outdir) / "book")
        shutil.copy(source / "book" / "optima.csv", Path(app.outdir) / "book")
        for runs in source.glob("book/*/*-runs.csv"):
            shutil.copyfile(runs, Path(app.outdir, "book", runs.parent.name, _download_of(runs)))


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the directives and hooks."""
    app.add_directive("scoreboard", Scoreboard)
    app.add_directive("benchmark", Benchmark)
    app.add_directive("guarded-numbers", GuardedNumbers)
    app.add_directive("rules", Rules)
    app.add_directive("optima", Optima)
    app.connect("doctree-resolved", _offer_the_runs)
    app.connect("config-inited", _add_papers, priority=100)
    app.connect("source-read", _as_myst)
    app.connect("doctree-resolved", _open_with_the_paper)
    app.connect("doctree-resolved", _describe_figures)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", _link_the_key)
    app.connect("build-finished", _publish_csv)
    return {"parallel_read_safe": True}
