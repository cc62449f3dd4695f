"""Tie the two tables that open a replication to its verdicts: on tables, and on claims.

`make notebooks` writes the first. For the second, a row's `claim` in `published.csv` is the number
of the claim that it bears on, counted from 1, and a claim's bold words follow from its rows.
"""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from srgmlib.book._stored import TABLES_KEY, Row, read_notebook, rows_in
from srgmlib.book._verdicts.published import KINDS
from srgmlib.book._verdicts.scoreboard import EXPLAINED, WORDS, outcome_of, tally

_CLAIM = re.compile(r"^\| (.*?) \| \*\*(.*?)[.,]?\*\*", re.MULTILINE)
_HEADING = "| The paper's table | Our verdict |"
_TABLES = re.compile(rf"^{re.escape(_HEADING)}(\n\|.*)*", re.MULTILINE)
_PARTLY = "Partly reproduced"
#: A chapter that was written for version 0.3.0 has these words.
_EARLIER_WORDS = {
    "Holds": WORDS["reproduced"],
    "Mostly holds": WORDS["reproduced"],
    "Plausible, but not confirmed": WORDS["inconclusive"],
    "Holds in part": _PARTLY,
    "Mostly not reproduced": WORDS["differs"],
    "Does not hold": WORDS["differs"],
    "Cannot be verified": WORDS["unverifiable"],
}


def with_verdicts_on_tables(text: str, tables: list[Row]) -> str:
    """Return some Markdown with its table of tables up to date, if it has one."""
    verdicts: dict[str, list[str]] = {}
    for row in (row for row in tables if row["verdict"] in WORDS):
        own = verdicts.setdefault(str(row.get("label", row["table"])), [""] * len(KINDS))
        own[KINDS.index(row["kind"])] = _in_words(row)
    lines = [
        f"| {_as_text(name)} | {' '.join(filter(None, own))} |" for name, own in verdicts.items()
    ]
    return _TABLES.sub(lambda _: "\n".join([_HEADING, "|---|---|", *lines]), text)


def _in_words(row: Row) -> str:
    remark = " or bettered" if row["verdict"] == "improved" else ""
    if row["verdict"] == "differs" and row["explained"]:
        share = "" if row["explained"] == row["missed"] else " for some of its numbers"
        remark = f", with a possible explanation{share}"
    return f"{row['kind'].capitalize()}: **{WORDS[row['verdict']].lower()}**{remark}."


def _as_text(name: str) -> str:
    return re.sub(r"([\\`*_|<>\[\]$&])", r"\\\1", name)


def verdict_on_claim(outcomes: Iterable[str]) -> str:
    """Sum up the outcomes of a claim's rows in a few words."""
    counts = Counter(outcomes)
    ticks, crosses = (
        counts["reproduced"] + counts["improved"],
        counts["differs"] + counts[EXPLAINED],
    )
    if not (judged := ticks + crosses + counts["inconclusive"]):
        return WORDS["unverifiable"]
    if ticks > judged / 2:
        return _PARTLY if crosses else WORDS["reproduced"]
    return WORDS["differs" if crosses else "inconclusive"]


def untrue_tables(notebook: Path) -> list[str]:
    """Return a line if a stored notebook's table of tables is not the one that its run gave."""
    opening, tables = _opening(notebook), rows_in(notebook, TABLES_KEY)
    if with_verdicts_on_tables(opening, tables) == opening:
        return []
    fix = f"Run: make notebooks CHAPTERS={notebook.parent.name}"
    return [f"The verdicts on tables in its first cell are not those at its end. {fix}"]


def untrue_claims(notebook: Path) -> list[str]:
    """Return a line for each claim of an executed notebook whose verdict its rows do not give."""
    by_claim: dict[int, list[Row]] = {}
    for row in rows_in(notebook):
        if row.get("claim"):
            by_claim.setdefault(int(row["claim"]), []).append(row)
    if not by_claim:
        return []
    stated = dict(enumerate(_CLAIM.findall(_TABLES.sub("", _opening(notebook))), 1))
    if set(stated) != set(by_claim):
        return [f"The page has the claims {sorted(stated)}, and published.csv {sorted(by_claim)}."]
    problems = []
    for number, (claim, words) in stated.items():
        rows = by_claim[number]
        right = verdict_on_claim(map(outcome_of, rows))
        as_before = verdict_on_claim(row["verdict"] for row in rows)
        if words != right and _EARLIER_WORDS.get(words) != as_before:
            problems.append(
                f'The claim "{claim}" says **{words}**, but its rows ({tally(rows)}) give '
                f"**{right}**. Correct the notebook's first cell."
            )
    return problems


def _opening(notebook: Path) -> str:
    return "".join(read_notebook(notebook)["cells"][0]["source"])
