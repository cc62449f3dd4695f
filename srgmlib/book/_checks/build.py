"""The settings of a build, which reach the notebooks that it runs by way of their environment."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

_VARIABLE = "_SRGMLIB_BUILD"


@dataclass(frozen=True)
class Build:
    """What a build asks of a notebook. In JupyterLab, it asks nothing."""

    #: Whether an edit, or a record that is out of date, should stop the notebook.
    is_guarded: bool = False
    #: Whether whatever is run is about to become the chapter's own experiment.
    is_storing: bool = False
    #: A folder in which notebooks write their runs, their new records, and notes for a new lock.
    results: str = ""
    #: A folder through which notebooks share the runs that they repeat.
    shared_runs: str = ""

    @classmethod
    def current(cls) -> "Build":
        """Return the build that this process is part of."""
        return cls(**json.loads(os.environ.get(_VARIABLE, "{}")))

    def environment(self) -> dict[str, str]:
        """Return the variables that make a process part of this build."""
        return {_VARIABLE: json.dumps(asdict(self))}

    def result_file(self, chapter: str, name: str) -> Path | None:
        """Return a place for a chapter's file among the results, if the build keeps any."""
        if not self.results:
            return None
        folder = Path(self.results, chapter)
        folder.mkdir(parents=True, exist_ok=True)
        return folder / name


def advice(chapter: str) -> str:
    """Say how to accept a change to a chapter."""
    return f"If the change is meant, run: make notebooks CHAPTERS={chapter}"
