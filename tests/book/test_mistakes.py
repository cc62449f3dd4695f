"""A reader's mistakes in JupyterLab are cheap."""

import functools
import json
import shutil
import subprocess
import warnings

import numpy as np
import pytest

import srgmlib as srgm
from srgmlib._base.paths import BOOK
from srgmlib._cli.restore import cells_of, original_cells
from srgmlib.book import Chapter
from srgmlib.book._stored import read_notebook
from tools.cells import run_all


@pytest.mark.parametrize(
    "path", sorted(BOOK.glob("*/*.ipynb")), ids=lambda p: p.parent.name + p.stem
)
def test_a_stored_notebook_would_be_restored_to_what_it_is(path):
    notebook = read_notebook(path)
    assert original_cells(notebook) == cells_of(notebook), "Run: make notebooks"


@pytest.mark.parametrize("is_clone", [False, True])
def test_restore_undoes_the_edits_and_keeps_every_copy(srgm_call, tmp_path, is_clone):
    (folder := tmp_path / "gwo").mkdir()
    original = (BOOK / "gwo" / "scrutiny.ipynb").read_bytes()
    (page := folder / "scrutiny.ipynb").write_bytes(original)
    identity = ["-c", "user.name=a", "-c", "user.email=a@example.org"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "a"]) * is_clone:
        subprocess.run(["git", *command], cwd=tmp_path, check=True, capture_output=True)
    assert "no edits" in srgm_call("restore", "gwo").stdout
    for number, target in enumerate(["gwo", page], 1):
        page.write_bytes(edits := original.replace(b"runs = 100", b"runs = %d" % number))
        assert "Your edits are in" in srgm_call("restore", target).stdout
        assert (folder / "my-edits" / f"scrutiny-{number}.ipynb").read_bytes() == edits
        assert cells_of(read_notebook(page)) == cells_of(json.loads(original))
        assert (page.read_bytes() == original) == is_clone
    page.write_text("{")
    assert "left alone" in srgm_call("restore", page).stderr and page.read_text() == "{"


def test_a_misspelt_option_shows_the_readers_line_and_one_sentence():
    line = 'chapter.study([case], {"FPA": {"options": {"swich": 0.2}}})'
    start = "import srgmlib\nfrom srgmlib.book import Case, Chapter\nchapter = Chapter('fpa')\n"
    start += "case = Case('x', srgmlib.load('ohba'), 'power', {'a': (0, 9), 'b': (0, 1)})"
    with pytest.raises(srgm.InputError) as raised:
        run_all([start, line], BOOK / "fpa")
    own, sentence = raised.value._render_traceback_()
    assert own == f"----> {line}" and "Did you mean 'switch'" in sentence


def test_a_file_that_was_uploaded_beside_the_chapters_is_found(tmp_path, monkeypatch):
    (folder := tmp_path / "book" / "gwo").mkdir(parents=True)
    shutil.copy(BOOK / "gwo" / "paper.toml", folder)
    shutil.copy(BOOK.parent / "data" / "tandem-2.csv", folder.parent / "weekly.csv")
    monkeypatch.chdir(folder)
    assert Chapter("gwo", dataset="weekly.csv").data.failures == srgm.load("tandem-2").failures
    with pytest.raises(srgm.InputError, match=r"We looked for a file in .*gwo and .*book"):
        Chapter("gwo", dataset="weakly.csv")


class Guesser:
    def __init__(self):
        self.generator = np.random.default_rng()

    def __call__(self, f, lower, upper, budget, rng):
        f(self.generator.uniform(lower, upper))

    def afresh(self, f, lower, upper, budget, rng):
        f(np.random.default_rng().uniform(lower, upper))

    def seeded(self, f, lower, upper, budget, rng):
        f(rng.uniform(lower, upper))


def guess(f, lower, upper, budget, rng, generator=None):
    f(generator.uniform(lower, upper))


@pytest.mark.parametrize(
    ("optimizer", "is_unseeded"),
    [
        (Guesser(), True),
        (Guesser().afresh, True),
        (functools.partial(guess, generator=np.random.default_rng()), True),
        (Guesser().seeded, False),
    ],
)
def test_an_unseeded_generator_gets_its_warning_however_it_is_wrapped(optimizer, is_unseeded):
    bounds = {"a": (0, 9), "b": (0, 1)}
    with warnings.catch_warnings(record=True, action="always") as caught:
        srgm.search(srgm.load("ohba"), "power", optimizer, bounds=bounds, iterations=2, workers=1)
    assert any("generator of its own" in str(each.message) for each in caught) == is_unseeded
