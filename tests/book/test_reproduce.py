"""`srgm reproduce` and `srgm record`, and proof that the guard can fail."""

import json
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from srgmlib._cli import reproduce as commands
from srgmlib._cli.store import store_chapters
from srgmlib.book._checks.build import Build
from srgmlib.book._checks.guard import Guard
from srgmlib.book._provenance.lock import Lock
from srgmlib.book._provenance.migration import migrated_whale_runs
from srgmlib.book._provenance.records import RecordedRuns
from srgmlib.book._stored import COLUMNS, rows_in
from tools import build_book
from tools.book_extension import contents
from tools.cells import code_of, run_all

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SIXTH = """
import srgmlib as srgm
from srgmlib.book import Case, Chapter, load_code

chapter = Chapter("sixth", seed=seed, runs=runs)
case = Case("ohba", srgm.load("ohba"), "goel-okumoto", {"a": (0, 1000), "b": (0, 1)})
trial = chapter.study([case], {"PSO": {}}, runs=runs, iterations=200)["ohba"]["PSO"]
mse = load_code("sixth/tables").mse(trial)
chapter.table("Table 1", "", {"ohba": {"MSE": mse, "the same, misprinted": mse}})
chapter.verdicts()
"""


def write_sixth_paper(book, code=SIXTH):
    (folder := book / "sixth").mkdir()
    (folder / "paper.toml").write_text('title = "A sixth paper"\n[protocol]\nruns = 4\n')
    (folder / "tables.py").write_text("def mse(trial):\n    return trial.runs.best.min() ** 2\n")
    (folder / "published.csv").write_text(
        "table,item,published,rule,expected,note\n"
        "Table 1,ohba: MSE,139.815,optimum,reproduced,\n"
        'Table 1,"ohba: the same, misprinted",138.815,optimum,differs,A misprint.\n'
    )
    parameters = nbformat.v4.new_code_cell("seed = 0\nruns = 4", metadata={"tags": ["parameters"]})
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    cells = [parameters, nbformat.v4.new_code_cell(code)]
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata=kernel), folder / "replication.ipynb"
    )


def test_a_sixth_paper_is_a_folder_alone(small_book, srgm_command):
    write_sixth_paper(small_book / "book")
    done = srgm_command("reproduce", "--out", "out", "-p", "seed", 11)
    assert done.returncode == 0, done.stderr
    board = pd.read_csv(small_book / "out" / "scoreboard.csv")
    assert tuple(board.columns) == COLUMNS
    assert board["chapter"].tolist() == ["gwo"] * 4 + ["sixth"] * 2
    assert board["verdict"].tolist()[4:] == ["reproduced", "differs"]
    shutil.copy(ROOT / "_toc.yml", small_book)
    assert "book/sixth/replication" in str(contents(small_book))


def test_each_step_of_adding_a_paper_succeeds(srgm_command, tmp_path):
    done = srgm_command("new", "bats")
    assert done.returncode == 0 and "scoreboard.csv" not in done.stdout
    folder = tmp_path / "bats"
    path, published = folder / "replication.ipynb", folder / "published.csv"
    assert [row["verdict"] for row in rows_in(path)] == ["reproduced"]
    assert "already" in srgm_command("new", "bats").stderr
    path.write_text(path.read_text("utf-8").replace("(0, 1000)", "(0, 900)"), "utf-8")
    (problem,) = commands.reproduce([str(folder)], {}, tmp_path / "out", locked=True)
    assert "`a` is `[0, 900]`" in problem and "make notebooks" in problem

    (folder / "lock.json").unlink()
    published.write_text(published.read_text().replace("reproduced", ""))
    done = srgm_command("reproduce", "bats", "-p", "seed", 3, "-p", "repeats", 2, "--out", "out")
    assert done.returncode == 0 and "ohba: least MSE: reproduced" in done.stdout
    assert len(pd.read_csv(tmp_path / "out" / "bats" / "replication-runs.csv")) == 60
    published.write_text(published.read_text().replace("best of 30,", "best of 30,reproduced"))
    store_chapters([str(folder)])
    assert "900" in (folder / "lock.json").read_text()


RECORDED = """
import srgmlib as srgm
from srgmlib.book import Case, Chapter, say

chapter = Chapter("sixth", seed=seed, runs=runs)
case = Case("ohba", srgm.load("ohba"), "goel-okumoto", {"a": (0, 1000), "b": (0, 1)})
study = lambda count: chapter.study([case], {"PSO": {}}, runs=count, iterations=20).to_frame()
say(f"{chapter.recorded_runs('slow', study, 30, sample=3)['error'].mean():.4f}")
chapter.check()
"""


