"""Copy the chapters' verdicts on tables onto the front page and into the README."""

from pathlib import Path

from srgmlib._base.files import write_whole
from srgmlib._base.paths import BOOK
from srgmlib.book._folders import discover
from srgmlib.book._stored import TABLES_KEY, rows_in
from srgmlib.book._verdicts.opening import with_verdicts_on_tables

PAGES = (BOOK / "index.md", BOOK.parent / "README.md")


def up_to_date(page: Path) -> str:
    """Return a page's text, with the verdicts that the stored notebooks have."""
    tables = [
        row | {"label": f"{paper.heading}: {row['table']}"}
        for paper in discover().values()
        if paper.is_paper
        for row in rows_in(paper.path / "replication.ipynb", TABLES_KEY)
    ]
    return with_verdicts_on_tables(page.read_text(encoding="utf-8"), tables)


def write_front_pages() -> None:
    """Bring both pages up to date."""
    for page in PAGES:
        write_whole(page, up_to_date(page))
