"""A folder's ``lock.json``: the descriptions of the experiments that each of its pages runs.

A page has a list of descriptions. Those with the same `study` were run together, and one with
`settings` describes values that the page handed to `Chapter.matches`.
"""

import json
from pathlib import Path
from typing import Any

from srgmlib._base.errors import InputError
from srgmlib._base.records import FORMATS, read_record, write_record
from srgmlib.book._checks import build
from srgmlib.book._description import SIZES, Description, digest, plain


class Lock:
    """The experiments of one page. A page that has none takes any experiment for its own."""

    def __init__(self, folder: Path, page: str) -> None:
        self._notes = build.file_in(build.ACCEPT, folder.name, f"{page}.jsonl")
        stored, self._format = [], FORMATS["lock"]
        if page and (folder / "lock.json").exists() and not self._notes:
            record = read_record(folder / "lock.json", "lock")
            if record["format"] == 1:
                raise InputError(
                    f"{folder / 'lock.json'} has format 1, but the chapter says `format = 2`. "
                    "Delete the lock, and store the chapter again."
                )
            stored, self._format = record.get(page, []), record["format"]
        #: The page's descriptions, by their digests.
        self.descriptions: dict[str, Description] = {}
        self._studies: dict[int, set[str]] = {}
        for line in stored:
            described = {key: value for key, value in line.items() if key != "study"}
            self.descriptions[digest(described)] = described
            self._studies.setdefault(line["study"], set()).add(digest(described))

    def plain(self, value: Any) -> Any:
        """Describe a value as this lock does. One of format 2 saw less of a function."""
        return plain(value, in_full=self._format > 2)

    def note(self, study: list[Description]) -> None:
        """Offer some experiments that were run together to the lock that is being made, if any."""
        if self._notes and study:
            with self._notes.open("a", encoding="utf-8") as file:
                print(json.dumps(study), file=file)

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


def write_lock(notes: Path, folder: Path) -> None:
    """Write a folder's ``lock.json``, from what its pages noted."""
    pages = {}
    for page in sorted((notes / folder.name).glob("*.jsonl")):
        studies = dict.fromkeys(page.read_text(encoding="utf-8").splitlines())
        pages[page.stem] = [
            {"study": number} | described
            for number, study in enumerate(studies, 1)
            for described in sorted(json.loads(study), key=_labels)
        ]
    if pages:
        write_record(folder / "lock.json", "lock", pages, line_per_item=True)


def _labels(described: Description) -> tuple[str, str]:
    return described.get("case", ""), described.get("optimizer", "")
