"""A chapter's `published.csv`, and the verdict on each of its rows."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from srgmlib._base.errors import InputError
from srgmlib.book._evidence import Evidence, Readings, best, draws, mean, spread
from srgmlib.book._rules import Judgement, judge
from srgmlib.book._scoreboard import NOT_APPLICABLE, REPEAT, Row, rows_in
from srgmlib.book._table import described

Entry = dict[str, str]

_COLUMNS = ("table", "item", "published", "rule", "expected", "note")
#: These say which runs a number describes, and which claim it bears on. A file may lack them.
_OPTIONAL_COLUMNS = ("case", "optimizer", "column", "statistic", "claim")
_INSIDE = ("reproduced", "inconclusive")
#: Stands for a row that the paper does not have.
BLANK = dict.fromkeys((*_COLUMNS, *_OPTIONAL_COLUMNS), "")


def read_published(path: Path) -> dict[tuple[str, str], Entry]:
    """Return the rows by table and item; none if there is no such file."""
    if not path.exists():
        return {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        entries = list(csv.DictReader(file, restval=""))
    for line, entry in enumerate(entries, 2):
        if None in entry or not entry.keys() >= set(_COLUMNS):
            raise InputError(
                f"Line {line} of {path.name} must have the columns {', '.join(_COLUMNS)}. "
                "Put quotes around a value that holds a comma."
            )
    lines: dict[tuple[str, str], int] = {}
    for line, entry in enumerate(entries, 2):
        if (first := lines.setdefault((entry["table"], entry["item"]), line)) != line:
            raise InputError(
                f"Lines {first} and {line} of {path.name} are both {entry['table']}, "
                f"{entry['item']}. Delete one, or give it an item of its own."
            )
    return {(entry["table"], entry["item"]): BLANK | entry for entry in entries}


def unstored_entries(notebook: Path) -> list[str]:
    """Return a line for each value of `published.csv` that its stored notebook has not judged."""
    path = notebook.with_name("published.csv")
    typed = {key: entry for key, entry in read_published(path).items() if entry["rule"] != REPEAT}
    stored = {(row["table"], row["item"]): row for row in rows_in(notebook) if row["rule"]}
    lines = []
    for key in typed | stored:
        if key not in typed or key not in stored:
            lines.append(f"{', '.join(key)} is {'new' if key in typed else 'missing'}")
            continue
        for column in BLANK:
            if (now := typed[key][column]) != (was := stored[key].get(column, "")):
                lines.append(f'{", ".join(key)}: `{column}` is "{now}", and "{was}" was stored')
    name = notebook.parent.name
    fix = f"Correct it; or, if the change is meant, run: make notebooks CHAPTERS={name}"
    return [f"{name}/published.csv, {line}. {fix}" for line in lines]


def scored(entry: Entry, given: Any, applies: bool) -> Row:
    """Return an entry with our side beside it, and its verdict if the verdicts apply.

    Its `own_verdict` is the one that our own interpretation alone would get.
    """
    rule, printed = entry["rule"], entry["published"]
    readings = given if isinstance(given, Readings) else Readings(given, {})

    def score(ours: object, afterwards: bool) -> Row:
        evidence, judgement = as_evidence(ours, rule), Judgement(NOT_APPLICABLE)
        if applies:
            judgement = judge(rule, printed, evidence, afterwards=afterwards)
        return described(evidence, judgement, printed)

    try:
        row = entry | score(readings.own, afterwards=False) | {"reading": "", "other": ""}
        row["own_verdict"] = row["verdict"]
        for name, evidence in readings.others.items():
            other = score(evidence, afterwards=True)
            explains = row["verdict"] == "differs" and other["verdict"] in _INSIDE
            if explains:
                row |= {"verdict": "inconclusive", "reading": name}
            if explains or not row["other"]:
                band = f" ({other['band']})" if explains and other["band"] else ""
                row["other"] = f"{name}: {other['ours']}{band}"
            if row["verdict"] != "differs":
                break
    except InputError as error:
        raise InputError(f"{entry['table']}, {entry['item']}: {error}") from None
    return row


def as_evidence(given: Any, rule: str) -> Evidence:
    """Take a bare array for our runs, summed up as the rule says."""
    if not isinstance(given, np.ndarray | list | tuple | pd.Series):
        return given
    if np.ndim(given) != 1:
        raise InputError(f"Give one value for each run, not an array of shape {np.shape(given)}.")
    name, _, count = rule.partition(" of ")
    if name == "best" and count.isdigit():
        return best(given, int(count))
    return {"mean": mean, "spread": spread}.get(name, draws)(given)