def test_storing_makes_a_stale_record_again_and_leaves_a_current_one_alone(tmp_path):
    write_sixth_paper(tmp_path, RECORDED)
    folder, record = tmp_path / "sixth", tmp_path / "sixth" / "slow.json"
    (folder / "paper.toml").write_text("format = 2\n[protocol]\nruns = 4\n")
    store_chapters([str(folder)])
    record.write_text(first := record.read_text().replace('"machine": "', '"machine": "An old '))
    store_chapters([str(folder)])
    assert record.read_text() == first
    path = folder / "replication.ipynb"
    path.write_text(path.read_text().replace("iterations=20", "iterations=21"))
    store_chapters([str(folder)])
    assert '"iterations": 21' in record.read_text()
    path.write_text(path.read_text().replace(".mean()", ".max()"))
    (problem,) = commands.reproduce([str(folder)], {}, tmp_path / "out", locked=True)
    assert "was stored, and it is now" in problem


def test_a_paper_outside_the_book_runs_and_a_false_sentence_fails_it_unchecked(
    srgm_command, tmp_path
):
    unchecked = SIXTH.replace("chapter.verdicts()", 'chapter.finding(mse < 1, "A close fit.")')
    write_sixth_paper(tmp_path, unchecked)
    done = srgm_command("reproduce", "sixth", "--out", "out")
    assert done.returncode == 1 and "sentence: A close fit." in done.stderr
    assert "write over" in srgm_command("reproduce", "sixth", "--out", ".").stderr


