"""Run the chapters, check the verdicts, and render the book into _build/html.

With --stored, render the outputs that the notebooks already hold, and run nothing.
"""

import argparse
import base64
import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from srgmlib._base.files import write_whole

ROOT = Path(__file__).parents[1]
# jsonschema would spend two seconds on an optional checker of IRIs, which no page needs.
_JUPYTER_BOOK = (
    "import sys; sys.modules['rfc3987_syntax'] = None; "
    "from jupyter_book.cli.main import main; main()"
)


def first_picture(book: Path) -> bytes:
    """Return the comparison's first figure, as PNG."""
    notebook = json.loads((book / "synthesis" / "comparison.ipynb").read_text(encoding="utf-8"))
    shown = [out.get("data", {}) for cell in notebook["cells"] for out in cell.get("outputs", [])]
    return base64.b64decode(next(data["image/png"] for data in shown if "image/png" in data))


def export_picture(book: Path) -> None:
    """Copy that figure to where the front page and the README show it."""
    write_whole(book / "synthesis" / "shift.png", first_picture(book))


def link_to_repository(config: Path) -> None:
    """In a GitHub workflow, give each page buttons to its source and to Binder."""
    if not (repository := os.environ.get("GITHUB_REPOSITORY")):
        return
    settings = yaml.safe_load(config.read_text(encoding="utf-8"))
    server = os.environ.get("GITHUB_SERVER_URL", "https://github.com")
    settings["repository"] = {
        "url": f"{server}/{repository}",
        "branch": os.environ.get("GITHUB_SHA", "main"),
    }
    settings["launch_buttons"]["binderhub_url"] = "https://mybinder.org"
    settings["html"]["use_repository_button"] = True
    settings["sphinx"]["config"]["html_theme_options"]["use_source_button"] = True
    config.write_text(yaml.safe_dump(settings), encoding="utf-8")


def _gather(source: Path, runs: Path | None) -> None:
    """Copy into `source` all that Sphinx reads."""
    clutter = shutil.ignore_patterns(".ipynb_checkpoints", "__pycache__", "my-edits")
    for folder in ("book", "tools"):
        shutil.copytree(ROOT / folder, source / folder, ignore=clutter)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(ROOT / name, source)
    for stored in source.glob("book/*/*-runs.csv.gz"):
        stored.with_suffix("").write_bytes(gzip.decompress(stored.read_bytes()))
    if runs:
        shutil.copytree(runs, source / "book", dirs_exist_ok=True)
    export_picture(source / "book")
    link_to_repository(source / "_config.yml")


def render(build: Path, runs: Path | None = None) -> Path:
    """Render a copy of the book, with the notebooks in `runs` in place of the stored ones."""
    source, html = build / "source", build / "html"
    for folder in (source, html):
        shutil.rmtree(folder, ignore_errors=True)
    _gather(source, runs)
    command = [sys.executable, "-c", _JUPYTER_BOOK, "build"]
    options = ["--warningiserror", "--keep-going", "--quiet"]
    done = subprocess.run([*command, str(source), *options], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"The book did not render:\n{done.stdout}{done.stderr}")
    return (source / "_build" / "html").rename(html)


def run_chapters(runs: Path, live: bool = False) -> Path:
    """Run every notebook into an emptied folder, or exit with what went wrong."""
    from srgmlib._cli.reproduce import reproduce  # `make html` does not install papermill
    from tools.optima import mistakes_in_optima

    shutil.rmtree(runs, ignore_errors=True)  # or a notebook since deleted would be published
    problems = reproduce([], {"live": "1"} if live else {}, runs, locked=True)
    if problems := problems or mistakes_in_optima(ROOT / "book" / "optima.csv"):
        raise SystemExit("\n".join(problems))
    print("Every verdict is as expected, and every number is the stored one.")
    return runs


def main() -> None:
    """Build the book."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stored", action="store_true", help="run nothing")
    parser.add_argument("--live", action="store_true", help="make all the runs of the records too")
    flags = parser.parse_args()
    runs = None if flags.stored else run_chapters(ROOT / "_build" / "runs", flags.live)
    print("Rendering...", flush=True)
    print(f"Open {(render(ROOT / '_build', runs) / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()
