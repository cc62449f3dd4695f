"""The verdicts and their marks, and the scoreboard that lists them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from srgmlib.book._stored import COLUMNS, TABLE_COLUMNS, TABLES_KEY, VERDICTS_KEY, Row, rows_in

NOT_APPLICABLE = "not-applicable"
#: The rule and the verdict of a number that was printed before. It stays off the scoreboard.
REPEAT = "repeat"
#: A number that only another interpretation gives. `scoreboard.csv` calls it `inconclusive`.
EXPLAINED = "explained"
#: Each outcome's mark, and what it means.
MARKS = {
    "reproduced": ("✓", "reproduced"),
    "improved": ("▲", "improved"),
    "inconclusive": ("○", "inconclusive"),
    EXPLAINED: ("◐", "not reproduced, with a possible explanation"),
    "differs": ("✗", "not reproduced"),
    "quoted": ("Q", "quoted from another paper"),
    "unverifiable": ("?", "cannot be checked"),
}
#: What the verdict on a table or a claim is called, where it stands in bold.
WORDS = {
    "reproduced": "Reproduced",
    "improved": "Reproduced",
    "differs": "Not reproduced",
    "inconclusive": "Inconclusive",
    "unverifiable": "Cannot be checked",
}


def outcome_of(row: Row) -> str:
    """Return a row's verdict as every summary counts it."""
    return EXPLAINED if row.get("reading") and row["verdict"] == "inconclusive" else row["verdict"]


def mark_of(row: Row) -> tuple[str, str]:
    """Return the mark of a row's verdict, and what it means."""
    return MARKS.get(outcome_of(row), ("", ""))


def anchor(row: Row) -> str:
    """Return the id of a row's cell on its chapter's page."""
    return re.sub(r"[^a-z0-9]+", "-", f"{row['table']} {row['item']}".lower()).strip("-")


def unexpected(row: Row) -> str:
    """Describe a verdict that is not the expected one, or one of those joined by |."""
    if not row["expected"] or row["verdict"] in (NOT_APPLICABLE, *row["expected"].split("|")):
        return ""
    return (
        f"{row['table']}, {row['item']}: {row['verdict']}, not {row['expected']} "
        f"(paper {row['published']}, ours {row['ours']}, range {row['band'] or 'none'})"
    )


def is_harmless(row: Row) -> bool:
    """Say whether a verdict has only moved between `reproduced` and `inconclusive`."""
    either = {"reproduced", "inconclusive"}
    return row["verdict"] in either and bool(either & set(row["expected"].split("|")))


def tally(rows: Iterable[Row]) -> str:
    """Return the number of rows with each outcome, in words."""
    counts = Counter(map(outcome_of, rows))
    words = {outcome: own for outcome, (_, own) in MARKS.items()} | {NOT_APPLICABLE: NOT_APPLICABLE}
    return "; ".join(f"{counts[outcome]} {words[outcome]}" for outcome in words if counts[outcome])


def write_verdicts(notebooks: list[Path], folder: Path) -> None:
    """Write `scoreboard.csv` and `tables.csv`, from some executed notebooks."""
    files = {"scoreboard.csv": (VERDICTS_KEY, COLUMNS), "tables.csv": (TABLES_KEY, TABLE_COLUMNS)}
    for name, (key, columns) in files.items():
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
            writer.writeheader()
            for row in (row for notebook in notebooks for row in rows_in(notebook, key)):
                writer.writerow({name: _as_text(value) for name, value in row.items()})


def _as_text(value: object) -> object:
    """Keep a spreadsheet from running a reader's label as a formula. A number stays a number."""
    is_formula = isinstance(value, str) and re.match(r"[=+@-](?![\d.,e+-]*%?$)", value)
    return f"'{value}" if is_formula else value
