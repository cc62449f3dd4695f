"""The rules, and proof that the guard can fail."""

import csv
import json
import shutil
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

from srgmlib import _paths
from srgmlib._papers import mwoa, rules
from srgmlib._papers.chapter import Chapter, CheckFailed
from srgmlib._papers.scoreboard import COLUMNS, MARKS, PAPERS, rows_in, unexpected

ROOT = Path(__file__).parents[1]
RUNS = np.random.default_rng(0).normal(10, 1, 100)


@pytest.mark.parametrize(
    ("rule", "printed", "ours", "verdict"),
    [
        ("optimum", "16.627", 16.6277, "reproduced"),  # truncated, not rounded
        ("optimum", "16.630", 16.6277, "improved"),
        ("optimum", "16.626", 16.6277, "differs"),
        ("value", "3.76e-4", 3.7644e-4, "reproduced"),
        ("value", "3.78e-4", 3.7644e-4, "differs"),
        ("value", "1.0", np.nan, "differs"),
        ("draw", "12.5", rules.draws(RUNS), "reproduced"),
        ("draw", "16.0", rules.draws(RUNS), "differs"),
        ("mean of 100", "10.30", rules.mean(RUNS), "reproduced"),
        ("mean of 100", "10.90", rules.mean(RUNS), "differs"),
        ("mean of 100", "10.00", rules.mean([]), "differs"),
        ("spread of 30", "1.2", rules.spread(RUNS), "reproduced"),
        ("spread of 30", "3.0", rules.spread(RUNS), "differs"),
        ("spread of 30", "4e-14", rules.spread(10 + 1e-11 * RUNS), "reproduced"),
        ("claim", "lower", rules.lower(RUNS - 1, RUNS), "reproduced"),
        ("claim", "lower", rules.lower(RUNS - 0.1, RUNS), "differs"),
        ("claim", "lower", rules.lower(np.ones(9), np.ones(9)), "differs"),
        ("claim", "power", rules.Claim(None, "weibull"), "differs"),
    ],
)
def test_rules(rule, printed, ours, verdict):
    assert rules.judge(rule, printed, ours)[0] == verdict


@pytest.mark.parametrize("paper", PAPERS)
def test_published_rows_are_complete_and_the_stored_notebook_judged_them(paper):
    with (ROOT / "book" / paper / "published.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        expected = set(row["expected"].split("|"))
        assert expected <= set(MARKS) and len(expected) <= 2, row
        assert row["note"] or not expected & {"differs", "unverifiable"}, row
    stored = rows_in(ROOT / "book" / paper / "replication.ipynb")
    assert not any(map(unexpected, stored))
    assert sorted([*row.values()] for row in rows) == sorted(
        [r[k] for k in rows[0]] for r in stored
    )


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("book/*/*.ipynb")), ids=lambda p: f"{p.parent.name}/{p.stem}"
)
def test_stored_notebooks_are_executed_and_exempt_from_nothing(path):
    text = path.read_text(encoding="utf-8")
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    assert all(cell["execution_count"] for cell in cells)  # nbval passes a cell that was not run
    assert "nbval" not in json.dumps([[cell["metadata"], cell["source"]] for cell in cells]).lower()
    assert "papermill" not in json.loads(text)["metadata"] and str(ROOT) not in text


