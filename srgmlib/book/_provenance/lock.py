"""A folder's ``lock.json``: the descriptions of the experiments that each of its pages runs.

A page has a list of descriptions. Those with the same `study` were run together, and one with
`settings` describes values that the page handed to `Chapter.matches`.
"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from srgmlib._base.errors import InputError
from srgmlib._base.records import FORMATS, read_record, write_record
from srgmlib.book._page import Page
from srgmlib.book._provenance.description import SIZES, Description, digest, plain

#: While a chapter is being stored, each page keeps its part of the new lock in such a file.
_NOTES = ".lock-notes"


class Lock:
    """The experiments of one page. A page that has none takes any experiment for its own."""

    def __init__(self, lines: Iterable[Description] = (), version: int = FORMATS["lock"]) -> None:
        self._format = version
        #: The page's descriptions, by their digests.
        self.descriptions: dict[str, Description] = {}
        self._studies: dict[int, set[str]] = {}
        for line in lines:
            described = {key: value for key, value in line.items() if key != "study"}
            self.descriptions[digest(described)] = described
            self._studies.setdefault(line["study"], set()).add(digest(described))

    @classmethod
    def read(cls, folder: Path, page: str) -> "Lock":
        """Return a page's part of a folder's lock."""
        if not (path := folder / "lock.json").exists():
            return cls()
        record = read_record(path, "lock")
        if record["format"] == 1:
            raise InputError(
                f"{path} has format 1, but the chapter says `format = 2`. "
                "Delete the lock, and store the chapter again."
            )
        return cls(record.get(page, []), record["format"])

    def plain(self, value: Any) -> Any:
        """Describe a value as this lock does. One of format 2 saw less of a function."""
        return plain(value, in_full=self._format > 2)

    def holds(self, experiment: str) -> bool:
        """Say whether the experiment with a digest is one of the page's own."""
        return not self.descriptions or experiment in self.descriptions

    def holds_apart_from_size(self, described: Description) -> bool:
        """Say whether an experiment is the page's own, but perhaps with fewer or shorter runs."""
        own = {digest(each, SIZES) for each in self.descriptions.values()}
        return not own or digest(described, SIZES) in own

    def holds_whole_studies(self, experiments: set[str]) -> bool:
        """Say whether some experiments are the page's own, and make up whole studies of it."""
        complete = [study for study in self._studies.values() if study <= experiments]
        return not self.descriptions or (bool(complete) and set().union(*complete) == experiments)

    def namesake(self, described: Description) -> Description | None:
        """Return the page's most similar experiment with the same case and optimizer, if any."""
        labels = described.get("case"), described.get("optimizer")
        own = self.descriptions.values()
        same = [each for each in own if (each.get("case"), each.get("optimizer")) == labels]
        return max(same, key=lambda d: sum(described.get(k) == d[k] for k in d), default=None)


def note_studies(page: Page, studies: list[list[Description]]) -> None:
    """Offer all the studies that a page has run to the lock that is being made, if any."""
    lines = [
        {"study": number} | described
        for number, study in enumerate(studies, 1)
        for described in sorted(study, key=_labels)
    ]
    write_notes(page, FORMATS["lock"], lines)


def write_notes(page: Page, version: int, lines: list[Any]) -> None:
    """Keep a page's part of the lock that is being made, if any."""
    if page.build.is_storing and (path := page.result_file(page.name + _NOTES)):
        path.write_text(json.dumps({"format": version, page.name: lines}), encoding="utf-8")


def write_lock(results: Path, folder: Path) -> None:
    """Write a folder's ``lock.json``, from what its pages noted among a build's results."""
    pages: dict[str, Any] = {}
    for notes in sorted((results / folder.name).glob(f"*{_NOTES}")):
        pages |= json.loads(notes.read_text(encoding="utf-8"))
    if pages:
        write_record(folder / "lock.json", "lock", pages, line_per_item=True)


def _labels(described: Description) -> tuple[str, str]:
    return described.get("case", ""), described.get("optimizer", "")
