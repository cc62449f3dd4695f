"""One notebook of a chapter, and the parameters that it was started with."""

from dataclasses import dataclass
from pathlib import Path

from srgmlib._data.failures import FailureData
from srgmlib.book._checks.build import Build, advice
from srgmlib.book._checks.findings import CheckFailed
from srgmlib.book._display import in_words
from srgmlib.book._folders import Folder


@dataclass(frozen=True)
class Page:
    """The arguments of `Chapter`, after they have been checked."""

    folder: Folder
    name: str
    seed: int
    live: bool
    #: Every setting of the folder's protocol, as the notebook has it.
    settings: dict[str, int]
    #: The reader's series, if there is one.
    data: FailureData | None
    build: Build

    @property
    def departure(self) -> str:
        """A sentence on how the parameters differ from the paper's; nothing if they do not."""
        if self.data is not None:
            return "You gave another `dataset`."
        protocol = self.folder.protocol
        changed = [key for key in protocol if self.settings[key] != protocol[key]]
        yours = in_words([f"`{key} = {self.settings[key]}`" for key in changed])
        papers = in_words([f"`{key} = {protocol[key]}`" for key in changed])
        return f"You set {yours}, and the paper's experiment has {papers}." if changed else ""

    def result_file(self, name: str) -> Path | None:
        """Return a place for a file among a build's results; None outside a build."""
        return self.build.result_file(self.folder.name, name)

    def error(self, problem: str) -> CheckFailed:
        """Return the one error that a build gives for an edit whose results were not stored."""
        return CheckFailed(f"{self.folder.name}/{self.name}: {problem}\n{advice(self.folder.name)}")
