"""A notebook's `Chapter`, which hands each call on to the part of the toolkit that does it."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import pandas as pd

from srgmlib._base.errors import one_of, whole_number
from srgmlib._data.catalogue import load
from srgmlib._data.failures import FailureData
from srgmlib._experiments.plan import plan_of
from srgmlib._experiments.study import Case, Study
from srgmlib._optimizers import Optimizer
from srgmlib.book._checks.build import Build
from srgmlib.book._dataset import reader_series
from srgmlib.book._display import use_style
from srgmlib.book._folders import find
from srgmlib.book._legacy.chapter import OlderMethods, older_parts
from srgmlib.book._page import Page
from srgmlib.book._provenance.experiments import Experiments
from srgmlib.book._provenance.lock import Lock
from srgmlib.book._provenance.records import absent_series, checked_record
from srgmlib.book._provenance.register import Register
from srgmlib.book._stored import Row
from srgmlib.book._verdicts.comparison import Comparison
from srgmlib.book._verdicts.evidence import Evidence, Readings
from srgmlib.book._verdicts.ledger import Ledger

Entrants = Mapping[str, Mapping[str, Any] | Optimizer]


class Chapter(OlderMethods):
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
        folder, build = find(name), Build.current()
        for key, value in settings.items():
            least = 2 if one_of("parameter", key, folder.protocol) == "iterations" else 1
            settings[key] = whole_number(key, value, least)
        seed, data = whole_number("seed", seed, 0), reader_series(dataset, read_options)
        self.folder, self.data = folder.path, data
        self._page = Page(folder, page, seed, bool(live), folder.protocol | settings, data, build)
        use_style()
        if folder.format == 1:
            self._register, self._experiments, self._ledger = older_parts(self._page)
        else:
            lock = Lock() if build.is_storing else Lock.read(folder.path, page)
            self._register = Register(self._page, lock)
            self._experiments, self._ledger = Experiments(self._register), Ledger(self._register)

    @property
    def rows(self) -> list[Row]:
        """The rows of the scoreboard that the notebook's tables have given."""
        return self._ledger.rows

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
        return self._experiments.seed_for(*labels)

    def printed(self, table: str, item: str) -> float:
        """Return a number from ``published.csv``, to set beside ours."""
        return self._ledger.printed(table, item)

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
        return self._experiments.study(plan_of(cases, optimizers, shared))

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
        return self._experiments.collect(parts)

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
        return self._experiments.recorded_runs(name, experiment, runs, sample)

    def add_absent_series(self, results: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        """Add the runs in ``record.json`` for those of some series that need an absent workbook.

        They are added only where the fresh `results` show that the experiment is the recorded one.
        ``srgm record`` writes such a record from this call.
        """
        return self._experiments.add_absent_series(results, names)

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
        self._experiments.add_columns(results)
        return self._ledger.compare(table, results, caption)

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
        self._experiments.add_columns(results)
        self._ledger.table(title, caption, ours, recorded, results)

    def matches(self, *results: pd.DataFrame, **settings: Any) -> bool:
        """Say whether some results are the book's own, so that its sentences on them apply.

        Parameters
        ----------
        *results : pandas.DataFrame
            Whole studies. An optimizer that was added, changed or removed makes the answer False.
        **settings
            Any other values that the sentences depend on, such as a series or some bounds.
        """
        self._experiments.add_columns(*results)
        has_own_runs = not results or self._register.are_whole_studies(pd.concat(results))
        has_own_settings = not settings or self._register.are_own_settings(settings)
        return self._register.applies and has_own_runs and has_own_settings

    def finding(self, holds: object, text: str) -> None:
        """Display a sentence of the book. If it does not hold, say so, and fail the `check`.

        With other parameters than the paper's, nothing is displayed. Once the reader has added or
        changed any runs, a sentence that does not hold is only left out.
        """
        self._ledger.finding(holds, text)

    def verdicts(self) -> None:
        """End a replication: judge each table as a whole, display the tally, and `check` it all."""
        self._ledger.sum_up()
        self.check()

    def check(self) -> None:
        """End any other notebook: raise `CheckFailed` for each finding or verdict that failed."""
        self._experiments.write_csv()
        self._ledger.check()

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
        return checked_record(self._page, check, make)
