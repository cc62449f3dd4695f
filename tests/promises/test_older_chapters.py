"""A reader's chapter that an earlier release wrote still runs, and gives its verdicts.

`format_1/bats` is what `srgm new bats` wrote at commit fe6a1ca. `format_2/owls` is what it wrote at
commit 9e43252, with two more cells that were stored then: a curve, a record and `may_vary`.
"""

import importlib
import json
import re
import shutil
from pathlib import Path

import pytest

import srgmlib as srgm
from srgmlib._cli.reproduce import reproduce
from srgmlib._cli.store import store_chapters
from srgmlib.book import Case, Chapter, load_code
from tools.cells import code_of, run_all

FORMAT_1 = Path(__file__).with_name("format_1")


@pytest.fixture
def bats(tmp_path):
    return shutil.copytree(FORMAT_1 / "bats", tmp_path / "bats")


def test_it_gives_its_verdict_and_still_notices_an_edit(bats):
    cells = code_of(bats / "replication.ipynb")
    chapter = run_all(cells, bats)[0]["chapter"]
    assert chapter.comparable and [row["verdict"] for row in chapter.rows] == ["reproduced"]
    variables, outputs = run_all([cell.replace("(0, 1000)", "(0, 500)") for cell in cells], bats)
    text = "".join(str(output.data) for output in outputs)
    assert not variables["chapter"].comparable and "do not apply" in text and "What was run" in text


@pytest.mark.slow
def test_storing_it_again_gives_the_same_lock(bats):
    store_chapters([str(bats)])
    now, before = (json.loads((f / "lock.json").read_text()) for f in (bats, FORMAT_1 / "bats"))
    assert now == before


@pytest.mark.slow
def test_a_chapter_of_format_2_passes_a_build_with_its_own_lock_record_and_outputs(tmp_path):
    owls = shutil.copytree(FORMAT_1.with_name("format_2") / "owls", tmp_path / "owls")
    assert reproduce([str(owls)], {}, tmp_path / "out", locked=True) == []
    assert ",reproduced,reproduced," in (tmp_path / "out" / "scoreboard.csv").read_text()
    edited = [cell.replace("(0, 1000)", "(0, 500)") for cell in code_of(owls / "replication.ipynb")]
    assert run_all(edited, owls)[0]["chapter"].rows[0]["verdict"] == "not-applicable"


def test_its_ways_of_reading_and_writing_a_record_still_work(bats, in_build, no_workbook):
    (bats / "lock.json").unlink()
    (bats / "paper.toml").write_text('record = "whale-runs"\n')
    shutil.copy(FORMAT_1 / "whale-runs.json", bats / "record.json")
    shutil.copy(FORMAT_1 / "experiment.json", bats / "slow.json")
    chapter = Chapter(str(bats))
    stored = json.loads((bats / "slow.json").read_text())["results"]
    assert chapter.recorded("slow", lambda: {}) == stored
    assert chapter.record()["kind"] == "whale-runs"
    results, recorded = chapter.rerun_or_recall(
        lambda series: {f"{name}, power": {} for name in series}, ["tohma-111", "tohma-46"]
    )
    assert "tohma-111, power" in results and recorded == [k for k in results if "46" in k] != []

    in_build(results=str(bats.parent / "out"))
    assert Chapter(str(bats), live=True).recorded("slow", lambda: {"x": 1}) == {"x": 1}
    written = json.loads((bats.parent / "out" / "bats" / "slow.json").read_text())
    assert (written["kind"], written["format"], written["results"]) == ("experiment", 1, {"x": 1})


def test_the_shared_code_takes_todays_studies():
    case = Case("ohba", srgm.load("ohba"), "goel-okumoto", {"a": (0, 1000), "b": (0, 1)})
    study = Chapter("gwo").study([case], {"PSO": {}}, runs=2, iterations=20)
    assert load_code("shared/figures").convergence(study, ["PSO"]).axes
    assert load_code("shared/alneamy").medians(study, "cycles").shape == (1, 1)


#: Every file that `load_code` found at commit fe6a1ca, with its public functions and classes.
CODE = json.loads(Path(__file__).with_name("code_fe6a1ca.json").read_text())


@pytest.mark.parametrize("file", CODE)
def test_all_the_code_that_it_could_load_is_there_or_says_where_it_went(file):
    for name in CODE[file]:
        try:
            assert callable(getattr(load_code(file), name))
        except (ImportError, AttributeError) as error:
            # What chapters were told to share must work. The rest served one of the book's pages.
            assert not file.startswith("shared/"), error
            assert importlib.import_module(re.search(r"srgmlib\.chapters\.\w+", str(error))[0])
