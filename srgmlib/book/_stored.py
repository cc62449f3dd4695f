"""What an executed notebook holds for a build to read: data in the metadata of its outputs."""

import json
from pathlib import Path
from typing import Any

#: The rows of the scoreboard, a sentence that is not true, an edit, and verdicts that moved.
VERDICTS_KEY, FAILED_KEY = "srgm_verdicts", "srgm_failed"
EDITED_KEY, MOVED_KEY = "srgm_edited", "srgm_moved"
#: These tell the guard how to compare an output.
SOURCE_KEY, PLAIN_KEY, TOLERANCE_KEY = "srgm_source", "srgm_plain", "srgm_tolerance"
#: A figure's points and labels, and the rows of `tables.csv`.
DRAWING_KEY, TABLES_KEY = "srgm_drawing", "srgm_tables"
#: A stored notebook's own metadata has this. One without it has format 1, from version 0.3.0.
FORMAT = {"srgmlib": {"format": 2}}
#: The columns of `scoreboard.csv`.
COLUMNS = (
    *("chapter", "table", "item", "published", "ours"),
    *("rule", "verdict", "expected", "source", "note"),
    *("low", "high", "runs", "reading"),
)
#: The columns of `tables.csv`.
TABLE_COLUMNS = ("chapter", "table", "kind", "numbers", "p_value", "verdict")

Row = dict[str, Any]
Outputs = list[dict[str, Any]]


def outputs_by_cell(notebook: Path) -> list[Outputs]:
    """Return the outputs of each of a notebook's own code cells."""
    return [
        cell["outputs"]
        for cell in read_notebook(notebook)["cells"]
        if cell["cell_type"] == "code"
        and "injected-parameters" not in cell["metadata"].get("tags", [])
    ]


def stored_in(notebook: Path, key: str) -> list[Any]:
    """Return what the outputs of an executed notebook carry under a key of their metadata."""
    outputs = [output for cell in outputs_by_cell(notebook) for output in cell]
    return [output["metadata"][key] for output in outputs if key in output.get("metadata", {})]


def rows_in(notebook: Path, key: str = VERDICTS_KEY) -> list[Row]:
    """Return the verdicts in an executed notebook: on its numbers, or on its tables."""
    return [row for rows in stored_in(notebook, key) for row in rows]


def read_notebook(notebook: Path) -> dict[str, Any]:
    """Return a notebook's JSON."""
    return json.loads(notebook.read_text(encoding="utf-8"))
