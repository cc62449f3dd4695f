"""Re-run every chapter, check the verdicts, and render the book into _build/html."""

import base64
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from srgmlib.book._runner import reproduce

ROOT = Path(__file__).parents[1]


def export_picture(book: Path) -> None:
    """Copy the comparison's first figure to where the front page and the README show it."""
    notebook = json.loads((book / "synthesis" / "comparison.ipynb").read_text(encoding="utf-8"))
    shown = [out.get("data", {}) for cell in notebook["cells"] for out in cell.get("outputs", [])]
    png = next(data["image/png"] for data in shown if "image/png" in data)
    (book / "synthesis" / "shift.png").write_bytes(base64.b64decode(png))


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


def render(build: Path, runs: Path | None = None) -> Path:
    """Render a copy of the book, with the notebooks in `runs` in place of the stored ones."""
    source, html = build / "source", build / "html"
    for stale in (source, html):
        shutil.rmtree(stale, ignore_errors=True)
    clutter = shutil.ignore_patterns(".ipynb_checkpoints", "__pycache__")
    for folder in ("book", "tools"):
        shutil.copytree(ROOT / folder, source / folder, ignore=clutter)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(ROOT / name, source)
    if runs:
        shutil.copytree(runs, source / "book", dirs_exist_ok=True)
    export_picture(source / "book")
    link_to_repository(source / "_config.yml")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    options = ["--warningiserror", "--keep-going", "--quiet"]
    done = subprocess.run([*command, str(source), *options], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"The book did not render:\n{done.stdout}{done.stderr}")
    shutil.move(source / "_build" / "html", html)
    return html


def main() -> None:
    """Build the book, or exit with what went wrong."""
    runs = ROOT / "_build" / "runs"
    shutil.rmtree(runs, ignore_errors=True)
    if problems := reproduce([], {}, runs):
        raise SystemExit("\n".join(problems))
    print("Every verdict is as expected. Rendering...", flush=True)
    html = render(ROOT / "_build", runs)
    print(f"Open {(html / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()
