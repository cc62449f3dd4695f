"""A notebook's `Chapter`, which runs studies and sets their results beside the paper's."""

import os
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from srgmlib._base.errors import InputError, one_of, whole_number
from srgmlib._base.progress import progress
from srgmlib._base.records import write_record
from srgmlib._data.catalogue import in_workbook, load
from srgmlib._data.failures import FailureData
from srgmlib._experiments import study as studies
from srgmlib._experiments.study import Case, Study
from srgmlib._optimizers import Optimizer
from srgmlib.book import _scoreboard as board
from srgmlib.book._checks import build
from srgmlib.book._checks.findings import CheckFailed, Problems
from srgmlib.book._comparison import Comparison
from srgmlib.book._dataset import reader_series
from srgmlib.book._description import digest, settings_of_runs
from srgmlib.book._display import Output, code_span, in_words, say, say_source, use_style
from srgmlib.book._evidence import Evidence, Readings
from srgmlib.book._folders import find
from srgmlib.book._join import Join, source_of
from srgmlib.book._older_chapters import DigestLock, show_results
from srgmlib.book._published import BLANK, read_published, scored
from srgmlib.book._recall import Recall
from srgmlib.book._records import absent_series, new_record, open_record
from srgmlib.book._register import Register
from srgmlib.book._rules import as_number
from srgmlib.book._scoreboard import Row
from srgmlib.book._table import Cell, verdicts_html

Entrants = Mapping[str, Mapping[str, Any] | Optimizer]


