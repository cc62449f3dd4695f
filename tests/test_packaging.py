"""The wheel works outside the checkout, whether built from the tree or from a git URL."""

import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import nbformat
import pytest

from tools.package_files import project_files

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]


def run(*command, **settings):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_loads_fits_reports_and_reproduces(route, tmp_path):
    if route == "wheel":  # by way of the sdist, as a release is built
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
        source = next(tmp_path.glob("*.whl"))
    elif (ROOT / ".git").exists() and shutil.which("git"):
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("needs a git checkout")
    site, home = tmp_path / "site", tmp_path / "home"
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, source)
    home.mkdir()
    elsewhere = {"cwd": home, "env": os.environ | {"PYTHONPATH": str(site)}}
    script = "import srgmlib as s, srgmlib._base.paths as p; print(p.BOOK, s.load('ohba').failures)"
    assert run(sys.executable, "-c", script, **elsewhere).split() == [
        str(site / "srgmlib" / "_bundled" / "book"),
        "328",
    ]
    command = [sys.executable, "-m", "srgmlib"]
    assert "Best: weibull" in run(*command, "fit", "sys1", "--model", "weibull", **elsewhere)
    bundled = site / "srgmlib" / "_bundled"
    assert (bundled / "book" / "obl-gwo" / "published.csv").exists()
    if route == "git":  # it has the last commit's files, which the tree need not
        return
    for name in project_files(ROOT):
        if name.startswith(("book/", "data/")):
            assert (bundled / name).read_bytes() == (ROOT / name).read_bytes()
    run(*command, "report", "ohba", **elsewhere)
    assert "still to come" in (home / "report.html").read_text(encoding="utf-8")
    # nbval has run the chapters. One that is quick shows that an installed copy finds its files.
    small = ["-p", "runs", 3, "-p", "iterations", 5]
    run(*command, "reproduce", "obl-gwo", *small, **elsewhere)
    assert "obl-gwo,Table 2" in (home / "_build" / "runs" / "scoreboard.csv").read_text()
    # What a page's download button gives: the notebook alone, away from its code and its records.
    # Its first cells find those, and the rest would only repeat the runs.
    page = nbformat.read(ROOT / "book" / "mwoa" / "replication.ipynb", 4)
    last = next(i for i, cell in enumerate(page.cells) if "add_absent_series(" in cell.source)
    page.cells[last + 1 :] = [nbformat.v4.new_code_cell("print(chapter.folder)")]
    nbformat.write(page, home / "page.ipynb")
    run(sys.executable, "-m", "papermill", "page.ipynb", "done.ipynb", *small, **elsewhere)
    assert (
        str(bundled / "book" / "mwoa")
        in nbformat.read(home / "done.ipynb", 4).cells[-1].outputs[0].text
    )


def test_the_same_files_are_found_without_git(monkeypatch):
    if not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("needs a git checkout")
    listed_by_git = project_files(ROOT)
    monkeypatch.setenv("PATH", "")
    assert project_files(ROOT) == listed_by_git


@pytest.mark.parametrize(
    ("route", "path"),
    [(["--wheel"], None), ([], None), (["--wheel"], "")],
    ids=["directly", "by way of the sdist", "with no git on the PATH"],
)
def test_the_wheel_has_no_untracked_file(route, path, tmp_path):
    tracked = ["pyproject.toml", "README.md", "LICENSE", "tools/package_files.py"]
    tracked += ["srgmlib/__init__.py", "data/ohba.csv", "book/gwo/paper.toml"]
    for name in tracked:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    run("git", "init", cwd=tmp_path)
    run("git", "add", ".", cwd=tmp_path)
    for folder in (".", "book", "book/gwo", "data", "srgmlib"):
        (tmp_path / folder / "private.csv").write_text("a customer's bugs")
    environment = os.environ | ({} if path is None else {"PATH": path})
    run(sys.executable, "-m", "build", "--no-isolation", *route, cwd=tmp_path, env=environment)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info" not in name} == {
            "srgmlib/__init__.py",
            "srgmlib/_bundled/data/ohba.csv",
            "srgmlib/_bundled/book/gwo/paper.toml",
        }
    for path in tmp_path.glob("dist/*.tar.gz"):
        with tarfile.open(path) as sdist:
            assert not [name for name in sdist.getnames() if "private" in name]
