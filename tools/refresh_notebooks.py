"""Re-run notebooks and store their outputs, without papermill's timestamps and paths."""

import json
import sys
import tempfile
from pathlib import Path

from srgmlib._cli.reproduce import reproduce
from tools.build_book import ROOT, export_picture


def store(executed: Path, destination: Path) -> None:
    """Write an executed notebook, keeping of its metadata only the kernel and the tags."""
    notebook = json.loads(executed.read_text(encoding="utf-8"))
    kernel = notebook["metadata"]["kernelspec"]
    notebook["metadata"] = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for cell in notebook["cells"]:
        tags = cell["metadata"].get("tags")
        cell["metadata"] = {"tags": tags} if tags else {}
    text = json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True)
    destination.write_text(text + "\n", encoding="utf-8")


def main(chapters: list[str]) -> None:
    """Refresh the chapters named, or all of them."""
    with tempfile.TemporaryDirectory() as folder:
        runs = Path(folder)
        if problems := reproduce(chapters, {}, runs):
            raise SystemExit("\n".join([*problems, "Nothing was stored."]))
        for executed in runs.rglob("*.ipynb"):
            store(executed, ROOT / "book" / executed.relative_to(runs))
        export_picture(ROOT / "book")


if __name__ == "__main__":
    main(sys.argv[1:])
