"""What a chapter's notebook talks to: its protocol, its tables, its findings, its verdicts."""

import csv
import html
import inspect
import math
import re
import zlib
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from srgmlib import _paths
from srgmlib._catalogue import file_or_series
from srgmlib._data.failures import FailureData
from srgmlib._display import Output, table_html, use_style, without_numbers
from srgmlib._errors import one_of, whole
from srgmlib._papers.rules import Claim, Evidence, Ours, judge, last_digit
from srgmlib._papers.scoreboard import MARKS, METADATA_KEY, NOT_APPLICABLE, anchor, unexpected

#: The settings under which each chapter's verdicts and findings apply. The seed is free.
PROTOCOLS: dict[str, dict[str, int]] = {
    "gwo": {"runs": 100, "iterations": 1000},
    "fpa": {"runs": 100, "iterations": 1000},
    "mwoa": {"runs": 30, "iterations": 1000},
    "obl-gwo": {"runs": 30, "iterations": 500},
    "multiphase": {"runs": 63, "generations": 6},
    "synthesis": {"runs": 15, "budget": 4000},
    "guide": {},
}


class CheckFailed(AssertionError):
    """A verdict is not the expected one, or a sentence of the book does not hold."""


class Chapter:
    """One run of one notebook.

    `dataset` is empty for the paper's own data, or a series or a file to use in its place.
    """

    def __init__(self, name: str, *, seed: int = 0, dataset: str = "", **settings: int) -> None:
        protocol = PROTOCOLS[one_of("chapter", name, PROTOCOLS)]
        self.name, self.seed = name, whole("seed", seed, 0)
        self.settings = protocol | {
            one_of("parameter", key, protocol): whole(key, value, 2 if key == "iterations" else 1)
            for key, value in settings.items()
        }
        if not isinstance(dataset, str):
            raise ValueError(f'dataset must be a series, a file or "", not {dataset!r}.')
        self.data: FailureData | None = file_or_series(dataset) if dataset else None
        self.applies = self.settings == protocol and not dataset
        self._rows: dict[tuple[str, str], dict[str, Any]] = {}
        self._published: dict[tuple[str, str], dict[str, str]] = {}
        if (path := _paths.BOOK / name / "published.csv").exists():
            with path.open(encoding="utf-8", newline="") as file:
                self._published = {(r["table"], r["item"]): r for r in csv.DictReader(file)}
        use_style()
        if not self.applies:
            wanted = ", ".join(f"{key} = {value}" for key, value in protocol.items())
            say(
                "**The verdicts do not apply to this run.** They, and the text around the results, "
                f"are for the chapter's own data with {wanted}."
            )

    def seed_for(self, *labels: object) -> int:
        """Return a seed of its own for one cell of a study."""
        key = zlib.crc32(" ".join(map(str, labels)).encode())
        return int(np.random.SeedSequence([self.seed, key]).generate_state(1)[0])

    def printed(self, table: str, item: str) -> float:
        """Return a published number, to set beside ours."""
        return float(self._published[table, item]["published"])

    def finding(self, holds: object, text: str) -> None:
        """Display a sentence of the book, having checked that this run bears it out."""
        if holds:
            say(text)
        elif self.applies:
            raise CheckFailed(f"This run does not bear out the sentence: {text}")
        else:
            say(f"*This run does not bear out the book's sentence here:* {text}")

    def table(self, title: str, caption: str, ours: Mapping[str, Mapping[str, Evidence]]) -> None:
        """Judge our results, given by row and column, and display them over the paper's."""
        cells: dict[str, dict[str, str]] = {}
        rows = []
        for label, columns in ours.items():
            for column, evidence in columns.items():
                rows.append(row := self._judge(title, f"{label}: {column}", evidence))
                cells.setdefault(label, {})[column] = _cell(row)
        notes = list(dict.fromkeys(row["note"] for row in rows if row["note"] and self.applies))
        for number, note in enumerate(notes, 1):
            for columns_shown in cells.values():
                for column, cell in columns_shown.items():
                    columns_shown[column] = cell.replace(_slot(note), f"<sup>{number}</sup>")
        grid = pd.DataFrame(cells).fillna("").replace(r"<!--.*?-->", "", regex=True)
        grid = grid if len(grid) > len(cells) else grid.T
        used = {row["verdict"] for row in rows}
        key = ", ".join(f"{mark} {verdict}" for verdict, mark in MARKS.items() if verdict in used)
        below = f"Ours is above, the paper's below. {key}" if self.data is None else ""
        markup = table_html(grid, f"{title}. {caption}", "srgm-verdicts")
        markup += f'<p class="srgm-caption">{below}</p><ol class="srgm-caption">'
        markup += "".join(f"<li>{html.escape(note)}</li>" for note in notes) + "</ol>"
        # A row that may go either way must read the same to nbval whichever way it went.
        plain = [
            f"{r['item']} = {r['published']}: {r['verdict'] if unexpected(r) else r['expected']}"
            for r in rows
        ]
        Output("\n".join([title, *plain]), {"text/html": markup}).show()

    def _judge(self, title: str, item: str, evidence: Evidence) -> dict[str, Any]:
        blank = dict.fromkeys(("published", "rule", "expected", "note"), "")
        if self.applies and (title, item) not in self._published:
            raise CheckFailed(f"published.csv has no row for {title}, {item}.")
        entry = self._published.get((title, item), blank) if self.data is None else blank
        verdict, strain = NOT_APPLICABLE, math.nan
        if self.applies:
            verdict, strain = judge(entry["rule"], entry["published"], evidence)
        row: dict[str, Any] = {"chapter": self.name, "table": title, "item": item} | entry
        row |= {"ours": _shown(evidence, entry["published"]), "verdict": verdict}
        row |= {"source": "recorded" if getattr(evidence, "recorded", False) else "rerun"}
        row |= {"strain": round(strain, 2) if math.isfinite(strain) else None}
        self._rows[title, item] = row
        return row

    def verdicts(self) -> None:
        """Display the tally; raise if a printed number was missed or a verdict is unexpected."""
        rows = list(self._rows.values())
        tally = Counter(row["verdict"] for row in rows)
        counts = ", ".join(f"{tally[verdict]} {verdict}" for verdict in MARKS if tally[verdict])
        text = f"Of {len(rows)} printed numbers and claims: {counts}."
        if not self.applies:
            text = "**The verdicts do not apply to this run.**"
        Output(f"{len(rows)} rows", {"text/markdown": text}, {METADATA_KEY: rows}).show()
        problems = list(filter(None, map(unexpected, rows)))
        if self.applies:
            missed = [key for key in self._published if key not in self._rows]
            problems += [f"{table}, {item}: not computed" for table, item in missed]
        if problems:
            raise CheckFailed("\n".join([f"{len(problems)} unexpected verdict(s)", *problems]))


