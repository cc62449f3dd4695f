"""What every chapter's folder must hold, and what a Chapter checks."""

import ast
import csv
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import srgmlib as srgm
from srgmlib import book
from srgmlib.book import Case, Chapter, CheckFailed, Readings
from srgmlib.book._folders import discover
from srgmlib.book._stored import EDITED_KEY, rows_in, stored_in
from srgmlib.book._verdicts.judging import readings_of, scored
from srgmlib.book._verdicts.opening import untrue_claims
from srgmlib.book._verdicts.printed import as_number
from srgmlib.book._verdicts.published import entry_of, unstored_entries
from srgmlib.book._verdicts.scoreboard import MARKS, REPEAT, unexpected
from tools.columns import described

ROOT = Path(__file__).parents[2]
PAPERS = [name for name, folder in discover().items() if folder.is_paper]
NOTEBOOKS = [ROOT / "book" / "primer.ipynb", *sorted(ROOT.glob("book/*/*.ipynb"))]
REFERENCE = (ROOT / "book" / "reference" / "api.md").read_text(encoding="utf-8")


def short(path):
    return f"{path.parent.name}/{path.name}"


def code_in(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return text
    cells = json.loads(text)["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")


@pytest.mark.parametrize("package", [srgm, book])
def test_every_public_name_loads_and_is_in_the_reference(package):
    for name in package.__all__:
        assert getattr(package, name) is not None
        assert re.search(rf"{package.__name__}\.{name}\b", REFERENCE), name


#: These make the toolbox's own constants and records, and so work on its private parts.
OF_THE_TOOLBOX = ("apache", "training_set", "training", "validation")
CODE = [path for path in sorted(ROOT.glob("book/*/*.py")) if path.stem not in OF_THE_TOOLBOX]
CODE += sorted(ROOT.glob("srgmlib/chapters/*.py"))


@pytest.mark.parametrize("path", [*NOTEBOOKS, *CODE], ids=short)
def test_a_chapter_uses_only_public_names(path):
    for node in ast.walk(ast.parse(code_in(path))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("srgmlib.") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("srgmlib"):
            if node.module.startswith("srgmlib.chapters"):
                continue
            public = {"srgmlib": srgm.__all__, "srgmlib.book": book.__all__}[node.module]
            assert {alias.name for alias in node.names} <= set(public)
        elif isinstance(node, ast.Attribute):
            assert not re.match("_[a-z]", node.attr), node.attr


@pytest.mark.parametrize("path", NOTEBOOKS, ids=short)
def test_a_chapters_notebook_ends_with_its_check(path):
    code = code_in(path)
    closing = "chapter.verdicts()" if path.stem == "replication" else "chapter.check()"
    assert "Chapter(" not in code or code.endswith(closing)


@pytest.mark.parametrize("paper", PAPERS)
def test_published_rows_are_complete_and_the_stored_notebook_judged_them(paper):
    with (ROOT / "book" / paper / "published.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        expected = set(row["expected"].split("|"))
        assert expected <= {*MARKS, REPEAT} and len(expected) <= 2, row
        assert row["note"] or not expected & {"differs", "unverifiable"}, row
    stored = rows_in(ROOT / "book" / paper / "replication.ipynb")
    assert not any(map(unexpected, stored))
    problems = unstored_entries(ROOT / "book" / paper / "replication.ipynb")
    assert not problems, "\n".join(problems)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=short)
def test_stored_notebooks_are_executed_and_exempt_from_nothing(path):
    text = path.read_text(encoding="utf-8")
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    assert all(cell["execution_count"] for cell in cells)  # nbval passes a cell that was not run
    assert "nbval" not in json.dumps([[cell["metadata"], cell["source"]] for cell in cells]).lower()
    assert not stored_in(path, EDITED_KEY) and not untrue_claims(path)
    assert "papermill" not in json.loads(text)["metadata"] and str(ROOT) not in text
    # A warning names the kernel's temporary file, which differs from run to run.
    assert not [out for cell in cells for out in cell["outputs"] if out.get("name") == "stderr"]


def shown_in(path):
    """Yield what a page shows, in order, as (kind, text)."""
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        hidden = {"hide-input", "remove-input", "remove-cell"} & {*cell["metadata"].get("tags", [])}
        if not hidden:
            yield cell["cell_type"], "".join(cell["source"])
        for output in cell.get("outputs", []):
            for kind, text in output.get("data", {}).items():
                if kind != "text/plain":
                    yield kind.replace("text/", ""), "".join(text)


OWN_PAGES = [path for path in NOTEBOOKS if path.stem in ("replication", "scrutiny", "comparison")]


@pytest.mark.parametrize("path", OWN_PAGES, ids=short)
def test_a_chapter_shows_its_experiment_and_its_algorithm_and_has_a_lock(path):
    cells = [c for c in json.loads(path.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]
    folded = [c for c in cells if c["metadata"].get("jupyter", {}).get("source_hidden")]
    assert sum(len(c["source"]) for c in folded) < 0.55 * sum(len(c["source"]) for c in cells)
    hidden_code = "".join(line for cell in folded for line in cell["source"])
    assert not re.search(r"Chapter\(|chapter\.(study|compare|table|collect)\(", hidden_code)
    assert not any("hide-output" in cell["metadata"].get("tags", []) for cell in cells)
    assert json.loads((path.parent / "lock.json").read_text("utf-8"))[path.stem]
    columns = list(pd.read_csv(path.with_name(f"{path.stem}-runs.csv.gz"), nrows=0))
    assert {"case", "optimizer", "run"} <= set(columns)
    if path.parent.name in ("gwo", "fpa", "mwoa", "obl-gwo", "multiphase", "synthesis"):
        assert not described(columns).get(""), "Describe these in tools/columns.py."


@pytest.mark.parametrize("path", NOTEBOOKS, ids=short)
def test_shown_code_fits_the_column(path):
    for kind, text in shown_in(path):
        if kind == "code" or text.startswith("```python"):
            assert [line for line in text.splitlines() if len(line) > 88] == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=short)
def test_a_notebook_has_no_markup_that_jupyterlab_shows_raw_and_folds_what_the_book_hides(path):
    for kind, text in shown_in(path):
        assert kind != "markdown" or not re.search(r"\{[a-z:-]+\}`|```\{|^:::", text, re.M), text
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        hidden = {"hide-input", "remove-input", "remove-cell"} & {*cell["metadata"].get("tags", [])}
        assert bool(hidden) == cell["metadata"].get("jupyter", {}).get("source_hidden", False)


def test_a_number_that_only_another_reading_gives_is_inconclusive_and_names_it():
    entry = entry_of({"table": "1", "item": "saving", "rule": "mean of 30", "published": "80.9%"})
    near, far = (np.random.default_rng(0).normal(centre, 1, 90) for centre in (81, 60))
    for ours, verdict, reading in [
        (near, "reproduced", ""),
        (Readings(near, {"other": far}), "reproduced", ""),
        (Readings(far, {"first": far, "second": near}), "inconclusive", "second"),
        (Readings(far, {"a single run": near[:1]}), "differs", ""),
        (Readings(far, {"other": far}), "differs", ""),
    ]:
        row = scored(entry, readings_of(ours, entry.rule), True)
        assert (row["verdict"], row["reading"]) == (verdict, reading)
    assert "differs, not reproduced" in unexpected(row | {"expected": "reproduced"})
    with pytest.raises(ValueError, match="one value for each run"):
        readings_of(np.ones((3, 3)), entry.rule)


def test_a_plain_function_can_stand_for_an_entrant_and_is_told_of_the_population():
    def guess(f, lower, upper, budget, rng):
        f(rng.uniform(lower, upper, (budget, len(lower))))

    case = Case("ohba", srgm.load("ohba"), "goel-okumoto", {"a": (0, 1000), "b": (0, 1)})
    size = {"runs": 2, "population": 5, "iterations": 9, "workers": 1}
    with pytest.warns(UserWarning, match="only sets its budget"):
        Chapter("gwo").study([case], {"PSO": {"optimizer": guess, "population": 5}}, **size)
    with warnings.catch_warnings(action="error"):  # the reader did not set it for this optimizer
        study = Chapter("gwo").study([case], {"PSO": guess}, **size)
    assert study["ohba"]["PSO"].runs.evaluations.max() == 50


def stored_rows():
    return [row for paper in PAPERS for row in rows_in(ROOT / "book" / paper / "replication.ipynb")]


def test_few_rows_accept_both_agreement_and_disagreement():
    expectations = [row["expected"].split("|") for row in stored_rows()]
    assert sum("differs" in verdicts and len(verdicts) > 1 for verdicts in expectations) <= 15


def test_every_judged_number_has_its_band_and_no_tick_survives_a_gross_misprint():
    rows = [r for r in stored_rows() if r["rule"] not in ("claim", "quoted", "unverifiable")]
    rows = [row for row in rows if "cannot be judged alone" not in row["note"]]
    assert len(rows) > 200
    for row in rows:
        low, printed, high = (as_number(row[key]) for key in ("low", "published", "high"))
        inside = row["verdict"] in ("reproduced", "inconclusive") and not row["reading"]
        assert (low <= printed <= high) == inside, row
        assert (row["runs"] == 0) == (row["rule"] in ("optimum", "value")), row
        if row["verdict"] == "reproduced":
            assert printed / 1.25 < low and high < printed * 1.25, row


def test_a_download_makes_its_pages_tables_again():
    def runs_of(paper):
        runs = pd.read_csv(ROOT / "book" / paper / "replication-runs.csv.gz", low_memory=False)
        return runs[runs["interpretation"].isna()].set_index(["case", "optimizer"]).sort_index()

    ours = {(row["chapter"], row["table"], row["item"]): row["ours"] for row in stored_rows()}
    case = "tohma-109, delayed-s"  # its errors differ only in the thirteenth decimal
    spread = runs_of("mwoa").loc[(case, "MWOA"), "error"].std()
    assert spread == pytest.approx(float(ours["mwoa", "Table I", f"{case}: MWOA spread"]), 0.02, 0)
    saving = runs_of("fpa").loc[("power", "HFPA"), "saving"].median()
    assert f"{saving:.2f}" == ours["fpa", "Table 4", "power: saving, %"]


def test_a_row_left_out_an_unknown_row_or_a_false_sentence_fails_the_check():
    with pytest.raises(CheckFailed, match="not computed"):
        Chapter("gwo").verdicts()
    chapter = Chapter("gwo")
    chapter.finding(True, "Wolves hunt.")
    chapter.check()
    chapter.finding(False, "Wolves fly.")
    chapter.table("Table 99", "", {"wolves": {"wings": 2.0}})
    with pytest.raises(CheckFailed, match=r"(?s)Wolves fly.*no row for Table 99"):
        chapter.check()


def test_a_case_keeps_back_its_test_points_and_takes_its_own_bounds():
    data, box = srgm.load("tohma-111"), {"a": (0, 1000), "b": (0, 1), "c": (0, 1)}
    case = Case("days", data, "goel-okumoto", box, training=0.7)
    assert (case.points, list(case.bounds)) == (78, ["a", "b"])
    assert case.optimum == pytest.approx(25.184455, abs=1e-6)
    trial = Chapter("gwo").study([case], {"PSO": {"runs": 2}}, iterations=300)["days"]["PSO"]
    assert trial.arrived.all() and trial.test_rmse == pytest.approx(77.86216, abs=1e-3)
    with pytest.raises(ValueError, match="keeps no points back"):
        Case("all", data, "power", box).test_rmse(trial.runs.positions)


@pytest.mark.parametrize("settings", [{"runs": "100"}, {"runs": 0}, {"seed": -1}, {"rums": 5}])
def test_notebook_parameters_are_validated(settings):
    with pytest.raises(ValueError, match=r"must be|Unknown"):
        Chapter("gwo", **settings)
