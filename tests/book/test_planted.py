"""A change of each kind, planted in the stored book, is caught. No notebook is run."""

import copy
import gzip
import json
import os
import random
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import srgmlib as srgm
from srgmlib._base.paths import BOOK
from srgmlib._cli import store
from srgmlib.book import Case, _display
from srgmlib.book._checks.guard import Guard
from srgmlib.book._checks.tolerances import is_a_check, read_ranges
from srgmlib.book._stored import (
    DRAWING_KEY,
    SOURCE_KEY,
    TOLERANCE_KEY,
    VERDICTS_KEY,
    outputs_by_cell,
    stored_in,
)
from srgmlib.book._verdicts.published import read_published, unstored_entries
from srgmlib.chapters import figures
from tools.optima import mistakes_in_optima

OWN = ["gwo", "fpa", "mwoa", "obl-gwo", "multiphase", "synthesis", "guide", "releases"]
PAGES = [BOOK / "primer.ipynb", *(path for name in OWN for path in BOOK.glob(f"{name}/*.ipynb"))]
WITH_RUNS = [path for path in PAGES if path.with_name(f"{path.stem}-runs.csv.gz").exists()]
#: The first of these alternatives are what a reader does not see, or what is a timing. This is
#: written apart from the guard's own patterns, so that it does not share their blind spots.
SEEN = re.compile(
    r'<span class="srgm-timing">.*?</span>|<style.*?</style>|<[^>]*>|&#?\w+;|```.*```'
    r"|(?<![\w.-])(?P<number>\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?![\w,])",
    re.DOTALL,
)


def short(path):
    return f"{path.parent.name}/{path.stem}"


def kind_of(number):
    return "e" in number, "." in number, float(number) < 1


@pytest.mark.parametrize("path", PAGES, ids=short)
def test_a_tenfold_error_in_any_stored_output_is_caught(path):
    """Each output has one number of each kind changed: exponents, integers and fractions too."""
    guard, rng, planted = Guard(path), random.Random(0), 0
    for output in (output for outputs in outputs_by_cell(path) for output in outputs):
        data = output.get("data", {})
        form = next((f for f in ("text/html", "text/markdown", "text/plain") if f in data), None)
        if not form or "image/png" in data or SOURCE_KEY in output["metadata"]:
            continue
        text = "".join(data[form])
        numbers = [match for match in SEEN.finditer(text) if match["number"]]
        rng.shuffle(numbers)
        for match in {kind_of(match[0]): match for match in numbers}.values():
            wrong = f"{text[: match.start()]}{10 * float(match[0]) or 1:g}{text[match.end() :]}"
            changed = output | {"data": data | {form: wrong}}
            assert guard.cell([output], [changed]), text[match.start() - 80 : match.end() + 20]
            planted += 1
    assert planted


@pytest.mark.parametrize("path", PAGES, ids=short)
def test_a_page_is_measured_and_its_figures_carry_their_data(path):
    ranges = read_ranges(path)
    assert ranges is not None and all(is_a_check(*ends) for ends in ranges.values())
    assert not stored_in(path, TOLERANCE_KEY)  # may_vary would loosen a whole cell
    assert len(stored_in(path, DRAWING_KEY)) == len(stored_in(path, "alt"))
    assert path.read_text("utf-8").count('"image/png"') == len(stored_in(path, "alt"))
    assert not any(Guard(path).cell(outputs, outputs) for outputs in outputs_by_cell(path))


@pytest.mark.parametrize(
    ("page", "before", "after"),
    [
        ("mwoa/scrutiny", r"21(?= of the 54)", "22"),
        ("mwoa/replication", r"(?<=<td>)\de-\d\d", "1e+02"),
        ("mwoa/replication", r"(?<=<i>)28\.749", "28.748"),
        ("mwoa/replication", r"(?<=<i>)1\.31e-13", "9.31e-13"),
        ("multiphase/replication", r"(?<=<td>)1\.4e-11", "1.4e-06"),
        ("multiphase/scrutiny", r"(?<=optimum is )8\.704", "13.926"),
        ("gwo/replication", "✗", "✓"),
        ("gwo/replication", r"(?<=&quot;M)\d+", "0"),
    ],
    ids=[
        *("a count", "a coarser digit", "a printed value", "a tiny printed value"),
        *("the authors' log", "an exact optimum", "a mark", "the slider"),
    ],
)
def test_a_change_to_what_a_page_shows_is_caught(page, before, after):
    cells = [
        json.dumps(cell, ensure_ascii=False) for cell in outputs_by_cell(BOOK / f"{page}.ipynb")
    ]
    stored = next(cell for cell in cells if re.search(before, cell))
    changed = re.sub(before, after, stored)
    assert Guard(BOOK / f"{page}.ipynb").cell(json.loads(stored), json.loads(changed))


def test_a_change_to_the_scoreboard_is_caught():
    path = BOOK / "gwo" / "replication.ipynb"
    stored = outputs_by_cell(path)[-1]
    changed = copy.deepcopy(stored)
    rows = next(o["metadata"][VERDICTS_KEY] for o in changed if VERDICTS_KEY in o["metadata"])
    row = random.Random(0).choice([row for row in rows if row["high"]])
    row["high"] = str(1.01 * float(row["high"]))
    (line,) = Guard(path).cell(stored, changed)
    assert line.startswith(f"scoreboard.csv, {row['table']}, {row['item']}, high")


