"""A hatchling hook that packs only the project's own files, and none left among them."""

import os
import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

#: Where each folder goes in the wheel. `load` needs the series, and `srgm reproduce` the chapters.
_IN_WHEEL = {"srgmlib": "", "data": "srgmlib/_bundled/", "book": "srgmlib/_bundled/"}
_CLUTTER = {
    *("__pycache__", ".ipynb_checkpoints", ".git", ".venv", "_build", "dist"),
    *(".hypothesis", ".mypy_cache", ".pytest_cache", ".ruff_cache"),
}
#: In git's index: the size of its header, and of an entry before the name. See gitformat-index(5).
_HEADER, _ENTRY = 12, 62
_EXTENDED_FLAG = 0x40


def project_files(root: Path) -> list[str]:
    """Return the files that git tracks; or, in an unpacked archive, all but caches."""
    paths = [Path(name) for name in _tracked(root)]
    paths = paths or [path.relative_to(root) for path in root.rglob("*")]
    return [p.as_posix() for p in paths if (root / p).is_file() and not _CLUTTER & set(p.parts)]


def _tracked(root: Path) -> list[str]:
    """Return the names that git tracks, even where git is absent; none if they cannot be known."""
    if not (git := root / ".git").exists():
        return []
    try:
        listed = subprocess.run(
            ["git", "ls-files", "-z"], cwd=root, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):  # git refuses another user's checkout, too
        if git.is_file():  # a worktree names its folder
            git = root / git.read_text(encoding="utf-8").removeprefix("gitdir:").strip()
        names = _names_in_index((git / "index").read_bytes()) if (git / "index").exists() else []
        return names if "pyproject.toml" in names else []
    return os.fsdecode(listed.stdout).split("\0")


def _names_in_index(index: bytes) -> list[str]:
    """Read an index of version 2 or 3, as git writes by default. A build may have no library."""
    names, start = [], _HEADER
    for _ in range(int.from_bytes(index[8:12])) if index[7:8] in (b"\2", b"\3") else ():
        if start + _ENTRY > len(index):
            return []
        first = start + _ENTRY + 2 * bool(index[start + _ENTRY - 2] & _EXTENDED_FLAG)
        name = index[first : index.index(0, first)]
        names.append(name.decode(errors="replace"))
        start += (first + len(name) - start) // 8 * 8 + 8  # 1 to 8 NULs pad each entry
    return names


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
