"""Join a table of `published.csv` with our runs: each printed number meets its own runs."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from srgmlib._base.errors import InputError
from srgmlib._models import resolve_curve
from srgmlib.book._provenance.register import Register, RunSet
from srgmlib.book._stored import Row
from srgmlib.book._verdicts.evidence import LEVEL, Evidence, Readings, best, draws
from srgmlib.book._verdicts.judging import Cell, scored
from srgmlib.book._verdicts.printed import last_digit
from srgmlib.book._verdicts.profile import values_that_give
from srgmlib.book._verdicts.published import Entry, published_in_book
from srgmlib.book._verdicts.rules import Rule, RunsRule, rule_named
from srgmlib.book._verdicts.scoreboard import REPEAT, anchor

#: How a column's name is written in a heading.
_SPELLINGS = {"rmse": "RMSE", "mse": "MSE", "rga": "RGA", "cycles": "iterations"}


class Quantity(NamedTuple):
    """One column of a table: a column of the results, and the statistic of it that is shown."""

    column: str
    statistic: Rule

    @property
    def heading(self) -> str:
        """The words for it."""
        words = " ".join(_SPELLINGS.get(word, word) for word in self.column.split("_"))
        return self.statistic.heading.format(words)


class Join:
    """One table of a paper, and the results to set beside it."""

    def __init__(
        self, title: str, published: list[Entry], results: pd.DataFrame, register: Register
    ) -> None:
        if not isinstance(results, pd.DataFrame) or not {"case", "optimizer"} <= set(results):
            raise InputError(
                "compare takes a DataFrame with the columns `case` and `optimizer`, such as "
                "chapter.study(...).to_frame()."
            )
        self.title, self.published, self.register = title, published, register
        self.entries = [entry for entry in published if entry.table == title and entry.column]
        if not self.entries:
            raise InputError(
                f"No row of {title} in published.csv names a case, an optimizer and a column. Fill "
                "those in, or judge the table with Chapter.table."
            )
        missing = {entry.column for entry in self.entries} - set(results)
        if missing and register.identify(results).is_own:
            raise InputError(
                f"{title} needs the column `{min(missing)}`, which the results lack. Run the "
                "cell that computes it, and then this one."
            )
        self.no_runs = register.identify(results.iloc[:0])
        #: By case and optimizer, then by interpretation. Our own has no name.
        self.groups: dict[tuple[str, str], dict[str, RunSet]] = {}
        keys = [results["case"], results["optimizer"], interpretations_of(results)]
        for (case, optimizer, name), rows in results.groupby(keys, sort=False):
            self.groups.setdefault((case, optimizer), {})[name] = register.identify(rows)

    def cells(self) -> list[Cell]:
        """Return the printed numbers with ours, and then whatever the reader has added."""
        printed = [self._printed(entry) for entry in self.entries]
        taken = {(cell.labels, cell.heading) for cell in printed}
        return printed + [c for c in self._additions() if (c.labels, c.heading) not in taken]

    def _own(self, case: str, optimizer: str) -> RunSet:
        return self.groups.get((case, optimizer), {}).get("", self.no_runs)

    def _printed(self, entry: Entry) -> Cell:
        # A number that sets one optimizer against another rests on the runs of both.
        case, (optimizer, *rivals) = entry.case, entry.optimizer.split(" vs ")
        own, quantity = self._own(case, optimizer), Quantity(entry.column, entry.statistic)
        applies = all(self._own(case, name).is_own for name in (optimizer, *rivals))
        is_judged = applies and entry.rule.needs_our_side
        band = self._parameter_range(own, entry) if is_judged else None
        evidence = _evidence(own, quantity, band)
        if evidence is None:
            applies, is_judged = self.register.applies and not entry.rule.needs_our_side, False
        others = self.groups[case, optimizer] if is_judged else {}
        found = {name: _evidence(runs, quantity) for name, runs in others.items() if name}
        ours = Readings(evidence, {name: each for name, each in found.items() if each is not None})
        row = scored(entry, ours, applies, [own], [others[name] for name in ours.others])
        row["label"] = f"{case}: {optimizer}, {quantity.heading}"

        shown = row | self._first_verdict(entry) if row["verdict"] == REPEAT else row
        if own.rows.empty:
            has_case = any(case == label for label, _ in self.groups)
            shown = shown if has_case and self.register.page.data is None else {}
        elif not own.is_on_papers_series:
            # The paper's digits may not suit another series.
            plain = scored(replace(entry, published=""), ours, False)["ours"]
            shown = row | {"published": "", "note": "", "ours": plain}
        return Cell((case, optimizer), quantity.heading, entry, ours, row, shown)

    def _first_verdict(self, repeat: Entry) -> Row:
        """Return the verdict on a number where it is first printed, and a link to that place."""

        def first_in(entries: Iterable[Entry]) -> Entry | None:
            key = attrgetter("case", "optimizer", "column", "statistic")
            return next(
                (e for e in entries if key(e) == key(repeat) and e.rule.name != REPEAT), None
            )

        if first := first_in(self.published):
            row = self._printed(first).row
            place = first.table, f"#{anchor(row)}"
            return {name: row[name] for name in ("verdict", "reading")} | {"first": place}
        for chapter, entries in published_in_book().items():
            if (first := first_in(entries)) and not first.rule.needs_our_side:
                address = f"../{chapter}/replication.html#{anchor(first.typed)}"
                place = f"another paper's {first.table}", address
                return {"verdict": first.rule.name, "first": place}
        return {}

    def _additions(self) -> Iterator[Cell]:
        """Yield the table's quantities and the fitted parameters, for a reader's own runs."""
        quantities: dict[str, list[Quantity]] = {}
        for entry in self.entries:
            optimizer = entry.optimizer.partition(" vs ")[0]
            quantities.setdefault(optimizer, []).append(Quantity(entry.column, entry.statistic))
        every_quantity = [quantity for own in quantities.values() for quantity in own]
        cases = {entry.case for entry in self.entries}
        known_cases = self.register.labels("case") | {e.case for e in self.published}
        known = self.register.labels("optimizer") | {e.optimizer for e in self.published}
        for labels in self.groups:
            (case, optimizer), own = labels, self._own(*labels)
            in_another_table = case in known_cases - cases or optimizer in known - set(quantities)
            is_printed = case in cases and optimizer in quantities and own.is_own
            if own.rows.empty or in_another_table or is_printed:
                continue
            wanted = quantities.get(optimizer, every_quantity) + _parameters(own, every_quantity)
            for quantity in {each.heading: each for each in wanted}.values():
                if (evidence := _evidence(own, quantity)) is not None:
                    entry = Entry(self.title, f"{case}: {optimizer} {quantity.heading}")
                    entry = replace(entry, case=case, optimizer=optimizer, **quantity._asdict())
                    row = scored(entry, ours := Readings(evidence, {}), False, [own])
                    is_extra = quantity.heading not in {each.heading for each in every_quantity}
                    yield Cell(labels, quantity.heading, entry, ours, row, row, is_extra)

    def _parameter_range(self, runs: RunSet, entry: Entry) -> tuple[float, float] | None:
        """Return the values of a parameter that can give the error of a paper's best run."""
        case, rule = runs.case, entry.statistic
        if not (
            case and entry.column in case.bounds and _picks_a_run(rule) and "error" in runs.rows
        ):
            return None
        if resolve_curve(case.model).obstacle_to_fit or runs.description["method"] != "lse":
            return None
        # The best of the paper's runs is at least this good, but for a chance of LEVEL.
        mse = np.quantile(runs.rows["error"].dropna() ** 2, 1 - LEVEL ** (1 / rule.runs))
        for other in self.entries:  # runs that tie at the printed digits cannot be told apart
            if (other.case, other.optimizer) == (entry.case, entry.optimizer):
                if other.column == "mse":
                    mse += last_digit(other.published)
                elif other.column == "error":
                    mse = (np.sqrt(mse) + last_digit(other.published)) ** 2
        return values_that_give(case, entry.column, mse)