def test_a_figure_that_draws_its_curves_as_zero_is_caught(monkeypatch):
    def drawn():
        outputs = []
        monkeypatch.setattr(_display.Output, "show", lambda output: outputs.append(output))
        _display.use_style()
        _display.show_figure(figures.exact_fits(cases), stored[0]["metadata"]["alt"])
        return [stored[0] | {"metadata": outputs[0].metadata}, stored[1]]

    path = BOOK / "gwo" / "replication.ipynb"
    stored = next(cell for cell in outputs_by_cell(path) if "image/png" in json.dumps(cell))
    models = ["goel-okumoto", "power", "delayed-s"]
    cases = Case.for_each(srgm.load("tohma-111"), models, {}, training=0.7)
    assert not Guard(path).cell(stored, drawn())
    monkeypatch.setattr(srgm.Fit, "mean", lambda fit, times: np.zeros(len(times)))
    assert any("(power): a point" in line for line in Guard(path).cell(stored, drawn()))


@pytest.mark.parametrize("path", WITH_RUNS, ids=short)
def test_a_change_to_a_pages_runs_is_caught(path, tmp_path):
    name, rng = f"{path.stem}-runs.csv", random.Random(short(path))
    runs = pd.read_csv(path.with_name(f"{name}.gz"), low_memory=False).sample(
        frac=1, random_state=0
    )

    def lines(changed):
        changed.to_csv(tmp_path / name, index=False)
        return Guard(path).runs(tmp_path)

    error = "best" if "best" in runs else "error"
    assert not lines(runs)
    assert f"has {len(runs)} rows, and the page now gives 10" in lines(runs[:10])[0]
    assert "stored as" in lines(runs.assign(**{error: 2 * runs[error]}))[0]
    steady = [n for n in runs["optimizer"].unique() if f"The runs of {n}" not in read_ranges(path)]
    if steady:
        rows = runs[runs["optimizer"].isin(steady) & runs["evaluations"].notna()]
        runs.loc[rng.choice(rows.index), "evaluations"] += 1
        assert "1 of " in lines(runs)[0]


def test_a_change_to_the_optima_names_its_row_both_values_and_the_fix(tmp_path):
    right, text = pd.read_csv(BOOK / "optima.csv", dtype=str), (BOOK / "optima.csv").read_text()
    first = text.splitlines(keepends=True)[1]

    def lines(planted):
        (tmp_path / "optima.csv").write_text(planted)
        return mistakes_in_optima(tmp_path / "optima.csv", right)

    assert not lines(text)
    (line,) = lines(text.replace("a = 760.53", "a = 160.53", 1))
    assert re.match(r"optima.csv, line 2 \(Grey wolves, ohba.*160\.53.*760\.53.*tools.optima", line)
    assert "`bounds`" in lines(text.replace("[-1, 1]", "[-1, 2]", 1))[0]
    assert "no chapter has" in lines(text + first.replace("ohba", "sys9"))[0]
    assert "there twice" in lines(text + first)[0]
    assert "has no row for" in lines(text.replace(first, ""))[0]


def test_a_change_to_a_printed_number_names_its_row_both_values_and_the_fix(tmp_path):
    folder = shutil.copytree(BOOK / "gwo", tmp_path / "gwo")
    text = (folder / "published.csv").read_text("utf-8")
    (folder / "published.csv").write_text(text.replace("760.5316", "760.5317", 1), "utf-8")
    (line,) = unstored_entries(folder / "replication.ipynb")
    assert re.match(r"gwo/published.csv, Tables 8 to 10, ohba.*5317.*5316.*CHAPTERS=gwo", line)
    (folder / "published.csv").write_text(text + text.splitlines()[1], "utf-8")
    with pytest.raises(srgm.InputError, match=r"Lines 2 and \d+ of published.csv are both Table 5"):
        read_published(folder / "published.csv")


@pytest.mark.parametrize("writes", range(3))
def test_storing_that_is_interrupted_leaves_each_file_old_or_new(tmp_path, monkeypatch, writes):
    folder = shutil.copytree(BOOK / "obl-gwo", tmp_path / "obl-gwo")
    before = {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}

    def reproduce(chapters, parameters, out, **_):
        made = shutil.copytree(folder, out / folder.name, ignore=lambda *_: ["lock.json"])
        (made / "replication-runs.csv").write_text("case\nnew\n")

    def killed(descriptor, remaining=iter(range(writes))):  # noqa: B008
        if next(remaining, None) is None:
            os.ftruncate(descriptor, 0)
            raise KeyboardInterrupt

    monkeypatch.setattr(store, "reproduce", reproduce)
    monkeypatch.setattr(os, "fsync", killed)
    with pytest.raises(KeyboardInterrupt):
        store.store_chapters([str(folder)])
    for name, old in before.items():
        now = (folder / name).read_bytes()
        assert now == old or gzip.decompress(now) == b"case\nnew\n", name