@pytest.fixture
def small_book(tmp_path, monkeypatch):
    """A copy of the project whose gwo chapter judges the first row of Table 7, and no other."""
    for folder in ("srgmlib", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (chapter := tmp_path / "book" / "gwo").mkdir(parents=True)
    table = pd.read_csv(ROOT / "book" / "gwo" / "published.csv", dtype=str)
    kept = (table["table"] == "Table 7") & table["item"].str.startswith("goel-okumoto")
    table[kept].to_csv(chapter / "published.csv", index=False)
    notebook = nbformat.read(ROOT / "book" / "gwo" / "replication.ipynb", 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    middle = nbformat.v4.new_code_cell(
        'runs = study(chapter, alneamy.first_group(chapter)[:1], ["GWO", "HGWO"], population=20)\n'
        'chapter.table("Table 7", "", alneamy.against_hybrid(runs, "GWO"))'
    )
    notebook.cells = [*code[:2], middle, code[-1]]
    nbformat.write(notebook, chapter / "replication.ipynb")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return tmp_path


def test_an_unchanged_chapter_is_green(small_book, srgm_command):
    done = srgm_command("reproduce", "gwo", "-p", "seed", 11, "--out", "out")
    assert done.returncode == 0, done.stderr
    board = pd.read_csv(small_book / "out" / "scoreboard.csv")
    assert tuple(board.columns) == COLUMNS
    assert board["verdict"].tolist() == ["reproduced"] * 6


@pytest.mark.parametrize(
    ("file", "before", "after"),
    [
        ("book/gwo/published.csv", "77.901", "79.901"),
        ("data/tohma-111.csv", "22,9\n23,4\n", "22,9\n23,14\n"),
        ("srgmlib/_optimizers/gwo.py", "a = 2 - cycle * 2 / iterations", "a = 2"),
    ],
    ids=["published value", "data point", "optimizer"],
)
def test_a_change_turns_the_check_red(small_book, srgm_command, file, before, after):
    path = small_book / file
    assert before in path.read_text()
    path.write_text(path.read_text().replace(before, after))
    done = srgm_command("reproduce", "gwo", "--out", "out")
    assert done.returncode == 1 and "differs, not reproduced" in done.stderr
    assert "differs" in pd.read_csv(small_book / "out" / "scoreboard.csv")["verdict"].tolist()


def test_a_row_left_out_or_a_false_sentence_turns_it_red():
    with pytest.raises(CheckFailed, match="not computed"):
        Chapter("gwo").verdicts()
    with pytest.raises(CheckFailed, match="does not bear out"):
        Chapter("gwo").finding(False, "Wolves fly.")


@pytest.mark.parametrize("settings", [{"runs": "100"}, {"runs": 0}, {"seed": -1}, {"rums": 5}])
def test_notebook_parameters_are_validated(settings):
    with pytest.raises(ValueError, match=r"must be|Unknown"):
        Chapter("gwo", **settings)


def test_another_protocol_and_data_set_run_without_verdicts(srgm_command, tmp_path):
    settings = ["-p", "runs", 3, "-p", "iterations", 20, "-p", "dataset", "tandem-2"]
    done = srgm_command("reproduce", "gwo", *settings, "--out", "out")
    assert done.returncode == 0, done.stderr
    assert "do not apply" in done.stdout
    assert "do not apply" in (tmp_path / "out" / "gwo" / "scrutiny.ipynb").read_text(
        encoding="utf-8"
    )
    assert set(pd.read_csv(tmp_path / "out" / "scoreboard.csv")["verdict"]) == {"not-applicable"}


def test_without_the_workbook_the_whale_chapter_is_whole(no_workbook, srgm_command, tmp_path):
    for folder in ("srgmlib", "data", "book/mwoa"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("scrutiny*")
        )
    assert (
        srgm_command("reproduce", "mwoa", "--out", "out", PYTHONPATH=str(tmp_path)).returncode == 0
    )
    board = pd.read_csv(tmp_path / "out" / "scoreboard.csv")
    assert ((board["source"] == "rerun") == board["item"].str.startswith("tohma-111")).all()
    assert "srgm data download" in (tmp_path / "out/mwoa/replication.ipynb").read_text(
        encoding="utf-8"
    )


def test_with_the_workbook_every_cell_is_rerun_and_agrees_with_the_record(workbook):
    cells = mwoa.experiments(Chapter("mwoa", runs=2, iterations=5))
    assert not any(cell["recorded"] for cell in cells.values())
    record = json.loads((_paths.BOOK / "mwoa" / "record.json").read_text())["cells"]
    assert len(record) == 6
    for label, cell in record.items():
        assert cell["exact"] == pytest.approx(cells[label]["exact"])
