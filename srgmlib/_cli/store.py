"""Re-run chapters, and store their outputs, locks and records in their folders."""

import gzip
import tempfile
from pathlib import Path
from typing import Any

from srgmlib._base import paths
from srgmlib._base.errors import InputError
from srgmlib._base.files import write_whole
from srgmlib._cli.reproduce import notebooks_of, place_of, reproduce
from srgmlib._cli.restore import as_text, with_original
from srgmlib.book._provenance.lock import write_lock
from srgmlib.book._stored import FORMAT, TABLES_KEY, read_notebook, rows_in
from srgmlib.book._verdicts.opening import with_verdicts_on_tables

#: What JupyterLab folds, for each tag by which the book hides something.
_FOLDS = {
    "hide-input": "source_hidden",
    "remove-input": "source_hidden",
    "remove-cell": "source_hidden",
    "hide-output": "outputs_hidden",
}


def store_chapters(chapters: list[str]) -> None:
    """Take what the chapters (by default all) now run as their own experiments, if they pass."""
    with tempfile.TemporaryDirectory() as scratch:
        runs = Path(scratch)
        if problems := reproduce(chapters, {}, runs, locked=True, storing=True):
            raise InputError("\n".join([*problems, "Nothing was stored."]))
        notebooks = notebooks_of(chapters)
        for path in notebooks:
            notebook = _tidied(read_notebook(runs / place_of(path)))
            opening, tables = notebook["cells"][0], rows_in(runs / place_of(path), TABLES_KEY)
            source = with_verdicts_on_tables("".join(opening["source"]), tables)
            opening["source"] = source.splitlines(keepends=True)
            write_whole(path, as_text(with_original(notebook)))
        for path in {notebook.parent for notebook in notebooks} - {paths.BOOK}:
            write_lock(runs, path)
            # A notebook writes a record only if the one in its folder is out of date.
            for record in (runs / path.name).glob("*.json"):
                write_whole(path / record.name, record.read_bytes())
            for table in (runs / path.name).glob("*-runs.csv"):
                write_whole(path / f"{table.name}.gz", gzip.compress(table.read_bytes(), mtime=0))


def _tidied(notebook: dict[str, Any]) -> dict[str, Any]:
    """Drop papermill's timestamps and paths, and fold what the book hides."""
    kernel = notebook["metadata"]["kernelspec"]
    notebook["metadata"] = {"kernelspec": kernel, "language_info": {"name": "python"}} | FORMAT
    for cell in notebook["cells"]:
        tags = cell["metadata"].get("tags", [])
        folds = {_FOLDS[tag]: True for tag in tags if tag in _FOLDS}
        metadata = {"tags": tags, "jupyter": folds, "collapsed": "outputs_hidden" in folds}
        cell["metadata"] = {key: value for key, value in metadata.items() if value}
    return notebook
