"""`srgm restore`: undo a reader's edits to a notebook, and keep a copy of them.

A stored notebook carries its own original cells in its metadata. So it can be restored wherever it
came from: a clone, a ZIP file, an installed package or the download button of its page.
"""

import base64
import itertools
import json
import subprocess
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from srgmlib._base.errors import InputError
from srgmlib._base.files import write_whole
from srgmlib.book._stored import read_notebook

#: The folder, beside a notebook, that gets the reader's edited copies. No build looks in it.
_COPIES = "my-edits"


def cells_of(notebook: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a notebook's cells as they are before it is run."""
    unrun: dict[str, Any] = {"outputs": [], "execution_count": None}
    return [cell | unrun if cell["cell_type"] == "code" else cell for cell in notebook["cells"]]


def with_original(notebook: dict[str, Any]) -> dict[str, Any]:
    """Return a notebook whose present cells are the ones that `restore` brings back."""
    packed = zlib.compress(json.dumps(cells_of(notebook), sort_keys=True).encode(), 9)
    own = notebook["metadata"]["srgmlib"] | {"original": base64.b64encode(packed).decode()}
    return notebook | {"metadata": notebook["metadata"] | {"srgmlib": own}}


def original_cells(notebook: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Return the cells that a notebook had when it was stored; None if it does not have them."""
    packed = notebook["metadata"].get("srgmlib", {}).get("original")
    return packed and json.loads(zlib.decompress(base64.b64decode(packed)))


def as_text(notebook: dict[str, Any]) -> str:
    """Return a notebook as Jupyter writes it."""
    return json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True) + "\n"


def restore(path: Path) -> str:
    """Restore one notebook, and return a sentence on what was done."""
    try:
        notebook = read_notebook(path)
        cells = original_cells(notebook)
    except (ValueError, KeyError, zlib.error):
        raise InputError(f"{path} cannot be read as a notebook, and was left alone.") from None
    if not cells:
        raise InputError(f"{path} does not hold its original cells. Download it again.")
    if _sources(cells) == _sources(notebook["cells"]):
        return f"{path} has no edits."
    names = (path.parent / _COPIES / f"{path.stem}-{n}.ipynb" for n in itertools.count(1))
    copy = next(name for name in names if not name.exists())
    copy.parent.mkdir(exist_ok=True)
    write_whole(copy, path.read_bytes())
    write_whole(path, _committed(path, cells) or as_text(notebook | {"cells": cells}))
    return f"Restored {path}. Your edits are in {copy}."


def _sources(cells: list[dict[str, Any]]) -> list[str]:
    return ["".join(cell["source"]) for cell in cells]


def _committed(path: Path, cells: list[dict[str, Any]]) -> bytes | None:
    """Return a clone's own copy of a notebook, which has its outputs too, if it has these cells."""
    with suppress(OSError, ValueError):
        command = ["git", "show", f"HEAD:./{path.name}"]
        text = subprocess.run(command, cwd=path.parent, capture_output=True).stdout
        if _sources(json.loads(text)["cells"]) == _sources(cells):
            return text
    return None