def interpretations_of(results: pd.DataFrame) -> "pd.Series[str]":
    """Return each row's interpretation of the paper. Our own has no name."""
    return results.reindex(columns=["interpretation"]).astype(object)["interpretation"].fillna("")


def _picks_a_run(rule: Rule) -> bool:
    return isinstance(rule, RunsRule) and rule.picks_a_run


def _parameters(runs: RunSet, quantities: list[Quantity]) -> list[Quantity]:
    """Return a model's parameters, summed up as the table does, or else for the best run."""
    names = list(runs.description.get("parameters") or runs.description.get("bounds", ()))
    of_best_run = rule_named(f"best of {len(runs.rows)}")
    statistic = next((each.statistic for each in quantities if each.column in names), of_best_run)
    return [Quantity(name, statistic) for name in names]


def _evidence(
    runs: RunSet, quantity: Quantity, band: tuple[float, float] | None = None
) -> Evidence:
    """Sum up some runs as the paper summed up its own; None if they lack the column."""
    rows, (column, statistic) = runs.rows, quantity
    if column not in rows or rows[column].isna().all():
        return None
    if "sample_size" in rows:
        # A row that has one is already a statistic, of one bootstrap sample of the runs.
        samples = rows[rows["sample_size"].notna() & rows[column].notna()]
        rows = rows[rows["sample_size"].isna()]
        if len(samples) and (statistic.name != "draw" or rows[column].isna().all()):
            size = int(samples["sample_size"].iloc[0])
            return draws(samples[column], runs.description.get("runs"), size)
    values = rows[column].to_numpy(dtype=float)
    if column in ("error", "mse"):
        optimum = float(rows["optimum"].iloc[0]) if "optimum" in rows else 0.0
        return statistic.summed_up(values, optimum**2 if column == "mse" else optimum)
    if not _picks_a_run(statistic):
        return statistic.summed_up(values)
    if "error" not in rows:
        raise InputError(f"The best run's {column} needs the column `error`, to find that run.")
    return best(rows["error"], statistic.runs, values, band=band)
