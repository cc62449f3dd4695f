"""Make a page's runs, each under the name of its experiment, and keep them for its CSV file."""

import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from srgmlib._base.progress import progress
from srgmlib._experiments.plan import obstacle, settings_of, trial_of
from srgmlib._experiments.study import Case, Study, oddities
from srgmlib.book._display import code_span, say
from srgmlib.book._provenance.description import Description, settings_of_runs
from srgmlib.book._provenance.recall import Recall
from srgmlib.book._provenance.register import Register

#: The arguments of `search`, by case and then by optimizer.
Plan = dict[Case, dict[str, dict[str, Any]]]


class Experiments:
    """The runs of one page. `Chapter` documents the methods that it hands on."""

    def __init__(self, register: Register) -> None:
        self._register, self._page = register, register.page
        self._seed = self._page.seed
        #: Whether the runs are being made for a record, and so should display nothing.
        self._is_quiet = False
        self._kept: list[pd.DataFrame] = []

    def seed_for(self, *labels: object) -> int:
        """Return a seed of its own for one part of an experiment."""
        key = zlib.crc32(" ".join(map(str, labels)).encode())
        return int(np.random.SeedSequence([self._seed, key]).generate_state(1)[0])

    def study(self, plan: Plan) -> Study:
        """Run each optimizer on each case that can be searched."""
        names = {}
        for case, entrants in plan.items():
            if why := obstacle(case, entrants):
                say(f"**Left out:** {code_span(case.label)}. {why}")
                continue
            for label, arguments in entrants.items():
                described = self._described(case, label, **settings_of(arguments))
                names[case, label] = self._register.name(described, case)
        self._announce(names.values())
        results, shared_runs = Study(), self._page.build.shared_runs
        for case, label in progress(names, "Running"):
            arguments = {"seed": self.seed_for(case.label, label)} | plan[case][label]
            trial = trial_of(case, arguments, names[case, label], shared_runs)
            results.setdefault(case.label, {})[label] = trial
        if not self._is_quiet:
            known = {
                case.label for (case, _), name in names.items() if self._register.is_locked(name)
            }
            for subject, remark in oddities(results, known):
                say(f"**{' on '.join(map(code_span, subject))}:** {remark}")
        self._keep(results.to_frame)
        return results

    def collect(self, parts: Iterable[tuple[pd.DataFrame, Mapping[str, Any]]]) -> pd.DataFrame:
        """Name and gather runs that were made in another way."""
        frames, names = [], []
        for runs, settings in parts:
            described = self._described(**settings)
            names.append(self._register.name(described))
            labels = {key: described[key] for key in ("case", "optimizer")}
            first = pd.DataFrame(labels | {"run": range(len(runs))})
            rest = runs.drop(columns=list(first), errors="ignore").reset_index(drop=True)
            frames.append(first.join(rest).assign(experiment=names[-1]))
        self._announce(names)
        if not frames:
            return pd.DataFrame(columns=["case", "optimizer", "run", "experiment"])
        results = pd.concat(frames, ignore_index=True)
        self._keep(results.copy)
        return results

    def recorded_runs(
        self, name: str, experiment: Callable[[int], pd.DataFrame], runs: int, sample: int
    ) -> pd.DataFrame:
        """Return a slow experiment's runs from its record, where a fresh sample confirms it."""

        def run(count: int, seed: int) -> pd.DataFrame:
            with self.quietly(seed):
                return experiment(count)

        results = Recall(self._register, name, "runs").slow_runs(run, runs, sample)
        self._keep(results.copy)
        return results

    def add_absent_series(self, results: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        """Add the recorded runs on those of some series that are not on this machine."""
        if self._page.data is None:
            recall = Recall(self._register, "record", self._page.folder.record)
            results = recall.with_absent_series(results, names)
            self._keep(results.copy)
        return results

    @contextmanager
    def quietly(self, seed: int) -> Iterator[None]:
        """Run a record's experiment under a given seed, and display nothing of it."""
        before = self._seed, self._is_quiet
        self._seed, self._is_quiet = seed, True
        try:
            yield
        finally:
            self._seed, self._is_quiet = before

    def add_columns(self, *results: pd.DataFrame | None) -> None:
        """Keep for the CSV file whatever the notebook has derived from some runs."""
        for rows in results:
            if isinstance(rows, pd.DataFrame) and {"experiment", "run"} <= set(rows):
                self._keep(partial(_of_single_runs, rows))

    def write_csv(self) -> None:
        """In a build, write each of the page's runs once, as ``PAGE-runs.csv``."""
        kept = [runs for runs in self._kept if not runs.empty]
        if kept and (path := self._page.result_file(f"{self._page.name}-runs.csv")):
            runs = pd.concat(kept, ignore_index=True).astype({"run": int})
            keys = runs.reindex(columns=["experiment", "interpretation", "run"]).astype(object)
            each_run = runs.groupby(list(keys.fillna("").to_numpy().T), sort=False)
            runs = each_run.first().reset_index(drop=True)
            runs["recorded"] = runs["recorded"].eq(True) if "recorded" in runs else False
            for column in runs.select_dtypes(exclude=["number", "bool"]):
                # A spreadsheet would run a reader's label that starts like a formula.
                runs[column] = runs[column].replace(r"^([=+@-])", r"'\1", regex=True)
            if "error" in runs:  # runs that converge differ only in its last digits
                runs["error"] = runs["error"].map(str, na_action="ignore")
            runs.to_csv(path, index=False, float_format="%.12g", lineterminator="\n")

    def _described(self, case: Case | str, optimizer: str, **settings: Any) -> Description:
        return self._register.lock.plain(settings_of_runs(case, optimizer, **settings))

    def _announce(self, experiments: Iterable[str]) -> None:
        if not self._is_quiet:
            self._register.announce(experiments)

    def _keep(self, runs: Callable[[], pd.DataFrame]) -> None:
        if self._page.build.results and not self._is_quiet:
            self._kept.append(runs())


def _of_single_runs(rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out the rows that are bootstrap samples, and the columns that only they have."""
    return rows.dropna(subset=["experiment", "run"]).dropna(axis=1, how="all")
