"""Import the code in a chapter's folder."""

from pathlib import Path
from types import ModuleType

from srgmlib._base import paths
from srgmlib.book._folders import import_file, toml_file_in
from srgmlib.book._legacy.code import older_code


def load_code(name: str) -> ModuleType:
    """Import a Python file from a chapter's folder.

    A notebook that is in a chapter's folder gets the files around it, and one that was downloaded
    alone gets those installed with the library. Functions from the file can be sent to workers.

    Parameters
    ----------
    name : str
        The folder and the file, such as ``"mine/tables"``.
    """
    here = Path.cwd()
    for book in [here.parent, paths.BOOK] if toml_file_in(here) else [paths.BOOK]:
        if (file := book / f"{name}.py").is_file():
            return import_file(file)
    if module := older_code(name):
        return module
    raise ImportError(
        f"There is no {name}.py. Name a chapter's folder and a file, as in mine/tables."
    )
