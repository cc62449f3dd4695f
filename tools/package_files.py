"""A hatchling hook that packs only the project's own files, and none left among them."""

import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

#: Where each folder goes in the wheel. `load` needs the series, and `srgm reproduce` the chapters.
_IN_WHEEL = {"srgmlib": "", "data": "srgmlib/_bundled/", "book": "srgmlib/_bundled/"}
_CLUTTER = {"__pycache__", ".ipynb_checkpoints", ".venv", "_build"}


def project_files(root: Path) -> list[str]:
    """Return the files that git tracks; or, in an unpacked archive, all but caches."""
    if (root / ".git").exists():
        listed = subprocess.check_output(["git", "ls-files", "-z"], cwd=root, encoding="utf-8")
        paths = [Path(name) for name in listed.split("\0")]
    else:
        paths = [path.relative_to(root) for path in root.rglob("*")]
    return [p.as_posix() for p in paths if (root / p).is_file() and not _CLUTTER & set(p.parts)]


class ProjectFiles(BuildHookInterface[Any]):
    """Fills the sdist and the wheel."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Name each file, and its place in the package."""
        if version == "editable":
            return
        for name in project_files(Path(self.root)):
            folder = name.partition("/")[0]
            if self.target_name == "sdist" and name != "PKG-INFO":
                build_data["force_include"][name] = name
            elif folder in _IN_WHEEL:
                build_data["force_include"][name] = _IN_WHEEL[folder] + name
