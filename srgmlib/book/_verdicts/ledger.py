"""The latest verdict on each row of a page's `published.csv`, and the checks that end the page."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from srgmlib._base.errors import InputError, one_of
from srgmlib.book._checks.findings import CheckFailed, Problems
from srgmlib.book._display import Output, in_words, say, say_source
from srgmlib.book._provenance.register import Register, RunSet
from srgmlib.book._stored import FAILED_KEY, MOVED_KEY, TABLES_KEY, VERDICTS_KEY, Row
from srgmlib.book._verdicts.answers import table_rows, tables_html
from srgmlib.book._verdicts.comparison import Comparison
from srgmlib.book._verdicts.join import Join, interpretations_of
from srgmlib.book._verdicts.judging import Cell, readings_of, scored
from srgmlib.book._verdicts.printed import as_number
from srgmlib.book._verdicts.published import Entry, read_published
from srgmlib.book._verdicts.scoreboard import NOT_APPLICABLE, REPEAT, is_harmless, tally, unexpected
from srgmlib.book._verdicts.table import verdicts_html


class Ledger:
    """The verdicts of one page. `Chapter` documents the methods that it hands on."""

    def __init__(self, register: Register) -> None:
        self._register, self._page = register, register.page
        self._published = read_published(self._page.folder.path / "published.csv")
        self._problems = Problems()
        #: By table and item.
        self.cells: dict[tuple[str, str], Cell] = {}

    @property
    def rows(self) -> list[Row]:
        """The rows of the scoreboard."""
        withdrawn = {} if self._register.applies else {"verdict": NOT_APPLICABLE}
        return [cell.row | withdrawn for cell in self.cells.values() if cell.row["rule"] != REPEAT]

    def printed(self, table: str, item: str) -> float:
        """Return a printed number."""
        items = [own for title, own in self._published if title == self._title(table)]
        return as_number(self._published[table, one_of("item", item, items)].published)

    def compare(self, table: str, results: pd.DataFrame, caption: str) -> Comparison:
        """Judge a table whose rows name their runs."""
        join = Join(self._title(table), list(self._published.values()), results, self._register)
        self.enter(table, cells := join.cells())
        return Comparison(_heading(table, caption, self._page.data is None), cells)

    def table(
        self,
        title: str,
        caption: str,
        ours: Mapping[str, Mapping[str, Any]],
        recorded: Collection[str],
        results: pd.DataFrame | None,
    ) -> None:
        """Judge and display a table for which the notebook gives our side."""
        cells = []
        for label, columns in ours.items():
            own, others = self._runs_behind(label, results)
            for column, given in columns.items():
                cell = self._cell(title, label, column, given, own, others)
                if label in recorded or column in recorded:
                    cell.row["source"] = "recorded"
                cells.append(cell)
        if cells:
            self.enter(title, cells)
            heading = _heading(title, caption) if cells[0].row["published"] else caption
            Output(heading, {"text/html": verdicts_html(heading, cells)}).show()

    def enter(self, table: str, cells: list[Cell]) -> None:
        """Take some cells as the latest of a table."""
        # An addition of the reader's may be gone by now.
        self.cells = {k: c for k, c in self.cells.items() if k[0] != table or c.row["rule"]}
        for cell in cells:
            cell.row["chapter"] = self._page.folder.name
            self.cells[table, cell.row["item"]] = cell

    def finding(self, holds: object, text: str) -> None:
        """Display a sentence of the book, or say that it does not hold."""
        if self._register.applies and holds:
            say(text)
        elif self._register.applies and not self._register.has_edits:
            problem = f"This run does not bear out the book's sentence: {text}"
            self._problems.add(problem)
            Output(problem, {"text/markdown": f"⚠ {problem}"}, {FAILED_KEY: problem}).show()

    def sum_up(self) -> None:
        """Display the verdicts on the tables and the tally, with their rows for a build to read."""
        rows = self._tallied()
        missed = dict.fromkeys(key[0] for key in self._published if key not in self.cells)
        judged = [row for row in rows if row["verdict"] != NOT_APPLICABLE]
        if missed and self._register.applies and len(judged) == len(rows):
            raise CheckFailed(
                f"Some printed numbers are not computed yet, in {in_words(list(missed))}. Run the "
                "cells above this one first: choose Run, and then Run All Cells."
            )
        if tables := table_rows(self.cells.values()):
            if not self._register.applies:
                tables = [row | {"verdict": NOT_APPLICABLE, "p_value": ""} for row in tables]
            page = {"text/html": tables_html(tables)} if judged else {"text/markdown": ""}
            Output("The verdicts on the tables", page, {TABLES_KEY: tables}).show()
        text = f"Of {len(rows)} printed numbers and claims: {tally(rows)}."
        shown = {"text/markdown": text if judged else "This run has no verdicts."}
        Output(text, shown, {VERDICTS_KEY: self.rows}).show()
        if recorded := sum(row["source"] == "recorded" for row in judged):
            say_source(f"Of these, {recorded} rest{'s' * (recorded == 1)} on a record.")

    def check(self) -> None:
        """Raise `CheckFailed` for each finding that failed, and each unexpected verdict."""
        if not self._register.applies:
            return
        surprises = [cell.row for cell in self.cells.values() if unexpected(cell.row)]
        harmless = [row for row in surprises if self._verdicts_may_move() and is_harmless(row)]
        if harmless:
            text = "These verdicts moved between `reproduced` and `inconclusive`, harmlessly: "
            text += "; ".join(f"{row['table']}, {row['item']}" for row in harmless) + "."
            Output(text, {"text/markdown": text}, {MOVED_KEY: text}).show()
        problems = [unexpected(row) for row in surprises if row not in harmless]
        if problems := problems + self._problems.all():
            raise CheckFailed("\n".join([f"{len(problems)} check(s) failed.", *problems]))

    def _tallied(self) -> list[Row]:
        return [row for row in self.rows if row["rule"]]

    def _verdicts_may_move(self) -> bool:
        return self._page.seed != 0

    def _entry(self, table: str, item: str) -> Entry | None:
        """Return what the paper prints, unless it would stand beside another series."""
        return self._published.get((table, item)) if self._page.data is None else None

    def _title(self, table: str) -> str:
        return one_of("table", table, dict.fromkeys(title for title, _ in self._published))

    def _cell(
        self,
        table: str,
        label: str,
        column: str,
        given: Any,
        own: list[RunSet],
        others: list[RunSet],
    ) -> Cell:
        item = f"{label}: {column}"
        applies = self._register.applies and all(runs.is_own for runs in own)
        if not (entry := self._entry(table, item)):
            if applies and (not own or self._page.build.is_storing):
                self._problems.add(f"published.csv has no row for {table}, {item}.")
            entry, applies = Entry(table, item), False
        try:
            ours = readings_of(given, entry.rule)
        except InputError as error:
            raise InputError(f"{table}, {item}: {error}") from None
        row = scored(entry, ours, applies, own, others)
        return Cell((label,), column, entry, ours, row, row)

    def _runs_behind(
        self, label: str, results: pd.DataFrame | None
    ) -> tuple[list[RunSet], list[RunSet]]:
        """Return the runs behind a row of a table: our own, and those of other interpretations.

        Runs of an optimizer that the reader has added are behind none of the paper's rows.
        """
        if results is None:
            return [], []
        for column in ("case", "series"):
            if column in results and (results[column] == label).any():
                results = results[results[column] == label]
                break
        if optimizers := self._register.labels("optimizer"):
            results = results[results["optimizer"].isin(optimizers)]
        is_ours = interpretations_of(results) == ""
        others = [] if is_ours.all() else [self._register.identify(results[~is_ours])]
        return [self._register.identify(results[is_ours])], others


def _heading(table: str, caption: str, has_printed: bool = True) -> str:
    """Return the caption of a table, which must not pass for a figure if it is named for one."""
    source = "Read from" if has_printed else "As in"
    title = f"{source} the paper's {table}" if table.startswith("Figure") else table
    return f"{title}. {caption}".strip()
