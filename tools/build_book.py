"""Re-run every chapter, check the verdicts, and render the book into _build/html."""

import shutil
import subprocess
import sys
from pathlib import Path

from srgmlib.book._runner import reproduce

ROOT = Path(__file__).parents[1]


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
