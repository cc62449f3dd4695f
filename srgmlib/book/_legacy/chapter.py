"""The methods of `Chapter` that such a chapter calls, and the ways in which it is judged."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from srgmlib._base.records import write_record
from srgmlib._data.catalogue import in_workbook, load
from srgmlib._experiments.study import Study
from srgmlib.book._display import in_words, say, say_source, show_table
from srgmlib.book._legacy.lock import DigestLock
from srgmlib.book._page import Page
from srgmlib.book._provenance.experiments import Experiments, Plan
from srgmlib.book._provenance.lock import Lock
from srgmlib.book._provenance.records import absent_series, new_record, open_record
from srgmlib.book._provenance.register import Register
from srgmlib.book._stored import Row
from srgmlib.book._verdicts.evidence import Readings
from srgmlib.book._verdicts.judging import Cell, scored
from srgmlib.book._verdicts.ledger import Ledger
from srgmlib.book._verdicts.published import Entry


def older_parts(page: Page) -> tuple[Register, Experiments, Ledger]:
    """Return the parts of a `Chapter` of format 1."""
    ledger = _OlderLedger(register := _OlderRegister(page))
    return register, _OlderExperiments(register, ledger), ledger


class _OlderRegister(Register):
    def __init__(self, page: Page) -> None:
        super().__init__(page, Lock())
        self._digests = DigestLock(page)
        self.is_comparable, self.has_read_a_record = page.data is None, False

    def announce(self, experiments: Iterable[str], silently: bool = False) -> None:
        """Do nothing, as the whole page is judged by `declare`."""

    def is_locked(self, experiment: str) -> bool:
        return self.applies

    def declare(self, experiment: object) -> None:
        same_design, same = self._digests.compare(experiment)
        self.is_comparable &= same_design
        if not same:
            what = "size" if same_design else "data, models, boxes or optimizers"
            self.depart(f"The experiment's {what} changed.")


class _OlderLedger(Ledger):
    _register: _OlderRegister

    def enter(self, table: str, cells: list[Cell]) -> None:
        for cell in cells if self._register.has_read_a_record else ():
            if cell.row["own_verdict"] == "differs" and cell.ours.others:
                cell.row["source"] = "recorded"
        super().enter(table, cells)

    def _entry(self, table: str, item: str) -> Entry | None:
        return super()._entry(table, item) if self._register.is_comparable else None

    def _tallied(self) -> list[Row]:
        return self.rows

    def _verdicts_may_move(self) -> bool:
        return True  # they were fixed when a wider range still counted as narrow


class _OlderExperiments(Experiments):
    _register: _OlderRegister

    def __init__(self, register: _OlderRegister, ledger: Ledger) -> None:
        super().__init__(register)
        self._ledger = ledger
        self._unshown: list[Study] = []

    def study(self, plan: Plan) -> Study:
        if self._is_quiet:
            return super().study(plan)
        self.declare((list(plan), plan))
        if results := super().study(plan):
            self._unshown.append(results)
        self._show_studies()
        return results

    def declare(self, experiment: object) -> None:
        self._register.declare(experiment)
        self._show_studies()

    def _show_studies(self) -> None:
        """Once the chapter cannot draw its own tables, display its studies as they are."""
        while self._unshown and not self._register.is_comparable:
            _show_results(study := self._unshown.pop(0))
            for label, trials in study.items():
                for name, trial in trials.items():
                    entry = Entry("Results", f"{label}: {name} best")
                    row = scored(entry, ours := Readings(trial.runs.best.min(), {}), False)
                    row["chapter"] = self._page.folder.name
                    self._ledger.cells["Results", entry.item] = Cell((), "", entry, ours, row, row)


class OlderMethods:
    """The part of `Chapter` that is there for chapters of format 1."""

    _page: Page
    _register: Register
    _experiments: Experiments

    @property
    def comparable(self) -> bool:
        """For chapters of format 1: whether all that was run is the page's own, but for its size.

        A newer chapter uses `matches`.
        """
        if isinstance(register := self._register, _OlderRegister):
            return register.is_comparable
        described = register.descriptions.values()
        return self._page.data is None and all(map(register.lock.holds_apart_from_size, described))

    def declare(self, *experiment: object) -> None:
        """For chapters of format 1: name what an experiment depends on, so that edits are noticed.

        Give cases, series, designs, functions, numbers and text, alone or in lists and mappings.
        """
        if isinstance(self._experiments, _OlderExperiments):
            self._experiments.declare(experiment)
        elif not self._register.are_own_settings(experiment):
            self._register.depart("The experiment has changed.")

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
        page = self._page
        self.declare(experiment)
        if page.live:
            with self._experiments.quietly(page.seed):
                results = experiment()
            _write_record(page, name, "experiment", page.settings, results=results)
            return results
        if not self._register.applies:
            say("**Left out:** results recorded for the page's own experiment. Set `live = 1`.")
            return {}
        if isinstance(self._register, _OlderRegister):
            self._register.has_read_a_record = True
        sentence = "**These results are recorded;** `live = 1` re-runs them."
        return open_record(page.folder.path / f"{name}.json", "experiment", sentence)["results"]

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
        page, kind = self._page, self._page.folder.record
        if page.data is not None:
            return experiment({"your data": page.data}, **settings), []
        self.declare(names)
        absent, recorded = absent_series(names), {}
        results = experiment({n: load(n) for n in names if n not in absent}, **settings)
        listed = in_words([f"`{name}`" for name in absent])
        if not absent:
            cells = _of_series(results, [name for name in names if in_workbook(name)])
            _write_record(page, "record", kind, settings, cells=cells)
            say_source("Every series was re-run.")
        elif self._register.applies:
            sentence = (
                f"**The results for {listed} are recorded**, because SFRAT's workbook is not on "
                "this machine. `srgm data download` gets it."
            )
            record = open_record(page.folder.path / "record.json", kind, sentence)
            recorded = _of_series(record.get("cells", {}), absent)
        else:
            say_source(
                f"**Left out:** {listed}. Their recorded results are of another experiment, and "
                "re-running them needs SFRAT's workbook, which `srgm data download` gets."
            )
        return _of_series(results | recorded, names), list(recorded)


def _write_record(
    page: Page, name: str, kind: str, settings: Mapping[str, Any], **content: Any
) -> None:
    """Write a record among a build's results. Storing the chapter keeps the one that it has."""
    if not page.build.is_storing and (path := page.result_file(f"{name}.json")):
        record = new_record({**settings, "seed": page.seed}, **content)
        write_record(path, kind, {"format": 1} | record)


def _of_series(results: dict[str, Any], names: list[str]) -> dict[str, Any]:
    return {k: v for name in names for k, v in results.items() if k.startswith(f"{name},")}


def _show_results(study: Study) -> None:
    runs = study.to_frame().groupby(["case", "optimizer"], sort=False)
    table = pd.DataFrame(
        {
            "runs": runs.size(),
            "optimum": runs["optimum"].first(),
            "best run": runs["error"].min(),
            "median run": runs["error"].median(),
            "arrived": runs["arrived"].mean(),
            "median cycles": runs["cycles"].median(),
            "median test RMSE": runs["test_rmse"].median(),
        }
    ).dropna(axis=1, how="all")
    show_table(table, "What was run.", dict.fromkeys(table, ".6g") | {"arrived": ".0%"})
    say("A run has arrived when it is within 0.0001 of the least error in its box.")