def say(text: str, plain: str = "") -> None:
    """Display Markdown whose numbers come from the run. Give `plain` if its words may vary too."""
    Output(plain or without_numbers(text), {"text/markdown": text}).show()


def show_source(*functions: Callable[..., object]) -> None:
    """Display the library's own code."""
    code = "\n\n".join(inspect.getsource(function) for function in functions)
    names = ", ".join(function.__name__ for function in functions)
    Output(f"The source of {names}", {"text/markdown": f"```python\n{code}```"}).show()


def _shown(evidence: Evidence, printed: str) -> str:
    """Format our result to the digits of the printed one."""
    if evidence is None:
        return ""
    if isinstance(evidence, Claim):
        return evidence.detail
    value = evidence.value if isinstance(evidence, Ours) else evidence
    if not math.isfinite(value):
        return "never"
    if not re.fullmatch(r"[\d.e-]+", printed):
        return f"{value:.6g}"
    decimals = max(0, round(-math.log10(last_digit(printed))))
    if "e" in printed or (0 < abs(value) < 0.5 * 10**-decimals and decimals) or abs(value) > 1e7:
        return re.sub(r"e([-+])0", r"e\1", f"{value:.2e}")
    return f"{value:.{decimals}f}"


def _slot(note: str) -> str:
    return f"<!--{zlib.crc32(note.encode())}-->"


def _cell(row: dict[str, Any]) -> str:
    ours = html.escape(row["ours"]) + " (recorded)" * (row["source"] == "recorded")
    mark = f'<b title="{row["verdict"]}">{MARKS.get(row["verdict"], "")}</b>'
    theirs = f"<small>{html.escape(row['published'])} {mark}{_slot(row['note'])}</small>"
    return (
        f'<span id="{anchor(row)}" class="srgm-{row["verdict"]}">{ours or "–"}<br>{theirs}</span>'
    )
