"""The files that `load_code` found in version 0.2.0."""

import importlib
from pathlib import Path
from types import ModuleType

from srgmlib.book._folders import import_file

#: The modules that some of them have become. Those in `shared`, beside this file, have not changed.
_MOVED = {
    "shared/figures": "srgmlib.chapters.figures",
    "shared/swarm": "srgmlib.chapters.surfaces",
    "shared/three_stage": "srgmlib.chapters.three_stage",
    "obl-gwo/effort": "srgmlib.chapters.effort",
    "synthesis/ranking": "srgmlib.chapters.ranking",
}
#: The same, where the module's functions are no longer those of the file.
_REWRITTEN = {
    "mwoa/whales": "srgmlib.chapters.whales",
    "multiphase/designs": "srgmlib.chapters.designs",
    "synthesis/shifting": "srgmlib.chapters.shifting",
}


def older_code(name: str) -> ModuleType | None:
    """Return such a file's code, or say where it went. Return None for any other name."""
    if name in _REWRITTEN:
        raise ImportError(_where_it_went(name, _REWRITTEN[name]))
    if name in _MOVED:
        return _forwarding(name, importlib.import_module(_MOVED[name]))
    file = Path(__file__).parent / f"{name}.py"
    return import_file(file) if name.startswith("shared/") and file.is_file() else None


def _where_it_went(name: str, module: str) -> str:
    return (
        f"{name}.py of version 0.2.0 has become {module}, whose functions differ. Use the book's "
        "present notebook, which imports that; or copy the file from 0.2.0 beside your own."
    )


def _forwarding(name: str, moved: ModuleType) -> ModuleType:
    """Return a module's names, and an explanation for any that it has lost."""

    def lost(attribute: str) -> None:
        raise AttributeError(f"There is no {attribute}. {_where_it_went(name, moved.__name__)}")

    module = ModuleType(name)
    vars(module).update(vars(moved), __getattr__=lost)
    return module