class Chapter:
    """One notebook of a chapter: its parameters, its paper's numbers, and the book's experiments.

    A chapter has three steps. `study` makes the runs, and their ``to_frame()`` is a DataFrame.
    Ordinary pandas derives whatever else the paper reports. `compare` then sets that beside one of
    the paper's tables. A printed number gets a verdict if the runs that it describes are the ones
    in the folder's ``lock.json``, whatever else has been run.

    Parameters
    ----------
    name : str
        The chapter's folder: the one that the notebook is in, or else one of the book's.
    seed : int, optional
    dataset : str, path, FailureTimes or FailureCounts, optional
        A series to use in place of the paper's: its name, its file, or the series itself.
    read_options : mapping, optional
        How to read that file: arguments of `srgmlib.read`, such as ``{"column": 2}``.
    live : bool, optional
        Make all the runs that would otherwise be read from a record.
    page : str, optional
        The name under which ``lock.json`` knows this notebook's experiments.
    **settings : int
        The notebook's other parameters. Verdicts need those of ``paper.toml``'s protocol.

    Attributes
    ----------
    folder : pathlib.Path
    data : FailureTimes, FailureCounts or None
        The series that `dataset` gives.
    comparable : bool
        For chapters of format 1: whether all that has been run so far has the page's own data,
        models, bounds and optimizers. A newer chapter uses `matches`.
    """

    def __init__(
        self,
        name: str,
        *,
        seed: int = 0,
        dataset: str | os.PathLike[str] | FailureData = "",
        read_options: Mapping[str, Any] | None = None,
        live: bool = False,
        page: str = "replication",
        **settings: int,
    ) -> None:
        folder = find(name)
        protocol = folder.protocol
        self.folder, self._record_kind = folder.path, folder.record
        self._seed, self._live = whole_number("seed", seed, 0), bool(live)
        self._settings = protocol | {
            one_of("parameter", key, protocol): whole_number(
                key, value, 2 if key == "iterations" else 1
            )
            for key, value in settings.items()
        }
        self.data = reader_series(dataset, read_options)
        self._published = read_published(self.folder / "published.csv")
        #: The latest rows of each table.
        self._rows: dict[tuple[str, str], Row] = {}
        self._problems = Problems()
        self._is_sampling = self._has_read_a_record = False
        self._older_lock = DigestLock(self.folder, page) if folder.format == 1 else None
        self._unshown: list[Study] = []
        use_style()

        changed = [key for key in protocol if self._settings[key] != protocol[key]]
        self._applies = self.comparable = True
        self._register = Register(
            folder, page, has_papers_series=self.data is None, has_papers_sizes=not changed
        )
        if self.data is not None:
            self._depart("You gave another `dataset`.", comparable=False)
        elif changed:
            yours = in_words([f"`{key} = {self._settings[key]}`" for key in changed])
            papers = in_words([f"`{key} = {protocol[key]}`" for key in changed])
            self._depart(f"You set {yours}, and the paper's experiment has {papers}.", True)

    @property
    def rows(self) -> list[Row]:
        """The rows of the scoreboard that the notebook's tables have given."""
        return [row for row in self._rows.values() if row["rule"] != board.REPEAT]

    def series(self, *names: str, missing_ok: bool = False) -> dict[str, FailureData]:
        """Load published series by name; or return the `dataset` alone, if one was given.

        With `missing_ok`, those that need SFRAT's workbook are left out if it is not here.
        """
        if self.data is not None:
            return {"your data": self.data}
        absent = absent_series(names) if missing_ok else []
        return {name: load(name) for name in names if name not in absent}

    def seed_for(self, *labels: object) -> int:
        """Return a seed of its own for one part of an experiment."""
        key = zlib.crc32(" ".join(map(str, labels)).encode())
        return int(np.random.SeedSequence([self._seed, key]).generate_state(1)[0])

    def printed(self, table: str, item: str) -> float:
        """Return a number from ``published.csv``, to set beside ours."""
        items = [own for title, own in self._published if title == self._table_title(table)]
        return as_number(self._published[table, one_of("item", item, items)]["published"])

    def study(
        self,
        cases: Iterable[Case],
        optimizers: Entrants | Callable[[Case], Entrants],
        **shared: Any,
    ) -> Study:
        """Run each optimizer on each case, using all cores.

        Parameters
        ----------
        cases : iterable of Case
        optimizers : mapping, or a function of the case that returns one
            By label, an optimizer's own arguments of `search`. The optimizer is the label in lower
            case, unless those name another. An optimizer alone can stand for its arguments.
        **shared
            Arguments of `search` for every optimizer.

        Returns
        -------
        Study
            A `Trial` by the case's label, then by the optimizer's. ``to_frame()`` gives the runs.
        """
        plan = studies.plan_of(cases, optimizers, shared)
        if self._older_lock and not self._is_sampling:
            self.declare(list(plan), plan)
        for case in list(plan):
            if why := studies.obstacle(case, plan[case]):
                say(f"**Left out:** {code_span(case.label)}. {why}")
                del plan[case]
        experiments = {
            (case, label): self._register.name(
                self._register.lock.plain(
                    settings_of_runs(case, label, **studies.settings_of(plan[case][label]))
                ),
                case,
            )
            for case in plan
            for label in plan[case]
        }
        self._announce(list(experiments.values()))
        results = Study()
        for case, label in progress(experiments, "Running"):
            arguments = {"seed": self.seed_for(case.label, label)} | plan[case][label]
            trial = studies.trial_of(case, arguments, experiments[case, label])
            results.setdefault(case.label, {})[label] = trial
        if not self._is_sampling:
            for subject, remark in studies.oddities(results):
                say(f"**{' on '.join(map(code_span, subject))}:** {remark}")
            self._register.keep(results.to_frame)
            self._unshown += [results] if self._older_lock and results else []
            self._show_studies()
        return results

    def collect(self, parts: Iterable[tuple[pd.DataFrame, Mapping[str, Any]]]) -> pd.DataFrame:
        """Gather runs that were made in another way than by `study`, so that `compare` takes them.

        Parameters
        ----------
        parts : iterable of (pandas.DataFrame, mapping)
            Some runs, one in each row; and all that they depend on, apart from the seed. That must
            have a `case` (a `Case` or a label) and the `optimizer`'s label.

        Returns
        -------
        pandas.DataFrame
            All the runs, with the columns `case`, `optimizer`, `run` and `experiment`.
        """
        frames, experiments = [], []
        for runs, settings in parts:
            described = self._register.lock.plain(settings_of_runs(**settings))
            experiments.append(self._register.name(described))
            labels = {key: described[key] for key in ("case", "optimizer")}
            first = pd.DataFrame(labels | {"run": range(len(runs))})
            rest = runs.drop(columns=list(first), errors="ignore").reset_index(drop=True)
            frames.append(first.join(rest).assign(experiment=experiments[-1]))
        self._announce(experiments)
        if not frames:
            return pd.DataFrame(columns=["case", "optimizer", "run", "experiment"])
        results = pd.concat(frames, ignore_index=True)
        if not self._is_sampling:
            self._register.keep(results.copy)
        return results

    def recorded_runs(
        self, name: str, experiment: Callable[[int], pd.DataFrame], runs: int, *, sample: int = 10
    ) -> pd.DataFrame:
        """Return the runs of an experiment that is too slow for every build.

        They are read from the folder's ``NAME.json``. The first few are made again, and only an
        experiment for which those agree is taken from the record; in a build, any other is an
        error. If the chapter is `live`, all the runs are made.

        Parameters
        ----------
        name : str
        experiment : callable
            Takes a number of runs, and returns the results of `study` or `collect` as a DataFrame.
        runs : int
            The runs of the whole experiment.
        sample : int, optional
            The runs to make again.

        Returns
        -------
        pandas.DataFrame
            Rows from the record have True in the column `recorded`.
        """

        def run(count: int, seed: int) -> pd.DataFrame:
            with self._sampling(seed):
                return experiment(count)

        results = self._recall(name, "runs").slow_runs(run, runs, sample, self._live)
        self._register.keep(results.copy)
        return results

    def add_absent_series(self, results: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        """Add the runs in ``record.json`` for those of some series that need an absent workbook.

        They are added only where the fresh `results` show that the experiment is the recorded one.
        ``srgm record`` writes such a record from this call.
        """
        if self.data is not None:
            return results
        results = self._recall("record", self._record_kind).with_absent_series(results, names)
        self._register.keep(results.copy)
        return results

    def compare(self, table: str, results: pd.DataFrame, caption: str = "") -> Comparison:
        """Set our results beside one of the paper's tables, and judge each printed number.

        Runs that the reader has added or changed appear in the same table, with their fitted
        parameters and with no verdict.

        Parameters
        ----------
        table : str
            A `table` of ``published.csv``. Each of its rows names a `case`, an `optimizer` and a
            `column` of the results, and its rule names the statistic.
        results : pandas.DataFrame
            One row for each run. Rows that have an `interpretation` are another way to understand
            the paper. Rows that have a `sample_size` are statistics of bootstrap samples.
            The columns `error` and `mse` hold errors, and `seconds` holds timings.
        caption : str, optional

        Returns
        -------
        Comparison
        """
        join = Join(self._table_title(table), [*self._published.values()], results, self._register)
        if not join.entries:
            raise InputError(
                f"No row of {table} in published.csv names a case, an optimizer and a column. Fill "
                "those in, or judge the table with Chapter.table."
            )
        return self._judged(table, _heading(table, caption), join.cells())

    def table(
        self,
        title: str,
        caption: str,
        ours: Mapping[str, Mapping[str, Evidence | Readings]],
        recorded: Collection[str] = (),
        *,
        results: pd.DataFrame | None = None,
    ) -> None:
        """Judge and display claims, and other rows that `compare` cannot take from the runs.

        Parameters
        ----------
        title : str
            The `table` in ``published.csv``.
        caption : str
        ours : mapping
            By row and column: a number, a `Claim`, a winner's name, or our runs, as an array
            or from `draws` and its like; or `Readings` of those.
            The `item` in ``published.csv`` is ``"row: column"``.
        recorded : collection of str, optional
            The rows and columns that come from a record.
        results : pandas.DataFrame, optional
            The runs behind the table. A row gets its verdicts only if those runs are the book's:
            the runs on its case or series, if it is named for one, and otherwise all of them.
        """
        cells = []
        for label, columns in ours.items():
            own, others = self._register.runs_behind(label, results)
            for column, evidence in columns.items():
                row = self._score(title, f"{label}: {column}", evidence, own, others)
                if label in recorded or column in recorded:
                    row["source"] = "recorded"
                cells.append(Cell((label,), column, row, row, None))
        if cells:
            heading = _heading(title, caption) if cells[0].row["published"] else caption
            self._judged(title, heading, cells)
            Output(heading, {"text/html": verdicts_html(heading, cells)}).show()

    def matches(self, *results: pd.DataFrame, **settings: Any) -> bool:
        """Say whether some results are the book's own, so that its sentences on them apply.

        Parameters
        ----------
        *results : pandas.DataFrame
            Whole studies. An optimizer that was added, changed or removed makes the answer False.
        **settings
            Any other values that the sentences depend on, such as a series or some bounds.
        """
        register, is_own = self._register, self._applies
        if results:
            runs = pd.concat(results)
            is_own &= register.are_original(runs)
            is_own = is_own and register.lock.holds_whole_studies(set(runs["experiment"]))
        if settings:
            experiment = register.name({"settings": register.lock.plain(settings)})
            register.announce([experiment], silently=True)
            is_own &= register.lock.holds(experiment)
        return is_own

    def finding(self, holds: object, text: str) -> None:
        """Display a sentence of the book. If it does not hold, say so, and fail the `check`.

        With other parameters than the paper's, nothing is displayed.
        """
        if self._applies and holds:
            say(text)
        elif self._applies:
            problem = f"This run does not bear out the book's sentence: {text}"
            self._problems.add(problem)
            Output(problem, {"text/markdown": f"⚠ {problem}"}, {board.FAILED_KEY: problem}).show()

    def verdicts(self) -> None:
        """End a replication: display the tally, and `check` each row of ``published.csv`` too."""
        rows = [row for row in self.rows if row["rule"] or self._older_lock]
        missed = dict.fromkeys(key[0] for key in self._published if key not in self._rows)
        judged = [row for row in rows if row["verdict"] != board.NOT_APPLICABLE]
        if missed and self._applies and len(judged) == len(rows):
            raise CheckFailed(
                f"Some printed numbers are not computed yet, in {in_words(list(missed))}. Run the "
                "cells above this one first: choose Run, and then Run All Cells."
            )
        text = f"Of {len(rows)} printed numbers and claims: {board.tally(rows)}."
        shown = {"text/markdown": text if judged else "This run has no verdicts."}
        Output(text, shown, {board.VERDICTS_KEY: self.rows}).show()
        if recorded := sum(row["source"] == "recorded" for row in judged):
            say_source(f"Of these, {recorded} rest{'s' * (recorded == 1)} on a record.")
        self.check()

    def check(self) -> None:
        """End any other notebook: raise `CheckFailed` for each finding or verdict that failed."""
        self._register.write_csv()
        surprises = [row for row in self._rows.values() if board.unexpected(row)]
        # A chapter of format 1 fixed its verdicts when a wider range still counted as narrow.
        may_move = self._seed or self._older_lock
        harmless = [row for row in surprises if may_move and board.is_harmless(row)]
        if harmless:
            text = "These verdicts moved between `reproduced` and `inconclusive`, harmlessly: "
            text += "; ".join(f"{row['table']}, {row['item']}" for row in harmless) + "."
            Output(text, {"text/markdown": text}, {board.MOVED_KEY: text}).show()
        problems = [board.unexpected(row) for row in surprises if row not in harmless]
        problems += self._problems.all()
        if problems and self._applies:
            raise CheckFailed("\n".join([f"{len(problems)} check(s) failed.", *problems]))

    def record(
        self,
        check: Callable[[dict[str, Any]], str] | None = None,
        make: Callable[[], dict[str, Any]] | None = None,
    ) -> dict[str, Any]:
        """Return the folder's ``record.json``, and say on the page how it was made.

        Parameters
        ----------
        check : callable, optional
            Takes the record, and works out some of it again. It returns a sentence on what it
            checked, or raises `CheckFailed` if the record is out of date.
        make : callable, optional
            Returns a new record. ``make notebooks`` uses it to replace one that is out of date.
        """
        sentence = "**The results of this cell are read from a record.**"
        record = open_record(self.folder / "record.json", self._record_kind, sentence)
        try:
            if check:
                say_source(check(record))
        except CheckFailed as error:
            path = build.file_in(build.RESULTS, self.folder.name, "record.json")
            if not (make and path and build.is_storing()):
                problem = f"The record {self.folder.name}/record.json is out of date. {error}"
                raise self._register.error(problem) from None
            write_record(path, self._record_kind, make())
            record = open_record(path, self._record_kind)
        return record

    def declare(self, *experiment: object) -> None:
        """For chapters of format 1: name what an experiment depends on, so that edits are noticed.

        Give cases, series, designs, functions, numbers and text, alone or in lists and mappings.
        """
        if self._older_lock:
            same_design, same = self._older_lock.compare(experiment)
        else:
            described = {"settings": self._register.lock.plain(experiment)}
            self._register.lock.note([described])
            same_design = self._register.lock.holds_apart_from_size(described)
            same = self._register.lock.holds(digest(described))
        if not same:
            what = "size" if same_design else "data, models, boxes or optimizers"
            self._depart(f"The experiment's {what} changed.", comparable=same_design)

    def recorded(self, name: str, experiment: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        """For chapters of format 1: return the results of a slow experiment, from ``NAME.json``.

        If the chapter is `live`, the experiment is run, and ``srgm reproduce`` writes a new such
        file among its results. No build checks such a record, as it does for `recorded_runs`.

        Parameters
        ----------
        name : str
        experiment : callable
            Takes no arguments, and returns a mapping that JSON can hold.

        Returns
        -------
        dict
            Empty if the record would stand beside another experiment than its own.
        """
        self.declare(experiment)
        if self._live:
            with self._sampling(self._seed):
                results = experiment()
            self._write_older_record(name, "experiment", self._settings, results=results)
            return results
        if not self._applies:
            say("**Left out:** results recorded for the page's own experiment. Set `live = 1`.")
            return {}
        self._has_read_a_record = True
        sentence = "**These results are recorded;** `live = 1` re-runs them."
        return open_record(self.folder / f"{name}.json", "experiment", sentence)["results"]

    def rerun_or_recall(
        self, experiment: Callable[..., dict[str, Any]], names: list[str], **settings: Any
    ) -> tuple[dict[str, Any], list[str]]:
        """For chapters of format 1: run on the series that are here, and read the others' record.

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
        if self.data is not None:
            return experiment(self.series(), **settings), []
        self.declare(names)
        results = experiment(self.series(*names, missing_ok=True), **settings)
        absent, recorded = absent_series(names), {}
        listed = in_words([f"`{name}`" for name in absent])
        if not absent:
            cells = _of_series(results, [name for name in names if in_workbook(name)])
            self._write_older_record("record", self._record_kind, settings, cells=cells)
            say_source("Every series was re-run.")
        elif self._applies:
            sentence = (
                f"**The results for {listed} are recorded**, because SFRAT's workbook is not on "
                "this machine. `srgm data download` gets it."
            )
            record = open_record(self.folder / "record.json", self._record_kind, sentence)
            recorded = _of_series(record.get("cells", {}), absent)
        else:
            say_source(
                f"**Left out:** {listed}. Their recorded results are of another experiment, and "
                "re-running them needs SFRAT's workbook, which `srgm data download` gets."
            )
        return _of_series(results | recorded, names), list(recorded)

    def _table_title(self, table: str) -> str:
        return one_of("table", table, dict.fromkeys(title for title, _ in self._published))

    def _score(
        self, table: str, item: str, evidence: Any, own: pd.DataFrame | None, others: pd.DataFrame
    ) -> Row:
        """Judge one row of `table`, given its runs and those of its other interpretations."""
        applies = self._applies and (own is None or self._register.are_original(own))
        entry = self._published.get((table, item))
        if entry is None and applies and (own is None or build.is_storing()):
            self._problems.add(f"published.csv has no row for {table}, {item}.")
        if entry is None or self.data is not None or (self._older_lock and not self.comparable):
            entry, applies = BLANK | {"table": table, "item": item}, False
        row = scored(entry, evidence, applies)
        behind = [] if own is None else [own]
        if row["own_verdict"] == "differs" and isinstance(evidence, Readings):
            behind.append(others)
            if not (others.empty or self._register.are_original(others)):
                row = scored(entry, evidence, applies=False)
            if self._has_read_a_record:
                return row | {"source": "recorded"}
        return row | {"source": source_of(behind)}

    def _judged(self, table: str, caption: str, cells: list[Cell]) -> Comparison:
        """Take some cells as the latest rows of a table."""
        for key in [key for key, row in self._rows.items() if key[0] == table and not row["rule"]]:
            del self._rows[key]  # an addition of the reader's may be gone by now
        for cell in cells:
            cell.row["chapter"] = self.folder.name
            self._rows[table, cell.row["item"]] = cell.row
        return Comparison(caption, cells)

    def _recall(self, name: str, kind: str) -> Recall:
        return Recall(self._register, name, kind, self._settings | {"seed": self._seed})

    def _announce(self, experiments: list[str]) -> None:
        if not (self._older_lock or self._is_sampling):
            self._register.announce(experiments)
            described = map(self._register.descriptions.__getitem__, experiments)
            self.comparable &= all(map(self._register.lock.holds_apart_from_size, described))

    @contextmanager
    def _sampling(self, seed: int) -> Iterator[None]:
        """Run a record's experiment under a given seed, and display nothing of it."""
        before = self._seed, self._is_sampling
        self._seed, self._is_sampling = seed, True
        try:
            yield
        finally:
            self._seed, self._is_sampling = before

    def _depart(self, reason: str, comparable: bool) -> None:
        """Give up all the verdicts, under one banner."""
        if self._applies:
            if build.is_guarded():
                raise self._register.error(f"It does not run the paper's experiment. {reason}")
            text = (
                f"> **The verdicts do not apply to this run.** {reason} The results below are of "
                "what you ran, and the book's own sentences about them are left out."
            )
            Output(text, {"text/markdown": text}, {board.EDITED_KEY: reason}).show()
        self._applies, self.comparable = False, self.comparable and comparable
        for row in self._rows.values():
            row["verdict"] = board.NOT_APPLICABLE
        self._show_studies()

    def _show_studies(self) -> None:
        """Once a chapter of format 1 cannot draw its tables, display its studies as they are."""
        while self._unshown and not self.comparable:
            study = self._unshown.pop(0)
            show_results(study)
            for label, trials in study.items():
                for name, trial in trials.items():
                    entry = BLANK | {"table": "Results", "item": f"{label}: {name} best"}
                    row = scored(entry, trial.runs.best.min(), applies=False)
                    row |= {"chapter": self.folder.name, "source": "rerun"}
                    self._rows["Results", row["item"]] = row

    def _write_older_record(
        self, name: str, kind: str, settings: Mapping[str, Any], **content: Any
    ) -> None:
        if path := build.file_in(build.RESULTS, self.folder.name, f"{name}.json"):
            record = new_record({**settings, "seed": self._seed}, **content)
            write_record(path, kind, {"format": 1} | record)


def _heading(table: str, caption: str) -> str:
    """Return the caption of a table, which must not pass for a figure if it is named for one."""
    title = f"Read from the paper's {table}" if table.startswith("Figure") else table
    return f"{title}. {caption}".strip()


def _of_series(results: dict[str, Any], names: list[str]) -> dict[str, Any]:
    return {k: v for name in names for k, v in results.items() if k.startswith(f"{name},")}
