"""The wheel works outside the checkout, whether built from the tree or from a git URL."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import srgmlib as srgm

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
    script = "import srgmlib as s, srgmlib._paths as p; print(p.BOOK, s.load('ohba').failures)"
    assert run(sys.executable, "-c", script, **elsewhere).split() == [
        str(site / "srgmlib" / "_bundled" / "book"),
        "328",
    ]
    command = [sys.executable, "-m", "srgmlib"]
    assert "Best: weibull" in run(*command, "fit", "sys1", "--model", "weibull", **elsewhere)
    run(*command, "report", "ohba", **elsewhere)
    assert "Forecast." in (home / "report.html").read_text(encoding="utf-8")
    run(*command, "reproduce", "obl-gwo", "-p", "runs", 2, "-p", "iterations", 5, **elsewhere)
    assert "obl-gwo,Table 2" in (home / "_build" / "runs" / "scoreboard.csv").read_text()


def test_every_public_name_loads_and_is_in_the_reference():
    reference = (ROOT / "book" / "reference" / "api.md").read_text(encoding="utf-8")
    for name in srgm.__all__:
        assert getattr(srgm, name) is not None and re.search(rf"srgmlib\.{name}\b", reference), name
