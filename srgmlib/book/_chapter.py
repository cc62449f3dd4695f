"""What a chapter's notebook talks to: its protocol, its studies, its findings, its verdicts."""

import csv
import json
import zlib
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from srgmlib._base.errors import InputError, one_of, whole
from srgmlib._base.records import describe, provenance, read_record
from srgmlib._data import workbook
from srgmlib._data.catalogue import in_workbook, load
from srgmlib._data.failures import FailureData
from srgmlib._experiments.study import Case, Trial, trial_of
from srgmlib.book._display import Output, say, use_style
from srgmlib.book._evidence import Evidence
from srgmlib.book._folders import find
from srgmlib.book._rules import Judgement, judge
from srgmlib.book._scoreboard import (
    FAILED_KEY,
    NOT_APPLICABLE,
    RECORD_KEY,
    VERDICTS_KEY,
    Row,
    tally,
    unexpected,
)
from srgmlib.book._table import described, show_verdicts

Arguments = Mapping[str, Mapping[str, Any]]


class CheckFailed(AssertionError):
    """A verdict is not the expected one, or a sentence of the book does not hold."""


class Chapter:
    """One run of one notebook.

    Parameters
    ----------
    name : str
        The chapter's folder: the one that the notebook is in, or else one of the book's.
    seed : int, optional
    dataset : str, optional
        A series or a file to use in place of the paper's data.
    **settings : int
        The notebook's other parameters. The verdicts apply when these are the protocol in the
        folder's ``paper.toml``.

    Attributes
    ----------
    folder : pathlib.Path
    data : FailureTimes, FailureCounts or None
        What `dataset` names.
    """

    def __init__(self, name: str, *, seed: int = 0, dataset: str = "", **settings: int) -> None:
        folder = find(name)
        protocol = folder.protocol
        self.folder, self._record_kind = folder.path, folder.record
        self._seed = whole("seed", seed, 0)
        self._settings = protocol | {
            one_of("parameter", key, protocol): whole(key, value, 2 if key == "iterations" else 1)
            for key, value in settings.items()
        }
        if not isinstance(dataset, str):
            raise InputError(f'dataset must be a series, a file or "", not {dataset!r}.')
        self.data: FailureData | None = None
        if dataset:
            from srgmlib._toolbox.reading import file_or_series  # the paper's own data needs none

            self.data = file_or_series(dataset)
        self._applies = self._settings == protocol and not dataset
        self._problems: list[str] = []
        self._explained: dict[str, str] = {}
        self._rows: dict[tuple[str, str], Row] = {}
        self._published: dict[tuple[str, str], dict[str, str]] = {}
        if (path := self.folder / "published.csv").exists():
            with path.open(encoding="utf-8-sig", newline="") as file:
                self._published = {(r["table"], r["item"]): r for r in csv.DictReader(file)}
        use_style()
        if not self._applies:
            wanted = ", ".join(f"{key} = {value}" for key, value in protocol.items())
            say(
                "**The verdicts do not apply to this run.** They, and the text around the results, "
                f"are for the chapter's own data with {wanted}."
            )

    def series(self, *names: str) -> dict[str, FailureData]:
        """Load published series by name; or return the `dataset` alone, if one was given."""
        return {"your data": self.data} if self.data else {name: load(name) for name in names}

    def seed_for(self, *labels: object) -> int:
        """Return a seed of its own for one part of an experiment."""
        key = zlib.crc32(" ".join(map(str, labels)).encode())
        return int(np.random.SeedSequence([self._seed, key]).generate_state(1)[0])

    def study(
        self,
        cases: Iterable[Case],
        optimizers: Arguments | Callable[[Case], Arguments],
        **shared: Any,
    ) -> dict[str, dict[str, Trial]]:
        """Run each optimizer on each case, using all cores.

        Parameters
        ----------
        cases : iterable of Case
        optimizers : mapping, or a function of the case that returns one
            Each entrant's label, and its own arguments of `search`. Its optimizer is the label
            in lower case, unless those name another.
        **shared
            Arguments of `search` for every entrant.

        Returns
        -------
        dict
            A `Trial` by the case's label, then by the entrant's.
        """
        results: dict[str, dict[str, Trial]] = {}
        for case in cases:
            for label, own in (optimizers(case) if callable(optimizers) else optimizers).items():
                usual = {"optimizer": label.lower(), "seed": self.seed_for(case.label, label)}
                trial = trial_of(case, usual | shared | dict(own))
                results.setdefault(case.label, {})[label] = trial
        return results

    def rerun_or_recall(
        self, experiment: Callable[..., dict[str, Any]], names: list[str], **settings: Any
    ) -> tuple[dict[str, Any], list[str]]:
        """Run an experiment on the series that are here; read the others' results from the record.

        ``srgm record`` writes such a record from this very call.

        Parameters
        ----------
        experiment : callable
            Takes a mapping of series and the `settings`. It returns what JSON can hold, under
            labels that begin with the series' name and a comma.
        names : list of str
            Published series, of which some may be in SFRAT's workbook.

        Returns
        -------
        results : dict
        recorded : list of str
            The labels of those that were read from the record.
        """
        if self.data:
            return experiment(self.series(), **settings), []
        absent = [name for name in names if in_workbook(name) and not workbook.find()]
        results = experiment({n: load(n) for n in names if n not in absent}, **settings)
        text, recorded, metadata = "Every series was re-run.", {}, {}
        if absent:
            record = read_record(self.folder / "record.json", self._record_kind)
            recorded = _of_series(record["cells"], absent)
            listed = " and ".join(f"`{name}`" for name in absent)
            text = (
                f"**The results for {listed} are recorded**, because SFRAT's workbook is not on "
                f"this machine. `srgm data download` gets it. {describe(record)}"
            )
        else:
            content = {
                "provenance": provenance("numba"),
                "settings": settings | {"seed": self._seed},
                "cells": _of_series(results, [name for name in names if in_workbook(name)]),
            }
            metadata[RECORD_KEY] = json.dumps(content)  # as text, or nbformat would sort its keys
        Output("Where the results come from", {"text/markdown": text}, metadata).show()
        return _of_series(results | recorded, names), list(recorded)

    def record(self) -> dict[str, Any]:
        """Return the folder's ``record.json``, and say on the page how it was made."""
        record = read_record(self.folder / "record.json", self._record_kind)
        say(f"**These results are recorded.** {describe(record)}")
        return record

    def printed(self, table: str, item: str) -> float:
        """Return a number from ``published.csv``, to set beside ours."""
        return float(self._published[table, item]["published"])

    def finding(self, holds: object, text: str) -> None:
        """Display a sentence of the book. If it does not hold, say so, and fail the `check`."""
        if holds:
            say(text)
            return
        problem = f"This run does not bear out the book's sentence: {text}"
        self._problems.append(problem)
        metadata = {FAILED_KEY: problem} if self._applies else {}
        Output(problem, {"text/markdown": f"⚠ {problem}"}, metadata).show()

    def table(
        self,
        title: str,
        caption: str,
        ours: Mapping[str, Mapping[str, Evidence]],
        recorded: Collection[str] = (),
    ) -> None:
        """Judge our results, and display them over the paper's.

        Parameters
        ----------
        title : str
            The `table` in ``published.csv``.
        caption : str
        ours : mapping
            By row and column: a number, a `Claim`, a winner's name, or our runs as `draws` and
            its like give them.
            The `item` in ``published.csv`` is ``"row: column"``.
        recorded : collection of str, optional
            The rows and columns that come from a record.
        """
        judged: dict[str, dict[str, Row]] = {label: {} for label in ours}
        for label, columns in ours.items():
            for column, evidence in columns.items():
                row = self._judge(title, f"{label}: {column}", evidence)
                row["source"] = "recorded" if label in recorded or column in recorded else "rerun"
                judged[label][column] = self._rows[title, row["item"]] = row
        show_verdicts(title, caption, judged, self._explained)

    def _judge(self, title: str, item: str, evidence: Evidence) -> Row:
        entry = dict.fromkeys(("published", "rule", "expected", "note"), "")
        judgement = Judgement(NOT_APPLICABLE)
        if (title, item) not in self._published:
            self._problems.append(f"published.csv has no row for {title}, {item}.")
        elif self.data is None:
            entry = self._published[title, item]
            if self._applies:
                judgement = judge(entry["rule"], entry["published"], evidence)
        row: Row = {"chapter": self.folder.name, "table": title, "item": item} | entry
        return row | described(evidence, judgement, entry["published"])

    def verdicts(self) -> None:
        """End a replication: display the tally, and `check` each row of ``published.csv`` too."""
        rows = list(self._rows.values())
        rerun = [row for row in rows if row["source"] == "rerun"]
        recorded = [row for row in rows if row["source"] == "recorded"]
        text = f"All {len(rows)} printed numbers and claims were re-run: {tally(rows)}."
        if recorded:
            text = (
                f"Of {len(rows)} printed numbers and claims:\n\n"
                f"- **{len(rerun)} were re-run for this page:** {tally(rerun) or 'none'}.\n"
                f"- **{len(recorded)} rest on recorded runs:** {tally(recorded)}."
            )
        if not self._applies:
            text = "**The verdicts do not apply to this run.**"
        Output(f"{len(rows)} rows", {"text/markdown": text}, {VERDICTS_KEY: rows}).show()
        self._raise_for(
            [
                f"{key[0]}, {key[1]}: not computed"
                for key in self._published
                if key not in self._rows
            ]
        )

    def check(self) -> None:
        """End any other notebook: raise `CheckFailed` for each finding or verdict that failed."""
        self._raise_for([])

    def _raise_for(self, missed: list[str]) -> None:
        surprises = [unexpected(row) for row in self._rows.values() if unexpected(row)]
        problems = [*surprises, *self._problems, *missed]
        if problems and self._applies:
            head = f"{len(problems)} check(s) failed. If you changed the experiment, they may well."
            raise CheckFailed("\n".join([head, *problems]))


def _of_series(results: dict[str, Any], names: list[str]) -> dict[str, Any]:
    return {k: v for name in names for k, v in results.items() if k.startswith(f"{name},")}