@pytest.fixture
def small_book(tmp_path, monkeypatch):
    """A copy of the project whose gwo chapter judges the first row of Table 8, and no other."""
    for folder in ("srgmlib", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (chapter := tmp_path / "book" / "gwo").mkdir(parents=True)
    shutil.copy(ROOT / "book" / "gwo" / "paper.toml", chapter)
    table = pd.read_csv(ROOT / "book" / "gwo" / "published.csv", dtype=str)
    kept = (table["table"] == "Tables 8 to 10") & table["item"].str.startswith("ohba, goel")
    table[kept].to_csv(chapter / "published.csv", index=False)
    notebook = nbformat.read(ROOT / "book" / "gwo" / "replication.ipynb", 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    middle = nbformat.v4.new_code_cell(
        'made = chapter.study(weekly_cases[:1], {"GWO": {}}, runs=runs * repeats).to_frame()\n'
        'chapter.compare("Tables 8 to 10", made.assign(mse=made["error"] ** 2))'
    )
    cases = next(cell for cell in code if "weekly_cases = " in cell.source)
    notebook.cells = [*code[:2], cases, middle, code[-1]]
    nbformat.write(notebook, chapter / "replication.ipynb")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    ("file", "before", "after"),
    [
        ("book/gwo/published.csv", "760.5316", "790.5316"),
        ("data/ohba.csv", "2,29\n3,22\n", "2,29\n3,23\n"),
        ("srgmlib/_optimizers/gwo.py", "a = 2 - cycle * 2 / iterations", "a = 2"),
    ],
    ids=["published value", "data point", "optimizer"],
)
def test_a_change_turns_the_check_red(small_book, srgm_command, file, before, after):
    path = small_book / file
    assert before in path.read_text()
    path.write_text(path.read_text().replace(before, after))
    done = srgm_command("reproduce", "gwo", "--out", "out")
    assert done.returncode == 1 and ", not reproduced" in done.stderr
    board = pd.read_csv(small_book / "out" / "scoreboard.csv")
    assert any(row.verdict not in row.expected for row in board.itertuples())


def test_a_file_and_its_reading_options_run_without_verdicts(srgm_command, tmp_path):
    counts = [14, 11, 12, 8, 6, 7, 3, 4, 2, 1]
    (tmp_path / "mine.txt").write_text("".join(f"{i}\t{n}\n" for i, n in enumerate(counts, 1)))
    settings = [
        "-p",
        "runs",
        3,
        "-p",
        "iterations",
        20,
        "-p",
        "dataset",
        "mine.txt",
        "--out",
        "out",
    ]
    assert "--column" in srgm_command("reproduce", "gwo", *settings).stderr
    done = srgm_command("reproduce", "gwo", *settings, "--column", 2, "--kind", "counts")
    assert done.returncode == 0 and "do not apply" in done.stdout, done.stderr
    assert set(pd.read_csv(tmp_path / "out" / "scoreboard.csv")["verdict"]) == {"not-applicable"}
    runs = pd.read_csv(tmp_path / "out" / "gwo" / "replication-runs.csv")
    assert "your data, inflection-s" in set(runs["case"]) and runs["c"].notna().any()


def test_the_comparison_runs_on_another_budget_and_series():
    folder = ROOT / "book" / "synthesis"
    cells = code_of(folder / "comparison.ipynb", runs=2, budget=200, dataset="tandem-2")
    variables, _ = run_all(cells, folder)
    assert not variables["chapter"].comparable and "gwo" in variables["contest"].table.index


@pytest.fixture
def whales(no_workbook, stages_once, tmp_path):
    """A copy of the whale chapter, and no workbook."""
    return shutil.copytree(ROOT / "book" / "mwoa", tmp_path / "mwoa")


def test_a_whale_record_of_format_1_opens_and_is_not_taken_for_another_experiment(whales):
    shutil.copy(ROOT / "tests/promises/format_1/whale-runs.json", whales / "record.json")
    cells = code_of(whales / "replication.ipynb")
    last = next(place for place, cell in enumerate(cells) if "add_absent_series" in cell)
    variables, outputs = run_all(cells[: last + 1], whales)
    # Its runs drew l from the paper's range, and the chapter's own now follow the public code.
    assert set(variables["results"]["series"]) == {"tohma-111"}
    assert "of another experiment" in outputs[-1].data["text/markdown"]

    stored = json.loads((whales / "record.json").read_text())
    locked = Lock.read(whales, "replication").descriptions.values()
    runs = pd.concat(RecordedRuns.of(migrated_whale_runs(stored, locked)).runs.values())
    errors = runs.query("case == 'tohma-46, power' and optimizer == 'MWOA'")["error"]
    assert errors.tolist() == stored["cells"]["tohma-46, power"]["MWOA"]


def test_without_the_workbook_the_whale_chapter_is_whole(whales, tmp_path, in_build):
    in_build(results=str(tmp_path / "out"))
    variables, outputs = run_all(code_of(whales / "replication.ipynb"), whales)
    board = pd.DataFrame(variables["chapter"].rows)
    assert set(board.loc[~board["item"].str.startswith("tohma-111"), "source"]) == {"recorded"}
    assert len(board) == len(pd.read_csv(whales / "published.csv"))
    assert variables["exact"].loc["tohma-46, power", "optimum"] == pytest.approx(6.9377, abs=1e-4)
    assert any("srgm data download" in output.data.get("text/markdown", "") for output in outputs)
    cells = json.loads((whales / "replication.ipynb").read_text("utf-8"))["cells"]
    stored = [output for cell in cells for output in cell.get("outputs", [])]
    fresh = [
        {"output_type": "display_data", "data": o.data, "metadata": o.metadata} for o in outputs
    ]
    assert not Guard(whales / "replication.ipynb").cell(stored, fresh)
    assert not Guard(whales / "replication.ipynb").runs(tmp_path / "out" / "mwoa")
    expected = {
        (r["table"], r["item"]): r["verdict"] for r in rows_in(whales / "replication.ipynb")
    }
    assert board.set_index(["table", "item"])["verdict"].to_dict() == expected


def test_srgm_record_copies_what_the_chapter_wrote(workbook, tmp_path, monkeypatch):
    def execute(*_):  # nbval has checked that the chapter's runs are those of this record
        made = Build.current().result_file("mwoa", "record.json")
        shutil.copy(ROOT / "book" / "mwoa" / "record.json", made)

    monkeypatch.setattr(commands, "execute", execute)
    commands.record("mwoa", tmp_path / "new.json", 0)
    assert len(json.loads((tmp_path / "new.json").read_text())["experiments"]) == 27


def test_a_kernel_that_dies_is_reported_and_the_other_notebooks_run(srgm_command, tmp_path):
    write_sixth_paper(tmp_path)
    notebook = nbformat.read(tmp_path / "sixth" / "replication.ipynb", 4)
    notebook.cells[1].source = "import os\nos._exit(9)"
    nbformat.write(notebook, tmp_path / "sixth" / "scrutiny.ipynb")
    done = srgm_command("reproduce", "sixth", "--out", "out")
    assert done.returncode == 1 and "scrutiny.ipynb: The kernel died" in done.stderr
    assert len(pd.read_csv(tmp_path / "out" / "scoreboard.csv")) == 2


def test_a_build_does_not_publish_a_deleted_notebook(tmp_path, monkeypatch):
    (deleted := tmp_path / "runs" / "gwo" / "deleted.ipynb").parent.mkdir(parents=True)
    deleted.write_text("from the last build")
    monkeypatch.setattr(commands, "reproduce", lambda *arguments, locked: [])
    monkeypatch.setattr("tools.optima.mistakes_in_optima", lambda path: [])
    assert not list(build_book.run_chapters(tmp_path / "runs").rglob("*.ipynb"))
