"""Tie the table of claims that opens a replication to the verdicts of its rows.

In `published.csv`, a row's `claim` is the number of the claim that it bears on, counted from 1. The
bold words of that claim's verdict must be those that its rows give.
"""

import re
from collections import Counter
from pathlib import Path

from srgmlib.book._stored import Row, read_notebook, rows_in
from srgmlib.book._verdicts.scoreboard import tally

_CLAIM = re.compile(r"^\| (.*?) \| \*\*(.*?)[.,]?\*\*", re.MULTILINE)


def verdict_on_claim(rows: list[Row]) -> str:
    """Sum up the verdicts of a claim's rows in a few words."""
    counts = Counter(row["verdict"] for row in rows)
    ticks, crosses = counts["reproduced"] + counts["improved"], counts["differs"]
    judged = ticks + crosses + counts["inconclusive"]
    if not judged:
        return "Cannot be verified"
    if ticks == judged:
        return "Holds"
    if crosses == judged:
        return "Does not hold"
    if crosses:
        return "Holds in part" if ticks > judged / 2 else "Mostly not reproduced"
    return "Mostly holds" if ticks > judged / 2 else "Plausible, but not confirmed"


def untrue_claims(notebook: Path) -> list[str]:
    """Return a line for each claim of an executed notebook whose verdict its rows do not give."""
    by_claim: dict[int, list[Row]] = {}
    for row in rows_in(notebook):
        if row.get("claim"):
            by_claim.setdefault(int(row["claim"]), []).append(row)
    if not by_claim:
        return []
    opening = read_notebook(notebook)["cells"][0]["source"]
    stated = dict(enumerate(_CLAIM.findall("".join(opening)), 1))
    if set(stated) != set(by_claim):
        return [f"The page has the claims {sorted(stated)}, and published.csv {sorted(by_claim)}."]
    return [
        f'The claim "{claim}" says **{words}**, but its rows ({tally(by_claim[number])}) give '
        f"**{verdict_on_claim(by_claim[number])}**. Correct the notebook's first cell."
        for number, (claim, words) in stated.items()
        if words != verdict_on_claim(by_claim[number])
    ]
