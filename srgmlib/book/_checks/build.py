"""What a build tells the notebooks that it runs, by way of their environment."""

import os
from pathlib import Path

#: If set, a notebook must run the experiment in its lock, and its records must be up to date.
GUARDED = "_SRGMLIB_GUARDED"
#: Names a folder in which notebooks note their experiments for a new lock, and do not check them.
ACCEPT = "_SRGMLIB_ACCEPT"
#: Names a folder in which notebooks write their runs as CSV, and any records that they make.
RESULTS = "_SRGMLIB_RESULTS"


def is_storing() -> bool:
    """Say whether whatever is run is about to become the chapter's own experiment."""
    return ACCEPT in os.environ


def is_guarded() -> bool:
    """Say whether an edit, or a record that is out of date, should stop the notebook."""
    return GUARDED in os.environ and not is_storing()


def file_in(variable: str, chapter: str, name: str) -> Path | None:
    """Return a place for a chapter's file in the folder that a variable names, if it is set."""
    if variable not in os.environ:
        return None
    folder = Path(os.environ[variable], chapter)
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name
