"""The verdicts and their marks, and the scoreboard that lists them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from srgmlib.book._stored import COLUMNS, Row

MARKS = {
    "reproduced": "✓",
    "inconclusive": "○",
    "improved": "▲",
    "differs": "✗",
    "quoted": "Q",
    "unverifiable": "?",
}
#: What a table's or a claim's verdict is called, where it stands in bold.
WORDS = {
    "reproduced": "Reproduced",
    "improved": "Reproduced, with lower errors",
    "differs": "Not reproduced",
    "inconclusive": "Inconclusive",
    "unverifiable": "Cannot be checked",
    "quoted": "Quoted from other papers",
}
NOT_APPLICABLE = "not-applicable"
#: The rule and the verdict of a number that was printed before. It stays off the scoreboard.
REPEAT = "repeat"
_MEANINGS = {
    "inconclusive": "too variable to say",
    "quoted": "quoted from another paper",
    "unverifiable": "cannot be verified",
}


def mark_of(row: Row) -> tuple[str, str]:
    """Return the mark of a row's verdict, and what it means. `inconclusive` has two."""
    if row["verdict"] == REPEAT:
        return "=", "judged where it is first printed"
    if row.get("reading"):
        return "◐", "only under another interpretation"
    return MARKS[row["verdict"]], _MEANINGS.get(row["verdict"]) or row["verdict"]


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
    """Return the number of rows with each verdict, in words."""
    counts = Counter(row["verdict"] for row in rows)
    return ", ".join(f"{counts[v]} {v}" for v in (*MARKS, NOT_APPLICABLE) if counts[v])


def write_csv(rows: Iterable[Row], path: Path) -> None:
    """Write `scoreboard.csv`."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
