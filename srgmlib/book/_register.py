"""Keep track of which runs on a page are the book's own. That depends only on what they are."""

from collections.abc import Callable, Iterable

import pandas as pd

from srgmlib._experiments.study import Case
from srgmlib.book import _scoreboard as board
from srgmlib.book._checks import build
from srgmlib.book._checks.findings import CheckFailed
from srgmlib.book._checks.guard import advice
from srgmlib.book._description import Description, changes, digest
from srgmlib.book._display import Output, code_span, in_words
from srgmlib.book._folders import Folder
from srgmlib.book._lock import Lock


class Register:
    """The experiments that a page has run, beside those in its lock.

    Each row of results names its experiment by a digest, in the column `experiment`.
    """

    def __init__(
        self, folder: Folder, page: str, *, has_papers_series: bool, has_papers_sizes: bool
    ) -> None:
        self.folder, self.page = folder.path, page
        self.lock = Lock(folder.path, page if folder.format > 1 else "")
        self.has_papers_series = has_papers_series
        self.has_papers_parameters = has_papers_series and has_papers_sizes
        self._kept: list[pd.DataFrame] = []
        #: What each digest stands for, and the case where there is one.
        self.descriptions: dict[str, Description] = dict(self.lock.descriptions)
        self.cases: dict[str, Case] = {}

    def name(self, described: Description, case: object = None) -> str:
        """Return an experiment's digest, and remember what it stands for."""
        self.descriptions[digest(described)] = described
        if isinstance(case, Case):
            self.cases[digest(described)] = case
        return digest(described)

    def announce(self, experiments: Iterable[str], silently: bool = False) -> None:
        """Say which of a study's experiments are not the book's. In a build, that is an error."""
        study = [self.descriptions[each] for each in experiments]
        self.lock.note(study)
        if build.is_guarded() and study and not self.lock.descriptions:
            raise self.error("Its folder's lock.json is missing, or has nothing for this page.")
        edited = [described for described in study if not self.lock.holds(digest(described))]
        if edited and self.has_papers_parameters:  # or else the set-up cell has said it already
            text = " ".join(self._sentences(edited))
            if build.is_guarded():
                raise self.error(f"It does not run the experiment in its lock.json. {text}")
            shown = f"> **Some of these runs are not the book's, so they get no verdict.** {text}"
            if not silently:
                Output(shown, {"text/markdown": shown}, {board.EDITED_KEY: text}).show()

    def error(self, problem: str) -> CheckFailed:
        """Return the one error that a build gives for an edit whose results were not stored."""
        return CheckFailed(f"{self.folder.name}/{self.page}: {problem}\n{advice(self.folder.name)}")

    def _sentences(self, edited: list[Description]) -> list[str]:
        """Return a sentence for each kind of change, naming the optimizers or cases concerned."""
        own = self.lock.descriptions.values()
        added: list[str] = []
        changed: dict[str, list[str]] = {}
        for described in edited:
            if namesake := self.lock.namesake(described):
                for change in changes(described, namesake):
                    changed.setdefault(change, []).append(described.get("optimizer", ""))
            else:
                is_new = described.get("optimizer") not in {each.get("optimizer") for each in own}
                added.append(described.get("optimizer" if is_new else "case", "a setting"))
        sentences = [f"The book does not have {_listed(added)}."] if added else []
        for change, names in list(changed.items())[:4]:
            sentences.append(
                f"For {_listed(names)}, {change}." if any(names) else f"Here {change}."
            )
        return sentences

    def are_original(self, rows: pd.DataFrame) -> bool:
        """Say whether some rows are all the runs of experiments that are the book's own."""
        if not self.has_papers_parameters or rows.empty or "experiment" not in rows:
            return False
        for experiment, own in rows.groupby("experiment", dropna=False):
            if experiment not in self.descriptions or not self.lock.holds(str(experiment)):
                return False
            runs = own["run"].nunique() if "run" in own else 0  # bootstrap samples have none
            is_fresh = "recorded" not in own or not own["recorded"].eq(True).any()
            if runs and is_fresh and runs != self.descriptions[str(experiment)].get("runs", runs):
                return False
        return True

    def runs_behind(
        self, label: str, results: pd.DataFrame | None
    ) -> tuple[pd.DataFrame | None, pd.DataFrame]:
        """Return the runs behind a row of a table: our own, and those of other interpretations.

        Runs of an optimizer that the reader has added are behind none of the paper's rows.
        """
        if results is None:
            return None, pd.DataFrame()
        for column in ("case", "series"):
            if column in results and (results[column] == label).any():
                results = results[results[column] == label]
                break
        if self.lock.descriptions:
            results = results[results["optimizer"].isin(self.labels("optimizer"))]
        is_own = results.reindex(columns=["interpretation"])["interpretation"].fillna("") == ""
        return results[is_own], results[~is_own]

    def keep(self, runs: Callable[[], pd.DataFrame]) -> None:
        """In a build, keep some runs for the page's CSV file."""
        if build.file_in(build.RESULTS, self.folder.name, ""):
            self._kept.append(runs())

    def write_csv(self) -> None:
        """In a build, write each of the page's runs once, as ``PAGE-runs.csv``."""
        path = build.file_in(build.RESULTS, self.folder.name, f"{self.page}-runs.csv")
        kept = [runs for runs in self._kept if not runs.empty]
        if path and kept:
            runs = pd.concat(kept)
            key = [name for name in ("experiment", "interpretation", "run") if name in runs]
            runs = runs.drop_duplicates(key, keep="last")
            runs["recorded"] = runs["recorded"].eq(True) if "recorded" in runs else False
            for column in runs.select_dtypes(exclude=["number", "bool"]):
                # A spreadsheet would run a reader's label that starts like a formula.
                runs[column] = runs[column].replace(r"^([=+@-])", r"'\1", regex=True)
            runs.to_csv(path, index=False, float_format="%.12g", lineterminator="\n")

    def labels(self, kind: str) -> set[str]:
        """Return the labels of the book's own cases, or of its optimizers."""
        return {each[kind] for each in self.lock.descriptions.values() if kind in each}


def _listed(names: list[str]) -> str:
    unique = list(dict.fromkeys(names))
    shown = [code_span(name) for name in unique[:5]]
    return in_words(shown + [f"{len(unique) - 5} more"] * (len(unique) > 5))
