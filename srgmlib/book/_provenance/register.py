"""The one place that decides whether some runs are the book's own.

The answer depends only on what the runs are. Each row of results names its experiment by a digest,
in the column `experiment`, and the page's lock has the digests of the book's own.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from srgmlib._experiments.study import Case
from srgmlib.book._display import Output, code_span, in_words
from srgmlib.book._page import Page
from srgmlib.book._provenance.description import Description, changes, digest
from srgmlib.book._provenance.lock import Lock, note_studies
from srgmlib.book._stored import EDITED_KEY


@dataclass(frozen=True)
class RunSet:
    """Some runs, with what the register knows of them."""

    rows: pd.DataFrame
    #: Whether they are all the runs of experiments that are the book's own, and so can be judged.
    is_own: bool
    is_recorded: bool
    #: Whether their series is the one that the book has for their case.
    is_on_papers_series: bool
    #: What the first of them is a run of, as far as that is known.
    description: Description
    case: Case | None


class Register:
    """The experiments that a page has run, beside those in its lock."""

    def __init__(self, page: Page, lock: Lock) -> None:
        self.page, self.lock = page, lock
        #: Whether the page as a whole is the paper's experiment. If not, nothing gets a verdict.
        self.applies = True
        #: What each digest stands for.
        self.descriptions: dict[str, Description] = dict(lock.descriptions)
        self._cases: dict[str, Case] = {}
        self._studies: dict[tuple[str, ...], list[Description]] = {}
        if page.departure:
            self.depart(page.departure)

    def depart(self, reason: str) -> None:
        """Give up all the verdicts, under one banner. In a build, that is an error."""
        if self.page.build.is_guarded:
            raise self.page.error(f"It does not run the paper's experiment. {reason}")
        if self.applies:
            text = (
                f"> **The verdicts do not apply to this run.** {reason} The results below are of "
                "what you ran, and the book's own sentences about them are left out."
            )
            Output(text, {"text/markdown": text}, {EDITED_KEY: reason}).show()
        self.applies = False

    def name(self, described: Description, case: Case | None = None) -> str:
        """Return an experiment's digest, and remember what it stands for."""
        self.descriptions[experiment := digest(described)] = described
        if case:
            self._cases[experiment] = case
        return experiment

    def announce(self, experiments: Iterable[str], silently: bool = False) -> None:
        """Say which of a study's experiments are not the book's. In a build, that is an error."""
        if not (names := tuple(experiments)):
            return
        self._studies[names] = [self.descriptions[each] for each in names]
        note_studies(self.page, list(self._studies.values()))
        is_guarded = self.page.build.is_guarded
        if is_guarded and not self.lock.descriptions:
            raise self.page.error(
                "Its folder's lock.json is missing, or has nothing for this page."
            )
        edited = [self.descriptions[each] for each in names if not self.lock.holds(each)]
        if edited and self.applies:  # or else the banner has said it already
            text = " ".join(self._sentences(edited))
            if is_guarded:
                raise self.page.error(f"It does not run the experiment in its lock.json. {text}")
            shown = f"> **Some of these runs are not the book's, so they get no verdict.** {text}"
            if not silently:
                Output(shown, {"text/markdown": shown}, {EDITED_KEY: text}).show()

    def is_locked(self, experiment: str) -> bool:
        """Say whether an experiment is in the lock, or is about to be."""
        return experiment in self.lock.descriptions or self.page.build.is_storing

    @property
    def has_edits(self) -> bool:
        """Whether the page has run anything that is not the book's."""
        return not all(self.lock.holds(name) for study in self._studies for name in study)

    def identify(self, rows: pd.DataFrame) -> RunSet:
        """Say whose runs some rows of results are."""
        first = rows["experiment"].iloc[0] if "experiment" in rows and len(rows) else ""
        described = self.descriptions.get(first, {})
        namesake = self.lock.namesake(described) or described
        has_same_series = described.get("series") == namesake.get("series")
        return RunSet(
            rows,
            is_own=self.applies and bool(described) and self._are_whole_and_locked(rows),
            is_recorded=_is_recorded(rows),
            is_on_papers_series=self.page.data is None and len(rows) > 0 and has_same_series,
            description=described,
            case=self._cases.get(first),
        )

    def are_whole_studies(self, rows: pd.DataFrame) -> bool:
        """Say whether some rows are whole studies of the book's, with nothing added."""
        return self.identify(rows).is_own and self.lock.holds_whole_studies(set(rows["experiment"]))

    def are_own_settings(self, settings: object) -> bool:
        """Say whether some other values that a page depends on are the book's."""
        experiment = self.name({"settings": self.lock.plain(settings)})
        self.announce([experiment], silently=True)
        return self.applies and self.lock.holds(experiment)

    def labels(self, kind: str) -> set[str]:
        """Return the labels of the book's own cases, or of its optimizers."""
        return {each[kind] for each in self.lock.descriptions.values() if kind in each}

    def _are_whole_and_locked(self, rows: pd.DataFrame) -> bool:
        for experiment, own in rows.groupby("experiment", dropna=False):
            if experiment not in self.descriptions or not self.lock.holds(str(experiment)):
                return False
            runs = own["run"].nunique() if "run" in own else 0  # bootstrap samples have none
            expected = self.descriptions[str(experiment)].get("runs", runs)
            if runs and runs != expected and not _is_recorded(own):
                return False
        return True

    def _sentences(self, edited: list[Description]) -> list[str]:
        """Return a sentence for each kind of change, naming the optimizers or cases concerned."""
        added: list[str] = []
        changed: dict[str, list[str]] = {}
        for described in edited:
            if namesake := self.lock.namesake(described):
                for change in changes(described, namesake):
                    changed.setdefault(change, []).append(described.get("optimizer", ""))
            else:
                is_new = described.get("optimizer") not in self.labels("optimizer")
                added.append(described.get("optimizer" if is_new else "case", "a setting"))
        sentences = [f"The book does not have {_listed(added)}."] if added else []
        for change, names in list(changed.items())[:4]:
            sentences.append(
                f"For {_listed(names)}, {change}." if any(names) else f"Here {change}."
            )
        return sentences


def _is_recorded(rows: pd.DataFrame) -> bool:
    return "recorded" in rows and bool(rows["recorded"].eq(True).any())


def _listed(names: list[str]) -> str:
    unique = list(dict.fromkeys(names))
    shown = [code_span(name) for name in unique[:5]]
    return in_words(shown + [f"{len(unique) - 5} more"] * (len(unique) > 5))
