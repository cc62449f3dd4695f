"""Choose between a record and fresh runs, and say on the page which it was."""

from collections.abc import Callable

import pandas as pd

from srgmlib._base.errors import InputError
from srgmlib._base.records import describe, read_record
from srgmlib.book._display import in_words, say_source
from srgmlib.book._provenance.migration import migrated_whale_runs
from srgmlib.book._provenance.records import RecordedRuns, absent_series, write_runs
from srgmlib.book._provenance.register import Register

_DOWNLOAD = "SFRAT's workbook, which `srgm data download` gets"


class Recall:
    """One record of runs in a chapter's folder."""

    def __init__(self, register: Register, name: str, kind: str) -> None:
        self.register, self.page, self.name, self.kind = register, register.page, name, kind
        self.settings = self.page.settings | {"seed": self.page.seed}

    def slow_runs(
        self, run: Callable[[int, int], pd.DataFrame], runs: int, sample: int
    ) -> pd.DataFrame:
        """Return the results of ``run(runs, seed)``, from the record where a sample confirms it."""
        record = self._open()
        if self.page.live or runs <= sample or not record:
            return self._all_afresh(run, runs, record)

        seed = record.fields["settings"]["seed"]
        fresh = self._by_experiment(run(sample, seed), runs)
        confirmed = record.confirmed_by(fresh)
        absent = record.absent_like(confirmed, absent_series())
        is_current = confirmed == set(fresh) and confirmed | set(absent) == set(record.runs)
        if not is_current and self.page.build.is_storing:
            return self._all_afresh(run, runs, None)
        if not is_current and self.page.build.is_guarded:
            raise self._stale(record, fresh, confirmed)

        parts = {name: record.runs[name] if name in confirmed else fresh[name] for name in fresh}
        parts |= {experiment: record.runs[experiment] for experiment in absent}
        if is_current:  # the order is the record's, so that it is the same without the workbook
            parts = record.runs
        self._announce(record, list(parts))
        say_source(*_on_sampling(record, len(fresh), len(confirmed), sample, bool(absent)))
        return pd.concat(parts.values(), ignore_index=True)

    def with_absent_series(self, results: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        """Return fresh results, and the recorded ones for those of some series that are absent."""
        record, missing = self._open(), absent_series(names)
        fresh = self._by_experiment(results)
        originals = [name for name in fresh if self.register.identify(fresh[name]).is_own]
        # A fresh run can be compared with the record only under the record's own seed.
        is_comparable = record and record.fields["settings"] == self.settings
        confirmed = set(originals) & set(record.runs if record else ())
        if record and is_comparable and record.fields["format"] > 1:
            confirmed = record.confirmed_by({name: fresh[name] for name in originals})
        is_current = confirmed == set(originals) and bool(record)
        if record and is_comparable and not is_current and self.page.build.is_guarded:
            raise self._stale(record, fresh, confirmed)
        if not missing:
            if not (is_current and self.page.build.is_storing):
                self._write(results)
            say_source("All the series are on this machine, so they were all run afresh.")
            return results
        if not is_current and self.page.build.is_storing:
            raise InputError(f"{self._file} is out of date, and making it again needs {_DOWNLOAD}.")

        listed = in_words([f"`{name}`" for name in missing])
        recalled = record.absent_like(confirmed, missing) if record else []
        if not record or not recalled:
            say_source(
                f"**Left out:** {listed}. Their recorded results are of another experiment, and "
                f"running them needs {_DOWNLOAD}."
            )
            return results
        for experiment in recalled:
            self.register.name(record.descriptions[experiment])
        say_source(
            f"The results for {listed} are read from a record, as they need {_DOWNLOAD}.",
            "Those runs cannot be checked here. But the record also has the runs on the other "
            f"series, and every build compares those. {describe(record.fields)}",
        )
        return pd.concat([results, *map(record.runs.get, recalled)], ignore_index=True)

    @property
    def _file(self) -> str:
        return f"{self.page.folder.name}/{self.name}.json"

    def _open(self) -> RecordedRuns | None:
        path = self.page.folder.path / f"{self.name}.json"
        if not path.exists():
            if self.page.build.is_guarded:
                raise self.page.error(f"The record {self._file} is missing.")
            return None
        fields = read_record(path, self.kind)
        if "cells" in fields:
            fields = migrated_whale_runs(fields, self.register.lock.descriptions.values())
        return RecordedRuns.of(fields)

    def _by_experiment(self, results: pd.DataFrame, runs: int = 0) -> dict[str, pd.DataFrame]:
        """Split results by experiment. Given `runs`, name each as if it had been that large."""
        if not {"experiment", "run"} <= set(results):
            raise InputError("A recorded experiment must keep its columns `experiment` and `run`.")
        parts = {}
        for experiment, rows in results.groupby("experiment", sort=False):
            described = self.register.descriptions[str(experiment)]
            parts[self.register.name(described | {"runs": runs} if runs else described)] = rows
        return parts

    def _all_afresh(
        self, run: Callable[[int, int], pd.DataFrame], runs: int, record: RecordedRuns | None
    ) -> pd.DataFrame:
        results = run(runs, self.settings["seed"])
        fresh = self._by_experiment(results)
        if absent_series() and self.page.build.is_storing and self._has_absent_series():
            raise InputError(f"{self._file} is out of date, and making it again needs {_DOWNLOAD}.")
        self._write(results)
        parts, confirmed = list(fresh.values()), set(fresh)
        if record and record.fields["settings"] == self.settings:
            confirmed = record.confirmed_by(fresh)
            if confirmed != set(fresh) and self.page.build.is_guarded:
                raise self._stale(record, fresh, confirmed)
        absent = record.absent_like(confirmed & set(record.runs), absent_series()) if record else []
        if record and absent:
            parts += [record.runs[experiment] for experiment in absent]
        self._announce(record, [*fresh, *absent])
        if self.page.build.is_storing:  # what is stored must say what later builds will do
            say_source("These runs are kept in a record, of which every build re-runs a sample.")
            parts = [rows.assign(recorded=True) for rows in parts]
        else:
            recalled = f", except on the series that need {_DOWNLOAD}" if absent else ""
            say_source(f"These runs were made afresh{recalled}.")
        return pd.concat(parts, ignore_index=True)

    def _has_absent_series(self) -> bool:
        record = self._open()
        series = {each.get("series") for each in record.descriptions.values()} if record else set()
        return bool(series & set(absent_series()))

    def _announce(self, record: RecordedRuns | None, experiments: list[str]) -> None:
        for described in record.descriptions.values() if record else ():
            self.register.name(described)
        self.register.announce(experiments)

    def _write(self, results: pd.DataFrame) -> None:
        if path := self.page.result_file(f"{self.name}.json"):
            write_runs(path, self.kind, self.settings, results, self.register.descriptions)

    def _stale(
        self, record: RecordedRuns, fresh: dict[str, pd.DataFrame], confirmed: set[str]
    ) -> Exception:
        wrong = [name for name in fresh if name not in confirmed]
        if not wrong:
            return self.page.error(f"The record {self._file} holds runs that the page lacks.")
        first = self.register.descriptions[wrong[0]]
        how = "gives other results now" if wrong[0] in record.runs else "has other settings now"
        return self.page.error(
            f"The record {self._file} is out of date, in {len(wrong)} of {len(fresh)} experiments. "
            f"For example, {first['optimizer']} on {first['case']} {how}."
        )


def _on_sampling(
    record: RecordedRuns, fresh: int, confirmed: int, sample: int, absent: bool
) -> tuple[str, str]:
    """Return a sentence on what came from a record, and the details of what was checked."""
    if confirmed < fresh:
        return (
            f"**The record does not have {fresh - confirmed} of these {fresh} experiments as they "
            f"now stand,** so only {sample} runs of each were made. "
            "Set `live = 1` to make them all."
        ), ""
    unchecked = f" We could not check those on the series that need {_DOWNLOAD}." * absent
    return "The runs of this cell are read from a record.", (
        f"The first {sample} runs of each experiment were made again just now, and agree with "
        f"it.{unchecked} Set `live = 1` to make them all. {describe(record.fields)}"
    )
