"""The scoreboard: every verdict, as the executed notebooks recorded it."""

import csv
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

COLUMNS = (
    *("chapter", "table", "item", "published", "ours"),
    *("rule", "verdict", "expected", "source", "note"),
)
MARKS = {"reproduced": "✓", "improved": "▲", "differs": "✗", "quoted": "Q", "unverifiable": "?"}
NOT_APPLICABLE = "not-applicable"
METADATA_KEY = "srgm_verdicts"
PAPERS = ("gwo", "fpa", "mwoa", "obl-gwo", "multiphase")

Row = dict[str, Any]


def anchor(row: Row) -> str:
    """Return the id of a row's cell on its chapter's page."""
    return re.sub(r"[^a-z0-9]+", "-", f"{row['table']} {row['item']}".lower()).strip("-")


def unexpected(row: Row) -> str:
    """Describe a verdict that is not the expected one, or one of two joined by |."""
    if row["verdict"] in (NOT_APPLICABLE, *row["expected"].split("|")):
        return ""
    return (
        f"{row['table']}, {row['item']}: {row['verdict']}, not {row['expected']} "
        f"(paper {row['published']}, ours {row['ours']})"
    )


def rows_in(notebook: Path) -> list[Row]:
    """Return the verdicts in an executed notebook."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    return [row for output in outputs for row in output.get("metadata", {}).get(METADATA_KEY, [])]


def write_csv(rows: Iterable[Row], path: Path) -> None:
    """Write `scoreboard.csv`."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
